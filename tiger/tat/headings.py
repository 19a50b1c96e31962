"""How a stack trace names a function, whichever engine is running it."""

from __future__ import annotations

from tiger.tat import nodes as tat
from tiger.tat import types

# Each stands for an argument. runtime/chains.h has the same.
INT_MARK, STRING_MARK, REFERENCE_MARK = "\1", "\2", "\3"

Callee = tat.Function | tat.Method | tat.New

_MOST_ARGUMENTS = 8
_LONGEST_NAME = 60


def name_of(callee: Callee) -> str:
    if isinstance(callee, tat.Method):
        return f"{callee.parameters[0].type}.{callee.name}"[:_LONGEST_NAME]
    name = f"new {callee.name}" if isinstance(callee, tat.New) else callee.name
    return name[:_LONGEST_NAME]


def shown_positions(callee: Callee) -> list[int]:
    """Among its parameters. `self` is left out."""
    parameters = () if isinstance(callee, tat.New) else callee.parameters
    return [n for n, parameter in enumerate(parameters) if parameter.annotation][:_MOST_ARGUMENTS]


def heading(callee: Callee) -> str:
    """As in `f(n = 1)`, with a mark in place of each value."""
    if isinstance(callee, tat.New):
        return name_of(callee)
    marks = {types.INT: INT_MARK, types.STRING: STRING_MARK}
    shown = [callee.parameters[position] for position in shown_positions(callee)]
    parts = [f"{p.name[:_LONGEST_NAME]} = {marks.get(p.type, REFERENCE_MARK)}" for p in shown]
    if shown and shown[-1] is not callee.parameters[-1]:
        parts.append("...")
    return f"{name_of(callee)}({', '.join(parts)})"
