"""Compares what a run did with what its test expects, and words the differences."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import unified_diff

from tiger.base.diagnostics import RUNTIME_STATUS
from tiger.base.excerpts import clip, printable
from tiger.course.suites.cases import Suite
from tiger.course.suites.directives import ERROR_STATUSES, Directives, ExpectedError
from tiger.course.suites.phases import crash_of
from tiger.course.suites.processes import Finished

_MESSAGE = re.compile(r"(?m)^.*?:(\d+):\d+: (?:runtime )?error: (.*(?:\n +[\d|=-].*)*)")
_BYTE_ORDER_MARKS = {  # one of UTF-32's starts with one of UTF-16's
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
# As in `a.tig:3.5`, `a.tig:3.5-4.1`, `a.tig(3,5)`, `line 3`, or `3:5` at the start of a line.
_PLACE = re.compile(
    rb"(?im)(?:\.tig(?:er)?[\"']?[ :(,]+|\bline[ :=#]*|^[ :(\[]*(?=\d+[.:,] ?\d))(\d{1,9})"
    rb"(?:[.:]\d+-(\d{1,9})[.:]\d)?"
)
_USE_IGNORE_STATUS = (
    "the output is right and only the status is wrong; `--ignore-status` allows that"
)
_USE_REJECTS = "an error is reported, but the status is 0; `--rejects PATTERN` counts such messages"
_USE_NO_CHECKS = "the stack is misaligned at a call; `--no-checks` allows that"
_STOPPING = (1, RUNTIME_STATUS, 255)
_MOST_LINES = 40
_DIFFED_LINES = 400


def judge_ending(run: Finished, expected: Directives, suite: Suite) -> list[str]:
    """The problems with the status and the error messages."""
    status, wanted = run.status, expected.expected_status
    if run.stopped:
        return [f"the compiler {run.stopped}" if run.step == "compiler" else run.stopped]
    # What a program prints is its own affair, but a compiler's script may hold `2>&1`.
    is_programs = expected.is_run_in(suite.phase) and run.step != "compiler" and not run.refused
    said = Finished(status, b"" if is_programs else run.stdout, run.stderr)
    messages = [*quote(said.stderr), *quote(said.stdout)]
    # A program may choose a status that looks like a wrapper's news of a crash.
    is_chosen = status == wanted or run.step == "program" or (suite.ignore_status and is_programs)
    if is_chosen and status > 0 and crash_of(Finished(status, b"", b"")):
        said = Finished(int(status != wanted), said.stdout, said.stderr)
    if (status < 0 or suite.against) and not run.refused and (crash := crash_of(said)):
        return [f"the compiler {crash}" if run.step == "compiler" else crash, *messages]
    if run.refused and not expected.stops_compilation:
        return [run.fault or "rejected, but it should be accepted", *messages]
    if run.fault and not run.refused:
        return [run.fault, *messages]
    if expected.errors and suite.against and not suite.exact_status:
        # Where a status may be anything, only some show that the program stopped on purpose.
        is_meant = status in _STOPPING or (run.step == "program" and run.stderr)
        is_chance = suite.ignore_status and not expected.stops_compilation and not is_meant
        if (not status or is_chance) and not run.refused:
            return [f"expected a {expected.errors[0].kind} error, but it succeeded", *messages]
        return _judge_line(run, expected, suite, messages)
    if status and not wanted and suite.phase != "run":
        return [f"rejected with status {status}, but it should be accepted", *messages]
    is_excused = suite.ignore_status and not expected.errors and is_programs_status(run)
    if status != wanted and not is_excused:
        why = [
            f" (a {kind} error)"
            for kind, s in ERROR_STATUSES.items()
            if s == wanted and expected.errors
        ]
        return [f"status {status}, expected {wanted}{''.join(why)}", *messages]
    if expected.errors and not suite.against and (problems := list(_judge_messages(run, expected))):
        return [*problems, *quote(run.stderr)]
    return _judge_line(run, expected, suite, messages)


def is_programs_status(run: Finished) -> bool:
    """Where one command both compiles and runs, a message about a line of the source shows that
    the status is the compiler's."""
    return run.step == "program" or not re.search(
        rb"(?i)\.tig(er)?\W+(line )?\d", run.stderr + run.stdout
    )


def lines_named(run: Finished) -> range:
    """By the first of another compiler's messages that gives a place, which may span lines."""
    for stream in (run.stderr, run.stdout):
        if found := _PLACE.search(stream):
            first, *last = [int(number) for number in found.groups() if number]
            return range(first, max([first, *last]) + 1)
    return range(0)


def knows_its_line(expected: Directives) -> bool:
    return expected.stops_compilation and all(error.line for error in expected.errors)


def _judge_line(run: Finished, expected: Directives, suite: Suite, said: list[str]) -> list[str]:
    """A compiler may reject a wrong program because of a bug that has nothing to do with it."""
    named, lines = lines_named(run), sorted({error.line or 0 for error in expected.errors})
    is_right = any(n in named for n in [*lines, *expected.fair_lines])
    if not suite.exact_line or not knows_its_line(expected) or is_right:
        return []
    wrong = f"names line {named[0]}" if named else "names no line"
    return [f"rejected, but its message {wrong}, and the error is on line {lines[0]}", *said]


