"""Writes the stack trace of a run-time error, innermost call first. runtime/chains.c does the same.

A recursion reaches from a function's innermost call to its outermost, and takes in any other that
overlaps it. Of each, the first call of every function is shown, and the last call of all. The calls
between those are counted.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from tiger.base.excerpts import place_of
from tiger.base.source import Span
from tiger.evaluator.values import Value
from tiger.tat import nodes as tat
from tiger.tat.headings import Callee, heading, name_of, shown_positions
from tiger.tat.notation import quote

_MOST_CALLS, _MOST_NAMES, _LEAST_FOLDED, _MOST_QUOTED = 20, 3, 3, 30


class Call(NamedTuple):
    callee: Callee
    arguments: Sequence[Value]  # as they were at its start
    site: Span


def chain_text(calls: Sequence[Call]) -> str:
    outermost = {_identity(call): depth for depth, call in enumerate(calls)}
    lines: list[str] = []
    seen: set[Hashable] = set()
    recursion_end = shown = folded_from = 0
    for depth, call in enumerate(calls):
        recursion_end = max(recursion_end, outermost[callee := _identity(call)])
        is_news = callee not in seen or depth == recursion_end
        seen.add(callee)
        if (is_news and shown < _MOST_CALLS) or depth == len(calls) - 1:
            lines += [*_folded(calls[folded_from:depth]), _line(call)]
            shown, folded_from = shown + 1, depth + 1
    return "".join(lines)


def _identity(call: Call) -> Hashable:
    return call.callee.name if isinstance(call.callee, tat.New) else id(call.callee)


def _folded(calls: Sequence[Call]) -> Iterator[str]:
    if len(calls) < _LEAST_FOLDED:
        yield from map(_line, calls)
        return
    callees = list({_identity(call): call.callee for call in calls}.values())
    names = [f"`{name_of(callee)}`" for callee in callees[:_MOST_NAMES]]
    if len(callees) > _MOST_NAMES:
        names.append("others")
    *first, last = names
    listed = f"{', '.join(first)} and {last}" if first else last
    yield f"  ... {len(calls)} more calls of {listed}\n"


def _line(call: Call) -> str:
    values = (call.arguments[position] for position in shown_positions(call.callee))
    text = re.sub("[\1-\3]", lambda _: _written(next(values)), heading(call.callee))
    return f"  in {text}, called at {place_of(call.site)}\n"


def _written(value: Value) -> str:
    if isinstance(value, bytes):
        return quote(value[:_MOST_QUOTED]) + ("..." if len(value) > _MOST_QUOTED else "")
    return str(value) if isinstance(value, int) else "nil" if value is None else "..."
