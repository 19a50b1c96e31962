"""What functions share with methods, and variables with attributes."""

from __future__ import annotations

from collections.abc import Sequence

from tiger.base.diagnostics import Label
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.semantics import hints
from tiger.semantics.context import Context
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types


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
    return Header(tuple(parameters), result, signature)


def check_body(
    cx: Context,
    node: ast.FunctionDec | ast.MethodDec,
    parameters: Sequence[tat.Parameter],
    result: tat.TypeLnk | None,
) -> tat.Exp:
    cx.scopes.push()
    for parameter in parameters:
        symbol = Symbol(parameter.name, "parameter", parameter.name_span, parameter.type)
        if parameter.annotation is None:
            symbol.role, symbol.owner = "self", node
        cx.scopes.declare(symbol)
    with cx.inside(node):
        body = cx.exp(node.body)
    cx.scopes.pop()
    what = f"the body of `{node.name.text}`"
    if result:
        return cx.expect(body, result.type, what, Label(result.span, "the result type"))
    if not types.fits(body.type, types.VOID):
        label = Label(node.name.span, "declared with no result type")
        error = hints.mismatch(body, types.VOID, what, [label])
        advice = [f"to return the value, write `: {body.type}` after the parameters", error.hint]
        cx.errors.append(error.replace(hint="\n".join(advice[body.type is types.NIL :])))
    return body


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


def check_arguments(
    cx: Context, call: ast.Call | ast.MethodCall, signature: types.Signature, declared: Span | None
) -> tuple[tat.Exp, ...]:
    arguments = [cx.exp(argument) for argument in call.arguments]
    name, wanted = call.name.text, signature.parameters
    labels = hints.declared_here(declared)
    if len(arguments) != len(wanted):
        takes = hints.count(len(wanted), "argument")
        hint = f"it is called as `{name}({', '.join(map(str, wanted))})`"
        message = f"`{name}` takes {takes}, but is given {len(arguments)}"
        cx.error("type", message, call.span, *labels, hint=hint)
        return tuple(arguments)
    for number, (argument, type_) in enumerate(zip(arguments, wanted, strict=True), 1):
        if types.fits(argument.type, type_):
            continue
        error = hints.mismatch(argument, type_, f"argument {number} of `{name}`", labels)
        if name == "print" and not declared and argument.type is types.INT and cx.dialect.library:
            error = error.replace(hint=f"print a number with `{cx.dialect.library[0]}`")
        cx.errors.append(error)
    return tuple(arguments)
