"""The files that `tiger grade` writes: their options, checking them first, and writing them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from tiger.base.diagnostics import CompileError, refusal
from tiger.base.files import reason, write_atomically
from tiger.cli import arguments as shared
from tiger.cli import suites
from tiger.course.grading.earlier import earlier_page, earlier_rows, name_among
from tiger.course.grading.exam import Exam
from tiger.course.grading.feedback import feedback_page, file_name
from tiger.course.grading.marks import Sheet
from tiger.course.grading.page import html_report
from tiger.course.grading.reports import as_text, csv_report, gradescope_report, times_report
from tiger.course.grading.submissions import Submission, visible
from tiger.course.suites.names import is_within
from tiger.course.suites.surveys import Warn


def add_reports(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("--csv", metavar="FILE", help="write a spreadsheet, with a row for each submission")
    add("--times", metavar="FILE", help="write another, of each run's processor time")
    add("--html", metavar="FILE", help="write a page of the marks and the failures")
    add("--feedback", metavar="DIR", help="write a page there for each student")
    add("--gradescope", metavar="FILE", help="write results.json, for one submission")
    add("--merge", action="store_true", help="keep the other students in those reports")


class Reports:
    def __init__(
        self, arguments: shared.Arguments, exam: Exam, submissions: Sequence[Submission], warn: Warn
    ) -> None:
        """Refuses now whatever could not be written after the marking."""
        self._arguments, self._exam, blank = arguments, exam, Sheet("", exam.questions)
        self._check_paths(submissions)
        self._rows = earlier_rows(arguments.merge and arguments.csv, blank)
        self._times = earlier_rows(arguments.merge and arguments.times, blank)
        self._page = earlier_page(arguments.merge and arguments.html, blank)
        self._known = {row[0] for row in (*self._rows[1:], *self._times[1:]) if row}
        self._known |= {each["name"] for each in self._page["students"]} if self._page else set()
        with suppress(CompileError):
            before = [] if arguments.merge else earlier_rows(arguments.csv, blank)
            marked = {as_text(each.name) for each in submissions}
            if lost := [row[0] for row in before[1:] if row and row[0] not in marked]:
                warn(f"{arguments.csv} will lose these rows, which `--merge` would keep", lost)

    def _check_paths(self, submissions: Sequence[Submission]) -> None:
        given = self._arguments
        if given.gradescope and len(submissions) > 1:
            raise shared.UsageError("--gradescope takes one submission")
        paths = [p for p in (given.csv, given.times, given.html, given.gradescope) if p is not None]
        if len(set(map(os.path.realpath, paths))) < len(paths):
            raise shared.UsageError(
                "--csv, --html and the other reports each need a file of their own"
            )
        for path in paths:
            suites.require_writable(path, [*self._exam.files, *given.submissions])
        if (folder := given.feedback) is None:
            return
        if any(is_within(folder, each) for each in given.submissions):
            raise refusal("file", f"cannot write in {folder}: it is part of a submission")
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            why = "it is not a folder" if isinstance(error, FileExistsError) else reason(error)
            raise refusal("file", f"cannot write in {folder}: {why}") from None
        for each in submissions:
            page = os.path.join(folder, file_name(Sheet(each.name, ())))
            suites.require_writable(page, paths)

    def name_of(self, submission: Submission) -> str:
        """The one that it has in the earlier reports, if any."""
        return name_among(submission, self._known)

    def write(self, sheets: Sequence[Sheet], warnings: Sequence[str]) -> list[CompileError]:
        """One that cannot be written does not stop the others."""
        given = self._arguments
        title = visible(os.path.basename(os.path.abspath(given.suite)))
        title += f", phase {given.phase}" if given.phase else ""
        reports: list[tuple[str | None, Callable[[], bytes]]] = [
            (given.csv, lambda: csv_report(sheets, self._rows)),
            (given.times, lambda: times_report(sheets, self._times)),
            (given.html, lambda: html_report(title, sheets, warnings, self._page)),
            (given.gradescope, lambda: gradescope_report(sheets[0])),
        ]
        for sheet in [sheet for sheet in sheets if given.feedback and sheet.is_complete]:
            page = os.path.join(given.feedback, file_name(sheet))
            reports.append((page, partial(feedback_page, title, sheet)))
        failures = []
        for path, report in reports:
            try:
                if path is not None:
                    write_atomically(path, report())
            except CompileError as error:
                failures.append(error)
        return failures
