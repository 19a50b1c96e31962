"""Decides where optimisation is worth its time.

LLVM's time grows faster than the size of a function, and loops cost it most. So a small program
gets everything, and a large one gets it in the routines that are likely to be hot, as far as a
budget goes. Each routine has one of three grades:

    full     its counted loops are specialised and vectorised, and its recursion is unrolled
    plain    LLVM's other optimisations
    least    only staging's own work, and register allocation
"""

from __future__ import annotations

from math import inf

from tiger.analysis.callgraph import CallGraph
from tiger.analysis.survey import Routine
from tiger.staging.ir.splitting import DEEPEST_NEST
from tiger.tat.types import INT

# Estimates of LLVM's work, in units of about a millisecond. Being estimates, and not the clock,
# they give the same code on every run.
_NODE_COST, _PLAIN_LOOP_COST, _FULL_LOOP_COST = 0.12, 4, 10
# By level: what may be spent on raising routines to plain, and then from plain to full.
_BUDGETS: dict[int | None, tuple[float, float]] = {
    None: (1200, 800),
    1: (inf, 0),
    2: (6000, 1500),
    3: (inf, 20_000),
}
_RECURSION_HEAT = 2  # a recursion counts as this many nested loops

# What a recursive function may grow to by containing itself; six times that if it only computes.
_UNROLLED_NODES = 150
_UNROLLED_LEVELS = 5


class Effort:
    def __init__(self, graph: CallGraph, level: int | None) -> None:
        self.heat = _heat(graph)
        self.least: set[Routine] = set()
        self.full: set[Routine] = set()
        for_plain, for_full = _BUDGETS[level]
        for routine in sorted(self.heat, key=self._hottest_point, reverse=True):
            extra = routine.loops * _FULL_LOOP_COST + _unrolled(routine)[1] * _NODE_COST
            if for_plain <= 0 or routine.loop_depth > DEEPEST_NEST:
                self.least.add(routine)
            elif extra < for_full:
                self.full.add(routine)
                for_full -= extra
            for_plain -= routine.size * _NODE_COST + routine.loops * _PLAIN_LOOP_COST

    def unrolling(self, routine: Routine) -> int:
        """How many levels deep a function's calls of itself are staged in line."""
        return _unrolled(routine)[0] if routine in self.full else 0

    def _hottest_point(self, routine: Routine) -> tuple[int, int]:
        """Of two that are as hot, the smaller goes first: it is likelier to be a helper."""
        return self.heat[routine] + routine.loop_depth, -routine.size


def _unrolled(routine: Routine) -> tuple[int, int]:
    """The levels of recursion to stage in line, and the nodes that they add. LLVM inlines no
    recursion, and in a small function the calls are most of the work."""
    branches = routine.self_calls - len(routine.tail_calls)
    if not branches or not routine.node or routine.declares_routines or routine.loops:
        return 0, 0
    if routine.crowds:  # copies would share its stack slots
        return 0, 0
    is_alone = routine.self_calls == len(routine.calls) and not routine.allocates
    most = _UNROLLED_NODES * (6 if is_alone and routine.node.type is INT else 1)
    levels, copies = 0, 1
    while (more := 1 + branches * copies) * routine.size <= most and levels < _UNROLLED_LEVELS:
        levels, copies = levels + 1, more
    return levels, (copies - 1) * routine.size


def _heat(graph: CallGraph) -> dict[Routine, int]:
    """For each routine that can be reached, the most loops that can be around a call of it."""
    heat = {graph.main: 0}
    for component in reversed(graph.components):  # callers first
        if reached := [heat[member] for member in component if member in heat]:
            own = max(reached) + _RECURSION_HEAT * component[0].recursive
            for member in component:
                for callee, loops in graph.edges[member].items():
                    heat[callee] = max(heat.get(callee, 0), own + loops)
            heat.update(dict.fromkeys(component, own))
    return heat
