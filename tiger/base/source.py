"""Source files, and spans, which are places in them.

A `Source` is one file's name and text. A `Span` is a stretch of that text, given by two offsets.
Every token and every node of a tree carries a span, which is how any phase can point at the code
that it means. Lines and columns are worked out only when a message needs them.

Tiger source is bytes. We hold it as text decoded with `surrogateescape`, so that an offset counts
characters and `encode` gives back exactly the bytes that were written, valid UTF-8 or not.
"""

from __future__ import annotations

import re
from bisect import bisect_right

LINE_END = r"\r\n?|\n"  # a pattern

_UTF8_MARK = b"\xef\xbb\xbf"
_UTF16_MARKS = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}


def encode(text: str) -> bytes:
    """The bytes that a piece of source text stands for."""
    return text.encode("utf-8", "surrogateescape")


class Source:
    """One file's text, without its byte-order mark."""

    def __init__(self, name: str, data: bytes, imported_at: Span | None = None) -> None:
        self.name = name
        self.data = data
        self.imported_at = imported_at
        # It is a dialect file, a prelude, or what one of those imports: no part of the program.
        self.is_of_dialect: bool = bool(imported_at and imported_at.source.is_of_dialect)
        if utf16 := _UTF16_MARKS.get(data[:2]):
            self.text = data[2:].decode(utf16, "replace")
        else:
            self.text = data.removeprefix(_UTF8_MARK).decode("utf-8", "surrogateescape")
        self._line_starts: list[int] = []

    def encode_like(self, text: str) -> bytes:
        """Other text, in this file's encoding and with its byte-order mark."""
        if utf16 := _UTF16_MARKS.get(self.data[:2]):
            return self.data[:2] + text.encode(utf16)
        mark = _UTF8_MARK if self.data.startswith(_UTF8_MARK) else b""
        return mark + encode(text)

    def _starts(self) -> list[int]:
        if not self._line_starts:
            self._line_starts = [0, *[end.end() for end in re.finditer(LINE_END, self.text)]]
        return self._line_starts

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, from 1. Any character, a tab too, is one column."""
        starts = self._starts()
        line = bisect_right(starts, offset)
        return line, offset - starts[line - 1] + 1

    def offset(self, line: int, column: int) -> int:
        """The reverse of `position`. What is past the end counts as the end."""
        starts = self._starts()
        start = starts[line - 1] if line <= len(starts) else len(self.text)
        return min(start + column - 1, len(self.text))

    def line(self, number: int) -> str:
        """The text of a line, without its ending."""
        starts = self._starts()
        end = starts[number] if number < len(starts) else len(self.text)
        return self.text[starts[number - 1] : end].rstrip("\r\n")


class Span:
    """The characters of a source from `start` up to, but not including, `end`."""

    __slots__ = ("end", "source", "start")

    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source = source
        self.start = start
        self.end = end

    def to(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    def before(self) -> Span:
        """The empty span at its start."""
        return Span(self.source, self.start, self.start)

    def visible(self) -> Span:
        """An empty span could not be underlined, so it takes in the character before it."""
        is_empty = self.start == self.end
        return Span(self.source, max(self.start - 1, 0), self.end) if is_empty else self

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    @property
    def column(self) -> int:
        return self.source.position(self.start)[1]

    def __str__(self) -> str:
        line, column = self.source.position(self.start)
        return f"{self.source.name}:{line}:{column}"

    def __repr__(self) -> str:
        return f"<Span {self}>"
