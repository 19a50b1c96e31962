"""The extension for a run in tiers: code that is left unoptimised counts the work that it does.

A *spot* is a routine or a loop. Each has a word in the host's array `tiger_work`, to which it adds
its size in nodes whenever it is called or goes round.
"""

from __future__ import annotations

from tiger.analysis.survey import Routine
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.llvm import I64, Operand
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.effort import Effort
from tiger.staging.stage import Extension, Stage
from tiger.tat import nodes as tat


class Counting(Extension):
    def __init__(self, st: Stage, effort: Effort) -> None:
        super().__init__(st)
        self._effort = effort
        self._numbers = {spot: number for number, spot in enumerate(st.survey.spots())}

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        if routine.node:  # its loops count for themselves
            self._count_work(None, routine.size - routine.size_in_loops)

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        counter = self.inner.begin_loop(node, head, first)
        self._count_work(id(node), self.st.routine.loops[id(node)])
        return counter

    def _count_work(self, loop: int | None, size: int) -> None:
        code, routine = self.code, self.st.routine
        if self._effort.is_cold(routine, loop):
            self.st.work_words = len(self._numbers)
            word = self.unit.external_word("work", self._numbers[routine, loop])
            total = code.builder.add(code.load_as(I64, word, "work"), llvm.i64(size))
            code.store(total, word, "work")
