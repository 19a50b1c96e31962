"""Templates for `while`, `for` and `break`. `hoisting.py` says why one may be staged twice."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from tiger.analysis.counted import Counting, counting, memory_written
from tiger.staging.environment import Env
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import Label, UnreachableError, one_path
from tiger.staging.ir.llvm import I32, Metadata, Operand
from tiger.staging.ir.unit import Memory, Value
from tiger.staging.specialise.hoisting import Guard, Progression
from tiger.staging.stage import Stage
from tiger.staging.templates import variables
from tiger.tat import nodes as tat
from tiger.tat.operators import Op


def while_(st: Stage, node: tat.While, env: Env) -> None:
    done = st.label("while.done", node)
    with one_path, _looping(st):
        written = _specialisable(st, node)
        count = None if written is None else counting(node, st.survey, written)
        if written is not None and count:
            with _fast_copy(st, done, written) as guard:
                _count_while(st, guard, count, env)
                _while_loop(st, node, env, done, count)
        _while_loop(st, node, env, done, keeps_checks=written is not None)
    st.code.place(done)


def _while_loop(
    st: Stage,
    node: tat.While,
    env: Env,
    done: Label,
    count: Counting | None = None,
    keeps_checks: bool = False,
) -> None:
    test, body = st.label("while.test", node), st.label("while.body", node)
    first = st.code.registers[count.counter] if count else None
    _begin(st, test)
    if count and st.guard:
        st.guard.progressions[st.code.registers[count.counter]] = Progression(first, count.step)
    _poll(st, node)
    st.branch(node.test, env, body, done)
    st.code.place(body)
    _body(st, node.body, env, done)
    _repeat(st, test, keeps_checks)


def for_(st: Stage, node: tat.For, env: Env) -> None:
    low, high = st.exp(node.low, env), st.exp(node.high, env)
    start, done = st.label("for.start", node), st.label("for.done", node)
    if isinstance(low, int) and isinstance(high, int):
        st.code.fork(low <= high, start, done)
    else:
        st.code.fork(st.code.compare("<=", low, high), start, done)
    with one_path, _looping(st):
        st.code.place(start)
        if (written := _specialisable(st, node)) is not None:
            with _fast_copy(st, done, written) as guard:
                guard.last = guard.builder.sub(guard.widen(high), guard.widen(low), "last")
                _for_loop(st, node, env, low, high, done)
        _for_loop(st, node, env, low, high, done, keeps_checks=written is not None)
    st.code.place(done)


def _for_loop(
    st: Stage,
    node: tat.For,
    env: Env,
    low: Value,
    high: Value,
    done: Label,
    keeps_checks: bool = False,
) -> None:
    """It runs at least once. It tests the counter before adding to it, so it stops even when
    `high` is the largest integer."""
    code, guard = st.code, st.guard
    head, again = st.label("for.body", node), st.label("for.next", node)
    _begin(st, head)
    counter = code.counter(head, st.unit.operand(low), node.name)
    if guard:
        guard.progressions[counter] = Progression(low, 1)
    _poll(st, node)
    entry = variables.declare(st, st.survey.variable(node), counter)
    _body(st, node.body, env.push([entry]), done)
    ends = (guard.iteration, guard.last) if guard else (counter, high)
    code.fork(code.compare("<", *ends), again, done)
    code.place(again)
    _repeat(st, head, keeps_checks)


def break_(st: Stage) -> NoReturn:
    assert st.break_to
    if st.staging.for_debugger:  # a line with no instruction could not take a breakpoint
        st.code.store(0, st.code.stack_slot(I32, "break"), "debugger")
    st.code.jump(st.break_to)
    raise UnreachableError


# What all loops share


@contextmanager
def _looping(st: Stage) -> Iterator[None]:
    st.loop_depth += 1
    try:
        yield
    finally:
        st.loop_depth -= 1


def _begin(st: Stage, head: Label) -> None:
    st.code.begin_loop(head)
    if st.guard:
        st.guard.iteration = st.code.counter(head, llvm.i64(0), "iteration")


def _poll(st: Stage, node: tat.For | tat.While) -> None:
    if st.settings.session:
        st.check_stack(node.span, st.routine.name)


def _body(st: Stage, body: tat.Exp, env: Env, done: Label) -> None:
    outer, st.break_to = st.break_to, done
    try:
        st.exp(body, env)
    finally:
        st.break_to = outer


def _repeat(st: Stage, head: Label, keeps_checks: bool) -> None:
    branch: Operand = st.code.repeat(head)
    if keeps_checks or st.staging.effort.is_plain(st.routine):
        # Unrolling and vectorising are much of LLVM's time, and would gain little here.
        plain = st.unit.metadata('!{!"llvm.loop.disable_nonforced"}')
        loop = Metadata(st.unit.module)
        loop.text = f"distinct !{{{loop.ref}, {plain.ref}}}"
        branch.set_metadata("llvm.loop", loop)


# The fast copy


def _specialisable(st: Stage, node: tat.For | tat.While) -> set[Memory] | None:
    return memory_written(node, st.survey) if st.staging.effort.specialises(st.routine) else None


@contextmanager
def _fast_copy(st: Stage, done: Label, written: set[Memory]) -> Iterator[Guard]:
    """Stage a loop under a guard, and afterwards go on from where the guard gives up."""
    before = {variable: st.code.registers[variable] for variable in done.variables}
    st.guard = guard = Guard(st.code, written)
    with one_path:
        yield guard
    st.guard = None
    guard.enter_loop()
    st.code.registers.update(before)
    st.code.place(guard.fallback)


def _count_while(st: Stage, guard: Guard, count: Counting, env: Env) -> None:
    """Work out the last iteration that the test lets in. The counter must not wrap after it."""
    builder, step = guard.builder, count.step
    first = guard.widen(st.code.registers[count.counter])
    limit = guard.widen(st.exp(count.test.right, env))
    if count.test.op in (Op.LessThan, Op.GreatThan):
        limit = builder.sub(limit, llvm.i64(1 if step > 0 else -1))
    distance = builder.sub(limit, first) if step > 0 else builder.sub(first, limit)
    beyond = builder.add(limit, llvm.i64(step + 2**31))
    fits = guard.compare("<", beyond, llvm.i64(2**32), signed=False)
    guard.require(builder.and_(fits, guard.compare(">=", distance, llvm.i64(0))))
    guard.last = builder.udiv(distance, llvm.i64(abs(step)), "last")
    guard.own_test = count.test
