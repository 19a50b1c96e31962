"""The rule `inferred_results`: a function with no result type has its body's.

A body may call functions whose own are not known yet. So the program is checked several times, and
each pass goes on from what the last one found, until one learns nothing: a fixpoint. Only that
pass's errors count. What is not known yet is `types.ERROR`, which fits everywhere, and which an
`if` passes over in favour of its other branch.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from tiger.base.diagnostics import Diagnostic
from tiger.base.source import Span
from tiger.semantics.imports import Importer
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types


class _Pass(Protocol):
    importer: Importer


_Checker = TypeVar("_Checker", bound=_Pass)
_Type = TypeVar("_Type", bound=types.Type)

# A result goes from unknown to `nil`, to a class, to its ancestors. One that keeps changing, as
# that of `function f() = f` does, is given up.
_MOST_CHANGES = 12


class Inference:
    def __init__(self) -> None:
        self._has_learnt = False  # in this pass
        self._results: dict[Span, tuple[ast.Name, types.Type]] = {}
        self._changes: Counter[Span] = Counter()
        self._types: dict[Span, types.Type] = {}

    def result(self, node: ast.Routine) -> types.Type:
        """What is known so far of a result that is not written."""
        if isinstance(node, ast.PrimitiveDec):  # it has no body to learn from
            return types.VOID
        return self._results.get(node.span, (node.name, types.ERROR))[1]

    def learn(self, node: ast.Routine, result: types.Type) -> types.Type:
        """`result` is the type of its body. Gives the result that now stands."""
        if self._changes[node.span] >= _MOST_CHANGES:
            result = types.ERROR
        if result != self.result(node):
            self._changes[node.span] += 1
            self._has_learnt = True
        self._results[node.span] = node.name, result
        return result

    @staticmethod
    def type_of_if(plain: types.Type, then: tat.Exp, otherwise: tat.Exp | None) -> types.Type:
        """`plain` is its type by the book's rule. Here an unknown branch is passed over."""
        if not otherwise:
            return types.VOID
        if then.type is types.ERROR:
            return otherwise.type
        return then.type if otherwise.type is types.ERROR else plain

    @staticmethod
    def callees_first(run: Sequence[ast.Routine]) -> list[int]:
        """The positions in a run, in an order that saves passes: each after those that it names."""
        named: dict[str, list[int]] = {}
        for position, node in enumerate(run):
            named.setdefault(node.name.text, []).append(position)
        order: list[int] = []
        unvisited = set(range(len(run)))

        def visit(position: int) -> None:
            if position in unvisited:
                unvisited.remove(position)
                for node in ast.walk(run[position]):
                    for callee in named.pop(node.text, ()) if isinstance(node, ast.Name) else ():
                        visit(callee)
                order.append(position)

        for position in range(len(run)):
            visit(position)
        return order

    def needs_another_pass(self) -> bool:
        has_learnt, self._has_learnt = self._has_learnt, False
        return has_learnt

    def same_as_before(self, empty: _Type) -> _Type:
        """A declaration must give the same type in every pass, for a result to stay the same."""
        assert empty.span
        earlier = self._types.setdefault(empty.span, empty)
        assert isinstance(earlier, type(empty))
        earlier.__dict__ = empty.__dict__
        return earlier

    def unsettled(self) -> list[Diagnostic]:
        """For a program with no other error. Only the first, since the rest may follow from it."""
        for name, result in self._results.values():
            if result is types.ERROR or result is types.NIL:
                cause = "`nil`" if result is types.NIL else "its recursive calls"
                message = f"the result type of `{name.text}` cannot be told from {cause} alone"
                hint = "write the type after the parameters, as in `: int`"
                if result is types.ERROR:
                    hint += "; or, if it has no value, end its body with `; ()`"
                return [Diagnostic("type", message, name.span, hint=hint)]
        return []


def check_until_settled(
    new_checker: Callable[[], _Checker], check: Callable[[_Checker, Inference], tat.Exp]
) -> tuple[_Checker, tat.Exp, list[Diagnostic]]:
    """Gives the checker and the tree of the last pass, and the errors of inference itself."""
    inference = Inference()
    while True:
        checker = new_checker()
        tree = check(checker, inference)
        if checker.importer.errors or not inference.needs_another_pass():
            return checker, tree, inference.unsettled()
