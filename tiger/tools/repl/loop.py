"""The read-evaluate-print loop, and its commands such as `:type`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import closing

from tiger import __version__
from tiger.backend import runtime
from tiger.base import streams
from tiger.base.diagnostics import CompileError, refusal
from tiger.base.files import read_source
from tiger.base.source import Source, Span
from tiger.syntax.tokens import BOOK_KEYWORDS
from tiger.tat import library
from tiger.tat import nodes as tat
from tiger.tools.repl.entries import Entries
from tiger.tools.repl.lines import Piped, Terminal
from tiger.tools.repl.session import Entry, Session
from tiger.tools.views.show import ALL_STAGES, show

_COMMANDS = {
    ":type": ("EXPR", "the type of an expression, without running it"),
    ":show": ("STAGE [EXPR]", "a stage of it or of the last entry, such as tat, llvm or tree"),
    ":load": ("FILE", "run a file, and keep the declarations of its outer `let`"),
    ":help": ("", "this list"),
    ":quit": ("", "leave, as `exit` and Ctrl-D do"),
}
_BARE = re.compile(rb"\s*(?:(exit|quit)|help|\?)\s*(?:\(\s*\))?\s*;?\s*")  # as in other REPLs


def interact(session: Session) -> int:
    """Run entries until the user leaves, and give the exit status."""
    repl = _Repl(session)
    with closing(repl.lines):
        while repl.status is None:
            try:
                repl.step()
            except CompileError as error:
                streams.report(error.diagnostics)
            except KeyboardInterrupt:
                repl.lines.forget()
                streams.say("\ninterrupted")
    return repl.status


class _Repl:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.status: int | None = None  # set when it is time to leave
        self.lines = Terminal(self._words) if os.isatty(0) else Piped()
        self._entries = Entries(self.lines, session)
        self._last: Entry | None = None
        if os.isatty(0):
            streams.write(f"Tiger {__version__}, {session.dialect.name} dialect. Try :help.\n")

    def step(self) -> None:
        line = self.lines.read("tiger> ")
        if line is None:
            self.status = 0
        elif line.lstrip().startswith(b":"):
            name, _, rest = line.strip().partition(b" ")
            self._command(os.fsdecode(name), rest.strip())
        elif (bare := _BARE.fullmatch(line)) and not self._means_something(line):
            self._command(":quit" if bare[1] else ":help", b"")
        elif re.match(rb"\s*else\b", line):
            hint = "put the whole `if` in parentheses, or end its line with `else`"
            word = Span(Source("<entry>", line.strip()), 0, len("else"))
            raise refusal("syntax", "this `else` has no `if` left to join", word, hint)
        elif line.strip():
            self._run(self._entries.starting_with(line))

    def _means_something(self, line: bytes) -> bool:
        """Whether the session has given a bare `exit` or `help` a meaning of its own."""
        try:
            last = list(tat.walk(Entry(Source("", line), self.session).check().body))[-1]
        except CompileError:
            return False
        return isinstance(last, tat.Reference) and last.chunk != library.BUILTIN_FUNCS

    def _run(self, entry: Entry) -> None:
        status, lines = self.session.run(entry)
        self._last = entry
        if runtime.is_in_mid_line():
            streams.write("\n")
        if runtime.was_interrupted() and not lines:
            if not os.isatty(2):  # or the runtime has said where
                raise KeyboardInterrupt
            self.lines.forget()
        if runtime.ending() == "exited":
            self.status = status
        streams.write("".join(line + "\n" for line in lines))

    def _command(self, typed: str, rest: bytes) -> None:
        name = next((name for name in _COMMANDS if typed[1:] and name.startswith(typed)), None)
        stage, _, text = rest.partition(b" ")
        if name == ":quit":
            self.status = 0
        elif name == ":help":
            streams.write(
                "".join(f"{f'{n} {a}':<20}{about}\n" for n, (a, about) in _COMMANDS.items())
            )
        elif name == ":type" and rest:
            streams.write(f"{self._entries.starting_with(rest).check().body.type}\n")
        elif name == ":load" and rest:
            path = os.path.expanduser(os.fsdecode(rest).strip('"'))
            self._run(Entry(read_source(path), self.session, opens_let=True))
        elif name == ":show" and os.fsdecode(stage) in ALL_STAGES and (text or self._last):
            entry = self._entries.starting_with(text) if text or not self._last else self._last
            show(stage.decode(), "text", entry, streams.write)
        elif name == ":show" and stage and os.fsdecode(stage) not in ALL_STAGES:
            hint = f"the stages are {', '.join(ALL_STAGES)}"
            raise refusal("file", f"there is no stage `{os.fsdecode(stage)}`", hint=hint)
        elif name:
            raise refusal("file", f"write `{name} {_COMMANDS[name][0]}`", hint=_COMMANDS[name][1])
        else:
            raise refusal("file", f"there is no command `{typed}`", hint="`:help` lists them")

    def _words(self, before: str) -> Iterable[str]:
        if before.split() == [":show"]:
            return ALL_STAGES
        return {
            *self.session.names,
            *BOOK_KEYWORDS,
            "int",
            "string",
            *([] if before else _COMMANDS),
        }
