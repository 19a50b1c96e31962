"""Templates for `while`, `for` and `break`."""

from __future__ import annotations

from typing import NoReturn

from tiger.staging.environment import Env
from tiger.staging.ir.emitter import Label, UnreachableError, one_path
from tiger.staging.ir.unit import Value
from tiger.staging.stage import seam
from tiger.staging.templates.variables import Variables
from tiger.tat import nodes as tat
from tiger.tat.operators import Op


class Loops(Variables):
    @seam
    def while_(self, node: tat.While, env: Env) -> None:
        test, body, done = self.labels(node, "while.test", "while.body", "while.done")
        with one_path:
            self.begin_loop(node, test)
            self.branch(node.test, env, body, done)
            self.code.place(body)
            self.loop_body(node.body, env, done)
            self.code.repeat(test)
        self.code.place(done)

    def for_(self, node: tat.For, env: Env) -> None:
        low, high = self.exp(node.low, env), self.exp(node.high, env)
        start, done = self.labels(node, "for.start", "for.done")
        self.code.fork(self.code.test(Op.LessEq, low, high), start, done)
        with one_path:
            self.code.place(start)
            self.count(node, env, low, high, done)
        self.code.place(done)

    @seam
    def count(self, node: tat.For, env: Env, low: Value, high: Value, done: Label) -> None:
        """A `for` that runs at least once. It tests the counter before adding to it, so it stops
        even when `high` is the largest integer."""
        body, again = self.labels(node, "for.body", "for.next")
        counter = self.begin_loop(node, body, low)
        entry = self.declare(self.survey.variable(node), counter)
        self.loop_body(node.body, env.push([entry]), done)
        self.code.fork(self.code.compare("<", counter, high), again, done)
        self.code.place(again)
        self.code.repeat(body)

    @seam
    def break_(self) -> NoReturn:
        assert self.break_to
        self.code.jump(self.break_to)
        raise UnreachableError

    # What all loops share

    @seam
    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        """Place the label that `code.repeat` jumps back to. Given `first`, this gives a counter
        that starts there, and goes up by one each time round."""
        self.code.begin_loop(head)
        return self.code.counter(head, first, node.name) if isinstance(node, tat.For) else None

    def loop_body(self, body: tat.Exp, env: Env, done: Label) -> None:
        """Stage an expression in which `break` jumps to `done`."""
        outer, self.break_to = self.break_to, done
        try:
            self.exp(body, env)
        finally:
            self.break_to = outer
