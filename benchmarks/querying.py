"""Queries on a 10,000-line program, against lxml. Trees and queries are made beforehand."""

from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from timeit import repeat

from harness import Bench, heading, row
from large import large_program
from lxml import etree

from tiger.base.options import Options
from tiger.base.source import Source
from tiger.pipeline import Compilation
from tiger.tools.query.document import ELEMENTS, Document
from tiger.tools.query.engine import SharedTraversal, XPathQuery
from tiger.tools.query.lint import load_rules, queries_of
from tiger.tools.query.xml import as_xml

QUERIES = (
    "//While",
    "//BinOp[@op = 'Divide']",
    "//For//For",
    "//Function[not(.//If)]",
    "//Assign/SubscriptVar",
    "//For[count(.//SubscriptVar) > 1]",
    "//ConstInt[@value > 990]/ancestor::Function",
    "//*[@name = 'data']",
)


def measure(bench: Bench) -> None:
    def race(*works: Callable[[], object]) -> list[float]:
        """The best time of each. They take turns, of a few runs each so that caches are warm."""
        runs = [[min(repeat(each, number=1)) for each in works] for _ in range(2 * bench.rounds)]
        return list(map(min, zip(*runs, strict=True)))

    source = Source("large.tig", large_program(1000)[0].encode())
    document = Document(Compilation(source, Options()).check())
    tree = etree.fromstring(as_xml(document), etree.XMLParser(remove_blank_text=True))

    def first(query: XPathQuery) -> object:
        return next(query.nodes(document))

    def every(query: XPathQuery) -> list[float]:
        return list(query.nodes(document))

    heading("Query", "Matches", "All, ms", "All ÷ lxml", "First: times faster than lxml")
    queries, ratios = list(map(XPathQuery, QUERIES)), []
    for text, query in zip(QUERIES, queries, strict=True):
        their_all, their_first = etree.XPath(text), etree.XPath(f"({text})[1]")
        if len(every(query)) != len(their_all(tree)):
            raise SystemExit(f"we and lxml disagree on {text}")
        ours, theirs = race(partial(every, query), partial(their_all, tree))
        our_first, lxml_first = race(partial(first, query), partial(their_first, tree))
        ratios.append((ours / theirs, lxml_first / our_first))
        row(f"`{text}`", len(every(query)), ours * 1000, ratios[-1][0], round(ratios[-1][1]))
    behind, ahead = map(geometric_mean, zip(*ratios, strict=True))
    row("**geometric mean**", "", "", behind, round(ahead))

    heading("Queries", "Separate, ms", "Shared, ms", "Ratio")
    groups = {
        "those above": queries,
        "the lint rules that are queries": queries_of(load_rules([])),
        "`//Name`, for every kind of node": [XPathQuery(f"//{name}") for name in ELEMENTS],
    }
    for name, group in groups.items():
        together = partial(SharedTraversal(group).run, document)
        separate, shared = race(lambda group=group: list(map(every, group)), together)
        row(name, separate * 1000, shared * 1000, shared / separate)
