"""Looks over a suite before another compiler is judged by it, for what would make that unfair."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from tiger.base.diagnostics import CompileError
from tiger.course.suites.cases import Case, Suite
from tiger.course.suites.manifest import manifest_path
from tiger.course.suites.names import INPUTS, OUTPUTS, files_under
from tiger.course.suites.plans import Plan, with_its_settings
from tiger.course.suites.verdicts import knows_its_line

Warn = Callable[[str, Sequence[str]], None]


def _as_configured(cases: Sequence[Case], suite: Suite) -> Iterator[tuple[Case, Suite]]:
    for case in cases:
        with suppress(CompileError, OSError):  # which running it will report
            yield with_its_settings(case, suite)


def files_of(cases: Sequence[Case], suite: Suite) -> Iterator[Path]:
    """All that the tests are made of, with the names that their inputs and outputs would have."""
    for case in cases:
        yield case.path
        yield Path(manifest_path(case.path.parent) or case.path)
    for case, own in _as_configured(cases, suite):
        with suppress(OSError):
            for suffix in (".in", ".out"):
                yield from case.companions(suffix, own) or [case.companion(suffix, own)]


def survey(
    folders: Sequence[Path],
    cases: Sequence[Case],
    suite: Suite,
    warn: Warn,
    without: Collection[str] = (),
) -> None:
    """Names the inputs and the expected outputs in those folders that no test will use."""
    used, searched = set(map(os.path.abspath, files_of(cases, suite))), {*folders}
    keys = {own.expected for _, own in _as_configured(cases, suite)} if folders else set()
    searched |= {key for key in keys if key and key.is_dir()}
    found = [
        p for f in sorted(searched) for s in (INPUTS, OUTPUTS) for p in files_under(f, s, without)
    ]
    strays = {os.path.abspath(path): str(path) for path in found}
    if names := [name for whole, name in strays.items() if whole not in used]:
        warn("no test uses these files of input or expected output", names)


def warn_of_options(plans: Sequence[Plan], free: float, total: float, warn: Warn) -> None:
    """`free` is what a compiler would earn, of the total, by doing nothing and ending with 0."""
    if not plans:
        return
    suite = plans[0].suite
    if free > total / 2:
        cure = "that print" if suite.phase == "run" else f"with errors of `--phase {suite.phase}`"
        cure += "" if suite.phase == "run" or suite.compare_output else ", or `--compare-output`"
        share = f"{free:g} of {total:g}"
        warn(f"a compiler that does nothing would earn {share}; add tests {cure}", [])
    wrong = [plan for plan in plans if plan.expected.stops_compilation]
    unknown = [str(plan.case.name) for plan in wrong if not knows_its_line(plan.expected)]
    if suite.exact_line and unknown:
        warn(
            "`--exact-line` needs an `expect-error` on the line of the error, which these lack",
            unknown,
        )
