"""`tiger run --profile`: says where a program did its work, and what it allocated.

The compiled code counts how often each stretch of the program runs, and the runtime counts each
allocation (runtime/census.h). This module gives them the memory for that, and writes the report.
"""

from __future__ import annotations

import ctypes
import os
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from tiger.analysis.stretches import Owner, stretches_of
from tiger.backend import runtime
from tiger.base.excerpts import clip, place_of, printable
from tiger.base.source import Span
from tiger.tat import nodes as tat
from tiger.tat.headings import name_of

_MOST_ROWS, _LONGEST_EXCERPT = 10, 40
_HEADING = """Profile of {name}
The tables give counts, not time. A step is one expression evaluated. A call of the library is one
step however long it takes, and no row includes the steps of the functions that it calls."""

_Row = tuple[int, int, str]  # its work, how many times it ran, and what it is


class _Tally(ctypes.Structure):
    _fields_ = (
        ("place", ctypes.c_char_p),
        ("objects", ctypes.c_uint64),
        ("bytes", ctypes.c_uint64),
    )


class _Census(ctypes.Structure):
    _fields_ = (
        ("read_clock", ctypes.c_void_p),
        ("clock", ctypes.c_int),
        ("counts", ctypes.POINTER(ctypes.c_uint64)),
        ("count_words", ctypes.c_size_t),
        ("tallies", ctypes.POINTER(_Tally)),
        ("tally_count", ctypes.c_size_t),
        ("collections", ctypes.c_uint64),
        ("collecting_nanoseconds", ctypes.c_uint64),
        ("peak_bytes", ctypes.c_uint64),
    )


class Profiler:
    def __init__(self, program: tat.Program) -> None:
        """It counts the next run of code that has been linked with `symbols`."""
        self._program, self._stretches = program, stretches_of(program)
        self._nodes = list(tat.walk(program.body))
        self._counts = (ctypes.c_uint64 * len(self._stretches))()
        self._tallies = (_Tally * (2 * len(self._nodes) + 101))()
        self._census = _Census(
            ctypes.cast(ctypes.CDLL(None).clock_gettime, ctypes.c_void_p),
            time.CLOCK_THREAD_CPUTIME_ID,
            self._counts,
            len(self._counts),
            self._tallies,
            len(self._tallies),
        )
        self._memory: list[Any] = [self._counts, self._tallies, self._census]
        self._furthest: tuple[int, list[bytes]] = 0, []
        self.symbols = {"tiger_counts": ctypes.addressof(self._counts)}
        runtime.library().tiger_take_census(ctypes.byref(self._census))

    def remember(self) -> None:
        """A later tier counts from 0 again, and Ctrl-C may come before it has caught up."""
        if (done := sum(self._counts)) > self._furthest[0]:
            self._furthest = done, [bytes(each) for each in self._memory]

    def finish(self, is_interrupted: bool) -> str:
        """Gives the report."""
        runtime.library().tiger_take_census(None)
        if is_interrupted and self._furthest[0] > sum(self._counts):
            for each, data in zip(self._memory, self._furthest[1], strict=True):
                ctypes.memmove(ctypes.addressof(each), data, len(data))
        name = printable(self._program.source.name)
        if is_interrupted:
            name += ", until it was interrupted"
        functions, loops = self._work()
        steps = sum(work for work, _, _ in functions)
        allocations = self._allocations()
        allocated = sum(size for size, _, _ in allocations)
        parts = [
            _HEADING.format(name=name),
            _table("Functions, with their loops", ("steps", "calls"), functions, steps),
            _table("Loops, without the loops in them", ("steps", "iterations"), loops, steps),
            _table("Allocation", ("bytes", "objects"), allocations, allocated),
            self._collector(allocated),
        ]
        return "\n\n".join(filter(None, parts))

    def _work(self) -> tuple[list[_Row], list[_Row]]:
        """Of the functions, and of the loops. Nodes are known by their `id`."""
        steps: Counter[int] = Counter()
        began: dict[int, int] = {}
        owners: dict[int, Owner | None] = {}
        loops: dict[int, tuple[tat.Loop, Owner | None]] = {}
        for stretch, count in zip(self._stretches, self._counts, strict=True):
            owner, loop = stretch.owner, stretch.loop
            owners[id(owner)] = owner
            steps[id(owner)] += count * stretch.size
            began.setdefault(id(owner), count)  # its body comes before what is inside that
            if loop:
                loops[id(loop)] = loop, owner
                steps[id(loop)] += count * stretch.size
                if stretch.root is loop.body:
                    began[id(loop)] = count
        return (
            [(steps[key], began[key], _declared(owner)) for key, owner in owners.items()],
            [(steps[key], began[key], _loop(*pair)) for key, pair in loops.items()],
        )

    def _allocations(self) -> list[_Row]:
        sizes: Counter[str] = Counter()
        objects: Counter[str] = Counter()
        for tally in self._tallies:
            if tally.place is not None:  # each part of the code has its own copy of a place
                sizes[place := os.fsdecode(tally.place)] += tally.bytes
                objects[place] += tally.objects
        spans = _blamed_spans(self._nodes)
        return [(sizes[place], objects[place], _excerpt(place, spans)) for place in sizes]

    def _collector(self, allocated: int) -> str:
        census = self._census
        if not allocated:
            return "The program allocated nothing on the heap."
        collections = f"{census.collections:,} collection{'s' * (census.collections != 1)}"
        return (
            f"The collector made {collections}, in {census.collecting_nanoseconds / 1e9:.3f} s of "
            f"processor time.\nThe program allocated {_size(allocated)} in all, and the peak heap "
            f"was {_size(census.peak_bytes)}."
        )


