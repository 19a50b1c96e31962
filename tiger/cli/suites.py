"""What `test` and `grade` share: their options, the line of progress, and surviving Ctrl-C."""

from __future__ import annotations

import math
import os
import re
import shlex
import shutil
import signal
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event, Lock

from tiger.base import streams
from tiger.base.diagnostics import CompileError, refusal
from tiger.base.excerpts import printable
from tiger.base.options import is_dialect_file
from tiger.base.source import Source
from tiger.cli import arguments as shared
from tiger.course.suites.cases import Suite
from tiger.course.suites.courses import require_sound_dialect
from tiger.course.suites.foreign import has_place
from tiger.course.suites.phases import PHASES
from tiger.course.suites.processes import Limits
from tiger.pipeline import Compilation

_MOST_NAMED = 10


def add_other_compiler(parser: shared.Parser) -> None:
    """For `reduce` too."""
    add = parser.add_argument
    add("--phase", choices=PHASES, help="how far the other compiler goes; default: run")
    add(
        "--produces", metavar="FILE", default="", help="run what it writes: '{}.s', or - for stdout"
    )
    add("--rejects", metavar="PATTERN", default="", help="such a message is a rejection")
    add("--ignore-status", action="store_true", help="a valid program may end with any status")


def other_compiler(arguments: shared.Arguments, suite: Suite, command: Sequence[str]) -> Suite:
    """The suite, with that command and the options that describe it."""
    given = vars(arguments)
    if not command:
        flags = ("produces", "rejects", "exact_line", "compare_output")
        for name in [name for name in flags if given.get(name)]:
            option = "--against" if "against" in given else "--command"
            flag = "--" + name.replace("_", "-")
            raise shared.UsageError(f"{flag} is for another compiler, so it needs {option}")
    if arguments.phase not in (None, "run") and (arguments.produces or arguments.ignore_status):
        raise shared.UsageError("--produces and --ignore-status need `--phase run`")
    try:
        if arguments.rejects and re.search(arguments.rejects, ""):
            raise shared.UsageError("--rejects matches even no message at all")
    except (re.error, RecursionError, OverflowError) as error:
        raise shared.UsageError(f"--rejects takes a regular expression: {error}") from None
    return replace(
        suite,
        against=command,
        phase=arguments.phase or "run",
        produces=arguments.produces,
        rejects=arguments.rejects,
        ignore_status=arguments.ignore_status,
    )


def add_judging(parser: shared.Parser) -> None:
    add = parser.add_argument
    add_other_compiler(parser)
    add("--exact-status", action="store_true", help="the other compiler's errors need our statuses")
    add("--exact-line", action="store_true", help="its messages must name the error's line")
    add("--compare-output", action="store_true", help="even where no program is run, as for dumps")
    add("--ignore-space", action="store_true", help="compare output without its white space")
    add("--require", metavar="XPATH", action="append", default=[], help="every program must match")
    add("--forbid", metavar="XPATH", action="append", default=[], help="no program may match")
    add("--timeout", metavar="SECONDS", type=float, help="default: 10")
    add("--max-output", metavar="BYTES", type=shared.at_least(1), help="default: 16 MiB")
    add("-j", "--jobs", metavar="N", type=shared.at_least(1), help="default: one for each core")


def suite_from(arguments: shared.Arguments) -> Suite:
    require_seconds("--timeout", arguments.timeout)
    if queries := [*arguments.require, *arguments.forbid]:
        from tiger.tools.query.requirements import validate

        try:
            validate(queries)
        except CompileError as error:
            streams.report(error.diagnostics)
            raise shared.UsageError("--require and --forbid take XPath queries") from None
    options = shared.options_from(arguments)
    require_sound_dialect(Compilation(Source("", b""), options))  # once, and not for each test
    if is_dialect_file(options.default_dialect):  # what is graded runs in another folder
        os.environ["TIGER_DIALECT"] = os.path.abspath(options.default_dialect)
    limits = {"timeout": arguments.timeout, "max-output": arguments.max_output}
    return Suite(
        options=options,
        limits=Limits(
            arguments.timeout or Limits.seconds, arguments.max_output or Limits.output_bytes
        ),
        ignore_space=arguments.ignore_space,
        exact_status=arguments.exact_status,
        exact_line=arguments.exact_line,
        compare_output=arguments.compare_output,
        require=arguments.require,
        forbid=arguments.forbid,
        chosen=[key for key, value in limits.items() if value],
    )


