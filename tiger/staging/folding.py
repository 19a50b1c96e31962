"""Constant folding of calls: `f(2)` becomes its result, if that can be worked out while staging.

It reuses the evaluator, and simply tries to run a call whose arguments are static. The attempt is
dropped, and the call left for run time, at the first thing that would show: input, output, an
assignment to an outer variable, a new record or closure, or a run-time error. So folding never
moves or loses an effect. It is also dropped when its *fuel* runs out, which bounds the time that it
takes.
"""

from __future__ import annotations

from collections.abc import Sequence

from tiger.analysis.survey import Var
from tiger.base.diagnostics import CompileError
from tiger.evaluator.evaluator import Evaluator, RunError
from tiger.evaluator.values import Closure, Env, Value
from tiger.staging.environment import Static
from tiger.tat import library
from tiger.tat import nodes as tat

# A unit of fuel evaluates one node, or makes one byte of a string.
FUEL_PER_CALL = 5_000
FUEL_PER_PROGRAM = 20_000


class NotStaticError(Exception):
    """The call must wait for run time."""


class ConstantFolder(Evaluator):
    def __init__(self, program_size: int) -> None:
        self._reserve = FUEL_PER_PROGRAM + program_size
        self.unwound, self.stopped_at = [], None
        self._fuel = 0
        self._results: dict[tuple[Closure, tuple[Static, ...]], Static] = {}
        self._exhausting: set[Closure] = set()  # not worth a second try
        self._temporary: set[Closure] = set()  # those that may see variables change

    def fold(self, function: Closure, arguments: Sequence[Static]) -> Static:
        """Raises `NotStaticError`."""
        if function in self._exhausting:
            raise NotStaticError
        self._fuel = allowance = min(FUEL_PER_CALL, self._reserve)
        try:
            result: Static = self.apply(function, list(arguments))
        except (RunError, CompileError):  # the second is for a call of C
            raise NotStaticError from None
        finally:
            if self._fuel < 0:
                self._exhausting.add(function)
            self._reserve -= allowance - max(self._fuel, 0)
            self._temporary.clear()
            self.unwound.clear()
        return result

    def evaluate(self, node: tat.Exp, env: Env) -> Value:
        self._spend(1)
        if isinstance(node, tat.Record | tat.Array | tat.New | tat.FuncValue):
            raise NotStaticError
        return _static(super().evaluate(node, env))

    def locate(self, place: tat.Place, env: Env) -> tuple[list[Value], int]:
        slots, index = super().locate(place, env)
        _static(slots[index])  # an assigned variable is static only if this fold declared it
        return slots, index

    def declare(self, node: tat.Declaration, env: Env) -> Value:
        if isinstance(entry := super().declare(node, env), Closure):
            self._spend(1)
            self._temporary.add(entry)
        return entry

    def apply(self, function: Closure, arguments: list[Value]) -> Value:
        if function in self._temporary:
            return super().apply(function, arguments)
        if (call := (function, tuple(arguments))) not in self._results:
            self._results[call] = super().apply(function, arguments)
        return self._results[call]

    def call_builtin(self, node: tat.FuncCall | tat.FuncValue, arguments: list[Value]) -> Value:
        if not library.BY_NAME[node.name].meaning:
            raise NotStaticError
        result = super().call_builtin(node, arguments)
        self._spend(len(result) if isinstance(result, bytes) else 0)
        return result

    def _spend(self, fuel: int) -> None:
        self._fuel -= fuel
        if self._fuel < 0:
            raise NotStaticError


def _static(entry: Value) -> Value:
    if isinstance(entry, Var):
        raise NotStaticError
    return entry
