"""Runs one case on one engine, in a process of its own, and judges it."""

from __future__ import annotations

import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

from tiger.base.diagnostics import CompileError
from tiger.base.files import read_source, reason, write_atomically
from tiger.base.options import Options
from tiger.pipeline import Compilation
from tiger.testing import processes
from tiger.testing.cases import Case, Suite
from tiger.testing.directives import Directives, read_directives
from tiger.testing.processes import Finished
from tiger.testing.verdicts import judge_ending, judge_output

_TIGER = (sys.executable, "-P", "-m", "tiger")  # -P: a suite's own Python files are not modules


@dataclass
class Outcome:
    case: Case
    engine: str
    problems: list[str] = field(default_factory=list)  # lines to show; none if it passed
    seconds: float = 0.0
    updated: bool = False  # its .out file was written
    unchecked: bool = False  # it printed something, and has no .out file


def run_case(case: Case, engine: str, suite: Suite, cancelled: Event | None = None) -> Outcome:
    outcome, start = Outcome(case, engine), time.monotonic()
    try:
        _attempt(outcome, suite, cancelled or Event())
    except CompileError as error:
        outcome.problems += str(error).splitlines()
    except OSError as error:
        outcome.problems.append(f"cannot use {error.filename}: {reason(error)}")
    outcome.seconds = time.monotonic() - start
    return outcome


def _attempt(outcome: Outcome, suite: Suite, cancelled: Event) -> None:
    case = outcome.case
    compilation = Compilation(read_source(str(case.path)), suite.options)
    expected = read_directives(compilation.source, compilation.dialect)
    compilation.options = suite.options.replace(
        dialect=compilation.dialect.name,
        structural=suite.options.structural or expected.structural,
    )
    run = _run(case, outcome.engine, suite, compilation.options, cancelled)
    outcome.problems += judge_ending(run, expected, suite)
    if any(error.kind != "runtime" for error in expected.errors):
        if not outcome.problems and not suite.against:
            outcome.problems += _check_kinds(compilation, expected)
    else:
        _check_output(outcome, run, suite)
        outcome.problems += _check_structure(compilation, expected, suite)


def _check_kinds(compilation: Compilation, expected: Directives) -> list[str]:
    """The status tells only the kind of the gravest error, and messages do not name theirs."""
    try:
        compilation.check()
    except CompileError as failure:
        found = {(e.kind, line) for e in failure.diagnostics for line in (e.line, None)}
        wrong = [error for error in expected.errors if (error.kind, error.line) not in found]
        return [f"no {e.kind} error{f' on line {e.line}' if e.line else ''}" for e in wrong]
    return ["it compiles, so its status is its own and no error's"]


def _run(case: Case, engine: str, suite: Suite, options: Options, cancelled: Event) -> Finished:
    given = case.companion(".in", suite)
    stdin = given if given.exists() else None
    file = f"./{case.path}" if str(case.path).startswith("-") else str(case.path)
    if suite.against:
        command = [word.replace("{}", file) for word in suite.against]
        return processes.run(command, stdin, suite.limits, cancelled, foreign=True)
    words = [
        file,
        f"--dialect={options.dialect}",
        *[f"-I{folder or '.'}" for folder in options.include],
    ]
    words += ["--structural"] * options.structural + ["--no-checks"] * (not options.checks)
    words += [] if options.level is None else [f"-O{options.level}"]
    if engine != "native":
        return processes.run(
            [*_TIGER, "run", "--engine", engine, *words], stdin, suite.limits, cancelled
        )
    with tempfile.TemporaryDirectory(prefix="tiger-") as folder:
        program = str(Path(folder, "program"))
        built = processes.run(
            [*_TIGER, "build", "-o", program, *words], None, suite.limits, cancelled
        )
        return built if built.status else processes.run([program], stdin, suite.limits, cancelled)


def _check_output(outcome: Outcome, run: Finished, suite: Suite) -> None:
    path = outcome.case.companion(".out", suite)
    if run.stopped:
        return
    differences = judge_output(run.stdout, path.read_bytes(), suite) if path.exists() else None
    if suite.update and not outcome.problems and differences != []:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(str(path), run.stdout)
        outcome.updated = True
    elif differences is None:
        outcome.unchecked = bool(run.stdout)
    elif run.stdout or not outcome.problems:  # when it did not even start, a diff adds nothing
        outcome.problems += differences


def _check_structure(compilation: Compilation, expected: Directives, suite: Suite) -> list[str]:
    required, forbidden = [*suite.require, *expected.require], [*suite.forbid, *expected.forbid]
    if not required and not forbidden:
        return []
    from tiger.query.requirements import violations

    try:
        program = compilation.check()
    except CompileError as error:  # which the status has shown, if it was not expected
        return (
            []
            if expected.status == error.status
            else ["it does not compile, so it cannot be queried"]
        )
    return violations(program, required, forbidden)
