"""Checks the binary operators, all of which give an `int`.

Arithmetic, `&` and `|` take two integers. A comparison takes two values of one type: any type for
`=` and `<>`, but only integers or strings for the four that order them.

Where a dialect changes what an operator means, the change is spelt out in the TAT. For example, if
`&` must give only 0 or 1, then `a & b` becomes `a & (b <> 0)`.
"""

from __future__ import annotations

from tiger.base.diagnostics import Label
from tiger.semantics.context import Context
from tiger.semantics.errors import hints, messages
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.operators import COMPARISONS, Op
from tiger.tat.types import ERROR, INT, NIL, STRING, VOID

_OPERATORS = {op.value: op for op in Op}
_DEEP = {Op.Equal: Op.DeepEqual, Op.NotEqual: Op.DeepNotEqual}


def check_binary(cx: Context, node: ast.Binary) -> tat.Exp:
    op, at = _OPERATORS[node.operator.text], node.operator.span
    left, right = cx.exp(node.left), cx.exp(node.right)
    if op in COMPARISONS:
        _check_comparison(cx, node, op, left, right)
        members = isinstance(left.type, types.Record | types.Array) and right.type is left.type
        if cx.structural and members:
            op = _DEEP.get(op, op)
    elif op is Op.Plus and isinstance(node.left, ast.Binary) and left.type is ERROR:
        return cx.invalid(node)  # `a + " " + n` is one mistake, which the first `+` has reported
    elif op is Op.Plus and STRING in (left.type, right.type):
        cx.report(messages.added_string(left if left.type is STRING else right))
        return cx.invalid(node)
    elif left.type is not INT or right.type is not INT:
        cx.expect(left, INT, f"the left side of `{op.value}`")
        cx.expect(right, INT, f"the right side of `{op.value}`")
    if op in (Op.And, Op.Or) and cx.dialect.boolean_logic and not _is_truth(right):
        zero = tat.ConstInt(right.span, INT, 0)
        right = tat.BinOp(right.span, INT, right, zero, Op.NotEqual, right.span)
    return tat.BinOp(node.span, INT, left, right, op, at)


def _is_truth(value: tat.Exp) -> bool:
    """Whether it is 0 or 1 already, in a dialect where `&` and `|` are."""
    return isinstance(value, tat.BinOp) and (value.op in COMPARISONS or value.op in (Op.And, Op.Or))


def _check_comparison(cx: Context, node: ast.Binary, op: Op, left: tat.Exp, right: tat.Exp) -> None:
    first, second = left.type, right.type
    if ERROR in (first, second) or first is second is INT:
        return
    hint, sides = "", [Label(s.span, f"this is {hints.describe(s.type)}") for s in (left, right)]
    if isinstance(first, types.Function) or isinstance(second, types.Function):
        message = "functions cannot be compared"
    elif first is not second and not (NIL in (first, second) and types.join(first, second)):
        message = f"the two sides of `{op.value}` must have the same type"
        sides += hints.namesakes(first, second)
    elif op not in (Op.Equal, Op.NotEqual):
        if first in (INT, STRING):
            return
        message = f"`{op.value}` orders only integers and strings"
        hint = "records and arrays can be compared with `=` and `<>`"
    elif first is NIL and second is NIL:
        message, sides = "`nil` cannot be compared with `nil`", []
        hint = "one side must say which record type is meant"
    elif first is VOID and not cx.dialect.void_equality:
        message = f"`{op.value}` needs values to compare"
    else:
        return
    rules = "void_equality" if first is second is VOID else ""
    cx.error("type", message, node.operator.span, *sides, hint=hint, rules=rules)
