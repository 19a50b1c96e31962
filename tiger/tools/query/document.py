"""A program's TAT as the tree that XPath sees, and that `tiger show xml` prints.

A node is a number, so that comparing two gives document order. The root is 0; the elements follow
in preorder from 1, `Program`; and an attribute is its element's number plus a fraction. There are
no text nodes.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator
from copy import copy
from functools import cached_property
from itertools import compress, count

from tiger.base.source import Source, Span
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.bindings import Bindings
from tiger.tat.library import CHUNK_NAMES
from tiger.tat.notation import quote
from tiger.tat.preludes import without_prelude

Node = float
ROOT = 0

ATTRIBUTES = (
    "name",
    "op",
    "symbol",
    "value",
    "type",
    "chunk",
    "index",
    "role",
    "file",
    "line",
    "column",
)
ELEMENTS = (
    "Program",
    *[
        n
        for n, c in vars(tat).items()
        if isinstance(c, type) and issubclass(c, tat.Node) and not c.__subclasses__()
    ],
)
_SLOTS = 16  # the fractions are sixteenths, which floats hold exactly
# A role is the name of the field that holds the node, in the singular.
_ROLES = {
    "arguments": "argument",
    "values": "value",
    "items": "item",
    "declarations": "declaration",
    "parameters": "parameter",
    "fields": "field",
    "members": "member",
    "otherwise": "else",
}


class Document:
    def __init__(self, program: tat.Program, without: Collection[Source] = ()) -> None:
        """What the prelude and the files in `without` declare is left out: no arc leads there."""
        self.program = program = without_prelude(program)
        self.names = ["", "Program"]
        self.nodes: list[tat.Node] = [program.body, program.body]
        self.parents = [-1, ROOT]
        self.children: list[list[int]] = [[1], []]
        self.attributes: list[dict[str, str]] = [{}, {}]
        pending: list[tuple[tat.Node, int, str]] = [(program.body, 1, "body")]
        while pending:
            node, parent, role = pending.pop()
            if role == "declaration" and node.span.source in without:
                continue
            self.children[parent].append(number := len(self.names))
            self.names.append(type(node).__name__)
            self.nodes.append(node)
            self.parents.append(parent)
            self.children.append([])
            self.attributes.append(_attributes(node, role))
            pending += reversed([(child, number, role) for child, role in _roles(node)])
        self._scanned: dict[str, list[int]] = {}
        self.ends = list(range(1, len(self.names) + 1))  # just past each one's subtree
        for number in reversed(range(len(self.names))):
            if self.children[number]:
                self.ends[number] = self.ends[self.children[number][-1]]

    @cached_property
    def numbers(self) -> dict[int, int]:
        """By the `id` of a TAT node."""
        return {id(node): number for number, node in enumerate(self.nodes)}

    # Arcs. Each gives the nodes that it leads to, in order.

    def child(self, node: Node) -> Iterable[Node]:
        return self.children[node] if isinstance(node, int) else ()

    def parent(self, node: Node) -> Iterable[Node]:
        return (int(node),) if not isinstance(node, int) else (self.parents[node],) if node else ()

    def next_sibling(self, node: Node) -> Iterable[Node]:
        if isinstance(node, int) and node and self.ends[node] < self.ends[self.parents[node]]:
            return (self.ends[node],)
        return ()

    def previous_sibling(self, node: Node) -> Iterable[Node]:
        return self._previous.get(node, ())

    def attribute(self, node: Node) -> Iterable[Node]:
        present = self.attributes[node] if isinstance(node, int) else {}
        return [node + slot / _SLOTS for slot, name in enumerate(ATTRIBUTES, 1) if name in present]

    def declaration(self, node: Node) -> Iterable[Node]:
        return self._links[0].get(node, ())

    def uses(self, node: Node) -> Iterable[Node]:
        return self._links[1].get(node, ())

    def callee(self, node: Node) -> Iterable[Node]:
        """What a call can run: for a method, any override too; and for a value, any function of its
        type that is used as one, unless the value is a function's name."""
        call = self.nodes[int(node)]
        if isinstance(call, tat.Apply):
            if isinstance(call.function, tat.FuncValue):
                return self.declaration(self.numbers[id(call.function)])
            return sorted(self._escaping.get(call.function.type, ()))
        if not isinstance(call, tat.MethodCall):
            return self.declaration(node)
        overrides = [
            number
            for number, method in self._methods
            if method.slot == call.slot
            and types.fits(method.parameters[0].type, call.receiver.type)
        ]
        return [*self.declaration(node), *overrides]

    def descendant(self, node: Node) -> Iterable[Node]:
        return range(node + 1, self.ends[node]) if isinstance(node, int) else ()

    def descendant_named(self, name: str, node: Node) -> Iterable[Node]:
        if not isinstance(node, int):
            return ()
        if (known := self._scanned.get(name)) is None:
            return self._scan(name, node)
        return known[bisect_right(known, node) : bisect_left(known, self.ends[node])]

    def _scan(self, name: str, node: int) -> Iterator[Node]:
        find, end = self.names.index, self.ends[node]
        try:
            while True:
                yield (node := find(name, node + 1, end))
        except ValueError:
            return

    def scanned_for(self, names: Iterable[str]) -> Document:
        """This document, with the elements of those names found ahead, in a single pass."""
        scanned = copy(self)
        found = scanned._scanned = {name: [] for name in names}
        for number in compress(count(), map(found.__contains__, self.names)):
            found[self.names[number]].append(number)
        return scanned

    @cached_property
    def _methods(self) -> list[tuple[int, tat.Method]]:
        return [(n, node) for n, node in enumerate(self.nodes) if isinstance(node, tat.Method)]

    @cached_property
    def _escaping(self) -> dict[types.Type, set[Node]]:
        found: dict[types.Type, set[Node]] = {}
        for number, node in enumerate(self.nodes):
            if isinstance(node, tat.FuncValue):
                found.setdefault(node.type, set()).update(self.declaration(number))
        return found

    @cached_property
    def _previous(self) -> dict[Node, tuple[int]]:
        return {row[n]: (row[n - 1],) for row in self.children for n in range(1, len(row))}

    @cached_property
    def _links(self) -> tuple[dict[Node, list[int]], dict[Node, list[int]]]:
        """From each use to its declaration, and back. A call of a method leads to the one that
        the receiver's static class has."""
        bindings = Bindings(self.program.body)
        methods = {method.name_span: method for _, method in self._methods}
        declarations: dict[Node, list[int]] = {}
        uses: dict[Node, list[int]] = {}
        for number, node in enumerate(self.nodes[2:], 2):
            declared = bindings.declaration(node)
            if isinstance(node, tat.MethodCall) and isinstance(node.receiver.type, types.Class):
                declared = methods.get(node.receiver.type.methods[node.slot].span)
            if id(declared) in self.numbers:
                declarations[number] = [self.numbers[id(declared)]]
                uses.setdefault(self.numbers[id(declared)], []).append(number)
        return declarations, uses

    # Properties

    def element_name(self, node: Node) -> str:
        """Empty for the root and for an attribute."""
        return self.names[node] if isinstance(node, int) else ""

    def name(self, node: Node | None) -> str:
        if node is None:
            return ""
        return self.names[node] if isinstance(node, int) else ATTRIBUTES[int(node % 1 * _SLOTS) - 1]

    def string_value(self, node: Node | None) -> str:
        return (
            ""
            if node is None or isinstance(node, int)
            else self.attributes[int(node)][self.name(node)]
        )

    def span(self, node: Node) -> Span:
        return self.nodes[int(node)].span


def _roles(node: tat.Node) -> Iterator[tuple[tat.Node, str]]:
    for field, operand in zip(node.operand_names, node.operands(), strict=True):
        for child in operand if isinstance(operand, tuple) else (operand,):
            if isinstance(child, tat.Node):
                yield child, _ROLES.get(field, field)


def _attributes(node: tat.Node, role: str) -> dict[str, str]:
    found = {"name": node.name} if hasattr(node, "name") else {}
    if isinstance(node, tat.BinOp):
        found.update(op=node.op.name, symbol=node.op.value)
    elif isinstance(node, tat.ConstInt | tat.ConstString):
        found["value"] = str(node.value) if isinstance(node.value, int) else quote(node.value)[1:-1]
    found["type"] = node.type.name
    if isinstance(node, tat.Reference):
        found.update(chunk=CHUNK_NAMES.get(node.chunk) or str(node.chunk), index=str(node.index))
    found["role"] = role
    if node.span.source.imported_at:
        found["file"] = "".join(c if c.isprintable() else "?" for c in node.span.source.name)
    line, column = node.span.source.position(node.span.start)
    return found | {"line": str(line), "column": str(column)}
