"""Takes a student's Tiger program, and fills in its sheet.

Only the teacher chooses the dialect and the checks: the program's comments, and any input, output
or suite.toml beside it, are never read. It can neither call C nor import what is not its own.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event

from tiger.base.diagnostics import BUG_STATUS, CompileError
from tiger.base.files import read_source
from tiger.base.options import Options, is_dialect_file
from tiger.base.source import Source
from tiger.course.grading.marks import Question, Sheet
from tiger.course.grading.submissions import (
    Submission,
    inherited_environment,
    input_of,
)
from tiger.course.suites import processes
from tiger.course.suites.courses import require_sound_dialect
from tiger.course.suites.fairness import fairly
from tiger.course.suites.names import INPUTS, OUTPUTS, is_within, stem_of
from tiger.course.suites.processes import Finished, scratch_folder
from tiger.course.suites.runner import option_words
from tiger.course.suites.trials import TIGER
from tiger.course.suites.verdicts import quote
from tiger.pipeline import Compilation
from tiger.tat import library
from tiger.tat import nodes as tat

_OUR_BUG = re.compile(rb"(?m)^tiger: internal error: .*")


def mark_program(
    submission: Submission, sheet: Sheet, cancelled: Event, on_run: Callable[[], None]
) -> None:
    if not submission.path.is_file():
        what = "a folder" if submission.path.is_dir() else "no ordinary file"
        return sheet.fail_all([f"it is {what}, not a Tiger program"])
    try:
        data = read_source(str(submission.path)).data
    except CompileError as error:
        return sheet.fail_all([error.diagnostics[0].message])
    with scratch_folder() as scratch:
        # Alone in a folder, it finds the teacher's imports before any of the same name beside it.
        copy = Path(scratch, "program", submission.path.name)
        copy.parent.mkdir()
        copy.write_bytes(data)
        environment = {**inherited_environment(), "XDG_CACHE_HOME": scratch}
        objections: dict[tuple[object, ...], list[str]] = {}
        for number, question in enumerate(sheet.questions):
            terms = _options(question, submission), *map(tuple, _queries(question))
            if terms not in objections:
                objections[terms] = _objections(submission, Source(str(copy), data), question)
            if not (problems := objections[terms]):
                words = option_words(_options(question, submission))
                command = [*TIGER, "run", "--no-backtrace", str(copy), *words]
                run = fairly(partial(_attempt, command, question, environment, cancelled))
                if run.status == BUG_STATUS and (bug := _OUR_BUG.search(run.stderr)):
                    raise ChildProcessError(bug[0].decode(errors="replace"))  # no score, not 0
                problems = [] if cancelled.is_set() else sheet.record(number, run)
            if cancelled.is_set() and number not in sheet.problems:
                break
            sheet.problems[number] = [line.replace(f"{copy.parent}/", "") for line in problems]
            on_run()
    sheet.notes += dict.fromkeys(lines[0] for lines in objections.values() if lines)
    return None


def _attempt(
    command: list[str],
    question: Question,
    environment: dict[str, str],
    cancelled: Event,
    is_patient: bool,
) -> Finished:
    limits = replace(question.suite.limits, is_patient=is_patient)
    with scratch_folder() as folder, input_of(question) as stdin:
        settings = {**environment, "PWD": folder, "TMPDIR": folder}
        return processes.run(command, stdin, limits, cancelled, True, folder, settings)


def _options(question: Question, submission: Submission) -> Options:
    options = question.suite.options
    dialect = options.dialect or options.default_dialect
    return options.replace(
        dialect=os.path.abspath(dialect) if is_dialect_file(dialect) else dialect,
        structural=bool(options.structural or question.expected.structural),
        include=tuple(os.path.abspath(f) for f in (*options.include, str(submission.path.parent))),
    )


def _queries(question: Question) -> tuple[list[str], list[str]]:
    suite, expected = question.suite, question.expected
    return [*suite.require, *expected.require], [*suite.forbid, *expected.forbid]


def _objections(submission: Submission, source: Source, question: Question) -> list[str]:
    """Why it fails without being run, if it does."""
    compilation = Compilation(source, _options(question, submission))
    teachers = compilation.options.include[:-1]
    of_dialect = require_sound_dialect(compilation).imports
    program: tat.Program | CompileError
    try:
        program = compilation.check_tree(compilation.parse(), compilation.dialect)
    except CompileError as error:
        program = error
    # This comes first, since an error's message would quote the file.
    for path in [path for path, data in compilation.imports.items() if data is not None]:
        if path not in of_dialect and not _may_import(path, submission, source, teachers):
            return [f"it imports {os.path.basename(path)}, which is neither its own nor in -I"]
    if isinstance(program, CompileError):
        return ["it does not compile", *quote(str(program).encode(errors="replace"))]
    required, forbidden = _queries(question)
    nodes = list(tat.walk(program.body))
    imported = {node.span.source for node in nodes if node.span.source.imported_at}
    given = {s for s in imported if s.is_of_dialect or _is_teachers(s.name, submission, teachers)}
    for name in [
        n.name for n in nodes if isinstance(n, tat.Primitive) and n.span.source not in given
    ]:
        # One that stands for a built-in is harmless, except as a way round a query.
        if name not in library.PRIMITIVES or required or forbidden:
            return [f"it declares the primitive `{name}`, which only the teacher's imports may do"]
    if not required and not forbidden:
        return []
    from tiger.tools.query.requirements import violations

    return violations(program, required, forbidden, without=given)


def _may_import(
    path: str, submission: Submission, source: Source, teachers: tuple[str, ...]
) -> bool:
    if stem_of(os.path.basename(os.path.realpath(path)), INPUTS + OUTPUTS):
        return False
    if _is_teachers(path, submission, teachers) or is_within(path, source.name):
        return True
    return is_within(path, submission.path.parent) and not submission.trespasses(path)


def _is_teachers(path: str, submission: Submission, teachers: tuple[str, ...]) -> bool:
    """`-I .` does not make the teacher the author of the submissions below it."""
    folder, home = os.path.dirname(path), submission.path.parent
    return any(
        is_within(folder, each) and not (is_within(folder, home) and is_within(home, each))
        for each in teachers
    )
