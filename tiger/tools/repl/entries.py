"""Gathers the REPL's lines into entries.

The REPL reads more lines until the input is complete. It also goes on if the next line has already
been pasted and continues this one, or if a function or type needs one that is yet to be declared.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from tiger.base import streams
from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.source import Source
from tiger.syntax import ast
from tiger.syntax.lexer import tokenize
from tiger.syntax.tokens import Token
from tiger.tat import library
from tiger.tat import nodes as tat
from tiger.tools.repl.lines import Lines
from tiger.tools.repl.session import Entry, Session

_MORE = "  ...> "
_FURTHEST = 50  # lines of comments and space that are looked past
# No entry can start so.
_CONTINUING = {
    "ELSE",
    "PLUS",
    "TIMES",
    "DIVIDE",
    "POWER",
    "AND",
    "OR",
    "EQ",
    "NE",
    "LT",
    "LE",
    "GT",
}
_CONTINUING |= {"GE", "ASSIGN", "OF", "ARROW"}
_RUNS = {"FUNCTION": "function", "PRIMITIVE": "function", "TYPE": "type", "CLASS": "type"}


class Entries:
    def __init__(self, lines: Lines, session: Session) -> None:
        self._lines, self._session = lines, session
        self._count = 0

    def starting_with(self, line: bytes) -> Entry:
        self._count += 1
        whole = self._whole([line])
        return self._with_its_run(whole) if self._run_kind(whole) else self._entry(whole)

    def _entry(self, lines: list[bytes]) -> Entry:
        return Entry(Source(f"<entry {self._count}>", b"\n".join(lines)), self._session)

    def _whole(self, lines: list[bytes], before: list[bytes] | None = None) -> list[bytes]:
        """Read on until they are a whole expression, or whole declarations."""
        while True:
            entry = self._entry([*(before or []), *lines])
            program, errors = _checked(entry)
            codes = [error.code for error in errors]
            goes_on = (
                codes[:1] == ["premature-end"]
                or self._is_continued(entry, program)
                or ("missing-else" in codes and self._awaits(entry, {"ELSE"}))
            )
            if not goes_on or (more := self._lines.read(_MORE)) is None:
                return lines
            lines = [*lines, more]

    def _is_continued(self, entry: Entry, program: tat.Program | None) -> bool:
        """Looking ahead at a terminal takes the line, which may have been typed for the program."""
        may_look = not self._lines.feeds_programs or not program or not _may_read(program, entry)
        return may_look and _kind(self._coming(entry)) in _CONTINUING

    def _awaits(self, entry: Entry, kinds: set[str]) -> bool:
        """Whether the next line starts with such a token. This waits for one, if none has come."""
        if not (coming := self._coming(entry)):
            self._lines.wait(_MORE)
            coming = self._coming(entry)
        return _kind(coming) in kinds

    def _coming(self, entry: Entry) -> list[Token]:
        """The tokens of the next line that has any, if it has come."""
        text = b""
        for line in islice(self._lines.coming(), _FURTHEST):
            text += line + b"\n"
            if tokens := tokenize(Source("", text), entry.dialect).tokens:
                return list(tokens)
        return []

    # Functions or types that follow one another can see each other only if they are one entry.

    def _run_kind(self, lines: list[bytes]) -> str | None:
        """That of the last declaration, if they are declarations and it is not a variable's."""
        try:
            tree = self._entry(lines).parse()
        except CompileError:
            return None
        last = tree.declarations[-1:] if isinstance(tree, ast.Declarations) else ()
        if any(isinstance(each, ast.TypeDec | ast.ClassDec) for each in last):
            return "type"
        is_function = any(isinstance(each, ast.FunctionDec | ast.PrimitiveDec) for each in last)
        return "function" if is_function else None

    def _with_its_run(self, first: list[bytes]) -> Entry:
        """If the run never checks, its first part stands alone, and the rest are read again."""
        lines, best, kind = first, first, self._run_kind(first)
        starts = {token for token, run in _RUNS.items() if run == kind}
        while self._run_kind(lines) == kind:
            entry = self._entry(lines)
            program, errors = _checked(entry)
            best = lines if program else best
            if missing := next(_undeclared(entry, errors, kind), None):
                if not self._coming(entry) and self._lines.feeds_programs:
                    streams.say(f"declare the {kind} `{missing}` next, or press Enter to give up")
                goes_on = self._awaits(entry, starts)
            else:  # in a paste, as in a file, a later one may be meant rather than an earlier one
                is_paste = bool(program) and self._lines.feeds_programs
                goes_on = is_paste and _kind(self._coming(entry)) in starts
            if not goes_on or self._repeats_a_name(entry):
                break
            lines = lines + self._whole(self._up_to_a_token(entry), lines)
        else:
            best = lines if _checked(self._entry(lines))[0] else best
        self._lines.put_back(lines[len(best) :])
        return self._entry(best)

    def _repeats_a_name(self, entry: Entry) -> bool:
        """Then it is meant to replace the earlier declaration."""
        names = {getattr(each, "name", None) for each in entry.declarations}
        declared = {name.text for name in names if name}
        is_taken = any(token.span.text in declared for token in self._coming(entry)[1:2])
        return is_taken and not entry.dialect.overloading

    def _up_to_a_token(self, entry: Entry) -> list[bytes]:
        lines: list[bytes] = []
        while not tokenize(Source("", b"\n".join(lines)), entry.dialect).tokens:
            if (line := self._lines.read(_MORE)) is None:
                break
            lines.append(line)
        return lines


def _kind(tokens: list[Token]) -> str | None:
    return tokens[0].type if tokens else None


def _checked(entry: Entry) -> tuple[tat.Program | None, list[Diagnostic]]:
    try:
        return entry.check(), []
    except CompileError as failure:
        errors = failure.diagnostics
        return None, [error for error in errors if error.span and error.span.source is entry.source]


def _may_read(program: tat.Program, entry: Entry) -> bool:
    """Declarations of functions run nothing, and an `if` is worth the risk."""
    if re.match(rb"\s*(function|type|class|if)\b", entry.source.data):
        return False
    return any(
        isinstance(node, tat.Primitive)
        or (isinstance(node, tat.Reference) and node.name in library.READERS)
        for node in tat.walk(program.body)
    )


def _undeclared(entry: Entry, errors: list[Diagnostic], kind: str | None) -> Iterator[str]:
    """The unknown names that a later declaration of that kind could supply."""
    for error in errors:
        as_value = (
            error.code == "unknown-variable" and kind == "function" and entry.dialect.closures
        )
        if error.span and (error.code == f"unknown-{kind}" or as_value):
            yield error.span.text
