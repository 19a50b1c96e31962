"""Loop versioning: takes the bounds checks out of a counted loop, so that LLVM can vectorise it.

In `for i := 0 to n do a[i] := 0`, every index is in range if 0 and `n` are. So we test those two
once, and choose between a fast copy of the loop, which has no checks, and an ordinary copy.
`analysis/counted.py` plans which loops are treated so, and this extension follows the plan.

The loop's own template is staged twice. While the fast copy is staged, calls are staged in line,
and work on values that no iteration changes is emitted ahead of the loop instead, in the *guard*.
So is the check of an index that moves by a fixed step, made once for the first and the last
iteration. If a check of the guard's fails, it enters the ordinary copy, which makes every check in
its place and so fails, if at all, at the right iteration.

A short loop with constant bounds is staged once for each value of its counter, and is then no loop.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from tiger.analysis.counted import Counting, LoopPlan, Rolled, Unrolled, Versioned, plan_loop
from tiger.base.source import Span
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import Label, Truth, one_path
from tiger.staging.ir.llvm import I32, Operand
from tiger.staging.ir.memory import Location, element_address
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.budget import leave_rolled
from tiger.staging.specialise.guard import Guard, Progression
from tiger.staging.specialise.plans import Plans
from tiger.staging.specialise.segments import SegmentGuard
from tiger.staging.stage import Extension, Stage
from tiger.staging.templates import loops
from tiger.tat import nodes as tat
from tiger.tat import types

_IN_PLACE = nullcontext()


class LoopVersioning(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans
        self._guard: Guard | None = None  # while a fast copy is staged

    def exp(self, node: tat.Exp, env: Env) -> Value:
        if isinstance(node, tat.While):
            self._while(node, env)
            return None
        if isinstance(node, tat.If) and self._guard:
            return self._if(node, env, self._guard)
        return self.inner.exp(node, env)

    def _while(self, node: tat.While, env: Env) -> None:
        plan = self._plan(node)
        if not isinstance(plan, Versioned):
            start = len(self.code.function.blocks)
            self.inner.exp(node, env)
            if isinstance(plan, Rolled):
                leave_rolled(self.unit, self.code.function.blocks[start:])
            return
        (done,), plain = self.st.labels(node, "while.end"), self.inner.exp

        def one_copy() -> None:
            if self._guard and plan.counting:
                self._count_while(self._guard, plan.counting, env)
            plain(node, env)
            self.code.jump(done)

        with one_path:
            self._twice(one_copy, done, plan)
        self.code.place(done)

    def counted_loop(self, node: tat.For, env: Env, low: Value, high: Value, done: Label) -> None:
        plain, plan = self.inner.counted_loop, self._plan(node)
        if isinstance(plan, Unrolled):
            self._unroll(node, env, done, plan)
        elif not isinstance(plan, Versioned):
            plain(node, env, low, high, done)
        elif plan.in_segments:
            self._count_in_segments(node, env, low, high, done, plan)
        else:

            def one_copy() -> None:
                if guard := self._guard:
                    guard.count_for(low, high)
                plain(node, env, low, high, done)

            self._twice(one_copy, done, plan)

    def _unroll(self, node: tat.For, env: Env, done: Label, plan: Unrolled) -> None:
        for value in plan.values:
            entry = self.st.declare(self.survey.variable(node), value)
            loops.loop_body(self.st, node.body, env.push([entry]), done)
        self.code.jump(done)

    def _count_in_segments(
        self, node: tat.For, env: Env, low: Value, high: Value, done: Label, plan: Versioned
    ) -> None:
        code, plain = self.code, self.inner.counted_loop
        head, ended, again = self.st.labels(node, "for.segment", "for.segment.done", "for.rest")
        code.begin_loop(head)
        start = code.builder.phi(I32, "start")
        start.add_incoming(self.unit.operand(low), head.arrivals[0][0])

        def one_copy() -> None:
            if not (guard := self._guard):
                plain(node, env, start, high, done)
                return
            guard.count_for(start, high)
            # The segment's end is known only once the guard has seen all the tests.
            length = code.builder.trunc(guard.last, I32)
            end = code.builder.add(start, length, "end")
            with one_path:
                plain(node, env, start, end, ended)
            length.operands = [guard.last]
            code.place(ended)
            code.fork(code.compare("<", end, high), again, done)
            code.place(again)
            start.add_incoming(code.builder.add(end, I32(1)), code.builder.block)
            code.repeat(head)

        self._twice(one_copy, done, plan, SegmentGuard)

    def _plan(self, node: tat.Loop) -> LoopPlan:
        if self._guard:  # the loop around this one has planned for it
            return self._guard.plan.inner[id(node)]
        effort, routine = self._plans.effort, self.st.routine
        if routine in effort.full and not effort.is_cold(routine, id(node)):
            return plan_loop(node, self.survey, self._plans.targets)
        return None

    def _twice(
        self,
        one_copy: Callable[[], None],
        done: Label,
        plan: Versioned,
        kind: type[Guard] = Guard,
    ) -> None:
        code = self.code
        before = {variable: code.registers[variable] for variable in done.variables}
        self._guard = guard = kind(code, plan)
        self._plans.in_fast_loop = True
        with one_path:
            one_copy()
        self._guard, self._plans.in_fast_loop = None, False
        guard.enter_loop()
        code.registers.update(before)
        code.place(guard.fallback)
        start = len(code.function.blocks)
        with one_path:
            one_copy()
        leave_rolled(self.unit, code.function.blocks[start:])

    def _count_while(self, guard: Guard, count: Counting, env: Env) -> None:
        with self._in(guard):
            limit = self.st.exp(count.test.right, env)
        guard.count_while(count, self.code.registers[count.counter], limit)

    # What the templates do otherwise in the fast copy

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        if not (guard := self._guard):
            return self.inner.begin_loop(node, head, first)
        count = guard.counting
        start = self.code.registers[count.counter] if count else first
        counter = self.inner.begin_loop(node, head, first)
        guard.iteration = self.code.counter(head, llvm.i64(0), "iteration")
        moving = self.code.registers[count.counter] if count else counter
        guard.progressions[moving] = Progression(start, count.step if count else 1)
        return counter

    def call_function(self, node: tat.FuncCall, callee: Closure, arguments: list[Value]) -> Value:
        if self._guard:
            return self.st.function_body(callee, arguments)
        return self.inner.call_function(node, callee, arguments)

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        with self._ahead(left, right):
            result = self.inner.operate(node, left, right)
        if self._guard:
            self._guard.follow(node.op, left, right, result)
        return result

    def size_of(self, string: Value) -> Value:
        with self._ahead(string):
            return self.inner.size_of(string)

    def field_of(self, node: tat.FieldVar, record: Value) -> Location:
        with self._ahead(record):
            return self.inner.field_of(node, record)

    def element_of(self, node: tat.SubscriptVar, array: Value, index: Value) -> Location:
        length_of = (lambda array: self.code.length(array)) if self.st.checks else None
        if (position := self._checked_ahead(array, index, length_of)) is not None:
            type_ = node.array.type
            assert isinstance(type_, types.Array)
            return Location(element_address(self.code, array, type_, position), type_)
        with self._ahead(array, index):
            return self.inner.element_of(node, array, index)

    def position_in(self, string: Value, index: Value, span: Span) -> Operand:
        position = self._checked_ahead(string, index, self.st.size_of)
        return self.inner.position_in(string, index, span) if position is None else position

    def bytes_in(self, string: Value) -> Operand:
        with self._ahead(string):
            return self.inner.bytes_in(string)

    def load(self, location: Location, type_: types.Type, name: str = "") -> Value:
        is_fixed = self._guard and location.memory not in self._guard.plan.written
        with self._ahead(location.address) if is_fixed else _IN_PLACE:
            return self.inner.load(location, type_, name)

    def compare(self, node: tat.BinOp, left: Value, right: Value) -> Truth:
        if self._guard and node.left.type is types.INT:
            if (outcome := self._guard.test_ahead(node.op, left, right)) is not None:
                return outcome
            self._guard.note_comparison(node, left, right)
        return self.inner.compare(node, left, right)

    def _if(self, node: tat.If, env: Env, guard: Guard) -> Value:
        """A test of the counter in its condition says nothing of what follows the `if`."""
        was_tested = guard.counter_is_tested
        try:
            return self.inner.exp(node, env)
        finally:
            guard.counter_is_tested = was_tested

    def _ahead(self, *operands: Value) -> AbstractContextManager[None]:
        """For work that has no effect: in the guard, if it is the same in every iteration."""
        guard = self._guard
        return self._in(guard) if guard and all(map(guard.is_invariant, operands)) else _IN_PLACE

    @contextmanager
    def _in(self, guard: Guard) -> Iterator[None]:
        """Even with --no-checks a guard checks, since it reads what the loop may never read."""
        outer = self.st.code, self.st.checks
        self.st.code, self.st.checks = guard, True
        try:
            yield
        finally:
            self.st.code, self.st.checks = outer

    def _checked_ahead(
        self, sequence: Value, index: Value, length_of: Callable[[Value], Value] | None
    ) -> Operand | None:
        """The index in 64 bits, if the guard can check it for all iterations. `length_of` is None
        if the index need not be checked."""
        guard = self._guard
        if not guard or not guard.moves_freely(index):
            return None
        if length_of and not guard.is_invariant(sequence):
            return None
        with self._in(guard):
            length = length_of(sequence) if length_of else None
        first, step = guard.check_ends(index, length)
        builder = self.code.builder
        return builder.add(first, builder.mul(step, guard.iteration, flags="nsw"), flags="nsw")
