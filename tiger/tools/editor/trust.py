"""Decides which type errors to believe in a file that also has syntax errors.

The parser has guessed at what was meant, and the checker has run on that guess. Its errors are true
only where the guess cannot matter: outside the statement or the declaration that was mended, and
away from each name whose type depends on it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from tiger.base.diagnostics import Diagnostic
from tiger.base.source import Span
from tiger.syntax import ast
from tiger.syntax.errors.failures import declared_names
from tiger.syntax.parser import Parse
from tiger.syntax.tokens import BOOK_KEYWORDS

_WORD = re.compile(r"[A-Za-z_]\w*")
_Routine = ast.FunctionDec | ast.MethodDec
_Naming = _Routine | ast.VarDec | ast.TypeDec | ast.TypedName | ast.For


def believable(errors: Sequence[Diagnostic], parse: Parse, tree: ast.File) -> list[Diagnostic]:
    source, nodes = tree.span.source, list(ast.walk(tree))
    damage = [*parse.guesses(), *[error.span for error in parse.errors if error.span]]
    if parse.lexed.trusted < len(source.text):
        damage.append(Span(source, parse.lexed.trusted, len(source.text)))
    routines = [node.span for node in nodes if isinstance(node, _Routine)]
    items = [item.span for node in nodes for item in _items_of(node)]
    # If brackets may have been paired wrongly, anything in the same function may have moved.
    zones = [_innermost(routines if parse.is_lost else items, each) for each in damage]
    doubtful = _doubtful_names(nodes, damage)
    declared = {*declared_names(list(parse.lexed.tokens))}
    declared.update(word for each in damage for word in _WORD.findall(_lines_of(each).text))
    named = [node for node in nodes if isinstance(node, _Naming)]
    has_lost_a_name = any(_meet(node.name.span, each) for node in named for each in damage)

    def is_believable(error: Diagnostic) -> bool:
        span = error.span
        if not span or span.source is not source or error.kind not in ("binding", "type"):
            return False
        places = [span, *[label.span for label in error.labels if label.span.source is source]]
        if any(_meet(span, zone) for zone in zones if zone):
            return False
        if any(_meet(_lines_of(place), each) for place in places for each in damage):
            return False
        if None in zones and not _innermost(routines, span):
            return False
        if error.kind == "binding" and (span.text in declared or has_lost_a_name or not error.code):
            return False  # its declaration may be damaged, or its scope end in the wrong place
        return doubtful.isdisjoint(_WORD.findall(_lines_of(span).text))

    return list(filter(is_believable, errors))


def _items_of(node: ast.Node) -> Iterator[ast.Node]:
    if isinstance(node, ast.Let | ast.Declarations):
        yield from node.declarations
    if isinstance(node, ast.Let | ast.Sequence):
        statements = node.body if isinstance(node, ast.Let) else node.items
        yield from statements if len(statements) > 1 or isinstance(node, ast.Let) else ()


def _innermost(spans: Sequence[Span], place: Span) -> Span | None:
    around = [span for span in spans if span.start <= place.start and place.end <= span.end]
    return min(around, key=lambda span: span.end - span.start, default=None)


def _meet(first: Span, second: Span) -> bool:
    return first.start <= second.end and second.start <= first.end


def _lines_of(span: Span) -> Span:
    text = span.source.text
    end = text.find("\n", span.end)
    return Span(span.source, text.rfind("\n", 0, span.start) + 1, len(text) if end < 0 else end)


def _doubtful_names(nodes: Sequence[ast.Node], damage: Sequence[Span]) -> set[str]:
    """Those that a damaged line may have declared, and those whose types come from such names."""
    names: set[str] = set()
    for line in [_lines_of(each).text for each in damage]:
        if re.search(r"\b(?:var|function|type|for|class|method|import|primitive)\b|:[^=]", line):
            names.update(_WORD.findall(line))
    names -= {"int", "string", *BOOK_KEYWORDS}
    for node in nodes:  # in the order of the text, so a name comes before those that use it
        if isinstance(node, ast.VarDec | ast.TypeDec | _Routine):
            body = node.body.span if isinstance(node, _Routine) else None
            part = Span(node.span.source, node.span.start, body.start if body else node.span.end)
            if any(_meet(part, each) for each in damage) or names.intersection(
                _WORD.findall(part.text)
            ):
                names.add(node.name.text)
                names.update(each.name.text for each in getattr(node, "parameters", ()))
    return names
