"""Takes a dialect's prelude out of a TAT, for the tools that speak of the program alone.

To the compiler a prelude is just the outermost chunks. To a reader it is more of the library: one
chunk, `prelude`, outside the program's own, which count from 0 as they would without it.
"""

from __future__ import annotations

from itertools import accumulate
from typing import Any

from tiger.tat import nodes as tat
from tiger.tat.library import PRELUDE


def is_in_prelude(node: tat.Node | None) -> bool:
    return node is not None and node.span.source.is_of_dialect


class Prelude:
    def __init__(self, program: tat.Program) -> None:
        self.chunks: list[tuple[tat.Declaration, ...]] = []
        self.within = program.body  # the program's own tree, whose pairs still count the prelude
        while isinstance(self.within, tat.LetInEnd) and is_in_prelude(self.within.declarations[0]):
            self.chunks.append(self.within.declarations)
            self.within = self.within.body
        self._starts = [0, *accumulate(map(len, self.chunks))]

    def pair(self, chunk: int, index: int) -> tuple[int, int]:
        """As a reader is shown it."""
        if chunk >= len(self.chunks):
            return chunk - len(self.chunks), index
        return (chunk, index) if chunk < 0 else (PRELUDE, self._starts[chunk] + index)


def without_prelude(program: tat.Program) -> tat.Program:
    """It can be shown and searched, but not run."""
    prelude = Prelude(program)

    def renumbered(part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple([renumbered(item) for item in part])
        if not isinstance(part, tat.Node):
            return part
        operands = {name: renumbered(getattr(part, name)) for name in part.operand_names}
        if isinstance(part, tat.Reference):
            operands["chunk"], operands["index"] = prelude.pair(part.chunk, part.index)
        return part.replace(**operands)

    return program.replace(body=renumbered(prelude.within)) if prelude.chunks else program
