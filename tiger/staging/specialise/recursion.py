"""Inlines a small recursive function into itself, a few levels deep.

LLVM inlines no recursion, and in a small function such as `fib` the calls are most of the work.
`effort.py` has decided how many levels each function gets.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

from tiger.analysis.survey import Routine
from tiger.evaluator.values import Closure
from tiger.staging.ir.emitter import Label, UnreachableError
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.plans import Plans
from tiger.staging.stage import Extension, Stage
from tiger.tat import nodes as tat


class RecursionInlining(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        self._levels = self._plans.effort.inlined_levels(routine)  # that are still to go
        self._is_inlined = bool(self._levels)
        self._restart: Label | None = None  # where a tail call of this function jumps

    def call_function(self, node: tat.FuncCall, callee: Closure, arguments: list[Value]) -> Value:
        if self._restart and id(node) in self.st.routine.tail_calls:
            self._start_again(self._restart, arguments)
        if not self._levels or callee.node is not self.st.routine.node:
            return self.inner.call_function(node, callee, arguments)
        return self._inline(callee, arguments)

    def _inline(self, callee: Closure, arguments: list[Value]) -> Value:
        registers = self.code.registers  # the outer call is still using its variables
        outer = {v: registers[v] for v in self.st.routine.variables if v in registers}
        last_calls, self.st.last_calls = self.st.last_calls, set()  # the copy's last is not ours
        self._levels -= 1
        try:
            return self.st.function_body(callee, arguments)
        finally:
            self._levels += 1
            self.st.last_calls = last_calls
            registers.update(outer)

    def function_body(self, function: Closure, arguments: Sequence[Value]) -> Value:
        """In a copy a tail call would stop being one. So it becomes a loop now."""
        node = function.node
        if not (self._is_inlined and self.st.routine.tail_calls):
            return self.inner.function_body(function, arguments)
        assert isinstance(node, tat.Function)
        parameters = [self.survey.variable(parameter) for parameter in node.parameters]
        outer, self._restart = self._restart, Label(node.name, parameters)
        self.code.registers.update(zip(parameters, arguments, strict=True))
        self.code.begin_loop(self._restart)
        try:
            return self.st.exp(node.body, function.env.push(parameters))
        finally:
            self._restart = outer

    def _start_again(self, start: Label, arguments: Sequence[Value]) -> NoReturn:
        registers = self.code.registers
        current = {parameter: registers[parameter] for parameter in start.variables}
        registers.update(zip(start.variables, arguments, strict=True))
        self.code.repeat(start)
        registers.update(current)  # for the paths that are yet to be staged
        raise UnreachableError
