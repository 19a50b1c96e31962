"""Recognises `a - a / b * b` as a remainder, which the machine finds with the quotient.

Tiger has no operator for it, so its users spell it out. This extension matches the values that are
staged and not the tree, so the idiom is found even when it is spread over several variables and
helper functions.
"""

from __future__ import annotations

from tiger.analysis.survey import Routine
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Extension
from tiger.staging.templates.arithmetic import harmless_divisor
from tiger.tat import nodes as tat
from tiger.tat.operators import Op


class Idioms(Extension):
    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        self._quotients: dict[Operand, tuple[Value, Value]] = {}  # each is `a / b` for its pair
        self._multiples: dict[Operand, tuple[Value, Value]] = {}  # and each of these `a / b * b`

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        if node.op is Op.Minus and (pair := self._multiples.get(right)) and pair[0] is left:
            return self._remainder(left, pair[1])
        result = self.inner.operate(node, left, right)
        if node.op is Op.Divide and not is_static(right):  # LLVM knows about the static ones
            self._quotients[result] = left, right
        elif node.op is Op.Times:
            for quotient, factor in ((left, right), (right, left)):
                if (pair := self._quotients.get(quotient)) and pair[1] is factor:
                    self._multiples[result] = pair
        return result

    def _remainder(self, dividend: Value, divisor: Value) -> Operand:
        code = self.code
        return code.builder.srem(self.unit.operand(dividend), harmless_divisor(code, divisor))
