"""What the page shows of a program that does not compile: its errors, tokens and syntax tree.

There is no TAT to number. The nodes are instead the errors and the nodes of the syntax tree, nested
by their places in the text, so that pointing at an error lights what it is about.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.excerpts import printable
from tiger.base.source import Source, Span
from tiger.pipeline import Compilation
from tiger.syntax import ast
from tiger.tools.views import trees
from tiger.tools.views.explorer import panes
from tiger.tools.views.explorer.panes import NO_NODE, Json

_MOST_ERRORS = 100


def error_data(compilation: Compilation, errors: Sequence[Diagnostic]) -> Json:
    source, dialect, errors = compilation.source, compilation.dialect, errors[:_MOST_ERRORS]
    try:
        file, missing = compilation.parse(), "the program does not pass the type checker"
    except CompileError:
        file, missing = None, "the program does not parse"
    faults = [(_place(error, source), _fact(error)) for error in errors]
    parts = [*faults, *_syntax(file)] if file else list(faults)
    parts.sort(key=lambda part: (part[0].start, -part[0].end))
    spans, facts = [span for span, _ in parts], [fact for _, fact in parts]
    _nest(spans, facts)

    owners, wrong = panes.innermost(spans, source), panes.innermost([s for s, _ in faults], source)
    pieces = [
        (text, owners[start], style if wrong[start] == NO_NODE else "wrong")
        for text, start, style in panes.lexed_pieces(source, dialect, wrong)
    ]
    texts = {"source": panes.lines_of(pieces), "tokens": panes.tokens_pane(source, dialect, spans)}
    if file:
        texts["ast"] = panes.ast_pane(file, spans)
    number = {id(fact): position for position, fact in enumerate(facts)}
    texts["errors"] = [
        [(str(error), number[id(fact)], "")]
        for error, (_, fact) in zip(errors, faults, strict=True)
    ]
    return {"nodes": facts, "panes": texts, "missing": missing}


def _place(error: Diagnostic, source: Source) -> Span:
    span = error.span
    if not span or span.source is not source:
        return Span(source, len(source.text), len(source.text))
    return span.visible()


def _fact(error: Diagnostic) -> Json:
    return {"kind": f"{error.kind} error", "about": printable(error.message)}


def _syntax(file: ast.File) -> Iterator[tuple[Span, Json]]:
    pending = [trees.tree_of(file)]
    while pending:
        tree = pending.pop()
        yield tree.span, {"kind": tree.label.partition(" ")[0]}
        pending += reversed(tree.children)


def _nest(spans: list[Span], facts: list[Json]) -> None:
    """Gives each fact its `parent` and its `last`. The spans are in order, the outer ones first."""
    around: list[int] = []
    for position, span in enumerate(spans):
        while around and (spans[around[-1]].end < span.end or spans[around[-1]].end <= span.start):
            around.pop()
        facts[position] |= {"parent": around[-1] if around else NO_NODE, "last": position}
        around.append(position)
    for fact in reversed(facts):
        if fact["parent"] != NO_NODE:
            parent = facts[fact["parent"]]
            parent["last"] = max(parent["last"], fact["last"])
