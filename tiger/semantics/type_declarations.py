"""Checks a run of type declarations, which may all mention each other.

In `type list = {head: int, tail: list}` the type is needed before it is complete. So a run is
checked in three steps. First each name is declared, with a new and empty type. Then each alias is
followed to the type that it stands for. Last, the fields and elements are filled in, and by then
every name that they can mention has its type.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from tiger.semantics import extensions
from tiger.semantics.context import Context
from tiger.semantics.errors import messages
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.members import Members

_TypeDecs = Sequence[ast.TypeDec | ast.ClassDec]

_KINDS: dict[type, type[types.Type]] = {
    ast.RecordType: types.Record,
    ast.ArrayType: types.Array,
    ast.ClassType: types.Class,
    ast.FunctionType: types.Function,
}


def check_types(cx: Context, run: _TypeDecs) -> tuple[tat.TypeDec, ...]:
    repeated = cx.require_distinct([node.name for node in run], "type")
    fresh = [_empty_type(cx, node) for node in run]
    symbols = [
        cx.scopes.declare(Symbol(node.name.text, "type", node.name.span, type_))
        for node, type_ in zip(run, fresh, strict=True)
    ]
    _resolve_aliases(cx, run, symbols)
    for symbol in symbols:
        if symbol.name in repeated:  # nobody can say which type it means, so let it fit anything
            symbol.type = types.ERROR
    checked = [_fill_type(cx, node, type_) for node, type_ in zip(run, fresh, strict=True)]
    if all(checked):
        return tuple([node for node in checked if node])
    classes = iter(extensions.classes.check_classes(cx, list(zip(run, fresh, strict=True))))
    return tuple([node or next(classes) for node in checked])


def _empty_type(cx: Context, node: ast.TypeDec | ast.ClassDec) -> types.Type:
    """An alias makes no new type, so it has `ERROR` until it is resolved."""
    if not (kind := _KINDS.get(type(node.type))):
        return types.ERROR
    empty = kind(node.name.text, node.name.span)
    return cx.inference.same_as_before(empty) if cx.inference else empty


def _resolve_aliases(cx: Context, run: _TypeDecs, symbols: list[Symbol]) -> None:
    """Follow each chain of aliases to its end. A chain that comes back on itself is an error."""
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
            cx.report(messages.alias_cycle([*chain[chain.index(end) :], end], end.span))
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
            arrow = extensions.closures.check_arrow(cx, written)
            assert isinstance(type_, types.Function) and isinstance(arrow.type, types.Function)
            type_.signature = arrow.type.signature
            return tat.FunctionType(node.span, type_, name.text, name.span, arrow)
        case ast.ClassType():
            return None
        case _:
            assert_never(written)
