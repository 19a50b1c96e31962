"""Mark a class against a suite, and print each submission's score.

  tiger grade suite submissions/* --build make --command '{dir}/tc {}' --csv marks.csv
  tiger grade key submissions/*.tig --forbid //While --html marks.html

With --command, a submission is a folder that holds a compiler. Without it, a submission is a Tiger
program, which is run on each NAME.in of the suite and must print NAME.out.

This is no sandbox: a student's compiler can do whatever you can. Put one in --command and --build.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from threading import Event

from tiger.base import host, streams
from tiger.base.diagnostics import INTERRUPTED_STATUS, CompileError, refusal
from tiger.base.files import reason, write_atomically
from tiger.cli import arguments as shared
from tiger.cli import suites
from tiger.course.grading.compilers import Build, mark_compiler
from tiger.course.grading.exam import Exam, read_exam
from tiger.course.grading.marks import Sheet
from tiger.course.grading.page import html_report
from tiger.course.grading.programs import mark_program
from tiger.course.grading.reports import csv_report, gradescope_report, table
from tiger.course.grading.submissions import Submission, find_submissions, visible
from tiger.course.suites.batches import in_parallel
from tiger.course.suites.cases import Suite
from tiger.course.suites.foreign import has_place
from tiger.course.suites.processes import Limits

_MEBIBYTES = 2048  # our own programs may take a stack of 1 GiB
_BUILD_TIMES, _BUILD_MEMORIES = 30, 4  # a build's limits, in those of a test
_SHELL_OPERATORS = ("&&", "||", "|", ";", "&", "<", ">", ">>", "2>&1", ">/dev/null", "2>/dev/null")


def configure(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("suite", metavar="SUITE", help="the folder of tests")
    add("submissions", metavar="SUBMISSION", nargs="+", help="a compiler's folder, or a program")
    add("--command", help="runs a compiler; {dir} is its folder, and {} the test")
    add("--build", metavar="COMMAND", help="is run first, once, in each compiler's folder")
    add("--build-timeout", metavar="SECONDS", type=float, help="default: 30 times --timeout")
    suites.add_judging(parser)
    add("--max-memory", metavar="MIB", type=shared.at_least(1), help=f"default: {_MEBIBYTES}")
    add("--csv", metavar="FILE", help="write a spreadsheet, with a row for each submission")
    add("--html", metavar="FILE", help="write a page of the marks and the failures")
    add("--gradescope", metavar="FILE", help="write results.json, for one submission")
    shared.add_language(parser)


def main(arguments: shared.Arguments) -> int:
    suite, build = _suite(arguments)
    named = find_submissions(arguments.submissions)
    if arguments.gradescope and len(named) > 1:
        raise shared.UsageError("--gradescope takes one submission")
    if not suite.against and all(each.path.is_dir() for each in named):
        raise shared.UsageError(
            "a folder holds a compiler, and needs --command, as in '{dir}/tc {}'; "
            "to mark Tiger programs, name the files, as in submissions/*.tig"
        )
    if len(named) > 1 and suite.against and not has_place(suite.against, "{dir}"):
        suites.warn("--command has no `{dir}`, so every submission is marked by the same command")
    jobs = arguments.jobs or host.cores()
    with suites.interruption() as cancelled:
        exam = read_exam(Path(arguments.suite), suite, arguments.submissions, jobs, cancelled)
        if cancelled.is_set():
            return INTERRUPTED_STATUS
        _check_reports(arguments, exam)
        for message, names in exam.warnings.items():
            suites.warn(message, names)
        submissions = find_submissions(arguments.submissions, exam.folders)
        sheets = [Sheet(submission.name, exam.questions) for submission in submissions]
        failures = _mark_all(submissions, sheets, build, jobs, cancelled)
        failures += _write_reports(arguments, sheets)
        streams.write(table(sheets))
        if doubted := exam.doubted(sheets, jobs, cancelled):
            suites.warn("everyone failed these tests, and so does tiger; check them", doubted)
    if failures:
        raise CompileError([each for failure in failures for each in failure.diagnostics])
    if unfinished := sum(not sheet.is_complete for sheet in sheets):
        streams.say(f"tiger: interrupted, with {unfinished} of {len(sheets)} left without a score")
    return INTERRUPTED_STATUS if cancelled.is_set() else 0


def _suite(arguments: shared.Arguments) -> tuple[Suite, Build | None]:
    suite = suites.suite_from(arguments)
    suites.require_seconds("--build-timeout", arguments.build_timeout)
    memory = (arguments.max_memory or _MEBIBYTES) << 20
    suite = replace(suite, limits=replace(suite.limits, memory_bytes=memory))
    if arguments.command is None:
        if arguments.build is not None or suite.phase != "run":
            raise shared.UsageError("--build and --phase are for compilers, so they need --command")
        return suite, None
    if suite.require or suite.forbid:
        raise shared.UsageError("--require and --forbid are for Tiger programs, not for --command")
    suite = replace(suite, against=_command(arguments.command))
    if arguments.build is None:
        return suite, None
    words = _words("--build", arguments.build)
    if "/" not in words[0] or os.path.isabs(words[0]):  # any other is the student's own
        suites.require_executable(words[0])
    seconds = arguments.build_timeout or _BUILD_TIMES * suite.limits.seconds
    return suite, Build(words, Limits(seconds, memory_bytes=_BUILD_MEMORIES * memory))


def _words(option: str, text: str) -> list[str]:
    if not (words := suites.words_of(option, text)):
        raise shared.UsageError(f"{option} is empty")
    # A quoted operator is an ordinary argument, as in `find ... ';'`.
    if operators := [word for word in words if word in _SHELL_OPERATORS and word in text.split()]:
        raise shared.UsageError(
            f'no shell runs {option}, so `{operators[0]}` does nothing; write sh -c "..."'
        )
    return words


def _command(text: str) -> list[str]:
    words = _words("--command", text)
    if not has_place(words, "{}"):
        raise shared.UsageError("--command needs `{}` where the test goes, as in '{dir}/tc {}'")
    try:
        suites.require_executable(words[0])
    except CompileError as error:
        hint = "a file in the student's folder is written as in '{dir}/tc'"
        raise CompileError([error.diagnostics[0].replace(hint=hint)]) from None
    # The command runs elsewhere, but `./run.sh ...` and `sh run.sh ...` mean the teacher's file.
    for position, marks in enumerate(("/", "/.")[: len(words)]):
        if any(mark in words[position] for mark in marks) and os.path.isfile(words[position]):
            words[position] = os.path.abspath(words[position])
    return words


def _check_reports(arguments: shared.Arguments, exam: Exam) -> None:
    """Before the marking, which may take an hour, and not after it."""
    paths = [p for p in (arguments.csv, arguments.html, arguments.gradescope) if p is not None]
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise shared.UsageError("--csv, --html and --gradescope each need a file of their own")
    inputs = set(map(os.path.realpath, [*exam.files, *arguments.submissions]))
    for path in paths:
        real = os.path.realpath(path)
        if os.path.isdir(real) or path.endswith(os.sep):
            why = "it is a folder"
        elif real in inputs:
            why = "it is a test or a submission"
        elif os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
            continue
        elif not os.path.isdir(os.path.dirname(real)):
            why = "no such file or directory"
        elif not os.access(os.path.dirname(real), os.W_OK):
            why = "permission denied"
        else:
            continue
        raise refusal("file", f"cannot write {path}: {why}")


def _mark_all(
    submissions: Sequence[Submission],
    sheets: Sequence[Sheet],
    build: Build | None,
    jobs: int,
    cancelled: Event,
) -> list[CompileError]:
    """Gives our own failures, such as a full disk, which leave a submission without a score."""
    questions, failures = sheets[0].questions, []
    finished: list[Sheet] = []
    progress = suites.Progress(len(sheets) * len(questions))

    def advance(steps: int = 1) -> None:
        progress.remark = f", {len(finished)} of {len(sheets)} marked"
        progress.advance(steps)

    def mark(number: int) -> None:
        submission, sheet, start = submissions[number], sheets[number], time.monotonic()
        runs = 0

        def on_run() -> None:
            nonlocal runs
            runs += 1
            advance()

        try:
            if submission.is_stray_link:
                sheet.fail_all(["it is a link to the suite or to another's work"])
            elif questions[0].suite.against:
                mark_compiler(submission, sheet, build, cancelled, on_run)
            else:
                mark_program(submission, sheet, cancelled, on_run)
        except Exception as error:  # even a bug of ours must not cost the class its marks
            sheet.problems.clear()
            sheet.notes.append(reason(error))
            failures.append(refusal("file", f"cannot mark {sheet.name}: {reason(error)}"))
        sheet.seconds = time.monotonic() - start
        if not cancelled.is_set():
            finished.append(sheet)
            advance(len(questions) - runs)

    advance(0)
    list(in_parallel(mark, range(len(sheets)), jobs, cancelled))
    progress.clear()
    return failures


def _write_reports(arguments: shared.Arguments, sheets: Sequence[Sheet]) -> list[CompileError]:
    """One that cannot be written does not stop the others."""
    title = visible(os.path.basename(os.path.abspath(arguments.suite)))
    title += f", phase {arguments.phase}" if arguments.phase else ""
    reports: list[tuple[str | None, Callable[[], bytes]]] = [
        (arguments.csv, lambda: csv_report(sheets)),
        (arguments.html, lambda: html_report(title, sheets)),
        (arguments.gradescope, lambda: gradescope_report(sheets[0])),
    ]
    failures = []
    for path, report in reports:
        try:
            if path is not None:
                write_atomically(path, report())
        except CompileError as error:
            failures.append(error)
    return failures
