"""Chapter 10: which temporaries are live at each instruction, and which cannot share a register.

in[n]  = use[n] + (out[n] - def[n])
out[n] = the union of in[s], for each successor s of n
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from tiger.book.instructions import Instruction
from tiger.book.tree import Origin

Temps = frozenset[str]
Change = tuple[int, Temps, Temps]  # an instruction's position, and its new live-in and live-out


def is_register(name: str) -> bool:
    return name.startswith("$")


def ordered(temps: Collection[str]) -> list[str]:
    return sorted(temps, key=lambda name: (is_register(name), len(name), name))


def flow_graph(instructions: Sequence[Instruction]) -> list[list[int]]:
    """The positions of each one's successors."""
    positions = {each.label: position for position, each in enumerate(instructions) if each.label}
    return [
        [position + 1] if each.jumps is None else [positions[label] for label in each.jumps]
        for position, each in enumerate(instructions)
    ]


class Liveness:
    """Of the temporaries, and of those of the machine's `registers` that they may be given."""

    def __init__(self, instructions: Sequence[Instruction], registers: Collection[str]) -> None:
        def counted(names: tuple[str, ...]) -> Temps:
            return frozenset([name for name in names if not is_register(name) or name in registers])

        self.instructions = instructions
        self.successors = flow_graph(instructions)
        self.uses = [counted(each.uses) for each in instructions]
        self.defines = [counted(each.defines) for each in instructions]
        self.live_in, self.live_out = [[Temps()] * len(instructions) for _ in range(2)]
        self.iterations = [self._iterate()]
        while self.iterations[-1]:
            self.iterations.append(self._iterate())

    def _iterate(self) -> list[Change]:
        """Backwards, as liveness flows, so that few iterations are needed."""
        changes = []
        for n in reversed(range(len(self.instructions))):
            out = Temps().union(*[self.live_in[successor] for successor in self.successors[n]])
            in_ = self.uses[n] | (out - self.defines[n])
            if (in_, out) != (self.live_in[n], self.live_out[n]):
                self.live_in[n], self.live_out[n] = in_, out
                changes.append((n, in_, out))
        return changes

    def origins(self) -> dict[str, Origin]:
        """Of each temporary: that of the first instruction to define it."""
        pairs = [(name, each.origin) for each in self.instructions for name in each.defines]
        return {name: origin for name, origin in reversed(pairs) if not is_register(name)}


class Interference:
    """What an instruction defines interferes with all that is live after it. But the two sides of a
    move hold the same value, so they need not."""

    def __init__(self, liveness: Liveness) -> None:
        temps = Temps().union(*liveness.uses, *liveness.defines)
        self.neighbours: dict[str, set[str]] = {name: set() for name in ordered(temps)}
        moves = []
        for n, instruction in enumerate(liveness.instructions):
            live, defined, used = liveness.live_out[n], liveness.defines[n], liveness.uses[n]
            if instruction.is_move and defined and used:
                live -= used
                if defined != used:
                    moves.append((*defined, *used))
            for name in defined:
                for other in live - {name}:
                    if not (is_register(name) and is_register(other)):
                        self.neighbours[name].add(other)
                        self.neighbours[other].add(name)
        self.moves: list[tuple[str, ...]] = list(dict.fromkeys(moves))  # destination and source

    def edges(self) -> list[tuple[str, str]]:
        """Each pair that interferes, just once."""
        number = {name: position for position, name in enumerate(self.neighbours)}
        pairs = [(a, b) for a, others in self.neighbours.items() for b in ordered(others)]
        return [(a, b) for a, b in pairs if number[a] < number[b]]
