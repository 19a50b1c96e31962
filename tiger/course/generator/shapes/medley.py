"""Writes a few plain loops, of the kinds that compilers optimise, each around any construct.

The other shapes are elaborate, and seldom hold a filling. These are little else, so that in a few
hundred programs each construct meets each optimisation of loops.
"""

from __future__ import annotations

from tiger.course.generator.model import Scope
from tiger.course.generator.shapes.constructs import Spot, anything
from tiger.course.generator.shapes.frames import Frame, mix
from tiger.course.generator.writer import RELATIONS, Writer, let, sequence

_LENGTH = 6


def medley(w: Writer, scope: Scope) -> str:
    frame = Frame(w, scope)
    row = frame.variable("row", f"numbers({w.unknown(_LENGTH)}, 3)")
    total = frame.variable("total", "0")
    loops = [_loop(frame, row, total) for _ in range(w.random.randint(3, 5))]
    report = f"for at := 0 to {_LENGTH - 1} do {mix(w, total, f'{row}[at]')}"
    return frame.finish([*loops, report, f"show({total})"])


def _loop(frame: Frame, row: str, total: str) -> str:
    w, counter = frame.w, frame.w.fresh("i")
    last = _LENGTH - 1

    def body(in_loop: bool = True, call: str = "") -> list[str]:
        index = w.random.choice([counter, counter, f"{last} - {counter}"])
        access = w.random.choice([f"{row}[{index}] := {total}", mix(w, total, f"{row}[{index}]")])
        if w.chance(0.3):
            access = f"if {counter} {w.random.choice(RELATIONS)} {w.unknown(2)} then {access}"
        steps = [access]
        for _ in range(w.random.choice([1, 1, 2, 3])):  # so that they meet one another too
            filling = anything(frame, Spot([counter, total], in_loop))
            steps.append(mix(w, total, f"{call}({filling})"))
        return w.random.sample(steps, len(steps))

    def counted(high: str, call: str = "") -> str:
        return f"for {counter} := 0 to {high} do {sequence(body(call=call))}"

    def repeated() -> str:
        step = w.random.choice([f"{counter} + 1", f"{counter} + 1", f"1 + {counter}"])
        steps = [*body(), f"{counter} := {step}"]
        each = (
            let([f"var {w.fresh('k')} := {counter}"], steps) if w.chance(0.3) else sequence(steps)
        )
        limit = 'size("tiger")' if w.has("strings") and w.chance(0.2) else w.unknown(last)
        return let([f"var {counter} := 0"], [f"while {counter} <= {limit} do {each}"])

    def recursive() -> str:
        name = w.fresh("again")
        steps = [*body(in_loop=False), f"{name}({counter} + 1)"]
        steps.insert(w.random.randint(0, 2), f"{name}({counter} + 3)")
        text = f"function {name}({counter}: int) = if {counter} <= {last} then {sequence(steps)}"
        frame.declarations.append(text)
        return f"{name}({w.unknown(1)})"

    def given_a_function() -> str:
        kind, name, given = frame.type("change", "int -> int"), w.fresh("each"), w.fresh("twice")
        loop = counted(w.unknown(last), call="given")
        frame.declarations.append(f"function {given}(n: int): int = n + n")
        frame.declarations.append(f"function {name}(given: {kind}) = {loop}")
        return f"{name}({given})"

    text = w.one_of(
        [
            (5, lambda: counted(w.unknown(last))),
            (1, lambda: counted("2")),
            (2 * w.has("while"), repeated),
            (w.has("recursion"), recursive),
            (w.dialect.closures, given_a_function),
        ]
    )
    assert text
    return text
