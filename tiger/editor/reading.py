"""One text, read as far as it can be: with its errors, and an index even if it has some."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, cached_property

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.dialects import COMMON, Dialect
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source, Span
from tiger.editor.index import Indexer, Meaning, real_path
from tiger.pipeline import Compilation
from tiger.query.lint import Linter, load_rules
from tiger.semantics.checker import check_leniently
from tiger.semantics.imports import Imported, Importer
from tiger.semantics.suspicions import suspicions
from tiger.syntax import ast
from tiger.syntax.parser import Goal, parse, parse_leniently
from tiger.tat import nodes as tat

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
    ) -> None:
        """Raises `StaleError` soon after `is_stale` gives true."""
        self.source, self.options, self._buffers = source, options, buffers
        self.is_for_import = source.name.lower().endswith(".tih")
        self.dialect = COMMON
        self.tree: ast.File | None = None
        self.index: Indexer | None = None
        self.program: tat.Program | None = None  # which may have holes, if there are errors
        self.imported: Imported = {}
        self.errors: list[Diagnostic] = []
        self.is_whole = False  # it parses, and so does all that it imports
        try:
            with DeepRecursion():
                self._read(is_stale)
        except CompileError as error:
            self.errors = self.errors or list(error.diagnostics)

    def _read(self, is_stale: Callable[[], bool]) -> None:
        compilation = Compilation(self.source, self.options)
        dialect = self.dialect = compilation.dialect
        goal: Goal | None = "DECLARATIONS" if self.is_for_import else None
        self.tree, self.errors = parse_leniently(self.source, dialect, goal)
        if self.tree:
            importer = self._importer(dialect, self.imported)
            self.index, self.program, errors = check_leniently(
                self.tree, lambda: Indexer(dialect, importer, is_stale)
            )
            self.is_whole = not self.errors and not importer.errors
            self.errors = self.errors or errors  # a guess at the syntax could give false ones

        def attempt(other: Dialect) -> tat.Program | None:
            program, errors = self.program, self.errors
            if other is not dialect:
                is_same = self.is_whole and other.syntax() == dialect.syntax()
                tree = self.tree if self.tree and is_same else parse(self.source, other, goal)
                importer = self._importer(other, {})
                _, program, errors = check_leniently(
                    tree, lambda: Indexer(other, importer, is_stale)
                )
            if errors:
                raise CompileError(errors)
            return program

        try:
            compilation.naming_dialects(attempt)
        except CompileError as error:
            self.errors = list(error.diagnostics)

    def _importer(self, dialect: Dialect, known: Imported) -> Importer:
        importer = _Importer(self.source, dialect, self.options.include, known)
        importer.buffers = self._buffers
        return importer

    @property
    def files(self) -> set[str]:
        """The real paths of those that it read, or looked for."""
        return set(map(real_path, self.index.importer.consulted if self.index else ()))

    def warnings(self) -> list[Diagnostic]:
        """Those of `tiger lint`, and of a terminal where lint has none."""
        if self.errors or not self.program:
            return []
        found = {str(warning.span): warning for warning in suspicions(self.program)}
        with suppress(CompileError), DeepRecursion():
            for lint in _linter().warnings(self.program):
                is_unused = lint.message.rpartition("[")[2].startswith("unused")
                if (
                    lint.span
                    and lint.span.source is self.source
                    and not (is_unused and self.is_for_import)
                ):
                    known = found.get(str(lint.span))
                    found[str(lint.span)] = lint.replace(fix=known.fix if known else None)
        return list(found.values())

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
        roots = [*filter(None, [self.tree]), *[d for run in self.imported.values() for d in run]]
        kinds = (
            ast.FunctionDec
            | ast.PrimitiveDec
            | ast.MethodDec
            | ast.TypeDec
            | ast.ClassDec
            | ast.VarDec
        )
        return {n.name.span: n for root in roots for n in ast.walk(root) if isinstance(n, kinds)}


@cache
def _linter() -> Linter:
    return Linter(load_rules([]))
