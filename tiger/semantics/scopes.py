"""What each name means at the point being checked, and which `(chunk, index)` pair it has."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.tat import library, types

Role = Literal["type", "function", "variable", "parameter", "counter", "self"]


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
        self.owner: object = None  # the function or method that declares it


class Scopes:
    def __init__(self, dialect: Dialect) -> None:
        self._functions_apart = dialect.function_name_space
        self._meanings: dict[tuple[str, str], list[Symbol]] = {}  # the innermost last
        self._chunks: list[list[Symbol]] = []
        for index, type_ in enumerate(library.TYPES):
            if type_ is not types.VOID and (type_ is not types.OBJECT or dialect.classes):
                self._enter(Symbol(type_.name, "type", None, type_), library.BUILTIN_TYPES, index)
        for index, builtin in enumerate(library.FUNCTIONS):
            if builtin.in_book or builtin.name in dialect.library:
                symbol = Symbol(builtin.name, "function", None, signature=builtin.signature)
                self._enter(symbol, library.BUILTIN_FUNCS, index)

    @property
    def depth(self) -> int:
        return len(self._chunks)

    def push(self) -> None:
        self._chunks.append([])

    def pop(self) -> None:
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

    def visible(self, role: Role) -> list[Symbol]:
        space = self._space(role)
        return [stack[-1] for key, stack in self._meanings.items() if key[0] == space and stack]

    def _enter(self, symbol: Symbol, chunk: int, index: int) -> None:
        symbol.chunk, symbol.index = chunk, index
        self._meanings.setdefault((self._space(symbol.role), symbol.name), []).append(symbol)

    def _space(self, role: Role) -> str:
        apart = role == "type" or (role == "function" and self._functions_apart)
        return role if apart else "variable"
