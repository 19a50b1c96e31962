"""Sheets as one page that needs no network. Names and output reach it only as data."""

from __future__ import annotations

import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from tiger.course.grading.marks import Sheet
from tiger.course.grading.reports import lines_text, number_text, score_text


def html_report(title: str, sheets: Sequence[Sheet]) -> bytes:
    def read(name: str) -> str:
        return files("tiger.course.grading").joinpath(name).read_text(encoding="utf-8")

    texts = {"": 0}  # a class fails in the same few ways, so each text is stored once

    def cell(sheet: Sheet, number: int) -> int | None:
        if number not in sheet.problems:
            return None
        return texts.setdefault(lines_text(sheet.problems[number]), len(texts))

    questions = sheets[0].questions
    data = {
        "max": number_text(sheets[0].most),
        "tests": [{"name": each.name, "weight": number_text(each.weight)} for each in questions],
        "students": [
            {
                "name": sheet.name,
                "score": score_text(sheet),
                "notes": lines_text(sheet.remarks),
                "cells": [cell(sheet, number) for number in range(len(questions))],
            }
            for sheet in sheets
        ],
        "texts": list(texts),
    }
    page = Template(read("page.html")).substitute(
        title=html.escape(title),
        style=read("page.css"),
        script=read("page.js"),
        # With no `<` in it, nothing that a student wrote can end the element that holds it.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
    return page.encode()
