"""What the aimed shapes are built with: a `let` under construction, and plain arithmetic.

A shape says what it needs: a number, a variable, a piece of code. Its `Frame` chooses at random
how that is supplied, and so which home each variable gets and what a compiler must see through.
Every name is fresh, so a shape can stand anywhere below the prelude. That lets shapes nest: each
has places in which the frame may put any construct, a freely grown statement or another shape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tiger.course.generator.model import Meter, Scope
from tiger.course.generator.shapes.constructs import Spot, anything
from tiger.course.generator.writer import Writer, formula, hidden, let, sequence

LEAST, GREATEST = -(2**31), 2**31 - 1

Argument = tuple[str, str, str]  # a parameter's name, its type, and what is passed for it


class Frame:
    def __init__(self, w: Writer, scope: Scope) -> None:
        self.w, self._scope = w, scope
        self._noise = ""  # the variable that sums up what the fillings gave, once there is one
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
        if w.chance(0.06):
            numbers = [parameter for parameter, type_, _ in arguments if type_ == "int"]
            body = f"({self._filling(Spot(['zero', *numbers]))}; {body})"
        routine = f"{heading(name, arguments, result)} = {body}"
        if methods and w.dialect.classes and w.chance(0.6):
            made = class_ = self.type("Helper", f"class {{ method {routine} }}")
            if w.chance(0.25):
                made = self.type("Helper", f"class extends {class_} {{ method {routine} }}")
            name = f"{self.variable('helper', f'new {made}', class_)}.{name}"
        else:
            self.declarations.append(f"function {routine}")
        return _call(name, arguments)

    def number(self, names: Sequence[str], depth: int = 1) -> str:
        """An integer made from the names: mostly by plain arithmetic, but at times by anything."""
        if self.w.chance(0.12):
            return anything(self, Spot(names))
        return formula(self.w, names, depth)

    def among(self, statements: Sequence[str], spot: Spot, share: float) -> list[str]:
        """The statements, and with that chance others before, between or after them."""
        mixed = list(statements)
        while self.w.chance(share):
            mixed.insert(self.w.random.randint(0, len(mixed)), self._filling(spot))
            share /= 3
        return mixed

    def _filling(self, spot: Spot) -> str:
        w, scope = self.w, replace(self._scope, meter=Meter(150, 99))
        if w.chance(0.85):
            self._noise = self._noise or self.variable("noise", "0")
            return mix(w, self._noise, anything(self, spot))
        text = w.shape(scope) if w.chance(0.4) else w.statement(scope, 1)
        runs = self.variable("runs", "0")  # it may be long, so it runs only twice
        return f"if {runs} < 2 then {sequence([f'{runs} := {runs} + 1', text])}"

    def finish(self, body: Sequence[str]) -> str:
        """The whole shape, as a statement."""
        w, body = self.w, self.among(body, Spot(["zero"]), 0.15)
        body += [f"show({self._noise})"] if self._noise else []
        # Some parsers refuse `let in`, which should cost them a test now and then, and no more.
        is_plain = not self.declarations and w.portable and w.chance(0.9)
        text = sequence(body) if is_plain else let(self.declarations, body)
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


def mix(w: Writer, total: str, value: str) -> str:
    """A statement after which `total` depends on the value, and on when it came."""
    mixed = f"{total} * 31 + {value}"
    return f"{total} := within({mixed}, 10007)" if w.portable else f"{total} := {mixed}"
