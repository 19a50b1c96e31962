"""Templates for `while`, `for` and `break`.

A loop is a few labels and the jumps between them. The emitter adds a phi node at the head for each
variable that the loop assigns. `with one_path:` marks code from which control may never come out,
as after a `break`; staging then goes on at the next label.
"""

from __future__ import annotations

from typing import NoReturn

from tiger.staging.environment import Env
from tiger.staging.ir.emitter import Label, UnreachableError, one_path
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Stage
from tiger.tat import nodes as tat
from tiger.tat.operators import Op


def while_(st: Stage, node: tat.While, env: Env) -> None:
    test, body, done = st.labels(node, "while.test", "while.body", "while.done")
    with one_path:
        st.begin_loop(node, test)
        st.branch(node.test, env, body, done)
        st.code.place(body)
        loop_body(st, node.body, env, done)
        st.code.repeat(test)
    st.code.place(done)


def for_(st: Stage, node: tat.For, env: Env) -> None:
    low, high = st.exp(node.low, env), st.exp(node.high, env)
    start, done = st.labels(node, "for.start", "for.done")
    st.code.fork(st.code.test(Op.LessEq, low, high), start, done)
    with one_path:
        st.code.place(start)
        st.counted_loop(node, env, low, high, done)
    st.code.place(done)


def counted_loop(st: Stage, node: tat.For, env: Env, low: Value, high: Value, done: Label) -> None:
    """A `for` that runs at least once. It tests the counter before adding to it, so it stops
    even when `high` is the largest integer."""
    body, again = st.labels(node, "for.body", "for.next")
    counter = st.begin_loop(node, body, low)
    entry = st.declare(st.survey.variable(node), counter)
    loop_body(st, node.body, env.push([entry]), done)
    st.code.fork(st.code.compare("<", counter, high), again, done)
    st.code.place(again)
    st.code.repeat(body)


def break_(st: Stage) -> NoReturn:
    assert st.break_to
    st.code.jump(st.break_to)
    raise UnreachableError


# What all loops share


def begin_loop(st: Stage, node: tat.Exp, head: Label, first: Value = None) -> Value:
    """Place the label that `code.repeat` jumps back to. Given `first`, this gives a counter
    that starts there, and goes up by one each time round."""
    st.code.begin_loop(head)
    return st.code.counter(head, first, node.name) if isinstance(node, tat.For) else None


def loop_body(st: Stage, body: tat.Exp, env: Env, done: Label) -> None:
    """Stage an expression in which `break` jumps to `done`."""
    outer, st.break_to = st.break_to, done
    try:
        st.exp(body, env)
    finally:
        st.break_to = outer
