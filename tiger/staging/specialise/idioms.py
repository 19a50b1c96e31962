"""Recognises operations that Tiger lacks, and makes its users spell out.

    a - a / b * b                 a remainder, which the machine finds with the quotient
    substring(s, i, n) = word     a comparison that needs no new string

It matches the values that are staged and not the tree, so an idiom is found even when it is spread
over several variables and helper functions.
"""

from __future__ import annotations

from collections.abc import Callable

from tiger.analysis.survey import Routine
from tiger.base.source import Span
from tiger.staging.ir import flow
from tiger.staging.ir.emitter import Truth
from tiger.staging.ir.llvm import I1, I8, Operand
from tiger.staging.ir.unit import IMMUTABLE, Value, is_static
from tiger.staging.stage import Extension
from tiger.staging.templates.arithmetic import harmless_divisor
from tiger.tat import library
from tiger.tat import nodes as tat
from tiger.tat.operators import Op


class Idioms(Extension):
    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        self._quotients: dict[Operand, tuple[Value, Value]] = {}  # each is `a / b` for its pair
        self._multiples: dict[Operand, tuple[Value, Value]] = {}  # and each of these `a / b * b`
        self._substrings: dict[Operand, tuple[Value, Value, Value]] = {}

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

    def emit_builtin(self, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
        """A `substring` is checked here, so that its call can be dropped if only a comparison
        needs its result."""
        if builtin.name != "substring" or arguments[2] == 1:
            return self.inner.emit_builtin(builtin, arguments, span)
        string, first, count = arguments
        code, length = self.code, self.code.length(string)
        end = code.builder.add(code.widen(first), code.widen(count))
        signs = code.builder.or_(self.unit.operand(first), self.unit.operand(count))
        fits = code.builder.and_(
            code.compare(">=", signs, 0), code.compare("<=", end, code.widen(length))
        )
        code.check(fits, "bad_substring", span, first, count, length)
        result = self.inner.emit_builtin(builtin, arguments, span)
        self._substrings[result] = string, first, count
        return result

    def compare_strings(self, relation: str, left: Value, right: Value) -> Truth:
        if relation in ("==", "!="):
            for part, other in ((left, right), (right, left)):
                if part in self._substrings and other not in self._substrings:
                    equal = self._stands_at(other, *self._substrings[part])
                    return equal if relation == "==" else self.code.builder.not_(equal)
        return self.inner.compare_strings(relation, left, right)

    def _stands_at(self, word: Value, string: Value, first: Value, count: Value) -> Operand:
        code = self.code

        def same_bytes() -> Value:
            places = (
                code.offset(self.st.bytes_in(string), code.widen(first)),
                self.st.bytes_in(word),
            )
            return code.choose(
                code.compare("==", *[code.load_as(I8, place, IMMUTABLE) for place in places]),
                lambda: code.compare("!=", code.call("same_bytes", *places, count), 0),
                lambda: I1(0),
            )

        return code.choose(
            code.test(Op.Equal, count, code.length(word)),
            lambda: code.choose(code.test(Op.Equal, count, 0), lambda: I1(1), same_bytes),
            lambda: I1(0),
        )

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        self.inner.define(routine, function, stage)
        if self._substrings:
            flow.drop_unused(self.code.function, self._substrings)
