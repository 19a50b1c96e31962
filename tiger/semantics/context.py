"""The state that all the checker's rules share. A rule that is a function receives it as `cx`.

A `Context` knows where in the program the walk has come to: which names are in scope, and whether a
loop is open. It collects the errors. And it answers the two questions that rules keep asking:
"what does this name mean?" (`find`, `lookup` and `link`), and "does this value fit here?"
(`expect`). Its one subclass is the `Checker`, so any rule can check a subexpression with `cx.exp`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from tiger.base.diagnostics import Diagnostic, Kind, Label
from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.semantics.errors import hints
from tiger.semantics.errors.log import Errors
from tiger.semantics.imports import Importer, Run
from tiger.semantics.scopes import Role, Scopes, Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types

if TYPE_CHECKING:
    from tiger.semantics.errors.unknown_names import UnknownNames
    from tiger.semantics.extensions.class_scopes import ClassScopes
    from tiger.semantics.extensions.inference import Inference


class Context(ABC):
    def __init__(self, dialect: Dialect, importer: Importer, structural: bool) -> None:
        self.dialect = dialect
        self.importer = importer
        self.structural = structural
        self.scopes = Scopes(dialect)
        self.errors = Errors()
        self.function: ast.Node | None = None  # the one whose body is being checked
        self.loops = 0  # how many of that function's loops are around this point
        # These only help to word errors.
        self.loop_outside = False  # whether there is a loop around that function
        self.runs_ahead: list[list[Run]] = []  # what each open `let` has yet to declare, last first
        self.used: set[Span | None] = set()  # the declarations that something has named
        # These are None in the book's Tiger.
        self.classes: ClassScopes | None = None
        self.inference: Inference | None = None

    @abstractmethod
    def exp(self, node: ast.Exp) -> tat.Exp:
        """Check an expression."""

    @abstractmethod
    def field(self, node: ast.Field, record: tat.Exp) -> tat.Exp:
        """Check the use of a field, given its record."""

    # Where the walk is

    @contextmanager
    def inside(self, function: ast.Node) -> Iterator[None]:
        """In a function's body no loop is open at first, since `break` cannot leave a function."""
        outer = self.function, self.loops, self.loop_outside
        self.loop_outside = self.loop_outside or self.loops > 0
        self.function, self.loops = function, 0
        yield
        self.function, self.loops, self.loop_outside = outer

    def follow(self, rules: Dialect, inference: Inference | None) -> None:
        """From here on, go by these rules. A prelude's may differ from the program's."""
        self.dialect = self.importer.dialect = rules
        self.inference = inference if rules.inferred_results else None

    def at_top_level(self) -> None:  # noqa: B027
        """An editor overrides this, to note the names that the whole file can use."""

    # Names

    def find(self, name: str, role: Role) -> Symbol | None:
        """The declaration that the name means here, if any. `role` chooses the name space."""
        if self.classes:
            symbol = self.classes.find(name, role, self.dialect, self.function)
        else:
            symbol = next(self.scopes.meanings(name, role), None)
        if symbol:
            self.used.add(symbol.span)
        return symbol

    def lookup(self, name: ast.Name, role: Role) -> Symbol | None:
        """Like `find`, but it is an error if the name means nothing."""
        symbol = self.find(name.text, role)
        if not symbol:
            self.unknown_names.report(name, role)
        return symbol

    def use(self, variable: Symbol, name: ast.Name) -> tat.Exp:
        """The node for a use of a variable. This is where its name becomes a pair."""
        if self.classes and variable.role == "attribute":
            return self.classes.use(variable, name)
        return tat.SimpleVar(name.span, variable.type, variable.chunk, variable.index, name.text)

    def link(self, name: ast.Name) -> tat.TypeLnk:
        """The node for a use of a type's name, such as the `int` in `x: int`."""
        if symbol := self.lookup(name, "type"):
            return tat.TypeLnk(name.span, symbol.type, symbol.chunk, symbol.index, name.text)
        return tat.TypeLnk(name.span, types.ERROR, 0, 0, name.text)

    def require_distinct(self, names: Iterable[ast.Name], what: str) -> set[str]:
        """Report the names that are repeated, and give them. `what` they name is, say, "field"."""
        first: dict[str, ast.Name] = {}
        repeated = set()
        for name in names:
            if (earlier := first.setdefault(name.text, name)) is not name:
                self.report(hints.declared_twice(what, name, earlier))
                repeated.add(name.text)
        return repeated

    # Types

    def expect(self, value: tat.Exp, wanted: types.Type, what: str, *labels: Label) -> tat.Exp:
        """Report the value unless it fits, and give it back. `what` it is may be "an index"."""
        if not types.fits(value.type, wanted):
            self.report(hints.mismatch(value, wanted, what, labels))
        return value

    def stored(self, value: tat.Exp) -> tat.Exp:
        """The value as `:=` and `var` store it: itself, or under `--structural` a deep copy."""
        if self.structural and isinstance(value.type, types.Record | types.Array):
            return tat.Copy(value.span, value.type, value)
        return value

    # Errors

    def report(self, error: Diagnostic) -> None:
        self.errors.append(error)

    def error(
        self, kind: Kind, message: str, span: Span, *labels: Label, hint: str = "", rules: str = ""
    ) -> None:
        """Report an error that is worded on the spot."""
        self.report(Diagnostic(kind, message, span, labels=labels, hint=hint, rules=rules))

    def invalid(self, node: ast.Node, *unchecked: ast.Exp) -> tat.Exp:
        """The placeholder for a wrong expression. Its `unchecked` parts are checked first, since
        they may hold errors of their own."""
        for part in unchecked:
            self.exp(part)
        return tat.Nil(node.span, types.ERROR)

    @cached_property
    def unknown_names(self) -> UnknownNames:
        """It reports a name that means nothing. A valid program never loads it."""
        from tiger.semantics.errors.unknown_names import UnknownNames

        return UnknownNames(self)
