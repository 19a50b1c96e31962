"""Errors and warnings about a program, as data.

No phase prints an error. It makes a `Diagnostic`, which has a message, the span to underline, and
perhaps a hint. A phase that has found errors raises them together in one `CompileError`. The caller
decides how to show them: `tiger.base.excerpts` lays one out for a terminal.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

from tiger.base.frozen import Frozen
from tiger.base.source import Span

Kind = Literal["file", "limit", "link", "lexical", "syntax", "binding", "type"]

# For the few errors that other code must recognise, whatever their words. Users never see these.
Code = Literal[
    "premature-end",  # more text might cure it
    "missing-else",  # an `if` gives a value, and has no `else`
    "misquoted",  # text that lacks a string's quotes, or has the wrong ones
    "odd-space",  # such as a non-breaking one
    "unknown-function",  # a name that nothing declares
    "unknown-type",
    "unknown-variable",
]

_STATUS: dict[Kind, int] = {
    "file": 1,
    "limit": 1,
    "link": 1,
    "lexical": 2,
    "syntax": 3,
    "binding": 4,
    "type": 5,
}
USAGE_STATUS = 64
BUG_STATUS = 70
RUNTIME_STATUS = 120
INTERRUPTED_STATUS = 130
BROKEN_PIPE_STATUS = 141


class Label(Frozen):
    """A second place that helps to explain an error."""

    span: Span
    text: str


class Fix(Frozen):
    """An edit that does exactly what a hint says."""

    span: Span
    text: str


class Diagnostic(Frozen):
    """One error. It has no span when it concerns a file as a whole."""

    kind: Kind
    message: str
    span: Span | None = None
    note: str = ""  # shown beside the underline; with no span, below the message
    labels: tuple[Label, ...] = ()
    hint: str = ""
    code: Code | None = None
    fix: Fix | None = None
    rules: str = ""  # of dialects, with spaces between: another choice of one might cure it
    lint: str | None = None  # the id of the lint rule that warns, which ends the message too

    @property
    def bare_message(self) -> str:
        """For a tool that has a place of its own for `lint`."""
        return self.message if self.lint is None else self.message.removesuffix(f" [{self.lint}]")

    @property
    def status(self) -> int:
        return _STATUS[self.kind]

    @property
    def file(self) -> str | None:
        return self.span.source.name if self.span else None

    @property
    def line(self) -> int | None:
        return self.span.line if self.span else None

    @property
    def column(self) -> int | None:
        return self.span.column if self.span else None

    def __str__(self) -> str:
        from tiger.base.excerpts import render

        return render(self)


class CompileError(Exception):
    """A program could not be compiled. `diagnostics` says why, and is never empty."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    @property
    def status(self) -> int:
        """The exit status of the `tiger` command: the smallest among the errors."""
        return min(diagnostic.status for diagnostic in self.diagnostics)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def refusal(kind: Kind, message: str, span: Span | None = None, hint: str = "") -> CompileError:
    """The exception for an error that ends compilation by itself."""
    return CompileError([Diagnostic(kind, message, span, hint=hint)])


def in_source_order(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Sorted as a reader meets them: an imported file's errors stand where its import does."""

    def path(diagnostic: Diagnostic) -> list[int]:
        offsets, span = [], diagnostic.span
        while span:
            offsets.append(span.start)
            span = span.source.imported_at
        return offsets[::-1]

    return sorted(diagnostics, key=path)
