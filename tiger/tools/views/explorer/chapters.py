"""The stages of the book's back end, for the page."""

from __future__ import annotations

from tiger.base.diagnostics import refusal
from tiger.book import tree as t
from tiger.book.allocation import ALL_REGISTERS, Colouring
from tiger.book.backend import Backend, require_covered
from tiger.book.listings import STAGES
from tiger.book.liveness import is_register, ordered
from tiger.book.notation import Line
from tiger.pipeline import Compilation
from tiger.tat import nodes as tat
from tiger.tat.preludes import is_in_prelude
from tiger.tools.views.explorer.panes import NO_NODE, WIDTH, Json, Lines, merged

TOO_LARGE = "the program is too large for this page; `tiger show` prints any stage"

_SHOWN = ("frames", "tree", "canon", "instructions", "mips")
# In one function, whose live sets and graph can grow as the square of its length.
_MOST_INSTRUCTIONS, _MOST_LIVE = 6000, 250_000


def book_data(
    compilation: Compilation, program: tat.Program, number: dict[int, int], registers: int | None
) -> tuple[dict[str, Lines], Json]:
    """The panes of text, and each round of the allocator. A `CompileError` says why not."""
    require_covered(compilation)
    backend = Backend(program, registers or ALL_REGISTERS)
    assert backend.frames
    if any(_is_too_large(each, backend) for each in backend.fragments.procedures):
        raise refusal("limit", TOO_LARGE)

    def node_of(origin: t.Origin) -> int:
        return number.get(id(origin), NO_NODE)

    preludes = {frame.label for frame in backend.frames.all if is_in_prelude(frame.function)}
    procedures = [each for each in backend.fragments.procedures if each.label not in preludes]
    variables = {at: each for frame in backend.frames.all for each, at in frame.variables}
    listings = {name: STAGES[name](backend, width=WIDTH).listing(procedures) for name in _SHOWN}
    _mark_spills(listings["frames"], backend, variables)
    panes = {
        name: [merged((text, node_of(origin), "") for text, origin in line) for line in lines]
        for name, lines in listings.items()
    }

    def round_of(attempt: Colouring, serves: dict[str, str]) -> Json:
        live, origins = attempt.liveness, attempt.liveness.origins()
        temps = {
            name: {
                "node": node_of(variables.get(name) or origins.get(name)),
                "variable": variables[name].name if name in variables else "",
                "serves": serves.get(name),
                "neighbours": ordered(others),
            }
            for name, others in attempt.graph.neighbours.items()
            if not is_register(name)
        }
        rows = [
            (each.written(), node_of(each.origin), " ".join(ordered(in_)), " ".join(ordered(out)))
            for each, in_, out in zip(live.instructions, live.live_in, live.live_out, strict=True)
        ]
        return {"temps": temps, "moves": attempt.graph.moves, "steps": attempt.steps, "rows": rows}

    functions = []
    for each in procedures:
        allocation = backend.allocations[each]
        rounds = [round_of(attempt, allocation.serves) for attempt in allocation.rounds]
        functions.append({"name": each.label, "node": node_of(each.origin), "rounds": rounds})
    return panes, {"registers": backend.registers, "functions": functions}


def _mark_spills(
    frames: list[Line], backend: Backend, variables: dict[t.Access, tat.VariableDec]
) -> None:
    """Chapter 6 puts a variable in a temporary, which chapter 11 may then spill."""
    slots = {
        id(variables[temp]): at
        for allocation in backend.allocations.values()
        for temp, at in allocation.slots.items()
        if temp in variables
    }
    for line in frames:
        variable = line[0][1]
        if id(variable) in slots:
            line.append((f"  later spilled to {slots[id(variable)]}($fp)", variable))


def _is_too_large(procedure: t.Procedure, backend: Backend) -> bool:
    if len(backend.selections[procedure].instructions) > _MOST_INSTRUCTIONS:
        return True
    return sum(map(len, backend.liveness(procedure).live_out)) > _MOST_LIVE
