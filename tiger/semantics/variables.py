"""Checks the declaration of a variable: `var x := value`, or `var x : T := value`.

The value is checked before the name is declared, so in `var x := x + 1` the second `x` is an
earlier variable. With a type, the value must fit it. Without one, the variable takes the value's.
"""

from __future__ import annotations

from tiger.base.diagnostics import Label
from tiger.semantics.context import Context
from tiger.semantics.errors import messages
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types


def check_variable(cx: Context, node: ast.VarDec) -> tat.Variable:
    type_, value, annotation = check_initialiser(cx, node)
    cx.scopes.declare(Symbol(node.name.text, "variable", node.name.span, type_))
    return tat.Variable(node.span, type_, node.name.text, node.name.span, value, annotation)


def check_initialiser(
    cx: Context, node: ast.VarDec
) -> tuple[types.Type, tat.Exp, tat.TypeLnk | None]:
    """Gives the variable's type, its value, and the name of the type if that was written."""
    annotation = cx.link(node.type) if node.type else None
    value = cx.stored(cx.exp(node.value))
    if annotation:
        label = Label(annotation.span, "the declared type")
        cx.expect(value, annotation.type, f"the value of `{node.name.text}`", label)
        return annotation.type, value, annotation
    if value.type is types.NIL:  # it fits every record type, so it does not say which is meant
        cx.report(messages.untyped_nil(node.name, value))
        return types.ERROR, value, None
    return value.type, value, None
