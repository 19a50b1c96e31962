"""The environment: a stack of chunks, in which a `(chunk, index)` pair finds an entry.

A pass that walks the TAT pushes a chunk wherever the checker did, so the checker's pairs find the
right entries. Each pass stores what it likes there: a declaration, a value, what is known of one.

The stack is persistent: pushing gives a new environment and leaves the old one whole. So a function
can keep the environment of its declaration, and popping is just going back to the old one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, TypeVar

Entry = TypeVar("Entry")


class Environment(Generic[Entry]):
    __slots__ = ("_skip", "depth", "outer", "top")

    def __init__(self, top: Sequence[Entry] = (), outer: Environment[Entry] | None = None) -> None:
        """With no arguments, the empty environment."""
        self.top = top
        self.outer = outer
        self.depth: int = outer.depth + 1 if outer else 0  # also the number of the next chunk
        # Skew-binary jump pointers (Myers, 1983) find any chunk in logarithmic time.
        self._skip: Environment[Entry] = outer or self
        if outer and outer.depth - outer._skip.depth == outer._skip.depth - outer._skip._skip.depth:
            self._skip = outer._skip._skip

    def push(self, chunk: Sequence[Entry]) -> Environment[Entry]:
        return Environment(chunk, self)

    def chunk(self, number: int) -> Sequence[Entry]:
        found = self
        while found.depth > number + 1:
            assert found.outer
            found = found._skip if found._skip.depth > number else found.outer
        return found.top

    def get(self, chunk: int, index: int) -> Entry:
        return self.chunk(chunk)[index]
