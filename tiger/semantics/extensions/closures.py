"""The rule `closures`: a function is a value, and has a type such as `(int, string) -> int`.

A function's name may then stand where a variable's does, and becomes a `FuncValue`. Any expression
of a function type may be called, and that becomes an `Apply`. A call of a declared function by its
name is still a `FuncCall`, checked by the book's rules.
"""

from __future__ import annotations

from tiger.semantics.calls import check_arguments
from tiger.semantics.context import Context
from tiger.semantics.errors import hints
from tiger.semantics.extensions.overloading import overloads, report_candidates
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types


def as_value(cx: Context, name: ast.Name) -> tat.Exp | None:
    """The value of a name that is not being called, if it is a function's name."""
    function = cx.find(name.text, "variable") or cx.find(name.text, "function")
    if not function or function.role != "function":
        return None
    if cx.dialect.overloading and len(candidates := overloads(cx, name.text)) > 1:
        message = f"`{name.text}` names several functions, so it cannot be used as a value"
        report_candidates(cx, message, name.span, candidates)
    elif function.signature:
        cx.errors.note_call(name.span, function)
        type_ = types.Function.of(function.signature)
        return tat.FuncValue(name.span, type_, function.chunk, function.index, name.text)
    return cx.invalid(name)


def as_callee(cx: Context, name: ast.Name) -> tat.Exp | None:
    """The value of a name that is being called, if it is a variable's name."""
    symbol = cx.find(name.text, "function")
    if cx.dialect.function_name_space and (variable := cx.find(name.text, "variable")):
        # The name may be both. The variable wins if it holds a function, and is the inner one.
        holds_function = isinstance(variable.type, types.Function)
        if not symbol or (holds_function and variable.chunk > symbol.chunk):
            symbol = variable
    return cx.use(symbol, name) if symbol and symbol.role != "function" else None


def check_apply(
    cx: Context, node: ast.Call | ast.MethodCall | ast.Apply, function: tat.Exp
) -> tat.Exp:
    """A call of a value. `function` is that value, which is checked already."""
    type_ = function.type
    if not isinstance(type_, types.Function):
        if type_ is not types.ERROR:
            message = f"only a function can be called, and this is {hints.describe(type_)}"
            hint = "is a `;` missing before the `(`?" if isinstance(node, ast.Apply) else ""
            cx.error("type", message, function.span, hint=hint)
        return cx.invalid(node, *node.arguments)
    arguments = tuple([cx.exp(argument) for argument in node.arguments])
    name = hints.excerpt(function.span)
    check_arguments(cx, name, node.span, arguments, type_.signature, type_.span)
    return tat.Apply(node.span, type_.signature.result, function, arguments)


# Function types


def check_arrow(cx: Context, node: ast.FunctionType) -> tat.Arrow:
    written = node.takes.parts if isinstance(node.takes, ast.TypeGroup) else (node.takes,)
    parameters = tuple([_parameter_part(cx, part) for part in written])
    result = _part(cx, node.gives)
    taken = tuple([parameter.type for parameter in parameters])
    type_ = types.Function.of(types.Signature(taken, result.type if result else types.VOID))
    return tat.Arrow(node.span, type_, parameters, result)


def _part(cx: Context, node: ast.TypePart) -> tat.TypeLnk | tat.Arrow | None:
    """None for `()`."""
    if isinstance(node, ast.AliasType):
        return cx.link(node.name)
    if isinstance(node, ast.FunctionType):
        return check_arrow(cx, node)
    if len(node.parts) > 1:
        return _wrong_part(cx, node, "a list of types must be followed by `->`")
    return _part(cx, node.parts[0]) if node.parts else None


def _parameter_part(cx: Context, node: ast.TypePart) -> tat.TypeLnk | tat.Arrow:
    return _part(cx, node) or _wrong_part(cx, node, "a parameter cannot be of type `()`")


def _wrong_part(cx: Context, node: ast.TypePart, message: str) -> tat.TypeLnk:
    hint = "a function type is `A -> R`, `(A, B) -> R` or `() -> R`, and `R` may be `()`"
    cx.error("syntax", message, node.span, hint=hint)
    return tat.TypeLnk(node.span, types.ERROR, 0, 0, "")
