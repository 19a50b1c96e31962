"""What a name means inside a class, where two things differ from the book's scope rules.

By EPITA's rules `self` can be seen only directly in a method's body, and not in the functions that
are nested there. By the rule `book_classes` it can be seen there too, and an attribute can be named
without it: `x` means `self.x`. Attributes are not in the symbol table. They are found through the
`self` that has them, as if they were declared just outside its chunk.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from tiger.base.diagnostics import Diagnostic, Label
from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.semantics.errors.log import Errors
from tiger.semantics.scopes import Role, Scopes, Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types


class ClassScopes:
    def __init__(self, scopes: Scopes, errors: Errors) -> None:
        self._scopes, self._errors = scopes, errors
        self.unchecked: dict[types.Type, ast.ClassType] = {}  # the classes that still lack members
        # Each `self` whose attributes go by their bare names, with those that its class declares.
        self._open: list[tuple[Symbol, types.Class, Mapping[str, Span]]] = []

    @contextmanager
    def open(self, receiver: Symbol, declared: Mapping[str, Span]) -> Iterator[None]:
        """Within this block, the attributes of that `self` go by their bare names."""
        assert isinstance(receiver.type, types.Class)
        self._open.append((receiver, receiver.type, declared))
        yield
        self._open.pop()

    def find(
        self, name: str, role: Role, dialect: Dialect, function: ast.Node | None
    ) -> Symbol | None:
        """What the name means in the body of `function`."""
        meanings = self._scopes.meanings(name, role)
        if dialect.book_classes:
            symbol = next(meanings, None)
            return self.attribute(name, role, symbol) or symbol
        return next((s for s in meanings if s.role != "self" or s.owner is function), None)

    def attribute(self, name: str, role: Role, other: Symbol | None) -> Symbol | None:
        """The attribute of that name, if there is one that hides `other`. One that is declared
        too late to be used has no `owner`."""
        if self._scopes.name_space(role) != "variable":
            return None
        for receiver, class_, declared in reversed(self._open):
            if other and other.chunk >= receiver.chunk:
                break
            if (index := class_.fields.find(name)) is not None:
                field = class_.fields[index]
                symbol = Symbol(name, "attribute", field.span, field.type)
                symbol.owner, symbol.chunk, symbol.index = receiver, receiver.chunk, index
                return symbol
            if name in declared:
                return Symbol(name, "attribute", declared[name])
        return None

    def visible(self, role: Role) -> list[Symbol]:
        """Like `Scopes.visible`, with the attributes too."""
        found = {symbol.name: symbol for symbol in self._scopes.visible(role)}
        for _, class_, _ in self._open:
            for field in class_.fields:
                if attribute := self.attribute(field.name, role, found.get(field.name)):
                    found[field.name] = attribute
        return list(found.values())

    def use(self, attribute: Symbol, name: ast.Name) -> tat.Exp:
        """The node for an attribute's bare name, which spells out the `self`."""
        span, owner = name.span, attribute.owner
        if not isinstance(owner, Symbol):
            assert attribute.span
            self._errors.append(used_too_early("attribute", name, attribute.span))
            return tat.Nil(span, types.ERROR)
        receiver = tat.SimpleVar(span.before(), owner.type, owner.chunk, owner.index, "self")
        return tat.FieldVar(span, attribute.type, receiver, attribute.index, name.text)


def used_too_early(what: str, name: ast.Name, declared: Span) -> Diagnostic:
    label = Label(declared, "it is declared here, too late")
    hint = "a member can use earlier members, and the methods of its own run"
    message = f"the {what} `{name.text}` is used too early"
    return Diagnostic("type", message, name.span, labels=(label,), hint=hint)
