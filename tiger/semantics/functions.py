"""Checks one function, in two steps: its header, and later its body.

The header is the part before the `=`. It gives the function's signature, which is all that a call
needs. The body is checked with the parameters in scope, and must fit the result type. A function
that declares no result type is a procedure, whose body must have no value.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from tiger.base.diagnostics import Label
from tiger.base.frozen import Frozen
from tiger.semantics.context import Context
from tiger.semantics.errors import messages
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types

_Checked = TypeVar("_Checked")


class Header(Frozen):
    parameters: tuple[tat.Parameter, ...]
    result: tat.TypeLnk | None  # the name of the result type, if one is written
    signature: types.Signature


def check_header(cx: Context, node: ast.Routine) -> Header:
    cx.require_distinct([parameter.name for parameter in node.parameters], "parameter")
    parameters = []
    for written in node.parameters:
        link, name = cx.link(written.type), written.name
        parameters.append(tat.Parameter(written.span, link.type, name.text, name.span, link))
    result = cx.link(node.result) if node.result else None
    takes = tuple([parameter.type for parameter in parameters])
    gives = result.type if result else types.VOID
    if cx.inference and not result:
        gives = cx.inference.result(node)
    return Header(tuple(parameters), result, types.Signature(takes, gives))


def check_body(
    cx: Context, node: ast.FunctionDec | ast.MethodDec, header: Header
) -> tuple[tat.Exp, types.Type]:
    """Gives the body and the result type. The caller has pushed a chunk for the parameters."""
    for parameter in header.parameters:
        cx.scopes.declare(Symbol(parameter.name, "parameter", parameter.name_span, parameter.type))
    with cx.inside(node):
        body = cx.exp(node.body)
    if result := header.result:
        label = Label(result.span, "the result type")
        cx.expect(body, result.type, f"the body of `{node.name.text}`", label)
        return body, result.type
    if cx.inference:
        return body, cx.inference.learn(node, body.type)
    if not types.fits(body.type, types.VOID):
        cx.report(messages.procedure_with_value(node.name, body))
    return body, types.VOID


def check_each(
    cx: Context, run: Sequence[ast.Routine], check: Callable[[int], _Checked]
) -> list[_Checked]:
    """Call `check` with each position in a run of functions, and list what it gives."""
    order = cx.inference.callees_first(run) if cx.inference else range(len(run))
    checked = {position: check(position) for position in order}
    return [checked[position] for position in range(len(run))]
