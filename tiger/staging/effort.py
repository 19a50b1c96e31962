"""Decides where optimisation is worth its time.

LLVM's time grows faster than the size of a function, and loops cost it most. So a small program
gets everything; a large one gets it only in the routines that are likely to be hot; and no function
may grow without bound by inlining.
"""

from __future__ import annotations

from tiger.staging import llvm
from tiger.staging.callgraph import CallGraph
from tiger.staging.llvm import Operand
from tiger.staging.settings import Settings
from tiger.staging.survey import Routine

# The nodes that get full effort, by level. 100 lines are about 700 nodes.
_BUDGETS = {None: 6_000, 0: 0, 1: 0, 2: 12_000, 3: 48_000}
_RECURSION_HEAT = 2  # a recursion counts as this many nested loops

# In LLVM instructions.
_TINY = 25  # always worth inlining
_MOST_INLINED = 2_000  # into one function
_HUGE = 20_000  # too slow to optimise at all

_UNROLLED_NODES = 200  # what a recursive function may grow to by containing itself


class Effort:
    def __init__(self, graph: CallGraph, settings: Settings) -> None:
        self._settings = settings
        self._heat = _heat(graph)
        self._full: set[Routine] = set()
        budget = _BUDGETS[settings.level]
        for routine in sorted(self._heat, key=self._hottest_loop, reverse=True):
            if routine.size <= budget:
                self._full.add(routine)
                budget -= routine.size
        self._order = [routine for component in graph.components for routine in component]
        self._functions: dict[Routine, Operand] = {}
        self._calls: dict[Routine, list[tuple[int, Routine, Operand]]] = {}

    def _hottest_loop(self, routine: Routine) -> int:
        return self._heat[routine] + routine.loop_depth

    def is_full(self, routine: Routine) -> bool:
        return routine in self._full

    def specialises(self, routine: Routine) -> bool:
        """Whether the routine's loops may be staged twice, and its calls in line."""
        plain = self._settings.debug == "full" or self._settings.session
        return routine in self._full and not plain

    def unrolling(self, routine: Routine) -> int:
        """How many levels deep a function's calls of itself are staged in line. LLVM inlines no
        recursion, and in a small function that branches the calls are most of the work."""
        if routine.self_calls < 2 or routine.declares_routines or routine.loop_depth:
            return 0
        levels, copies = 0, 1 + routine.self_calls
        while self.specialises(routine) and copies * routine.size <= _UNROLLED_NODES:
            levels, copies = levels + 1, 1 + routine.self_calls * copies
        return levels

    def note_function(self, routine: Routine, function: Operand) -> None:
        self._functions[routine] = function

    def note_call(self, caller: Routine, callee: Routine, call: Operand, loop_depth: int) -> None:
        self._calls.setdefault(caller, []).append((loop_depth, callee, call))

    def apply(self) -> None:
        """Tell LLVM, through attributes, once all the functions have been staged."""
        if self._settings.level == 0:
            return
        sizes: dict[Routine, int] = {}
        for routine in filter(self._functions.__contains__, self._order):  # callees first
            function = self._functions[routine]
            own = sum(len(block.instructions) for block in function.blocks)
            sizes[routine] = own + self._limit_inlining(routine, sizes)
            if own > _HUGE:
                llvm.add_attributes(function, "noinline", "optnone")

    def _limit_inlining(self, caller: Routine, sizes: dict[Routine, int]) -> int:
        """Forbid what would be wasted or too much. Gives what the rest may add to the caller."""
        growth = 0
        for loops, callee, call in sorted(self._calls.get(caller, []), key=lambda site: -site[0]):
            size = sizes.get(callee, 0)
            repeats = loops or self._heat.get(caller)
            if (repeats or size <= _TINY) and growth + size <= _MOST_INLINED:
                growth += size
            else:
                call.attributes.add("noinline")
        return growth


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
