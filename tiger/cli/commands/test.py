"""Run each .tig file under the paths, and compare what it does with what it should.

NAME.out is the exact output and NAME.in the input. Comments hold the rest:
  /* expect-status: 7 */    /* expect-error: type */    /* dialect: epita */
  /* require: XPATH */      /* forbid: XPATH */         /* structural: yes */
"""

from __future__ import annotations

import math
import os
import shlex
import shutil
import signal
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from threading import Event

from tiger.base.diagnostics import CompileError, refusal
from tiger.base.excerpts import printable
from tiger.base.files import refuse_overwriting, write_atomically
from tiger.cli import arguments as shared
from tiger.cli import streams
from tiger.semantics.hints import count
from tiger.testing.cases import ENGINES, Case, Suite, find_cases
from tiger.testing.junit import junit_report
from tiger.testing.processes import Limits
from tiger.testing.runner import Outcome, run_case


def configure(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("paths", metavar="PATH", nargs="+", help="a .tig file, or a folder of them")
    add("-k", dest="words", metavar="TEXT", action="append", help="only paths that hold this")
    add("--engine", choices=(*ENGINES, "all"), help="how to run them; default: jit")
    add("--against", metavar="COMMAND", help="test another implementation; {} is the file")
    add("--exact-status", action="store_true", help="with --against, errors need our statuses")
    add("--expected", metavar="DIR", help="where the .out and .in files are")
    add("--ignore-space", action="store_true", help="compare output without its white space")
    add("--update", action="store_true", help="write the .out files")
    add("--require", metavar="XPATH", action="append", default=[], help="every program must match")
    add("--forbid", metavar="XPATH", action="append", default=[], help="no program may match")
    add("--timeout", metavar="SECONDS", type=float, default=Limits.seconds, help="default: 10")
    add(
        "--max-output",
        metavar="BYTES",
        type=shared.at_least(1),
        default=Limits.output_bytes,
        help="default: 16 MiB",
    )
    add("-j", "--jobs", metavar="N", type=shared.at_least(1), help="default: one for each core")
    add("--junit", metavar="FILE", help="write a JUnit XML report")
    shared.add_language(parser)
    shared.add_optimisation(parser)


def main(arguments: shared.Arguments) -> int:
    suite = _suite(arguments)
    cases = [
        c
        for c in find_cases(arguments.paths)
        if any(w in str(c.path) for w in arguments.words or [""])
    ]
    if not cases:
        why = "whose path holds the text of -k" if arguments.words else "there"
        raise refusal("file", f"no tests found in {', '.join(arguments.paths)}: no .tig file {why}")
    if arguments.junit:
        refuse_overwriting(arguments.junit, [str(case.path) for case in cases])
    engine = arguments.engine or ("against" if suite.against else "jit")
    engines = ENGINES if engine == "all" else (engine,)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that no child is left behind

    outcomes, progress = [], _Progress(len(cases) * len(engines))
    jobs = arguments.jobs or len(os.sched_getaffinity(0))
    with closing(_run_all(cases, engines, suite, jobs)) as results:
        for outcome in results:
            outcomes.append(outcome)
            progress.show(outcome, label=f" [{outcome.engine}]" * (len(engines) > 1))
    progress.clear()
    streams.write(_summary(outcomes))
    if arguments.junit:
        write_atomically(arguments.junit, junit_report(outcomes))
    return int(any(outcome.problems for outcome in outcomes))


def _suite(arguments: shared.Arguments) -> Suite:
    if not 0 < arguments.timeout < math.inf:
        raise shared.UsageError("--timeout takes a number of seconds above 0")
    if arguments.against is not None and arguments.engine:
        raise shared.UsageError("--against takes the place of --engine; give only one")
    if arguments.expected and not arguments.update and not os.path.isdir(arguments.expected):
        raise refusal("file", f"cannot read {arguments.expected}: it is not a folder")
    if queries := [*arguments.require, *arguments.forbid]:
        from tiger.query.requirements import validate

        try:
            validate(queries)
        except CompileError as error:
            streams.report(error.diagnostics)
            raise shared.UsageError("--require and --forbid take XPath queries") from None
    return Suite(
        options=shared.options_from(arguments),
        limits=Limits(arguments.timeout, arguments.max_output),
        expected=Path(arguments.expected) if arguments.expected else None,
        ignore_space=arguments.ignore_space,
        against=() if arguments.against is None else _command(arguments.against),
        exact_status=arguments.exact_status,
        update=arguments.update,
        require=arguments.require,
        forbid=arguments.forbid,
    )


def _command(text: str) -> list[str]:
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise shared.UsageError(f"--against: {str(error).lower()}") from None
    if not any("{}" in word for word in words):
        raise shared.UsageError("--against needs `{}` where the file goes, as in './tc {}'")
    if "{}" not in words[0] and not shutil.which(words[0]):
        raise refusal("file", f"cannot run {words[0]}: there is no such executable")
    return words


def _run_all(
    cases: Sequence[Case], engines: Sequence[str], suite: Suite, jobs: int
) -> Generator[Outcome, None, None]:
    """In parallel, but given in order. Closing it stops whatever is running."""
    cancelled = Event()

    def run(case: Case) -> list[Outcome]:
        # Only the first engine writes a .out file; the others must then agree with it.
        suites = [suite, *[replace(suite, update=False)] * (len(engines) - 1)]
        return [run_case(case, e, s, cancelled) for e, s in zip(engines, suites, strict=True)]

    pool = ThreadPoolExecutor(jobs)
    try:
        for outcomes in pool.map(run, cases):
            yield from outcomes
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


class _Progress:
    """Prints each failure, and on a terminal keeps a line of counts below them."""

    def __init__(self, total: int) -> None:
        self._total, self._done, self._failed = total, 0, 0
        self._live = os.isatty(2) and os.environ.get("TERM") != "dumb"

    def show(self, outcome: Outcome, label: str) -> None:
        self._done += 1
        if outcome.problems:
            self._failed += 1
            self.clear()
            word = "\x1b[1;31mFAIL\x1b[0m" if streams.wants_colour(1) else "FAIL"
            details = "".join(f"  {printable(line)}\n" for line in outcome.problems)
            streams.write(f"{word} {printable(str(outcome.case.path))}{label}\n{details}\n")
        if self._live:
            bar = "#" * (30 * self._done // self._total)
            streams.say(f"\r[{bar:.<30}] {self._done}/{self._total}, {self._failed} failed", end="")

    def clear(self) -> None:
        if self._live:
            streams.say("\r\x1b[K", end="")


def _summary(outcomes: Sequence[Outcome]) -> str:
    lines = []
    if updated := sum(outcome.updated for outcome in outcomes):
        lines.append(f"wrote {count(updated, '.out file')}")
    if unchecked := len({outcome.case for outcome in outcomes if outcome.unchecked}):
        lines.append(f"output not compared for {count(unchecked, 'program')} with no .out file")
    failed = sum(bool(outcome.problems) for outcome in outcomes)
    return "\n".join([*lines, f"{len(outcomes) - failed} passed, {failed} failed\n"])
