"""Writes the stack trace of a run-time error, innermost call first. runtime/chains.c does the same.

A recursion reaches from a function's innermost call to its outermost, and takes in any other that
overlaps it. Of each, the first call of every function is shown, and the last call of all. The calls
between those are counted.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple, Protocol

from tiger.base.excerpts import place_of
from tiger.base.source import Span
from tiger.evaluator.values import Value
from tiger.tat import nodes as tat
from tiger.tat.headings import Callee, heading, name_of, shown_positions
from tiger.tat.notation import quote

_MOST_CALLS, _MOST_NAMES, _LEAST_FOLDED, _MOST_QUOTED = 20, 3, 3, 30


class Shown(Protocol):
    """A call, as a trace needs to know it."""

    @property
    def name(self) -> str: ...

    def identity(self) -> Hashable:
        """Of the function that is called."""

    def line(self) -> str: ...


class Call(NamedTuple):
    callee: Callee
    arguments: Sequence[Value]  # as they were at its start
    site: Span

    @property
    def name(self) -> str:
        return name_of(self.callee)

    def identity(self) -> Hashable:
        return self.callee.name if isinstance(self.callee, tat.New) else id(self.callee)

    def line(self) -> str:
        values = (self.arguments[position] for position in shown_positions(self.callee))
        text = re.sub("[\1-\3]", lambda _: _written(next(values)), heading(self.callee))
        return f"  in {text}, called at {place_of(self.site)}\n"


def chain_text(calls: Sequence[Shown]) -> str:
    outermost = {call.identity(): depth for depth, call in enumerate(calls)}
    lines: list[str] = []
    seen: set[Hashable] = set()
    recursion_end = shown = folded_from = 0
    for depth, call in enumerate(calls):
        recursion_end = max(recursion_end, outermost[callee := call.identity()])
        is_news = callee not in seen or depth == recursion_end
        seen.add(callee)
        if (is_news and shown < _MOST_CALLS) or depth == len(calls) - 1:
            lines += [*_folded(calls[folded_from:depth]), call.line()]
            shown, folded_from = shown + 1, depth + 1
    return "".join(lines)


def _folded(calls: Sequence[Shown]) -> Iterator[str]:
    if len(calls) < _LEAST_FOLDED:
        yield from (call.line() for call in calls)
        return
    distinct = list({call.identity(): call for call in calls}.values())
    names = [f"`{call.name}`" for call in distinct[:_MOST_NAMES]]
    if len(distinct) > _MOST_NAMES:
        names.append("others")
    *first, last = names
    listed = f"{', '.join(first)} and {last}" if first else last
    yield f"  ... {len(calls)} more calls of {listed}\n"


def _written(value: Value) -> str:
    if isinstance(value, bytes):
        return quote(value[:_MOST_QUOTED]) + ("..." if len(value) > _MOST_QUOTED else "")
    return str(value) if isinstance(value, int) else "nil" if value is None else "..."