def _table(title: str, columns: tuple[str, str], rows: list[_Row], total: int) -> str:
    ranked = sorted([row for row in rows if row[0]], key=lambda row: (-row[0], row[2]))
    if not ranked:
        return ""
    cells = [("share", *columns, "")]
    cells += [(f"{n / total:.1%}", f"{n:,}", f"{times:,}", what) for n, times, what in ranked]
    cells, left_out = cells[: _MOST_ROWS + 1], len(ranked) - _MOST_ROWS
    one, two = [max(len(row[column]) for row in cells) for column in (1, 2)]
    lines = [f"  {a:>6}  {b:>{one}}  {c:>{two}}  {what}".rstrip() for a, b, c, what in cells]
    return "\n".join([title, *lines, *[f"  and {left_out:,} more"] * (left_out > 0)])


def _size(bytes_: int) -> str:
    return f"{bytes_ / 2**20:,.1f} MiB" if bytes_ >= 2**20 else f"{bytes_:,} bytes"


def _name(owner: Owner | None) -> str:
    if isinstance(owner, tat.ClassType):
        return f"new {owner.name}"
    return name_of(owner) if owner else "the top level"


def _declared(owner: Owner | None) -> str:
    return f"{printable(place_of(owner.name_span))}  {_name(owner)}" if owner else _name(owner)


def _loop(loop: tat.Loop, owner: Owner | None) -> str:
    kind = f"for {loop.name}" if isinstance(loop, tat.For) else "while"
    return f"{printable(place_of(loop.span))}  {kind}, {'in' if owner else 'at'} {_name(owner)}"


def _blamed_spans(nodes: Sequence[tat.Node]) -> dict[str, Span]:
    """What each place that may allocate stands for. A closure is made at its function's name, and
    a box at its variable's declaration."""
    makers = tat.Record | tat.Array | tat.New | tat.FuncCall | tat.FuncValue | tat.Variable
    spans = [node.span for node in nodes if isinstance(node, makers | tat.Parameter)]
    spans += [node.name_span for node in nodes if isinstance(node, tat.Function)]
    return {place_of(span): span for span in spans}


def _excerpt(place: str, spans: Mapping[str, Span]) -> str:
    text = " ".join(spans[place].text.split()) if place in spans else ""
    return printable(f"{place}  {clip(text, _LONGEST_EXCERPT)}").strip()
