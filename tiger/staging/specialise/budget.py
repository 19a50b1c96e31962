"""Holds LLVM to the grades that `effort.py` chose, and lets no function grow without bound."""

from __future__ import annotations

from itertools import accumulate

from tiger.analysis.survey import Routine
from tiger.staging.environment import Env
from tiger.staging.ir import flow, llvm, splitting
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.llvm import Block, Metadata, Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.specialise.effort import Effort
from tiger.staging.templates.expressions import Templates
from tiger.tat import nodes as tat

# In LLVM instructions.
_TINY = 25  # always worth inlining
_MOST_INLINED = 2_000  # into one function
_LONGEST_STRETCH = 400

_MOST_TERMS = 16
_LONGEST_INLINED_CYCLE = 50  # of functions; LLVM's time on one grows with the square


class Budget(Templates):
    def analyse(self) -> None:
        super().analyse()
        self.effort = Effort(self.survey, self.graph, self.settings)
        self._hot_heads: set[Block] = set()  # of loops that are optimised among cold ones

    def begin_function(self, routine: Routine, function: Operand) -> None:
        super().begin_function(routine, function)
        self._stretch_start = 0, 0  # a block's position, and an instruction's in it
        self._terms: dict[Operand, int] = {}  # how many values went into each result

    def optimises(self, loop: int | None = None) -> bool:
        return not self.effort.is_cold(self.routine, loop)

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        counter = super().begin_loop(node, head, first)
        if id(node) in self.effort.hot_loops.get(self.routine, ()):
            self._hot_heads.add(head.block)
        return counter

    def step(self, node: tat.Exp, env: Env) -> Value:
        """LLVM's time on a block grows much faster than its length. So a long sequence is cut now
        and then, by a test that costs little and that LLVM cannot remove."""
        blocks, (first, skipped) = self.code.function.blocks, self._stretch_start
        length = sum(len(block.instructions) for block in blocks[first:]) - skipped
        if length > _LONGEST_STRETCH and self.may_cut():
            self.code.check_stack(node.span, self.routine.name, afresh=True)
            self._stretch_start = len(blocks) - 1, len(blocks[-1].instructions)
        return super().step(node, env)

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        """LLVM tries ever more ways to regroup a sum of what several loops computed. So a long
        one is cut too, by hiding what it is so far."""
        result = super().operate(node, left, right)
        if is_static(result) or result is left or result is right:
            return result
        terms = sum(self._terms.get(side, 1) for side in (left, right) if not is_static(side))
        if terms > _MOST_TERMS and self.may_cut():
            return llvm.disguise(self.code.builder, result)
        self._terms[result] = terms
        return result

    def may_cut(self) -> bool:
        return True

    def finish(self) -> None:
        super().finish()
        sizes = {function: flow.length_of(function) for function in self.functions}
        order = {r: n for n, r in enumerate(r for c in self.graph.components for r in c)}
        known = [(f, routine) for f, routine in self.functions.items() if routine in order]
        for function, routine in sorted(known, key=lambda pair: order[pair[1]]):  # callees first
            is_huge = sizes[function] > splitting.LONGEST_FUNCTION
            sizes[function] += self._limit_inlining(function, sizes)
            if routine not in self.effort.full and routine not in self.effort.least:
                self.leave_rolled(function.blocks)
            if is_huge or routine in self.effort.least:
                llvm.leave_unoptimised(function)
            if routine in self.effort.hot_loops:
                self._optimise_hot_loops(function)
            else:
                self._grade(routine, self.split(function))

    def leave_rolled(self, blocks: list[Block]) -> None:
        """Unrolling and vectorising are much of LLVM's time. Spare it the loops of these blocks."""
        for jump in flow.jumps_back(blocks):
            plain = self.unit.metadata('!{!"llvm.loop.disable_nonforced"}')
            loop = Metadata(self.unit.module)
            loop.text = f"distinct !{{{loop.ref}, {plain.ref}}}"
            jump.set_metadata("llvm.loop", loop)

    def _limit_inlining(self, function: Operand, sizes: dict[Operand, int]) -> int:
        """Forbid what would be wasted or too much. Gives what the rest may add to the caller."""
        caller, growth = self.functions[function], 0
        changes = [0] * (len(function.blocks) + 1)  # in the number of loops around a block
        for head, end in flow.loop_ends(function).items():
            changes[head] += 1
            changes[end + 1] -= 1
        sites = [
            (loops, call)
            for block, loops in zip(function.blocks, accumulate(changes), strict=False)
            for call in block.instructions
            if call.opname == "call" and call.callee in self.functions
        ]
        for loops, call in sorted(sites, key=lambda site: -site[0]):
            callee, size = self.functions[call.callee], sizes[call.callee]
            fits = growth + size <= _MOST_INLINED and len(callee.cycle) <= _LONGEST_INLINED_CYCLE
            # A nest of loops would gain nothing, and leave its dead references in our frame.
            if (
                fits
                and callee.loop_depth < 2
                and (loops or self.effort.heat.get(caller) or size <= _TINY)
            ):
                growth += size
            else:
                call.attributes.add("noinline")
        return growth

    def _grade(self, routine: Routine, pieces: list[splitting.Piece]) -> None:
        """A piece that no loop or recursion is around runs once, and is not worth optimising."""
        for piece in pieces:
            if routine in self.effort.least or not (
                piece.is_in_loop or self.effort.heat.get(routine)
            ):
                llvm.leave_unoptimised(piece.function)

    def _optimise_hot_loops(self, function: Operand) -> None:
        blocks, loops = function.blocks, flow.loop_ends(function).items()
        hot = {b for h, end in loops if blocks[h] in self._hot_heads for b in blocks[h : end + 1]}
        for piece in splitting.split(self.unit, function):
            if hot.isdisjoint(piece.function.blocks):
                llvm.leave_unoptimised(piece.function)
