"""Writes shapes that are aimed at functions as values: known targets, and long-lived variables."""

from __future__ import annotations

from tiger.course.generator.model import Scope
from tiger.course.generator.shapes.constructs import Spot
from tiger.course.generator.shapes.frames import Frame, mix
from tiger.course.generator.shapes.sequences import element, new_sequence, some_kind
from tiger.course.generator.writer import Writer, formula, hidden, let, sequence


def higher_order(w: Writer, scope: Scope) -> str:
    """A loop or a recursion that calls what it is given, which a compiler may think it knows."""
    frame, kind, fold = Frame(w, scope), some_kind(w), w.fresh("fold")
    step = frame.type("step", "(int, int) -> int")
    outer = frame.given("outer", w.unknown(w.random.randint(-5, 50)))
    data = frame.variable("data", new_sequence(w, kind, "6"))
    steps = [w.fresh("with") for _ in range(w.random.randint(2, 3))]
    for name in steps:
        effects = [mix(w, outer, "left"), f"{data} := {new_sequence(w, kind, '7')}"]
        body = [each for each in effects if w.chance(0.3)]
        body.append(frame.number(["left", "right", outer], 2))
        frame.declarations.append(f"function {name}(left: int, right: int): int = {sequence(body)}")
    held = frame.variable("held", w.random.choice(steps))

    def some_step() -> str:
        one, other = w.random.sample(steps, 2)
        return w.random.choice([one, one, held, f"(if {w.unknown(0)} then {one} else {other})"])

    once = f"sum := first(sum, {element(kind, data, 'at')})"
    changes = [f"first := {some_step()}", f"{held} := second", "sum := second(at, sum)"]
    each = [once, *[change for change in changes if w.chance(0.3)]]
    if w.chance(0.3):
        each[0] = let([f"function inner() = {once}"], ["inner()"])
    each = frame.among(each, Spot(["at", "sum"]), 0.5)
    if w.chance(0.6):
        text = f"(for at := from to 5 do {sequence(each)}; sum)"
    else:
        order = w.random.choice(["first, second", "second, first", f"second, {some_step()}"])
        again = let(["var at := from"], [*each, f"{fold}({order}, at + 1, sum)"])
        text = f"if from > 5 then sum else {again}"
    frame.declarations.append(
        f"function {fold}(first: {step}, second: {step}, from: int, sum: int): int =\n{text}"
    )
    calls = [f"show({fold}({some_step()}, {some_step()}, {w.unknown(n)}, 1))" for n in range(3)]
    calls.insert(w.random.randrange(3), f"{held} := {some_step()}" if w.chance(0.5) else "()")
    return frame.finish([*calls, f"show({held}({outer}, 3))"])


def makers(w: Writer, scope: Scope) -> str:
    """Closures that share variables, and use them after the call or the iteration has ended."""
    frame, maker, kind = Frame(w, scope), w.fresh("make"), some_kind(w)
    action = frame.type("action", "() -> int")
    kept = frame.type("actions", f"array of {action}")
    frame.declarations.append(f"function {(idle := w.fresh('idle'))}(): int = -1")
    kept = frame.variable("kept", f"{kept}[6] of {idle}")
    counts = [f"count{n}" for n in range(w.random.choice([1, 1, 2, 10]))]
    changes = [mix(w, each, element(kind, "data", w.unknown(2))) for each in counts]
    if w.chance(0.6):
        changes.append(f"data := {new_sequence(w, kind, '5')}")
    w.random.shuffle(changes)
    changes = frame.among(changes, Spot([*counts, "start"]), 0.3)
    local = [
        *[f"var {each} := {formula(w, ['start'])}" for each in counts],
        f"var data := {new_sequence(w, kind, '4 + start')}",
        f"function look(): int = {' + '.join(counts)} + start",
        f"function change(): int = ({'; '.join(changes)}; {w.random.choice(['look()', 'start'])})",
    ]
    stores = [f"{kept}[start] := change", f"{kept}[start + 3] := look", "count0 := count0 + 1"]
    body = let(local, [*stores, "show(change())"] if w.chance(0.4) else stores)
    if w.chance(0.4):
        made = [f"for start := 0 to {w.unknown(2)} do {body}"]
    else:
        deeper = f"if start < 2 then {maker}(start + 1)"
        frame.declarations.append(f"function {maker}(start: int) = {sequence([deeper, body])}")
        made = [f"{maker}({hidden(0)})"]
    uses = [f"show({kept}[{w.unknown(n)}]())" for n in w.random.choices(range(6), k=8)]
    return frame.finish([*made, *uses])