def require_seconds(option: str, seconds: float | None) -> None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise shared.UsageError(f"{option} takes a number of seconds above 0")


def words_of(option: str, text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise shared.UsageError(f"{option}: {str(error).lower()}") from None


def against(text: str) -> list[str]:
    words = words_of("--against", text)
    if not has_place(words, "{}"):
        raise shared.UsageError("--against needs `{}` where the file goes, as in './tc {}'")
    require_executable(words[0])
    return words


def require_executable(word: str) -> None:
    if not any(place in word for place in ("{}", "{dir}", "{tmp}")) and not shutil.which(word):
        hint = "`chmod +x` makes it one" if "/" in word and os.path.isfile(word) else ""
        raise refusal("file", f"cannot run {word}: there is no such executable", hint=hint)


def warn(message: str, names: Sequence[str] = ()) -> None:
    streams.say(f"tiger: warning: {warning_text(message, names)}")


def warning_text(message: str, names: Sequence[str]) -> str:
    lines = [f"{message}:" if names else message, *[f"  {name}" for name in names[:_MOST_NAMED]]]
    if len(names) > _MOST_NAMED:
        lines.append(f"  ... and {len(names) - _MOST_NAMED} more")
    return "\n".join(map(printable, lines))


def require_writable(path: str, inputs: Iterable[str | Path]) -> None:
    """Of a report. This is asked before the runs, which may take an hour, and not after them."""
    real = os.path.realpath(path)
    if os.path.isdir(real) or path.endswith(os.sep):
        why = "it is a folder"
    elif real in map(os.path.realpath, inputs):
        why = "it is a test or a submission, which it would overwrite"
    elif os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
        return
    elif not os.path.isdir(os.path.dirname(real)):
        why = "no such file or directory"
    elif not os.access(os.path.dirname(real), os.W_OK):
        why = "permission denied"
    else:
        return
    raise refusal("file", f"cannot write {path}: {why}")


@contextmanager
def interruption() -> Iterator[Event]:
    """Within the block Ctrl-C only sets the event, so that children are ended and results saved."""
    cancelled = Event()

    def cancel(*_: object) -> None:
        for number in before:
            signal.signal(number, signal.SIG_IGN)
        cancelled.set()

    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = {n: signal.getsignal(n) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    for number in before:
        signal.signal(number, cancel)
    try:
        yield cancelled
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class LiveLine:
    """On a terminal, one line that is redrawn."""

    def __init__(self) -> None:
        self.is_live = os.isatty(2) and os.environ.get("TERM") != "dumb"

    def draw(self, line: str) -> None:
        if self.is_live:
            streams.say(f"\r{line}\x1b[K", end="")

    def clear(self) -> None:
        self.draw("")


class Progress(LiveLine):
    """A bar, which any thread may advance."""

    def __init__(self, total: int) -> None:
        super().__init__()
        self.remark = ""
        self._total, self._done = total, 0
        self._lock = Lock()

    def advance(self, steps: int = 1) -> None:
        with self._lock:
            self._done += steps
            if self.is_live:
                bar = "#" * (30 * self._done // max(self._total, 1))
                line = f"[{bar:.<30}] {self._done}/{self._total}{self.remark}"
                self.draw(line[: self._width() - 1])

    @staticmethod
    def _width() -> int:
        try:
            return os.get_terminal_size(2).columns or 80
        except OSError:
            return 80
