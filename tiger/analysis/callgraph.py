"""The call graph: which routines each routine may call.

It tells staging two things. The first is which functions are recursive, since only those need to
check for a stack overflow. They are the graph's cycles, found as its strongly connected components.
The second is whether a call of a method or of a function value has just one possible target, in
which case it can be a direct call.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection

from tiger.analysis.known import KnownFunctions
from tiger.analysis.survey import Routine, Survey
from tiger.tat import nodes as tat
from tiger.tat import types

_MOST_CLASSES = 64


class Dispatch(Routine):
    """Stands for the choice that a call makes at run time, so that a thousand calls of a method
    with a thousand overrides make two thousand edges and not a million."""


class CallGraph:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.main = survey.main
        self._anywhere: Dispatch | None = None  # see `leave_open`
        self._descendants = _number_classes(survey)
        # For each method, those that override it directly, each with its class's number.
        self._overriders: defaultdict[Routine, list[tuple[int, types.Class]]] = defaultdict(list)
        for class_ in sorted(survey.classes, key=lambda each: self._descendants[each].start):
            for slot in survey.classes[class_].methods:
                if class_.parent and slot < len(class_.parent.methods):
                    entry = self._descendants[class_].start, class_
                    self._overriders[self._method(class_.parent, slot)].append(entry)
        self._targets: dict[tuple[types.Class, int], Routine] = {}
        self._instantiated = sorted((self._descendants[c].start, c) for c in survey.instantiated)
        # For each routine, its callees, each with the deepest nest of loops around a call to it.
        self.edges: dict[Routine, dict[Routine, int]] = {}
        self.known = KnownFunctions(survey)
        self._of_type: defaultdict[types.Type | None, Dispatch] = defaultdict(self._dispatch)
        for routine in survey.escaping:
            self.edges[routine] = {}
            self.edges[self._of_type[routine.escapes_as]][routine] = 0
        for routine in survey.routines:
            self.edges[routine] = self._callees(routine)
        self.components = self._components()
        for component in self.components:
            if len(component) > 1 or component[0] in self.edges[component[0]]:
                for member in component:
                    member.cycle = component

    def leave_open(self) -> None:
        """For a program that the REPL may add to. A subclass may be yet to come, and a closure may
        have an earlier entry's code. So any indirect call may go anywhere, and any call recur."""
        self._anywhere = Dispatch(None)
        cycle: list[Routine] = [self._anywhere]
        for routine in (self._anywhere, *self._survey.routines):
            routine.cycle = cycle

    def target(self, class_: types.Class, slot: int) -> Routine:
        """Where a call through this static class goes: a `Dispatch`, if anything overrides it."""
        if self._anywhere:
            return self._anywhere
        if (class_, slot) not in self._targets:
            own, below = self._method(class_, slot), self._descendants[class_]
            overriders = self._overriders[own]
            first, end = [bisect_left(overriders, (n,)) for n in (below.start, below.stop)]
            others = [self.target(subclass, slot) for _, subclass in overriders[first:end]]
            target = self._targets[class_, slot] = Dispatch(None) if others else own
            if others:
                self.edges[target] = dict.fromkeys([own, *others], 0)
        return self._targets[class_, slot]

    def target_of(self, call: tat.Apply) -> Routine:
        """Where a call of a value goes: a `Dispatch`, if it may be any of several of its type."""
        if target := self.known.of(call.function) or self._anywhere:
            return target
        choices = self.edges[dispatch := self._of_type[call.function.type]]
        return next(iter(choices)) if len(choices) == 1 else dispatch

    def tail_targets(self, routine: Routine) -> list[Routine]:
        """What it calls as the last thing that it does, among those that it recurs with."""
        targets = map(self._target_of_any, routine.last_calls.values())
        return [target for target in targets if target and target.recurs_with(routine)]

    def _target_of_any(self, call: tat.Call) -> Routine | None:
        """None for a built-in or a primitive that is called by its name."""
        if isinstance(call, tat.MethodCall):
            assert isinstance(call.receiver.type, types.Class)
            return self.target(call.receiver.type, call.slot)
        return self.target_of(call) if isinstance(call, tat.Apply) else self._survey.callee(call)

    def choices(self, call: tat.Exp, dispatch: Routine) -> Collection[Routine]:
        """What a call through that dispatch can really reach: a method is left out if no object
        that has it is ever made. This gives none if there are too many classes to look through."""
        if not isinstance(call, tat.MethodCall):
            return self.edges[dispatch].keys()
        assert isinstance(call.receiver.type, types.Class)
        below = self._descendants[call.receiver.type]
        first, end = [bisect_left(self._instantiated, (n,)) for n in (below.start, below.stop)]
        made = self._instantiated[first:end] if end - first <= _MOST_CLASSES else []
        return {self._method(c, call.slot): None for _, c in made}

    def callees(self, routine: Routine) -> list[Routine]:
        """The functions, methods and initialisers that it can call."""
        found: dict[Routine, None] = {}
        for callee in self.edges[routine]:
            found |= dict.fromkeys(
                self.callees(callee) if isinstance(callee, Dispatch) else [callee]
            )
        return [callee for callee in found if callee.node]

    def _dispatch(self) -> Dispatch:
        self.edges[dispatch := Dispatch(None)] = {}
        return dispatch

    def _method(self, class_: types.Class, slot: int) -> Routine:
        return self._survey.classes[class_.methods[slot].owner].methods[slot]

    def _callees(self, routine: Routine) -> dict[Routine, int]:
        calls = list(routine.calls)
        for call, loops in routine.method_calls:
            assert isinstance(call.receiver.type, types.Class)
            calls.append((self.target(call.receiver.type, call.slot), loops))
        calls += [(self.target_of(call), loops) for call, loops in routine.value_calls]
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


def _number_classes(survey: Survey) -> dict[types.Class, range]:
    """Each class's number, parents first, starts the range that holds those of its descendants."""
    children = defaultdict(list)
    for class_ in survey.classes:
        children[class_.parent].append(class_)
    ranges = {}

    def number(class_: types.Class, first: int) -> int:
        end = first + 1
        for child in children[class_]:
            end = number(child, end)
        ranges[class_] = range(first, end)
        return end

    number(types.OBJECT, 0)
    return ranges
