"""A program's text on its way down, the edits that are made to it, and how its size is measured."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from tiger.base.source import Span

# Roughly the tokens. Unlike the lexer, it reads any text, and it looks inside comments.
PIECE = re.compile(r'"(?:[^"\\\r\n]|\\.)*"|/\*|\*/|\w+|:=|<>|<=|>=|[^ \t\r\n]')
_BLANK = re.compile(r"[ \t\r]*\n")
_JOINT = re.compile(r"\w\w")

Origin = tuple[float, float]  # of the first and the last character of a stretch
Change = tuple[int, int, str]  # what takes the place of the text from one offset up to another


@dataclass(frozen=True)
class Edit:
    kind: str  # the search learns how often each kind succeeds
    changes: Sequence[Change]  # one that lies within another is ignored
    core: tuple[int, int] | None = None  # if the edit fails, something in here is probably needed
    moves: bool = False  # it puts what it takes out somewhere else

    def destroys(self, stretch: tuple[int, int]) -> bool:
        inside = (start <= stretch[0] and stretch[1] <= end for start, end, _ in self.changes)
        return not self.moves and any(inside)


def replacing(span: Span, text: str = "") -> Change:
    return span.start, span.end, text


def cutting(items: Sequence[Span], first: int, end: int) -> Change:
    """Takes those items out of a list, with their separators."""
    if end < len(items):
        return items[first].start, items[end].start, ""
    return items[first - 1].end if first else items[0].start, items[-1].end, ""


def stretches(count: int) -> list[tuple[int, int]]:
    """The whole of a list, its halves, their halves, and so on down to single items."""
    found = [(0, count)] if count else []
    for first, end in found:
        if end - first > 1:
            found += [((first + end) // 2, end), (first, (first + end) // 2)]
    return found


class Draft:
    """Each character remembers where it stood at first, so an edit that has failed is still known
    after others have moved it. New text takes positions between those of its neighbours."""

    def __init__(self, text: str, origins: Sequence[float] | None = None) -> None:
        self.text = text
        self._origins = range(len(text) + 1) if origins is None else origins
        pieces = list(PIECE.finditer(text))
        self.starts, self.ends = [p.start() for p in pieces], [p.end() for p in pieces]
        names = sum(piece[0][0].isalpha() for piece in pieces)
        digits = sum(map(int, re.findall("[0-9]", text)))
        self.size = len(pieces), names, len(text), digits  # every step lowers it, so a search ends

    def after(self, edit: Edit) -> Draft:
        text, position = "", 0
        origins: list[float] = []
        for start, end, new in sorted(edit.changes, key=lambda change: (change[0], -change[1])):
            if start < position:
                continue
            if not new.strip() and (line_end := _BLANK.match(self.text, end)):
                line_start = self.text.rfind("\n", 0, start) + 1
                if line_start >= position and _BLANK.match(self.text[line_start:start] + "\n"):
                    start, end, new = line_start, line_end.end(), ""
            text += self.text[position:start]
            following = self.text[end : end + 1]
            if _JOINT.fullmatch(text[-1:] + (new or following)[:1]):
                new = " " + new
            if _JOINT.fullmatch(new[-1:] + following):
                new += " "
            text += new
            origins += self._origins[position:start]
            low = origins[-1] if origins else self._origins[0] - 1
            step = (self._origins[end] - low) / (len(new) + 1)
            origins += [low + step * (n + 1) for n in range(len(new))]
            position = end
        return Draft(text + self.text[position:], [*origins, *self._origins[position:]])

    def gain(self, edit: Edit) -> int:
        """About how many pieces it would save."""
        return sum(
            bisect_left(self.starts, end)
            - bisect_left(self.starts, start)
            - len(PIECE.findall(new))
            for start, end, new in edit.changes
        )

    def identity(self, edit: Edit) -> Hashable:
        origins = self._origins
        return edit.kind, *[(origins[start], origins[end], new) for start, end, new in edit.changes]

    def origin(self, start: int, end: int) -> Origin:
        return self._origins[start], self._origins[end - 1]

    def remains(self, origin: Origin) -> tuple[int, int] | None:
        """Where the pieces that are left of that stretch now stand."""
        first = bisect_left(self.starts, bisect_left(self._origins, origin[0]))
        last = bisect_left(self.starts, bisect_right(self._origins, origin[1])) - 1
        return (self.starts[first], self.ends[last]) if first <= last else None
