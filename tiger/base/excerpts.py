"""Lays a diagnostic out for a person: the place, the source line underlined, labels and a hint.

Whatever comes from the program is clipped and stripped of control codes before it is shown.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol
from unicodedata import combining, east_asian_width

from tiger.base.options import is_dialect_file
from tiger.base.source import Span, encode

_WIDTH = 100  # characters of a source line that are shown
_LEAD = 40  # of which this many come before the span, on a line that is clipped
_MESSAGE_WIDTH = 500
_CONTROL_CODES = dict.fromkeys([*range(32), 127], "?")
_RED, _BLUE, _CYAN, _BOLD = "1;31", "1;34", "1;36", "1"


class _Label(Protocol):
    @property
    def span(self) -> Span: ...
    @property
    def text(self) -> str: ...


class _Diagnostic(Protocol):
    """What is shown of one. `tiger.base.diagnostics` uses this module, so it is not named here."""

    @property
    def message(self) -> str: ...
    @property
    def span(self) -> Span | None: ...
    @property
    def note(self) -> str: ...
    @property
    def labels(self) -> Sequence[_Label]: ...
    @property
    def hint(self) -> str: ...


def printable(text: str) -> str:
    """The text with whatever a terminal would act on, or could not show, replaced."""
    if text.isprintable():
        return text
    # In the C locale a file's name reaches us undecoded, though it is very likely UTF-8.
    text = encode(text).decode("utf-8", "surrogateescape")
    return "".join(c if c.isprintable() else "    " if c == "\t" else "\ufffd" for c in text)


def clip(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def render(
    diagnostic: _Diagnostic, colour: bool = False, severity: str = "error", quote: bool = True
) -> str:
    def paint(style: str, text: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if colour and text else text

    def prose(text: str) -> str:
        return printable(clip(text, _MESSAGE_WIDTH))

    span = diagnostic.span
    lines = [
        f"{paint(_BOLD, printable(str(span or 'tiger')) + ':')} "
        f"{paint(_RED, severity + ':')} {paint(_BOLD, prose(diagnostic.message))}"
    ]
    marks = [(label.span, "-", _BLUE, label.text) for label in diagnostic.labels]
    if quote and span and _is_quotable(span):
        marks.insert(0, (span, "^", _RED, diagnostic.note))
    margin = max([len(str(mark[0].line)) for mark in marks], default=0) + 1

    def gutter(number: object = "") -> str:
        return paint(_BLUE, f"{number:>{margin}} |")

    marks.sort(key=lambda mark: (span is None or mark[0].source is not span.source, mark[0].start))
    shown = None
    for marked, underline, style, note in marks:
        text, indent, length = _excerpt(marked)
        if span is None or marked.source is not span.source:
            lines.append(f"{' ' * margin}{paint(_BLUE, '-->')} {printable(str(marked))}")
        if shown != (marked.source, marked.line, text):
            lines.append(f"{gutter(marked.line)} {text}".rstrip())
        shown = (marked.source, marked.line, text)
        pointer = f"{underline * length} {prose(note)}".rstrip()
        lines.append(f"{gutter()} {' ' * indent}{paint(style, pointer)}")
    if not span:
        lines += [f"  {prose(line)}" for line in diagnostic.note.splitlines()]
    while span and (span := span.source.imported_at):
        verb = "named" if is_dialect_file(span.source.name) else "imported"
        lines.append(f"{' ' * margin} = {verb} at {printable(str(span))}")
    for hint in diagnostic.hint.splitlines():
        lines.append(f"{' ' * margin} = {paint(_CYAN, 'hint:')} {prose(hint)}")
    return "\n".join(lines)


def place_of(span: Span) -> str:
    """As compiled code holds it, for a run-time error."""
    return str(span).translate(_CONTROL_CODES)


def quotation(span: Span) -> str:
    """Two lines: the span's first, and its underline."""
    text, indent, length = _excerpt(span)
    margin = " " * len(str(span.line))
    return f" {span.line} | {text}".rstrip() + f"\n {margin} | {' ' * indent}{'^' * length}\n"


def _is_quotable(span: Span) -> bool:
    """Blank lines and binary data tell the reader nothing."""
    line = span.source.line(span.line)
    return bool(line.strip()) and (span.end > span.start or "\0" not in span.source.text)


def _excerpt(span: Span) -> tuple[str, int, int]:
    """The span's first line as it is shown, and the terminal cells before and under the span."""
    line = span.source.line(span.line)
    start = span.column - 1
    first = start - _LEAD if len(line) > _WIDTH and start > _WIDTH - _LEAD else 0
    last = first + _WIDTH
    end = min(start + span.end - span.start, last)
    before = ("..." if first else "") + printable(line[first:start])
    inside = printable(line[start:end])
    after = printable(line[end:last]) + ("..." if last < len(line) else "")
    return before + inside + after, _cells(before), max(_cells(inside.rstrip()), 1)


def _cells(text: str) -> int:
    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)
