"""The symbol table: what each name means at the point that is being checked.

It is a stack of *chunks*, and a chunk is a list of symbols. The checker pushes a chunk for each run
of declarations, for a function's parameters and for the counter of a `for`, and pops it where that
scope ends. A symbol's place in the stack is its `(chunk, index)` pair, which stands for its name in
the TAT. In `let function f(x: int): int = x in ... end`, `f` is `(0, 0)` and `x` is `(1, 0)`.

A name is looked up in a *name space*: types have one, and variables share another with functions.
Each name has its own stack of meanings there, so an inner declaration hides an outer one until its
chunk is popped. The built-in types and functions are at the bottom of those stacks.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Literal

from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.tat import library, types

Role = Literal["type", "function", "variable", "parameter", "counter", "self", "attribute"]


class Symbol:
    """A declared name. `type` is a variable's type, or what a type's name stands for. A function
    has a `signature` instead. `span` is where it is declared, which is None for a built-in."""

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
        self._meanings: dict[tuple[str, str], list[Symbol]] = {}  # by name space and name
        self._chunks: list[list[Symbol]] = []
        has_classes = dialect.anywhere("classes")
        for index, type_ in enumerate(library.TYPES):
            if type_ is not types.VOID and (type_ is not types.OBJECT or has_classes):
                self._enter(Symbol(type_.name, "type", None, type_), library.BUILTIN_TYPES, index)
        for index, builtin in enumerate(library.FUNCTIONS):
            symbol = Symbol(builtin.name, "function", None, signature=builtin.signature)
            self._enter(symbol, library.BUILTIN_FUNCS, index)

    def withdraw_library(self, but: Collection[str]) -> None:
        """A prelude may call all of it; a program only the book's functions, and these."""
        for builtin in library.FUNCTIONS:
            if not builtin.is_available(but):
                del self._meanings[self.name_space("function"), builtin.name][0]

    @property
    def depth(self) -> int:
        return len(self._chunks)

    def push(self) -> None:
        self._chunks.append([])

    def pop(self) -> None:
        for symbol in self._chunks.pop():
            self._meanings[self.name_space(symbol.role), symbol.name].pop()

    def declare(self, symbol: Symbol) -> Symbol:
        """Add the symbol to the top chunk, which gives it its pair."""
        self._enter(symbol, len(self._chunks) - 1, len(self._chunks[-1]))
        self._chunks[-1].append(symbol)
        return symbol

    def meanings(self, name: str, role: Role) -> Iterator[Symbol]:
        """What the name means in the name space of that role, innermost first."""
        return reversed(self._meanings.get((self.name_space(role), name), []))

    def visible(self, role: Role) -> list[Symbol]:
        """The innermost meaning of every name in the name space of that role."""
        space = self.name_space(role)
        return [stack[-1] for key, stack in self._meanings.items() if key[0] == space and stack]

    def _enter(self, symbol: Symbol, chunk: int, index: int) -> None:
        symbol.chunk, symbol.index = chunk, index
        self._meanings.setdefault((self.name_space(symbol.role), symbol.name), []).append(symbol)

    def name_space(self, role: Role) -> str:
        apart = role == "type" or (role == "function" and self._functions_apart)
        return role if apart else "variable"
