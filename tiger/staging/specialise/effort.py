"""Decides where optimisation is worth its time.

LLVM's time grows faster than the size of a function, and loops cost it most. So a small program
gets everything; a large one gets it in the routines that are likely to be hot, as far as a budget
goes; and no function may grow without bound by inlining. Each routine has one of three grades:

    full     its counted loops are specialised and vectorised, and its recursion is unrolled
    plain    LLVM's other optimisations
    least    only staging's own work, and register allocation
"""

from __future__ import annotations

from math import inf

from tiger.analysis.callgraph import CallGraph
from tiger.analysis.survey import Routine
from tiger.staging.ir import flow, llvm, splitting
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Unit
from tiger.staging.settings import Settings
from tiger.tat.types import INT

# Estimates of LLVM's work, in units of about a millisecond. Being estimates, and not the clock,
# they give the same code on every run.
_NODE_COST, _PLAIN_LOOP_COST, _FULL_LOOP_COST = 0.12, 4, 10
# By level: what may be spent on raising routines to plain, and then from plain to full.
_BUDGETS: dict[int | None, tuple[float, float]] = {
    None: (1200, 800),
    0: (0, 0),
    1: (inf, 0),
    2: (6000, 1500),
    3: (inf, 20_000),
}
_DEEPEST_NEST = 64  # of loops that LLVM can analyse in reasonable time
_RECURSION_HEAT = 2  # a recursion counts as this many nested loops

# In LLVM instructions.
_TINY = 25  # always worth inlining
_MOST_INLINED = 2_000  # into one function
_MOST_UNALLOCATED = 100  # in a recursive function

_LONGEST_INLINED_CYCLE = 50  # of functions; LLVM's time on one grows with the square

# What a recursive function may grow to by containing itself; six times that if it only computes.
_UNROLLED_NODES = 150
_UNROLLED_LEVELS = 5


class Effort:
    def __init__(self, graph: CallGraph, settings: Settings) -> None:
        self._settings = settings
        self._heat = _heat(graph)
        self._least: set[Routine] = set()
        self._full: set[Routine] = set()
        for_plain, for_full = _BUDGETS[settings.level]
        for routine in sorted(self._heat, key=self._hottest_point, reverse=True):
            extra = routine.loops * _FULL_LOOP_COST + _unrolled(routine)[1] * _NODE_COST
            if for_plain <= 0 or routine.loop_depth > _DEEPEST_NEST:
                self._least.add(routine)
            elif extra < for_full:
                self._full.add(routine)
                for_full -= extra
            for_plain -= routine.size * _NODE_COST + routine.loops * _PLAIN_LOOP_COST
        self._order = [routine for component in graph.components for routine in component]
        self._functions: dict[Routine, Operand] = {}
        self._calls: dict[Routine, list[tuple[int, Routine, Operand]]] = {}

    def _hottest_point(self, routine: Routine) -> tuple[int, int]:
        """Of two that are as hot, the smaller goes first: it is likelier to be a helper."""
        return self._heat[routine] + routine.loop_depth, -routine.size

    def is_plain(self, routine: Routine) -> bool:
        return routine not in self._full and routine not in self._least

    def specialises(self, routine: Routine) -> bool:
        """Whether the routine's loops may be staged twice, and its calls in line."""
        as_written = self._settings.debug == "full" or self._settings.session
        return routine in self._full and not as_written

    def unrolling(self, routine: Routine) -> int:
        """How many levels deep a function's calls of itself are staged in line."""
        return _unrolled(routine)[0] if self.specialises(routine) else 0

    def note_function(self, routine: Routine, function: Operand) -> None:
        self._functions[routine] = function

    def note_call(self, caller: Routine, callee: Routine, call: Operand, loop_depth: int) -> None:
        self._calls.setdefault(caller, []).append((loop_depth, callee, call))

    def allocates_registers(self) -> bool:
        """At -O0 LLVM gives each value a place of its own on the stack. That is quick, but a
        million calls of a long function would not fit."""
        return self._settings.level != 0 or any(
            routine.recursive and flow.length_of(function) > _MOST_UNALLOCATED
            for routine, function in self._functions.items()
        )

    def apply(self, unit: Unit) -> None:
        """Tell LLVM, through attributes, once all the functions have been staged."""
        if not self.allocates_registers():
            return
        sizes = {routine: flow.length_of(function) for routine, function in self._functions.items()}
        for routine in filter(self._functions.__contains__, self._order):  # callees first
            function = self._functions[routine]
            is_huge = sizes[routine] > splitting.LONGEST_FUNCTION
            sizes[routine] += self._limit_inlining(routine, sizes)
            is_too_much = routine.loop_depth > _DEEPEST_NEST or splitting.is_too_much(function)
            if is_too_much and self._settings.debug != "full":
                self._grade_pieces(routine, splitting.split(unit, function))
                is_huge = True
            if is_huge or routine in self._least:
                llvm.add_attributes(function, "noinline", "optnone")

    def _grade_pieces(self, routine: Routine, pieces: list[splitting.Piece]) -> None:
        """Those that may run often share what one long function would get."""
        allowance = 0 if routine in self._least else splitting.LONGEST_FUNCTION
        for piece in sorted(pieces, key=lambda piece: not piece.has_loop):
            llvm.add_attributes(piece.function, "noinline")
            allowance -= piece.length
            if allowance < 0 or not (piece.has_loop or self._heat.get(routine)):
                llvm.add_attributes(piece.function, "optnone")

    def _limit_inlining(self, caller: Routine, sizes: dict[Routine, int]) -> int:
        """Forbid what would be wasted or too much. Gives what the rest may add to the caller."""
        growth = 0
        for loops, callee, call in sorted(self._calls.get(caller, []), key=lambda site: -site[0]):
            size = sizes.get(callee, 0)
            repeats = loops or self._heat.get(caller)
            fits = growth + size <= _MOST_INLINED and len(callee.cycle) <= _LONGEST_INLINED_CYCLE
            if fits and (repeats or size <= _TINY):
                growth += size
            else:
                call.attributes.add("noinline")
        return growth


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
