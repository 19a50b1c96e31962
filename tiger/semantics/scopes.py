"""What each name means at the point being checked, and which `(chunk, index)` pair it has."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Literal

from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.tat import library, types

Role = Literal["type", "function", "variable", "parameter", "counter", "self", "attribute"]


class Symbol:
    """A declared name. `type` is a variable's type, or what a type's name stands for."""

    def __init__(
        self,
        name: str,
        role: Role,
        span: Span | None,
        type_: types.Type = types.ERROR,
        signature: types.Signature | None = None,
    ) -> None:
        self.name = name
        self.role = role
        self.span = span
        self.type = type_
        self.signature = signature
        self.chunk = self.index = 0
        self.owner: object = None  # of `self`, its method; of an attribute, the `self` that has it


class Scopes:
    def __init__(self, dialect: Dialect) -> None:
        self._functions_apart = dialect.function_name_space
        self._meanings: dict[tuple[str, str], list[Symbol]] = {}  # the innermost last
        self._chunks: list[list[Symbol]] = []
        # Each `self` whose attributes go by their bare names, and those that its class is to gain.
        self._open: list[tuple[Symbol, Mapping[str, Span]]] = []
        has_classes = dialect.classes or any(each.rules.classes for each in dialect.preludes)
        for index, type_ in enumerate(library.TYPES):
            if type_ is not types.VOID and (type_ is not types.OBJECT or has_classes):
                self._enter(Symbol(type_.name, "type", None, type_), library.BUILTIN_TYPES, index)
        for index, builtin in enumerate(library.FUNCTIONS):
            symbol = Symbol(builtin.name, "function", None, signature=builtin.signature)
            self._enter(symbol, library.BUILTIN_FUNCS, index)

    def withdraw_library(self, but: Collection[str]) -> None:
        """A prelude may call all of it; a program only the book's functions, and these."""
        for builtin in library.FUNCTIONS:
            if not builtin.in_book and builtin.name not in but:
                del self._meanings[self._space("function"), builtin.name][0]

    @property
    def depth(self) -> int:
        return len(self._chunks)

    def push(self) -> None:
        self._chunks.append([])

    def pop(self) -> None:
        if self._open and self._open[-1][0].chunk == self.depth - 1:
            self._open.pop()
        for symbol in self._chunks.pop():
            self._meanings[self._space(symbol.role), symbol.name].pop()

    def declare(self, symbol: Symbol) -> Symbol:
        """Add the symbol to the top chunk."""
        self._enter(symbol, len(self._chunks) - 1, len(self._chunks[-1]))
        self._chunks[-1].append(symbol)
        return symbol

    def meanings(self, name: str, role: Role) -> Iterator[Symbol]:
        """What the name means in the name space of that role, innermost first."""
        return reversed(self._meanings.get((self._space(role), name), []))

    def overloads(self, name: str) -> dict[tuple[types.Type, ...], Symbol]:
        """The functions of that name that are not hidden, by their parameters' types."""
        found: dict[tuple[types.Type, ...], Symbol] = {}
        for symbol in self.meanings(name, "function"):
            if not symbol.signature or self.attribute(name, "function", symbol):
                break
            found.setdefault(symbol.signature.parameters, symbol)
        return found

    def open(self, receiver: Symbol, declared: Mapping[str, Span]) -> None:
        """Bring its attributes into scope, just outside the top chunk, which holds it."""
        self._open.append((receiver, declared))

    def attribute(self, name: str, role: Role, other: Symbol | None) -> Symbol | None:
        """The attribute of that name, if there is one that hides `other`. One that is declared
        too late to be used has no `owner`."""
        for receiver, declared in reversed(self._open) if self._space(role) == "variable" else ():
            if other and other.chunk >= receiver.chunk:
                break
            class_ = receiver.type
            assert isinstance(class_, types.Class)
            if (index := class_.fields.find(name)) is not None:
                field = class_.fields[index]
                symbol = Symbol(name, "attribute", field.span, field.type)
                symbol.owner, symbol.chunk, symbol.index = receiver, receiver.chunk, index
                return symbol
            if name in declared:
                return Symbol(name, "attribute", declared[name])
        return None

    def visible(self, role: Role) -> list[Symbol]:
        space = self._space(role)
        found = {key[1]: s[-1] for key, s in self._meanings.items() if key[0] == space and s}
        for class_ in [each.type for each, _ in self._open if isinstance(each.type, types.Class)]:
            for field in class_.fields:
                if attribute := self.attribute(field.name, role, found.get(field.name)):
                    found[field.name] = attribute
        return list(found.values())

    def _enter(self, symbol: Symbol, chunk: int, index: int) -> None:
        symbol.chunk, symbol.index = chunk, index
        self._meanings.setdefault((self._space(symbol.role), symbol.name), []).append(symbol)

    def _space(self, role: Role) -> str:
        apart = role == "type" or (role == "function" and self._functions_apart)
        return role if apart else "variable"
