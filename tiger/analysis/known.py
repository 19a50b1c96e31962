"""Which function an expression of function type must give, where the program's text tells.

What it finds holds on every call and in every iteration. It says which code the closure has, and
nothing of the variables in it.
"""

from __future__ import annotations

from tiger.analysis.survey import Routine, Survey, Var
from tiger.tat import nodes as tat


class KnownFunctions:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._found: dict[int, Routine | None] = {}  # by the `id` of an expression

    def of(self, node: tat.Exp) -> Routine | None:
        if id(node) not in self._found:
            self._found[id(node)] = None  # should a recursion lead back here
            self._found[id(node)] = self._follow(node)
        return self._found[id(node)]

    def held_in(self, variable: Var) -> Routine | None:
        if isinstance(variable.node, tat.Function):
            return self._survey.routine(variable.node)
        if isinstance(variable.node, tat.Variable) and not variable.assigned:
            return self.of(variable.node.value)
        return None

    def _follow(self, node: tat.Exp) -> Routine | None:
        match node:
            case tat.FuncValue():
                return self._survey.routine(node)
            case tat.SimpleVar():
                return self.held_in(self._survey.variable(node))
            case tat.LetInEnd(body=last) | tat.ExpList(items=[*_, last]):
                return self.of(last)
            case tat.FuncCall():
                return self._result_of(self._survey.callee(node))
            case tat.Apply():
                return self._result_of(self.of(node.function))
        return None

    def _result_of(self, callee: Routine | None) -> Routine | None:
        if callee and isinstance(callee.node, tat.Function):
            return self.of(callee.node.body)
        return None
