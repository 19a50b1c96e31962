"""Shows LLVM that a dividend is not negative, where `analysis/intervals.py` can prove it.

LLVM divides by a constant with a multiplication and a shift. For a signed number it must then
correct the rounding, which makes `mod(hash * 31 + c, 1000003)` take half as long again. So this
extension clears the dividend's high bits, which are known to be clear already. That costs one
instruction, and every stage of LLVM can then see that no correction is needed.
"""

from __future__ import annotations

from functools import cached_property

from tiger.analysis.intervals import Intervals
from tiger.analysis.survey import Routine
from tiger.staging.environment import Env
from tiger.staging.ir.llvm import I32
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.specialise.plans import Plans
from tiger.staging.stage import Extension, Stage
from tiger.tat import nodes as tat
from tiger.tat.operators import Op

_LARGEST_FORMULA = 30  # in nodes
_IN_A_FORMULA = tat.SimpleVar, tat.ConstInt, tat.BinOp, tat.If, tat.LetInEnd, tat.Variable


class Ranges(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans
        self._divided: dict[Routine, list[int]] = {}  # see `_divided_by`
        self._dividends: set[int] = set()  # the `id` of each argument that will be divided

    @cached_property
    def _intervals(self) -> Intervals:
        return Intervals(self.survey)

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        if node.op is Op.Divide and isinstance(right, int) and right > 1:
            left = self._narrow(node.left, left)
        return self.inner.operate(node, left, right)

    def exp(self, node: tat.Exp, env: Env) -> Value:
        """A helper such as `mod` serves many callers, so its argument is narrowed at the call."""
        if isinstance(node, tat.FuncCall) and (callee := self.survey.callee(node)):
            self._dividends.update(id(node.arguments[n]) for n in self._divided_by(callee))
        value = self.inner.exp(node, env)
        if id(node) not in self._dividends:
            return value
        # In a loop's fast copy, what its guard has worked out must not come to seem to vary.
        is_new = getattr(value, "block", None) is self.code.builder.block
        return self._narrow(node, value) if is_new or not self._plans.in_fast_loop else value

    def _divided_by(self, routine: Routine) -> list[int]:
        """The positions of the parameters that it divides, if it is only a short formula."""
        if routine not in self._divided:
            assert isinstance(routine.node, tat.Function)
            is_short = routine.size <= _LARGEST_FORMULA and not routine.declares_routines
            nodes = list(tat.walk(routine.node.body)) if is_short else []
            is_formula = all(isinstance(node, _IN_A_FORMULA) for node in nodes)
            divided = {
                self.survey.variable(node.left)
                for node in (nodes if is_formula else ())
                if isinstance(node, tat.BinOp) and node.op is Op.Divide
                if isinstance(node.left, tat.SimpleVar)
            }
            parameters = map(self.survey.variable, routine.node.parameters)
            self._divided[routine] = [n for n, each in enumerate(parameters) if each in divided]
        return self._divided[routine]

    def _narrow(self, node: tat.Exp, value: Value) -> Value:
        if is_static(value) or not self._plans.is_hot(self.st):
            return value
        low, high = self._intervals.of(node)
        if low < 0:
            return value
        narrowed = self.code.builder.and_(value, I32(2 ** high.bit_length() - 1))
        self.st.narrowed[narrowed] = value
        return narrowed
