"""One text, read as far as it can be: with its errors, and an index even if it has some."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, cached_property

from tiger.base.diagnostics import CompileError, Diagnostic, in_source_order
from tiger.base.dialects import COMMON, Dialect
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source, Span
from tiger.pipeline import Compilation
from tiger.semantics.imports import Imported, Importer
from tiger.semantics.program import check_leniently
from tiger.syntax import ast
from tiger.syntax.parser import Goal, Parse, parse
from tiger.tat import nodes as tat
from tiger.tools.editor.index import Indexer, Meaning, real_path
from tiger.tools.editor.relexing import relex
from tiger.tools.editor.trust import believable
from tiger.tools.query.lint import Linter, load_rules

SLOW_TO_CHECK = 20_000  # characters; in a longer text, what is known so far is told at once

Buffers = Mapping[str, bytes]  # what the editor has in place of some files, by their real paths


class _Importer(Importer):
    buffers: Buffers

    def read(self, path: str, imported_at: Span) -> Source:
        data = self.buffers.get(real_path(path))
        return super().read(path, imported_at) if data is None else Source(path, data, imported_at)


class Reading:
    def __init__(
        self,
        source: Source,
        options: Options,
        buffers: Buffers,
        is_stale: Callable[[], bool] = lambda: False,
        on_errors: Callable[[list[Diagnostic]], object] = lambda _: None,
        before: Reading | None = None,
    ) -> None:
        """Raises `StaleError` soon after `is_stale` gives true. `on_errors` is told of those, or
        that there are none, as soon as that is known. `before` is of an earlier text."""
        self.source, self.options = source, options
        self._buffers, self._is_stale = buffers, is_stale
        self.is_for_import = source.name.lower().endswith(".tih")
        self._goal: Goal | None = "DECLARATIONS" if self.is_for_import else None
        self.dialect = COMMON
        self.parse: Parse | None = None
        self.tree: ast.File | None = None
        self.index: Indexer | None = None
        self.program: tat.Program | None = None  # which may have holes, if there are errors
        self.imported: Imported = {}
        self.errors: list[Diagnostic] = []
        self.is_whole = False  # it parses, and so does all that it imports
        with DeepRecursion():
            try:
                compilation = Compilation(source, options)
                self.dialect = compilation.dialect
                earlier = (
                    before.parse
                    if before and before.dialect.syntax() == self.dialect.syntax()
                    else None
                )
                lexed = relex(earlier.lexed, source, self.dialect) if earlier else None
                self.parse = Parse(source, self.dialect, self._goal, lexed)
                compilation.naming_dialects(self._attempt)
            except CompileError as error:
                self.errors = list(error.diagnostics)
            if self.parse and self.parse.errors:
                with suppress(CompileError):
                    self._check_the_guess(self.parse, on_errors)
            on_errors(self.errors)

    def _check_the_guess(
        self, parse: Parse, on_errors: Callable[[list[Diagnostic]], object]
    ) -> None:
        if len(self.source.text) > SLOW_TO_CHECK:
            on_errors(self.errors)
        if tree := parse.tree:
            self.tree = tree
            self.index, self.program, errors = self._check(tree, self.dialect, self.imported)
            if errors:
                self.errors = in_source_order([*self.errors, *believable(errors, parse, tree)])

    def _attempt(self, dialect: Dialect) -> tat.Program:
        if dialect is not self.dialect:
            is_same = self.is_whole and dialect.syntax() == self.dialect.syntax()
            tree = self.tree if self.tree and is_same else parse(self.source, dialect, self._goal)
            _, program, errors = self._check(tree, dialect, {})
        else:
            assert self.parse
            if self.parse.errors or not self.parse.tree:
                raise CompileError(self.parse.errors)
            self.tree = self.parse.tree
            self.index, program, errors = self._check(self.tree, dialect, self.imported)
            self.program, self.is_whole = program, not self.index.importer.errors
        if errors:
            raise CompileError(errors)
        return program

    def _check(
        self, tree: ast.File, dialect: Dialect, known: Imported
    ) -> tuple[Indexer, tat.Program, list[Diagnostic]]:
        importer = _Importer(self.source, dialect, self.options.include, known)
        importer.buffers = self._buffers
        return check_leniently(tree, lambda: Indexer(dialect, importer, self._is_stale))

    @property
    def files(self) -> set[str]:
        """The real paths of those that it read, or looked for."""
        return set(map(real_path, self.index.importer.consulted if self.index else ()))

    def warnings(self) -> list[Diagnostic]:
        """Those of `tiger lint` that are in this text."""
        if self.errors or not self.program:
            return []
        found = []
        with suppress(CompileError), DeepRecursion():
            found = _linter().warnings(self.program)
        if self.is_for_import:  # what it declares is for other files to use
            found = [each for each in found if not (each.lint or "").startswith("unused")]
        return [each for each in found if each.span and each.span.source is self.source]

    # Names

    @cached_property
    def names(self) -> list[tuple[Span, Meaning]]:
        """Each that means something, declarations too, in any of its files."""
        if not self.index:
            return []
        declared = [(each.span, each) for each in self.index.declarations() if each.span]
        return list(dict([*declared, *self.index.uses]).items())

    @cached_property
    def own_names(self) -> list[tuple[Span, Meaning]]:
        """Those of this text, in order."""
        own = [each for each in self.names if each[0].source is self.source]
        return sorted(own, key=lambda each: each[0].start)

    def name_at(self, offset: int) -> tuple[Span, Meaning] | None:
        """The cursor may be just after it."""
        position = bisect_right(self.own_names, offset, key=lambda each: each[0].start) - 1
        found = self.own_names[position] if position >= 0 else None
        return found if found and offset <= found[0].end else None

    @cached_property
    def declarations(self) -> dict[Span, ast.Node]:
        """What declares a function, a type or a variable, by the span of its name."""
        expressions = [node for node, _, _ in self.index.expressions] if self.index else []
        holders = [
            n for n in (*expressions, self.tree) if isinstance(n, ast.Let | ast.Declarations)
        ]
        runs = [*[holder.declarations for holder in holders], *self.imported.values()]
        named = [each for run in runs for each in run if not isinstance(each, ast.Import)]
        written = [each.type for each in named if isinstance(each, ast.TypeDec | ast.ClassDec)]
        members = [m for each in written if isinstance(each, ast.ClassType) for m in each.members]
        return {each.name.span: each for each in (*named, *members)}


@cache
def _linter() -> Linter:
    return Linter(load_rules([]))
