"""What the aimed shapes are built with: a `let` under construction, and plain arithmetic.

A shape says what it needs: a number, a variable, a piece of code. Its `Frame` chooses at random
how that is supplied, and so which home each variable gets and what a compiler must see through.
Every name is fresh, so a shape can stand anywhere below the prelude.
"""

from __future__ import annotations

from collections.abc import Sequence

from tiger.testing.generator.writer import Writer, let, literal, sequence

LEAST, GREATEST = -(2**31), 2**31 - 1

Argument = tuple[str, str, str]  # a parameter's name, its type, and what is passed for it


class Frame:
    def __init__(self, w: Writer) -> None:
        self.w = w
        self.declarations: list[str] = []
        self._is_function = w.chance(0.75) and w.has("nested-functions")
        self._arguments: list[Argument] = []

    def variable(self, prefix: str, value: str, type_: str = "") -> str:
        name = self.w.fresh(prefix)
        self.declarations.append(f"var {name}{type_ and ' : '}{type_} := {value}")
        return name

    def given(self, prefix: str, value: str, type_: str = "int") -> str:
        """A variable or a parameter. The value must use nothing that this frame declares."""
        if not self._is_function or self.w.chance(0.3):
            return self.variable(prefix, value)
        self._arguments.append((name := self.w.fresh(prefix), type_, value))
        return name

    def type(self, prefix: str, definition: str) -> str:
        name = self.w.fresh(prefix)
        self.declarations.append(f"type {name} = {definition}")
        return name

    def perhaps_call(self, body: str, result: str = "", methods: bool = True) -> str:
        wanted = self.w.chance(0.5) and self.w.has("functions")
        return self.call(body, result, methods=methods) if wanted else body

    def call(
        self, body: str, result: str = "", arguments: Sequence[Argument] = (), methods: bool = True
    ) -> str:
        """Declare a function or a method with that body, and give a call of it."""
        w, name = self.w, self.w.fresh("help")
        if w.chance(0.06):  # too many captures to pass
            crowd = [self.variable("extra", hidden(n)) for n in range(9)]
            body = f"({crowd[0]} := {' + '.join(crowd)}; {body})"
        routine = f"{heading(name, arguments, result)} = {body}"
        if methods and w.dialect.classes and w.chance(0.6):
            made = class_ = self.type("Helper", f"class {{ method {routine} }}")
            if w.chance(0.25):
                made = self.type("Helper", f"class extends {class_} {{ method {routine} }}")
            name = f"{self.variable('helper', f'new {made}', class_)}.{name}"
        else:
            self.declarations.append(f"function {routine}")
        return _call(name, arguments)

    def finish(self, body: Sequence[str]) -> str:
        """The whole shape, as a statement."""
        w, text = self.w, let(self.declarations, body)
        if self._is_function:
            name = w.fresh("shape")
            function = f"function {heading(name, self._arguments)} =\n{text}"
            text = let([function], [_call(name, self._arguments)] * w.random.randint(1, 2))
        if w.chance(0.1):
            text = f"for {w.fresh('round')} := 1 to {w.unknown(2)} do {sequence([text])}"
        return text


def heading(name: str, arguments: Sequence[Argument], result: str = "") -> str:
    parameters = ", ".join(f"{parameter}: {type_}" for parameter, type_, _ in arguments)
    return f"{name}({parameters}){result and ': '}{result}"


def _call(name: str, arguments: Sequence[Argument]) -> str:
    return f"{name}({', '.join(value for _, _, value in arguments)})"


def hidden(number: int) -> str:
    """The number, in a form that no compiler can know."""
    return f"({literal(number)} + zero)"


def mix(w: Writer, total: str, value: str) -> str:
    """A statement after which `total` depends on the value, and on when it came."""
    mixed = f"{total} * 31 + {value}"
    return f"{total} := within({mixed}, 10007)" if w.portable else f"{total} := {mixed}"


def formula(w: Writer, names: Sequence[str], depth: int = 1) -> str:
    """An integer made from the names, with no effect and no error."""
    if depth <= 0:
        return w.random.choice(names) if w.chance(0.8) else literal(w.random.randint(-3, 12))
    left, right = formula(w, names, depth - 1), formula(w, names, w.random.randrange(depth))
    if w.chance(0.1):
        by = w.random.choice([-1, 2, -3, 8])
        return f"(within({left}, 999) / {abs(by)})" if w.portable else f"({left} / {literal(by)})"
    operator = w.random.choice("+++---**<=&|")
    if w.portable and operator in "&|":
        return f"({left} > 0 {operator} {right} <> 0)"
    if w.portable and operator == "*":
        return f"(within({left}, 99) * within({right}, 99))"
    return f"({left} {operator} {right})"
