"""The panes of text. Each is a list of lines, and a line a list of `(text, node, style)` pieces."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

from tiger.base.dialects import Dialect
from tiger.base.excerpts import clip, printable
from tiger.base.source import LINE_END, Source, Span
from tiger.syntax import ast
from tiger.syntax.lexer import tokenize
from tiger.tat import nodes as tat
from tiger.tat import notation
from tiger.tools.views import listings, trees

Json = dict[str, Any]
Piece = tuple[str, int, str]
Lines = list[list[Piece]]
NO_NODE = -1
WIDTH = 80  # columns in half of a laptop's screen

_STYLES = {"ID": "", "INT": "literal", "STRING": "literal"}


def source_pane(main: Source, dialect: Dialect, spans: list[Span], facts: list[Json]) -> Lines:
    """`spans` has each node's place, in the order of their numbers."""
    # Each character belongs to the innermost node around it. An imported file is shown once.
    sources = {main.name: main}
    for span in spans:
        sources.setdefault(span.source.name, span.source)
    lines = []
    for source in sources.values():
        own = [(n, span) for n, span in enumerate(spans) if span.source is source]
        owners = innermost(spans, source)
        values = {span.end: n for n, span in reversed(own) if facts[n].get("shows")}
        pieces: list[Piece] = [] if source is main else [(f"\n{source.name}\n", NO_NODE, "heading")]
        for text, start, style in lexed_pieces(source, dialect):
            owner = NO_NODE if style == "comment" else owners[start]
            pieces.append((text, owner, style))
            if (known := values.get(start + len(text))) is not None:
                pieces.append((facts[known]["value"], known, "value"))
        lines += lines_of(pieces)
    return lines


def innermost(spans: list[Span], source: Source) -> list[int]:
    """For each character, the position of the last span that holds it."""
    owners = [NO_NODE] * (len(source.text) + 1)
    for position, span in enumerate(spans):  # a child comes after its parent, and paints over it
        if span.source is source:
            owners[span.start : span.end] = [position] * (span.end - span.start)
    return owners


def lexed_pieces(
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


def tokens_pane(source: Source, dialect: Dialect, spans: list[Span]) -> Lines:
    owners, lines = innermost(spans, source), Lines()
    for token in tokenize(source, dialect).tokens:
        span = token.span
        text = f"{span.line:>4}:{span.column:<4} {token.type:<10} {clip(span.text, 200)}"
        lines.append([(printable(text), owners[span.start], "")])
    return lines


def ast_pane(file: ast.File, spans: list[Span]) -> Lines:
    """A line goes with the node for the same text, or else with the line that it is under."""
    by_text = {
        (span.start, span.end): n
        for n, span in reversed(list(enumerate(spans)))
        if span.source is file.span.source
    }
    lines, pending = Lines(), [(trees.tree_of(file), 0, 0)]
    while pending:
        tree, depth, above = pending.pop()
        node = by_text.get((tree.span.start, tree.span.end), above)
        lines.append([(trees.margin(depth) + clip(tree.label, 200), node, "")])
        pending += [(child, depth + 1, node) for child in reversed(tree.children)]
    return lines


def tat_pane(root: tat.Node, number: dict[int, int]) -> Lines:
    return list(map(merged, lines_of(_tat_pieces(root, number))))


def _tat_pieces(root: tat.Node, number: dict[int, int]) -> Iterator[Piece]:
    owners = [NO_NODE]
    for piece in notation.pieces(notation.term(root), WIDTH):
        if isinstance(piece, notation.Term):
            owners.append(number.get(id(piece.node), owners[-1]))
        elif piece is None:
            owners.pop()
        else:
            yield piece, owners[-1], ""


def merged(pieces: Iterable[Piece]) -> list[Piece]:
    runs = groupby(pieces, key=lambda piece: piece[1:])
    return [("".join(text for text, _, _ in run), node, style) for (node, style), run in runs]


def lines_of(pieces: Iterable[Piece]) -> Lines:
    lines: Lines = [[]]
    for text, node, style in pieces:
        for count, part in enumerate(re.split(LINE_END, text)):
            if count:
                lines.append([])
            line = lines[-1]
            if part:
                line.append((printable(part), node if line or part.strip() else NO_NODE, style))
    return lines if lines[-1] else lines[:-1]


def narrowed(assembly: list[listings.Line]) -> list[listings.Line]:
    """Without its wide margin, and LLVM's comments far out to the right."""
    lines = [
        (re.sub(r"^ {8}(?! )| {2,}(#|//|;) .*", "  ", text).rstrip(), n) for text, n in assembly
    ]
    return [line for line in lines if line[0]]
