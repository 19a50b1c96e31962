"""Sheets as a table for the terminal, as CSV, and as Gradescope's results.json.

Whatever a student named or printed stays text. In the table and the CSV an unfinished sheet has no
score, since part of one would be taken for a mark.
"""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Callable, Sequence

from tiger.base.excerpts import clip, printable
from tiger.course.grading.marks import Question, Sheet

Row = list[str]

_COLUMNS = ("submission", "score", "max")


def number_text(number: float | None) -> str:
    return "" if number is None else f"{number:.9f}".rstrip("0").removesuffix(".")


def score_text(sheet: Sheet) -> str:
    return number_text(sheet.score if sheet.is_complete else None)


def table(sheets: Sequence[Sheet]) -> str:
    rows = [(*_COLUMNS, "")]
    for sheet in sheets:
        remarks = [clip(printable(remark), 100) for remark in sheet.remarks]
        if len(remarks) > 2:
            remarks[2:] = [f"and {len(remarks) - 2} more"]
        remark = "; ".join(remarks)
        rows.append((sheet.name, score_text(sheet) or "-", number_text(sheet.most), remark))
    widths = [max(_width(row[column]) for row in rows) for column in range(3)]
    return "".join(
        f"{name}{' ' * (widths[0] - _width(name))}  {score:>{widths[1]}}  {most:>{widths[2]}}"
        + f"  {remark}".rstrip()
        + "\n"
        for name, score, most, remark in rows
    )


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def csv_report(sheets: Sequence[Sheet], earlier: Sequence[Row] = ()) -> bytes:
    """What each earned on each test."""
    return _spreadsheet(sheets, earlier, lambda sheet, n: number_text(sheet.earned(n)))


def times_report(sheets: Sequence[Sheet], earlier: Sequence[Row] = ()) -> bytes:
    """The processor's seconds for each test that was passed."""

    def seconds(sheet: Sheet, number: int) -> str:
        return "" if (time := sheet.time(number)) is None else f"{time:.3f}"

    return _spreadsheet(sheets, earlier, seconds)


def heading(questions: Sequence[Question]) -> Row:
    names = [question.name for question in questions]
    return [*_COLUMNS, *[as_text(f"./{n}" if n.lower() in _COLUMNS else n) for n in names]]


def _spreadsheet(
    sheets: Sequence[Sheet], earlier: Sequence[Row], cell: Callable[[Sheet, int], str]
) -> bytes:
    """`earlier` has the rows of a file to be brought up to date. Columns that were added stay."""
    rows = [list(row) for row in earlier] or [heading(sheets[0].questions)]
    by_name = {row[0]: row for row in rows[1:] if row}
    for sheet in sheets:
        cells = [cell(sheet, number) for number in range(len(sheet.questions))]
        row = [as_text(sheet.name), score_text(sheet), number_text(sheet.most), *cells]
        if row[0] not in by_name:
            rows.append(row + [""] * (len(rows[0]) - len(row)))
        elif sheet.is_complete:
            by_name[row[0]][: len(row)] = row
    return "".join(",".join(map(_quoted, row)) + "\r\n" for row in rows).encode()


def as_text(text: str) -> str:
    """An apostrophe tells a spreadsheet that a cell is no formula. A name that starts with one gets
    another, so that two names stay two. Some countries' spreadsheets end a cell at a semicolon."""
    if unicodedata.normalize("NFKC", text).lstrip().startswith(("=", "+", "-", "@", "'")):
        text = f"'{text}"
    return re.sub(r';(?=[\s"]*[-=+@])', ";'", text)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\r\n]', text) else text


def gradescope_report(sheet: Sheet) -> bytes:
    tests = []
    for number, question in enumerate(sheet.questions):
        problems = sheet.problems.get(number, ["not run: grading was interrupted"])
        test = {
            "name": question.name,
            "score": sheet.earned(number) or 0,
            "max_score": question.weight,
            "status": "failed" if problems else "passed",
        }
        is_shown = problems and (not question.is_hidden or number not in sheet.problems)
        tests.append(test | ({"output": lines_text(problems)} if is_shown else {}))
    results = {
        "score": sheet.score,
        "execution_time": round(sheet.seconds, 2),
        "output": lines_text(sheet.remarks),
        **dict.fromkeys(("output_format", "test_output_format", "test_name_format"), "text"),
        "tests": tests,
    }
    return json.dumps(results, indent=2).encode() + b"\n"


def lines_text(lines: Sequence[str]) -> str:
    return "\n".join(map(printable, lines))
