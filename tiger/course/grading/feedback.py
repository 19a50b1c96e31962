"""Writes a page for one student, with her own results and nothing of anyone else's.

It has no script, so that it can be sent by mail or put in a course's system. Of a hidden test it
shows only what she earned.
"""

from __future__ import annotations

import hashlib
import re
from html import escape
from string import Template

from tiger.base.excerpts import printable
from tiger.course.grading.marks import Question, Sheet
from tiger.course.grading.page import resource
from tiger.course.grading.reports import number_text, score_text

_MOST_QUOTED = 100_000  # bytes of a test or of its input
_LONGEST_NAME = 200  # in bytes


def file_name(sheet: Sheet) -> str:
    """Her name, unless a file system would take that for something else. No two become one."""
    name = re.sub(r'^[. ]|[%/\\:*?"<>|]', lambda found: f"%{ord(found[0]):02X}", sheet.name)
    if len(data := name.encode()) > _LONGEST_NAME:
        name = data[:_LONGEST_NAME].decode(errors="ignore") + hashlib.sha256(data).hexdigest()[:16]
    return f"{name}.html"


def feedback_page(title: str, sheet: Sheet) -> bytes:
    """The sheet must be complete. The failures come first."""
    numbers = sorted(sheet.problems, key=lambda number: (not sheet.problems[number], number))
    failed = sum(map(bool, sheet.problems.values()))
    page = Template(resource("feedback.html")).substitute(
        title=escape(title),
        name=escape(sheet.name),
        style=resource("colours.css"),
        score=f"{score_text(sheet)} of {number_text(sheet.most)}",
        summary=f"You passed {len(numbers) - failed} of {len(numbers)} tests.",
        remarks=_block("", sheet.remarks),
        tests="\n".join(_test(sheet, number) for number in numbers),
    )
    return page.encode()


def _test(sheet: Sheet, number: int) -> str:
    question, problems = sheet.questions[number], sheet.problems[number]
    state, mark = ("failed", "✗") if problems else ("passed", "✓")
    remark = "hidden" if question.is_hidden else "".join(problems[:1])
    if (time := sheet.time(number)) is not None and not question.is_hidden:
        remark = f"{time:.2f} s of processor time"
    earned = f"{number_text(sheet.earned(number))} of {number_text(question.weight)}"
    cells = [mark, question.name, printable(remark), earned]
    line = "".join(f"<span>{escape(cell)}</span>" for cell in cells)
    if not problems or question.is_hidden:
        return f'<div class="line {state}">{line}</div>'
    parts = _block("", problems) + _test_itself(question)
    return f'<details><summary class="line {state}">{line}</summary>{parts}</details>'


def _test_itself(question: Question) -> str:
    def lines(data: bytes) -> list[str]:
        text = data[:_MOST_QUOTED].decode(errors="replace")
        return re.split(r"\r\n?|\n", text.rstrip()) + ["..."] * (len(data) > _MOST_QUOTED)

    program = lines(question.files[0][1]) if question.files else []
    numbered = [f"{n:>4}  {line}" for n, line in enumerate(program, 1)]
    given = lines(question.input) if question.input else []
    return _block("The test", numbered) + _block("Its input", given)


def _block(heading: str, lines: list[str]) -> str:
    text = escape("\n".join(map(printable, lines)))
    return (heading and f"<h2>{heading}</h2>") + f"<pre>{text}</pre>" if lines else ""
