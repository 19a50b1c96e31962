"""Templates for the operators on integers. They wrap, so no overflow is undefined."""

from __future__ import annotations

from contextlib import suppress

from tiger.base.source import Span
from tiger.staging.ir.emitter import Emitter
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.hoisting import Guard, Progression
from tiger.staging.stage import Stage
from tiger.tat.operators import ARITHMETIC, Op, TigerError

_INSTRUCTIONS = {Op.Plus: "add", Op.Minus: "sub", Op.Times: "mul"}


def operate(st: Stage, op: Op, left: Value, right: Value, span: Span) -> Value:
    code = st.emitter_for(left, right)
    if isinstance(left, int) and isinstance(right, int):
        with suppress(TigerError):  # an error must wait for run time
            return ARITHMETIC[op](left, right)
    if op is Op.Divide:
        return _divide(st.code if right == 0 else code, left, right, span)
    if op is Op.Power:
        return _power(st.code if isinstance(right, int) else code, left, right, span)
    result = _ring(code, op, left, right)
    if st.guard and not st.guard.is_invariant(result):
        _follow_progression(st.guard, op, left, right, result)
    return result


def _ring(code: Emitter, op: Op, left: Value, right: Value) -> Value:
    """`+`, `-` or `*`."""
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


def _follow_progression(guard: Guard, op: Op, left: Value, right: Value, result: Value) -> None:
    a, b = guard.progression(left), guard.progression(right)
    if not a or not b or (op is Op.Times and a.step != 0 and b.step != 0):
        return
    if op is not Op.Times:
        step = _ring(guard, op, a.step, b.step)
    else:
        step = (
            _ring(guard, op, a.step, b.first) if b.step == 0 else _ring(guard, op, a.first, b.step)
        )
    guard.progressions[result] = Progression(_ring(guard, op, a.first, b.first), step)


def _divide(code: Emitter, dividend: Value, divisor: Value, span: Span) -> Value:
    def is_not(number: int) -> Value:
        return (
            divisor != number if isinstance(divisor, int) else code.compare("!=", divisor, number)
        )

    code.check(is_not(0), "division_by_zero", span, dividend)
    # The machine's division traps on the least integer over -1, which must wrap instead.
    return code.choose(
        is_not(-1),
        lambda: code.builder.sdiv(code.unit.operand(dividend), code.unit.operand(divisor)),
        lambda: _ring(code, Op.Minus, 0, dividend),
    )


def _power(code: Emitter, base: Value, exponent: Value, span: Span) -> Value:
    allowed = exponent >= 0 if isinstance(exponent, int) else code.compare(">=", exponent, 0)
    code.check(allowed, "negative_exponent", span, base, exponent)
    if not isinstance(exponent, int):
        return code.call("power", base, exponent)
    result: Value = 1
    for bit in f"{exponent:b}":
        result = _ring(code, Op.Times, result, result)
        result = _ring(code, Op.Times, result, base if bit == "1" else 1)
    return result
