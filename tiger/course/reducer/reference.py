"""What we make of a program, and whether a smaller one is still a fair test of the same thing.

A candidate is fair if it has no error that the original lacks, keeps its dialect, and ends about as
soon as the program that it came from.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from tiger.base.diagnostics import CompileError, Diagnostic, refusal
from tiger.base.dialects import COMMON, declared_name
from tiger.base.options import Options
from tiger.base.source import Source, Span
from tiger.course.generator.metering import Ending, Metered, OutOfFuelError
from tiger.course.generator.portability import Offence, find_offence, find_written_offence
from tiger.course.suites.copies import imported_files
from tiger.course.suites.directives import ERROR_STATUSES, read_directives
from tiger.pipeline import Compilation
from tiger.semantics.imports import Imported
from tiger.syntax import ast
from tiger.syntax.lexer import tokenize
from tiger.tat import nodes as tat

_SPARE_FUEL = 5000
_SETTING = re.compile(
    r"\bdialect\s*:\s*(?:(?:appel|epita|fun|object)\b|.*\.(?i:toml)\b)|\bstructural\s*:\s*yes\b"
)


@dataclass(frozen=True)
class Reading:
    source: Source
    tree: ast.File | None = None
    program: tat.Program | None = None
    errors: tuple[Diagnostic, ...] = ()
    ending: Ending | None = None  # only in the `run` phase

    @property
    def error_kind(self) -> str | None:
        if self.errors:
            return min(self.errors, key=lambda error: error.status).kind
        return "runtime" if self.ending and self.ending.error else None

    def faults(self) -> set[str]:
        """Its errors' messages, without the names and the numbers in them."""
        messages = [f"{error.kind} {error.message}" for error in self.errors]
        messages += [self.ending.error.message] if self.ending and self.ending.error else []
        return {re.sub(r"`[^`]*`|-?\d+", "", message) for message in messages}


class Reference:
    """Raises `CompileError` if we cannot say what the original should do."""

    def __init__(self, source: Source, options: Options, phase: str, given: bytes, fuel: int):
        self.phase, self.given = phase, given
        self.encode: Callable[[str], bytes] = source.encode_like
        self.dialect = Compilation(source, options).dialect
        with suppress(CompileError):  # a slip in a directive is for `tiger test` to report
            if read_directives(source, self.dialect).structural:
                options = options.replace(structural=True)
        self._options = options.replace(dialect=self.dialect.name)
        compilation = Compilation(source, self._options)
        compilation.check_dialect()
        self.original = self._evaluated(self._checked(compilation), fuel)
        self.imports = list(imported_files(compilation))
        self.has_imports = any(data is not None for data in compilation.imports.values())  # -I too
        if trouble := [e for e in self.original.errors if e.kind not in ERROR_STATUSES]:
            raise CompileError(trouble)
        if self.original.ending and isinstance(error := self.original.ending.error, OutOfFuelError):
            hint = "a longer `--timeout` gives it more steps; `--phase check` does not run it"
            raise refusal("limit", f"we cannot say what it does: {error.message}", error.span, hint)
        self._faults = self.original.faults()

    def read(self, text: str, parent: Reading) -> Reading | None:
        """None if it is no fair test."""
        original = self.original.source
        source = Source(original.name, self.encode(text))
        try:
            if self._settings(source) != self._settings(original):
                return None
            reading = self._checked(Compilation(source, self._options))
            reading = self._evaluated(reading, self.fuel_after(parent))
        except CompileError:
            return None
        return reading if reading.faults() <= self._faults else None

    @staticmethod
    def _settings(source: Source) -> object:
        """The other compiler may read these comments too."""
        name = declared_name(source)
        return name.text if name else COMMON.name, set(_SETTING.findall(source.text))

    @staticmethod
    def is_setting(comment: str) -> bool:
        return bool(_SETTING.search(comment))

    @staticmethod
    def fuel_after(parent: Reading) -> int:
        return _SPARE_FUEL + (parent.ending.steps * 5 // 4 if parent.ending else 0)

    def _checked(self, compilation: Compilation) -> Reading:
        tree = None
        try:
            tree = compilation.parse(self.dialect)
            return Reading(compilation.source, tree, compilation.check_tree(tree, self.dialect))
        except CompileError as failure:
            return Reading(compilation.source, tree, errors=failure.diagnostics)

    def _evaluated(self, reading: Reading, fuel: int) -> Reading:
        if self.phase != "run" or not reading.program:
            return reading
        return replace(reading, ending=Metered(self.given, fuel).finish(reading.program))

    def offence(self, reading: Reading) -> Offence | None:
        """Why it is not portable."""
        if not reading.program:
            return None
        if not reading.ending:
            return find_written_offence(reading.program)
        return find_offence(reading.program, self.given, self.fuel_after(reading))

    def without_imports(self, reading: Reading) -> str | None:
        """The text, with each imported file's in place of its `import`."""
        if not reading.tree:
            return None
        known: Imported = {}
        with suppress(CompileError):
            Compilation(reading.source, self._options).check_tree(reading.tree, self.dialect, known)

        def spliced(roots: Sequence[ast.Node], span: Span) -> str:
            text, position = "", span.start
            for node in [each for root in roots for each in ast.walk(root)]:
                if isinstance(node, ast.Import) and node.span in known:
                    run = known[node.span]
                    inner = spliced(run, run[0].span.to(run[-1].span)) if run else ""
                    # A file ends a run of declarations, and so does a variable.
                    text += span.source.text[position : node.span.start]
                    text += f"var file_starts := 0\n{inner}\nvar file_ends := 0"
                    position = node.span.end
            return text + span.source.text[position : span.end]

        return spliced([reading.tree], Span(reading.source, 0, len(reading.source.text)))

    def count_tokens(self, reading: Reading) -> int:
        return len(tokenize(reading.source, self.dialect).tokens)
