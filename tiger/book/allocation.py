"""Chapter 11: register allocation by iterated coalescing, with the book's work lists.

A temporary with fewer neighbours than there are registers can always be coloured, so it is put on a
stack (*simplify*). The two sides of a move become one if that stays so (*coalesce*); failing that
a move is given up (*freeze*); and failing that a temporary is stacked at a risk (*spill*). Then
they are taken off and given colours (*select*). If one finds none, it goes to live in the frame,
and it all starts again.

Dictionaries serve as sets, since they keep their order, and so the result is always the same.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from tiger.book.instructions import CALLEE_SAVED, CALLER_SAVED, Instruction
from tiger.book.liveness import Interference, Liveness, is_register, ordered
from tiger.book.tree import WORD, Names

LEAST_REGISTERS, ALL_REGISTERS = 4, len(CALLER_SAVED) + len(CALLEE_SAVED)

_Move = tuple[str, ...]


def registers(count: int) -> list[str]:
    """Of both kinds, however few. Those that a function need not save come first."""
    pairs = [each for pair in zip(CALLER_SAVED, CALLEE_SAVED, strict=False) for each in pair]
    chosen = [*pairs, *CALLER_SAVED[len(CALLEE_SAVED) :]][:count]
    return [each for each in (*CALLER_SAVED, *CALLEE_SAVED) if each in chosen]


class Step(NamedTuple):
    kind: Literal["simplify", "coalesce", "constrain", "freeze", "spill", "select"]
    temp: str
    other: str  # what it is joined to, or its register; empty if it gets none
    why: str

    def __str__(self) -> str:
        return f"{self.kind} {self.temp}: {self.why}"


class Colouring:
    """One attempt. If `spilled` is empty, then `colours` has a register for every temporary."""

    def __init__(
        self, liveness: Liveness, colours: Sequence[str], short_lived: Collection[str]
    ) -> None:
        self.liveness, self.graph = liveness, Interference(liveness)
        self.steps: list[Step] = []
        self.colours = {name: name for name in colours}
        self.spilled: list[str] = []
        self._available, self._k = colours, len(colours)
        self._adjacent = {
            name: dict.fromkeys(ordered(others)) for name, others in self.graph.neighbours.items()
        }
        self._degree = {name: len(others) for name, others in self._adjacent.items()}
        self._alias: dict[str, str] = {}
        self._stack: dict[str, None] = {}
        self._moves_of: dict[str, dict[_Move, None]] = {name: {} for name in self._adjacent}
        for move in self.graph.moves:
            for name in move:
                self._moves_of[name][move] = None
        self._ready = dict.fromkeys(self.graph.moves)  # the book's worklistMoves,
        self._waiting: dict[_Move, None] = {}  # and its activeMoves
        self._to_simplify: dict[str, None] = {}
        self._to_freeze: dict[str, None] = {}
        self._to_spill: dict[str, None] = {}
        self._costs = Counter(name for each in (*liveness.uses, *liveness.defines) for name in each)
        self._short_lived = short_lived  # made by a spill, so to spill one would gain nothing
        for name in self._adjacent:
            self._file(name)
        while self._to_simplify or self._ready or self._to_freeze or self._to_spill:
            if self._to_simplify:
                self._simplify(next(iter(self._to_simplify)))
            elif self._ready:
                self._coalesce(next(iter(self._ready)))
            elif self._to_freeze:
                self._freeze(next(iter(self._to_freeze)))
            else:
                self._spill(min(self._to_spill, key=self._priority))
        self._select()

    # The graph as it now is

    def _neighbours(self, name: str) -> list[str]:
        return [n for n in self._adjacent[name] if n not in self._stack and n not in self._alias]

    def _moves(self, name: str) -> list[_Move]:
        return [
            move for move in self._moves_of[name] if move in self._ready or move in self._waiting
        ]

    def _is_significant(self, name: str) -> bool:
        return is_register(name) or self._degree[name] >= self._k

    def _resolved(self, name: str) -> str:
        while name in self._alias:
            name = self._alias[name]
        return name

    def _unfile(self, name: str) -> None:
        for work in (self._to_simplify, self._to_freeze, self._to_spill):
            work.pop(name, None)

    def _file(self, name: str) -> None:
        """Put it on the work list where it now belongs."""
        if not is_register(name) and name not in self._stack and name not in self._alias:
            self._unfile(name)
            low = self._to_freeze if self._moves(name) else self._to_simplify
            (self._to_spill if self._is_significant(name) else low)[name] = None

    def _lose_a_neighbour(self, name: str) -> None:
        self._degree[name] -= 1
        if self._degree[name] == self._k - 1 and not is_register(name):
            self._wake_moves([name, *self._neighbours(name)])
            self._file(name)

    def _wake_moves(self, names: list[str]) -> None:
        for move in [
            move for name in names for move in self._moves_of[name] if move in self._waiting
        ]:
            self._waiting.pop(move, None)
            self._ready[move] = None

    # The five steps

    def _simplify(self, name: str) -> None:
        why = f"its degree, {self._degree[name]}, is below {self._k}, so it goes on the stack"
        self.steps.append(Step("simplify", name, "", why))
        self._push(name)

    def _push(self, name: str) -> None:
        self._unfile(name)
        self._stack[name] = None
        for neighbour in self._neighbours(name):
            self._lose_a_neighbour(neighbour)

    def _coalesce(self, move: _Move) -> None:
        del self._ready[move]
        kept, gone = sorted(map(self._resolved, move), key=self._seniority)
        if is_register(gone) or kept in self._adjacent[gone]:
            if kept != gone:
                self.steps.append(
                    Step("constrain", gone, kept, f"it interferes with {kept}, so their move stays")
                )
        elif kept != gone:
            if not (test := self._safety(kept, gone)):
                self._waiting[move] = None
                return
            self.steps.append(Step("coalesce", gone, kept, f"it joins {kept}, by {test}'s test"))
            self._combine(kept, gone)
        self._file(kept)
        self._file(gone)

    def _seniority(self, name: str) -> tuple[bool, bool]:
        """Two that are joined go by the name of a register, or else of one that may be spilled."""
        return not is_register(name), name in self._short_lived

    def _safety(self, kept: str, gone: str) -> str:
        """The test by which joining them leaves the graph as easy to colour, if there is one."""
        others = self._neighbours(gone)
        if is_register(kept):
            is_harmless = (
                is_register(n) or not self._is_significant(n) or kept in self._adjacent[n]
                for n in others
            )
            return "George" if all(is_harmless) else ""
        significant = sum(map(self._is_significant, {*others, *self._neighbours(kept)}))
        return "Briggs" if significant < self._k else ""

    def _combine(self, kept: str, gone: str) -> None:
        self._unfile(gone)
        self._alias[gone] = kept
        self._moves_of[kept] |= self._moves_of[gone]
        self._costs[kept] += self._costs[gone]
        self._wake_moves([gone])
        for neighbour in self._neighbours(gone):
            if kept in self._adjacent[neighbour]:
                self._lose_a_neighbour(neighbour)
            else:
                self._adjacent[neighbour][kept] = self._adjacent[kept][neighbour] = None
                self._degree[kept] += 1

    def _freeze(self, name: str) -> None:
        self.steps.append(
            Step("freeze", name, "", "no move is safe to coalesce, so its own are given up")
        )
        self._give_up_moves(name)

    def _give_up_moves(self, name: str) -> None:
        for move in self._moves(name):
            del self._waiting[move]
            for side in move:
                self._file(self._resolved(side))

    def _priority(self, name: str) -> tuple[bool, float]:
        return name in self._short_lived, self._costs[name] / self._degree[name]

    def _spill(self, name: str) -> None:
        why = f"no degree is below {self._k}; it is used least for its degree, {self._degree[name]}"
        self.steps.append(Step("spill", name, "", f"{why}, so it is stacked at a risk"))
        self._give_up_moves(name)
        self._push(name)

    def _select(self) -> None:
        for name in reversed(self._stack):
            taken = {self.colours.get(self._resolved(other)) for other in self._adjacent[name]}
            if colour := next((each for each in self._available if each not in taken), ""):
                self.colours[name] = colour
            else:
                self.spilled.append(name)
            why = (
                f"it gets {colour}"
                if colour
                else "no register is left, so it is spilled to the frame"
            )
            self.steps.append(Step("select", name, colour, why))
        for name in self._alias:
            if colour := self.colours.get(self._resolved(name), ""):
                self.colours[name] = colour


class Allocation:
    """`rounds` has every attempt, and the last is of `instructions`."""

    def __init__(
        self, liveness: Liveness, frame_bytes: int, colours: Sequence[str], names: Names
    ) -> None:
        """`liveness` is that of the instructions as they were selected."""
        self.instructions, self.frame_bytes = liveness.instructions, frame_bytes
        self.slots: dict[str, int] = {}  # of those that were spilled
        self.serves: dict[str, str] = {}  # each new temporary, and the spilled one that it carries
        self._names = names
        self.rounds = [Colouring(liveness, colours, self.serves)]
        while spilled := self.rounds[-1].spilled:
            self._rewrite(spilled)
            liveness = Liveness(self.instructions, colours)
            self.rounds.append(Colouring(liveness, colours, self.serves))

    def register_of(self, name: str) -> str:
        return self.rounds[-1].colours.get(name, name)

    def _rewrite(self, spilled: list[str]) -> None:
        """Each use of one is fetched into a temporary of its own, and each definition is stored."""
        for name in spilled:
            self.frame_bytes += WORD
            self.slots[name] = -self.frame_bytes
        out = []
        for old in self.instructions:
            own = {
                n: self._names.temp()
                for n in dict.fromkeys(old.uses + old.defines)
                if n in self.slots
            }
            self.serves.update({new: name for name, new in own.items()})
            for name in [name for name in own if name in old.uses]:
                out.append(
                    Instruction(
                        f"lw `d0, {self.slots[name]}(`s0)",
                        (own[name],),
                        ("$fp",),
                        origin=old.origin,
                    )
                )
            uses, defines = [tuple(own.get(n, n) for n in each) for each in (old.uses, old.defines)]
            out.append(replace(old, uses=uses, defines=defines) if own else old)
            for name in [name for name in own if name in old.defines]:
                out.append(
                    Instruction(
                        f"sw `s0, {self.slots[name]}(`s1)",
                        (),
                        (own[name], "$fp"),
                        origin=old.origin,
                    )
                )
        self.instructions = out
