"""Tells whether a program can make a chain of objects grow at its far end, as a queue does.

A *link* is a field, an element or a boxed variable that can lead, through any number of objects, to
another of its own kind. An example is `next` in `type cell = {n: int, next: cell}`.

The answer matters to the collector, which may take a stale word on the stack for a reference. If no
link is ever assigned, such a word keeps only a structure whose depth was fixed when the word went
stale. But after `last.next := cell{...}`, a word that points at a queue's first cell keeps every
cell that is ever added. A wrong answer here costs time or memory, and never changes a result.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from tiger.analysis.survey import Home, Routine, Survey, Var
from tiger.tat import types

Holder = types.Type | Var  # a kind of object on the heap; a variable stands for its box


def assigns_links(survey: Survey) -> bool:
    """The variables' homes must have been chosen."""
    assigned: defaultdict[types.Type, set[Holder]] = defaultdict(set)  # by the type that is stored
    for holder, stored in survey.stores:
        assigned[stored].add(holder)
    for routine in survey.routines:
        for variable in routine.variables:
            if variable.home is Home.BOX:
                assigned[variable.type].add(variable)
    kinds = _Kinds(survey)
    return any(not holders.isdisjoint(kinds.reached_from(t)) for t, holders in assigned.items())


class _Kinds:
    """The graph in which each kind of object leads to the kinds that it can point at."""

    def __init__(self, survey: Survey) -> None:
        # A closure or an object holds the variables that its code captures.
        self._captured: defaultdict[Holder | None, list[Holder]] = defaultdict(list)
        for function in survey.escaping:
            self._captured[function.escapes_as] += _captured_by(function)
        # A reference of one class may point at an object of any class below it.
        self._subclasses: defaultdict[Holder | None, list[Holder]] = defaultdict(list)
        for class_, routine in survey.classes.items():
            self._subclasses[class_.parent].append(class_)
            for method in routine.methods.values():
                self._captured[class_] += _captured_by(method)

    def reached_from(self, start: types.Type) -> Iterator[Holder]:
        pending: list[Holder] = [start]
        seen = set(pending)
        inherited: set[types.Class] = set()  # the classes whose own attributes have been followed
        while pending:
            yield (kind := pending.pop())
            found = {*self._captured[kind], *self._subclasses[kind]}
            if isinstance(kind, Var):
                found.add(kind.type)
            elif isinstance(kind, types.Array):
                found.add(kind.element)
            elif isinstance(kind, types.Record):
                found.update(field.type for field in kind.fields)
            class_ = kind if isinstance(kind, types.Class) else None
            while class_ and class_ not in inherited:
                yield class_
                inherited.add(class_)
                found.update(field.type for field in class_.own_fields())
                found.update(self._captured[class_])
                class_ = class_.parent
            pending += found - seen
            seen |= found


def _captured_by(routine: Routine) -> list[Holder]:
    return [v if v.home is Home.BOX else v.type for v in routine.captures]
