"""Where the REPL's lines come from: a terminal, with history and completion, or a pipe."""

from __future__ import annotations

import os
import re
import select
import sys
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from glob import escape, glob

from tiger.base import streams
from tiger.base.excerpts import printable
from tiger.base.files import read_some
from tiger.base.source import LINE_END, encode

_HISTORY_LINES = 1000
_PASTE_SECONDS = 0.02  # no one types on so soon after Enter
_CTRL_D = b"\x04"


def _is_ready(descriptor: int, seconds: float = 0) -> bool:
    return bool(select.select([descriptor], [], [], seconds)[0])


class Lines(ABC):
    """Lines that have been looked at stay in a queue until they are read."""

    feeds_programs = False  # whether a running program reads from the same place

    def __init__(self) -> None:
        self._queue: deque[bytes] = deque()
        self._is_over = False

    def read(self, prompt: str) -> bytes | None:
        """A line, or None at the end."""
        if not self._queue:
            self.wait(prompt)
        return self._queue.popleft() if self._queue else None

    def coming(self) -> Iterator[bytes]:
        """The next lines, as far as they have already come."""
        position = 0
        while position < len(self._queue) or self._take_one():
            yield self._queue[position]
            position += 1

    def put_back(self, lines: Sequence[bytes]) -> None:
        self._queue.extendleft(reversed(lines))

    def forget(self) -> None:
        """After Ctrl-C, the rest of a paste is not wanted."""
        if self.feeds_programs:
            self._queue.clear()

    @abstractmethod
    def wait(self, prompt: str) -> None:
        """Until one more line has come, or the end."""

    @abstractmethod
    def _take_one(self) -> bool:
        """Add a line to the queue, if that takes no waiting."""

    @abstractmethod
    def close(self) -> None: ...


class Piped(Lines):
    """The pipe holds the entries, so the programs get an empty input of their own."""

    def __init__(self) -> None:
        super().__init__()
        empty = os.open(os.devnull, os.O_RDONLY)
        self._descriptor = os.dup(0)
        os.dup2(empty, 0)
        self._unfinished = b""

    def wait(self, prompt: str) -> None:
        before = len(self._queue)
        while len(self._queue) == before and not self._is_over:
            self._fill()

    def _take_one(self) -> bool:
        before = len(self._queue)
        while len(self._queue) == before and not self._is_over and _is_ready(self._descriptor):
            self._fill()
        return len(self._queue) > before

    def close(self) -> None:
        os.close(self._descriptor)

    def _fill(self) -> None:
        more = b""
        with suppress(OSError):
            more = read_some(self._descriptor)
        *lines, self._unfinished = (self._unfinished + more).split(b"\n")
        self._is_over = not more
        self._queue += [*lines, self._unfinished] if self._is_over and self._unfinished else lines


class _Unseen(bytes):
    """A line of a paste, taken past the line editor, which would have shown it."""


class Terminal(Lines):
    feeds_programs = True

    def __init__(self, words: Callable[[str], Iterable[str]]) -> None:
        """`words` gives what may be typed after the start of a line."""
        super().__init__()
        self._unfinished = b""  # the end of a paste, where Enter is yet to be pressed
        self._last_byte = b""
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        self._history = os.path.join(state, "tiger", "history")
        self._words = words
        with suppress(ImportError, OSError):  # the REPL works without either
            import readline

            readline.set_completer(self._complete)
            readline.set_completer_delims(' \t"()[]{},;+-*^&|=<>')
            is_libedit = "libedit" in (readline.__doc__ or "")
            readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
            readline.set_history_length(_HISTORY_LINES)
            readline.read_history_file(self._history)

    def read(self, prompt: str) -> bytes | None:
        line = super().read(prompt)
        if isinstance(line, _Unseen):
            streams.write(prompt + printable(os.fsdecode(line)) + "\n")
            if line.strip() and (readline := sys.modules.get("readline")):
                readline.add_history(os.fsdecode(line))
        return None if line is None else line[:]

    def coming(self) -> Iterator[bytes]:
        yield from super().coming()
        if self._unfinished:
            yield self._unfinished

    def wait(self, prompt: str) -> None:
        begun, self._unfinished = self._unfinished, b""
        with suppress(EOFError, OSError):
            if not self._is_over:
                # A line editor that knows of pastes gives all of one at once.
                self._queue += re.split(encode(LINE_END), self._edit(prompt, begun))
                return
        streams.write(f"{prompt}\n" if self._is_over else "\n")
        self._is_over = False  # a terminal can go on after its end

    def _edit(self, prompt: str, begun: bytes) -> bytes:
        if os.isatty(1) and (readline := sys.modules.get("readline")):
            readline.set_startup_hook(lambda: readline.insert_text(os.fsdecode(begun)))
            return os.fsencode(input(prompt))
        # Without readline, `input` takes a terminal that does not block for one that ended.
        streams.write(prompt)
        line = begun
        while not line.endswith(b"\n") and (more := read_some(0)):
            line += more
        if not line:
            raise EOFError
        return line.removesuffix(b"\n")

    def _take_one(self) -> bool:
        """Byte by byte, so as to leave the rest for whoever reads next."""
        with suppress(OSError):
            while not self._is_over and _is_ready(0, _PASTE_SECONDS):
                byte, last = os.read(0, 1), self._last_byte
                self._last_byte, self._is_over = byte, byte in (b"", _CTRL_D)
                if byte == b"\r" or (byte == b"\n" and last != b"\r"):
                    line, self._unfinished = self._unfinished, b""
                    self._queue.append(_Unseen(line) if "readline" in sys.modules else line)
                    return True
                self._unfinished += b"" if self._is_over or byte == b"\n" else byte
        return False

    def close(self) -> None:
        with suppress(ImportError, OSError):
            import readline

            os.makedirs(os.path.dirname(self._history), 0o700, exist_ok=True)
            readline.write_history_file(self._history)

    def _complete(self, text: str, number: int) -> str | None:
        import readline

        before = readline.get_line_buffer()[: readline.get_begidx()]
        if before.split() == [":load"]:
            paths = glob(escape(text) + "*")
            found = [f"{path}/" if os.path.isdir(path) else path for path in paths]
        else:
            path = text[: text.rfind(".") + 1]  # as in `point.x`
            found = [path + word for word in self._words(before) if (path + word).startswith(text)]
        is_declared = before.split()[-1:] in (["var"], ["function"], ["type"], ["for"])
        is_pasted = _is_ready(0) and (len(found) != 1 or text in found or is_declared or not text)
        if is_pasted or not (before + text).strip():  # then a tab is only space
            found = [text + " "]
        return [*sorted(found), None][number]
