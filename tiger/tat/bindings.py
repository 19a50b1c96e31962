"""Follows every `(chunk, index)` pair once, for the passes that need the program as a graph.

Equal subtrees are equal nodes, so tables about particular nodes are keyed by `id`.
"""

from __future__ import annotations

from collections.abc import Iterator

from tiger.tat import nodes as tat
from tiger.tat.chunks import Environment

Scope = Environment[tat.Declaration]


def walk_in_scope(root: tat.Node) -> Iterator[tuple[tat.Node, Scope]]:
    """Every node, each before its children, with the chunks that it can see."""
    pending: list[tuple[tat.Node, Scope]] = [(root, Environment())]
    while pending:
        node, scope = pending.pop()
        yield node, scope
        if isinstance(node, tat.LetInEnd):
            scope = scope.push(node.declarations)
        below = [(child, scope) for child in tat.children(node)]
        if isinstance(node, tat.Function | tat.Method | tat.For):
            inner = scope.push((node,) if isinstance(node, tat.For) else node.parameters)
            below = [(child, inner if child is node.body else scope) for child, _ in below]
        pending += reversed(below)


class Bindings:
    """Which declaration each use refers to, and where each declaration stands."""

    def __init__(self, root: tat.Node) -> None:
        self._declarations: dict[int, tat.Declaration] = {}
        self._uses: dict[int, list[tat.Reference]] = {}
        self._pairs: dict[int, tuple[int, int]] = {}
        self.chunks: list[Scope] = []  # each environment that the program pushes, in order
        seen: set[Scope] = set()
        for node, scope in walk_in_scope(root):
            if scope.depth and scope not in seen:
                seen.add(scope)
                self.chunks.append(scope)
                for index, declaration in enumerate(scope.top):
                    self._pairs[id(declaration)] = scope.depth - 1, index
            if isinstance(node, tat.Reference) and node.chunk >= 0:
                declaration = scope.get(node.chunk, node.index)
                self._declarations[id(node)] = declaration
                self._uses.setdefault(id(declaration), []).append(node)

    def declaration(self, use: tat.Node) -> tat.Declaration | None:
        """None for a built-in, and for a node that is not a use."""
        return self._declarations.get(id(use))

    def uses(self, declaration: tat.Node) -> list[tat.Reference]:
        return self._uses.get(id(declaration), [])

    def pair(self, declaration: tat.Node) -> tuple[int, int] | None:
        """None for what is in no chunk: members of classes, and a primitive's parameters."""
        return self._pairs.get(id(declaration))
