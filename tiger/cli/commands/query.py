"""Search programs with XPath 1.0, over the tree that `tiger show xml` prints; or with a pattern in
the notation of `tiger show tat`.

  tiger query '//Function[recursive()]' *.tig
  tiger query --pattern 'BinOp<$x, ConstInt<0>, _>' *.tig

As with grep, the status is 0 if something matched, 1 if nothing did, and 2 after an error.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from tiger.base import streams
from tiger.base.diagnostics import CompileError
from tiger.base.excerpts import clip, printable, render
from tiger.cli import arguments as shared
from tiger.cli.outputs import read_program
from tiger.pipeline import Compilation
from tiger.tat import notation
from tiger.tools.query.document import Document, Node
from tiger.tools.query.engine import PatternQuery, Scalar, XPathQuery, excerpt
from tiger.tools.query.patterns.matching import Captures
from tiger.tools.query.plans.explain import explain
from tiger.tools.query.xpath.scalars import format_boolean, format_number

_FOUND, _NOT_FOUND, _TROUBLE = 0, 1, 2

Row = dict[str, Any]


def configure(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("query", metavar="QUERY", help="XPath, or with --pattern a pattern")
    add("files", metavar="FILE", nargs="*", help="a program or a folder; - is standard input")
    add("--pattern", action="store_true", help="the query is a tree pattern")
    add("--count", action="store_true", help="print only how many matches each file has")
    add("--first", action="store_true", help="stop at each file's first match")
    add("--json", action="store_true", help="print one JSON list")
    add("--plan", action="store_true", help="print how the query would be run, and stop")
    shared.add_language(parser)
    shared.allow_leading_minus(parser)


def main(arguments: shared.Arguments) -> int:
    options = shared.options_from(arguments)
    try:
        query = (PatternQuery if arguments.pattern else XPathQuery)(arguments.query)
    except CompileError as error:
        streams.report(error.diagnostics)
        return _TROUBLE
    for warning in query.warnings:
        streams.say(render(warning, streams.wants_colour(2), "warning"))
    if arguments.plan:
        streams.write(explain(query.plan) + "\n")
        return 0
    if not arguments.files:
        raise shared.UsageError("name the files to search")
    try:
        files = shared.files_named(arguments.files)
    except CompileError as error:
        streams.report(error.diagnostics)
        return _TROUBLE
    names_file = len(files) > 1 or files != arguments.files
    statuses, everything = set(), []
    for path in files:
        try:
            document = Document(Compilation(read_program(path), options).check())
        except CompileError as error:
            streams.report(error.diagnostics)
            statuses.add(_TROUBLE)
            continue
        rows, found = _answer(query, document, arguments)
        statuses.add(_FOUND if found else _NOT_FOUND)
        everything += rows
        if not arguments.json:
            streams.write("".join(_as_text(row, names_file) for row in rows))
    if arguments.json:
        streams.write(json.dumps(list(map(_as_json, everything)), indent=2) + "\n")
    return _TROUBLE if _TROUBLE in statuses else min(statuses)


def _answer(
    query: XPathQuery | PatternQuery, document: Document, arguments: shared.Arguments
) -> tuple[list[Row], bool]:
    name = document.program.source.name
    matches: Iterator[tuple[Node, Captures]]
    if isinstance(query, PatternQuery):
        matches = query.matches(document)
    elif query.gives_nodes:
        matches = ((node, []) for node in query.nodes(document))
    elif arguments.count:
        raise shared.UsageError("--count needs a query that selects nodes")
    else:
        value = query.scalar(document)
        return [{"file": name, "result": value}], value is not False
    matches = islice(matches, 1 if arguments.first else None)
    if arguments.count:
        total = sum(1 for _ in matches)
        return [{"file": name, "result": float(total)}], total > 0
    rows = [_match(document, node, captures) for node, captures in matches]
    return rows, bool(rows)


def _match(document: Document, node: Node, captures: Captures) -> Row:
    span = document.span(node)
    row: Row = {"file": span.source.name, "line": span.line, "column": span.column}
    row |= {"node": document.names[int(node)], "source": excerpt(span)}
    if not isinstance(node, int):
        row |= {"attribute": document.name(node), "value": document.string_value(node)}
    for name, term in captures:
        text = excerpt(term.node.span) if term.node else clip(notation.write(term, math.inf), 100)
        if text not in (values := row.setdefault("captures", {}).setdefault(name, [])):
            values.append(text)
    return row


def _as_text(row: Row, names_file: bool) -> str:
    if "result" in row:
        text = _scalar_text(row["result"])
        return printable(f"{row['file']}: {text}" if names_file else text) + "\n"
    lines = [f"{row['file']}:{row['line']}:{row['column']}: {row.get('value', row['source'])}"]
    lines += [
        f"  ${name} = {text}" for name, texts in row.get("captures", {}).items() for text in texts
    ]
    return "".join(printable(line) + "\n" for line in lines)


def _scalar_text(value: Scalar) -> str:
    if isinstance(value, bool):
        return format_boolean(value)
    return value if isinstance(value, str) else format_number(value)


def _as_json(row: Row) -> Row:
    """JSON has no NaN or infinity, so those are strings."""
    if isinstance(value := row.get("result"), float) and (
        value.is_integer() or not math.isfinite(value)
    ):
        return row | {"result": int(value) if value.is_integer() else format_number(value)}
    return row
