"""Turns a call that has a few possible targets into tests and direct calls.

The compiler sees every class and every function that is used as a value. So where `shape.area()`
can reach only a circle's method or a square's, it can be staged as

    if the method is Circle.area then Circle.area(shape) else Square.area(shape)

LLVM can inline those calls, which it cannot do with a call of an address.
"""

from __future__ import annotations

from tiger.analysis.callgraph import Dispatch
from tiger.analysis.survey import Routine
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.plans import Plans
from tiger.staging.stage import Extension, Stage
from tiger.staging.templates import closures, objects
from tiger.tat import nodes as tat
from tiger.tat import types

_MOST_TARGETS = 4  # with more, the tests would cost more than the call of an address

_Targets = dict[Routine, Operand]  # each with its code


class DirectCalls(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans

    def emit_call(
        self, node: tat.Exp | None, callee: Routine, function: Operand, arguments: list[Value]
    ) -> Value:
        is_worth_it = isinstance(callee, Dispatch) and self._plans.is_hot(self.st)
        # A tail call must stay a jump, which it would not if LLVM could work out its result.
        may_loop = self.st.is_recursive_tail_call(node, callee)
        if node and is_worth_it and not may_loop and (targets := self._targets(node, callee)):
            return self._choose(node, list(targets.items()), function, arguments)
        return self.inner.emit_call(node, callee, function, arguments)

    def _targets(self, node: tat.Exp, dispatch: Routine) -> _Targets | None:
        """All that the call can reach, if they are few and staging has come to each of them."""
        routines = self.st.graph.choices(node, dispatch)
        if not 0 < len(routines) <= _MOST_TARGETS:
            return None
        if not isinstance(node, tat.MethodCall):
            return {routine: closures.code_of(self.st, routine) for routine in routines}
        classes = [_owner_of(routine) for routine in routines]
        if not all(class_ in self.st.classes for class_ in classes):
            return None
        codes = [objects.method_of(self.st, class_, node.slot) for class_ in classes]
        return dict(zip(routines, codes, strict=True))

    def _choose(
        self,
        node: tat.Exp,
        targets: list[tuple[Routine, Operand]],
        address: Operand,
        arguments: list[Value],
    ) -> Value:
        (routine, function), *others = targets

        def call() -> Value:
            return self.st.emit_call(node, routine, function, arguments)

        if not others:
            return call()
        is_this = self.code.compare("==", address, function)
        return self.code.choose(
            is_this, call, lambda: self._choose(node, others, address, arguments)
        )


def _owner_of(method: Routine) -> types.Class:
    assert isinstance(method.node, tat.Method)
    class_ = method.node.parameters[0].type
    assert isinstance(class_, types.Class)
    return class_
