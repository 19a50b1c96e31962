"""Queries, ready to run: each is parsed, planned and specialised once, for all programs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

from tiger.excerpts import clip, printable
from tiger.query import algebra as a
from tiger.query import axes
from tiger.query.document import ELEMENTS, ROOT, Document, Node
from tiger.query.matching import Matcher
from tiger.query.patterns import parse_pattern
from tiger.query.planner import plan_path, plan_value
from tiger.query.reader import Reader
from tiger.query.specialiser import Specialised, specialise
from tiger.query.xpath import parse_xpath
from tiger.source import Span

Scalar = bool | float | str


class XPathQuery:
    def __init__(self, text: str, origin: str = "<query>") -> None:
        """Raises `QueryError`."""
        reader = Reader(text, origin)
        self.expr = parse_xpath(reader)
        self.warnings = reader.warnings
        self.plan = (
            plan_value(self.expr)
            if isinstance(self.expr, a.Value)
            else plan_path(a.Sorted(self.expr))
        )

    @property
    def gives_nodes(self) -> bool:
        return isinstance(self.plan, a.Path)

    @cached_property
    def _bind(self) -> Specialised:
        return specialise([self.plan])

    def nodes(self, document: Document) -> Iterator[Node]:
        """Lazily, in document order."""
        found: Iterator[Node] = self._bind(document)[0](ROOT)
        return found

    def scalar(self, document: Document) -> Scalar:
        value: Scalar = self._bind(document)[0](ROOT)
        return value


class PatternQuery(Matcher):
    def __init__(self, text: str, origin: str = "<pattern>") -> None:
        reader = Reader(text, origin)
        super().__init__(parse_pattern(reader))
        self.warnings = reader.warnings

    def nodes(self, document: Document) -> Iterator[Node]:
        return (node for node, _ in self.matches(document))


class SharedTraversal:
    """Runs several paths together. All that start with `//Name` or `//*`, as most do, are served
    by one pass over the document, which hands each element to those that asked for its name."""

    def __init__(self, queries: Sequence[XPathQuery]) -> None:
        self._count = len(queries)
        self._parts: list[tuple[int, str | None]] = []  # a query, and a name; or None for the root
        plans = []
        for number, query in enumerate(queries):
            assert isinstance(query.expr, a.Path)
            for path in query.expr.options if isinstance(query.expr, a.Choice) else [query.expr]:
                name, rest = _split_scan(path)
                self._parts.append((number, name))
                plans.append(plan_path(rest))
        # A part that only filters is run as a test, which is cheaper than a generator.
        self._are_tests = [isinstance(plan, a.Filter) or plan == a.IDENTITY for plan in plans]
        self._bind = specialise(
            [p.test if isinstance(p, a.Filter) else a.TRUE if p == a.IDENTITY else p for p in plans]
        )

    def run(self, document: Document) -> list[list[Node]]:
        found: list[set[Node]] = [set() for _ in range(self._count)]
        names = document.names
        takers: dict[str, list[tuple[Callable[[Node], Any], bool, set[Node]]]] = {}
        for (number, name), is_test, run in zip(
            self._parts, self._are_tests, self._bind(document), strict=True
        ):
            if name is None:
                found[number].update(([ROOT] if run(ROOT) else []) if is_test else run(ROOT))
            for each in [] if name is None else ELEMENTS if name == "*" else [name]:
                takers.setdefault(each, []).append((run, is_test, found[number]))
        for element in compress(range(len(names)), map(takers.__contains__, names)):
            for run, is_test, results in takers[names[element]]:
                if not is_test:
                    results.update(run(element))
                elif run(element):
                    results.add(element)
        return [sorted(results) for results in found]


def _split_scan(path: a.Path) -> tuple[str | None, a.Path]:
    steps = a.steps_of(path)
    if len(steps) < 2 or steps[0] is not axes.ROOT:
        return None, path
    if isinstance(steps[1], axes.Scan):
        return steps[1].name, a.sequence(*steps[2:])
    return ("*", a.sequence(*steps[2:])) if steps[1] is axes.DESCENDANTS else (None, path)


def excerpt(span: Span) -> str:
    """The source of a match, on one line."""
    text = span.source.text[span.start : min(span.end, span.start + 1000)]
    return clip(printable(" ".join(text.split())), 100)
