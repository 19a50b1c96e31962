"""What the page shows, as data for its script.

Nodes are numbered in preorder, so a node's subtree is the numbers from its own to its `last`. Every
pane is a list of lines, and a line a list of `[text, node, style]` pieces. Lighting up "the same
thing" in all the panes is then a comparison of numbers.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from tiger.base.diagnostics import Diagnostic
from tiger.base.dialects import Dialect
from tiger.base.excerpts import clip, printable
from tiger.base.source import LINE_END, Source, Span
from tiger.pipeline import Compilation
from tiger.syntax.lexer import tokenize
from tiger.tat import nodes as tat
from tiger.tat import notation, types
from tiger.tat.bindings import Bindings
from tiger.tat.preludes import Prelude, without_prelude
from tiger.teaching import listings, tables

Json = dict[str, Any]
Piece = tuple[str, int, str]
NO_NODE = -1

_LITERALS = (tat.ConstInt, tat.ConstString, tat.Nil)
_STYLES = {"ID": "", "INT": "literal", "STRING": "literal"}
_TAT_WIDTH = 48


def page_data(compilation: Compilation, program: tat.Program) -> Json:
    nodes = list(tat.walk(Prelude(program).within))
    shown = list(tat.walk(without_prelude(program).body))  # the same, but for their pairs
    number = {id(node): position for each in (nodes, shown) for position, node in enumerate(each)}
    staged = listings.Listings(compilation, program)
    code = {"llvm": staged.ir(False), "opt": staged.ir(True), "asm": _narrow(staged.assembly())}
    facts = _node_facts(shown, number)
    _add_staging_facts(facts, nodes, staged, {id(node) for _, node in code["llvm"]})

    panes = {
        "source": _source_pane(program.source, compilation.dialect, nodes, facts),
        "tat": _lines(_tat_pieces(shown[0], number), merge=True),
    }
    for name, lines in code.items():
        panes[name] = [[(text, number.get(id(node), NO_NODE), "")] for text, node in lines]
    flow = {
        name: {
            function: [vars(block) for block in blocks]
            for function, blocks in listings.control_flow(code[name]).items()
        }
        for name in ("llvm", "opt")
    }
    return {"nodes": facts, "panes": panes, "flow": flow, "errors": []}


def _narrow(assembly: list[listings.Line]) -> list[listings.Line]:
    """Without its wide margin, and LLVM's comments far out to the right."""
    lines = [
        (re.sub(r"^ {8}(?! )| {2,}(#|//|;) .*", "  ", text).rstrip(), n) for text, n in assembly
    ]
    return [line for line in lines if line[0]]


def error_data(source: Source, dialect: Dialect, errors: Sequence[Diagnostic]) -> Json:
    """Each error stands in for a node, so that pointing at one lights its place."""
    errors = errors[:100]
    spans = [
        (error.span, n)
        for n, error in enumerate(errors)
        if error.span and error.span.source is source
    ]
    marks = [NO_NODE] * (len(source.text) + 1)
    for span, position in spans:
        start = span.start - (span.start == span.end and span.start > 0)
        marks[start : span.end] = [position] * (span.end - start)
    pieces = [(text, marks[start], style) for text, start, style in _lexed(source, dialect, marks)]
    facts = [
        {
            "kind": f"{e.kind} error",
            "parent": NO_NODE,
            "last": n,
            "state": "wrong",
            "about": printable(e.message),
        }
        for n, e in enumerate(errors)
    ]
    return {"nodes": facts, "panes": {"source": _lines(pieces)}, "errors": list(map(str, errors))}


def _node_facts(nodes: list[tat.Node], number: dict[int, int]) -> list[Json]:
    bindings = Bindings(nodes[0])
    facts: list[Json] = [{"kind": type(node).__name__, "parent": NO_NODE} for node in nodes]
    for position, node in reversed(list(enumerate(nodes))):
        fact, children = facts[position], [number[id(child)] for child in tat.children(node)]
        fact["last"] = facts[children[-1]]["last"] if children else position
        for child in children:
            facts[child]["parent"] = position
        fact["type"] = "no value" if node.type is types.VOID else node.type.name
        if label := _label(node):
            fact["label"] = label
        if isinstance(node, tat.Reference):
            fact["pair"] = tables.pair(node.chunk, node.index)
        elif place := bindings.pair(node):
            fact["pair"] = tables.pair(*place)
        if declaration := bindings.declaration(node):
            fact["declaration"] = number[id(declaration)]
        if isinstance(node, tat.Declaration):
            fact["about"] = f"{tables.signature(node)}, line {node.name_span.line}"
    return facts


def _label(node: tat.Node) -> str:
    if isinstance(node, tat.ConstInt | tat.ConstString):
        return _written(node.value)
    return node.op.value if isinstance(node, tat.BinOp) else getattr(node, "name", "")


