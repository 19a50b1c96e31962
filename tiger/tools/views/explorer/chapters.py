"""The stages of the book's back end, for the page."""

from __future__ import annotations

from tiger.base.diagnostics import CompileError
from tiger.book import tree as t
from tiger.book.allocation import ALL_REGISTERS, Colouring
from tiger.book.backend import Backend, require_covered
from tiger.book.listings import STAGES
from tiger.book.liveness import is_register, ordered
from tiger.pipeline import Compilation
from tiger.tat import nodes as tat
from tiger.tat.preludes import is_in_prelude
from tiger.tools.views.explorer.panes import NO_NODE, WIDTH, Json, Lines, merged

_SHOWN = ("frames", "tree", "canon", "instructions", "liveness", "mips")
_MOST_NODES = 50_000
# In one function, whose live sets and graph can grow as the square of its length.
_MOST_INSTRUCTIONS, _MOST_LIVE = 6000, 250_000


def book_data(
    compilation: Compilation, program: tat.Program, number: dict[int, int], registers: int | None
) -> tuple[dict[str, Lines], Json]:
    """The panes, and the interference graphs. Or else no panes, and why they are `missing`."""
    too_large: Json = {"missing": "the program is too large for this page; use `tiger show`"}
    try:
        require_covered(compilation)
        if max(number.values()) > _MOST_NODES:
            return {}, too_large
        backend = Backend(program, registers or ALL_REGISTERS)
    except CompileError as error:
        return {}, {"missing": error.diagnostics[0].message}
    assert backend.frames
    if any(_is_too_large(each, backend) for each in backend.fragments.procedures):
        return {}, too_large

    def node_of(origin: t.Origin) -> int:
        return number.get(id(origin), NO_NODE)

    preludes = {frame.label for frame in backend.frames.all if is_in_prelude(frame.function)}
    procedures = [each for each in backend.fragments.procedures if each.label not in preludes]
    panes = {
        stage: [
            merged((text, node_of(origin), "") for text, origin in line)
            for line in STAGES[stage](backend, width=WIDTH).listing(procedures)
        ]
        for stage in _SHOWN
    }
    variables = {at: each for frame in backend.frames.all for each, at in frame.variables}

    def round_of(attempt: Colouring) -> Json:
        origins = attempt.liveness.origins()
        temps = {
            name: {
                "node": node_of(variables.get(name) or origins.get(name)),
                "variable": variables[name].name if name in variables else "",
                "neighbours": ordered(others),
            }
            for name, others in attempt.graph.neighbours.items()
            if not is_register(name)
        }
        return {"temps": temps, "moves": attempt.graph.moves, "steps": attempt.steps}

    functions = [
        {
            "name": each.label,
            "node": node_of(each.origin),
            "rounds": list(map(round_of, backend.allocations[each].rounds)),
        }
        for each in procedures
    ]
    return panes, {"registers": backend.registers, "functions": functions}


def _is_too_large(procedure: t.Procedure, backend: Backend) -> bool:
    if len(backend.selections[procedure].instructions) > _MOST_INSTRUCTIONS:
        return True
    return sum(map(len, backend.liveness(procedure).live_out)) > _MOST_LIVE
