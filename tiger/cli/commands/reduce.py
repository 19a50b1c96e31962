"""Print the smallest program to be found on which another compiler still disagrees with us.

It starts from FILE, which is never changed; NAME.in beside it is the input. Ctrl-C prints the best
so far. The status is 1 if there is no disagreement to start from.
"""

from __future__ import annotations

import signal
import time
from dataclasses import replace
from pathlib import Path

from tiger.base import streams
from tiger.base.diagnostics import INTERRUPTED_STATUS, CompileError, refusal
from tiger.base.excerpts import clip, printable
from tiger.base.files import read_source, reason
from tiger.cli import arguments as shared
from tiger.cli import suites
from tiger.cli.outputs import require
from tiger.course.reducer.reference import Reading, Reference
from tiger.course.reducer.rival import TIMES_OUT, WRONG_OUTPUT, Disagreement, Rival
from tiger.course.reducer.search import Search, Witness, first_disagreement
from tiger.course.suites.cases import Case, Suite
from tiger.course.suites.copies import with_whole_dialect_path
from tiger.course.suites.processes import Limits
from tiger.course.suites.verdicts import judge_output
from tiger.semantics.errors.hints import count

_STEPS_PER_SECOND = 1_000_000  # of --timeout, that the evaluator may take over the original
_QUOTED_LINES = 8


def configure(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a program on which the command disagrees with us")
    add(
        "--against",
        metavar="COMMAND",
        required=True,
        help="the other compiler; {} is the file, and {tmp} an empty folder",
    )
    suites.add_other_compiler(parser)
    add("--match", metavar="TEXT", default="", help="keep to the bug whose message holds this")
    add("--portable", action="store_true", help="rely on nothing that the book leaves open")
    add("--timeout", metavar="SECONDS", type=float, default=Limits.seconds, help="default: 10")
    shared.add_no_checks(parser)
    shared.add_language(parser)


def main(arguments: shared.Arguments) -> int:
    seconds = arguments.timeout
    suites.require_seconds("--timeout", seconds)
    options, command = shared.options_from(arguments), suites.against(arguments.against)
    suite = suites.other_compiler(arguments, Suite(options, Limits(seconds)), command)
    require(source := read_source(arguments.file))
    stdin, given = _input(Path(arguments.file))
    for number in (signal.SIGTERM, signal.SIGHUP):  # so that no child is left behind
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    fuel = int(max(seconds, Limits.seconds) * _STEPS_PER_SECOND)
    name = printable(source.name)
    # The result, and each copy that the command is given, lie in other folders.
    reference = Reference(with_whole_dialect_path(source), options, suite.phase, given, fuel)
    suite = replace(suite, options=options.replace(dialect=reference.dialect.name))
    rival = Rival(suite, stdin, reference.imports, arguments.match)
    if not (first := first_disagreement(reference, rival, seconds)):
        if rival.missed_match:
            but = f"but does not print `{printable(arguments.match)}`"
            streams.say(f"tiger: the command disagrees with us on {name}, {but}")
        else:
            streams.say(f"tiger: no disagreement: the command agrees with us on {name}")
        return 1
    if not _repeats(rival, reference.original, first, seconds):
        why = f"on {name} the command {first.words}, but not every time"
        streams.say(f"tiger: the failure does not repeat: {why}")
        return 1

    progress, status = _Progress(reference, rival), 0
    search = Search(reference, rival, first, seconds, arguments.portable, progress.show)
    try:
        progress.show(search.best)
        search.run()
        status = int(not _repeats(rival, search.best.reading, search.best.disagreement, seconds, 3))
        if status:
            progress.clear()
            streams.say("tiger: the failure does not repeat, so this result may not show it")
    except KeyboardInterrupt:
        status = INTERRUPTED_STATUS
    except CompileError as error:  # the command can no longer be run, but the work is kept
        progress.clear()
        streams.report(error.diagnostics)
        status = error.status
    finally:
        progress.clear()
    best = search.best
    if arguments.portable and (offence := reference.offence(best.reading)):
        place = clip(printable(" ".join(offence.trail[0].text.split())), 60)
        if not status:
            message = "found no portable program on which the command disagrees with us"
            hint = "without `--portable`, the smallest program is printed all the same"
            raise refusal("file", f"{message}; at `{place}`, {offence.reason}", hint=hint)
        streams.say(f"tiger: it is not portable yet: at `{place}`, {offence.reason}")
    streams.write(best.reading.source.data)
    summary = progress.summary(best)
    streams.say(f"interrupted: {summary}" if status == INTERRUPTED_STATUS else summary)
    streams.say("\n  ".join(map(printable, _account(best))))
    return status


def _repeats(
    rival: Rival, reading: Reading, found: Disagreement, seconds: float, times: int = 1
) -> bool:
    """The search for a time-out ends by confirming it."""
    return found.sort == TIMES_OUT or all(
        rival.ask(reading, seconds) == found for _ in range(times)
    )


def _input(file: Path) -> tuple[Path | None, bytes]:
    path = Case(file, file.parent).companion(".in", Suite())
    try:
        return (path, path.read_bytes()) if path != file and path.exists() else (None, b"")
    except OSError as error:
        raise refusal("file", f"cannot read {path}: {reason(error)}") from None


def _account(witness: Witness) -> list[str]:
    found, ending = witness.disagreement, witness.reading.ending
    lines = [f"the command {found.words}"]
    if found.sort == WRONG_OUTPUT and ending:
        return lines + [
            line[2:] for line in judge_output(found.run.stdout, ending.output, Suite())[1:]
        ]
    is_compilers = not ending or found.run.refused or found.run.step == "compiler"
    said = found.run.stderr[: 1 << 14] + (found.run.stdout[: 1 << 14] if is_compilers else b"")
    complaint = said.decode(errors="replace").splitlines()
    return lines + [clip(line, 200) for line in complaint[:_QUOTED_LINES]]


class _Progress(suites.LiveLine):
    """Says how far the search has got."""

    def __init__(self, reference: Reference, rival: Rival) -> None:
        super().__init__()
        self._reference, self._rival, self._start = reference, rival, time.monotonic()
        self._tokens = reference.count_tokens(reference.original)

    def summary(self, best: Witness) -> str:
        tokens = count(self._reference.count_tokens(best.reading), "token")
        return (
            f"from {self._tokens} to {tokens}, in {count(self._rival.runs, 'run')} of the command"
        )

    def show(self, best: Witness) -> None:
        if self.is_live:
            self.draw(f"{self.summary(best)} and {time.monotonic() - self._start:.0f} s")
