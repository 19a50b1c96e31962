"""Writes shapes that are aimed at calls: unrolled recursion, static folding, and captures."""

from __future__ import annotations

from tiger.course.generator.model import Scope
from tiger.course.generator.shapes.constructs import Spot
from tiger.course.generator.shapes.frames import Frame, heading, mix
from tiger.course.generator.shapes.sequences import element, new_sequence, some_kind
from tiger.course.generator.writer import Writer, formula, hidden, let, literal, sequence


def recursion(w: Writer, scope: Scope) -> str:
    """A small function that calls itself, both last and with variables still to be used."""
    frame, name = Frame(w, scope), w.fresh("walk")
    parameters = [w.fresh("p") for _ in range(w.random.randint(1, 3))]
    known = [frame.given("outer", w.unknown(5)), "fuel", *parameters]

    def call(names: list[str]) -> str:
        others = [frame.number(names, w.random.randint(0, 1)) for _ in parameters]
        return f"{name}(fuel - {w.random.randint(1, 2)}, {', '.join(others)})"

    def inner(names: list[str]) -> str:
        local, changed = w.fresh("local"), w.random.choice(parameters)
        if w.chance(0.3):
            return f"({call(names)} {w.random.choice('+-*')} {formula(w, names)})"
        if w.chance(0.5):
            return f"({changed} := {formula(w, names)}; {call(names)} - {changed})"
        first = frame.number(names)
        return f"let var {local} := {first} in {call([*names, local])} * 3 + {local} end"

    def last(names: list[str]) -> str:
        if w.chance(0.25) and not w.portable:
            return f"({formula(w, names)} {w.random.choice('&|')} {call(names)})"
        return call(names) if w.chance(0.7) else f"{name}(fuel - 2, {nested_arguments(names)})"

    def nested_arguments(names: list[str]) -> str:
        return ", ".join([call(names), *parameters[:-1]])

    arms = [inner(known), w.random.choice([inner, last, last])(known)]
    w.random.shuffle(arms)
    test = f"fuel / 2 * 2 {w.random.choice(['=', '<>'])} fuel"
    step = f"if {test} then {arms[0]} else {arms[1]}" if w.chance(0.8) else " + ".join(arms)
    if w.chance(0.15):
        step = f"(show({parameters[0]}); {step})"
    head = heading(name, [(each, "int", "") for each in ("fuel", *parameters)], "int")
    base = " - ".join(parameters)
    frame.declarations.append(f"function {head} =\n  if fuel <= 0 then {base} else {step}")
    starts = [
        ", ".join(w.unknown(n) for n in (fuel, *w.random.sample(range(-9, 30), len(parameters))))
        for fuel in (w.random.randint(0, 4), w.random.randint(4, 7))
    ]
    return frame.finish([f"show({name}({start}))" for start in starts])


def folding(w: Writer, scope: Scope) -> str:
    """A function with static arguments, which may turn out to have an effect or to be long."""
    frame, name = Frame(w, scope), w.fresh("pure")
    outer = frame.variable("outer", literal(w.random.randint(-5, 50)))
    names = ["first", "second", "sum"]
    peek = f"function peek(by: int): int = sum + {formula(w, [*names, 'by', outer])}"
    poke = f"function poke() = second := {formula(w, names)}"

    def statement(names: list[str], depth: int) -> str:
        test, counter = formula(w, names), w.fresh("i")
        code = f"32 + within({test}, 95)" if w.portable else f"within({test}, 256)"
        simple = [
            mix(w, "sum", formula(w, names, 2)),
            mix(w, "sum", f"peek({w.random.randint(0, 1)})"),
            mix(w, "sum", f'ord(substring(concat("ab", chr({code})), 2, 1))'),
            "poke()",
            f"if {test} then {w.random.choice(['show(sum)', f'{outer} := sum', 'poke()'])}",
            f"if second then {mix(w, 'sum', 'first / second')}",
        ]
        if depth == 0 or w.chance(0.5):
            return w.random.choices(simple, [3, 4, 1, 2, 1, 1])[0]
        body = [statement([*names, counter], 0) for _ in range(2)]
        if w.chance(0.4):
            body.append(f"if {formula(w, [*names, counter])} then break")
        trips = w.random.choice([0, 1, 3, 3, 6, 6, 6, 150])
        return f"for {counter} := 1 to {trips} do {sequence(body)}"

    steps = [statement(names, 1) for _ in range(w.random.randint(2, 3))]
    steps = frame.among(steps, Spot(names), 0.25)
    body = let(["var sum := first", peek, poke], [*steps, "peek(0)"])
    frame.declarations.append(f"function {name}(first: int, second: int): int =\n{body}")
    first, second = w.random.randint(-9, 99), literal(w.random.randint(-2, 4))
    firsts = [literal(first), w.unknown(first), literal(first + 1)]
    return frame.finish([*[f"show({name}({each}, {second}))" for each in firsts], f"show({outer})"])


def captures(w: Writer, scope: Scope) -> str:
    """Variables of a recursive function, used by its helpers before and after it calls itself."""
    frame, inner, name = Frame(w, scope), Frame(w, scope), w.fresh("owner")
    integers = [
        inner.variable("count", f"level * {w.random.randint(2, 9)} + {n}")
        for n in range(w.random.choice([1, 2, 6, 7, 8, 11]))
    ]
    kind = some_kind(w)
    data = inner.variable("data", new_sequence(w, kind, "level + 3"))
    changes = [f"{each} := {formula(w, integers)}" for each in integers if w.chance(0.4)]
    if w.chance(0.5):
        changes.append(f"{data} := {new_sequence(w, kind, 'level + 4')}")
    look = inner.call(" + ".join([*integers, element(kind, data, "level + 2")]), "int")
    change = inner.call(sequence(changes or [f"{integers[0]} := {look}"]))
    again = inner.perhaps_call(f"if level > 0 then {name}(level - 1)")
    steps = [change, again, f"(ints[{w.random.randint(1, 8)}] of 0; ())", f"show({look})"]
    w.random.shuffle(steps)
    steps = frame.among(steps, Spot(integers), 0.3)
    body = let(inner.declarations, [*steps, f"show({look} - {integers[0]})"])
    frame.declarations.append(f"function {name}(level: int) =\n{body}")
    return frame.finish([f"{name}({w.unknown(w.random.randint(1, 2))})"])


def survivors(w: Writer, scope: Scope) -> str:
    """Objects that use the variables of a function after it has returned."""
    frame, maker, kind = Frame(w, scope), w.fresh("make"), some_kind(w)
    base = frame.type("Base", "class { method step(): int = 0 }")
    changes = [mix(w, "count", element(kind, "data", w.unknown(w.random.randrange(4))))]
    if w.chance(0.7):
        changes.append(f"data := {new_sequence(w, kind, '5')}")
    w.random.shuffle(changes)
    changes = frame.among(changes, Spot(["count", "start"]), 0.3)
    local = [
        f"var count := {formula(w, ['start'])}",
        f"var data := {new_sequence(w, kind, '4 + start')}",
        f"class Local extends {base} {{ method step(): int = ({'; '.join(changes)}; count) }}",
        "var made := new Local",
    ]
    body = let(local, ["count := count + start", "made"])
    frame.declarations.append(f"function {maker}(start: int): {base} =\n{body}")
    made = [frame.variable("made", f"{maker}({hidden(n)})") for n in range(w.random.randint(2, 3))]
    return frame.finish([f"show({each}.step())" for each in made + w.random.choices(made, k=3)])
