"""Answers the playground's editor, with the logic of the language server.

JavaScript counts offsets in UTF-16 units and Python in characters, so they are converted here.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.source import Span
from tiger.pipeline import Compilation
from tiger.tools.editor import completion, descriptions
from tiger.tools.editor.reading import Reading
from tiger.tools.formatter.layout import format_source

Json = dict[str, Any]

_MOST_PROBLEMS = 100


def answer_editor(compilation: Compilation, asked: Json) -> object:
    reading = _reading(compilation)
    match asked["kind"]:
        case "check":
            found = (reading.errors or reading.warnings())[:_MOST_PROBLEMS]
            problems = [_problem(each, reading) for each in found]
            return {"problems": problems, "dialect": reading.dialect.name}
        case "hover":
            shown = descriptions.hover(reading, _offset(reading, asked["at"]))
            if not shown:
                return None
            about = shown[2].partition(",")[0]  # its (chunk, index) pair is not for a beginner
            return {**_range(shown[0]), "code": shown[1], "about": about}
        case "complete":
            return _completions(reading, _offset(reading, asked["at"]))
        case _:
            try:
                return format_source(reading.source, reading.dialect)
            except CompileError:
                return None


@lru_cache(maxsize=1)
def _reading(compilation: Compilation) -> Reading:
    return Reading(compilation.source, compilation.options, {})


def _problem(error: Diagnostic, reading: Reading) -> Json:
    span = (error.span or Span(reading.source, 0, 0)).visible()
    lines = [f"Line {span.line}: {error.bare_message}", *filter(None, [error.note])]
    lines += [f"Hint: {each}" for each in error.hint.splitlines()]
    severity = "error" if reading.errors else "warning"
    problem = {**_range(span), "severity": severity, "message": "\n".join(lines)}
    if fix := error.fix:
        title = descriptions.title_of(fix)
        problem["fix"] = {**_range(fix.span), "insert": fix.text, "title": title}
    return problem


def _completions(reading: Reading, offset: int) -> list[Json]:
    cursor = completion.Cursor(reading.source.text, offset)
    return [
        {"label": each, "type": "keyword", "boost": -1}
        if isinstance(each, str)
        else {
            "label": each.name,
            "type": descriptions.kind_of(each),
            "detail": descriptions.summary(each, reading),
        }
        for each in completion.completions(cursor, reading, cursor.anchor)
    ]


def _offset(reading: Reading, units: int) -> int:
    return len(reading.source.text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", "ignore"))


def _range(span: Span) -> Json:
    start, end = [
        len(span.source.text[:at].encode("utf-16-le")) // 2 for at in (span.start, span.end)
    ]
    return {"from": start, "to": end}
