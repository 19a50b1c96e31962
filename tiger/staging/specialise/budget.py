"""Keeps LLVM's compile time in bounds.

Some of LLVM's passes take time that grows much faster than the code does. So this extension cuts
very long blocks and sums as they are staged. At the end it limits inlining, splits functions that
are too long, and marks those that `effort.py` did not think worth optimising.
"""

from __future__ import annotations

from itertools import accumulate

from tiger.analysis.survey import Routine
from tiger.staging.environment import Env
from tiger.staging.ir import flow, splitting
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.instructions import Block
from tiger.staging.ir.llvm import Metadata, Operand
from tiger.staging.ir.unit import Unit, Value, is_static
from tiger.staging.specialise.plans import Plans
from tiger.staging.stage import Extension, Stage
from tiger.tat import nodes as tat

# In LLVM instructions.
_TINY = 25  # always worth inlining
_MOST_INLINED = 2_000  # into one function
_LONGEST_STRETCH = 400

_MOST_TERMS = 16
_LONGEST_INLINED_CYCLE = 50  # of functions; LLVM's time on one grows with the square


class Budget(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans
        self._functions: dict[Operand, Routine] = {}  # not those that an earlier tier has staged
        self._hot_heads: set[Block] = set()  # of loops that are optimised among cold ones

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        self._functions[function] = routine
        self._stretch_start = 0, 0  # a block's position, and an instruction's in it
        self._terms: dict[Operand, int] = {}  # how many values went into each result

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        counter = self.inner.begin_loop(node, head, first)
        if id(node) in self._plans.effort.hot_loops.get(self.st.routine, ()):
            self._hot_heads.add(self.code.builder.block)
        return counter

    def step(self, node: tat.Exp, env: Env) -> Value:
        """LLVM's time on a block grows much faster than its length. So a long sequence is cut now
        and then, by a test that costs little and that LLVM cannot remove."""
        blocks, (first, skipped) = self.code.function.blocks, self._stretch_start
        length = sum(len(block.instructions) for block in blocks[first:]) - skipped
        if length > _LONGEST_STRETCH and not self._plans.in_fast_loop:
            self.code.check_stack(node.span, self.st.routine.name, afresh=True)
            self._stretch_start = len(blocks) - 1, len(blocks[-1].instructions)
        return self.inner.step(node, env)

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        """LLVM tries ever more ways to regroup a sum of what several loops computed. So a long
        one is cut too, by hiding what it is so far."""
        result = self.inner.operate(node, left, right)
        if is_static(result) or result is left or result is right:
            return result
        terms = sum(self._terms.get(side, 1) for side in (left, right) if not is_static(side))
        if terms > _MOST_TERMS and not self._plans.in_fast_loop:
            return self.code.builder.disguise(result)
        self._terms[result] = terms
        return result

    def finish(self) -> None:
        sizes = {function: flow.length_of(function) for function in self._functions}
        order = {r: n for n, r in enumerate(r for c in self.st.graph.components for r in c)}
        known = [(f, routine) for f, routine in self._functions.items() if routine in order]
        for function, routine in sorted(known, key=lambda pair: order[pair[1]]):  # callees first
            is_huge = sizes[function] > splitting.LONGEST_FUNCTION
            sizes[function] += self._limit_inlining(function, sizes)
            if routine not in self._plans.effort.full and routine not in self._plans.effort.least:
                leave_rolled(self.unit, function.blocks)
            if is_huge or routine in self._plans.effort.least:
                function.leave_unoptimised()
            if routine in self._plans.effort.hot_loops:
                self._optimise_hot_loops(function)
            else:
                self._spare_cold_pieces(routine, self.st.split(function))

    def _limit_inlining(self, function: Operand, sizes: dict[Operand, int]) -> int:
        """Forbid what would be wasted or too much. Gives what the rest may add to the caller."""
        caller, growth = self._functions[function], 0
        changes = [0] * (len(function.blocks) + 1)  # in the number of loops around a block
        for head, end in flow.loop_ends(function).items():
            changes[head] += 1
            changes[end + 1] -= 1
        sites = [
            (loops, call)
            for block, loops in zip(function.blocks, accumulate(changes), strict=False)
            for call in block.instructions
            if call.opname == "call" and call.callee in self._functions
        ]
        for loops, call in sorted(sites, key=lambda site: -site[0]):
            callee, size = self._functions[call.callee], sizes[call.callee]
            fits = growth + size <= _MOST_INLINED and len(callee.cycle) <= _LONGEST_INLINED_CYCLE
            # A nest of loops would gain nothing, and leave its dead references in our frame.
            if (
                fits
                and callee.loop_depth < 2
                and (loops or self._plans.effort.heat.get(caller) or size <= _TINY)
            ):
                growth += size
            else:
                call.add_attributes("noinline")
        return growth

    def _spare_cold_pieces(self, routine: Routine, pieces: list[splitting.Piece]) -> None:
        """A piece that no loop or recursion is around runs once, and is not worth optimising."""
        for piece in pieces:
            if routine in self._plans.effort.least or not (
                piece.is_in_loop or self._plans.effort.heat.get(routine)
            ):
                piece.function.leave_unoptimised()

    def _optimise_hot_loops(self, function: Operand) -> None:
        blocks, loops = function.blocks, flow.loop_ends(function).items()
        hot = {b for h, end in loops if blocks[h] in self._hot_heads for b in blocks[h : end + 1]}
        for piece in splitting.split(self.unit, function):
            if hot.isdisjoint(piece.function.blocks):
                piece.function.leave_unoptimised()


def leave_rolled(unit: Unit, blocks: list[Block]) -> None:
    """Unrolling and vectorising are much of LLVM's time. Spare it the loops of these blocks."""
    for jump in flow.jumps_back(blocks):
        plain = unit.metadata('!{!"llvm.loop.disable_nonforced"}')
        loop = Metadata(unit.module)
        loop.text = f"distinct !{{{loop.ref}, {plain.ref}}}"
        jump.set_metadata("llvm.loop", loop)
