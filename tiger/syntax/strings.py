"""String literals: where one ends, and which bytes its escapes stand for in each dialect."""

from __future__ import annotations

import re

from tiger.base.diagnostics import Diagnostic
from tiger.base.dialects import Dialect
from tiger.base.source import Source, Span, encode

_ESCAPES = {"n": 10, "t": 9, '"': 34, "\\": 92}
_C_ESCAPES = {"a": 7, "b": 8, "f": 12, "r": 13, "v": 11}
_PLAIN = re.compile(r'[^"\\\r\n]*')


class StringScanner:
    """Reads the literal that opens at `start`. Afterwards `position` is just past it."""

    def __init__(self, source: Source, dialect: Dialect, start: int) -> None:
        self.source = source
        self.dialect = dialect
        self.start = start
        self.position = start + 1
        self.value = bytearray()
        self.errors: list[Diagnostic] = []
        self.closed = False

    def scan(self) -> None:
        text = self.source.text
        while plain := _PLAIN.match(text, self.position):
            self.value += encode(plain[0])
            self.position = plain.end()
            stop = text[self.position : self.position + 1]
            if stop == '"':
                self.position += 1
                self.closed = True
                return
            if stop == "\\":
                self._escape()
            elif stop and self.dialect.multiline_strings:
                self.value += encode(stop)
                self.position += 1
            else:
                self._unclosed(at_line_end=bool(stop))
                return

    def _unclosed(self, at_line_end: bool) -> None:
        hint = 'close it with `"`'
        if at_line_end:
            hint += "; a line break inside a string is written `\\n`"
        span = Span(self.source, self.start, self.position)
        error = Diagnostic("lexical", "this string is never closed", span, hint=hint)
        in_gap = self.source.text.rstrip().endswith("\\")
        may_go_on = not at_line_end and (self.dialect.multiline_strings or in_gap)
        self.errors = [error.replace(code="premature-end" if may_go_on else "misquoted")]

    def _take(self, pattern: str) -> str:
        found = re.compile(pattern).match(self.source.text, self.position)
        if not found:
            return ""
        self.position = found.end()
        return found[0]

    def _escape(self) -> None:
        start, dialect = self.position, self.dialect
        self.position += 1
        named = _ESCAPES | _C_ESCAPES if dialect.c_escapes else _ESCAPES
        letter = self.source.text[self.position : self.position + 1]
        if letter in named:
            self.position += 1
            self.value.append(named[letter])
        elif digits := self._take("[0-9]{3}" if dialect.book_escapes else "[0-7]{3}"):
            code = int(digits, 10 if dialect.book_escapes else 8)
            if code > 255:
                self._error(start, "this escape is too large for a byte", "the largest is 255")
            self.value.append(code & 255)
        elif dialect.c_escapes and (digits := self._take("x[0-9A-Fa-f]{2}")):
            self.value.append(int(digits[1:], 16))
        elif dialect.book_escapes and (control := self._take(r"\^[?@-_a-z]")):
            self.value.append(ord(control[1].upper()) ^ 64)
        elif dialect.book_escapes and self._take(r"[ \t\r\n\f]+"):
            if not self._take(r"\\"):
                hint = "a gap is white space between two backslashes; `\\\\` is a backslash"
                self._error(start, "this gap is never closed", hint)
        else:
            self._unknown_escape(start)

    def _unknown_escape(self, start: int) -> None:
        hint = "to put a backslash in a string, write `\\\\`"
        if self._take("[0-9]{1,3}"):
            base = "decimal" if self.dialect.book_escapes else "octal"
            hint = f"a character code has exactly three {base} digits, as in `\\007`"
        elif self._take("x") and self.dialect.c_escapes:
            hint = "`\\x` takes exactly two hexadecimal digits, as in `\\x0a`"
        elif self.position == start + 1:
            self._take(r"[^\r\n]")
        escape = self.source.text[start : self.position]
        self._error(start, f"`{escape}` is not an escape sequence", hint)

    def _error(self, start: int, message: str, hint: str) -> None:
        span = Span(self.source, start, self.position)
        self.errors.append(Diagnostic("lexical", message, span, hint=hint))
