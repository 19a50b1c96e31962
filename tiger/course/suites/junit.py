"""Outcomes as JUnit XML, which CI systems read."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree import ElementTree

from tiger.base.excerpts import printable
from tiger.course.suites.runner import Outcome


def junit_report(outcomes: Sequence[Outcome]) -> bytes:
    totals = {
        "name": "tiger",
        "tests": str(len(outcomes)),
        "failures": str(sum(bool(outcome.problems) for outcome in outcomes)),
        "errors": "0",
        "skipped": str(sum(bool(outcome.skipped) for outcome in outcomes)),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals)
    for outcome in outcomes:
        name, time = printable(str(outcome.case.name)), f"{outcome.seconds:.3f}"
        case = ElementTree.SubElement(
            suite, "testcase", classname=outcome.engine, name=name, time=time
        )
        if problems := [printable(line) for line in outcome.problems]:
            ElementTree.SubElement(case, "failure", message=problems[0]).text = "\n".join(problems)
        elif outcome.skipped:
            ElementTree.SubElement(case, "skipped", message=printable(outcome.skipped))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")
