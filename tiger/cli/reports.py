"""Diagnostics as JSON, for other tools."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from tiger.base import streams
from tiger.base.diagnostics import Diagnostic
from tiger.base.source import Span

Row = dict[str, Any]


def rows_of(diagnostics: Iterable[Diagnostic], file: str, severity: str = "error") -> list[Row]:
    """`file` stands in for the place of one that has none."""
    return [_row(each, file, severity) for each in diagnostics]


def write_json(rows: list[Row]) -> None:
    streams.write(json.dumps(rows, indent=2) + "\n")


def _row(diagnostic: Diagnostic, file: str, severity: str) -> Row:
    nowhere = {"file": file, **dict.fromkeys(("line", "column", "end_line", "end_column"))}
    return {
        **(_place(diagnostic.span) if diagnostic.span else nowhere),
        "severity": severity,
        "kind": diagnostic.kind if diagnostic.lint is None else "lint",
        "rule": diagnostic.lint,
        "message": diagnostic.bare_message,
        "hint": diagnostic.hint,
        "labels": [{**_place(each.span), "message": each.text} for each in diagnostic.labels],
    }


def _place(span: Span) -> Row:
    end_line, end_column = span.source.position(span.end)
    start = {"file": span.source.name, "line": span.line, "column": span.column}
    return {**start, "end_line": end_line, "end_column": end_column}
