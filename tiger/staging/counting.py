"""The extension for a run in tiers: code that is left unoptimised counts the work that it does.

A *spot* is a routine or a loop. Each has a word in the host's array `tiger_work`, to which it adds
its size in nodes whenever it is called or goes round.
"""

from __future__ import annotations

from tiger.analysis.survey import Routine, Survey
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.llvm import I64, Operand
from tiger.staging.ir.unit import Value
from tiger.staging.templates.expressions import Templates
from tiger.tat import nodes as tat


def spots(survey: Survey) -> list[tuple[Routine, int | None]]:
    """Each routine, and then each with the `id` of a loop: in the same order in every process."""
    return [(routine, loop) for routine in survey.routines for loop in (None, *routine.loops)]


class Counting(Templates):
    def analyse(self) -> None:
        super().analyse()
        self._numbers = {spot: number for number, spot in enumerate(spots(self.survey))}

    def begin_function(self, routine: Routine, function: Operand) -> None:
        super().begin_function(routine, function)
        if routine.node:  # its loops count for themselves
            self._count_work(None, routine.size - routine.size_in_loops)

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        counter = super().begin_loop(node, head, first)
        self._count_work(id(node), self.routine.loops[id(node)])
        return counter

    def _count_work(self, loop: int | None, size: int) -> None:
        if not self.optimises(loop):
            self.work_words = len(self._numbers)
            code, word = (
                self.code,
                self.unit.external_word("work", self._numbers[self.routine, loop]),
            )
            code.store(
                code.builder.add(code.load_as(I64, word, "work"), llvm.i64(size)), word, "work"
            )
