"""The static environment: what a `(chunk, index)` pair leads to while staging.

It is a stack of chunks, as in the evaluator. An entry is one of three things:

    a static value    for a variable that is a known constant
    a `Var`           for a variable whose value must wait for run time
    a `Closure`       for a function: its declaration, with the environment that it was declared in

Such a `Closure` is the evaluator's, and exists only in the compiler. None of the environment is
left at run time.
"""

from __future__ import annotations

from typing import TypeAlias

from tiger.analysis.survey import Var
from tiger.evaluator.values import Closure
from tiger.tat.chunks import Environment

Static: TypeAlias = int | bytes | None  # None is nil, and also the absence of a value
Entry: TypeAlias = Static | Var | Closure
Env: TypeAlias = Environment[Entry]
