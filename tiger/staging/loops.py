"""Templates for `while`, `for` and `break`. `hoisting.py` says why one may be staged twice."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from tiger.staging import llvm, variables
from tiger.staging.emitter import Label, UnreachableError, one_path
from tiger.staging.environment import Env
from tiger.staging.hoisting import Guard, Progression, memory_written
from tiger.staging.llvm import I32, I64, Metadata, Operand
from tiger.staging.stage import Stage
from tiger.staging.unit import Memory, Value
from tiger.tat import nodes as tat


def while_(st: Stage, node: tat.While, env: Env) -> None:
    test, body, done = [st.label(f"while.{part}", node) for part in ("test", "body", "done")]
    with one_path, _looping(st, node):
        st.code.begin_loop(test)
        _poll(st, node)
        st.branch(node.test, env, body, done)
        st.code.place(body)
        _body(st, node.body, env, done)
        _repeat(st, test)
    st.code.place(done)


def for_(st: Stage, node: tat.For, env: Env) -> None:
    low, high = st.exp(node.low, env), st.exp(node.high, env)
    start, done = st.label("for.start", node), st.label("for.done", node)
    if isinstance(low, int) and isinstance(high, int):
        st.code.fork(low <= high, start, done)
    else:
        st.code.fork(st.code.compare("<=", low, high), start, done)
    with one_path, _looping(st, node):
        st.code.place(start)
        written = (
            memory_written(node, st.survey) if st.staging.effort.specialises(st.routine) else None
        )
        if written is None:
            _count(st, node, env, low, high, done)
        else:
            _specialise(st, node, env, low, high, done, written)
            _count(st, node, env, low, high, done, is_fallback=True)
    st.code.place(done)


def break_(st: Stage) -> NoReturn:
    assert st.break_to
    if st.staging.for_debugger:  # a line with no instruction could not take a breakpoint
        st.code.store(0, st.code.stack_slot(I32, "break"), "debugger")
    st.code.jump(st.break_to)
    raise UnreachableError


def _count(
    st: Stage,
    node: tat.For,
    env: Env,
    low: Value,
    high: Value,
    done: Label,
    is_fallback: bool = False,
) -> None:
    """One copy of a `for` loop that runs at least once. It tests the counter before adding to it,
    so it stops even when `high` is the largest integer."""
    code, guard = st.code, st.guard
    head, again = st.label("for.body", node), st.label("for.next", node)
    before = code.builder.block
    code.begin_loop(head)
    counter = code.builder.phi(I32, node.name)
    counters = [(counter, st.unit.operand(low))]
    if guard:
        guard.iteration = code.builder.phi(I64, "iteration")
        guard.progressions[counter] = Progression(low, 1)
        counters.append((guard.iteration, llvm.i64(0)))
    for phi, first in counters:
        phi.add_incoming(first, before)
    _poll(st, node)
    entry = variables.declare(st, st.survey.variable(node), counter)
    _body(st, node.body, env.push([entry]), done)
    more = (
        code.compare("<", guard.iteration, guard.last)
        if guard
        else code.compare("<", counter, high)
    )
    code.fork(more, again, done)
    code.place(again)
    for phi, _ in counters:
        phi.add_incoming(code.builder.add(phi, phi.type(1), flags=["nsw"]), code.builder.block)
    _repeat(st, head, is_fallback)


def _specialise(
    st: Stage, node: tat.For, env: Env, low: Value, high: Value, done: Label, written: set[Memory]
) -> None:
    """Stage the fast copy, and go on from where its guard gives up."""
    code = st.code
    last = code.builder.sub(code.widen(high), code.widen(low), "last")
    before = {variable: code.registers[variable] for variable in done.variables}
    st.guard = guard = Guard(code, written, last)
    with one_path:
        _count(st, node, env, low, high, done)
    st.guard = None
    guard.enter_loop()
    code.registers.update(before)
    code.place(guard.fallback)


def _body(st: Stage, body: tat.Exp, env: Env, done: Label) -> None:
    outer, st.break_to = st.break_to, done
    try:
        st.exp(body, env)
    finally:
        st.break_to = outer


@contextmanager
def _looping(st: Stage, node: tat.For | tat.While) -> Iterator[None]:
    region, outer = st.survey.region(node), st.may_collect
    st.may_collect = outer or region.allocates or any(callee.allocates for callee in region.calls)
    st.loop_depth += 1
    try:
        yield
    finally:
        st.loop_depth -= 1
        st.may_collect = outer


def _poll(st: Stage, node: tat.For | tat.While) -> None:
    if st.settings.session:
        st.check_stack(node.span, st.routine.name)


def _repeat(st: Stage, head: Label, is_fallback: bool = False) -> None:
    branch: Operand = st.code.repeat(head)
    if is_fallback or not st.staging.effort.is_full(st.routine):
        # Unrolling and vectorising are most of LLVM's time, and this loop is not worth them.
        plain = st.unit.metadata('!{!"llvm.loop.disable_nonforced"}')
        loop = Metadata(st.unit.module)
        loop.text = f"distinct !{{{loop.ref}, {plain.ref}}}"
        branch.set_metadata("llvm.loop", loop)
