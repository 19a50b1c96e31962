"""Where the prompt's lines come from: a terminal, with history and completion, or a pipe."""

from __future__ import annotations

import os
import select
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from glob import escape, glob

from tiger.base.files import read_some
from tiger.cli import streams

_HISTORY_LINES = 1000


class Piped:
    """The pipe holds the entries, so the programs get an empty input of their own."""

    def __init__(self) -> None:
        empty = os.open(os.devnull, os.O_RDONLY)
        self._descriptor = os.dup(0)
        os.dup2(empty, 0)
        self._buffer = b""

    def read(self, prompt: str) -> bytes | None:
        """A line, or None at the end."""
        while b"\n" not in self._buffer and self._fill():
            pass
        line, end, self._buffer = self._buffer.partition(b"\n")
        return line if line or end else None

    def peek(self) -> bytes:
        """The start of the next line, if it has already come."""
        if not self._buffer and select.select([self._descriptor], [], [], 0)[0]:
            self._fill()
        return self._buffer[:200].partition(b"\n")[0]

    def close(self) -> None:
        os.close(self._descriptor)

    def _fill(self) -> bool:
        try:
            more = read_some(self._descriptor)
        except OSError:
            return False
        self._buffer += more
        return bool(more)


class Terminal:
    def __init__(self, words: Callable[[str], Iterable[str]]) -> None:
        """`words` gives what may be typed after the start of a line."""
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        self._history = os.path.join(state, "tiger", "history")
        self._words = words
        with suppress(ImportError, OSError):  # the prompt works without either
            import readline

            readline.set_completer(self._complete)
            readline.set_completer_delims(' \t"()[]{},;+-*^&|=<>')
            is_libedit = "libedit" in (readline.__doc__ or "")
            readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
            readline.set_history_length(_HISTORY_LINES)
            readline.read_history_file(self._history)

    def read(self, prompt: str) -> bytes | None:
        with suppress(EOFError, OSError):
            if os.isatty(1) and "readline" in sys.modules:
                return os.fsencode(input(prompt))
            # Without readline, `input` takes a terminal that does not block for one that ended.
            streams.write(prompt)
            line = b""
            while not line.endswith(b"\n") and (more := read_some(0)):
                line += more
            if line:
                return line.removesuffix(b"\n")
        streams.write("\n")
        return None

    def peek(self) -> bytes:
        return b""

    def close(self) -> None:
        with suppress(ImportError, OSError):
            import readline

            os.makedirs(os.path.dirname(self._history), 0o700, exist_ok=True)
            readline.write_history_file(self._history)

    def _complete(self, text: str, number: int) -> str | None:
        import readline

        before = readline.get_line_buffer()[: readline.get_begidx()]
        if before.split() == [":load"]:
            found = [path + "/" * os.path.isdir(path) for path in glob(escape(text) + "*")]
        else:
            path = text[: text.rfind(".") + 1]  # as in `point.x`
            found = [path + word for word in self._words(before) if (path + word).startswith(text)]
        return [*sorted(found), None][number]
