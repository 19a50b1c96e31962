"""Divides a program into *stretches*, for the profiler.

A stretch is an expression less the parts of it that may run more or less often than it does, which
are stretches of their own: a function's body, a loop's body or test, an arm of an `if`, and the
right side of `&` or `|`. So counting how often each stretch begins tells how often every node runs.
"""

from __future__ import annotations

from tiger.tat import nodes as tat
from tiger.tat.operators import Op

Owner = tat.Function | tat.Method | tat.ClassType


class Stretch:
    def __init__(self, root: tat.Node, owner: Owner | None, loop: tat.Loop | None) -> None:
        self.root = root
        self.owner = owner  # None at the top level
        self.loop = loop  # the innermost of its owner's that is around it
        self.size = 0  # in expressions


def stretches_of(program: tat.Program) -> list[Stretch]:
    """They come in the same order each time."""
    stretches = [Stretch(program.body, None, None)]
    for stretch in stretches:  # the list grows meanwhile
        pending = [stretch.root]
        while pending:
            stretch.size += isinstance(node := pending.pop(), tat.Exp)
            together, apart = _parts(node)
            pending += together
            owner = node if isinstance(node, Owner) else stretch.owner
            loop = None if node is owner else node if isinstance(node, tat.Loop) else stretch.loop
            stretches += [Stretch(part, owner, loop) for part in apart]
    return stretches


def _parts(node: tat.Node) -> tuple[list[tat.Node], list[tat.Node]]:
    """Its children that run whenever it does, and the others."""
    match node:
        case tat.Function() | tat.Method():
            return [], [node.body]
        case tat.ClassType():
            attributes = [each for each in node.members if isinstance(each, tat.Attribute)]
            methods = [each for each in node.members if isinstance(each, tat.Method)]
            return [*methods], [attribute.value for attribute in attributes]
        case tat.While():
            return [], [node.test, node.body]
        case tat.For():
            return [node.low, node.high], [node.body]
        case tat.If() | tat.BinOp(op=Op.And | Op.Or):
            first, *others = tat.children(node)
            return [first], others
    return tat.children(node), []
