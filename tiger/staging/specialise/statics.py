"""Keeps a captured variable static in every copy of its declaration, or in none.

A function may be staged more than once: for each function that it is given, or again for a later
tier. But the functions inside it are staged only once, and a static variable is not handed to them.
The copies might disagree on what is static, since folding runs out of fuel. So the first decides.
"""

from __future__ import annotations

from tiger.analysis.survey import Var
from tiger.staging.environment import Entry
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Extension, Stage


class SameStatics(Extension):
    def __init__(self, st: Stage) -> None:
        super().__init__(st)
        self._first_entries: dict[Var, Entry] = self.unit.once("first entries", dict)

    def declare(self, variable: Var, value: Value) -> Entry:
        if variable.users and not variable.assigned:
            first = self._first_entries.setdefault(
                variable, value if is_static(value) else variable
            )
            value = self.unit.operand(value) if first is variable else first
        return self.inner.declare(variable, value)
