"""Queries, ready to run: each is parsed, planned and specialised once, for all programs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from tiger.base.excerpts import clip, printable
from tiger.base.source import Span
from tiger.tools.query.document import ROOT, Document, Node
from tiger.tools.query.patterns.matching import Matcher
from tiger.tools.query.patterns.parser import parse_pattern
from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.planner import plan_path, plan_value
from tiger.tools.query.plans.specialiser import Specialised, specialise
from tiger.tools.query.reader import Reader
from tiger.tools.query.xpath import axes
from tiger.tools.query.xpath.parser import parse_xpath

Scalar = bool | float | str


class XPathQuery:
    def __init__(self, text: str, origin: str = "<query>", is_rule: bool = False) -> None:
        """Raises `QueryError`."""
        reader = Reader(text, origin, is_rule)
        expr = parse_xpath(reader)
        self.warnings = reader.warnings
        self.plan = plan_value(expr) if isinstance(expr, a.Value) else plan_path(a.Sorted(expr))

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
    def __init__(self, text: str, origin: str = "<pattern>", is_rule: bool = False) -> None:
        reader = Reader(text, origin, is_rule)
        super().__init__(parse_pattern(reader))
        self.warnings = reader.warnings

    def nodes(self, document: Document) -> Iterator[Node]:
        return (node for node, _ in self.matches(document))


class SharedTraversal:
    """Runs several paths together. Alone, each `//Name` in each of them would scan the document;
    here one pass sorts out the elements that any of them asks for."""

    def __init__(self, queries: Sequence[XPathQuery]) -> None:
        self._queries = queries
        parts = [part for query in queries for part in a.all_parts(query.plan)]
        self._names = {part.name for part in parts if isinstance(part, axes.Scan)}

    def run(self, document: Document) -> list[list[Node]]:
        scanned = document.scanned_for(self._names)
        return [list(query.nodes(scanned)) for query in self._queries]


def excerpt(span: Span) -> str:
    """The source of a match, on one line."""
    text = span.source.text[span.start : min(span.end, span.start + 1000)]
    return clip(printable(" ".join(text.split())), 100)
