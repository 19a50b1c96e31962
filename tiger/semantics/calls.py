"""Checks calls, and functions as values. `overloading` and `closures` are settled here."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from tiger.base.diagnostics import Label
from tiger.base.source import Span
from tiger.semantics.context import Context
from tiger.semantics.errors import hints
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types

_MOST_LISTED = 10  # candidates


def check_call(cx: Context, node: ast.Call) -> tat.Exp:
    name = node.name
    if not (symbol := _callee(cx, name)):
        cx.lookup(name, "function", [cx.exp(argument).type for argument in node.arguments])
        return cx.invalid(node)
    if symbol.role != "function":
        if cx.dialect.closures:
            return check_apply(cx, node, cx.use(symbol, name))
        message = f"`{symbol.name}` is a variable, not a function"
        labels = hints.declared_here(symbol.span)
        cx.error("type", message, name.span, *labels, rules="closures function_name_space")
    if not symbol.signature:
        return cx.invalid(node, *node.arguments)
    arguments = tuple([cx.exp(argument) for argument in node.arguments])
    if cx.dialect.overloading:
        symbol = _choose(cx, node, arguments)
    if not symbol or not symbol.signature:
        return cx.invalid(node)
    cx.errors.note_call(node.span, symbol)
    check_arguments(cx, name.text, node.span, arguments, symbol.signature, symbol.span)
    result = symbol.signature.result
    return tat.FuncCall(node.span, result, symbol.chunk, symbol.index, symbol.name, arguments)


def _callee(cx: Context, name: ast.Name) -> Symbol | None:
    """Where functions have a name space of their own, a variable that holds one competes."""
    if cx.dialect.closures and cx.dialect.function_name_space:
        variable, function = cx.find(name.text, "variable"), cx.find(name.text, "function")
        holds_one = variable and isinstance(variable.type, types.Function)
        if variable and (not function or (holds_one and variable.chunk > function.chunk)):
            return variable
    return cx.find(name.text, "function")


def check_arguments(
    cx: Context,
    name: str,
    call: Span,
    arguments: Sequence[tat.Exp],
    signature: types.Signature,
    declared: Span | None,
) -> None:
    wanted, labels = signature.parameters, hints.declared_here(declared)
    rules = "overloading" * (len(list(islice(cx.scopes.meanings(name, "function"), 2))) > 1)
    if len(arguments) != len(wanted):
        takes = hints.count(len(wanted), "argument")
        hint = f"it is called as `{_called(name, wanted)}`"
        message = f"`{name}` takes {takes}, but is given {len(arguments)}"
        cx.error("type", message, call, *labels, hint=hint, rules=rules)
        return
    for number, (argument, type_) in enumerate(zip(arguments, wanted, strict=True), 1):
        if types.fits(argument.type, type_):
            continue
        error = hints.mismatch(argument, type_, f"argument {number} of `{name}`", labels)
        others = [each for each in ("printi", "print_int") if cx.find(each, "function")]
        if name.startswith("print") and not declared and argument.type is types.INT and others:
            error = error.replace(hint=f"print a number with `{others[0]}`")
        if name == "size" and not declared:
            error = error.replace(hint=hints.for_length(name, argument.type))
        cx.errors.append(error.replace(rules=rules))


def _called(name: str, parameters: Sequence[types.Type]) -> str:
    return f"{name}({', '.join(map(str, parameters))})"


# Overloading


def _choose(cx: Context, node: ast.Call, arguments: Sequence[tat.Exp]) -> Symbol | None:
    name, given = node.name.text, [argument.type for argument in arguments]
    candidates = cx.scopes.overloads(name)
    if len(candidates) == 1:  # what is wrong with the arguments can be said exactly
        return next(iter(candidates.values()))
    fitting = {
        parameters: symbol
        for parameters, symbol in candidates.items()
        if len(parameters) == len(given) and all(map(types.fits, given, parameters))
    }
    if len(fitting) == 1:
        return next(iter(fitting.values()))
    if not (fitting and any(types.ERROR in each for each in (given, *fitting))):
        call = _called(name, given)
        message = f"the call `{call}` fits {'several functions' if fitting else 'no function'}"
        _list_candidates(cx, message, node.span, fitting or candidates)
    return None


def _list_candidates(
    cx: Context, message: str, span: Span, candidates: dict[tuple[types.Type, ...], Symbol]
) -> None:
    listed = [(_called(s.name, key), s.span) for key, s in candidates.items()][::-1][-_MOST_LISTED:]
    labels = [Label(place, f"`{text}` is declared here") for text, place in listed if place]
    hint = "the candidates are " + ", ".join(f"`{text}`" for text, _ in listed)
    if len(candidates) > len(listed):
        hint += f", and {len(candidates) - len(listed)} more"
    cx.error("type", message, span, *labels, hint=hint)


# Functions as values


def check_function_value(cx: Context, name: ast.Name, function: Symbol) -> tat.Exp:
    if cx.dialect.overloading and len(candidates := cx.scopes.overloads(name.text)) > 1:
        message = f"`{name.text}` names several functions, so it cannot be used as a value"
        _list_candidates(cx, message, name.span, candidates)
    elif function.signature:
        cx.errors.note_call(name.span, function)
        type_ = types.Function.of(function.signature)
        return tat.FuncValue(name.span, type_, function.chunk, function.index, name.text)
    return cx.invalid(name)


def check_apply(
    cx: Context, node: ast.Call | ast.MethodCall | ast.Apply, function: tat.Exp
) -> tat.Exp:
    type_ = function.type
    if not isinstance(type_, types.Function):
        if type_ is not types.ERROR:
            message = f"only a function can be called, and this is {hints.describe(type_)}"
            hint = "is a `;` missing before the `(`?" * isinstance(node, ast.Apply)
            cx.error("type", message, function.span, hint=hint)
        return cx.invalid(node, *node.arguments)
    arguments = tuple([cx.exp(argument) for argument in node.arguments])
    name = hints.excerpt(function.span)
    check_arguments(cx, name, node.span, arguments, type_.signature, type_.span)
    return tat.Apply(node.span, type_.signature.result, function, arguments)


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
