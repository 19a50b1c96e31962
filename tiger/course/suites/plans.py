"""Takes a case, and gives all that decides how it is run and judged.

The command line comes first, then the test's own comments, then `suite.toml`.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path

from tiger.base.courses import is_same_dialect, path_from
from tiger.base.diagnostics import CompileError
from tiger.base.files import read_source
from tiger.base.options import is_dialect_file
from tiger.course.suites.cases import Case, Suite
from tiger.course.suites.courses import require_sound_dialect
from tiger.course.suites.directives import (
    ERROR_STATUSES,
    Directives,
    ExpectedError,
    error_words,
    read_directives,
)
from tiger.course.suites.manifest import NAME, Manifest, Settings, manifest_above
from tiger.course.suites.phases import must_reject
from tiger.pipeline import Compilation
from tiger.syntax import ast

_KINDS = {status: kind for kind, status in ERROR_STATUSES.items()}
_LENIENCIES = ("ignore-space", "timeout", "max-output", "no-checks")


@dataclass(frozen=True)
class Plan:
    case: Case
    suite: Suite
    compilation: Compilation
    expected: Directives
    is_explicit: bool  # a directive says how it ends, in some phase
    has_key: bool  # --expected holds the answers, and the programs may be anybody's
    self_described: bool  # it is judged by something that came with the program

    @property
    def is_run(self) -> bool:
        return self.expected.is_run_in(self.suite.phase)

    @property
    def compares_output(self) -> bool:
        return self.is_run or self.suite.compare_output


def with_its_settings(case: Case, suite: Suite) -> tuple[Case, Suite]:
    """As they must be to find its files, which suite.toml may put elsewhere."""
    settings, folder, _ = settings_of(case, suite)
    is_moved = suite.expected is None and "expected" in settings
    return replace(case, root=folder) if is_moved else case, with_settings(suite, settings, folder)


def with_each_input(case: Case, suite: Suite) -> list[Case]:
    """A program that has several inputs is a case for each."""
    try:
        found = Case.with_each_input(*with_its_settings(case, suite))
    except (CompileError, OSError):  # which running it will report
        return [case]
    return (
        [replace(case, variant=each.variant) for each in found] if suite.phase == "run" else [case]
    )


def settings_of(case: Case, suite: Suite) -> tuple[Settings, Path, bool]:
    """What suite.toml says of it, the folder of that file, and whether it is the key's.

    One that lies among programs which are marked against a key cannot make the marking lenient.
    """
    if suite.expected is not None and (suite.expected / NAME).is_file():
        key = manifest_above(suite.expected)
        assert key
        name = os.path.relpath(case.path, case.root)
        return (
            key.settings_for(name, case.path.name, os.path.relpath(case.name, case.root)),
            suite.expected,
            True,
        )
    if not (manifest := manifest_above(case.path.parent)):
        return {}, case.root, False
    settings = settings_in(manifest, case)
    if _has_key(suite):
        settings = {key: value for key, value in settings.items() if key not in _LENIENCIES}
    return settings, manifest.path.parent, False


def settings_in(manifest: Manifest, case: Case) -> Settings:
    return manifest.settings_for(manifest.name_of(case.path), manifest.name_of(case.name))


def _has_key(suite: Suite) -> bool:
    return suite.expected is not None and not suite.against and not suite.update


def plan_of(
    case: Case, suite: Suite, settings: Settings, folder: Path, from_key: bool = False
) -> Plan:
    """Raises `CompileError` if the test cannot be read, or its directives make no sense."""
    has_key = _has_key(suite)
    if suite.expected is None and "expected" in settings:
        case = replace(case, root=folder)
    suite = with_settings(suite, settings, folder)
    compilation = Compilation(read_source(str(case.path)), suite.options)
    require_sound_dialect(compilation)
    own = read_directives(compilation.source, compilation.dialect)
    expected = expectations(settings, own)
    is_explicit = expected.status is not None or bool(expected.errors)
    dialect = compilation.dialect.name
    self_described = (
        own.status is not None
        or bool(own.errors or own.structural or (settings and not from_key))
        or not is_same_dialect(dialect, suite.options.dialect or suite.options.default_dialect)
    )
    compilation.options = suite.options.replace(
        dialect=dialect, structural=suite.options.structural or expected.structural
    )
    if suite.phase != "run":
        expected = _in_phase(expected, compilation, suite.phase)
    if suite.exact_line and expected.stops_compilation:
        expected = replace(expected, fair_lines=_ends_of_wrong_constructs(compilation))
    return Plan(case, suite, compilation, expected, is_explicit, has_key, self_described)


def with_settings(suite: Suite, settings: Settings, folder: Path) -> Suite:
    given = {key: value for key, value in settings.items() if key not in suite.chosen}
    options, limits = suite.options, suite.limits
    if is_dialect_file(given.get("dialect", "")):
        given["dialect"] = path_from(str(folder / NAME), given["dialect"])
    return replace(
        suite,
        options=options.replace(
            default_dialect=given.get("dialect", options.default_dialect),
            include=(*options.include, *[str(folder / f) for f in given.get("include", ())]),
            checks=options.checks and not given.get("no-checks"),
        ),
        limits=replace(
            limits,
            seconds=given.get("timeout", limits.seconds),
            output_bytes=given.get("max-output", limits.output_bytes),
        ),
        expected=suite.expected or (folder / given["expected"] if "expected" in given else None),
        ignore_space=suite.ignore_space or given.get("ignore-space", False),
    )


def expectations(settings: Settings, own: Directives) -> Directives:
    found = replace(
        own,
        structural=settings.get("structural") if own.structural is None else own.structural,
        require=[*settings.get("require", ()), *own.require],
        forbid=[*settings.get("forbid", ()), *own.forbid],
    )
    if own.status is None and not own.errors:
        found.status = settings.get("expect-status")
        if "expect-error" in settings:
            kind, *words = error_words(settings["expect-error"])
            found.errors = [ExpectedError(kind, None, tuple(words))]
    return found


def _in_phase(expected: Directives, compilation: Compilation, phase: str) -> Directives:
    """Before `run`, a test asks only to be rejected or to be accepted, with status 0."""
    errors = expected.errors
    # `expect-status: 3` may stand for a syntax error, or for a program whose value is 3.
    if expected.status and not errors and (error := compile_error(compilation)):
        is_meant = error.status == expected.status
        errors = [ExpectedError(kind_of(error), None, ())] if is_meant else []
    return replace(expected, status=None, errors=[e for e in errors if must_reject(e.kind, phase)])


def _ends_of_wrong_constructs(compilation: Compilation) -> set[int]:
    """We blame the operand or the body that is wrong. The book blames the whole call or loop, by
    its first line, and some compilers by its last."""
    error, lines = compile_error(compilation), set()
    spans = (
        [each.span for each in error.diagnostics if each.span] if error and error.status > 3 else []
    )
    nodes = list(ast.walk(compilation.parse())) if spans else []
    for span in [span for span in spans if span.source is compilation.source]:
        around = [n for n in nodes if n.span.start <= span.start and span.end <= n.span.end]
        for node in reversed(around):  # from the inside out
            parts = node.items if isinstance(node, ast.Sequence) else getattr(node, "body", ())
            is_block = isinstance(node, ast.Sequence | ast.Let)
            is_larger = (node.span.start, node.span.end) != (span.start, span.end)
            if is_larger and is_block and (not parts or parts[-1].span.start > span.start):
                break  # the error is not in what gives this its value
            lines |= {node.span.line, span.source.position(node.span.end)[0]}
            if is_larger and not is_block:
                break
    return lines


def compile_error(compilation: Compilation) -> CompileError | None:
    try:
        compilation.check()
    except CompileError as error:
        return error
    return None


def kind_of(error: CompileError) -> str:
    """An import that is missing is found when names are bound."""
    return _KINDS.get(error.status, "binding")
