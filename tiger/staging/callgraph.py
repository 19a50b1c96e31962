"""The call graph: what is recursive, what may allocate, and where a method call can go."""

from __future__ import annotations

from tiger.staging.survey import Routine, Survey
from tiger.tat import types


class CallGraph:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.main = survey.main
        self._overriders: dict[tuple[types.Class, int], list[Routine]] = {}
        for class_, routine in survey.classes.items():
            for slot, method in routine.methods.items():
                for ancestor in list(class_.lineage())[1:]:
                    self._overriders.setdefault((ancestor, slot), []).append(method)
        # For each routine, its callees, each with the deepest nest of loops around a call to it.
        self.edges = {routine: self._callees(routine) for routine in survey.routines}
        self.components = self._components()
        for component in self.components:
            callees = [callee for member in component for callee in self.edges[member]]
            allocates = any(routine.allocates for routine in (*component, *callees))
            for member in component:
                member.recursive = len(component) > 1 or member in self.edges[member]
                member.allocates = allocates

    def targets(self, class_: types.Class, slot: int) -> list[Routine]:
        """The methods that a call through this static class can reach; its own comes first."""
        own = self._survey.classes[class_.methods[slot].owner].methods[slot]
        return [own, *self._overriders.get((class_, slot), [])]

    def _callees(self, routine: Routine) -> dict[Routine, int]:
        calls = list(routine.calls)
        for call, loops in routine.method_calls:
            assert isinstance(call.receiver.type, types.Class)
            calls += [(target, loops) for target in self.targets(call.receiver.type, call.slot)]
        deepest: dict[Routine, int] = {}
        for callee, loops in calls:
            deepest[callee] = max(loops, deepest.get(callee, 0))
        return deepest

    def _components(self) -> list[list[Routine]]:
        """Tarjan's strongly connected components, callees before their callers."""
        components: list[list[Routine]] = []
        stack: list[Routine] = []
        position: dict[Routine, float] = {}  # on the stack; infinite once it has left

        def visit(routine: Routine) -> float:
            lowest = position[routine] = start = len(stack)
            stack.append(routine)
            reached = [position[c] if c in position else visit(c) for c in self.edges[routine]]
            if (reach := min([lowest, *reached])) == start:
                components.append(stack[start:])
                position.update(dict.fromkeys(stack[start:], float("inf")))
                del stack[start:]
            return reach

        for routine in self._survey.routines:
            if routine not in position:
                visit(routine)
        return components
