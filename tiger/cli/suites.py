"""What `test` and `grade` share: their options, the line of progress, and surviving Ctrl-C."""

from __future__ import annotations

import math
import os
import shlex
import shutil
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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


def add_judging(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("--phase", choices=PHASES, help="how far the other compiler goes; default: run")
    add("--exact-status", action="store_true", help="the other compiler's errors need our statuses")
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
        require=arguments.require,
        forbid=arguments.forbid,
        phase=arguments.phase or "run",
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
    lines = [f"tiger: warning: {message}:" if names else f"tiger: warning: {message}"]
    lines += [f"  {name}" for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        lines.append(f"  ... and {len(names) - _MOST_NAMED} more")
    streams.say("\n".join(map(printable, lines)))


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
