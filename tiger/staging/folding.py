"""Runs a call at staging time, when its arguments are static and it turns out to be pure.

The attempt is dropped, and the call left for run time, at the first thing that would show: input,
output, an assignment to an outer variable, a new record, a run-time error. So folding never moves
or loses an effect. It is also dropped when its fuel runs out, which bounds the time that it takes.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from tiger.staging.environment import Closure, Entry, Env, Known, Static, push_closures
from tiger.tat import library
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, COMPARISONS, Op, TigerError

# A unit of fuel evaluates one node, or makes one byte of a string.
FUEL_PER_CALL = 5_000
FUEL_PER_PROGRAM = 20_000


class _NotStaticError(Exception):
    pass


class _BreakError(Exception):
    pass


class Folder:
    def __init__(self, program_size: int) -> None:
        self._reserve = FUEL_PER_PROGRAM + program_size
        self._fuel = 0
        self._results: dict[tuple[Closure, tuple[Static, ...]], Known] = {}
        self._exhausting: set[Closure] = set()  # not worth a second try
        self._temporary: set[Entry] = set()  # closures that may see variables change

    def fold(self, function: Closure, arguments: Sequence[Static]) -> Known | None:
        if function in self._exhausting:
            return None
        self._fuel = allowance = min(FUEL_PER_CALL, self._reserve)
        try:
            return Known(self._call(function, tuple(arguments)))
        except (_NotStaticError, TigerError):
            if self._fuel < 0:
                self._exhausting.add(function)
            return None
        finally:
            self._reserve -= allowance - max(self._fuel, 0)
            self._temporary.clear()

    def _spend(self, fuel: int) -> None:
        self._fuel -= fuel
        if self._fuel < 0:
            raise _NotStaticError

    def _call(self, function: Closure, arguments: tuple[Static, ...]) -> Static:
        if known := self._results.get((function, arguments)):
            return known.value
        assert isinstance(function.node, tat.Function)
        env = function.env.push([Known(argument) for argument in arguments])
        result: Static = self._value(function.node.body, env)
        if function not in self._temporary:
            self._results[function, arguments] = Known(result)
        return result

    def _value(self, node: tat.Exp, env: Env) -> Any:
        self._spend(1)
        match node:
            case tat.SimpleVar():
                return _known(node, env).value
            case tat.ConstInt() | tat.ConstString():
                return node.value
            case tat.BinOp():
                return self._binary(node, env)
            case tat.If():
                branch = node.then if self._value(node.test, env) else node.otherwise
                return None if branch is None else self._value(branch, env)
            case tat.FuncCall():
                return self._apply(node, env, tuple([self._value(a, env) for a in node.arguments]))
            case tat.ExpList():
                return [None, *[self._value(item, env) for item in node.items]][-1]
            case tat.LetInEnd():
                return self._value(node.body, self._declare(node, env))
            case tat.Assign(place=tat.SimpleVar() as place):
                # Outside a fold, an assigned variable is never `Known`; so this one is our own.
                variable = _known(place, env)
                variable.value = self._value(node.value, env)
            case tat.While():
                while self._value(node.test, env) and self._iterate(node.body, env):
                    pass
            case tat.For():
                low, high = self._value(node.low, env), self._value(node.high, env)
                while low <= high and self._iterate(node.body, env.push([Known(low)])):
                    low += 1
            case tat.Break():
                raise _BreakError
            case tat.Nil():
                pass
            case _:  # whatever touches the heap
                raise _NotStaticError
        return None

    def _binary(self, node: tat.BinOp, env: Env) -> Any:
        left = self._value(node.left, env)
        if node.op is Op.And:
            return self._value(node.right, env) if left else 0
        if node.op is Op.Or:
            return 1 if left else self._value(node.right, env)
        right = self._value(node.right, env)
        if operation := ARITHMETIC.get(node.op) or COMPARISONS.get(node.op):
            return int(operation(left, right))
        raise _NotStaticError

    def _apply(self, node: tat.FuncCall, env: Env, arguments: tuple[Static, ...]) -> Static:
        if node.chunk != library.BUILTIN_FUNCS:
            if isinstance(function := env.get(node.chunk, node.index), Closure):
                return self._call(function, arguments)
        elif meaning := library.FUNCTIONS[node.index].meaning:
            result = meaning(*arguments)
            self._spend(len(result) if isinstance(result, bytes) else 0)
            return result
        raise _NotStaticError

    def _declare(self, node: tat.LetInEnd, env: Env) -> Env:
        if not isinstance(node.declarations[0], tat.Variable):
            self._spend(len(node.declarations))
            inner = push_closures(node, env)
            self._temporary.update(entry for entry in inner.top if isinstance(entry, Closure))
            return inner
        chunk: list[Entry] = []
        inner = env.push(chunk)
        for variable in node.declarations:
            assert isinstance(variable, tat.Variable)
            chunk.append(Known(self._value(variable.value, inner)))
        return inner

    def _iterate(self, body: tat.Exp, env: Env) -> bool:
        """Whether the loop goes on."""
        with suppress(_BreakError):
            self._value(body, env)
            return True
        return False


def _known(node: tat.SimpleVar, env: Env) -> Known:
    if isinstance(entry := env.get(node.chunk, node.index), Known):
        return entry
    raise _NotStaticError
