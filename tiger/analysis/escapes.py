"""Escape analysis for records: finds the expressions whose record is not kept anywhere.

A record *escapes* if it may be stored, returned or held by a closure. It does not if the program
only reads or assigns its fields, compares it, and passes it to functions that do no more than that.
Such a record is dead when its function returns, so it can live in that function's frame.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from tiger.analysis.survey import Survey, Var
from tiger.tat import nodes as tat
from tiger.tat import types


def contained_records(survey: Survey) -> set[int]:
    """The `id` of each such expression. The variables' homes must have been chosen."""
    receivers: dict[int, Var | None] = {}  # where each one goes; None if it is used on the spot
    givers: defaultdict[Var, list[Var]] = defaultdict(list)  # the variables that are passed to each
    escaping = [
        variable
        for routine in survey.routines
        if routine.escapes_as or not isinstance(routine.node, tat.Function)
        for variable in routine.captures
    ]
    for node in survey.nodes:  # each comes before its operands
        for operand, receiver in _harmless_operands(node, survey):
            if isinstance(operand.type, types.Record):
                receivers[id(operand)] = receiver
        if isinstance(node, tat.SimpleVar) and isinstance(node.type, types.Record):
            if id(node) not in receivers:
                escaping.append(survey.variable(node))
            elif receiver := receivers[id(node)]:
                givers[receiver].append(survey.variable(node))
    for variable in escaping:  # the list grows meanwhile
        escaping += givers.pop(variable, [])
    lost = set(escaping)
    return {expression for expression, receiver in receivers.items() if receiver not in lost}


def _harmless_operands(node: tat.Node, survey: Survey) -> Iterator[tuple[tat.Exp, Var | None]]:
    """Those that this node does not keep, each with the variable that it initialises, if any."""
    match node:
        case tat.FieldVar(record=operand) | tat.Assign(place=tat.SimpleVar() as operand):
            yield operand, None
        case tat.BinOp():
            yield from ((node.left, None), (node.right, None))
        case tat.Variable():
            yield node.value, survey.variable(node)
        case tat.FuncCall() if callee := survey.callee(node):
            yield from zip(node.arguments, callee.variables, strict=False)  # parameters come first
