"""Sheets as one page that needs no network. Names and output reach it only as data."""

from __future__ import annotations

import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

from tiger.course.grading.marks import Sheet
from tiger.course.grading.reports import lines_text, number_text, score_text

Json = dict[str, Any]


def html_report(
    title: str, sheets: Sequence[Sheet], warnings: Sequence[str], earlier: Json | None = None
) -> bytes:
    """`earlier` is the data of a page to be brought up to date."""
    exam = exam_data(sheets[0])
    earlier = earlier or {"students": [], "texts": [""]}
    texts = {"": 0}  # a class fails in the same few ways, so each text is stored once

    def stored(text: str | None) -> int | None:
        return None if text is None else texts.setdefault(text, len(texts))

    students = {each["name"]: each for each in earlier["students"]}
    sheets = [sheet for sheet in sheets if sheet.is_complete or sheet.name not in students]
    renewed = {sheet.name for sheet in sheets}
    for each in [each for name, each in students.items() if name not in renewed]:
        each["cells"] = [None if n is None else stored(earlier["texts"][n]) for n in each["cells"]]
    for sheet in sheets:
        numbers = range(len(sheet.questions))
        found = [lines_text(sheet.problems[n]) if n in sheet.problems else None for n in numbers]
        students[sheet.name] = {
            "name": sheet.name,
            "score": score_text(sheet),
            "notes": lines_text(sheet.remarks),
            "cells": list(map(stored, found)),
            "times": [None if (time := sheet.time(n)) is None else round(time, 3) for n in numbers],
        }
    said = [*earlier.get("warnings", []), *warnings]
    data = {
        **exam,
        "students": list(students.values()),
        "texts": list(texts),
        "warnings": list(dict.fromkeys(said)),
    }
    page = Template(resource("page.html")).substitute(
        title=html.escape(title),
        style=resource("colours.css") + resource("page.css"),
        script=resource("page.js"),
        # With no `<` in it, nothing that a student wrote can end the element that holds it.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
    return page.encode()


def exam_data(sheet: Sheet) -> Json:
    tests = [{"name": each.name, "weight": number_text(each.weight)} for each in sheet.questions]
    return {"max": number_text(sheet.most), "tests": tests}


def resource(name: str) -> str:
    return files("tiger.course.grading").joinpath(name).read_text(encoding="utf-8")
