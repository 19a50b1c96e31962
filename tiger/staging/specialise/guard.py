"""The code ahead of a loop's fast copy, and what is known of the values inside that copy.

A guard has no effects. When one of its checks fails it reports nothing, but goes to `fallback`.
"""

from __future__ import annotations

from tiger.analysis.counted import Counting, Versioned
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import Emitter, Label, Truth
from tiger.staging.ir.instructions import Block, Instruction
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.templates.arithmetic import wrapping
from tiger.tat import nodes as tat
from tiger.tat.operators import Op


class Progression(Frozen):
    """A value that is `first + step * k` in iteration `k`, modulo 2^32 like all arithmetic."""

    first: Value
    step: Value


class Guard(Emitter):
    """Emits into the blocks ahead of the fast copy."""

    def __init__(self, body: Emitter, plan: Versioned) -> None:
        """Takes over the block that `body` is at, and moves `body` to a new one."""
        super().__init__(body.unit, body.function, body.builder.block)
        self.builder.location = body.builder.location
        self.body, self.registers, self.slots = body, body.registers, body.slots
        self.plan = plan
        self.fallback = Label("checked")
        self.last: Operand = None  # the number of the last iteration, as 64 bits
        self.iteration: Operand = None  # the number of this one
        self.progressions: dict[Operand, Progression] = {}
        # Under a test of the counter, as in `if i > 0 then a[i - 1]`, an index may well leave
        # the array in some iteration, and checking them all ahead would just spoil the rest.
        self.counter_is_tested = False
        self.counting: Counting | None = None  # of a `while`, whose test `last` accounts for
        self._loop_start = len(body.function.blocks)
        self._entrance = body.begin_apart("fast")
        self._varying = body.blocks = {self._entrance}  # it adds each block that it begins

    def enter_loop(self) -> None:
        """End the guard, once the fast copy has been staged and can ask no more of it."""
        self.builder.branch(self._entrance)
        later = self.function.blocks[self._loop_start :]
        self.function.blocks[self._loop_start :] = sorted(later, key=self._varying.__contains__)

    def is_invariant(self, value: Value) -> bool:
        return not isinstance(value, Instruction) or value.block not in self._varying

    def progression(self, value: Value) -> Progression | None:
        return Progression(value, 0) if self.is_invariant(value) else self.progressions.get(value)

    def check(self, holds: Truth, error: str, span: Span, *values: Value) -> None:
        self.require(holds)

    def require(self, holds: Truth) -> None:
        if holds is not True:
            passed = Label("guarded")
            self.fork(llvm.I1(0) if holds is False else holds, passed, self.fallback)
            self.place(passed)

    def require_in_loop(self, holds: Operand) -> None:
        """For the sake of the point that the fast copy has reached."""
        self.require(holds)

    def test_ahead(self, op: Op, left: Value, right: Value) -> Operand | None:
        """A comparison's outcome, if the guard can make it for all iterations."""
        return None

    def blocks_of_loop(self) -> list[Block]:
        return [b for b in self.function.blocks[self._loop_start :] if b in self._varying]

    def count_for(self, low: Value, high: Value) -> None:
        self.last = self.builder.sub(self.widen(high), self.widen(low), "last")

    def count_while(self, count: Counting, first: Value, limit: Value) -> None:
        """Work out the last iteration that the test lets in. The counter must not wrap after it."""
        builder, step = self.builder, count.step
        first, limit = self.widen(first), self.widen(limit)
        if count.test.op in (Op.LessThan, Op.GreatThan):
            limit = builder.sub(limit, llvm.i64(1 if step > 0 else -1))
        distance = builder.sub(limit, first) if step > 0 else builder.sub(first, limit)
        beyond = builder.add(limit, llvm.i64(step + 2**31))
        fits = self.compare("<", beyond, llvm.i64(2**32), signed=False)
        self.require(builder.and_(fits, self.compare(">=", distance, llvm.i64(0))))
        self.last = builder.udiv(distance, llvm.i64(abs(step)), "last")
        self.counting = count

    def follow(self, op: Op, left: Value, right: Value, result: Value) -> None:
        """Note the result of an operation as a progression, if it is one."""
        if op in (Op.Divide, Op.Power) or self.is_invariant(result):
            return
        a, b = self.progression(left), self.progression(right)
        if not a or not b or (op is Op.Times and a.step != 0 and b.step != 0):
            return
        if op is not Op.Times:
            step = wrapping(self, op, a.step, b.step)
        elif b.step == 0:
            step = wrapping(self, op, a.step, b.first)
        else:
            step = wrapping(self, op, a.first, b.step)
        self.progressions[result] = Progression(wrapping(self, op, a.first, b.first), step)

    def note_comparison(self, node: tat.BinOp, left: Value, right: Value) -> None:
        if not self.counting or node is not self.counting.test:
            self.counter_is_tested |= left in self.progressions or right in self.progressions

    def moves_freely(self, index: Value) -> bool:
        return index in self.progressions and not self.counter_is_tested

    def check_ends(self, index: Value, length: Value | None) -> tuple[Operand, Operand]:
        """Check a moving index for all iterations, and give its first value and its step in 64
        bits. In that width nothing wraps: if both ends are in range, so is all between."""
        moving = self.progressions[index]
        first, step = self.widen(moving.first), self.widen(moving.step)
        last = self.builder.add(first, self.builder.mul(step, self.last))
        limit = self.widen(2**31 - 1 if length is None else length)
        ends = [self.compare("<", end, limit, signed=False) for end in (first, last)]
        self.require_in_loop(self.builder.and_(*ends))
        return first, step
