"""What the parts of the checker share: the scopes, the errors so far, and the two basic questions,
"what does this name mean?" and "does this value fit here?".

After an error the checker goes on with `types.ERROR`, which fits everywhere. The tree that it then
builds is never used.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

from tiger.base.diagnostics import Code, Diagnostic, Kind, Label
from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.base.spelling import nearest
from tiger.semantics.errors import hints
from tiger.semantics.errors.log import Errors
from tiger.semantics.errors.misspellings import Misspellings
from tiger.semantics.extensions.inference import Inference
from tiger.semantics.imports import Importer, Run
from tiger.semantics.scopes import Role, Scopes, Symbol
from tiger.syntax import ast
from tiger.tat import library, types
from tiger.tat import nodes as tat

_MAX_HINTS = 300  # looking for a similar name is slow, and nobody reads further


class Context(ABC):
    def __init__(self, dialect: Dialect, importer: Importer, structural: bool) -> None:
        self.dialect = dialect
        self.importer = importer
        self.structural = structural
        self.inference: Inference | None = None  # of results, if the dialect has that
        self.scopes = Scopes(dialect)
        self.errors = Errors()
        self.function: ast.Node | None = None  # whose body is being checked
        self.loops = 0  # of that function, around this point
        self.loop_outside = False  # whether some enclosing function has one
        self.runs_ahead: list[list[Run]] = []  # for each open `let`, backwards from the current run
        self.unchecked_classes: dict[types.Type, ast.ClassType] = {}
        self.misspellings = Misspellings()
        self._hinted = 0
        self._unknown: set[tuple[int, Role, str]] = set()

    @abstractmethod
    def exp(self, node: ast.Exp) -> tat.Exp:
        """Check an expression."""

    @abstractmethod
    def field(self, node: ast.Field, record: tat.Exp) -> tat.Exp:
        """Check the use of a field, given its record."""

    def follow(self, rules: Dialect, inference: Inference) -> None:
        """From here on, go by these rules."""
        self.dialect = self.importer.dialect = rules
        self.inference = inference if rules.inferred_results else None

    def error(
        self, kind: Kind, message: str, span: Span, *labels: Label, hint: str = "", rules: str = ""
    ) -> None:
        self.errors.append(Diagnostic(kind, message, span, labels=labels, hint=hint, rules=rules))

    def invalid(self, node: ast.Node, *unchecked: ast.Exp) -> tat.Exp:
        """The stand-in for a wrong expression. Its parts may hold errors of their own."""
        for part in unchecked:
            self.exp(part)
        return tat.Nil(node.span, types.ERROR)

    @contextmanager
    def inside(self, function: ast.Node) -> Iterator[None]:
        outer = self.function, self.loops, self.loop_outside
        self.function, self.loops, self.loop_outside = function, 0, bool(self.loops or outer[2])
        yield
        self.function, self.loops, self.loop_outside = outer

    # Names

    def find(self, name: str, role: Role) -> Symbol | None:
        if symbol := self._find(name, role):
            self.misspellings.used.add(symbol.span)
        return symbol

    def _find(self, name: str, role: Role) -> Symbol | None:
        meanings = self.scopes.meanings(name, role)
        if self.dialect.book_classes:
            symbol = next(meanings, None)
            return self.scopes.attribute(name, role, symbol) or symbol
        for symbol in meanings:
            if symbol.role != "self" or symbol.owner is self.function:
                return symbol
        return None

    def lookup(
        self, name: ast.Name, role: Role, given: Sequence[types.Type] | None = None
    ) -> Symbol | None:
        """Like `find`, but it is an error if the name means nothing. A call has `given` types."""
        if symbol := self.find(name.text, role):
            return symbol
        message, rules = (
            f"there is no {role} called `{name.text}`",
            self._rules_that_declare(name.text, role),
        )
        error = Diagnostic(
            "binding", message, name.span, code=cast(Code, f"unknown-{role}"), rules=rules
        )
        meant = None
        if (hinted := self._hinted + 1) < _MAX_HINTS:
            self._hinted = hinted
            if explained := hints.for_unknown_name(
                error, name.text, role, self.scopes, self.runs_ahead
            ):
                error = explained
            else:
                error, meant = hints.for_misspelling(error, name.text, self._like(role), given)
        is_known = self.misspellings.is_known(name.span, meant.span if meant else None)
        if (key := (id(self.function), role, name.text)) not in self._unknown and not is_known:
            self._unknown.add(key)
            self.errors.append(error)
        return None

    def _like(self, role: Role) -> list[Symbol]:
        """What could stand where a name of that role does."""
        visible, wants_function = self.scopes.visible(role), role == "function"
        return [
            s for s in visible if (s.role == "function") == wants_function or self.dialect.closures
        ]

    def no_such_member(
        self, error: Diagnostic, name: ast.Name, members: Iterable[types.Field | types.Method]
    ) -> None:
        spans = {member.name: member.span for member in members}
        if not (close := nearest(name.text, spans)):
            self.errors.append(error)
        elif not self.misspellings.is_known(name.span, spans[close]):
            self.errors.append(hints.suggesting(error, close))

    def _rules_that_declare(self, name: str, role: Role) -> str:
        if role == "type":
            return "classes" * (name == types.OBJECT.name)
        if name in library.BY_NAME:
            return "library"
        is_a_value = self.find(name, "variable") or self.find(name, "function")
        return "closures " * bool(is_a_value) + "book_classes" * bool(self.unchecked_classes)

    def use(self, variable: Symbol, name: ast.Name) -> tat.Exp:
        """What a name stands for, if it is neither a type's nor a function's."""
        span, owner = name.span, variable.owner
        if variable.role != "attribute":
            return tat.SimpleVar(span, variable.type, variable.chunk, variable.index, name.text)
        if not isinstance(owner, Symbol):
            assert variable.span
            self.errors.append(hints.used_too_early("attribute", name, variable.span))
            return self.invalid(name)
        receiver = tat.SimpleVar(span.before(), owner.type, owner.chunk, owner.index, "self")
        return tat.FieldVar(span, variable.type, receiver, variable.index, name.text)

    def link(self, name: ast.Name) -> tat.TypeLnk:
        if symbol := self.lookup(name, "type"):
            return tat.TypeLnk(name.span, symbol.type, symbol.chunk, symbol.index, name.text)
        return tat.TypeLnk(name.span, types.ERROR, 0, 0, name.text)

    def require_distinct(self, names: Iterable[ast.Name], what: str, hint: str = "") -> None:
        rules = "overloading" * (what == "function")
        first: dict[str, ast.Name] = {}
        for name in names:
            if (earlier := first.setdefault(name.text, name)) is not name:
                label = Label(earlier.span, "first declared here")
                message = f"the {what} `{name.text}` is declared twice"
                self.error("binding", message, name.span, label, hint=hint, rules=rules)

    # Types

    def expect(self, value: tat.Exp, wanted: types.Type, what: str, *labels: Label) -> tat.Exp:
        """Report the value unless it fits. `what` says where it stands: "an index"."""
        if not types.fits(value.type, wanted):
            self.errors.append(hints.mismatch(value, wanted, what, labels))
        return value

    def stored(self, value: tat.Exp) -> tat.Exp:
        """The value as `:=` and `var` store it."""
        if self.structural and isinstance(value.type, types.Record | types.Array):
            return tat.Copy(value.span, value.type, value)
        return value
