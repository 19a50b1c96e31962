"""What the REPL remembers, and how it runs an entry.

An entry is compiled as the body of a `let` for each earlier entry that declared something. Staging
is told that those variables already have their values, in an array that lasts as long as the
session, and it stages only the functions that the new entry needs. So the REPL has no second way
to check or compile anything.
"""

from __future__ import annotations

import ctypes
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from tiger.backend import runtime
from tiger.base.courses import declared_dialect, find_dialect, is_same_dialect
from tiger.base.diagnostics import refusal
from tiger.base.dialects import Dialect
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.pipeline import Compilation
from tiger.semantics.imports import Imported, Importer
from tiger.staging.settings import Session as Chunks
from tiger.syntax import ast
from tiger.syntax.parser import parse
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.preludes import Prelude, is_in_prelude
from tiger.tools.repl.values import Classes, classes_of, show_value
from tiger.tools.views.tables import signature

if TYPE_CHECKING:
    from tiger.staging.program import Residual

_MOST_VARIABLES = 1 << 16


class Entry(Compilation):
    """Declarations or an expression, in the scope of a session as it is now."""

    def __init__(self, source: Source, session: Session, opens_let: bool = False) -> None:
        """With `opens_let`, the declarations of a program's outer `let` are kept too."""
        super().__init__(source, session.options)
        self.dialect = session.dialect
        self._earlier, self._ready = list(session.entries), session.chunks
        self._imported, self._opens_let = session.imported, opens_let
        self._slots, self._unused_slot = session.slots, session.unused_slot
        self.declarations: Sequence[ast.Declaration] = ()
        self.chunks = Chunks(self._ready, self._ready, session.identities)

    def parse(self, dialect: Dialect | None = None) -> ast.File:
        return parse(self.source, dialect or self.dialect, "EITHER")

    def check(self) -> tat.Program:
        declared = declared_dialect(self.source)
        if declared and not is_same_dialect(declared.name, self.dialect.name):
            message = (
                f"{self.source.name} is in the {declared.name} dialect, and this session is not"
            )
            raise refusal("file", message, hint=f"start one with `--dialect {declared.name}`")
        tree = self.naming_dialects(self.parse)
        body: ast.Exp = (
            ast.Let(tree.span, tree.declarations, ())
            if isinstance(tree, ast.Declarations)
            else tree
        )
        if isinstance(body, ast.Let) and (body is not tree or self._opens_let):
            self.declarations = body.declarations
        for declarations in reversed(self._earlier):
            body = ast.Let(tree.span, tuple(declarations), (body,))
        program = self.check_tree(body, self.dialect, self._imported)
        runs = Importer(self.source, self.dialect, (), self._imported).runs(self.declarations)
        count = sum(len(run.declarations) for run in runs if run.kind == "variable")
        prelude = [] if self._ready else Prelude(program).chunks  # the first entry keeps that too
        count += sum(len(chunk) for chunk in prelude if isinstance(chunk[0], tat.Variable))
        slots = [*self._slots, *range(self._unused_slot, self._unused_slot + count)]
        self.chunks = self.chunks.replace(kept=self._ready + len(prelude) + len(runs), slots=slots)
        return program.replace(value_is_status=False)

    def stage(self, program: tat.Program, **special: object) -> Residual:
        is_run = not special  # what is only shown is better without the record of its calls
        return super().stage(
            program, session=self.chunks, keep_value=True, backtrace=is_run, **special
        )


class Session:
    def __init__(self, options: Options, libraries: Sequence[str]) -> None:
        self.options = options.replace(dialect=options.dialect or options.default_dialect)
        self.dialect = find_dialect(options.dialect or options.default_dialect)
        self.entries: list[Sequence[ast.Declaration]] = []
        self.chunks = 0  # that those entries make
        self.slots: Sequence[int] = ()  # of their variables
        self.unused_slot = 0
        self.imported: Imported = {}
        self.identities: dict[Hashable, int] = {}
        self.names = {  # for completion
            f.name for f in library.FUNCTIONS if f.is_available(self.dialect.library)
        }
        self._libraries = libraries
        self._classes: Classes = {}
        self._variables = (ctypes.c_uint64 * _MOST_VARIABLES)()
        self._code: list[object] = []  # values may point at its strings and its methods
        if self.dialect.preludes:
            self.run(Entry(Source("", b"()"), self))

    def run(self, entry: Entry) -> tuple[int, list[str]]:
        """The status, and the lines that describe the result. Unless the entry runs to its end,
        its declarations are dropped."""
        program = entry.check()
        declared = _kept_declarations(program.body, entry.chunks.kept)
        variables = [node for _, node in declared if isinstance(node, tat.Variable)]
        unused_slot = self.unused_slot + len(variables) - len(self.slots)
        if unused_slot > _MOST_VARIABLES:
            raise refusal("limit", f"a session can hold only {_MOST_VARIABLES:,} variables")
        residual = entry.stage(program)
        base = ctypes.addressof(self._variables)
        loaded = entry.load(residual, self._libraries, {"tiger_session": base})
        self._code.append(loaded)
        self._classes |= classes_of(residual, loaded)
        # Even if the entry fails, an object that it made may go on using its variables.
        self.unused_slot = unused_slot
        status = runtime.execute(loaded.entry, polls=True)
        if runtime.ending() != "returned":
            return status, []
        if entry.declarations:
            self.entries.append(entry.declarations)
        self.chunks, self.slots = entry.chunks.kept, entry.chunks.slots

        def shown(address: int, type_: types.Type) -> str:
            return "()" if type_ is types.VOID else show_value(address, type_, self._classes)

        slots = zip(variables, entry.chunks.slots, strict=True)
        addresses = {id(node): base + 8 * slot for node, slot in slots}
        lines = []
        for node in [node for chunk, node in declared if entry.chunks.is_new(chunk)]:
            value = f" = {shown(addresses[id(node)], node.type)}" if id(node) in addresses else ""
            if not is_in_prelude(node):
                lines.append(signature(node) + value)
            self._learn_names(node)
        if (type_ := program.body.type) is not types.VOID:
            lines.append(f"{shown(runtime.result_address(), type_)} : {type_}")
        return status, lines

    def _learn_names(self, node: tat.Declaration) -> None:
        self.names.add(node.name)
        if isinstance(node.type, types.Record | types.Class):
            self.names.update(field.name for field in node.type.fields)
        if isinstance(node.type, types.Class):
            self.names.update(method.name for method in node.type.methods)


def _kept_declarations(body: tat.Exp, chunks: int) -> list[tuple[int, tat.Declaration]]:
    found: list[tuple[int, tat.Declaration]] = []
    for chunk in range(chunks):
        assert isinstance(body, tat.LetInEnd)
        found += [(chunk, declaration) for declaration in body.declarations]
        body = body.body
    return found
