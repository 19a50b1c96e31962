"""Runs the other compiler on a program, and says in what way it disagrees with us.

Each run has a new folder, with a copy of the program under its own name and of what it imports. So
the user's file is never handed over, and nothing that one run leaves behind can mislead the next.
"""

from __future__ import annotations

import os
import re
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event

from tiger.base.diagnostics import refusal
from tiger.base.files import reason
from tiger.base.source import encode
from tiger.course.reducer.reference import Reading
from tiger.course.suites.cases import Suite
from tiger.course.suites.copies import File, write_copies
from tiger.course.suites.phases import crash_of, must_reject
from tiger.course.suites.processes import Finished, Limits, scratch_folder
from tiger.course.suites.trials import Trial
from tiger.course.suites.verdicts import is_programs_status

FAILS = "fails with"  # and a status
REFUSES = "refuses with"  # likewise
TIMES_OUT = "times out"
WRONG_OUTPUT = "gives the wrong output"


@dataclass(frozen=True)
class Disagreement:
    """Two are equal if they are of the same sort."""

    sort: str
    words: str = field(compare=False)  # to follow "the command"
    run: Finished = field(compare=False)
    step: str = ""  # a compiler that hangs or crashes is not a program that does


class Rival:
    def __init__(
        self, suite: Suite, stdin: Path | None, imports: Sequence[File], match: str = ""
    ) -> None:
        """It disagrees with us only if it also prints `match`."""
        self._suite, self._stdin, self._imports, self._match = suite, stdin, imports, match
        self.runs = 0
        self.seconds = 0.0  # that the last run took
        self.missed_match = False  # some run has disagreed, but in other words
        self._hurries_compiler = True

    def ask(self, reading: Reading, seconds: float) -> Disagreement | None:
        source, suite = reading.source, self._suite
        try:
            with scratch_folder() as folder:
                places = {"{tmp}": tempfile.mkdtemp(dir=folder)}
                program = os.path.basename(source.name), source.data
                places["{}"] = write_copies(folder, [program, *self._imports])
                trial = Trial(suite, places, self._stdin, Event(), not reading.errors)
                self.runs, start = self.runs + 1, time.monotonic()
                run = trial.run(Limits(seconds), None if self._hurries_compiler else suite.limits)
                self.seconds = time.monotonic() - start
        except OSError as error:
            what = error.filename or suite.against[0]
            raise refusal("file", f"cannot use {what}: {reason(error)}") from None
        if self.runs == 1:  # a short limit for a program that hangs is no limit for its compiler
            self._hurries_compiler = not (run.has_timed_out and run.step == "program")
        found = disagreement(reading, run, suite.phase, suite.ignore_status)
        said = [run.stdout, run.stderr, run.log]
        has_match = any(encode(self._match) in stream for stream in said)
        self.missed_match |= bool(found) and not has_match
        return found if has_match else None


def disagreement(
    reading: Reading, run: Finished, phase: str, ignore_status: bool = False
) -> Disagreement | None:
    kind, ending = reading.error_kind, reading.ending
    wanted = ending.status if ending else 0
    if run.has_timed_out:
        return Disagreement(TIMES_OUT, TIMES_OUT, run, run.step)
    # A program's own status is no wrapper's news of a crash.
    is_own = run.status > 0 and (run.step == "program" or (ignore_status and not kind))
    said = replace(run, status=1) if is_own else run
    if (run.stopped or run.status != wanted) and not run.refused and (crash := crash_of(said)):
        return Disagreement(crash, f"fails ({crash})", run, run.step)
    if run.refused:
        if reading.errors and must_reject(kind, phase):
            return None
        words = f"rejects a program that it should accept (status {run.status})"
        return Disagreement(f"{REFUSES} {run.status}", words, run)
    if run.fault:
        return Disagreement(re.sub(r"`[^`]*`|-?\d\w*", "", run.fault), f"fails ({run.fault})", run)
    if must_reject(kind, phase):
        if not run.status:
            verb = "misses a run-time" if kind == "runtime" else f"accepts a program with a {kind}"
            return Disagreement("accepts", f"{verb} error", run)
    elif run.status != wanted and not (ignore_status and is_programs_status(run)):
        words = f"ends with status {run.status}, not {wanted}"
        if not run.status or (wanted and not run.stderr):  # the program's own value, perhaps
            return Disagreement("status", words, run)
        if not ending or (run.stderr and not run.stdout):
            words = f"rejects a program that it should accept (status {run.status})"
        return Disagreement(f"{FAILS} {run.status}", words, run)
    if ending and run.stdout != ending.output:
        return Disagreement(WRONG_OUTPUT, WRONG_OUTPUT, run)
    return None
