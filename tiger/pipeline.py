"""The whole compiler, in order. Every tool goes through here.

    source -parse-> AST -check-> TAT -stage-> LLVM IR -object_code-> object -load-> running code

Each phase is imported when it is first needed: `tiger check` never loads LLVM, and a run that is
found in the cache never loads the front end. `tiger.linking` joins an object to its primitives.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from tiger.base.diagnostics import CompileError
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.base.timings import Timings

if TYPE_CHECKING:
    from tiger.backend.codegen import Module
    from tiger.backend.jit import Loaded
    from tiger.backend.targets import Target
    from tiger.base.dialects import Dialect
    from tiger.semantics.imports import Imported
    from tiger.staging.program import Residual
    from tiger.syntax import ast
    from tiger.tat.nodes import Program

_Result = TypeVar("_Result")


class Compilation:
    """One source on its way through the phases. Each raises `CompileError` if it cannot go on."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source = source
        self.options = options
        self.timings = Timings()
        self.imports: Mapping[str, bytes | None] = {}  # the paths that `check` read or looked for

    def with_options(self, **changes: object) -> Compilation:
        """The same source, to be compiled in another way."""
        other = Compilation(self.source, self.options.replace(**changes))
        other.timings = self.timings
        return other

    @cached_property
    def dialect(self) -> Dialect:
        from tiger.base.courses import declared_dialect, find_dialect

        if self.options.dialect:
            return find_dialect(self.options.dialect)
        return declared_dialect(self.source) or find_dialect(self.options.default_dialect)

    @property
    def target(self) -> Target:
        from tiger.backend.targets import find_target

        return find_target(self.options.target, self.options.cpu)

    def parse(self, dialect: Dialect | None = None) -> ast.File:
        with self.timings.phase("parse"):
            from tiger.syntax.parser import parse

            return parse(self.source, dialect or self.dialect)

    def check(self) -> Program:
        return self.parse_and_check()[1]

    def parse_and_check(self) -> tuple[ast.File, Program]:
        trees: dict[object, ast.File] = {}

        def attempt(dialect: Dialect) -> Program:
            if (syntax := dialect.syntax()) not in trees:
                trees[syntax] = self.parse(dialect)
            return self.check_tree(trees[syntax], dialect)

        program = self.naming_dialects(attempt)
        return trees[self.dialect.syntax()], program

    def check_dialect(self) -> Compilation:
        """The dialect's own files alone, so that their errors are not put down to the program.
        Gives the compilation that read them."""
        empty = Compilation(Source("", b"()"), self.options)
        if self.dialect.files:
            empty.dialect = self.dialect
            empty.check()
        return empty

    def naming_dialects(self, attempt: Callable[[Dialect], _Result]) -> _Result:
        """Try it in our dialect. If it fails, the errors say which other would accept it."""
        dialect = self.dialect
        try:
            return attempt(dialect)
        except CompileError as error:
            from tiger.semantics.errors.other_dialects import name_accepting_dialects

            imports = self.imports
            errors = name_accepting_dialects(error.diagnostics, dialect, attempt)
            self.imports = imports
            raise CompileError(errors) from None

    def check_tree(
        self, tree: ast.File, dialect: Dialect, known: Imported | None = None
    ) -> Program:
        with self.timings.phase("check"), DeepRecursion():
            from tiger.semantics.imports import Importer
            from tiger.semantics.program import check

            importer = Importer(
                self.source, dialect, self.options.include, {} if known is None else known
            )
            self.imports = importer.consulted
            return check(tree, dialect, importer, self.options.structural)

    def stage(self, program: Program, **special: object) -> Residual:
        """`special` sets the fields of `Settings` that only some tool has a use for."""
        with self.timings.phase("stage"), DeepRecursion():
            from tiger.staging.program import stage
            from tiger.staging.settings import Settings

            target, options = self.target, self.options
            settings = Settings(
                target.triple, target.data_layout, options.level, options.checks, options.profile
            )
            debug = "full" if options.debug else "none"
            settings = settings.replace(debug=debug, backtrace=options.debug or options.backtrace)
            settings = settings.replace(profiling=options.profiling, audit=options.audit)
            return stage(program, settings.replace(**special))

    def module(self, residual: Residual) -> Module:
        from tiger.backend.codegen import Module

        return Module(residual.ir, self.target, self.options.level, residual.allocates_registers)

    def object_code(self, residual: Residual) -> bytes:
        with self.timings.phase("optimise"):
            module = self.module(residual)
            module.optimise()
        with self.timings.phase("generate"), module:
            return module.object_code()

    def load(
        self,
        residual: Residual,
        libraries: Sequence[str] = (),
        symbols: Mapping[str, int] | None = None,
    ) -> Loaded:
        """Compile into this process. `libraries` supply the primitives."""
        from tiger.backend.jit import Loaded
        from tiger.linking import resolve

        found = resolve(residual, libraries)
        object_code = self.object_code(residual)
        with self.timings.phase("load"):
            exports = ["tiger_classes"] if residual.listed_classes else []
            return Loaded([object_code], {**found, **(symbols or {})}, exports)

    def object_file(self, program: Program, residual: Residual) -> bytes:
        """An object for the user to link."""
        from tiger.linking import Linking

        return Linking(program, residual, self.object_code, self.target).object_file()

    def link(
        self,
        program: Program,
        residual: Residual,
        inputs: Sequence[str],
        libraries: Sequence[str],
        cc: str | None,
    ) -> tuple[bytes, str]:
        """An executable, and the C compiler's warnings. `inputs` supply the primitives."""
        from tiger.backend.linker import find_compiler
        from tiger.linking import Linking

        compiler = find_compiler(cc, self.target)
        linking = Linking(program, residual, self.object_code, self.target)
        code = linking.object_to_join(inputs)
        with self.timings.phase("link"):
            return linking.join(code, inputs, libraries, compiler, self.options.debug)
