"""Rewrites a plan so that it does no needless work, and none twice.

- Neighbouring filters are fused, and a path that only filters becomes its test.
- A fixed position ends the search at that node.
- Repeats are removed, and results sorted, only where the order of the steps does not already
  rule them out. Where it can, sorting is lazy.
- What a nested test computes is remembered. With the removal of repeats after each step, this
  bounds the work by a polynomial, however the query nests.
"""

from __future__ import annotations

from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.algebra import Order, Path, Value

_START = Order(single=True, ascending=True, unique=True, flat=True, inside=True, disjoint=True)


_MANY = Order(unique=True)  # where a part of a path starts, which one run reaches from many nodes


def plan_path(path: Path, nesting: int = 0, known: Order = _START) -> Path:
    """The same nodes, each once. `nesting` counts the tests and positions around the path."""
    steps: list[Path] = []
    for step in [each for s in a.steps_of(path) for each in a.steps_of(_plan_step(s, nesting))]:
        if isinstance(step, a.Filter) and steps and isinstance(last := steps[-1], a.Filter):
            steps[-1] = a.Filter(_conjunction([last.test, step.test]))
            continue
        steps.append(step)
        if not (known := _after(known, step)).unique:
            steps.append(a.Distinct())
            known = _after(known, steps[-1])
    return a.sequence(*steps)


def _plan_step(step: Path, nesting: int) -> Path:
    match step:
        case a.Filter():
            return a.Filter(plan_value(step.test, nesting + 1))
        case a.Choice():
            return a.Choice(tuple([plan_path(option, nesting, _MANY) for option in step.options]))
        case a.Closure():
            body = (
                step.body
                if isinstance(step.body, a.Select)
                else plan_path(step.body, nesting, _MANY)
            )
            return step.replace(body=body)
        case a.Let():
            return _cached_if(nesting > 1, step.replace(body=plan_path(step.body, nesting + 1)))
        case a.Sorted():  # it is only ever the whole of a path, or of what a position is taken in
            source = plan_path(step.source, nesting)
            return a.Sorted(source, True) if step.reverse else _ascending(source)
        case a.Pick():
            return _cached_if(
                nesting > 0, _pick(plan_path(step.source, nesting + 1), step.test, nesting)
            )
    return step


def _cached_if(is_nested: bool, path: Path) -> Path:
    """It starts afresh from each node, so nesting such paths would multiply their costs."""
    inner = [part for part in a.all_parts(path) if isinstance(part, a.Pick | a.Nth | a.Let)]
    return a.Cached(path) if is_nested and len(inner) > 1 else path


def _pick(source: Path, test: Value, nesting: int) -> Path:
    match test:
        case a.Operation(operator="==", operands=(a.Context(part="position"), a.Constant(value=n))):
            is_position = isinstance(n, float) and n.is_integer() and 1 <= n < 2**31
            return a.Nth(source, int(n)) if isinstance(n, float) and is_position else a.NOTHING
    return a.Pick(source, plan_value(test, nesting + 2))


def _ascending(path: Path) -> Path:
    steps, known, split = a.steps_of(path), _START, 0
    for position, step in enumerate(steps, 1):
        known = _after(known, step)
        if known.ascending and known.unique:
            split = position
    outer, inner = a.sequence(*steps[:split]), a.sequence(*steps[split:])
    if split == len(steps):
        return path
    return a.Merged(outer, inner) if order_of(inner).inside and split else a.Sorted(path)


def plan_value(value: Value, nesting: int = 0) -> Value:
    match value:
        case a.Exists() | a.Fold():
            path = plan_path(value.path, nesting)
            if isinstance(value, a.Exists) and isinstance(path, a.Filter):
                return path.test
            planned = value.replace(path=path)
            is_absolute = order_of(path).absolute and not _has(path, a.Bound)
            if nesting and (
                is_absolute or (nesting > 1 and _has(path, (a.Exists, a.Fold, a.Closure)))
            ):
                return a.Memo(value.kind, planned, is_absolute)
            return planned
        case a.Operation():
            operands = [plan_value(operand, nesting) for operand in value.operands]
            return (
                _conjunction(operands)
                if value.operator == "and"
                else value.replace(operands=tuple(operands))
            )
        case a.Apply():
            return value.replace(arguments=tuple([plan_value(v, nesting) for v in value.arguments]))
    return value


def _conjunction(tests: list[Value]) -> Value:
    flat = [
        t.operands if isinstance(t, a.Operation) and t.operator == "and" else (t,) for t in tests
    ]
    return a.test("and", *[test for group in flat for test in group])


def _has(plan: Path, kinds: type | tuple[type, ...]) -> bool:
    return any(isinstance(part, kinds) for part in a.all_parts(plan))


# What is known of the order of nodes


def order_of(path: Path) -> Order:
    match path:
        case a.Select() | a.Named():
            return path.order
        case a.Filter() | a.Distinct():
            return _START
        case a.Sequence():
            known = _START
            for step in path.steps:
                known = _after(known, step)
            return known
        case a.Choice():
            options = [order_of(option) for option in path.options]
            return Order(
                inside=all(o.inside for o in options), absolute=all(o.absolute for o in options)
            )
        case a.Closure():
            return Order(unique=True, inside=order_of(path.body).inside)
        case a.Let():
            return order_of(path.body)
        case a.Cached():
            return order_of(path.source)
        case a.Pick():
            return order_of(path.source).replace(keeps_order=False)
        case a.Nth():
            changes = {"single": True, "ascending": True, "flat": True, "keeps_order": False}
            return order_of(path.source).replace(**changes)
        case a.Sorted():
            return order_of(path.source).replace(ascending=not path.reverse, keeps_order=False)
        case a.Merged():
            return order_of(path.outer >> path.inner).replace(ascending=True, unique=True)
    raise AssertionError(path)


def _after(before: Order, step: Path) -> Order:
    """What is known once the step has been taken from each of some nodes."""
    if isinstance(step, a.Filter):
        return before
    if isinstance(step, a.Distinct):
        return before.replace(unique=True)
    own = order_of(step)
    whole = {
        "inside": before.inside and own.inside,
        "disjoint": before.disjoint and own.disjoint and before is _START,
        "absolute": before.absolute or (before is _START and own.absolute),
    }
    if before.single:
        return own.replace(keeps_order=False, **whole)
    apart = before.flat and before.unique and own.inside  # each node has a subtree to itself
    return Order(
        ascending=before.ascending and own.ascending and (apart or own.keeps_order),
        unique=own.unique
        and before.unique
        and (apart or own.disjoint or isinstance(step, a.Closure)),
        flat=apart and own.flat,
        **whole,
    )
