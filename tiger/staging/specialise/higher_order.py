"""Stages a function again for each choice of the functions that it is given.

In the copy of `map` that `map(double, list)` calls, the parameter is known to be `double`. So the
calls of it are direct, and LLVM can inline them. The closure is still passed, for its variables.
"""

from __future__ import annotations

from collections.abc import Sequence

from tiger.analysis.survey import Routine, Var
from tiger.evaluator.values import Closure
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.plans import Plans
from tiger.staging.stage import Extension, Stage
from tiger.staging.templates import functions, variables
from tiger.tat import nodes as tat
from tiger.tat import types

# In nodes.
_LARGEST_COPY = 400
_ALL_COPIES = 4_000

_Choice = tuple[Routine | None, ...]  # for each argument, and then each capture


class HigherOrder(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans
        self._known = st.known_functions  # what each copy was given
        self._copies: set[tuple[Routine, _Choice]] = set()
        self._copied = 0

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        graph = self.st.graph
        self._plans.targets = {id(call): graph.target_of(call) for call, _ in routine.value_calls}

    def call_function(self, node: tat.FuncCall, callee: Closure, arguments: list[Value]) -> Value:
        routine, function = self.survey.routine(callee.node), callee.node
        if not self.survey.escaping or routine.escapes_as or routine not in self._plans.effort.full:
            return self.inner.call_function(node, callee, arguments)
        assert isinstance(function, tat.Function)
        captures = functions.captures_of(self.st, callee)
        handed = [variables.hand_over(self.st, variable) for variable in captures]
        pairs = zip(node.arguments, arguments, strict=True)
        choice = (*[self._function_in(*pair) for pair in pairs], *map(self._known.get, handed))
        if not any(choice) or not self._may_copy(routine, choice):
            return self.inner.call_function(node, callee, arguments)

        def body(given: Sequence[Operand]) -> Value:
            received = [variables.hand_over(self.st, variable) for variable in captures]
            pairs = zip([*given, *received], choice, strict=True)
            self._known.update((operand, known) for operand, known in pairs if known)
            receivers = [*map(self.survey.variable, function.parameters), *captures]
            self._note_targets(dict(zip(receivers, choice, strict=True)))
            return self.st.function_body(callee, given)

        name = ".".join(["fn", routine.name, *[known.name for known in choice if known]])
        copy = functions.machine_function(self.st, name, callee, function.parameters, body, choice)
        return self.st.emit_call(node, routine, copy, [*arguments, *handed])

    def _note_targets(self, given: dict[Var, Routine | None]) -> None:
        for call, _ in self.st.routine.value_calls:
            if isinstance(call.function, tat.SimpleVar):
                variable = self.survey.variable(call.function)
                if not variable.assigned and (known := given.get(variable)):
                    self._plans.targets[id(call)] = known

    def _function_in(self, argument: tat.Exp, value: Value) -> Routine | None:
        if not isinstance(argument.type, types.Function):
            return None
        return self._known.get(value) or self.st.graph.known.of(argument)

    def _may_copy(self, routine: Routine, choice: _Choice) -> bool:
        if routine.size <= min(_LARGEST_COPY, _ALL_COPIES - self._copied):
            if (routine, choice) not in self._copies:
                self._copied += routine.size
            self._copies.add((routine, choice))
        return (routine, choice) in self._copies
