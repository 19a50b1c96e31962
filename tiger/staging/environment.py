"""The static environment: what a `(chunk, index)` pair leads to while staging.

It is the evaluator's environment, except that a variable whose value must wait for run time has its
`Var` in place of a value. None of it is left at run time.
"""

from __future__ import annotations

from typing import TypeAlias

from tiger.analysis.survey import Var
from tiger.evaluator.values import Closure
from tiger.tat.chunks import Environment

Static: TypeAlias = int | bytes | None  # None is nil, and also the absence of a value
Entry: TypeAlias = Static | Var | Closure
Env: TypeAlias = Environment[Entry]