def advice(run: Finished, expected: Directives, suite: Suite, output: bytes | None) -> str:
    """For the teacher, of a run that has failed: an option that such a compiler may need."""
    if not suite.against or run.stopped or run.refused or run.status < 0:
        return ""
    if expected.stops_compilation:
        has_complained = not run.status and not suite.rejects and lines_named(run)
        return _USE_REJECTS if has_complained else ""
    if run.fault.startswith("crashed: the stack pointer is not"):
        return _USE_NO_CHECKS
    is_right = output is not None and not judge_output(run.stdout, output, suite)
    is_run = suite.phase == "run" and not expected.errors and not run.fault
    has_run = run.step == "program" or (not run.step and (run.stdout or not run.stderr))
    return _USE_IGNORE_STATUS if is_right and is_run and has_run and not suite.ignore_status else ""


def _judge_messages(run: Finished, expected: Directives) -> Iterator[str]:
    stderr = run.stderr.decode(errors="replace")
    # The quoted source is left out, since it holds the directive itself.
    reported = [(int(n), re.sub(r"\n[ \d]+\|.*", "", text)) for n, text in _MESSAGE.findall(stderr)]
    for error in expected.errors:
        if not any(_matches(error, line, text) for line, text in reported):
            where = f" on line {error.line}" if error.line else ""
            words = f" that says `{' '.join(error.words)}`" if error.words else ""
            yield f"expected a {error.kind} error{where}{words}"
    lines = {error.line for error in expected.errors}
    if None not in lines:
        yield from (f"unexpected error on line {n}" for n, _ in reported if n not in lines)


def _matches(error: ExpectedError, line: int, text: str) -> bool:
    position = 0
    for word in error.words:
        if (found := text.find(word, position)) < 0:
            return False
        position = found + len(word)
    return error.line in (None, line)


def readings(saved: bytes) -> list[bytes]:
    """What a file may stand for: its bytes, and what they were before Windows saved them."""
    text = saved.removeprefix(codecs.BOM_UTF8)
    if encoding := _wide_encoding(saved):
        with suppress(UnicodeError):
            text = saved.decode(encoding).encode()
    return [saved, text, text.replace(b"\r\n", b"\n")]


def _wide_encoding(saved: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if saved.startswith(mark)), None)


def remarks_on_input(name: str, saved: bytes) -> list[str]:
    """For a failure. Input is given byte for byte, which a program may not be ready for."""
    marks = ["a byte-order mark"] if saved.startswith(codecs.BOM_UTF8) else []
    if encoding := _wide_encoding(saved):
        marks.append(f"{encoding} text with a byte-order mark")
    if b"\r\n" in readings(saved)[1]:
        marks.append("CRLF line ends")
    remark = f"note: the input {name} has {' and '.join(marks)}, as if saved on Windows"
    return [f"{remark}; the program reads those bytes too"] if marks else []


def judge_printed(run: Finished, expected: bytes, suite: Suite, has_failed: bool) -> list[str]:
    """When it was stopped, or did not even start, a diff adds nothing."""
    is_compilers = (run.step == "compiler" or run.refused) and not suite.compare_output
    if run.stopped or is_compilers or (has_failed and not run.stdout):
        return []
    return judge_output(run.stdout, expected, suite)


def compilers_words(run: Finished) -> list[str]:
    """For the failure of what it made. The book's error module writes to standard output."""
    return ["the compiler printed", *quote(run.log)] if run.log.strip() else []


def judge_output(actual: bytes, expected: bytes, suite: Suite) -> list[str]:
    if actual == expected or actual in (forms := readings(expected)):
        return []
    only_space = _without_space(actual) in map(_without_space, set(forms))
    if suite.ignore_space and only_space:
        return []
    expected = forms[1] if b"\r\n" in actual else forms[2]
    sides = [side.splitlines(keepends=True) for side in (expected, actual)]
    same = next(
        (n for n, (a, b) in enumerate(zip(*sides, strict=False)) if a != b), min(map(len, sides))
    )
    # A diff takes quadratic time, so it is given just a window from the first difference.
    skipped = max(same - 3, 0)
    column = _first_difference(*[b"".join(side[same : same + 1]) for side in sides])
    before, after = [
        [_visible(line, column) for line in side[skipped : skipped + _DIFFED_LINES]]
        for side in sides
    ]
    diff = unified_diff(before, after, "expected", "actual", lineterm="")
    lines = [line if not line.startswith("@@") else "..." for line in diff]
    del lines[2:3]
    heading = f"wrong output from line {same + 1}"
    if only_space:
        heading += " (only white space differs)"
    return [heading, *[f"  {line}" for line in _shortened(lines)]]


def _without_space(text: bytes) -> bytes:
    return text.translate(None, b" \t\n\r\v\f")


def _first_difference(a: bytes, b: bytes) -> int:
    return next(
        (n for n, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b))
    )


def _visible(line: bytes, column: int) -> str:
    start = column - 40 if column > 100 and len(line) > column - 40 else 0
    text = line[start : start + 400].removesuffix(b"\n").decode(errors="backslashreplace")
    text = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    shown = f"...{clip(text, 160)}" if start else clip(text, 160)
    if not line.endswith(b"\n"):
        return f"{shown} [no newline]"
    return f"{shown} [ends in space]" if text.endswith(" ") else shown


def quote(said: bytes) -> list[str]:
    """The start and the end, since a compiler may print much before its error."""
    half, most = _MOST_LINES // 2, 1 << 14
    whole = said if len(said) <= 2 * most else said[:most] + b"\n...\n" + said[-most:]
    lines = whole.decode(errors="replace").splitlines()
    lines = lines if len(lines) <= _MOST_LINES else [*lines[:half], "...", *lines[-half:]]
    return [f"  {clip(printable(line), 200)}" for line in lines]


def _shortened(lines: list[str]) -> list[str]:
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "..."]
