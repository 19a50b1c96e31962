"""The static environment: what a `(chunk, index)` pair leads to while staging.

None of it is left at run time.
"""

from __future__ import annotations

from typing import TypeAlias

from tiger.analysis.survey import Var
from tiger.tat import nodes as tat
from tiger.tat.chunks import Environment

Static: TypeAlias = int | bytes | None  # None is nil, and also the absence of a value


class Known:
    """A variable whose value is static. Any other variable's entry is its `Var`."""

    def __init__(self, value: Static) -> None:
        self.value = value


class Closure:
    """A function, a method or a class, with the environment of its declaration."""

    def __init__(self, node: tat.Function | tat.Method | tat.ClassType, env: Env) -> None:
        self.node = node
        self.env = env


Entry: TypeAlias = Known | Var | Closure | tat.Declaration  # the last for types and primitives
Env: TypeAlias = Environment[Entry]


def push_closures(node: tat.LetInEnd, env: Env) -> Env:
    """Push a chunk of functions or of types. Its members can see each other."""
    chunk: list[Entry] = []
    inner = env.push(chunk)
    for declaration in node.declarations:
        if isinstance(declaration, tat.Function | tat.ClassType):
            chunk.append(Closure(declaration, inner))
        else:
            chunk.append(declaration)
    return inner
