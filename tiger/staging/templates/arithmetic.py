"""Templates for the operators on integers.

When both operands are static, the result is worked out now: this is constant folding. Otherwise an
instruction is emitted. Tiger's integers have 32 bits and wrap around, so LLVM is never told that an
overflow cannot happen. Division and `^` check their right operand first.
"""

from __future__ import annotations

from contextlib import suppress

from tiger.base.source import Span
from tiger.staging.ir.emitter import Emitter
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Stage
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, Op, TigerError

_INSTRUCTIONS = {Op.Plus: "add", Op.Minus: "sub", Op.Times: "mul"}


def operate(st: Stage, node: tat.BinOp, left: Value, right: Value) -> Value:
    if isinstance(left, int) and isinstance(right, int):
        with suppress(TigerError):  # an error must wait for run time
            return ARITHMETIC[node.op](left, right)
    if node.op is Op.Divide:
        return _divide(st.code, left, right, node.operator_span)
    if node.op is Op.Power:
        return _power(st.code, left, right, node.operator_span)
    return wrapping(st.code, node.op, left, right)


def wrapping(code: Emitter, op: Op, left: Value, right: Value) -> Value:
    """`+`, `-` or `*`, which wrap around and so cannot fail. Adding 0, say, emits nothing."""
    if isinstance(left, int) and isinstance(right, int):
        return ARITHMETIC[op](left, right)
    identity = int(op is Op.Times)
    if op is Op.Times and 0 in (left, right):
        return 0
    if right == identity:
        return left
    if left == identity and op is not Op.Minus:
        return right
    emit = getattr(code.builder, _INSTRUCTIONS[op])
    return emit(code.unit.operand(left), code.unit.operand(right))


def _divide(code: Emitter, dividend: Value, divisor: Value, span: Span) -> Value:
    code.check(code.test(Op.NotEqual, divisor, 0), "division_by_zero", span, dividend)
    quotient = code.builder.sdiv(code.unit.operand(dividend), harmless_divisor(code, divisor))
    if (is_negation := code.test(Op.Equal, divisor, -1)) is False:
        return quotient
    return code.select(is_negation, wrapping(code, Op.Minus, 0, dividend), quotient)


def harmless_divisor(code: Emitter, divisor: Value) -> Operand:
    """1 in place of -1. The machine traps on the least integer over -1, which must wrap instead."""
    return code.unit.operand(code.select(code.test(Op.Equal, divisor, -1), 1, divisor))


def _power(code: Emitter, base: Value, exponent: Value, span: Span) -> Value:
    code.check(code.test(Op.GreatEq, exponent, 0), "negative_exponent", span, base, exponent)
    if not isinstance(exponent, int):
        return code.call("power", base, exponent)
    result: Value = 1
    for bit in f"{exponent:b}":
        result = wrapping(code, Op.Times, result, result)
        result = wrapping(code, Op.Times, result, base if bit == "1" else 1)
    return result
