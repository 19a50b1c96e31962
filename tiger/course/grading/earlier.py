"""Reads reports that were written before, so that `--merge` can bring them up to date.

A report is refused unless it is of the same tests with the same weights, since the rows of two
different exams could not be compared. That happens before the marking, and nothing is written.
"""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from tiger.base.diagnostics import CompileError, refusal
from tiger.base.files import reason
from tiger.base.source import Source
from tiger.base.toml import as_unicode
from tiger.course.grading.marks import Sheet
from tiger.course.grading.page import Json, exam_data
from tiger.course.grading.reports import Row, heading, number_text
from tiger.course.grading.submissions import Submission, visible
from tiger.course.grading.unpacking import student_of


def _text(path: str | None) -> str:
    """As a spreadsheet may have saved it. It is empty if there is no such file."""
    if not path or not os.path.isfile(path):
        return ""
    try:
        return as_unicode(Source(path, Path(path).read_bytes()).text)
    except OSError as error:
        raise refusal("file", f"cannot read {path}: {reason(error)}") from None


def _other(path: str | None) -> CompileError:
    hint = "mark the whole class again, without `--merge`"
    return refusal("file", f"cannot merge with {path}: it is no report of these tests", hint=hint)


def earlier_rows(path: str | None, blank: Sheet) -> list[Row]:
    if not (text := _text(path)):
        return []
    wanted, most = heading(blank.questions), number_text(blank.most)
    delimiter = text[len(wanted[0]) : len(wanted[0]) + 1]
    with suppress(csv.Error):
        lines = io.StringIO(text, newline="")
        rows = list(csv.reader(lines, delimiter=delimiter if delimiter in (";", "\t") else ","))
        totals = {row[2].replace(",", ".") for row in rows[1:] if row[2:] and row[2]}
        if rows[0][: len(wanted)] == wanted and totals <= {most}:
            return rows
    raise _other(path)


def earlier_page(path: str | None, blank: Sheet) -> Json | None:
    if not (text := _text(path)):
        return None
    found = re.search(r'<script type="application/json" id="data">([^<]*)</script>', text)
    with suppress(ValueError, KeyError, TypeError, IndexError):
        data: Json = json.loads(found[1] if found else "")
        cells = [n for each in data["students"] for n in each["cells"] if each["name"] and n]
        is_whole = all(isinstance(data["texts"][n], str) for n in cells)
        if is_whole and all(data[key] == value for key, value in exam_data(blank).items()):
            return data
    raise _other(path)


def name_among(submission: Submission, known: Collection[str]) -> str:
    """Alone, `class/ann/work` would be called `work`, but among the class it was `ann/work`. And
    her own file from a download has a longer name than she has."""
    whole = visible(os.path.dirname(os.path.abspath(submission.path)))
    whole += "/" + submission.name.rpartition("/")[2]
    fitting = [] if submission.is_from_download else [n for n in known if whole.endswith(f"/{n}")]
    hers = student_of(max([submission.name, *fitting], key=len))
    same = [name for name in sorted(known) if student_of(name) == hers]
    return submission.name if submission.name in same or not same else same[0]
