"""Templates for `if`, `&`, `|` and comparisons.

A condition becomes jumps, so that `a < b & c` never makes a 0 or a 1 just to test it.
"""

from __future__ import annotations

from tiger.staging.environment import Env
from tiger.staging.ir.emitter import RELATIONS, Label, Truth, one_path
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import seam
from tiger.staging.templates.arithmetic import Arithmetic
from tiger.staging.templates.structural import Structural
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, Op


class Conditions(Arithmetic, Structural):
    @seam
    def if_(self, node: tat.If, env: Env) -> Value:
        then, otherwise, done = self.labels(node, "if.then", "if.else", "if.done")
        self.branch(node.test, env, then, otherwise)
        for label, arm in ((then, node.then), (otherwise, node.otherwise)):
            with one_path:
                self.code.place(label)
                self.code.jump(done, None if arm is None else self.exp(arm, env))
        return self.code.place(done)

    def binary(self, node: tat.BinOp, env: Env) -> Value:
        if node.op in (Op.And, Op.Or):
            return self._logic(node, env)
        left, right = self.exp(node.left, env), self.exp(node.right, env)
        if node.op in ARITHMETIC:
            return self.operate(node, left, right)
        return self.code.number(self.compare(node, left, right))

    def _logic(self, node: tat.BinOp, env: Env) -> Value:
        """`a & b` is `if a then b else 0`, and `a | b` is `if a then 1 else b`."""
        right, decided, done = self.labels(node, "logic.right", "logic.short", "logic.done")
        yes, no = (right, decided) if node.op is Op.And else (decided, right)
        self.branch(node.left, env, yes, no)
        with one_path:
            self.code.place(right)
            self.code.jump(done, self.exp(node.right, env))
        with one_path:
            self.code.place(decided)
            self.code.jump(done, int(node.op is Op.Or))
        return self.code.place(done)

    @seam
    def compare(self, node: tat.BinOp, left: Value, right: Value) -> Truth:
        if node.op in (Op.DeepEqual, Op.DeepNotEqual):
            equal = self.deep_equal(node.left.type, left, right)
            return equal if node.op is Op.DeepEqual else self.code.builder.not_(equal)
        if node.left.type is types.STRING and not (is_static(left) and is_static(right)):
            return self.compare_strings(RELATIONS[node.op], left, right)
        return self.code.test(node.op, left, right)

    @seam
    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        match node:
            case tat.BinOp(op=Op.And | Op.Or):
                (right,) = self.labels(node, "logic.right")
                sides = (right, no) if node.op is Op.And else (yes, right)
                self.branch(node.left, env, sides[0], sides[1])
                with one_path:
                    self.code.place(right)
                    self.branch(node.right, env, yes, no)
            case tat.BinOp() if node.op not in ARITHMETIC:
                left, other = self.exp(node.left, env), self.exp(node.right, env)
                self.code.fork(self.compare(node, left, other), yes, no)
            case tat.FuncCall(chunk=library.BUILTIN_FUNCS, name="not"):
                self.branch(node.arguments[0], env, no, yes)
            case _:
                self.code.fork(self.code.test(Op.NotEqual, self.exp(node, env), 0), yes, no)
