"""The template for `let`.

Each run of declarations pushes one *chunk* on the environment, with an entry for each declaration
in order. The checker has turned every name into a pair `(chunk, index)`, so finding what a name
means is just indexing. The environment exists only while staging: no code is emitted for it.
"""

from __future__ import annotations

from tiger.evaluator.values import Closure
from tiger.staging.environment import Entry, Env
from tiger.staging.stage import Stage
from tiger.staging.templates import closures
from tiger.tat import nodes as tat


def push_chunk(st: Stage, node: tat.LetInEnd, env: Env) -> Env:
    """Stage the declarations, and give the environment for the body."""
    chunk: list[Entry] = []
    inner = env.push(chunk)
    for declaration in node.declarations:
        if isinstance(declaration, tat.Variable):
            value = st.step(declaration.value, inner)
            chunk.append(st.declare(st.survey.variable(declaration), value))
        else:  # no code yet: a function is staged if it is called
            chunk.append(closure := Closure(declaration, inner))
            if isinstance(declaration, tat.ClassType):  # it may be reached without its name
                st.classes[declaration.type] = closure
    closures.close_over(st, chunk)
    return inner
