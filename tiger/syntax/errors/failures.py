"""A point at which the parser could not go on, and what can be seen from there."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from tiger.base.diagnostics import Diagnostic, Fix
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.syntax.tokens import CLOSERS, END_OF_FILE, OPENERS, SPELLING, Token

DECLARERS = {"VAR", "FUNCTION", "TYPE", "PRIMITIVE", "IMPORT", "CLASS", "METHOD"}
STARTS = {"ID", "INT", "STRING", "NIL", "IF", "WHILE", "FOR", "LET", "BREAK", "LPAREN"}

_SEEN = 60  # tokens on each side that a pattern can reach
_FURTHEST = 5000  # that are searched for a bracket's other half


class Edit(NamedTuple):
    """Puts tokens of some kinds in place of those from `start` up to `end`."""

    start: int
    end: int
    kinds: tuple[str, ...] = ()


class Habit(NamedTuple):
    error: Diagnostic
    edits: Sequence[Edit]  # in order; with none, the usual repair is tried


class _Gap(Span):
    """Where a token was missing. It is empty, but reads as that token."""

    __slots__ = ("_word",)
    _word: str

    @property
    def text(self) -> str:
        return self._word


def made_up(kind: str, after: Span) -> Token:
    gap = _Gap(after.source, after.end, after.end)
    gap._word = SPELLING.get(kind, "")
    return Token(kind, gap, {"INT": 0, "STRING": b""}.get(kind))  # type: ignore[arg-type]


class Failure(Frozen):
    tokens: list[Token]
    position: int
    expected: frozenset[str]
    opener: Token | None  # the innermost bracket or `let` that is still open
    declared: dict[str, str]  # each name that the file declares, with the keyword that does so
    spare_ends: int  # how many more `end` than `let` the file has

    @property
    def found(self) -> Token:
        return self.tokens[self.position]

    @property
    def previous(self) -> Token:
        return self.tokens[self.position - 1]

    def kind(self, position: int) -> str:
        return self.tokens[position].type if 0 <= position < len(self.tokens) else END_OF_FILE

    def text(self, start: int, end: int) -> str:
        """The source of those tokens."""
        return self.tokens[start].span.to(self.tokens[end - 1].span).text if start < end else ""

    def around(self, pattern: str) -> tuple[int, re.Match[str]] | None:
        """The nearest place where the pattern fits the tokens, and takes in the one that was found.
        It sees each token followed by a space, and every string as `""`."""
        first = max(self.position - _SEEN, 1)
        words = [
            '""' if token.type == "STRING" else token.span.text[:40] or "?"
            for token in self.tokens[first : self.position + _SEEN]
        ]
        for start in reversed(range(first, self.position + 1)):
            found = re.match(pattern, " ".join(words[start - first :]) + " ")
            if found and start + found[0].count(" ") > self.position:
                return start, found
        return None

    def level(self, start: int, step: int = 1) -> Iterator[int]:
        """The positions from there on, or back, that are not inside brackets. The last is that of
        the bracket that ends the level."""
        entering, leaving = (OPENERS, CLOSERS) if step > 0 else (CLOSERS, OPENERS)
        depth = 0
        for position in range(start, len(self.tokens) if step > 0 else 0, step)[:_FURTHEST]:
            kind = self.tokens[position].type
            if not depth:
                yield position
            if (depth := depth + (kind in entering) - (kind in leaving)) < 0:
                return

    def next_of(self, kinds: Collection[str], start: int, step: int = 1) -> int | None:
        """The nearest of those on the same level."""
        return next((n for n in self.level(start, step) if self.kind(n) in kinds), None)

    def closer(self, opener: int) -> int | None:
        return self.next_of([OPENERS[self.kind(opener)]], opener + 1)

    def fields_of(self, record: str) -> list[str] | None:
        for at, token in enumerate(self.tokens):
            is_named = token.type == "TYPE" and self.text(at + 1, at + 2) == record
            if is_named and self.kind(at + 3) == "LBRACE":
                level = self.level(at + 4)
                return [self.text(n, n + 1) for n in level if self.kind(n + 1) == "COLON"]
        return None


def habit_of(
    f: Failure, message: str, hint: str, *edits: Edit, at: int = 0, fix: str | None = None
) -> Habit:
    """Without a message, it says only what was found."""
    span = f.tokens[at or f.position].span
    error = Diagnostic("syntax", message, span, hint=hint)
    return Habit(error if fix is None else error.replace(fix=Fix(span, fix)), edits)


def declared_names(tokens: list[Token]) -> dict[str, str]:
    names = {}
    for before, name, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        is_parameter = after.type == "COLON" and before.type in ("LPAREN", "COMMA", "LBRACE")
        if name.type == "ID" and (before.type in (*DECLARERS, "FOR") or is_parameter):
            names[name.span.text] = "VAR" if is_parameter or before.type == "FOR" else before.type
    return names
