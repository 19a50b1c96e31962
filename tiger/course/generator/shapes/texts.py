"""Writes shapes that are aimed at strings, whose layout may change with their length."""

from __future__ import annotations

from tiger.course.generator.model import Scope
from tiger.course.generator.shapes.constructs import Spot
from tiger.course.generator.shapes.frames import Frame, mix
from tiger.course.generator.writer import RELATIONS, Writer, formula, let, sequence

_PIECES = ('""', '"a"', '"\\000"', '"\\255"', '"ab"', '"tiger"', '"burning"', '"in the forests"')


def pieces(w: Writer, scope: Scope) -> str:
    """Cuts a string at every length, joins the parts again, and compares the results."""
    frame, pick = Frame(w, scope), w.random.choice
    length = pick([3, 6, 7, 8, 9, 12, 16])
    source = f"letters({w.unknown(length)}, {w.random.randrange(256)})" if w.chance(0.6) else ""
    odd = "".join(w.random.choices(["a", "a", "b", "\\000", "\\255"], k=length))
    text, total = frame.given("text", source or f'"{odd}"', "string"), frame.variable("total", "0")
    last = frame.variable("last", pick(_PIECES))
    counts = [min(count, length - 1) for count in (0, 2, 7, 8)]

    def string(depth: int = 1) -> str:
        ways = [
            (4, lambda: pick(["front", "back", text, last])),
            (1, lambda: pick(_PIECES)),
            (1, lambda: f"letter({formula(w, ['cut'])})"),
            (1, lambda: f"substring({text}, cut / 2, cut - cut / 2)"),
            (
                1,
                lambda: f"substring({text}, {w.unknown(1)}, {pick(counts)})",
            ),
            (3 * depth, lambda: f"concat({string(depth - 1)}, {string(depth - 1)})"),
        ]
        return w.one_of(ways) or text

    relations = ["=", "=", *RELATIONS]
    body = [mix(w, total, f"({string()} {pick(relations)} {string()})") for _ in range(4)]
    body += [mix(w, total, f"(concat(front, back) = {text}) + ord({string()})"), f"say({string()})"]
    body.append(f"{last} := shortened({string()})")
    body = frame.among(body, Spot(["cut"], in_loop=True), 0.3)
    rest = f"substring({text}, cut, {length + w.is_reckless()} - cut)"
    parts = let([f"var front := substring({text}, 0, cut)", f"var back := {rest}"], body)
    return frame.finish([f"for cut := 0 to {w.unknown(length)} do {parts}", f"show({total})"])


def appends(w: Writer, scope: Scope) -> str:
    """A string grows a piece at a time, and now and then something else takes hold of it."""
    frame, pick = Frame(w, scope), w.random.choice
    first = f"letters({w.unknown(pick([0, 5, 9, 110]))}, 65)"
    if w.chance(0.6):
        text, twin = frame.variable("text", first), frame.variable("twin", '""')
    else:
        builder = frame.type("builder", "{text: string}")
        one = frame.variable("one", f"{builder}{{text = {first}}}")
        other = frame.variable("other", pick([one, f'{builder}{{text = ""}}']))
        text, twin = f"{one}.text", f"{other}.text"
    kept = frame.variable("kept", f'{frame.type("strings", "array of string")}[3] of ""')
    total = frame.variable("total", "0")

    def append(to: str, depth: int = 1) -> str:
        ways = [
            (4, lambda: pick(_PIECES)),
            (4, lambda: f"letter({total})"),
            (0.3, lambda: f"shortened({to})"),
            (depth, lambda: f'({append(to, 0)}; "!")'),
            (depth, lambda: frame.call(f'({append(to, 0)}; "?")', "string")),
        ]
        return f"{to} := concat({to}, {w.one_of(ways)})"

    def hold() -> str:
        back = 1 if w.chance(0.2) else 30  # the first is past the end of the string that is held
        glance = f"ord(substring({text}, ({append(text, 0)}; size({text}) - {back}), 1))"
        uses = [
            f"{kept}[within(turn, 3)] := {text}",
            f"{kept}[within(turn, 3)] := substring({text}, 0, size({text}))",
            f"{twin} := {text}",
            f"{text} := {kept}[1]",
            mix(w, total, f"({text} < ({append(text, 0)}; {text}))"),
            f"if size({text}) > 30 then {mix(w, total, glance)}",
        ]
        return f"if within(turn, {w.random.randint(2, 5)}) = 1 then ({pick(uses)})"

    body = [frame.perhaps_call(append(text)), append(pick([text, twin])), hold(), hold()]
    w.random.shuffle(body)
    body = frame.among([*body, mix(w, total, f"size({text})")], Spot(["turn"], in_loop=True), 0.3)
    loop = f"for turn := 0 to {w.unknown(w.random.randint(5, 12))} do {sequence(body)}"
    report = [f"say({each})" for each in (text, twin, f"{kept}[0]", f"{kept}[1]")]
    return frame.finish([loop, f"show({total})", *report])
