"""Finds what is legal, but nearly certain to be a mistake. `run` and `check` warn a person of it.

It costs one walk over the TAT. `tiger lint` knows more, but has to load the query engine.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from tiger.base.diagnostics import Diagnostic, Fix, in_source_order
from tiger.base.source import Span
from tiger.semantics.errors.hints import excerpt
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, Op

_Nodes = defaultdict[type, list[Any]]  # by kind
_MOST_IN_A_TEST = 30  # nodes


def suspicions(program: tat.Program) -> list[Diagnostic]:
    """About the program's own file."""
    nodes: _Nodes = defaultdict(list)
    for node in tat.walk(program.body):
        nodes[type(node)].append(node)
    dropped = list(_dropped_values(nodes))
    found = [*dropped, *_stuck_loops(nodes, dropped), *_idle_assignments(nodes), *_shared(nodes)]
    return in_source_order(w for w in found if w.span and w.span.source is program.source)


def _warning(message: str, span: Span, hint: str) -> Diagnostic:
    return Diagnostic("type", message, span, hint=hint)


def _dropped_values(nodes: _Nodes) -> Iterator[Diagnostic]:
    ends = [item for sequence in nodes[tat.ExpList] for item in sequence.items[:-1]]
    ends += [loop.body for loop in (*nodes[tat.While], *nodes[tat.For])]
    while ends:
        match end := ends.pop():
            case tat.LetInEnd(body=last) | tat.ExpList(items=[*_, last]):
                ends.append(last)
            case tat.If():
                ends += [end.then, end.otherwise]
            case tat.BinOp(op=Op.Equal | Op.DeepEqual) if isinstance(end.left, tat.Place):
                hint = f"`=` compares; to assign, write `{excerpt(end.left.span)} := ...`"
                warning = _warning("the value of this comparison is dropped", end.span, hint)
                yield warning.replace(fix=Fix(end.operator_span, ":="))
            case tat.BinOp() if end.op in ARITHMETIC and _is_plain(end):
                hint = "it changes nothing; to keep the result, assign it with `:=`"
                yield _warning("the value of this calculation is dropped", end.span, hint)
            case tat.FuncCall(chunk=library.BUILTIN_FUNCS, name="concat" | "substring"):
                hint = "a string never changes; to keep the new one, assign it with `:=`"
                yield _warning(f"the result of `{end.name}` is dropped", end.span, hint)
            case tat.FuncValue():
                hint = f"to call it, write `{end.name}(...)`"
                yield _warning(f"`{end.name}` is named here, but not called", end.span, hint)


def _is_plain(node: tat.Exp) -> bool:
    """Whether it is short, and made only of variables, constants and operators."""
    kinds = tat.SimpleVar | tat.ConstInt | tat.ConstString | tat.Nil | tat.BinOp
    return all(n < _MOST_IN_A_TEST and isinstance(p, kinds) for n, p in enumerate(tat.walk(node)))


class _Places:
    """Where some things are. Those of other files can only keep a warning back."""

    def __init__(self, spans: Iterable[Span | None]) -> None:
        self.starts = sorted([span.start for span in spans if span])

    def any_in(self, span: Span) -> bool:
        return bisect_left(self.starts, span.start) < bisect_left(self.starts, span.end)


def _stuck_loops(nodes: _Nodes, explained: list[Diagnostic]) -> Iterator[Diagnostic]:
    """A call might assign anything, or exit, so a loop that makes one is let be."""
    calls = [c for c in nodes[tat.FuncCall] if c.chunk != library.BUILTIN_FUNCS or c.name == "exit"]
    others = [
        node for kind in (tat.Break, tat.MethodCall, tat.Apply, tat.New) for node in nodes[kind]
    ]
    ways_out = _Places([each.span for each in (*calls, *others, *explained)])
    spans = defaultdict(list)
    for place in [assignment.place for assignment in nodes[tat.Assign]]:
        if isinstance(place, tat.SimpleVar):
            spans[place.chunk, place.index].append(place.span)
    assignments = {variable: _Places(each) for variable, each in spans.items()}
    for loop in nodes[tat.While]:
        test = loop.test  # a bare name, as in `while true do`, is meant to go on for ever
        if isinstance(test, tat.BinOp) and _is_plain(test) and not ways_out.any_in(loop.span):
            read = {(v.chunk, v.index): v.name for v in tat.walk(test) if type(v) is tat.SimpleVar}
            if read and not any(assignments[v].any_in(loop.span) for v in read if v in assignments):
                names = " or ".join(f"`{name}`" for name in read.values())
                hint = f"nothing in the loop assigns {names}"
                yield _warning("once this loop starts, it can never end", test.span, hint)


def _idle_assignments(nodes: _Nodes) -> Iterator[Diagnostic]:
    for node in nodes[tat.Assign]:
        if isinstance(node.place, tat.SimpleVar) and node.place == node.value:
            hint = f"both sides are the same `{node.place.name}`"
            yield _warning("this assigns a variable to itself", node.span, hint)


def _shared(nodes: _Nodes) -> Iterator[Diagnostic]:
    """`grid[n] of row[n] of 0`, where something assigns `g[i][j]` and nothing assigns `g[i]`."""
    filled, changed = set[types.Type](), set[types.Type]()
    for place in [assignment.place for assignment in nodes[tat.Assign]]:
        if isinstance(place, tat.SubscriptVar):
            filled.add(place.array.type)
        if not isinstance(place, tat.SimpleVar):
            whole = place.array if isinstance(place, tat.SubscriptVar) else place.record
            changed.update([whole.array.type] if isinstance(whole, tat.SubscriptVar) else [])
    for node in nodes[tat.Array] if not nodes[tat.Copy] else ():
        is_several = not isinstance(node.size, tat.ConstInt) or node.size.value > 1
        is_new = isinstance(node.value, tat.Array | tat.Record | tat.New)
        if is_several and is_new and node.type in changed and node.type not in filled:
            hint = "it is evaluated once; to give each slot its own, fill the array in a loop"
            yield _warning("every slot of the array shares this one value", node.value.span, hint)
