"""Takes checks out of a counted loop, so that LLVM can vectorise it.

The loop is staged twice. While the fast copy is staged, work on values that no iteration changes is
emitted ahead of the loop instead, in the *guard*. So is the check of an index that moves by a fixed
step, made once for the first and the last iteration. A guard has no effects, and when one of its
checks fails it does not report anything: it enters the ordinary copy, which makes every check in
its place and so fails, if at all, at the right iteration.
"""

from __future__ import annotations

from llvmlite import ir

from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.staging.ir.emitter import Emitter, Label, Truth
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Memory, Value
from tiger.tat import nodes as tat


class Progression(Frozen):
    """A value that is `first + step * k` in iteration `k`, modulo 2^32 like all arithmetic."""

    first: Value
    step: Value


class Guard(Emitter):
    """Emits into the blocks ahead of the fast copy."""

    def __init__(self, body: Emitter, written: set[Memory]) -> None:
        """Takes over the block that `body` is at, and moves `body` to a new one."""
        super().__init__(body.unit, body.function, body.builder.block)
        self.builder.debug_metadata = body.builder.debug_metadata
        self.written = written
        self.fallback = Label("checked")
        self.last: Operand = None  # the number of the last iteration, as 64 bits
        self.iteration: Operand = None  # the number of this one
        self.progressions: dict[Operand, Progression] = {}
        # Under a test of the counter, as in `if i > 0 then a[i - 1]`, an index may well leave
        # the array in some iteration, and checking them all ahead would just spoil the rest.
        self.counter_is_tested = False
        self.own_test: tat.Exp | None = None  # that of a `while`, which `last` accounts for
        self._loop_start = len(body.function.blocks)
        self._entrance = body.begin_apart("fast")
        self._varying = body.blocks = {self._entrance}  # it adds each block that it begins

    def enter_loop(self) -> None:
        """End the guard, once the fast copy has been staged and can ask no more of it."""
        self.builder.branch(self._entrance)
        later = self.function.blocks[self._loop_start :]
        self.function.blocks[self._loop_start :] = sorted(later, key=self._varying.__contains__)

    def is_invariant(self, value: Value) -> bool:
        return not isinstance(value, ir.Instruction) or value.parent not in self._varying

    def progression(self, value: Value) -> Progression | None:
        return Progression(value, 0) if self.is_invariant(value) else self.progressions.get(value)

    def check(self, holds: Truth, error: str, span: Span, *values: Value) -> None:
        self.require(holds)

    def require(self, holds: Truth) -> None:
        if holds is not True:
            passed = Label("guarded")
            self.fork(
                ir.Constant(ir.IntType(1), 0) if holds is False else holds, passed, self.fallback
            )
            self.place(passed)

    def span_of(self, index: Value, length: Value | None) -> tuple[Operand, Operand] | None:
        """Check a moving index for all iterations, and give its first value and its step in 64
        bits. In that width nothing wraps: if both ends are in range, so is all between."""
        moving = self.progressions.get(index)
        if not moving or self.counter_is_tested:
            return None
        first, step = self.widen(moving.first), self.widen(moving.step)
        last = self.builder.add(first, self.builder.mul(step, self.last))
        limit = self.widen(2**31 - 1 if length is None else length)
        ends = [self.compare("<", end, limit, signed=False) for end in (first, last)]
        self.require(self.builder.and_(*ends))
        return first, step
