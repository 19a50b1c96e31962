"""Tells LLVM facts that it could not find by itself. Each must hold, or the code is undefined."""

from __future__ import annotations

from llvmlite import ir

from tiger.analysis.survey import Home, Routine, Var
from tiger.staging.environment import Env
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.emitter import is_never_nil
from tiger.staging.ir.llvm import I1, Operand
from tiger.staging.templates.expressions import Templates
from tiger.tat import nodes as tat
from tiger.tat import types


class Promises(Templates):
    def new_array(self, node: tat.Array, env: Env) -> Operand:
        """LLVM can often prove an index in range once it knows the length."""
        code, array = self.code, super().new_array(node, env)
        _, size, _ = array.args
        assume = self.unit.intrinsic("llvm.assume", ir.FunctionType(llvm.VOID, [I1]))
        code.builder.call(assume, [code.compare("==", code.length(array), size)])
        return array

    def begin_function(self, routine: Routine, function: Operand) -> None:
        super().begin_function(routine, function)
        if isinstance(routine.node, tat.Method | tat.ClassType):
            _readable(function.args[0], layout.WORD)
        if isinstance(routine.node, tat.Function | tat.Method):
            for argument, parameter in zip(function.args, routine.node.parameters, strict=False):
                if is_never_nil(parameter.type):
                    _readable(argument, layout.READABLE)

    def receive(self, variable: Var, handed: Operand) -> None:
        super().receive(variable, handed)
        if not isinstance(handed, ir.Argument):
            return
        if variable.home is Home.CELL:
            _readable(handed, layout.INT_BYTES)
            # No other pointer leads to a cell during the call, but the collector's to a reference.
            if variable.type is types.INT:
                handed.add_attribute("noalias")
        elif is_never_nil(variable.type):
            _readable(handed, layout.WORD if variable.assigned else layout.READABLE)


def _readable(argument: Operand, size: int) -> None:
    """So LLVM may load from it early. The heap's pages stay mapped even once it is garbage."""
    argument.attributes.dereferenceable, argument.attributes.align = size, min(size, layout.WORD)
