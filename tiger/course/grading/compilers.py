"""Takes a folder that holds a student's compiler, and fills in its sheet.

The folder is copied, and the copy is built and run, so what was handed in is never changed. Its
cases run one after another, since a compiler may well write a.out beside itself.
"""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from tiger.base.files import reason
from tiger.course.grading.marks import Question, Sheet
from tiger.course.grading.submissions import (
    Submission,
    copy_folder,
    inherited_environment,
    input_of,
)
from tiger.course.suites import processes
from tiger.course.suites.copies import inert, write_copies
from tiger.course.suites.directives import Directives
from tiger.course.suites.fairness import fairly, is_our_fault, require_room, says_the_disk_is_full
from tiger.course.suites.foreign import UNEARNED, Evidence, evidence_of, fill, rejections_count
from tiger.course.suites.phases import crash_of
from tiger.course.suites.processes import Finished, Limits, scratch_folder
from tiger.course.suites.trials import Trial
from tiger.course.suites.verdicts import quote

_LOG_LINES = 30
_ODD_COMPLAINT = "it says that a disk is full, though the one that holds TMPDIR has room"


@dataclass(frozen=True)
class Build:
    command: Sequence[str]
    limits: Limits


def mark_compiler(
    submission: Submission,
    sheet: Sheet,
    build: Build | None,
    cancelled: Event,
    on_run: Callable[[], None],
) -> None:
    if not submission.path.is_dir():
        return sheet.fail_all(["it is not a folder"])
    with scratch_folder() as scratch, scratch_folder() as cases:
        name = inert(os.path.basename(os.path.abspath(submission.path)))
        compiler = _Compiler(Path(scratch, name or "_"), cases, cancelled)
        try:
            sheet.notes += copy_folder(submission, compiler.folder, cancelled)
        except OSError as error:
            if is_our_fault(error):
                raise
            return sheet.fail_all([f"it cannot be copied: {error.filename}: {reason(error)}"])
        processes.wait_for_starts()
        problems = compiler.build(build) if build and not cancelled.is_set() else []
        if cancelled.is_set():
            return None
        return sheet.fail_all(problems) if problems else _examine(compiler, sheet, on_run)


def _examine(compiler: _Compiler, sheet: Sheet, on_run: Callable[[], None]) -> None:
    evidence: list[Evidence] = []
    for number, question in enumerate(sheet.questions):
        run = compiler.run(question)
        if compiler.cancelled.is_set():
            break
        problems = sheet.record(number, run)
        if says_the_disk_is_full(run) and problems and _ODD_COMPLAINT not in sheet.notes:
            sheet.notes.append(_ODD_COMPLAINT)
        evidence.append(evidence_of(run, question.expected, not problems, bool(question.output)))
        on_run()

    def run_on(program: bytes) -> Finished:
        valid = replace(sheet.questions[0], expected=Directives(), input=None)
        return compiler.run(replace(valid, files=[("test.tig", program)]))

    if not rejections_count(evidence, run_on):
        for number in [number for number, each in enumerate(evidence) if each.refused]:
            if compiler.cancelled.is_set():  # it might yet have accepted one
                del sheet.problems[number]
            else:
                sheet.problems[number] = [UNEARNED]
        if sheet.is_complete:
            sheet.notes.append(UNEARNED)
    reasons = {problems[0] if problems else "" for problems in sheet.problems.values()}
    if len(reasons) == 1 and (why := reasons.pop()).startswith(("cannot run", "crashed", "timed")):
        sheet.notes.append(why)


class _Compiler:
    def __init__(self, folder: Path, cases: str, cancelled: Event) -> None:
        self.folder = folder
        self.cancelled = cancelled
        self._cases, self._runs = cases, 0
        self._environment = inherited_environment()

    def build(self, build: Build) -> list[str]:
        """The problems, if it fails."""
        folder = str(self.folder)

        def attempt(is_patient: bool) -> Finished:
            limits = replace(build.limits, is_patient=is_patient)
            with scratch_folder(self.folder.parent) as tmp:
                command = fill(build.command, {"{dir}": folder, "{tmp}": tmp})
                settings = {**self._environment, "PWD": folder}
                try:
                    run = processes.run(
                        command, None, limits, self.cancelled, True, folder, settings
                    )
                except OSError as error:
                    return self._not_started(command, error)
                return require_room(run, folder)

        if not (run := fairly(attempt)).status and not run.stopped:
            return []
        logs = [
            stream.splitlines(keepends=True)[-_LOG_LINES:] for stream in (run.stdout, run.stderr)
        ]
        why = crash_of(run) or f"status {run.status}"
        return [
            f"the build failed: {why}",
            *[line for log in logs for line in quote(b"".join(log))],
        ]

    def run(self, question: Question) -> Finished:
        """In a new folder that holds only the program and its imports."""

        def attempt(is_patient: bool) -> Finished:
            path = write_copies(self._empty_folder(), question.files)
            folder, suite = os.path.dirname(path), question.suite
            places = {"{}": path, "{dir}": str(self.folder), "{tmp}": folder}
            settings = {**self._environment, "PWD": folder, "TMPDIR": folder}
            with input_of(question) as stdin:
                trial = Trial(
                    suite, places, stdin, self.cancelled, question.is_run, folder, settings
                )
                try:
                    run = trial.run(replace(suite.limits, is_patient=is_patient))
                except OSError as error:
                    return self._not_started(fill(suite.against, places), error)
            return _without(folder + os.sep, run)

        return fairly(attempt)

    def _empty_folder(self) -> str:
        """Removing a folder can take longer than a compiler does, so the last one is emptied and
        renamed if that is simple."""
        last, self._runs = os.path.join(self._cases, str(self._runs)), self._runs + 1
        fresh = os.path.join(self._cases, str(self._runs))
        with suppress(OSError):
            if os.lstat(last).st_mode == stat.S_IFDIR | 0o700:
                for name in os.listdir(last):
                    os.unlink(os.path.join(last, name))
                os.rename(last, fresh)
                return fresh
        shutil.rmtree(last, ignore_errors=True)
        os.makedirs(fresh, 0o700)
        return fresh

    def _not_started(self, command: Sequence[str], error: OSError) -> Finished:
        if error.filename not in (command[0], str(self.folder)):
            raise error  # a full disk, say, which is no fault of the student's
        why = reason(error)
        if isinstance(error, FileNotFoundError) and os.path.isfile(self.folder / command[0]):
            why = "the interpreter on its first line is missing, or that line ends in CRLF"
        shown = command[0].replace(str(self.folder), "{dir}")
        return Finished(127, b"", b"", f"cannot run {shown}: {why}")


def _without(folder: str, run: Finished) -> Finished:
    """A message that names the test's copy is the same for everyone, once its folder is gone."""
    start = os.fsencode(folder)
    stdout, stderr, log = [each.replace(start, b"") for each in (run.stdout, run.stderr, run.log)]
    return replace(run, stdout=stdout, stderr=stderr, log=log)
