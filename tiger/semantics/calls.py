"""Checks a call of a function by its name, such as `f(1, "a")`. There are four rules:

1. The name is declared.
2. It is the name of a function, and not of a variable.
3. There are as many arguments as the function has parameters.
4. Each argument fits the type of its parameter.

The call then has the function's result type. Only the function's signature is needed for this, and
never its body, which is why a function can call itself.
"""

from __future__ import annotations

from tiger.base.source import Span
from tiger.semantics.context import Context
from tiger.semantics.errors import messages
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types


def check_call(cx: Context, node: ast.Call) -> tat.Exp:
    function = cx.find(node.name.text, "function")
    arguments = tuple([cx.exp(argument) for argument in node.arguments])
    if not function:  # rule 1
        cx.unknown_names.report(node.name, "function", [each.type for each in arguments])
        return cx.invalid(node)
    if function.role != "function":  # rule 2
        cx.report(messages.not_a_function(function, node.name.span))
        return cx.invalid(node)
    return call_of(cx, node, function, arguments)


def call_of(
    cx: Context, node: ast.Call, function: Symbol, arguments: tuple[tat.Exp, ...]
) -> tat.Exp:
    """The call's node in the TAT, once it is known which function is meant."""
    signature = function.signature
    if not signature:  # it is declared twice, which has been reported
        return cx.invalid(node)
    cx.errors.note_call(node.span, function)  # this affects only which messages are shown
    check_arguments(cx, function.name, node.span, arguments, signature, function.span)
    chunk, index = function.chunk, function.index
    return tat.FuncCall(node.span, signature.result, chunk, index, function.name, arguments)


def check_arguments(
    cx: Context,
    name: str,
    call: Span,
    arguments: tuple[tat.Exp, ...],
    signature: types.Signature,
    declared: Span | None,
) -> None:
    """`name` and `declared` tell a message what is being called, and where that is declared."""
    parameters = signature.parameters
    if len(arguments) != len(parameters):  # rule 3
        cx.report(messages.wrong_count(cx, name, declared, call, len(arguments), parameters))
        return
    for number, (argument, parameter) in enumerate(zip(arguments, parameters, strict=True), 1):
        if not types.fits(argument.type, parameter):  # rule 4
            cx.report(messages.wrong_argument(cx, name, declared, number, argument, parameter))
