"""The checker, noting what an editor asks about: what each name means, and what is in scope."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.semantics.checker import Checker
from tiger.semantics.imports import Importer
from tiger.semantics.scopes import Scopes, Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types

Meaning = Symbol | types.Field | types.Method
Key = tuple[str, int]  # of a declaration, the same in every reading: its file and its offset


class StaleError(Exception):
    """The text has changed, so nobody wants this reading any more."""


class Scope(NamedTuple):
    """The symbols that were declared at some point, the latest first."""

    symbol: Symbol
    outer: Scope | None


def symbols_in(scope: Scope | None) -> Iterator[Symbol]:
    while scope:
        yield scope.symbol
        scope = scope.outer


class _Scopes(Scopes):
    def __init__(self, dialect: Dialect) -> None:
        super().__init__(dialect)
        self.current: Scope | None = None
        self.declared: list[Symbol] = []
        self._outer: list[Scope | None] = []

    def push(self) -> None:
        super().push()
        self._outer.append(self.current)

    def pop(self) -> None:
        super().pop()
        self.current = self._outer.pop()

    def declare(self, symbol: Symbol) -> Symbol:
        self.current = Scope(symbol, self.current)
        self.declared.append(symbol)
        return super().declare(symbol)


class Indexer(Checker):
    scopes: _Scopes

    def __init__(self, dialect: Dialect, importer: Importer, is_stale: Callable[[], bool]) -> None:
        super().__init__(dialect, importer, structural=False)
        self.scopes = _Scopes(dialect)
        self.uses: list[tuple[Span, Meaning]] = []
        self.expressions: list[
            tuple[ast.Exp, types.Type, Scope | None]
        ] = []  # each after its parts
        self._in_body: dict[int, Scope | None] = {}  # by the `id` of a `let`'s body
        self.outermost: Scope | None = None  # a prelude, and a file of declarations
        self._is_stale = is_stale

    def exp(self, node: ast.Exp) -> tat.Exp:
        first = len(self.expressions)
        result, scope = super().exp(node), self.scopes.current
        match node:
            case ast.Var():
                text = node.name.text
                self._note(node.name, self.find(text, "variable") or self.find(text, "function"))
            case ast.Call():
                self._note(node.name, self._callee(node, result))
            case ast.Record():
                record = self.find(node.type.text, "type")
                for field in node.fields if record else ():
                    self._note(field.name, record and member_of(record.type, field.name.text))
            case ast.MethodCall():
                receiver = next(t for e, t, _ in self.expressions[first:] if e is node.receiver)
                self._note(node.name, member_of(receiver, node.name.text, is_called=True))
            case ast.Let() | ast.Assign() if self._is_stale():
                raise StaleError
            case ast.Let():
                scope = self._in_body.get(id(node.body), scope)
        self.expressions.append((node, result.type, scope))
        return result

    def _sequence(self, span: Span, written: Sequence[ast.Exp]) -> tat.Exp:
        result = super()._sequence(span, written)
        self._in_body[id(written)] = self.scopes.current
        return result

    def at_top_level(self) -> None:
        self.outermost = self.scopes.current

    def field(self, node: ast.Field, record: tat.Exp) -> tat.Exp:
        self._note(node.name, member_of(record.type, node.name.text))
        return super().field(node, record)

    def link(self, name: ast.Name) -> tat.TypeLnk:
        self._note(name, self.find(name.text, "type"))
        return super().link(name)

    def _callee(self, node: ast.Call, result: tat.Exp) -> Symbol | None:
        name = node.name.text
        if isinstance(result, tat.FuncCall):
            pair = result.chunk, result.index
            return next(
                s for s in self.scopes.meanings(name, "function") if (s.chunk, s.index) == pair
            )
        variable, function = self.find(name, "variable"), self.find(name, "function")
        return variable if isinstance(result, tat.Apply) else function or variable

    def _note(self, name: ast.Name, meaning: Meaning | None) -> None:
        if meaning and name.text:
            self.uses.append((name.span, meaning))

    def declarations(self) -> Iterator[Meaning]:
        for symbol in self.scopes.declared:
            if symbol.span and symbol.name and symbol.role != "self":
                yield symbol
            if symbol.role == "type" and symbol.type.span is symbol.span:
                yield from own_members(symbol.type)


def members_of(type_: types.Type) -> list[types.Field | types.Method]:
    methods = list(type_.methods) if isinstance(type_, types.Class) else []
    return [*type_.fields, *methods] if isinstance(type_, types.Record | types.Class) else []


def own_members(type_: types.Type) -> list[types.Field | types.Method]:
    inherited = members_of(type_.parent) if isinstance(type_, types.Class) and type_.parent else []
    spans = {member.span for member in inherited}
    return [member for member in members_of(type_) if member.span not in spans]


def member_of(type_: types.Type, name: str, is_called: bool = False) -> Meaning | None:
    if (
        is_called
        and isinstance(type_, types.Class)
        and (slot := type_.methods.find(name)) is not None
    ):
        return type_.methods[slot]
    if (
        isinstance(type_, types.Record | types.Class)
        and (at := type_.fields.find(name)) is not None
    ):
        return type_.fields[at]
    return None


def origin(meaning: Meaning) -> Span | None:
    """The declaration that gives it its name: for an override, that of the first method."""
    while isinstance(meaning, types.Method) and (parent := meaning.owner.parent):
        if not isinstance(earlier := member_of(parent, meaning.name, True), types.Method):
            break
        meaning = earlier
    return None if isinstance(meaning, Symbol) and meaning.role == "self" else meaning.span


def key_of(span: Span) -> Key:
    return real_path(span.source.name), span.start


real_path = lru_cache(maxsize=256)(os.path.realpath)
