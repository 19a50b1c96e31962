"""The evaluator, telling each step: calls, assignments, and chunks being pushed and popped."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import assert_never

from tiger.base.diagnostics import refusal
from tiger.base.excerpts import clip, printable
from tiger.base.spelling import did_you_mean
from tiger.evaluator.evaluator import BreakError, Evaluator
from tiger.evaluator.values import Closure, Env, Reference, Supplied, Value
from tiger.evaluator.world import World
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.notation import quote
from tiger.tat.preludes import Prelude, is_in_prelude
from tiger.tools.views.tables import pair, signature

_MAX_INDENT = 30
_UNSEEN_IN_A_STEP = 1000


def brief(value: Value, depth: int = 2) -> str:
    if isinstance(value, bytes):
        return quote(value[:40]) + "..." if len(value) > 40 else quote(value)
    if isinstance(value, Closure | Supplied):
        return f"<function {value.node.name}>"
    if not isinstance(value, Reference):
        return "nil" if value is None else str(value)
    parts = [brief(part, depth - 1) for part in value.slots[:8]] if depth else []
    if isinstance(value.type, types.Record | types.Class):
        parts = [
            f"{field.name} = {part}" for field, part in zip(value.type.fields, parts, strict=False)
        ]
    if len(parts) < len(value.slots):
        parts.append("...")
    inside = ", ".join(parts)
    return f"[{inside}]" if isinstance(value.type, types.Array) else f"{value.type}{{{inside}}}"


class Tracer(Evaluator):
    def __init__(
        self,
        world: World,
        write: Callable[[str], None],
        most_steps: int,
        only_calls: bool = False,
        function: str | None = None,
    ) -> None:
        """With `function`, only its own steps are told, and its calls and results."""
        super().__init__(world)
        self._write, self._only_calls, self._function = write, only_calls, function
        self._most_steps = most_steps
        self._steps = self._unseen = self._level = 0
        self._calls: list[tuple[tat.Call, Env]] = []
        self._running = [""]  # the names of the functions, the innermost last

    def run(self, program: tat.Program) -> int:
        self._prelude = Prelude(program)
        routines = (n for n in tat.walk(program.body) if isinstance(n, tat.Function | tat.Method))
        names = [node.name for node in routines if not is_in_prelude(node)]
        if self._function is not None and self._function not in names:
            message = f"the program declares no function called `{self._function}`"
            raise refusal("file", message, hint=did_you_mean(self._function, names))
        return super().run(program)

    def _pair(self, chunk: int, index: int) -> str:
        return pair(*self._prelude.pair(chunk, index))

    def _step(self, node: tat.Node, text: str, callee: str | None = None) -> None:
        """`callee` is given if the step is a call or a return. Like the library's, the prelude's
        steps are not shown."""
        is_chosen = self._function in (None, self._running[-1]) or self._function == callee
        is_shown = is_chosen and (callee is not None or not self._only_calls)
        if not is_shown or is_in_prelude(node):
            self._unseen += 1
            if self._unseen < _UNSEEN_IN_A_STEP * self._most_steps:
                return
        if self._steps == self._most_steps or not is_shown or is_in_prelude(node):
            hint = "raise the limit with `--steps N`"
            unseen = "" if self._steps == self._most_steps else ", and many that are not shown"
            raise refusal("limit", f"stopped after {self._steps} steps{unseen}", node.span, hint)
        self._steps += 1
        margin = "| " * min(self._level, _MAX_INDENT)
        self._write(
            f"{self._steps:>5}  line {node.span.line:<4} {margin}{printable(clip(text, 200))}\n"
        )

    @contextmanager
    def _pushed(self, node: tat.Node, chunk: int, contents: str) -> Iterator[None]:
        if (chunk := chunk - len(self._prelude.chunks)) < 0:
            yield
            return
        self._step(node, f"push chunk {chunk}: {contents}")
        is_chosen = self._function in (None, self._running[-1])
        levels = int(
            is_chosen and (isinstance(node, tat.Function | tat.Method) or not self._only_calls)
        )
        self._level += levels
        broken = None
        try:
            yield
        except BreakError as leaving:
            broken = leaving
        self._level -= levels
        self._step(node, f"pop chunk {chunk}")
        if broken:
            raise broken

    def evaluate(self, node: tat.Exp, env: Env) -> Value:
        if isinstance(node, tat.Break):
            self._step(node, "break")
        elif isinstance(node, tat.New):
            self._step(node, f"new {node.name}")
        if not isinstance(node, tat.Call):
            return super().evaluate(node, env)
        self._calls.append((node, env))
        try:
            return super().evaluate(node, env)
        finally:
            self._calls.pop()

    def let(self, node: tat.LetInEnd, env: Env) -> Value:
        with self._pushed(node, env.depth, ", ".join(map(signature, node.declarations))):
            return super().let(node, env)

    def declare(self, node: tat.Declaration, env: Env) -> Value:
        value = super().declare(node, env)
        if isinstance(node, tat.Variable):
            place = self._pair(env.depth - 1, len(env.top))
            self._step(node, f"{node.name} {place} starts as {_shown(value, node)}")
        return value

    def assign(self, node: tat.Assign, slots: list[Value], index: int, value: Value) -> Value:
        place = node.place
        name = " ".join(place.span.text.split())
        if isinstance(place, tat.SimpleVar):
            name += " " + self._pair(place.chunk, place.index)
        elif isinstance(place, tat.SubscriptVar):
            name = f"{' '.join(place.array.span.text.split())}[{index}]"
        self._step(node, f"{name} := {_shown(value, place)}")
        return super().assign(node, slots, index, value)

    def iterate(self, loop: tat.Loop, env: Env) -> bool:
        match loop:
            case tat.While():
                self._step(loop, "while: the condition holds")
                return super().iterate(loop, env)
            case tat.For():
                with self._pushed(loop, env.depth - 1, f"{loop.name} = {env.top[0]}"):
                    return super().iterate(loop, env)
            case _:
                assert_never(loop)

    def apply(self, function: Closure, arguments: list[Value]) -> Value:
        node, (call, caller) = function.node, self._calls[-1]
        assert isinstance(node, tat.Function | tat.Method)
        self._step(call, f"call {node.name}({_listed(arguments)})", node.name)
        outside = len(self._prelude.chunks)
        shared = max(_shared_chunks(function.env, caller) - outside, 0)
        hidden = range(shared, 0 if is_in_prelude(node) else caller.depth - outside)
        if hidden:
            self._step(call, f"set aside {_chunks(hidden)}, which {node.name} cannot see")
        if kept := range(shared, 0 if is_in_prelude(node) else function.env.depth - outside):
            self._step(call, f"take up {_chunks(kept)}, which {node.name} has kept")
        given = [f"{p.name} = {brief(v)}" for p, v in zip(node.parameters, arguments, strict=True)]
        self._running.append(node.name)
        with self._pushed(node, function.env.depth, ", ".join(given) or "no parameters"):
            result = super().apply(function, arguments)
        self._running.pop()
        if hidden:
            self._step(call, f"restore {_chunks(hidden)}")
        self._step(call, f"{node.name} returns {_shown(result, node)}", node.name)
        return result

    def call_builtin(self, node: tat.FuncCall | tat.FuncValue, arguments: list[Value]) -> Value:
        text = f"{node.name}({_listed(arguments)})"
        has_value = library.BY_NAME[node.name].signature.result is not types.VOID
        if not has_value:
            self._step(node, text, "")
        result = super().call_builtin(node, arguments)
        if has_value:
            self._step(node, f"{text} gives {brief(result)}", "")
        return result


def _shared_chunks(callee: Env, caller: Env) -> int:
    """A closure or a method may have chunks that its caller lacks."""
    depths = range(min(callee.depth, caller.depth))
    return bisect_left(depths, True, key=lambda n: callee.chunk(n) is not caller.chunk(n))


def _chunks(numbers: range) -> str:
    return f"chunk {numbers[0]}" if len(numbers) == 1 else f"chunks {numbers[0]} to {numbers[-1]}"


def _listed(values: Sequence[Value]) -> str:
    return ", ".join(map(brief, values))


def _shown(value: Value, node: tat.Node) -> str:
    return "()" if node.type is types.VOID else brief(value)
