"""Writes a shape that is aimed at the allocator: objects of many sizes, some kept and some lost."""

from __future__ import annotations

from tiger.course.generator.model import Scope
from tiger.course.generator.shapes.constructs import Spot
from tiger.course.generator.shapes.frames import Frame, mix
from tiger.course.generator.shapes.sequences import element, new_sequence, some_kind
from tiger.course.generator.writer import Writer, sequence


def churn(w: Writer, scope: Scope) -> str:
    """Fills the slots of a table again and again, and reads both ends of all that it holds."""
    frame, slots = Frame(w, scope), w.random.randint(2, 4)
    kinds = {w.fresh("items"): some_kind(w) for _ in range(w.random.randint(1, 2))}
    counts = [w.fresh("count") for _ in range(w.random.choice([0, 1, 2, 5, 12, 27, 29, 40]))]
    fields = {"length": "int", **kinds, **dict.fromkeys(counts, "int")}
    names = w.random.sample(list(fields), len(fields))
    record = frame.type("parcel", "{" + ", ".join(f"{n}: {fields[n]}" for n in names) + "}")
    table = frame.variable(
        "table", f"{frame.type('parcels', f'array of {record}')}[{slots}] of nil"
    )
    total = frame.variable("total", "0")

    values = {name: new_sequence(w, kind, "length") for name, kind in kinds.items()}
    values |= {"length": "length"} | {name: f"turn + {n}" for n, name in enumerate(counts)}
    made = f"{record}{{{', '.join(f'{name} = {values[name]}' for name in names)}}}"
    # Sizes are spread evenly over their logarithms, and so over the allocator's classes.
    least = w.random.randint(1, 2 ** w.random.randint(2, 14))
    growth = w.random.choice([1, 1, 3, 1 + least // 5])
    length = f"{least} + within(turn * 5, 7) * {growth}"
    store = f"let var length := {length} in {table}[within(turn, {slots})] := {made} end"

    parcel = f"{table}[slot]"
    seen = [f"{parcel}.{name}" for name in counts[:1] + counts[-1:]]
    for name, kind in kinds.items():
        seen += [element(kind, f"{parcel}.{name}", end) for end in ("0", f"{parcel}.length - 1")]
    check = f"if {parcel} <> nil then {sequence([mix(w, total, each) for each in seen])}"
    body = [
        frame.call(store, arguments=[("turn", "int", "turn")]) if w.chance(0.5) else store,
        f"for slot := 0 to {w.unknown(slots - 1)} do {check}",
    ]
    body = frame.among(body, Spot(["turn"], in_loop=True), 0.3)
    turns = w.unknown(w.random.randint(4, 9 if least < 1000 else 5))
    return frame.finish([f"for turn := 0 to {turns} do {sequence(body)}", f"show({total})"])
