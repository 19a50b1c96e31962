"""Decides where optimisation is worth its time. Each routine gets one of three efforts:

    full     its counted loops are specialised and vectorised, and its recursion is inlined
    plain    LLVM's other optimisations
    least    only staging's own work, and register allocation

Without a profile every routine is at least plain, and those that look hottest are full as far as a
budget goes. With one, what was seen to be hot is full. So are its small helpers, and a few guesses
among the routines that have not run yet. The rest are least, and count their work, so that a later
tier can mend a wrong guess.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from tiger.analysis.callgraph import CallGraph
from tiger.analysis.survey import Routine, Survey
from tiger.staging.ir.splitting import DEEPEST_NEST
from tiger.staging.settings import Settings
from tiger.tat.types import INT

# Estimates of LLVM's work, in units of about a millisecond. Being estimates, and not the clock,
# they give the same code on every run.
_NODE_COST, _PLAIN_LOOP_COST, _FULL_LOOP_COST = 0.12, 4, 10
_FOR_FULL: dict[int | None, float] = {1: 0, 2: 1500, 3: 20_000, None: 20_000}  # by level
_FEW_GUESSES, _FOR_GUESSES = 800, 200  # with a profile: all are made if they are few, else some
_LONG_ROUTINE = 600  # of one that costs more, only the loops that were hot are optimised
_LARGEST_HELPER = 60  # in nodes
_RECURSION_HEAT = 2  # a recursion counts as this many nested loops

# What a recursive function may grow to by containing itself; six times that if it only computes.
_INLINED_NODES = 150
_INLINED_LEVELS = 5


class Effort:
    """The plan for the whole program, which is made once, before any of it is staged."""

    def __init__(self, survey: Survey, graph: CallGraph, settings: Settings) -> None:
        self.heat = _heat(graph)
        self.full: set[Routine] = set()
        self.least = {routine for routine in self.heat if routine.loop_depth > DEEPEST_NEST}
        # The loops that were seen to be hot, of each routine that is long and mostly cold. Only
        # those are specialised, and only the pieces that hold them are optimised.
        self.hot_loops: dict[Routine, set[int]] = {}
        routines = sorted(self.heat.keys() - self.least, key=self._rank(survey))
        if not (profile := settings.profile):
            self._spend(_FOR_FULL[settings.level], routines, _extra_cost)
            return
        if profile.hot:
            self._follow(survey, profile.hot)
            unseen = _not_yet_run(survey, profile.seen) - self.full
            guesses = [r for r in routines if r in unseen and (r.loops or self.heat[r])]
            budget = _FOR_GUESSES if sum(map(_whole_cost, guesses)) > _FEW_GUESSES else inf
            self._spend(budget, guesses, _whole_cost)
            self._add_helpers(graph)
        self.least = set(survey.routines) - self.full

    def inlined_levels(self, routine: Routine) -> int:
        """How many levels deep a function's calls of itself are staged in line."""
        return _inlined(routine)[0] if routine in self.full else 0

    def is_cold(self, routine: Routine, loop: int | None = None) -> bool:
        """Whether the routine, or its loop of that `id`, is left unoptimised."""
        if routine in self.hot_loops:
            return loop not in self.hot_loops[routine]
        return routine in self.least

    def _rank(self, survey: Survey) -> Callable[[Routine], tuple[int, ...]]:
        """Of two that look as hot, the smaller goes first: it is likelier to be a helper."""
        order = {routine: position for position, routine in enumerate(survey.routines)}
        return lambda r: (-self.heat[r] - r.loop_depth, r.size, order.get(r, -1))

    def _spend(
        self, budget: float, routines: list[Routine], cost: Callable[[Routine], float]
    ) -> None:
        for routine in routines:
            if cost(routine) < budget:
                self.full.add(routine)
                budget -= cost(routine)

    def _follow(self, survey: Survey, hot: frozenset[int]) -> None:
        called_often: set[Routine] = set()
        loops: dict[Routine, set[int]] = {}
        for number, (routine, loop) in enumerate(survey.spots()):
            if number in hot and routine not in self.least:
                loops.setdefault(routine, set()).update([loop] if loop else [])
                if not loop and routine not in called_often:  # a cycle's tail calls need them all
                    called_often.update(routine.cycle or [routine])
        self.full |= {*loops, *called_often} - self.least
        for routine in loops.keys() - called_often:
            if _whole_cost(routine) > _LONG_ROUTINE:
                self.hot_loops[routine] = loops[routine]

    def _add_helpers(self, graph: CallGraph) -> None:
        """A call that cannot be inlined costs a loop dearly, even if it is seldom made."""
        pending = list(self.full - self.hot_loops.keys())
        while pending:
            for callee, loops in graph.edges[caller := pending.pop()].items():
                is_small = callee.size <= _LARGEST_HELPER and not (callee.loops or callee.recursive)
                if is_small and (loops or self.heat.get(caller)) and callee not in self.full:
                    self.full.add(callee)
                    pending.append(callee)


def _not_yet_run(survey: Survey, seen: frozenset[int]) -> set[Routine]:
    """The routines that the profile has not seen, or of which it has not seen every loop."""
    spots = [spot for number, spot in enumerate(survey.spots()) if number not in seen]
    return {routine for routine, loop in spots if loop or routine is not survey.main}


def _extra_cost(routine: Routine) -> float:
    """Of raising it from plain to full."""
    return len(routine.loops) * _FULL_LOOP_COST + _inlined(routine)[1] * _NODE_COST


def _whole_cost(routine: Routine) -> float:
    return routine.size * _NODE_COST + len(routine.loops) * _PLAIN_LOOP_COST + _extra_cost(routine)


def _inlined(routine: Routine) -> tuple[int, int]:
    """The levels of recursion to stage in line, and the nodes that they add. LLVM inlines no
    recursion, and in a small function the calls are most of the work."""
    branches = routine.self_calls - len(routine.tail_calls)
    if not branches or not routine.node or routine.declares_routines or routine.loops:
        return 0, 0
    if routine.large_joins:  # copies would share its stack slots
        return 0, 0
    if routine.tail_calls and routine.value_calls:  # in a loop it would forget what it was given
        return 0, 0
    is_alone = routine.self_calls == len(routine.calls) and not routine.allocates
    most = _INLINED_NODES * (6 if is_alone and routine.node.type is INT else 1)
    levels, copies = 0, 1
    while (more := 1 + branches * copies) * routine.size <= most and levels < _INLINED_LEVELS:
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
