"""The variables that each routine could name, whether or not it does. A debugger shows them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

from tiger.analysis.survey import Routine, Survey, Var
from tiger.tat import nodes as tat
from tiger.tat import types

_Scope: TypeAlias = "tuple[Var, _Scope] | None"  # the innermost first


def surroundings(program: tat.Program, survey: Survey, most: int) -> dict[Routine, list[Var]]:
    """Among the `most` that are declared nearest, those that nothing hides."""
    found = {}
    pending: list[tuple[tat.Node, _Scope]] = [(program.body, None)]
    while pending:
        node, scope = pending.pop()
        if isinstance(node, tat.Function | tat.Method | tat.ClassType):
            by_name = {v.node.name: v for v in reversed(list(islice(_variables(scope), most)))}
            for parameter in () if isinstance(node, tat.ClassType) else node.parameters:
                by_name.pop(parameter.name, None)
            found[survey.routine(node)] = [v for v in by_name.values() if v.type is not types.VOID]
        for child in tat.children(node) if not isinstance(node, tat.Primitive) else ():
            if isinstance(node, tat.For) and child is node.body:
                scope = survey.variable(node), scope
            pending.append((child, scope))
            if isinstance(child, tat.Variable | tat.Parameter):
                scope = survey.variable(child), scope
    return found


def _variables(scope: _Scope) -> Iterator[Var]:
    while scope:
        variable, scope = scope
        yield variable
