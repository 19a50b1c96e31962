"""Proposes edits that need no tree. They serve for a program that does not parse, for comments and
layout, and at the end for whatever the edits to the tree have missed."""

from __future__ import annotations

import re
from collections.abc import Iterator

from tiger.course.reducer.drafts import Draft, Edit, stretches

_CLOSERS = {"(": ")", "[": "]", "{": "}", "let": "end", "/*": "*/"}
_STARTERS = {";", ",", "var", "type", "function", "class", "method", "import", "primitive"}
_WIDEST_WINDOW = 6
_MOST_FOR_WINDOWS = 300  # pieces in the program


def edits(draft: Draft, is_parsed: bool) -> Iterator[Edit]:
    starts, ends = draft.starts, draft.ends
    words = [draft.text[start:end] for start, end in zip(starts, ends, strict=True)]

    def without(kind: str, first: int, end: int, new: str = "") -> Edit:
        return Edit(kind, [(starts[first], ends[end - 1], new)])

    for first, last, marks in _groups(words):
        if is_parsed and words[first] != "/*":
            continue
        if first >= 0 and last < len(words):
            yield from (without("group", first, last + 1, new) for new in ("", "0"))
            yield Edit("brackets", [(starts[n], ends[n], "") for n in (first, last)])
            outside = [(0, starts[first], ""), (ends[last], len(draft.text), "")]
            yield from [] if is_parsed else [Edit("outside", outside)]
        bounds = sorted({first + 1, *marks, last})
        for low, high in stretches(len(bounds) - 1):
            yield without("items", bounds[low], bounds[high])
            if high + 1 < len(bounds) and words[bounds[high]] in ";,":
                yield without("items", bounds[low], bounds[high] + 1)
    if not is_parsed:
        yield from (without("stretch", first, end) for first, end in stretches(len(words)))
    if len(words) <= _MOST_FOR_WINDOWS:
        for width in range(1, _WIDEST_WINDOW + 1):
            yield from (without("window", n, n + width) for n in range(len(words) - width + 1))
    for start, word in zip(starts, words, strict=True):
        if word[0] == '"' and len(word) > 3:  # as written, since an escape may be the cause
            bounds = [m.start() for m in re.finditer(r"\\[0-9]{3}|\\x..|\\\^?.|.", word)][1:]
            for low, high in stretches(len(bounds) - 1):
                yield Edit("characters", [(start + bounds[low], start + bounds[high], "")])
    gaps = re.finditer(r"[ \t]*(\r?\n)[ \t\r\n]+", draft.text)
    yield Edit("layout", [(gap.start(), gap.end(), gap[1]) for gap in gaps])


def _groups(words: list[str]) -> Iterator[tuple[int, int, list[int]]]:
    """Each opening bracket, its closing one, and where the items between them start. The whole text
    counts as a group, and so does all that follows a bracket that is never closed."""
    unclosed: list[tuple[int, list[int]]] = [(-1, [])]
    for position, word in enumerate(words):
        first, marks = unclosed[-1]
        in_comment = first >= 0 and words[first] == "/*"
        if first >= 0 and word == _CLOSERS[words[first]]:
            yield unclosed.pop()[0], position, marks
        elif word == "/*" or (word in _CLOSERS and not in_comment):
            unclosed.append((position, []))
        elif in_comment or word in _STARTERS:
            marks.append(position)
        elif word == "in":
            marks += [position, position + 1]
    for first, marks in unclosed:
        yield first, len(words), marks
