"""Stages a small recursive function inside itself, a few levels deep.

LLVM inlines no recursion, and in a small function the calls are most of the work.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

from tiger.analysis.survey import Routine
from tiger.evaluator.values import Closure
from tiger.staging.ir.emitter import Label, UnreachableError
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.budget import Budget
from tiger.tat import nodes as tat


class Unrolling(Budget):
    def begin_function(self, routine: Routine, function: Operand) -> None:
        super().begin_function(routine, function)
        self._levels = self.effort.unrolling(routine)  # that may still be staged in line
        self._is_unrolled = bool(self._levels)
        self._restart: Label | None = None  # where a tail call of this function jumps

    def apply(self, node: tat.FuncCall, callee: Closure, arguments: list[Value]) -> Value:
        if self._restart and id(node) in self.routine.tail_calls:
            self._start_again(self._restart, arguments)
        if not self._levels or callee.node is not self.routine.node:
            return super().apply(node, callee, arguments)
        return self._inline(callee, arguments)

    def _inline(self, callee: Closure, arguments: list[Value]) -> Value:
        registers = self.code.registers  # the outer call is still using its variables
        outer = {v: registers[v] for v in self.routine.variables if v in registers}
        last_calls, self.last_calls = self.last_calls, set()  # the copy's last is not ours
        self._levels -= 1
        try:
            return self.body(callee, arguments)
        finally:
            self._levels += 1
            self.last_calls = last_calls
            registers.update(outer)

    def body(self, function: Closure, arguments: Sequence[Value]) -> Value:
        """In a copy a tail call would stop being one. So it becomes a loop now."""
        node = function.node
        if not (self._is_unrolled and self.routine.tail_calls):
            return super().body(function, arguments)
        assert isinstance(node, tat.Function)
        parameters = [self.survey.variable(parameter) for parameter in node.parameters]
        outer, self._restart = self._restart, Label(node.name, parameters)
        self.code.registers.update(zip(parameters, arguments, strict=True))
        self.code.begin_loop(self._restart)
        try:
            return self.exp(node.body, function.env.push(parameters))
        finally:
            self._restart = outer

    def _start_again(self, start: Label, arguments: Sequence[Value]) -> NoReturn:
        registers = self.code.registers
        current = {parameter: registers[parameter] for parameter in start.variables}
        registers.update(zip(start.variables, arguments, strict=True))
        self.code.repeat(start)
        registers.update(current)  # for the paths that are yet to be staged
        raise UnreachableError
