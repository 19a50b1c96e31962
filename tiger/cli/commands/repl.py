"""Type declarations and expressions, and see their values. Each entry runs as native code."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import closing

from tiger import __version__
from tiger.backend import runtime
from tiger.base.diagnostics import CompileError, refusal
from tiger.base.files import read_source
from tiger.base.source import Source
from tiger.cli import arguments as shared
from tiger.cli import streams
from tiger.cli.lines import Piped, Terminal
from tiger.syntax.tokens import BOOK_KEYWORDS
from tiger.teaching.session import Entry, Session
from tiger.teaching.views import STAGES, show

_COMMANDS = {
    ":type": ("EXPR", "the type of an expression, without running it"),
    ":show": ("STAGE [EXPR]", "a stage of it or of the last entry, such as tat, llvm or asm"),
    ":load": ("FILE", "run a file, and keep the declarations of its outer `let`"),
    ":help": ("", "this list"),
    ":quit": ("", "leave, as Ctrl-D does"),
}
_CONTINUES = re.compile(rb"\s*(else\b|[+*^&|=<>]|/[^*/])")  # no entry can start so


def configure(parser: shared.Parser) -> None:
    shared.add_language(parser)
    shared.add_optimisation(parser)
    shared.add_libraries(parser)


def main(arguments: shared.Arguments) -> int:
    prompt = _Prompt(Session(shared.options_from(arguments), arguments.load))
    with closing(prompt.lines):
        while prompt.status is None:
            try:
                prompt.step()
            except CompileError as error:
                streams.report(error.diagnostics)
            except KeyboardInterrupt:
                streams.say("\ninterrupted")
    return prompt.status


class _Prompt:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.status: int | None = None  # set when it is time to leave
        self.lines = Terminal(self._words) if os.isatty(0) else Piped()
        self._count = 0
        self._last: Entry | None = None
        self._unread: bytes | None = None
        if os.isatty(0):
            streams.write(f"Tiger {__version__}, {session.options.dialect} dialect. Try :help.\n")

    def step(self) -> None:
        line = self._read("tiger> ")
        if line is None:
            self.status = 0
        elif line.lstrip().startswith(b":"):
            name, _, rest = line.strip().partition(b" ")
            self._command(os.fsdecode(name), rest.strip())
        elif line.strip():
            self._run(self._entry(line))

    def _read(self, prompt: str) -> bytes | None:
        line, self._unread = self._unread, None
        return self.lines.read(prompt) if line is None else line

    def _entry(self, text: bytes) -> Entry:
        """Read on until the text is a whole entry."""
        self._count += 1
        while True:
            entry = Entry(Source(f"<entry {self._count}>", text), self.session)
            coming = self.lines.peek()
            lacks = "text" if _CONTINUES.match(coming) else _what_is_lacking(entry, coming)
            if not lacks or (more := self._read("  ...> ")) is None:
                return entry
            if lacks == "else" and not _CONTINUES.match(more):
                self._unread = more
                return entry
            text += b"\n" + more

    def _run(self, entry: Entry) -> None:
        status, lines = self.session.run(entry)
        self._last = entry
        if runtime.is_in_mid_line():
            streams.write("\n")
        if runtime.was_interrupted() and not lines:
            raise KeyboardInterrupt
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
            streams.write(f"{self._entry(rest).check().body.type}\n")
        elif name == ":load" and rest:
            path = os.path.expanduser(os.fsdecode(rest).strip('"'))
            self._run(Entry(read_source(path), self.session, opens_let=True))
        elif name == ":show" and os.fsdecode(stage) in STAGES and (text or self._last):
            entry = self._entry(text) if text or not self._last else self._last
            show(stage.decode(), "text", entry, streams.write)
        elif name:
            raise refusal("file", f"write `{name} {_COMMANDS[name][0]}`", hint=_COMMANDS[name][1])
        else:
            raise refusal("file", f"there is no command `{typed}`", hint="`:help` lists them")

    def _words(self, before: str) -> Iterable[str]:
        if before.split() == [":show"]:
            return STAGES
        return {
            *self.session.names,
            *BOOK_KEYWORDS,
            "int",
            "string",
            *([] if before else _COMMANDS),
        }


def _what_is_lacking(entry: Entry, coming: bytes) -> str | None:
    """Gives "text" if the entry stops short, or "else" if that is what might mend it."""
    try:
        entry.check()
    except CompileError as failure:
        first = failure.diagnostics[0]
        if first.span is None or first.span.source is not entry.source:
            return None
        declared = re.match(rb"\s*(?:function|type|class)\s+(\w+)", coming)
        missing = [e.span.text for e in failure.diagnostics if e.span and e.kind == "binding"]
        if first.code == "premature-end" or (declared and declared[1].decode() in missing):
            return "text"
        if any(error.code == "missing-else" for error in failure.diagnostics):
            return "else"
    return None
