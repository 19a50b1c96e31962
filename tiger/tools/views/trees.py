"""The AST and the TAT as plain trees, written as an outline, as JSON, or for Graphviz."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from tiger.base.excerpts import clip
from tiger.base.limits import MAX_INDENT
from tiger.base.source import Span
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat.library import CHUNK_NAMES
from tiger.tat.notation import quote
from tiger.tat.operators import Op


@dataclass
class Tree:
    kind: str
    span: Span
    details: dict[str, str | int]
    children: list[Tree]

    @property
    def label(self) -> str:
        return " ".join([self.kind, *[f"{name}={value}" for name, value in self.details.items()]])


def tree_of(node: ast.Node | tat.Node) -> Tree:
    details: dict[str, str | int] = {}
    for name, value in vars(node).items():
        if isinstance(value, ast.Name):
            details[name] = value.text
        elif isinstance(value, Op):
            details[name] = value.name
        elif isinstance(value, bytes):
            details[name] = quote(value)
        elif isinstance(value, int | str):
            details[name] = (
                CHUNK_NAMES.get(value, value)
                if name == "chunk" and isinstance(value, int)
                else value
            )
    if isinstance(node, tat.Node):
        details["type"] = node.type.name
        children = [tree_of(child) for child in tat.children(node)]
    else:
        children = [tree_of(c) for c in ast.children(node) if not isinstance(c, ast.Name)]
    return Tree(type(node).__name__, node.span, details, children)


def _preorder(root: Tree) -> Iterator[tuple[Tree, int]]:
    pending = [(root, 0)]
    while pending:
        tree, depth = pending.pop()
        yield tree, depth
        pending += [(child, depth + 1) for child in reversed(tree.children)]


def margin(depth: int) -> str:
    return " " * min(2 * depth, MAX_INDENT)


def as_outline(root: Tree) -> str:
    return "\n".join(
        f"{margin(depth)}{tree.label}  @{tree.span.line}:{tree.span.column}"
        for tree, depth in _preorder(root)
    )


def as_json(root: Tree) -> str:
    """One node to a line. The `json` module could not nest as deep as a program may."""
    out: list[str] = []

    def write(tree: Tree, depth: int) -> None:
        own = {
            "kind": tree.kind,
            **tree.details,
            "line": tree.span.line,
            "column": tree.span.column,
        }
        out.append(f'{margin(depth)}{json.dumps(own)[:-1]}, "children": [')
        for position, child in enumerate(tree.children):
            out.append(",\n" if position else "\n")
            write(child, depth + 1)
        out.append("]}")

    write(root, 0)
    return "".join(out)


def as_dot(root: Tree) -> str:
    trees = [tree for tree, _ in _preorder(root)]
    number = {id(tree): position for position, tree in enumerate(trees)}
    labels = [[tree.kind, *[f"{n} = {v}" for n, v in tree.details.items()]] for tree in trees]
    edges = [(number[id(tree)], number[id(child)]) for tree in trees for child in tree.children]
    return graph_as_dot(labels, edges)


def graph_as_dot(labels: Iterable[list[str]], edges: Iterable[tuple[int, int]]) -> str:
    """Each vertex is known by its position, and labelled with some lines."""

    def escape(line: str) -> str:
        return clip(line, 120).replace("\\", "\\\\").replace('"', '\\"') + "\\l"

    lines = [
        "digraph tiger {",
        "  ordering=out;",
        '  node [shape=box, style=rounded, fontname="monospace"];',
    ]
    lines += [f'  n{n} [label="{"".join(map(escape, label))}"];' for n, label in enumerate(labels)]
    lines += [f"  n{source} -> n{target};" for source, target in edges]
    return "\n".join([*lines, "}"])
