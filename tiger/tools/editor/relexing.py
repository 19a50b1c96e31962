"""Lexes a text that has changed in one place, by moving the tokens that it had before."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable

from tiger.base.dialects import Dialect
from tiger.base.source import Source, Span, encode
from tiger.syntax.lexer import Lexed, tokenize
from tiger.syntax.tokens import Token


def relex(before: Lexed, source: Source, dialect: Dialect) -> Lexed | None:
    """What `tokenize` would give, or None if only that can tell."""
    if before.errors or not before.tokens:
        return None
    tokens, old, new = before.tokens, before.tokens[0].span.source.text, source.text
    most = min(len(old), len(new))
    same_start = _longest(most, lambda n: old[:n] == new[:n])
    same_end = _longest(most - same_start, lambda n: old[len(old) - n :] == new[len(new) - n :])
    # The stretch begins and ends with tokens that have not changed. If they come out as they were,
    # then nothing in between has run on past it, as an open comment would.
    first = bisect_left(tokens, same_start, key=lambda token: token.span.end) - 2
    last = bisect_left(tokens, len(old) - same_end, key=lambda token: token.span.start) + 1
    if first < 0 or last >= len(tokens) or tokens[last].type in ("IMPORT", "PRIMITIVE"):
        return None
    start, end, growth = tokens[first].span.start, tokens[last].span.end, len(new) - len(old)
    middle = tokenize(Source("", encode(new[start : end + growth])), dialect)
    seams = [(t.type, start + t.span.start, start + t.span.end) for t in middle.tokens[-1:]]
    if middle.errors or seams != [
        (tokens[last].type, tokens[last].span.start + growth, end + growth)
    ]:
        return None

    def spans(old: Iterable[Span], by: int) -> list[Span]:
        return [Span(source, span.start + by, span.end + by) for span in old]

    def moved(old: Iterable[Token], by: int) -> list[Token]:
        return [
            Token(t.type, Span(source, t.span.start + by, t.span.end + by), t.literal) for t in old
        ]

    comments = spans([each for each in before.comments if each.start < start], 0)
    comments += spans(middle.comments, start)
    comments += spans([each for each in before.comments if each.start >= end], growth)
    found = (
        moved(tokens[:first], 0) + moved(middle.tokens, start) + moved(tokens[last + 1 :], growth)
    )
    return Lexed(tuple(found), tuple(comments), (), len(new))


def _longest(most: int, holds: Callable[[int], bool]) -> int:
    return bisect_left(range(1, most + 1), True, key=lambda n: not holds(n))
