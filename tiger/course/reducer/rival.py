"""Runs the other compiler on a program, and says in what way it disagrees with us.

Each run has a new folder, with a copy of the program under its own name and of what it imports. So
the user's file is never handed over, and nothing that one run leaves behind can mislead the next.
"""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

from tiger.base.diagnostics import refusal
from tiger.base.files import reason
from tiger.course.reducer.reference import Reading
from tiger.course.suites import processes
from tiger.course.suites.copies import File, write_copies
from tiger.course.suites.foreign import fill
from tiger.course.suites.phases import crash_of, must_reject
from tiger.course.suites.processes import Finished, Limits, scratch_folder

FAILS = "fails with"  # and a status
TIMES_OUT = "times out"
WRONG_OUTPUT = "gives the wrong output"


@dataclass(frozen=True)
class Disagreement:
    """Two are equal if they are of the same sort."""

    sort: str
    words: str = field(compare=False)  # to follow "the command"
    run: Finished = field(compare=False)


class Rival:
    def __init__(
        self, command: Sequence[str], phase: str, stdin: Path | None, imports: Sequence[File]
    ) -> None:
        self._command, self._phase, self._stdin, self._imports = command, phase, stdin, imports
        self.runs = 0
        self.seconds = 0.0  # that the last run took

    def ask(self, reading: Reading, seconds: float) -> Disagreement | None:
        source = reading.source
        try:
            with scratch_folder() as folder:
                scratch = tempfile.mkdtemp(dir=folder)
                program = os.path.basename(source.name), source.data
                file = write_copies(folder, [program, *self._imports])
                command = fill(self._command, {"{}": file, "{tmp}": scratch})
                self.runs, start = self.runs + 1, time.monotonic()
                run = processes.run(command, self._stdin, Limits(seconds), Event(), foreign=True)
                self.seconds = time.monotonic() - start
        except OSError as error:
            what = error.filename or self._command[0]
            raise refusal("file", f"cannot use {what}: {reason(error)}") from None
        return disagreement(reading, run, self._phase)


def disagreement(reading: Reading, run: Finished, phase: str) -> Disagreement | None:
    kind, ending = reading.error_kind, reading.ending
    wanted = ending.status if ending else 0
    if run.stopped.startswith("timed out"):
        return Disagreement(TIMES_OUT, TIMES_OUT, run)
    if (run.stopped or run.status != wanted) and (crash := crash_of(run)):
        return Disagreement(crash, f"fails ({crash})", run)
    if must_reject(kind, phase):
        if not run.status:
            verb = "misses a run-time" if kind == "runtime" else f"accepts a program with a {kind}"
            return Disagreement("accepts", f"{verb} error", run)
    elif run.status != wanted:
        words = f"ends with status {run.status}, not {wanted}"
        if not run.status or (wanted and not run.stderr):  # the program's own value, perhaps
            return Disagreement("status", words, run)
        if not ending or (run.stderr and not run.stdout):
            words = f"rejects a program that it should accept (status {run.status})"
        return Disagreement(f"{FAILS} {run.status}", words, run)
    if ending and run.stdout != ending.output:
        return Disagreement(WRONG_OUTPUT, WRONG_OUTPUT, run)
    return None
