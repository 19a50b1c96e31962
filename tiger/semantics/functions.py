"""What functions share with methods, and variables with attributes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from tiger.base.diagnostics import Label
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.semantics.context import Context
from tiger.semantics.errors import hints
from tiger.semantics.extensions.inference import callees_first
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types

_Checked = TypeVar("_Checked")


class Header(Frozen):
    parameters: tuple[tat.Parameter, ...]
    result: tat.TypeLnk | None
    signature: types.Signature


def check_header(cx: Context, node: ast.FunctionDec | ast.PrimitiveDec | ast.MethodDec) -> Header:
    cx.require_distinct([parameter.name for parameter in node.parameters], "parameter")
    parameters = []
    for written in node.parameters:
        link, name = cx.link(written.type), written.name
        parameters.append(tat.Parameter(written.span, link.type, name.text, name.span, link))
    result = cx.link(node.result) if node.result else None
    given = tuple([parameter.type for parameter in parameters])
    signature = types.Signature(given, result.type if result else types.VOID)
    if cx.inference and not result and not isinstance(node, ast.PrimitiveDec):
        signature = signature.replace(result=cx.inference.result(node))
    return Header(tuple(parameters), result, signature)


def check_each(
    cx: Context,
    run: Sequence[ast.FunctionDec | ast.PrimitiveDec | ast.MethodDec],
    check: Callable[[int], _Checked],
) -> list[_Checked]:
    """`check` takes a position in the run."""
    order = callees_first(run) if cx.inference else range(len(run))
    checked = {position: check(position) for position in order}
    return [checked[position] for position in range(len(run))]


def check_body(
    cx: Context,
    node: ast.FunctionDec | ast.MethodDec,
    parameters: Sequence[tat.Parameter],
    result: tat.TypeLnk | None,
    attributes: Mapping[str, Span] | None = None,
) -> tuple[tat.Exp, types.Type]:
    """The body, and the result type. `attributes` are those that a method's class declares, if
    they go by their bare names."""
    cx.scopes.push()
    for parameter in parameters:
        symbol = Symbol(parameter.name, "parameter", parameter.name_span, parameter.type)
        if parameter.annotation is None:
            symbol.role, symbol.owner = "self", node
        cx.scopes.declare(symbol)
        if symbol.role == "self" and attributes is not None:
            cx.scopes.open(symbol, attributes)
    with cx.inside(node):
        body = cx.exp(node.body)
    cx.scopes.pop()
    what = f"the body of `{node.name.text}`"
    if result:
        cx.expect(body, result.type, what, Label(result.span, "the result type"))
        return body, result.type
    if cx.inference:
        return body, cx.inference.learn(node, body.type)
    if not types.fits(body.type, types.VOID):
        label = Label(node.name.span, "declared with no result type")
        error = hints.mismatch(body, types.VOID, what, [label])
        advice = [f"to return the value, write `: {body.type}` after the parameters", error.hint]
        error = error.replace(hint="\n".join(advice[body.type is types.NIL :]))
        is_meant = not hints.is_equality(hints.result_of(body))
        cx.errors.append(error.replace(rules="inferred_results" * is_meant))
    return body, types.VOID


def check_initialiser(
    cx: Context, node: ast.VarDec
) -> tuple[types.Type, tat.Exp, tat.TypeLnk | None]:
    """The type, the value and the annotation of a variable or an attribute."""
    annotation = cx.link(node.type) if node.type else None
    value, name = cx.stored(cx.exp(node.value)), node.name.text
    if annotation:
        label = Label(annotation.span, "the declared type")
        cx.expect(value, annotation.type, f"the value of `{name}`", label)
        return annotation.type, value, annotation
    if value.type is types.NIL:
        hint = f"say which record it is: `var {name} : TYPE := nil`"
        cx.error("type", f"`nil` does not tell the type of `{name}`", value.span, hint=hint)
        return types.ERROR, value, None
    return value.type, value, None
