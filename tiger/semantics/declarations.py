"""Checks `let`: each run of declarations becomes one chunk, and one `LetInEnd`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import assert_never, cast

from tiger.base.diagnostics import Label
from tiger.base.limits import MAX_NESTING
from tiger.base.source import Span
from tiger.semantics.calls import check_arrow
from tiger.semantics.context import Context
from tiger.semantics.extensions import classes
from tiger.semantics.functions import (
    Header,
    check_body,
    check_each,
    check_header,
    check_initialiser,
)
from tiger.semantics.imports import Run
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.syntax.nesting import too_deep
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.members import Members

Chunk = (
    tuple[tat.Variable, ...] | tuple[tat.Function | tat.Primitive, ...] | tuple[tat.TypeDec, ...]
)
_TypeDecs = Sequence[ast.TypeDec | ast.ClassDec]

_KINDS: dict[type, type[types.Type]] = {
    ast.RecordType: types.Record,
    ast.ArrayType: types.Array,
    ast.ClassType: types.Class,
    ast.FunctionType: types.Function,
}
_ONE_RUN = "{}s that are declared one after another see each other, so their names must differ"


def check_let(
    cx: Context, span: Span, declarations: Sequence[ast.Declaration], body: Callable[[], tat.Exp]
) -> tat.Exp:
    ahead = cx.importer.runs(declarations)[::-1]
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
        start = chunk[0].span
        reach = start.to(span) if chunk is not chunks[0] and start.source is span.source else span
        tree = tat.LetInEnd(reach, tree.type, chunk, tree)
    return tree


def _check_run(cx: Context, run: Run) -> Chunk:
    match run.kind:
        case "variable":
            variables = cast(list[ast.VarDec], run.declarations)
            return tuple([_check_variable(cx, node) for node in variables])
        case "function":
            functions = cast(list[ast.FunctionDec | ast.PrimitiveDec], run.declarations)
            return _check_functions(cx, functions)
        case "type":
            return _check_types(cx, cast(_TypeDecs, run.declarations))


def _check_variable(cx: Context, node: ast.VarDec) -> tat.Variable:
    type_, value, annotation = check_initialiser(cx, node)
    cx.scopes.declare(Symbol(node.name.text, "variable", node.name.span, type_))
    return tat.Variable(node.span, type_, node.name.text, node.name.span, value, annotation)


# Functions: all the headers first, so that each body can call any of them.


def _check_functions(
    cx: Context, run: Sequence[ast.FunctionDec | ast.PrimitiveDec]
) -> tuple[tat.Function | tat.Primitive, ...]:
    headers = [check_header(cx, node) for node in run]
    if cx.dialect.overloading:
        repeated = _repeated_overloads(cx, run, headers)
    else:
        cx.require_distinct([node.name for node in run], "function", _ONE_RUN.format("function"))
        repeated = _repeated(run)
    symbols = []
    for node, header in zip(run, headers, strict=True):
        signature = None if node.name.text in repeated else header.signature
        symbol = Symbol(node.name.text, "function", node.name.span, signature=signature)
        symbols.append(cx.scopes.declare(symbol))
        if isinstance(node, ast.FunctionDec) and not header.result and not cx.inference:
            cx.errors.doubt(symbol)
    return tuple(check_each(cx, run, lambda n: _check_function(cx, run[n], headers[n], symbols[n])))


def _check_function(
    cx: Context, node: ast.FunctionDec | ast.PrimitiveDec, header: Header, function: Symbol
) -> tat.Function | tat.Primitive:
    name, result = node.name, header.signature.result
    if isinstance(node, ast.PrimitiveDec):
        _check_primitive(cx, name, header.signature)
        symbol = name.text.encode()
        return tat.Primitive(
            node.span, result, name.text, name.span, symbol, header.parameters, header.result
        )
    body, result = check_body(cx, node, header.parameters, header.result)
    if cx.inference and function.signature:
        function.signature = function.signature.replace(result=result)
    elif not header.result and not cx.inference:
        has_value = not types.fits(body.type, types.VOID)
        cx.errors.settle(function, has_value)
        if has_value and function.signature:
            function.signature = function.signature.replace(result=types.ERROR)
    return tat.Function(
        node.span, result, name.text, name.span, header.parameters, body, header.result
    )


def _check_primitive(cx: Context, name: ast.Name, signature: types.Signature) -> None:
    builtin = library.PRIMITIVES.get(name.text)
    if builtin and builtin.signature != signature:
        if types.ERROR not in (*signature.parameters, signature.result):
            takes, gives = builtin.signature.parameters, builtin.signature.result
            result = "" if gives is types.VOID else f": {gives}"
            hint = f"it is `{name.text}({', '.join(map(str, takes))}){result}`"
            message = f"the runtime's `{name.text}` has a different signature"
            cx.error("type", message, name.span, hint=hint)
    elif name.text in library.RUNTIME_NAMES or name.text.startswith("tiger_"):
        message = f"`{name.text}` cannot be a primitive: the runtime needs that C name"
        cx.error("link", message, name.span, hint="give the C function another name")


def _repeated(run: Sequence[ast.FunctionDec | ast.PrimitiveDec] | _TypeDecs) -> set[str]:
    """Nobody can say what a use of such a name means, so its uses are not checked."""
    last = {node.name.text: node for node in run}
    return {node.name.text for node in run if last[node.name.text] is not node}


def _repeated_overloads(
    cx: Context, run: Sequence[ast.FunctionDec | ast.PrimitiveDec], headers: Sequence[Header]
) -> set[str]:
    first: dict[tuple[str, tuple[types.Type, ...]], ast.Name] = {}
    repeated = set()
    for name, header in zip([node.name for node in run], headers, strict=True):
        taken = header.signature.parameters
        earlier = first.setdefault((name.text, taken), name)
        if earlier is not name and types.ERROR not in taken:
            message = f"the function `{name.text}` is declared twice with the same parameter types"
            cx.error("type", message, name.span, Label(earlier.span, "first declared here"))
            repeated.add(name.text)
    return repeated


# Types: first an empty type for each name, then the aliases, then the contents.


def _check_types(cx: Context, run: _TypeDecs) -> tuple[tat.TypeDec, ...]:
    cx.require_distinct([node.name for node in run], "type", _ONE_RUN.format("type"))
    fresh = [_empty_type(cx, node) for node in run]
    repeated = _repeated(run)
    symbols = [
        cx.scopes.declare(Symbol(node.name.text, "type", node.name.span, type_))
        for node, type_ in zip(run, fresh, strict=True)
    ]
    _resolve_aliases(cx, run, symbols)
    for symbol in symbols:
        if symbol.name in repeated:
            symbol.type = types.ERROR
    checked = [_fill_type(cx, node, type_) for node, type_ in zip(run, fresh, strict=True)]
    class_nodes = iter(classes.check_classes(cx, list(zip(run, fresh, strict=True))))
    return tuple([node or next(class_nodes) for node in checked])


def _empty_type(cx: Context, node: ast.TypeDec | ast.ClassDec) -> types.Type:
    if not (kind := _KINDS.get(type(node.type))):
        return types.ERROR
    empty = kind(node.name.text, node.name.span)
    return cx.inference.same_as_before(empty) if cx.inference else empty


def _resolve_aliases(cx: Context, run: _TypeDecs, symbols: list[Symbol]) -> None:
    targets = {
        symbol: node.type.name
        for node, symbol in zip(run, symbols, strict=True)
        if isinstance(node.type, ast.AliasType)
    }
    for alias in list(targets):
        chain: list[Symbol] = []
        end: Symbol | None = alias
        while end and end in targets:
            chain.append(end)
            end = cx.lookup(targets.pop(end), "type")
        if end and end.span and end in chain:
            cycle = " = ".join(symbol.name for symbol in [*chain[chain.index(end) :], end])
            hint = "a recursive type must pass through a record or an array"
            cx.error("type", f"these aliases go round in a circle: {cycle}", end.span, hint=hint)
        for symbol in chain:
            symbol.type = end.type if end else types.ERROR


def _fill_type(
    cx: Context, node: ast.TypeDec | ast.ClassDec, type_: types.Type
) -> tat.TypeDec | None:
    """None for a class: its members hold expressions, so it waits until the rest are whole."""
    name, written = node.name, node.type
    match written:
        case ast.AliasType():
            target = cx.link(written.name)
            return tat.AliasType(node.span, target.type, name.text, name.span, target)
        case ast.ArrayType():
            assert isinstance(type_, types.Array)
            element = cx.link(written.element)
            type_.element = element.type
            return tat.ArrayType(node.span, type_, name.text, name.span, element)
        case ast.RecordType():
            assert isinstance(type_, types.Record)
            cx.require_distinct([field.name for field in written.fields], "field")
            links = tuple([cx.link(field.type) for field in written.fields])
            type_.fields = Members(
                types.Field(field.name.text, link.type, field.name.span)
                for field, link in zip(written.fields, links, strict=True)
            )
            return tat.RecordType(node.span, type_, name.text, name.span, links)
        case ast.FunctionType():
            arrow = check_arrow(cx, written)
            assert isinstance(type_, types.Function) and isinstance(arrow.type, types.Function)
            type_.signature = arrow.type.signature
            return tat.FunctionType(node.span, type_, name.text, name.span, arrow)
        case ast.ClassType():
            return None
        case _:
            assert_never(written)
