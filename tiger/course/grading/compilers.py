"""Takes a folder that holds a student's compiler, and fills in its sheet.

The folder is copied, and the copy is built and run, so what was handed in is never changed. Its
cases run one after another, since a compiler may well write a.out beside itself.
"""

from __future__ import annotations

import errno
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
    inert,
    inherited_environment,
    run_question,
)
from tiger.course.suites import processes
from tiger.course.suites.copies import write_copies
from tiger.course.suites.foreign import UNEARNED, Evidence, evidence_of, fill, rejections_count
from tiger.course.suites.phases import crash_of
from tiger.course.suites.processes import Finished, Limits, scratch_folder
from tiger.course.suites.verdicts import quote

_LOG_LINES = 30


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
            if error.errno in (errno.ENOSPC, errno.EDQUOT):  # which may be anybody's fault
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
        problems = sheet.problems[number] = question.problems_with(run)
        evidence.append(evidence_of(run, question.expected, not problems, bool(question.output)))
        on_run()

    def run_on(program: bytes) -> Finished:
        return compiler.run(replace(sheet.questions[0], input=None, files=[("a.tig", program)]))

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
        with scratch_folder(self.folder.parent) as tmp:
            command = fill(build.command, {"{dir}": folder, "{tmp}": tmp})
            environment = {**self._environment, "PWD": folder}
            try:
                run = processes.run(
                    command, None, build.limits, self.cancelled, True, folder, environment
                )
            except OSError as error:
                run = self._not_started(command, error)
        if not run.status and not run.stopped:
            return []
        log = (run.stderr if run.stderr.strip() else run.stdout).splitlines(keepends=True)
        why = crash_of(run) or f"status {run.status}"
        return [f"the build failed: {why}", *quote(b"".join(log[-_LOG_LINES:]))]

    def run(self, question: Question) -> Finished:
        """In a new folder that holds only the program and its imports."""
        path = write_copies(self._empty_folder(), question.files)
        folder = os.path.dirname(path)
        places = {"{}": path, "{dir}": str(self.folder), "{tmp}": folder}
        command = fill(question.suite.against, places)
        try:
            return run_question(command, question, folder, self._environment, self.cancelled)
        except OSError as error:
            return self._not_started(command, error)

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
