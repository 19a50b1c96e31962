"""A pretty printer after Oppen and Wadler: text, places where a line may break, and groups.

A group is written on one line if it fits. If not, each of its own breaks becomes a new line, and
the groups inside it decide afresh.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

from tiger.base.limits import MAX_INDENT

_WIDTH = 100
_INDENT = 2


@dataclass(slots=True)
class Text:
    text: str
    counts: bool = True  # towards the width; a comment after code does not


@dataclass(slots=True)
class Break:
    flat: str  # what it is when the group is on one line
    lines: int = 0  # 1 if it must break, and with it every group around; 2 for a blank line too


@dataclass(slots=True)
class Indent:
    levels: int


@dataclass(slots=True)
class Begin:
    end: int = 0  # the position of its `End`
    is_broken: bool = False


class End:
    pass


Item = Text | Break | Indent | Begin | End


def lay_out(items: list[Item], newline: str) -> str:
    _match_groups(items)
    reach = _reaches(items)
    out: list[str] = []
    flat = [False]
    level = column = owed = 0  # `owed` line ends are written when some text follows
    gap = ""
    for position, item in enumerate(items):
        if isinstance(item, Text) and item.text == " ":
            gap = " "
        elif isinstance(item, Text):
            if owed or not out:
                gap = " " * min(level * _INDENT, MAX_INDENT)
                out.append(newline * owed if out else "")
                column = owed = 0
            out += (gap, item.text)
            if item.counts:
                column += len(gap) + _width(item)
            gap = ""
        elif isinstance(item, Break):
            owed, gap = (owed, gap or item.flat) if flat[-1] else (max(owed, item.lines, 1), "")
        elif isinstance(item, Indent):
            level += item.levels
        elif isinstance(item, Begin):
            start = min(level * _INDENT, MAX_INDENT) if owed else column + len(gap)
            flat.append(not item.is_broken and (flat[-1] or start + reach[position] <= _WIDTH))
        else:
            flat.pop()
    return "".join(out) + newline if out else ""


def _width(item: Item) -> int:
    if isinstance(item, Text):
        return len(item.text.partition("\n")[0]) if item.counts else 0
    return len(item.flat) if isinstance(item, Break) else 0


def _match_groups(items: list[Item]) -> None:
    open_groups = [Begin()]
    for position, item in enumerate(items):
        if isinstance(item, Begin):
            open_groups.append(item)
        elif isinstance(item, Break) and item.lines:
            open_groups[-1].is_broken = True
        elif isinstance(item, End):
            group = open_groups.pop()
            group.end = position
            open_groups[-1].is_broken |= group.is_broken


def _reaches(items: list[Item]) -> dict[int, int]:
    """For each group, its width on one line together with what must follow on that line."""
    before = [0, *accumulate(map(_width, items))]
    next_break = [len(items)] * (len(items) + 1)
    for position in reversed(range(len(items))):
        is_break = isinstance(items[position], Break)
        next_break[position] = position if is_break else next_break[position + 1]
    return {
        position: before[next_break[item.end]] - before[position]
        for position, item in enumerate(items)
        if isinstance(item, Begin)
    }
