"""Writes any construct of the language, in a few tokens, for a shape to hold.

An optimisation looks at a part of a program, such as a loop, and must be right whatever else is in
that part or beside it. So every shape has places that are filled from here. A filling is an integer
expression: an *operation*, inside up to three *surroundings* such as a loop, a branch or a call.
They are chosen independently, so no combination has to be thought of in advance.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from tiger.course.generator.writer import RELATIONS, Option, Writer, formula, hidden, literal


class Declaring(Protocol):
    """Where a filling's types, variables and functions are declared: the `let` of its shape."""

    w: Writer
    declarations: list[str]

    def variable(self, prefix: str, value: str, type_: str = "") -> str: ...

    def type(self, prefix: str, definition: str) -> str: ...


@dataclass(frozen=True)
class Spot:
    """A place to fill."""

    names: Sequence[str]  # of the integers that can be read there
    in_loop: bool = False  # so it may `break`

    def seeing(self, *names: str) -> Spot:
        return replace(self, names=[*self.names, *names])


def anything(frame: Declaring, spot: Spot) -> str:
    return _Filling(frame).nest(spot, frame.w.random.choice([0, 0, 1, 1, 1, 2, 3]))


class _Filling:
    def __init__(self, frame: Declaring) -> None:
        self.frame, self.w = frame, frame.w

    def nest(self, spot: Spot, depth: int) -> str:
        def inner(inside: Spot) -> str:
            return self.nest(inside, depth - 1)

        text = self.w.one_of(self._surroundings(spot, inner) if depth else self._operations(spot))
        return f"within(({text}), 1000)" if self.w.portable else f"({text})"

    def _number(self, spot: Spot) -> str:
        return formula(self.w, spot.names, self.w.random.randint(0, 1))

    def _function(self, prefix: str, body: Callable[[Spot], str]) -> str:
        """Declare a function from an integer to an integer, and give its name."""
        name = self.w.fresh(prefix)
        self.frame.declarations.append(f"function {name}(by: int): int = {body(Spot(['by']))}")
        return name

    # Surroundings

    def _surroundings(self, spot: Spot, inner: Callable[[Spot], str]) -> list[Option]:
        w, number = self.w, self._number(spot)
        name, total, dialect = w.fresh("k"), w.fresh("sum"), w.dialect
        apart = Spot(spot.names)  # in a function, which no `break` can leave
        nests = w.has("nested-functions")
        # A function value that calls another of its type would seem to be recursive.
        values = dialect.closures and w.has("recursion")

        def summed(loop: str, *before: str) -> str:
            return f"let {' '.join([f'var {total} := {number}', *before])} in {loop}; {total} end"

        def turn() -> str:
            return f"{total} := {total} + {inner(Spot([*spot.names, name, total], True))}"

        def counted(write: Callable[[int], str]) -> str:
            low = w.random.choice([0, 0, 1, -1])
            high = low + w.random.choice([-1, 0, 1, 1, 2, 3, 4])
            return summed(f"for {name} := {write(low)} to {write(high)} do {turn()}")

        def repeated() -> str:
            loop = f"while {name} < {w.unknown(2)} do ({turn()}; {name} := {name} + 1)"
            return summed(loop, f"var {name} := 0")

        def chosen() -> str:
            arms = w.random.sample([inner(spot), self._number(spot)], 2)
            test = f"{number} {w.random.choice(RELATIONS)} {self._number(spot)}"
            return f"if {test} then {arms[0]} else {arms[1]}"

        def joined() -> str:
            sides = w.random.sample([f"{number} > 2", f"{inner(spot)} <> 1"], 2)
            return f" {w.random.choice('&|')} ".join(sides)

        def local(use: str) -> str:
            function = f"function {name}(by: int): int = {inner(apart.seeing('by'))}"
            return f"let {function} {use} end"

        def method() -> str:
            member = w.random.choice(["method get(): int = {}", "var got := {}"])
            use = "get()" if member.startswith("method") else "got"
            class_ = f"class {name} {{ {member.format(inner(apart))} }}"
            return f"let {class_} var {total} := new {name} in {total}.{use} end"

        def recursive() -> str:
            more = w.random.choice(["{}", "{} + 1"]).format(f"{name}(by - 1)")
            body = f"if by <= 0 then {inner(Spot(['by']))} else {more}"
            self.frame.declarations.append(f"function {name}(by: int): int = {body}")
            return f"{name}(within({number}, 3))"

        return [
            (5 * w.has("for"), lambda: counted(literal)),
            (1.5 * w.has("for"), lambda: counted(w.unknown)),
            (1.5 * w.has("while"), repeated),
            (2, chosen),
            (1, joined),
            (1, lambda: f"let var {name} := {inner(spot)} in {name} - {number} end"),
            (1, lambda: f"let var {name} := {number} in {inner(spot.seeing(name))} end"),
            (2 * w.has("functions"), lambda: f"{self._function('via', inner)}({number})"),
            (w.has("recursion"), recursive),
            (nests, lambda: local(f"in {name}({number})")),
            (nests and values, lambda: local(f"var {total} := {name} in {total}(2)")),
            (2 * values, lambda: f"{self._value(inner)}({number})"),
            (nests and dialect.classes, method),
        ]

    # Operations

    def _operations(self, spot: Spot) -> list[Option]:
        w, dialect = self.w, self.w.dialect
        one, other = self._number(spot), self._number(spot)
        may_break = spot.in_loop and w.has("break") and not w.portable
        return [
            (1, lambda: f"{one} - {other}"),
            (2, lambda: self._arithmetic(one, other)),
            (2, lambda: self._variable(one)),
            (2 * may_break, lambda: f"(if {one} > {other} + 5 then break); {one}"),
            (2 * w.has("arrays"), lambda: self._array(one, other)),
            (2 * w.has("records"), lambda: self._record(one, other)),
            (3 * w.has("strings"), lambda: self._string(one, other)),
            (1, lambda: f"{self._effect(one)}; {other}"),
            (2 * w.has("functions"), lambda: f"{self._function('of', self._number)}({one})"),
            (w.has("functions"), lambda: f"{self._function('of', self._number)}(7)"),
            (6 * dialect.closures, lambda: f"{self._value(self._number)}({one})"),
            (dialect.closures, lambda: self._supplied(one)),
            (4 * dialect.classes, lambda: self._object(one)),
            (0.7 * (not w.portable), lambda: self._valueless(one)),
        ]

    def _arithmetic(self, one: str, other: str) -> str:
        w, name, by = self.w, self.w.fresh("k"), self.w.fresh("k")
        divisor = f"within({other}, 9) + 1" if w.portable else f"nonzero({other})"
        dividend = f"within({one}, 999)" if w.portable else one
        forms = [f"{name} / {by}", f"{name} - {name} / {by} * {by}"]
        forms.append(f"{name} - {by} * ({name} / {by})")
        if w.dialect.power:
            forms += [f"{name} ^ within({by}, 4)", f"{name} ^ {w.random.randint(0, 3)}"]
        form = w.random.choice(forms)
        return f"let var {name} := {dividend} var {by} := {divisor} in {form} end"

    def _variable(self, one: str) -> str:
        name = self.frame.variable("state", self.w.unknown(1))
        return f"{name} := {name} + {one}; {name}"

    def _array(self, one: str, other: str) -> str:
        name = self.frame.variable("cells", f"ints[4] of {self.w.unknown(3)}")
        index = self.w.random.choice([f"within({one}, 4)", self.w.unknown(2)])
        changes = [f"{name}[{index}] := {other}; ", f"{name} := ints[4] of {other}; ", ""]
        return f"{self.w.random.choice(changes)}{name}[{self.w.random.choice([index, '1'])}]"

    def _record(self, one: str, other: str) -> str:
        name = self.frame.variable("link", f"chain{{head = {self.w.unknown(5)}, tail = nil}}")
        forms = [f"{name}.head := {one}; {name}.head", f"{name}.head + {one}", f"{name}.tail = nil"]
        forms.append(f"{name} := chain{{head = {other}, tail = nil}}; {name}.head")
        return self.w.random.choice(forms)

    def _string(self, one: str, other: str) -> str:
        w = self.w
        name = self.frame.variable("text", w.random.choice(['"abcabcab"', "letters(13, zero)"]))
        count = w.random.choice(["0", "1", "2", "3", hidden(2)])
        part = f"substring({name}, within({one}, 4), {count})"
        word = w.random.choice(['""', '"a"', '"ab"', '"bca"', f"letter({other})", name])
        sides = w.random.sample([part, word], 2)
        forms = [f"{sides[0]} {relation} {sides[1]}" for relation in ("=", "<>", "<")]
        forms += [f"ord({part})", f"size(concat({part}, {word}))", f"size({name})"]
        forms += [f"{f}({part}, {word})" for f in ("streq", "strcmp") if f in w.dialect.library]
        return w.random.choice(forms)

    def _effect(self, one: str) -> str:
        """One that leaves the lines of the output whole."""
        calls = [f"show({one})", "flush()"]
        if self.w.has("strings"):
            calls += [f'{f}("")' for f in ("prints", "print_err") if f in self.w.dialect.library]
            if "getline" in self.w.dialect.library and not self.w.portable:
                calls.append("print(getline())")
        return self.w.random.choice(calls)

    def _value(self, body: Callable[[Spot], str]) -> str:
        """A variable that holds a function. A compiler may be able to tell which."""
        name = self.frame.variable("held", self._handed_on(self._function("held", body)))
        if self.w.chance(0.2):
            other = self._function("held", self._number)
            self.frame.variable("swapped", f"({name} := {other}; 0)")
        return name

    def _handed_on(self, function: str) -> str:
        """An expression that gives the function: at times as the result of a call."""
        if self.w.chance(0.7):
            return function
        giver, kind = self.w.fresh("give"), self.frame.type("given", "int -> int")
        self.frame.declarations.append(f"function {giver}(): {kind} = {function}")
        return f"{self.w.random.choice([giver, self.frame.variable('giver', giver)])}()"

    def _supplied(self, one: str) -> str:
        """A function of the library's as a value, perhaps declared as a primitive."""
        name = self.w.fresh("k")
        may_declare = self.w.dialect.imports != "no" and not self.w.portable and self.w.chance(0.5)
        primitive = "primitive not(truth: int): int " if may_declare else ""
        return f"let {primitive}var {name} := not in {name}({one}) + not({one}) end"

    def _object(self, one: str) -> str:
        w, frame = self.w, self.frame
        method = "method get(by: int): int = {}"
        members = "var kept := 1 " + method.format("(self.kept := self.kept + by; self.kept)")
        base = made = frame.type("Base", f"class {{ {members} }}")
        if w.chance(0.5):
            derived = frame.type("Derived", f"class extends {base} {{ {method.format('by + 2')} }}")
            made = w.random.choice([base, derived])
        name = frame.variable("object", f"new {made}", base)
        forms = [f"{name}.get({one})", f"{name} := new {made}; {name}.get({one})", f"{name}.kept"]
        forms.append(f"let var plain : Object := new Object in plain <> nil end + {name}.get(1)")
        return w.random.choice(forms)

    def _valueless(self, one: str) -> str:
        w, name = self.w, self.w.fresh("k")
        if w.dialect.classes and w.chance(0.5):
            class_ = self.frame.type("Empty", "class { var nothing := () }")
            place = f"{self.frame.variable('empty', f'new {class_}')}.nothing"
        else:
            place = self.frame.variable("nothing", "()")
        return f"let var {name} := {place} in {place} := {name}; {one} end"
