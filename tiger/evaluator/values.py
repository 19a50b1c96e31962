"""Tiger's values in Python.

An integer is an `int`, a string is `bytes`, and `None` is both nil and the absence of a value.
A record, an array or an object is a `Reference`, which is equal only to itself. A function is a
`Closure`, or else `Supplied`.
"""

from __future__ import annotations

from typing import Any, TypeAlias

from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.chunks import Environment

Value: TypeAlias = Any  # the checker has made sure that each is of the kind that its use needs
Env: TypeAlias = Environment[Any]  # a chunk holds values, or closures


class Closure:
    """A function, a method or a type, with the environment of its declaration."""

    __slots__ = ("env", "node")

    def __init__(self, node: tat.Declaration, env: Env) -> None:
        self.node = node
        self.env = env


class Supplied:
    """A library function or a primitive, as a value. Its errors are blamed on `node`."""

    def __init__(self, node: tat.FuncValue) -> None:
        self.node = node

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Supplied) and other.node.name == self.node.name

    def __hash__(self) -> int:
        return hash(self.node.name)


class Reference:
    __slots__ = ("methods", "slots", "type")

    def __init__(self, type_: types.Type, slots: list[Value]) -> None:
        self.type = type_
        self.slots = slots  # its fields, elements or attributes
        self.methods: dict[int, Closure] | None = None  # of an object, by slot


def _has_parts(value: Value) -> bool:
    return isinstance(value, Reference) and value.methods is None


def deep_copy(value: Value) -> Value:
    """What `:=` stores under --structural. Objects and functions keep their identity."""
    if not _has_parts(value):
        return value
    return Reference(value.type, [deep_copy(part) for part in value.slots])


def deep_equal(left: Value, right: Value) -> bool:
    """What `=` means under --structural."""
    pairs = [(left, right)]
    while pairs:
        left, right = pairs.pop()
        if left == right:
            continue
        if not (_has_parts(left) and _has_parts(right) and len(left.slots) == len(right.slots)):
            return False
        pairs += zip(left.slots, right.slots, strict=True)
    return True
