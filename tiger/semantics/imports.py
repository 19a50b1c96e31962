"""Groups the declarations of a `let` into runs, and splices in the files that it imports.

A run is a stretch of types, of functions or of variables from one file, and each becomes a chunk.
`Importer.runs` finds them. Where it meets `import "f.tih"`, it parses that file and takes its runs
in place of the `import`, so the rest of the checker never sees one.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Literal

from tiger.base.diagnostics import CompileError, Diagnostic, refusal
from tiger.base.dialects import Dialect, Prelude
from tiger.base.files import read_source
from tiger.base.frozen import Frozen
from tiger.base.limits import MAX_IMPORT_DEPTH, MAX_SOURCE_BYTES
from tiger.base.source import Source, Span
from tiger.syntax import ast
from tiger.syntax.parser import parse

Named = ast.TypeDec | ast.ClassDec | ast.VarDec | ast.FunctionDec | ast.PrimitiveDec
RunKind = Literal["type", "function", "variable"]

Imported = dict[Span, Sequence[ast.Declaration]]  # by the span of the `import`

_IMPORT_COST = 2048  # in bytes towards the size limit, so that empty files cannot multiply freely


class Run(Frozen):
    kind: RunKind
    declarations: list[Named]


class Importer:
    def __init__(
        self, main: Source, dialect: Dialect, include: Sequence[str], known: Imported
    ) -> None:
        """`known` gains what is read, so that the REPL sees a file as it first saw it."""
        self._known = known
        self.dialect = dialect  # in which imports are read
        self._include = include
        self._size = len(main.data)
        self.errors: list[Diagnostic] = []
        # Each path that was tried, with its contents if it was there: what the cache must watch.
        given = [*dialect.files, *[prelude.source for prelude in dialect.preludes]]
        self.consulted: dict[str, bytes | None] = {source.name: source.data for source in given}

    def prelude(self, prelude: Prelude) -> Sequence[ast.Declaration]:
        named_at = prelude.source.imported_at
        assert named_at
        if named_at not in self._known:
            tree = parse(prelude.source, prelude.rules, "DECLARATIONS")
            assert isinstance(tree, ast.Declarations)
            self._known[named_at] = tree.declarations
        return self._known[named_at]

    def runs(self, declarations: Sequence[ast.Declaration]) -> list[Run]:
        runs: list[Run] = []
        open_kind = None
        for declaration in declarations:
            if isinstance(declaration, ast.Import):
                runs += self.runs(self._declarations_of(declaration))
                open_kind = None
                continue
            if (kind := _kind_of(declaration)) != open_kind:
                runs.append(Run(kind, []))
                open_kind = kind
            runs[-1].declarations.append(declaration)
        return runs

    def _declarations_of(self, node: ast.Import) -> Sequence[ast.Declaration]:
        if node.span in self._known:
            return self._known[node.span]
        self._size += _IMPORT_COST
        if self._size > MAX_SOURCE_BYTES:
            message = f"with its imports the program is over {MAX_SOURCE_BYTES >> 20} MiB"
            raise refusal("limit", message, node.span)
        try:
            path = self._find(node)
            _refuse_cycle(path, node)
            source = self.read(path, node.span)
            self.consulted[path] = source.data
            self._size += len(source.data)
            tree = parse(source, self.dialect, "DECLARATIONS")
        except CompileError as error:
            self.errors += error.diagnostics
            return ()
        assert isinstance(tree, ast.Declarations)
        self._known[node.span] = tree.declarations
        return tree.declarations

    def read(self, path: str, imported_at: Span) -> Source:
        return read_source(path, imported_at)

    def _find(self, node: ast.Import) -> str:
        name = os.fsdecode(node.path.value)
        folders = [os.path.dirname(node.span.source.name), *self._include]
        for folder in folders:
            if os.path.isfile(path := os.path.join(folder, name)):
                return path
            self.consulted[path] = None
        places = ", ".join(folder or "." for folder in folders)
        hint = f"looked in {places}; add a folder with `-I DIR`"
        raise refusal("file", f"cannot find `{name}` to import", node.path.span, hint)


def _kind_of(declaration: Named) -> RunKind:
    if isinstance(declaration, ast.TypeDec | ast.ClassDec):
        return "type"
    return "variable" if isinstance(declaration, ast.VarDec) else "function"


def _refuse_cycle(path: str, node: ast.Import) -> None:
    chain = [node.span.source]
    while chain[-1].imported_at:
        chain.append(chain[-1].imported_at.source)
    if len(chain) > MAX_IMPORT_DEPTH:
        raise refusal("limit", f"imports nest more than {MAX_IMPORT_DEPTH} deep", node.span)
    real = os.path.realpath(path)
    for length, source in enumerate(chain, 1):
        if os.path.realpath(source.name) == real:
            cycle = " -> ".join([*(link.name for link in reversed(chain[:length])), path])
            raise refusal("file", f"import cycle: {cycle}", node.span)
