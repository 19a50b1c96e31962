"""Writes variables, fields and elements, in range and not nil unless the writer is reckless."""

from __future__ import annotations

from dataclasses import dataclass

from tiger.course.generator.model import INT, ArrayType, ClassType, RecordType, Scope, Type
from tiger.course.generator.writer import Writer, literal
from tiger.tat.operators import wrap


@dataclass(frozen=True)
class Place:
    text: str
    type: Type
    guards: tuple[str, ...] = ()  # the records on the way, which must be tested for nil

    def guarded(self, use: str, otherwise: str | None = None) -> str:
        if not self.guards:
            return use
        test = " & ".join(f"{record} <> nil" for record in self.guards)
        return f"(if {test} then {use}{f' else {otherwise}' if otherwise else ''})"


def find(
    w: Writer, scope: Scope, depth: int, wanted: Type | None, writing: bool = False
) -> Place | None:
    """A place of the wanted type, or of any."""
    routes = [
        (name, steps)
        for name, variable in scope.variables.items()
        for steps in _routes(variable.type, wanted, 2)
        if steps or variable.assignable or not writing
    ]
    if not routes:
        return None
    name, steps = w.random.choice(routes)
    place = Place(name, scope.variables[name].type)
    for position, step in enumerate(steps):
        type_ = place.type
        if isinstance(type_, ArrayType):
            # A guard repeats the text before it, so only the last index may have effects.
            simple = position < len(steps) - 1 or isinstance(type_.element, RecordType)
            chosen = index(w, scope, 0 if simple else depth, type_.length)
            place = Place(f"{place.text}[{chosen}]", type_.element, place.guards)
        else:
            assert isinstance(type_, RecordType)
            is_safe = place.text == "self" or w.is_reckless()
            guards = place.guards if is_safe else (*place.guards, place.text)
            place = Place(f"{place.text}.{step}", type_.fields[step], guards)
    return place


def _routes(type_: Type, wanted: Type | None, length: int) -> list[tuple[str, ...]]:
    fits = wanted in (None, type_) or (
        isinstance(type_, ClassType) and wanted and type_.extends(wanted)
    )
    routes: list[tuple[str, ...]] = [()] if fits else []
    parts = type_.fields if isinstance(type_, RecordType) else {}
    if isinstance(type_, ArrayType):
        parts = {"[]": type_.element}
    for step, part in parts.items() if length else ():
        routes += [(step, *rest) for rest in _routes(part, wanted, length - 1)]
    return routes


def index(w: Writer, scope: Scope, depth: int, length: int) -> str:
    counters = [(name, v.bounds) for name, v in scope.variables.items() if v.bounds]
    if (
        counters
        and w.chance(0.8)
        and (moving := _moving(w, *w.random.choice(counters[-2:]), length))
    ):
        return moving
    if depth > 0 and w.chance(0.5):
        anything = w.value(INT, scope, depth - 1)
        return anything if w.is_reckless() else f"within({anything}, {length})"
    return w.unknown(
        w.random.choice([-1, length]) if w.is_reckless() else w.random.randrange(length)
    )


def _moving(w: Writer, counter: str, bounds: tuple[int, int], length: int) -> str | None:
    """An index that moves with a loop's counter, which is what compilers optimise."""
    step = w.random.choice([1, 1, 1, 1, -1, 2, 3])
    if w.is_reckless():
        step = w.random.choice([step, 2**16, 2**30, 2**31 - 1])
    least, most = sorted(step * bound for bound in bounds)
    slack = length - 1 - (most - least)
    if slack < 0 and not w.is_reckless():
        return None
    first = w.random.randint(0, max(slack, 0)) + (
        w.random.choice([-2, 2]) if w.is_reckless() else 0
    )
    offset = wrap(first - least)
    scaled = counter if step == 1 else f"{counter} * {literal(step)}"
    return scaled if offset == 0 else f"{scaled} + {w.unknown(offset)}"
