"""Tells LLVM facts that it could not find by itself.

A string or an array is never nil, for example, so its length can be read before the test that
guards the read. LLVM trusts such a promise without checking it. If one were false, the code's
behaviour would be undefined.
"""

from __future__ import annotations

from llvmlite import ir

from tiger.analysis.survey import Home, Routine, Var
from tiger.staging.environment import Env
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.llvm import I1, Operand
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Extension
from tiger.tat import nodes as tat
from tiger.tat import types


class Promises(Extension):
    def exp(self, node: tat.Exp, env: Env) -> Value:
        value = self.inner.exp(node, env)
        if isinstance(node, tat.Array):
            self._state_length(value)
        return value

    def _state_length(self, array: Operand) -> None:
        """LLVM can often prove an index in range once it knows the length."""
        code, size = self.code, array.args[1]
        assume = self.unit.intrinsic("llvm.assume", ir.FunctionType(llvm.VOID, [I1]))
        code.builder.call(assume, [code.compare("==", code.length(array), size)])

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        if isinstance(routine.node, tat.Method | tat.ClassType):
            _readable(function.args[0], layout.WORD)
        if isinstance(routine.node, tat.Function | tat.Method):
            for argument, parameter in zip(function.args, routine.node.parameters, strict=False):
                if self.unit.layouts.is_readable(parameter.type):
                    _readable(argument, layout.READABLE)

    def receive(self, variable: Var, handed: Operand) -> None:
        self.inner.receive(variable, handed)
        if not isinstance(handed, ir.Argument):
            return
        if variable.home is Home.CELL:
            _readable(handed, layout.INT_BYTES)
            # No other pointer leads to a cell during the call, but the collector's to a reference.
            if variable.type is types.INT:
                handed.add_attribute("noalias")
        elif self.unit.layouts.is_readable(variable.type):
            _readable(handed, layout.WORD if variable.assigned else layout.READABLE)


def _readable(argument: Operand, size: int) -> None:
    """So LLVM may load from it early. The heap's pages stay mapped even once it is garbage."""
    argument.attributes.dereferenceable, argument.attributes.align = size, min(size, layout.WORD)
