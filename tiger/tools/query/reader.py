"""The tokens of a query in either notation, and errors that point into its text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.frozen import Frozen
from tiger.base.source import Source, Span, encode

MAX_LENGTH = 10_000
MAX_NESTING = 60

_SPACE = re.compile(r"\s*")
_TOKEN = re.compile(
    r"""(?P<number>[0-9]+\.?[0-9]*|\.[0-9]+)
      | (?P<string>"[^"]*"|'[^']*')
      | (?P<name>[^\W\d][\w.-]*)
      | (?P<symbol>//|::|\.\.|!=|<=|>=|[-+*/|=<>()\[\],@.$?:])""",
    re.VERBOSE,
)


class QueryError(CompileError):
    """The query is wrong, as opposed to the program that it asks about."""


class Token(Frozen):
    kind: str  # "number", "string", "name", "symbol" or "end"
    text: str
    span: Span


class Notation(Frozen):
    tokens: re.Pattern[str]  # with a group for each kind
    whole: str  # what a text in it is called


XPATH = Notation(_TOKEN, "query")


class Reader:
    def __init__(self, text: str, origin: str, is_rule: bool = False) -> None:
        """`origin` stands for the file's name in messages. A rule is a lint, a `require` or a
        `forbid`, which must not get a warning."""
        self.is_rule = is_rule
        self.source = Source(origin, encode(text))
        self.position = 0
        self._notation = XPATH
        self.warnings: list[Diagnostic] = []
        self.is_plain = False  # whether our additions to XPath are off
        self._nesting = 0
        if len(text) > MAX_LENGTH:
            self.fail(
                f"a query can have at most {MAX_LENGTH:,} characters", Span(self.source, 0, 1)
            )

    @contextmanager
    def reading(self, notation: Notation) -> Iterator[None]:
        outer, self._notation = self._notation, notation
        try:
            yield
        finally:
            self._notation = outer

    def peek(self, after: Token | None = None) -> Token:
        text = self.source.text
        space = _SPACE.match(text, after.span.end if after else self.position)
        start = space.end() if space else self.position
        if start == len(text):
            return Token("end", "", Span(self.source, start, start))
        if not (found := self._notation.tokens.match(text, start)):
            is_quote = text[start] in "\"'"
            problem = (
                "this string is never closed"
                if is_quote
                else f"`{text[start]}` has no meaning here"
            )
            self.fail(problem, Span(self.source, start, start + 1))
        return Token(found.lastgroup or "", found[0], Span(self.source, start, found.end()))

    def take(self, token: Token | None = None) -> Token:
        token = token or self.peek()
        self.position = token.span.end
        return token

    def accept(self, *texts: str) -> Token | None:
        token = self.peek()
        return self.take(token) if token.text in texts else None

    def expect(self, text: str) -> Token:
        what = f"`{text}`" if text else f"the end of the {self._notation.whole}"
        return self.accept(text) or self.expected(what)

    def expected(self, what: str) -> NoReturn:
        token = self._culprit()
        found = f"`{token.text}`" if token.text else "the end of the query"
        self.fail(f"expected {what}, found {found}", token.span)

    def _culprit(self) -> Token:
        """The next token as XPath reads it, since there a whole string is one."""
        with self.reading(XPATH):
            return self.peek()

    def fail(self, message: str, span: Span, hint: str = "") -> NoReturn:
        raise QueryError([Diagnostic("syntax", message, span, hint=hint)])

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            self.fail(f"a query can nest at most {MAX_NESTING} deep", self._culprit().span)
        try:
            yield
        finally:
            self._nesting -= 1