def _written(value: int | bytes | None) -> str:
    if isinstance(value, bool):  # a condition, of which staging kept only the outcome
        return "true" if value else "false"
    if isinstance(value, bytes):
        return clip(notation.quote(value), 40)
    return "nil" if value is None else str(value)


def _add_staging_facts(
    facts: list[Json], nodes: list[tat.Node], staged: listings.Listings, with_code: set[int]
) -> None:
    """A node is `static` if staging found its value and left no code for it, and `dead` if staging
    never came to it: a branch not taken, or a function that is not called at run time."""
    found = staged.source_map
    visited = {id(node) for node in found.nodes}
    has_code = [id(node) in with_code for node in nodes]
    was_visited = [id(node) in visited for node in nodes]
    for position in reversed(range(1, len(nodes))):
        has_code[facts[position]["parent"]] |= has_code[position]
        was_visited[facts[position]["parent"]] |= was_visited[position]
    for position, (node, fact) in enumerate(zip(nodes, facts, strict=True)):
        above = fact["parent"]
        outer = facts[above].get("state") if position else None
        is_target = position and isinstance(nodes[above], tat.Assign) and above == position - 1
        is_code = isinstance(node, tat.Function | tat.Method | tat.Exp)
        if outer == "dead" or (is_code and not was_visited[position] and not is_target):
            fact["state"] = "dead"
        elif (
            id(node) in found.static_values
            and not has_code[position]
            and node.type is not types.VOID
        ):
            fact["state"], fact["value"] = "static", _written(found.static_values[id(node)])
            is_outermost = outer != "static" or isinstance(nodes[above], tat.LetInEnd)
            fact["shows"] = (
                is_outermost
                and not isinstance(node, (*_LITERALS, tat.LetInEnd))
                and node.span.text != fact["value"]
            )


def _source_pane(
    main: Source, dialect: Dialect, nodes: list[tat.Node], facts: list[Json]
) -> list[list[Piece]]:
    # Each character belongs to the innermost node around it. An imported file is shown once.
    sources = {main.name: main}
    for node in nodes:
        sources.setdefault(node.span.source.name, node.span.source)
    lines = []
    for source in sources.values():
        own = [(n, node.span) for n, node in enumerate(nodes) if node.span.source is source]
        owners = _innermost(own, len(source.text))
        values = {span.end: n for n, span in reversed(own) if facts[n].get("shows")}
        pieces: list[Piece] = [] if source is main else [(f"\n{source.name}\n", NO_NODE, "heading")]
        for text, start, style in _lexed(source, dialect):
            owner = NO_NODE if style == "comment" else owners[start]
            pieces.append((text, owner, style))
            if (known := values.get(start + len(text))) is not None:
                pieces.append((facts[known]["value"], known, "value"))
        lines += _lines(pieces)
    return lines


def _innermost(spans: list[tuple[int, Span]], length: int) -> list[int]:
    owners = [NO_NODE] * (length + 1)
    for position, span in spans:  # a child comes after its parent, and paints over it
        owners[span.start : span.end] = [position] * (span.end - span.start)
    return owners


def _lexed(
    source: Source, dialect: Dialect, marks: Sequence[int] = ()
) -> Iterator[tuple[str, int, str]]:
    """The whole text as pieces, each with its offset and style. Pieces also end where marks do."""
    lexed = tokenize(source, dialect)
    styled = {span.start: (span.end, "comment") for span in lexed.comments}
    for token in lexed.tokens:
        style = _STYLES.get(token.type, "keyword" if token.span.text.isalpha() else "")
        styled[token.span.start] = token.span.end, style
    cuts = {0, len(source.text), *styled, *[end for end, _ in styled.values()]}
    cuts.update(n for n in range(1, len(marks)) if marks[n] != marks[n - 1])
    until, style = 0, ""
    for start, end in pairwise(sorted(cuts)):
        until, style = styled.get(start, (until, style if start < until else ""))
        yield source.text[start:end], start, style


def _tat_pieces(root: tat.Node, number: dict[int, int]) -> Iterator[Piece]:
    owners = [NO_NODE]
    for piece in notation.pieces(notation.term(root), _TAT_WIDTH):
        if isinstance(piece, notation.Term):
            owners.append(number.get(id(piece.node), owners[-1]))
        elif piece is None:
            owners.pop()
        else:
            yield piece, owners[-1], ""


def _lines(pieces: Iterable[Piece], merge: bool = False) -> list[list[Piece]]:
    lines: list[list[Piece]] = [[]]
    for text, node, style in pieces:
        for count, part in enumerate(re.split(LINE_END, text)):
            if count:
                lines.append([])
            line = lines[-1]
            piece = printable(part), node if line or part.strip() else NO_NODE, style
            if line and line[-1][1:] == piece[1:] and merge:
                line[-1] = (line[-1][0] + piece[0], *piece[1:])
            elif part:
                line.append(piece)
    return lines if lines[-1] else lines[:-1]
