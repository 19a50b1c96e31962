"""Reads a TOML file as any editor may have saved it, and finds its keys for messages."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from tiger.base.diagnostics import CompileError, refusal
from tiger.base.files import require_whole
from tiger.base.source import Source, Span, encode

_UNDECODED = re.compile("[\udc80-\udcff]")


def as_unicode(text: str) -> str:
    """With each byte that was not UTF-8 taken for Windows-1252."""
    return _UNDECODED.sub(lambda byte: encode(byte[0]).decode("cp1252", "replace"), text)


class Toml:
    def __init__(self, source: Source) -> None:
        """Raises `CompileError` unless it is TOML. Text that is not UTF-8 is taken for
        Windows-1252, which is what Windows calls ANSI."""
        self.source = require_whole(source)
        text = source.text.removesuffix("\x1a")
        if "\0" in text:
            message = f"{source.name} is a binary file, or UTF-16 without a byte-order mark"
            raise refusal("file", message, hint="save it as UTF-8")
        self.is_utf8 = not _UNDECODED.search(text)
        text = as_unicode(text)
        try:
            self.table: dict[str, Any] = tomllib.loads(re.sub(r"\r\n?", "\n", text))
        except (ValueError, RecursionError) as error:
            raise self._invalid(str(error)) from None

    def key(self, name: str) -> Span:
        """Where the key is, or else the file's start."""
        return Span(self.source, *(found.span(1) if (found := self._entry(name)) else (0, 0)))

    def value(self, name: str) -> Span:
        return Span(self.source, *(found.span(2) if (found := self._entry(name)) else (0, 0)))

    def _entry(self, name: str) -> re.Match[str] | None:
        value = r""""[^"\r\n]*"|'[^'\r\n]*'|\[[^]\r\n]*]?|[^\s,}#]*"""
        before = r"""(?:^|(?<=\r))(?:[^#\r\n]*?[\s{,.\["'])??"""
        entry = rf"""{before}({re.escape(name)})["']?[ \t]*[=.\]][ \t]*({value})"""
        return re.search(entry, self.source.text, re.MULTILINE)

    def _invalid(self, complaint: str) -> CompileError:
        start = len(self.source.text.rstrip())
        if place := re.search(r"line (\d+), column (\d+)", complaint):
            start = self.source.offset(int(place[1]), int(place[2]))
        span = Span(self.source, start, start)
        line, hint = self.source.line(span.line), ""
        if re.search("[\u2018\u2019\u201c\u201d\udc91-\udc94]", line):
            hint = 'TOML needs plain quotes, as in "this"'
        elif "\\" in line:
            hint = "in a path write `/`; where a `\\` is meant, put the text in 'single quotes'"
        elif re.search(r"=\s*(True|False|yes|no)\b", line):
            hint = "the truth values are `true` and `false`"
        elif re.search(r"=\s*[A-Za-z]", line):
            hint = 'text goes in "quotes"'
        return refusal("file", f"{self.source.name} is not valid TOML: {complaint}", span, hint)
