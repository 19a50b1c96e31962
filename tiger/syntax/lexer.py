"""The lexer: `tokenize` takes source text and gives its tokens.

A token is one word of the language: `x := 12` is the three tokens `ID`, `ASSIGN` and `INT`. Each
kind is found by a `t_` method below, whose regular expression PLY matches against the text. Strings
and nested comments need more than that, so their methods match the opening and scan on by hand.
White space is dropped, and comments are kept aside for the formatter and the test runner.

The lexer never stops at an error. It reports the bad text, puts the token that was probably meant
in its place, and goes on, so that one run finds every lexical error and the parser can still look
for others.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, TypeVar

from ply import lex

from tiger.base.diagnostics import Diagnostic
from tiger.base.dialects import Dialect, comment_end
from tiger.base.frozen import Frozen
from tiger.base.source import Source, Span
from tiger.syntax.nesting import Gauge
from tiger.syntax.strings import StringScanner
from tiger.syntax.tokens import (
    BOOK_KEYWORDS,
    CLASS_KEYWORDS,
    IMPORT_KEYWORDS,
    KINDS,
    SYMBOLS,
    Token,
)

MAX_INT = 2**31 - 1
_GAUGE_EVERY = 5000  # tokens
_MAX_ERRORS = 100  # past this the file is hardly Tiger

Match = Any  # PLY's LexToken: the matched text is `value`, and its offset `lexpos`


_Rule = TypeVar("_Rule")
_pattern: Callable[[str], Callable[[_Rule], _Rule]] = lex.TOKEN  # unlike a docstring, survives -OO


class Lexed(Frozen):
    tokens: tuple[Token, ...]
    comments: tuple[Span, ...]  # with a `#!` line, if there is one
    errors: tuple[Diagnostic, ...]
    trusted: int  # the offset after which tokens may be wrong, as after an unclosed string


def tokenize(source: Source, dialect: Dialect) -> Lexed:
    return _Lexer(source, dialect).run()


class _Lexer:
    """PLY tries the `t_` rules in the order in which they stand here."""

    tokens = KINDS
    t_ignore = " \t\r\n\f"

    def __init__(self, source: Source, dialect: Dialect) -> None:
        self.source = source
        self.dialect = dialect
        self.keywords = {
            *BOOK_KEYWORDS,
            *(IMPORT_KEYWORDS if dialect.imports == "reserved" else ()),
            *(CLASS_KEYWORDS if dialect.classes else ()),
        }
        self.found: list[Token] = []
        self.comments: list[Span] = []
        self.errors: list[Diagnostic] = []
        self.trusted = len(source.text)
        self._gauge = Gauge()
        self._has_odd_space = False
        # `optimize` skips PLY's reading of this file; an empty `lextab` stops it writing one.
        self.ply = lex.lex(object=self, optimize=True, lextab="", reflags=0)

    def run(self) -> Lexed:
        text = self.source.text
        self.ply.input(text)
        if text.startswith("#!"):
            self._line_comment(0)
        self.ply.token()  # the rules collect tokens and return none, so this reads the whole text
        if self.errors and "\0" in text:
            message = "this is a binary file, or UTF-16 without a byte-order mark; not Tiger source"
            return Lexed((), (), (Diagnostic("lexical", message, Span(self.source, 0, 0)),), 0)
        if self.dialect.imports == "contextual" and any(word in text for word in IMPORT_KEYWORDS):
            _mark_contextual_keywords(self.found)
        return Lexed(tuple(self.found), tuple(self.comments), tuple(self.errors), self.trusted)

    @_pattern(r"[A-Za-z][A-Za-z0-9_]*")
    def t_name(self, match: Match) -> None:
        self._emit(match.value.upper() if match.value in self.keywords else "ID", match.lexpos)

    @_pattern(r"[0-9]+")
    def t_integer(self, match: Match) -> None:
        digits = match.value.lstrip("0") or "0"
        value = int(digits[:11])
        token = self._emit("INT", match.lexpos, value)
        if value > MAX_INT:
            hint = f"the largest is {MAX_INT}; write the least as `-{MAX_INT} - 1`"
            self._report(Diagnostic("lexical", "this integer is too large", token.span, hint=hint))

    @_pattern('"')
    def t_string(self, match: Match) -> None:
        scanner = StringScanner(self.source, self.dialect, match.lexpos)
        scanner.scan()
        self.ply.lexpos = scanner.position
        self._emit("STRING", match.lexpos, bytes(scanner.value))
        if not scanner.closed:
            if match.lexpos > self.trusted and self._follows_unclosed_string(match.lexpos):
                return
            self.trusted = min(self.trusted, match.lexpos)
        for error in scanner.errors[:_MAX_ERRORS]:
            self._report(error)

    @_pattern(r"/\*")
    def t_comment(self, match: Match) -> None:
        end = comment_end(self.source.text, self.ply.lexpos)
        if end is None:
            end = len(self.source.text)
            self.trusted = min(self.trusted, match.lexpos)
            span = Span(self.source, match.lexpos, match.lexpos + 2)
            hint = "comments nest, so each `/*` inside this one needs its own `*/` too"
            error = Diagnostic("lexical", "this comment is never closed", span, hint=hint)
            self._report(error.replace(code="premature-end"))
        self.comments.append(Span(self.source, match.lexpos, end))
        self.ply.lexpos = end

    @_pattern(r":=|<>|<=|>=|->|[-,:;.()\[\]{}+*/^&|=<>]")
    def t_symbol(self, match: Match) -> None:
        if self.dialect.line_comments and self.source.text.startswith("//", match.lexpos):
            self._line_comment(match.lexpos)
        elif match.value == "^" and not self.dialect.power:
            self._stray(match.lexpos)
        elif match.value == "->" and not self.dialect.closures:
            self.ply.lexpos -= 1
            self._emit("MINUS", match.lexpos)
        else:
            self._emit(SYMBOLS[match.value], match.lexpos)

    @_pattern(r"_main(?![A-Za-z0-9_])")
    def t_main(self, match: Match) -> None:
        if self.dialect.declaration_programs:
            self._emit("ID", match.lexpos)
        else:
            self._stray(match.lexpos)

    def t_error(self, match: Match) -> None:
        self._stray(match.lexpos)

    def _emit(self, kind: str, start: int, literal: int | bytes | None = None) -> Token:
        token = Token(kind, Span(self.source, start, self.ply.lexpos), literal)
        self.found.append(token)
        if len(self.found) % _GAUGE_EVERY == 0:
            self._gauge.feed(self.found[-_GAUGE_EVERY:])
        return token

    def _line_comment(self, start: int) -> None:
        line_end = re.compile(r"[\r\n]").search(self.source.text, start)
        self.ply.lexpos = line_end.start() if line_end else len(self.source.text)
        self.comments.append(Span(self.source, start, self.ply.lexpos))

    def _follows_unclosed_string(self, start: int) -> bool:
        """Whether this quote is really the end of a string that opened on the line above."""
        last = self.errors[-1]
        return last.code == "misquoted" and last.line == self.source.position(start)[0] - 1

    def _stray(self, start: int) -> None:
        from tiger.syntax.errors.strays import explain_stray

        if re.compile(r"\x1a[\s\x1a]*\Z").match(self.source.text, start):  # as DOS ended a file
            self.ply.lexpos = len(self.source.text)
            return
        error, kind = explain_stray(self.source, start)
        assert error.span
        self.ply.lexpos = error.span.end
        if kind == "ID" and self.found and self.found[-1].span.end == start:
            kind = None if self.found[-1].type == "ID" else kind  # the rest of that name
        if kind:
            self._emit(kind, start, b"" if kind == "STRING" else None)
        if error.code == "odd-space":  # pasted text has them everywhere, and is cured all at once
            if self._has_odd_space:
                return
            self._has_odd_space = True
        self._report(error)

    def _report(self, error: Diagnostic) -> None:
        self.errors.append(error)
        if len(self.errors) >= _MAX_ERRORS:
            self.trusted = min(self.trusted, self.ply.lexpos)
            self.ply.lexpos = len(self.source.text)


def _mark_contextual_keywords(tokens: list[Token]) -> None:
    """`import` is a keyword before a string, and `primitive` before a name."""
    for position in reversed(range(len(tokens) - 1)):
        token, following = tokens[position], tokens[position + 1].type
        if token.type == "ID" and following in ("ID", "STRING"):
            word = token.span.text
            if word == ("import" if following == "STRING" else "primitive"):
                token.type = word.upper()
