"""Plans: regular path expressions over any linked structure, and typed values computed from them.

A *path* leads from a node to a set of nodes. Its atoms are selectors, which follow arcs, and
filters; they combine by sequence, choice and closure:

    descendant = child.plus()
    cousin = parent >> parent >> child >> child

Nothing here knows what a node is. The structure comes in through `Native` functions.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

from tiger.base.frozen import Frozen

Kind = Literal["boolean", "number", "string", "node", "strings"]


class Native(Frozen):
    """A Python function. `bind` is given the structure that is being queried, and returns it."""

    label: str
    bind: Callable[[Any], Callable[..., Any]]


def plain(label: str, function: Callable[..., Any]) -> Native:
    """A native function that has no need of the structure."""
    return Native(label, lambda structure: function)


class Order(Frozen):
    """What is known of the nodes that a path gives from one node. By default, nothing."""

    single: bool = False  # at most one
    ascending: bool = False  # in document order
    unique: bool = False
    flat: bool = False  # none lies inside another
    inside: bool = False  # all lie in the subtree of the node
    disjoint: bool = False  # and no other node leads to any of them
    keeps_order: bool = False  # from ascending nodes, less repeats, they ascend too
    absolute: bool = False  # they are the same from every node


class Path(Frozen):
    def __rshift__(self, then: Path) -> Path:
        return sequence(self, then)

    def __or__(self, other: Path) -> Path:
        sides = [side.options if isinstance(side, Choice) else (side,) for side in (self, other)]
        return Choice((*sides[0], *sides[1]))

    def star(self) -> Path:
        return Closure(self, reflexive=True)

    def plus(self) -> Path:
        return Closure(self, reflexive=False)

    def where(self, test: Value) -> Path:
        return self >> Filter(test)


class Select(Path):
    arcs: Native  # from a node to an iterable of nodes
    order: Order = Order()


class Filter(Path):
    test: Value


class Sequence(Path):
    steps: tuple[Path, ...]


class Choice(Path):
    options: tuple[Path, ...]


class Closure(Path):
    body: Path
    reflexive: bool


class Named(Path):
    """A path with a name, and an order that its author vouches for. It is not rewritten."""

    label: str
    body: Path
    order: Order


class Variable:
    def __init__(self, name: str) -> None:
        self.name = name


class Let(Path):
    """Follows `body`, in which the variable is the node that it starts from."""

    variable: Variable
    body: Path


class Pick(Path):
    """Of the nodes that `source` gives from one node, those whose position passes the test."""

    source: Path
    test: Value


class Sorted(Path):
    source: Path
    reverse: bool = False


# The planner brings in the next four.


class Nth(Path):
    source: Path
    position: int


class Distinct(Path):
    """Lets each node through only once in a run."""


class Merged(Path):
    """`Sorted(outer >> inner)`, lazily: `outer` ascends, and `inner` stays inside each node."""

    outer: Path
    inner: Path


class Cached(Path):
    source: Path


IDENTITY = Sequence(())
NOTHING = Choice(())


def steps_of(path: Path) -> tuple[Path, ...]:
    return path.steps if isinstance(path, Sequence) else (path,)


def sequence(*paths: Path) -> Path:
    steps = tuple(step for path in paths for step in steps_of(path))
    return steps[0] if len(steps) == 1 else Sequence(steps)


class Value(Frozen):
    """Something computed at a node."""

    kind: Kind


class Constant(Value):
    value: object


class Context(Value):
    part: Literal["node", "position", "last"]


class Bound(Value):
    variable: Variable


class Apply(Value):
    function: Native
    arguments: tuple[Value, ...]


Operator = Literal["and", "or", "not", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*"]


class Operation(Value):
    operator: Operator
    operands: tuple[Value, ...]


class Exists(Value):
    """It stops at the first node."""

    path: Path


class Fold(Value):
    """A function of the path's nodes, which it is given lazily and without repeats."""

    function: Native
    path: Path


class Memo(Value):
    """Computed at most once for each node; or once in all, if it is the same `everywhere`."""

    value: Value
    everywhere: bool = False


class Definition:
    """A test that can be used in several places, its own included. Its results are remembered."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.test: Value = TRUE


class Recall(Value):
    definition: Definition


HERE = Context("node", "node")
TRUE, FALSE = Constant("boolean", True), Constant("boolean", False)


def test(operator: Operator, *operands: Value) -> Value:
    return Operation("boolean", operator, operands)


def exists(path: Path) -> Value:
    return Exists("boolean", path)


def leads_back(path: Path) -> Value:
    """Whether the path leads from a node to that same node."""
    start = Variable("start")
    return exists(Let(start, path.where(test("==", HERE, Bound("node", start)))))


def parts(plan: Path | Value) -> list[Path | Value]:
    """The plans directly inside this one."""
    fields = [item for v in plan.field_values() for item in (v if isinstance(v, tuple) else (v,))]
    return [field for field in fields if isinstance(field, Path | Value)]


def all_parts(plan: Path | Value) -> list[Path | Value]:
    """The plan, and every plan inside it."""
    found = [plan]
    for each in found:
        found += parts(each)
    return found
