"""Checks `let`: first its declarations, and then its body with those in scope.

The declarations are taken a *run* at a time. A run is a stretch of declarations of one kind:
variables, functions or types. The functions of a run can call each other, and the types of a run
can mention each other, so a run's names are all declared before their bodies are looked at.

Each run pushes one chunk onto the symbol table, and becomes one `LetInEnd` in the TAT. So
`let type t = int var a := 1 var b := 2 in a end` gives a `LetInEnd` for `t`, whose body is a second
one for `a` and `b`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import cast

from tiger.base.limits import MAX_NESTING
from tiger.base.source import Span
from tiger.semantics import extensions
from tiger.semantics.context import Context
from tiger.semantics.functions import Header, check_body, check_each, check_header
from tiger.semantics.imports import Run
from tiger.semantics.scopes import Symbol
from tiger.semantics.type_declarations import check_types
from tiger.semantics.variables import check_variable
from tiger.syntax import ast
from tiger.syntax.nesting import too_deep
from tiger.tat import nodes as tat
from tiger.tat import types

Chunk = (
    tuple[tat.Variable, ...] | tuple[tat.Function | tat.Primitive, ...] | tuple[tat.TypeDec, ...]
)
_FunctionDec = ast.FunctionDec | ast.PrimitiveDec


def check_let(
    cx: Context, span: Span, declarations: Sequence[ast.Declaration], body: Callable[[], tat.Exp]
) -> tat.Exp:
    # The importer groups the declarations into runs, since an `import` may bring in more of them.
    ahead = cx.importer.runs(declarations)[::-1]  # the next run is at the end
    cx.runs_ahead.append(ahead)
    chunks = []
    while ahead:
        cx.scopes.push()
        if cx.scopes.depth > MAX_NESTING:
            raise too_deep(ahead[-1].declarations[0].span)
        chunks.append(_check_run(cx, ahead[-1]))
        ahead.pop()
    cx.runs_ahead.pop()
    tree = body()
    for chunk in reversed(chunks):
        cx.scopes.pop()
        start = chunk[0].span  # an inner `LetInEnd` reaches from here to the `end`
        reach = start.to(span) if chunk is not chunks[0] and start.source is span.source else span
        tree = tat.LetInEnd(reach, tree.type, chunk, tree)
    return tree


def _check_run(cx: Context, run: Run) -> Chunk:
    match run.kind:
        case "variable":
            variables = cast(list[ast.VarDec], run.declarations)
            return tuple([check_variable(cx, node) for node in variables])
        case "function":
            return _check_functions(cx, cast(list[_FunctionDec], run.declarations))
        case "type":
            return check_types(cx, cast(list[ast.TypeDec | ast.ClassDec], run.declarations))


def _check_functions(
    cx: Context, run: Sequence[_FunctionDec]
) -> tuple[tat.Function | tat.Primitive, ...]:
    """All the headers come first, so that each body can call any function of the run."""
    names, headers = [node.name for node in run], [check_header(cx, node) for node in run]
    if cx.dialect.overloading:
        repeated = extensions.overloading.require_distinct(cx, names, headers)
    else:
        repeated = cx.require_distinct(names, "function")
    symbols = []
    for node, header in zip(run, headers, strict=True):
        # Nobody can say which function a repeated name means, so its calls go unchecked.
        signature = None if node.name.text in repeated else header.signature
        symbol = Symbol(node.name.text, "function", node.name.span, signature=signature)
        symbols.append(cx.scopes.declare(symbol))
        if isinstance(node, ast.FunctionDec) and not header.result:
            cx.errors.doubt(symbol)  # only so that a forgotten result type gives one message
    return tuple(check_each(cx, run, lambda n: _check_function(cx, run[n], headers[n], symbols[n])))


def _check_function(
    cx: Context, node: _FunctionDec, header: Header, symbol: Symbol
) -> tat.Function | tat.Primitive:
    if isinstance(node, ast.PrimitiveDec):
        return extensions.primitives.check_primitive(cx, node, header)
    cx.scopes.push()
    body, result = check_body(cx, node, header)
    cx.scopes.pop()
    if not header.result:
        _settle_result(cx, symbol, body, result)
    return tat.Function(
        node.span, result, node.name.text, node.name.span, header.parameters, body, header.result
    )


def _settle_result(cx: Context, function: Symbol, body: tat.Exp, result: types.Type) -> None:
    """If a procedure's body has a value, its result type was probably left out by mistake. That is
    one error, so the calls that use the value are not reported as well."""
    lacks_result = not types.fits(body.type, result)
    cx.errors.settle(function, lacks_result)
    if signature := function.signature:
        function.signature = signature.replace(result=types.ERROR if lacks_result else result)
