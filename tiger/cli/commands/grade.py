"""Mark a class against a suite, and print each submission's score.

  tiger grade suite submissions/* --build make --command '{dir}/tc {}' --produces '{}.s'
  tiger grade key submissions/*.tig --forbid //While --html marks.html

With --command, a submission is a folder that holds a compiler. Without it, a submission is a Tiger
program, which is run on each NAME.in of the suite and must print NAME.out. Either may come in a
.zip or .tar.gz, or in the class's whole download from Moodle or Canvas.

This is no sandbox: a student's compiler can do whatever you can. Put one in --command and --build.
"""

from __future__ import annotations

import os
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from threading import Event

from tiger.base import host, streams
from tiger.base.diagnostics import INTERRUPTED_STATUS, CompileError, refusal
from tiger.base.files import reason
from tiger.cli import arguments as shared
from tiger.cli import suites
from tiger.cli.mark_reports import Reports, add_reports
from tiger.course.grading.archives import ArchiveError
from tiger.course.grading.compilers import Build, mark_compiler
from tiger.course.grading.exam import read_exam
from tiger.course.grading.marks import Sheet
from tiger.course.grading.programs import mark_program
from tiger.course.grading.reports import table
from tiger.course.grading.submissions import Submission, find_submissions
from tiger.course.grading.unpacking import opened, with_downloads_opened
from tiger.course.suites.batches import in_parallel
from tiger.course.suites.cases import Suite
from tiger.course.suites.fairness import prefer_plain_scratch
from tiger.course.suites.foreign import has_place
from tiger.course.suites.processes import Limits, scratch_folder
from tiger.course.suites.surveys import Warn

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
    add("--expected", metavar="DIR", help="for compilers: where the .out and .in files are")
    suites.add_judging(parser)
    add("--max-memory", metavar="MIB", type=shared.at_least(1), help=f"default: {_MEBIBYTES}")
    shared.add_no_checks(parser)
    add_reports(parser)
    shared.add_language(parser)


def main(arguments: shared.Arguments) -> int:
    suite, build = _suite(arguments)
    find_submissions(arguments.submissions)  # so that one that is missing is said at once
    warnings: list[str] = []

    def warn(message: str, names: Sequence[str] = ()) -> None:
        suites.warn(message, names)
        warnings.append(suites.warning_text(message, names))

    if suite.against and (remark := prefer_plain_scratch()):
        warn(remark)
    jobs = arguments.jobs or host.cores()
    with suites.interruption() as cancelled, _scratch() as scratch:
        exam = read_exam(Path(arguments.suite), suite, arguments.submissions, jobs, cancelled)
        if cancelled.is_set():
            return INTERRUPTED_STATUS
        given = find_submissions(arguments.submissions, exam.folders)
        submissions = with_downloads_opened(given, Path(scratch), warn)
        _check_submissions(submissions, suite, warn)
        reports = Reports(arguments, exam, submissions, warn)
        for message, names in exam.warnings.items():
            warn(message, names)
        sheets = [Sheet(reports.name_of(each), exam.questions) for each in submissions]
        if twice := [name for name, n in Counter(sheet.name for sheet in sheets).items() if n > 1]:
            raise refusal("file", f"two of these submissions would both replace {twice[0]}")
        failures = _mark_all(submissions, sheets, build, jobs, cancelled)
        for words in dict.fromkeys(words for sheet in sheets for words in sheet.advice):
            warn(words, [sheet.name for sheet in sheets if words in sheet.advice])
        try:
            if doubted := exam.doubted(sheets, jobs, cancelled):
                warn("everyone failed these tests, and so does tiger; check them", doubted)
        finally:
            failures += reports.write(sheets, warnings)
        streams.write(table(sheets))
    if failures:
        raise CompileError([each for failure in failures for each in failure.diagnostics])
    if unfinished := sum(not sheet.is_complete for sheet in sheets):
        streams.say(f"tiger: interrupted, with {unfinished} of {len(sheets)} left without a score")
    return INTERRUPTED_STATUS if cancelled.is_set() else 0


def _scratch() -> AbstractContextManager[str]:
    try:
        return scratch_folder()
    except OSError as error:
        raise refusal("file", f"cannot make a scratch folder: {reason(error)}") from None


def _check_submissions(submissions: Sequence[Submission], suite: Suite, warn: Warn) -> None:
    are_folders = all(each.path.is_dir() and not each.is_from_download for each in submissions)
    if not suite.against and are_folders:
        raise shared.UsageError(
            "a folder holds a compiler, and needs --command, as in '{dir}/tc {}'; "
            "to mark Tiger programs, name the files, as in submissions/*.tig"
        )
    if len(submissions) > 1 and suite.against and not has_place(suite.against, "{dir}"):
        warn("--command has no `{dir}`, so every submission is marked by the same command", [])


def _suite(arguments: shared.Arguments) -> tuple[Suite, Build | None]:
    suite = suites.suite_from(arguments)
    suites.require_seconds("--build-timeout", arguments.build_timeout)
    memory = (arguments.max_memory or _MEBIBYTES) << 20
    suite = replace(suite, limits=replace(suite.limits, memory_bytes=memory))
    if arguments.command is None:
        if arguments.build is not None or arguments.phase not in (None, "run"):
            raise shared.UsageError("--build and --phase are for compilers, so they need --command")
        if arguments.no_checks or arguments.expected:
            raise shared.UsageError(
                "--no-checks and --expected are for compilers, and need --command"
            )
        return suites.other_compiler(arguments, suite, ()), None
    if suite.require or suite.forbid:
        raise shared.UsageError("--require and --forbid are for Tiger programs, not for --command")
    if arguments.expected and not os.path.isdir(arguments.expected):
        raise refusal("file", f"cannot read {arguments.expected}: it is not a folder")
    suite = replace(suite, expected=Path(arguments.expected) if arguments.expected else None)
    suite = suites.other_compiler(arguments, suite, _command(arguments.command))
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
            _mark(submission, sheet, build, cancelled, on_run)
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


def _mark(
    submission: Submission,
    sheet: Sheet,
    build: Build | None,
    cancelled: Event,
    on_run: Callable[[], None],
) -> None:
    if submission.is_stray_link:
        return sheet.fail_all(["it is a link to the suite or to another's work"])
    command = sheet.questions[0].suite.against
    try:
        with opened(submission, [*command, *(build.command if build else ())]) as (work, notes):
            sheet.notes += notes
            if command:
                return mark_compiler(work, sheet, build, cancelled, on_run)
            return mark_program(work, sheet, cancelled, on_run)
    except ArchiveError as error:
        return sheet.fail_all([f"it is refused: {error}"])
