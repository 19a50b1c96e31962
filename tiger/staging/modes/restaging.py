"""The extension that lets a later tier stage a function again, in the module of the first tier.

The function keeps its name and its parameters. So do the globals, the closures and the method
tables, since they are not made again. Hence the new code and the old can call each other.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from tiger.analysis.survey import Routine
from tiger.base.frozen import Frozen
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.effort import Effort
from tiger.staging.stage import Extension, Stage

_Plan = tuple[bool, set[int] | None]  # whether a routine is optimised, and if only some loops which


class _Definition(Frozen):
    routine: Routine
    stage: Callable[[], Value]
    plan: _Plan


class Restaging(Extension):
    def __init__(self, st: Stage, effort: Effort) -> None:
        """Puts the functions that deserve more than they have had on the list to be staged."""
        super().__init__(st)
        self._effort = effort
        self._definitions: dict[Operand, _Definition] = self.unit.once("definitions", dict)
        for function, old in self._definitions.items():
            if (plan := self._plan_for(old.routine)) != old.plan and plan[0]:
                st.pending.append(partial(self._define_again, function, old))

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        self._definitions[function] = _Definition(routine, stage, self._plan_for(routine))
        if function.blocks:
            function.clear()
        self.inner.define(routine, function, stage)

    def _define_again(self, function: Operand, old: _Definition) -> None:
        self.st.define(old.routine, function, old.stage)

    def _plan_for(self, routine: Routine) -> _Plan:
        effort = self._effort
        return routine in effort.full, effort.hot_loops.get(routine)
