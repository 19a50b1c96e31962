"""The chapters in order. Each is worked out when it is first asked for."""

from __future__ import annotations

from functools import cached_property

from tiger.base.diagnostics import refusal
from tiger.book import assembly
from tiger.book import tree as t
from tiger.book.allocation import ALL_REGISTERS, Allocation, registers
from tiger.book.canon import Canonical
from tiger.book.frames import Frames
from tiger.book.instructions import Selection
from tiger.book.liveness import Liveness
from tiger.book.translate import translate
from tiger.pipeline import Compilation
from tiger.tat import nodes as tat


def require_covered(compilation: Compilation) -> None:
    """Any dialect will do. `frames` and `translate` refuse the constructs that they do not know."""
    if compilation.options.structural:
        raise refusal("limit", "the book's back end does not cover `--structural`")


class Backend:
    def __init__(self, program: tat.Program | t.Fragments, count: int = ALL_REGISTERS) -> None:
        """It may start from trees, and then has no `frames`. `count` is of the registers."""
        self.registers = registers(count)
        self.frames: Frames | None = None
        if isinstance(program, tat.Program):
            self.names = t.Names()
            self.frames = Frames(program, self.names)
            self.fragments = translate(program, self.frames, self.names)
        else:
            self.names, self.fragments = t.Names.after(program), program
        self._live: dict[t.Procedure, Liveness] = {}
        self.symbol = assembly.symbols_for(self.fragments)

    # A stage is done for every procedure at once, so that `--function` changes no temporary's name.

    @cached_property
    def canonical(self) -> dict[t.Procedure, Canonical]:
        return {each: Canonical(each, self.names) for each in self.fragments.procedures}

    @cached_property
    def selections(self) -> dict[t.Procedure, Selection]:
        steps = self.canonical.items()
        return {each: Selection(step.procedure, self.names, self.symbol) for each, step in steps}

    def liveness(self, procedure: t.Procedure) -> Liveness:
        if procedure not in self._live:
            instructions = self.selections[procedure].instructions
            self._live[procedure] = Liveness(instructions, self.registers)
        return self._live[procedure]

    @cached_property
    def allocations(self) -> dict[t.Procedure, Allocation]:
        return {
            each: Allocation(self.liveness(each), each.frame_bytes, self.registers, self.names)
            for each in self.fragments.procedures
        }

    def assembly(self, procedure: t.Procedure) -> list[assembly.Line]:
        outgoing = self.selections[procedure].outgoing_bytes
        return assembly.function(
            procedure, self.symbol(procedure.label), self.allocations[procedure], outgoing
        )
