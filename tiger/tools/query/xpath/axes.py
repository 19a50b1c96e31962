"""XPath's axes and node tests, and our two more axes, defined in the algebra from a few arcs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from sys import intern

from tiger.tools.query.document import ROOT as ROOT_NODE
from tiger.tools.query.document import Document, Node
from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.algebra import (
    HERE,
    IDENTITY,
    Named,
    Native,
    Order,
    Path,
    Select,
    Value,
)

_ONE = Order(single=True, ascending=True, unique=True, flat=True)
_ROW = Order(ascending=True, unique=True, flat=True)
_BELOW = Order(ascending=True, unique=True, inside=True)


def method(name: str) -> Native:
    """The `Document` method of that name."""
    return Native(name.replace("_", "-"), attrgetter(name))


def _arc(name: str, order: Order) -> Select:
    return Select(method(name), order)


ROOT = Select(a.plain("root", lambda node: (ROOT_NODE,)), _ONE.replace(absolute=True))
CHILD = _arc("child", _ROW.replace(inside=True, disjoint=True))
PARENT = _arc("parent", _ONE)
ATTRIBUTE = _arc("attribute", _ROW.replace(inside=True, disjoint=True, keeps_order=True))
DECLARATION = _arc("declaration", _ONE)
_NEXT, _PREVIOUS = _arc("next_sibling", _ONE), _arc("previous_sibling", _ONE)

ELEMENT_NAME = a.Apply("string", method("element_name"), (HERE,))
_IS_ATTRIBUTE = a.Apply(
    "boolean", a.plain("is-attribute", lambda node: isinstance(node, float)), (HERE,)
)

# A subtree's elements are a range of numbers, so these need not follow arcs one by one.
_SCAN = _BELOW.replace(keeps_order=True)
DESCENDANTS = _arc("descendant", _SCAN)
DESCENDANTS_OR_SELF = Named("descendant-or-self", IDENTITY | DESCENDANTS, _BELOW)

# Each gives its nodes in the order in which XPath counts their positions, but for `preceding`.
AXES: dict[str, Path] = {
    "self": IDENTITY,
    "child": CHILD,
    "parent": PARENT,
    "attribute": ATTRIBUTE,
    "declaration": DECLARATION,
    "uses": _arc("uses", Order(ascending=True, unique=True, disjoint=True)),
    "descendant": DESCENDANTS,
    "descendant-or-self": DESCENDANTS_OR_SELF,
    **{
        name: Named(name, path, order)
        for name, path, order in [
            ("ancestor", PARENT.plus(), Order(unique=True)),
            ("ancestor-or-self", PARENT.star(), Order(unique=True)),
            ("following-sibling", _NEXT.plus(), _ROW),
            ("preceding-sibling", _PREVIOUS.plus(), Order(unique=True, flat=True)),
            (
                "following",
                (a.Filter(_IS_ATTRIBUTE) >> PARENT >> CHILD.plus())
                | (PARENT.star() >> _NEXT.plus() >> CHILD.star()),
                Order(ascending=True, unique=True),
            ),
            ("preceding", PARENT.star() >> _PREVIOUS.plus() >> CHILD.star(), Order(unique=True)),
        ]
    },
}


class Scan(Select):
    """The descendants that have one name."""

    name: str = ""


def is_named(name: str) -> Value:
    return a.test("==", ELEMENT_NAME, a.Constant("string", name))


def step(axis: str, test: str) -> Path:
    """`test` is a name, `*`, or `node()`."""
    if axis == "descendant" and test not in ("*", "node()"):
        name = intern(test)
        arcs = Native(
            f"descendant::{name}", lambda document: partial(document.descendant_named, name)
        )
        return Scan(arcs, _SCAN, name)
    path = AXES[axis]
    if test == "node()" or (test == "*" and axis in ("child", "descendant", "attribute")):
        return path
    if axis == "attribute":
        return AttributeStep(
            f"@{test}", path.where(_has_name(test)), ATTRIBUTE.order.replace(single=True), test
        )
    return path.where(a.test("not", is_named("")) if test == "*" else is_named(test))


class AttributeStep(Named):
    """`@name`, whose value can be read without making a node of it."""

    name: str

    def value(self) -> Value:
        """The attribute's text, or None."""
        name = self.name

        def bind(document: Document) -> Callable[[Node], str | None]:
            table = document.attributes
            return lambda node: table[node].get(name) if isinstance(node, int) else None

        return a.Apply("string", Native(f"@{name}", bind), (HERE,))


def _has_name(name: str) -> Value:
    return a.test("==", a.Apply("string", method("name"), (HERE,)), a.Constant("string", name))
