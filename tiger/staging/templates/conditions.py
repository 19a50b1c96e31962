"""Templates for `if`, `&`, `|` and comparisons.

A condition becomes jumps, so that `a < b & c` never makes a 0 or a 1 just to test it. That is the
job of `branch`, which stages an expression for where it goes and not for its value.
"""

from __future__ import annotations

from tiger.staging.environment import Env
from tiger.staging.ir.emitter import RELATIONS, Label, Truth, one_path
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage
from tiger.staging.templates import structural
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, Op


def if_(st: Stage, node: tat.If, env: Env) -> Value:
    then, otherwise, done = st.labels(node, "if.then", "if.else", "if.done")
    st.branch(node.test, env, then, otherwise)
    for label, arm in ((then, node.then), (otherwise, node.otherwise)):
        with one_path:
            st.code.place(label)
            st.code.jump(done, None if arm is None else st.exp(arm, env))
    return st.code.place(done)


def logic(st: Stage, node: tat.BinOp, env: Env) -> Value:
    """`a & b` is `if a then b else 0`, and `a | b` is `if a then 1 else b`."""
    right, decided, done = st.labels(node, "logic.right", "logic.short", "logic.done")
    yes, no = (right, decided) if node.op is Op.And else (decided, right)
    st.branch(node.left, env, yes, no)
    with one_path:
        st.code.place(right)
        st.code.jump(done, st.exp(node.right, env))
    with one_path:
        st.code.place(decided)
        st.code.jump(done, int(node.op is Op.Or))
    return st.code.place(done)


def compare(st: Stage, node: tat.BinOp, left: Value, right: Value) -> Truth:
    if node.op in (Op.DeepEqual, Op.DeepNotEqual):
        equal = structural.deep_equal(st, node.left.type, left, right)
        return equal if node.op is Op.DeepEqual else st.code.builder.not_(equal)
    if node.left.type is types.STRING and not (is_static(left) and is_static(right)):
        return st.compare_strings(RELATIONS[node.op], left, right)
    return st.code.test(node.op, left, right)


def branch(st: Stage, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
    match node:
        case tat.BinOp(op=Op.And | Op.Or):
            (right,) = st.labels(node, "logic.right")
            sides = (right, no) if node.op is Op.And else (yes, right)
            st.branch(node.left, env, sides[0], sides[1])
            with one_path:
                st.code.place(right)
                st.branch(node.right, env, yes, no)
        case tat.BinOp() if node.op not in ARITHMETIC:
            left, other = st.exp(node.left, env), st.exp(node.right, env)
            st.code.fork(st.compare(node, left, other), yes, no)
        case tat.FuncCall(chunk=library.BUILTIN_FUNCS, name="not"):
            st.branch(node.arguments[0], env, no, yes)
        case _:
            st.code.fork(st.code.test(Op.NotEqual, st.exp(node, env), 0), yes, no)
