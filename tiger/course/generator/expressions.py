"""Writes expressions and statements. `depth` is how much deeper they may nest."""

from __future__ import annotations

from dataclasses import replace

from tiger.course.generator import declarations, places
from tiger.course.generator.declarations import result_of, some_type, typed
from tiger.course.generator.model import (
    INT,
    MAX_DEPTH,
    STRING,
    VOID,
    ArrayType,
    ClassType,
    FunctionType,
    RecordType,
    Scope,
    Type,
    Variable,
)
from tiger.course.generator.writer import RELATIONS, Option, Writer, declaring, let, sequence

_NUMBERS = (0, 0, 1, 1, 2, 3, 7, -1, -1, -5, 255, 256, 46341, 65536, 2**31 - 1, -(2**31))
_STRINGS = ("", "a", "b", "ab", "abc", "abcd", "abcde", "tiger tiger", "\\000", "\\200z", "a\\000")
_PORTABLE_NUMBERS = (0, 0, 1, 1, 2, 3, 7, -1, -1, -5, 127, 255, 256, 1000, 32768, 65536)
_PORTABLE_STRINGS = ("", "a", "b", "ab", "abc", "abcd", "abcde", "tiger tiger", "A", "~z", "a ")


class Expressions(Writer):
    def value(self, type_: Type, scope: Scope, depth: int) -> str:
        scope.pay(1)
        if self.portable:  # no `break` may leave a value half made
            scope = replace(scope, in_loop=False)
        leaves: list[Option] = [(6, lambda: self._read(type_, scope, depth))]
        if depth > 0:
            leaves += [
                (5, lambda: self._call(type_, scope, depth - 1)),
                (2 * bool(self.methods), lambda: self._method_call(type_, scope, depth - 1)),
                (5 * self.dialect.closures, lambda: self._apply(type_, scope, depth - 1)),
                (self.dialect.postfix_anywhere, lambda: self._element(type_, scope, depth - 1)),
                (1.2, lambda: self._conditional(type_, scope, depth - 1)),
                (1, lambda: self._after_effect(type_, scope, depth - 1)),
                (0.8, lambda: self._let(type_, scope, depth - 1)),
                (12 * (type_ is INT), lambda: self._integer(scope, depth - 1)),
                (6 * (type_ is STRING), lambda: self._string(scope, depth - 1)),
            ]
        leaves.append((2 if type_ in (INT, STRING) else 6, lambda: self._new(type_, scope, depth)))
        return self.one_of(leaves) or self._new(type_, scope, 0)

    def _new(self, type_: Type, scope: Scope, depth: int) -> str:
        if isinstance(type_, FunctionType):
            return declarations.closure(self, type_, scope, depth)
        if isinstance(type_, ClassType):
            kinds = [t for t in scope.types if isinstance(t, ClassType) and t.extends(type_)]
            class_ = self.random.choice(kinds[-2:] or [type_])
            return f"(new {class_.name})" if self.chance(0.9) and scope.pay(class_.cost) else "nil"
        if isinstance(type_, RecordType):
            if depth < 0 or self.chance(0.1):
                return "nil"
            fields = [f"{n} = {self.value(t, scope, depth - 1)}" for n, t in type_.fields.items()]
            return f"{type_.name}{{{', '.join(fields)}}}"
        if isinstance(type_, ArrayType):
            length = self.random.randint(-1, type_.length) if self.is_reckless() else type_.length
            initial = self.value(type_.element, scope, depth - 1)
            return f"({type_.name}[{self.unknown(length)}] of {initial})"
        if type_ is STRING:
            return f'"{self.random.choice(_PORTABLE_STRINGS if self.portable else _STRINGS)}"'
        small, others = self.chance(0.5), _PORTABLE_NUMBERS if self.portable else _NUMBERS
        return self.unknown(self.random.randint(-9, 99) if small else self.random.choice(others))

    def _read(self, type_: Type, scope: Scope, depth: int) -> str | None:
        place = places.find(self, scope, depth, type_)
        if not place or not place.guards:
            return place.text if place else None
        return place.guarded(typed(type_, place.text), self._new(type_, scope, -1))

    def _after_effect(self, type_: Type, scope: Scope, depth: int) -> str:
        return f"({self.statement(scope, depth)}; {result_of(self, type_, scope, depth)})"

    def _conditional(self, type_: Type, scope: Scope, depth: int) -> str:
        test, then = self._test(scope, depth), typed(type_, self.value(type_, scope, depth))
        return f"(if {test} then {then} else {self.value(type_, scope, depth)})"

    def _let(self, type_: Type, scope: Scope, depth: int) -> str:
        written = []
        for _ in range(self.random.randint(1, 3)):
            text, scope = declarations.declaration(self, scope, depth)
            written.append(text)
        body = [self.statement(scope, depth) for _ in range(self.random.randint(type_ is VOID, 2))]
        body += [] if type_ is VOID else [result_of(self, type_, scope, depth)]
        return let(written, body)

    def _call(self, type_: Type | None, scope: Scope, depth: int) -> str | None:
        cycle = scope.cycle if scope.meter.recursive_calls and scope.repeats == 1 else ()
        callable_ = [f for f in (*scope.functions.values(), *cycle) if type_ in (None, f.result)]
        if not callable_:
            return None
        function = self.random.choice(callable_[-4:])
        arguments = []
        if function in cycle:
            scope.meter.recursive_calls -= 1
            arguments.append("depth - 1")
        elif not scope.pay(function.cost, function.rank):
            return None
        elif function.counts_down:
            arguments.append(self.unknown(self.random.randint(1, MAX_DEPTH)))
        arguments += [self.value(parameter, scope, depth) for parameter in function.parameters]
        return f"{function.name}({', '.join(arguments)})"

    def _apply(self, type_: Type, scope: Scope, depth: int) -> str | None:
        kinds = [t for t in scope.types if isinstance(t, FunctionType) and t.result is type_]
        if not kinds or not scope.pay((kind := self.random.choice(kinds)).cost, kind.rank):
            return None
        function, *arguments = [self.value(t, scope, depth) for t in (kind, *kind.parameters)]
        return f"{function}({', '.join(arguments)})"

    def _element(self, type_: Type, scope: Scope, depth: int) -> str | None:
        """Of an array that is not in a place."""
        if not (
            kinds := [t for t in scope.types if isinstance(t, ArrayType) and t.element is type_]
        ):
            return None
        kind = self.random.choice(kinds)
        array = self.value(kind, scope, depth)
        return f"({array})[{places.index(self, scope, depth, kind.length)}]"

    def _method_call(self, type_: Type, scope: Scope, depth: int) -> str | None:
        classes = [t for t in scope.types if isinstance(t, ClassType)]
        methods = [method for method in self.methods if method.result is type_]
        if not classes or not methods:
            return None
        method, class_ = self.random.choice(methods), self.random.choice(classes)
        if not scope.pay(method.cost, method.rank):
            return None
        receiver = self.value(class_, scope, depth)
        arguments = ", ".join([self.value(each, scope, depth) for each in method.parameters])
        place = places.Place("object", class_, () if self.is_reckless() else ("object",))
        otherwise = None if type_ is VOID else self._new(type_, scope, 0)
        call = place.guarded(f"object.{method.name}({arguments})", otherwise)
        return f"let var object : {class_.name} := {receiver} in {call} end"

    def _integer(self, scope: Scope, depth: int) -> str | None:
        def number() -> str:
            return self.value(INT, scope, depth)

        def dividend() -> str:
            return f"within({number()}, 1000)" if self.portable else number()

        def divisor() -> str:
            if self.portable:
                return f"(within({number()}, 12) + 1)"
            if self.chance(0.5):
                return self.unknown(self.random.choice([-1, 2, 3, -7, 10, 256]))
            return number() if self.is_reckless() else f"nonzero({number()})"

        def exponent() -> str:
            return number() if self.is_reckless() else self.unknown(self.random.randint(0, 33))

        def text() -> str:
            return self.value(STRING, scope, depth)

        strings, has_library = self.has("strings"), "strcmp" in self.dialect.library
        return self.one_of(
            [
                (8, lambda: f"({number()} {self.random.choice('+-*')} {number()})"),
                (2, lambda: f"({dividend()} / {divisor()})"),
                (0.5, lambda: f"(-{number()})"),
                (0.5 * self.dialect.power, lambda: f"({number()} ^ {exponent()})"),
                (3, lambda: self._test(scope, depth + 1)),
                (1.5 * strings, lambda: f"{self.random.choice(['ord', 'size'])}({text()})"),
                (0.3 * (strings and has_library), lambda: f"strcmp({text()}, {text()})"),
            ]
        )

    def _test(self, scope: Scope, depth: int) -> str:
        if depth > 0 and self.chance(0.3):
            left, right = [
                self._test(scope, depth - 1)
                if self.chance(0.6) or self.portable
                else self.value(INT, scope, depth - 1)
                for _ in range(2)
            ]
            return (
                f"not({left})"
                if self.chance(0.2)
                else f"({left} {self.random.choice('&|')} {right})"
            )
        type_ = some_type(self, scope)
        type_ = INT if isinstance(type_, FunctionType) else type_
        left, right = [typed(type_, self.value(type_, scope, depth - 1)) for _ in range(2)]
        relation = self.random.choice(RELATIONS if type_ in (INT, STRING) else RELATIONS[:2])
        return f"({left} {relation} {right})"

    def _string(self, scope: Scope, depth: int) -> str | None:
        def text() -> str:
            return self.value(STRING, scope, depth)

        def part() -> str:
            count = self.random.choice([1, 1, 0, 2, 5])
            first = places.index(self, scope, depth, 9 - count)
            padded = text() if self.is_reckless() else f'concat({text()}, "01234567")'
            return f"substring({padded}, {first}, {count})"

        def code() -> str:
            if self.portable:
                return f"32 + ({places.index(self, scope, depth + 1, 95)})"
            return places.index(self, scope, depth + 1, 256)

        return self.one_of(
            [
                (3, lambda: f"shortened(concat({text()}, {text()}))"),
                (2, lambda: f"chr({code()})"),
                (2, part),
                (0.3 * (not self.portable), lambda: "getchar()"),
                ("itoa" in self.dialect.library, lambda: f"itoa({self.value(INT, scope, depth)})"),
            ]
        )

    # Statements

    def statement(self, scope: Scope, depth: int) -> str:
        scope.pay(1)
        may_break = scope.in_loop and self.has("break")
        options: list[Option] = [
            (7, lambda: self._assign(scope, depth)),
            (3, lambda: f"show({self.value(INT, scope, depth)})"),
            (self.has("strings"), lambda: f"say({self.value(STRING, scope, depth)})"),
            (1.2 * may_break, lambda: f"(if {self._test(scope, depth)} then break)"),
            (0.1 * may_break, lambda: "break"),
            (0.5 * self.is_reckless(), lambda: f"exit({self.random.randrange(100)})"),
        ]
        if depth > 0:
            options += [
                (3, lambda: (call := self._call(None, scope, depth - 1)) and f"({call}; ())"),
                (bool(self.methods), lambda: self._method_call(VOID, scope, depth - 1)),
                (2 * self.dialect.closures, lambda: self._apply(VOID, scope, depth - 1)),
                (2.5, lambda: self._if(scope, depth - 1)),
                (4 * self.has("for"), lambda: self._for(scope, depth - 1)),
                (1.5 * self.has("while"), lambda: self._while(scope, depth - 1)),
                (2, lambda: self._let(VOID, scope, depth - 1)),
            ]
        return self.one_of(options) or "()"

    def _block(self, scope: Scope, depth: int) -> list[str]:
        return [self.statement(scope, depth) for _ in range(self.random.randint(1, 3))]

    def _assign(self, scope: Scope, depth: int) -> str | None:
        place = places.find(self, scope, depth, INT if self.chance(0.5) else None, writing=True)
        if not place:
            return None
        return place.guarded(f"({place.text} := {self.value(place.type, scope, depth)})")

    def _if(self, scope: Scope, depth: int) -> str:
        text = f"if {self._test(scope, depth)} then {sequence(self._block(scope, depth))}"
        return f"({text} else {self.statement(scope, depth)})" if self.chance(0.5) else f"({text})"

    def _loop_scope(self, scope: Scope, trips: int) -> Scope | None:
        affordable = scope.repeats * trips <= 200 and scope.pay(5 * trips)
        return (
            replace(scope, repeats=scope.repeats * max(trips, 2), in_loop=True)
            if affordable
            else None
        )

    def _for(self, scope: Scope, depth: int) -> str | None:
        trips = self.random.choice([0, 1, 2, 3, 3, 5, 8, 13, 37])
        extremes = [] if self.portable else [2**31 - max(trips, 1), 1 - 2**31]
        low = self.random.choice([0, 0, 0, 1, -2, 1000, *extremes])
        if not (inner := self._loop_scope(scope, trips)):
            return None
        name, high = self.random.choice("ijk"), low + trips - 1
        inner = declaring(inner, name, Variable(INT, False, (low, max(low, high))))
        block = self._block(inner, depth)
        body = sequence([*block, self.value(INT, inner, 1)] if self.dialect.loop_values else block)
        return f"(for {name} := {self.unknown(low)} to {self.unknown(high)} do {body})"

    def _while(self, scope: Scope, depth: int) -> str | None:
        trips, name = self.random.choice([1, 2, 4, 8, 20]), self.fresh("w")
        if not (inner := self._loop_scope(scope, trips)):
            return None
        step = self.random.choice([1, 1, 1, 2, -1, -3])
        first = 0 if step > 0 else (trips - 1) * -step
        last, relation = first + (trips - 1) * step, "<" if step > 0 else ">"
        test = f"{name} {relation}= {self.unknown(last)}"
        if self.chance(0.5):
            test = f"{name} {relation} {self.unknown(last + step)}"
        if self.chance(0.4):  # a `break` in the condition belongs to the loop outside
            test += " & " + self._test(replace(inner, in_loop=scope.in_loop), depth)
        early = self.chance(0.2)  # the step comes first
        bounds = min(first, last) + step * early, max(first, last) + step * early
        body = self._block(declaring(inner, name, Variable(INT, False, bounds)), depth)
        body.insert(
            0 if early else len(body), f"{name} := {name} {'+' if step > 0 else '-'} {abs(step)}"
        )
        return let([f"var {name} := {self.unknown(first)}"], [f"while {test} do {sequence(body)}"])
