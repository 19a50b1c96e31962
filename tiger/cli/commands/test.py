"""Run each .tig file under the paths, and compare what it does with what it should.

NAME.out is the exact output and NAME.in the input. Comments, or suite.toml, hold the rest:
  /* expect-status: 7 */    /* expect-error: type */    /* dialect: epita */
  /* require: XPATH */      /* forbid: XPATH */         /* structural: yes */

To mark what students hand in, use `tiger grade`.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from threading import Event

from tiger.backend.permission import require_executable_memory
from tiger.base import host, streams
from tiger.base.diagnostics import INTERRUPTED_STATUS, refusal
from tiger.base.excerpts import printable
from tiger.base.files import write_atomically
from tiger.cli import arguments as shared
from tiger.cli import suites
from tiger.course.suites.adoption import Adoption
from tiger.course.suites.batches import in_parallel, run_all, shares_a_folder
from tiger.course.suites.cases import ENGINES, Case, Suite, find_cases
from tiger.course.suites.junit import junit_report
from tiger.course.suites.manifest import NAME, manifest_above, manifest_path
from tiger.course.suites.names import is_within
from tiger.course.suites.plans import with_each_input
from tiger.course.suites.runner import Outcome
from tiger.course.suites.surveys import files_of, survey, warn_of_options
from tiger.semantics.errors.hints import count


def configure(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("paths", metavar="PATH", nargs="+", help="a .tig file, or a folder of them")
    add("-k", dest="words", metavar="TEXT", action="append", help="only paths that hold this")
    add("--engine", choices=(*ENGINES, "all"), help="how to run them; default: jit")
    add(
        "--against",
        metavar="COMMAND",
        help="test another implementation; {} is the file, {tmp} an empty folder",
    )
    add("--expected", metavar="DIR", help="where the .out and .in files are")
    add("--update", action="store_true", help="write the .out files")
    add("--adopt", action="store_true", help="write suite.toml and the missing .out files")
    suites.add_judging(parser)
    add("--junit", metavar="FILE", help="write a JUnit XML report")
    shared.add_language(parser)
    shared.add_optimisation(parser)


def main(arguments: shared.Arguments) -> int:
    suite = _suite(arguments)
    finding = replace(suite, update=suite.update or arguments.adopt)
    found = [
        each for case in find_cases(arguments.paths) for each in with_each_input(case, finding)
    ]
    cases = [c for c in found if any(w in str(c.name) for w in arguments.words or [""])]
    if not cases:
        why = "whose path holds the text of -k" if arguments.words else "there"
        raise refusal("file", f"no tests found in {', '.join(arguments.paths)}: no .tig file {why}")
    _check_manifests(arguments.paths, found)
    if arguments.junit:
        suites.require_writable(arguments.junit, files_of(found, suite))
    if suite.against and not suite.update:
        survey(
            [Path(path) for path in arguments.paths if os.path.isdir(path)],
            found,
            suite,
            suites.warn,
        )
    jobs = arguments.jobs or (1 if shares_a_folder(suite) else host.cores())
    with suites.interruption() as cancelled:
        return (_adopt if arguments.adopt else _test)(arguments, suite, cases, jobs, cancelled)


def _suite(arguments: shared.Arguments) -> Suite:
    if arguments.against is not None and arguments.engine:
        raise shared.UsageError("--against takes the place of --engine; give only one")
    if arguments.phase and arguments.against is None:
        raise shared.UsageError("--phase says how far another compiler goes, so it needs --against")
    writes_runs = arguments.update and not arguments.compare_output
    if arguments.phase not in (None, "run") and (
        writes_runs or arguments.require or arguments.forbid
    ):
        raise shared.UsageError("--update, --require and --forbid need `--phase run`")
    if arguments.adopt:
        if arguments.against or arguments.update or arguments.words or arguments.junit:
            raise shared.UsageError("--adopt takes no --against, --update, -k or --junit")
        if len(arguments.paths) > 1 or os.path.isfile(arguments.paths[0]):
            raise shared.UsageError("--adopt takes one folder")
    may_write = arguments.update or arguments.adopt
    if arguments.expected and not may_write and not os.path.isdir(arguments.expected):
        raise refusal("file", f"cannot read {arguments.expected}: it is not a folder")
    expected = Path(arguments.expected) if arguments.expected else None
    suite = replace(suites.suite_from(arguments), expected=expected, update=arguments.update)
    command = () if arguments.against is None else suites.against(arguments.against)
    return suites.other_compiler(arguments, suite, command)


def _check_manifests(paths: Sequence[str], cases: Sequence[Case]) -> None:
    """So that a slip in the file is reported once, and not by every case."""
    for path in map(Path, paths):
        if not (manifest := manifest_above(path if path.is_dir() else path.parent)):
            continue
        names = [manifest.name_of(name) for case in cases for name in (case.path, case.name)]
        manifest.check_globs(path, names, suites.warn)
        if is_within(manifest.path.parent, path):
            nearest = {manifest_path(c.path.parent) for c in cases if c.root == path}
            if inner := sorted(filter(None, nearest - {manifest_path(path)})):
                suites.warn(f"these take the place of {manifest.path} in their folders", inner)


def _test(
    arguments: shared.Arguments, suite: Suite, cases: Sequence[Case], jobs: int, cancelled: Event
) -> int:
    engine = arguments.engine or ("against" if suite.against else "jit")
    engines = ENGINES if engine == "all" else (engine,)
    total = len(cases) * len(engines)
    outcomes: list[Outcome] = []
    progress, failed = suites.Progress(total), 0
    progress.remark = ", 0 failed"
    try:
        with closing(run_all(cases, engines, suite, jobs, cancelled, progress.advance)) as results:
            for outcome in results:
                outcomes.append(outcome)
                if outcome.problems:
                    failed += 1
                    progress.remark = f", {failed} failed"
                    progress.clear()
                    _show_failure(outcome, f" [{outcome.engine}]" if len(engines) > 1 else "")
                    progress.advance(0)
        progress.clear()
        order = {case: number for number, case in enumerate(cases)}
        outcomes.sort(key=lambda outcome: order[outcome.case])
        _show_warnings(outcomes)
        plans = [outcome.plan for outcome in outcomes if outcome.plan and not suite.update]
        free = sum(each.is_free for each in outcomes) if len(plans) > 2 else 0  # of a real suite
        warn_of_options(plans, free, len(plans), suites.warn)
        streams.write(_summary(outcomes))
    finally:  # Ctrl-C also ends whatever is reading our output
        if arguments.junit and (cancelled.is_set() or len(outcomes) == total):
            write_atomically(arguments.junit, junit_report(outcomes))
    if cancelled.is_set():
        streams.say(f"tiger: interrupted, with {total - len(outcomes)} of {total} not judged")
        return INTERRUPTED_STATUS
    if all(outcome.skipped for outcome in outcomes):
        suites.warn(f"nothing was run, since {NAME} skips every test")
    return int(bool(failed))


def _show_failure(outcome: Outcome, label: str) -> None:
    word = "\x1b[1;31mFAIL\x1b[0m" if streams.wants_colour(1) else "FAIL"
    details = "".join(f"  {printable(line)}\n" for line in outcome.problems)
    streams.write(f"{word} {printable(str(outcome.case.name))}{label}\n{details}\n")


def _show_warnings(outcomes: Sequence[Outcome]) -> None:
    concerned: dict[str, dict[str, None]] = {}
    for outcome in outcomes:
        for warning in outcome.warnings:
            concerned.setdefault(warning, {})[str(outcome.case.name)] = None
    for warning, paths in concerned.items():
        suites.warn(warning, list(paths))


def _summary(outcomes: Sequence[Outcome]) -> str:
    skips = {outcome.case.name: outcome.skipped for outcome in outcomes if outcome.skipped}
    lines = [printable(f"SKIP {path}: {why}") for path, why in skips.items()]
    if updated := sum(outcome.updated for outcome in outcomes):
        lines.append(f"wrote {count(updated, '.out file')}")
    if unchecked := len({outcome.case for outcome in outcomes if outcome.unchecked}):
        lines.append(f"output not compared for {count(unchecked, 'program')} with no .out file")
    failed = sum(bool(outcome.problems) for outcome in outcomes)
    passed = sum(not outcome.problems and not outcome.skipped for outcome in outcomes)
    return "\n".join([*lines, f"{passed} passed, {failed} failed\n"])


def _adopt(
    arguments: shared.Arguments, suite: Suite, cases: Sequence[Case], jobs: int, cancelled: Event
) -> int:
    adoption = Adoption(Path(arguments.paths[0]), suite, cases)
    engine = arguments.engine if arguments.engine in ENGINES else "jit"
    if engine == "jit":  # or the system's refusal would be recorded as a fact about each program
        require_executable_memory()
    findings, progress = [], suites.Progress(len(cases))
    for finding in in_parallel(
        lambda case: adoption.examine(case, engine, cancelled), cases, jobs, cancelled
    ):
        findings.append(finding)
        progress.advance()
    progress.clear()
    if cancelled.is_set():
        streams.say("tiger: interrupted, so nothing was written")
        return INTERRUPTED_STATUS
    written = [str(adoption.manifest.path)] if adoption.write(findings) else []
    written.append(count(sum(bool(finding.output) for finding in findings), ".out file"))
    lines = [f"LOOK {finding.case.name}: {finding.doubt}" for finding in findings if finding.doubt]
    lines += [
        f"wrote {' and '.join(written)}",
        f"{count(len(cases), 'program')}, {len(lines)} to look at",
    ]
    streams.write("".join(f"{printable(line)}\n" for line in lines))
    return 0
