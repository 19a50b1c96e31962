"""Finds the template for each kind of node.

A template stages its operands from left to right. If it can work out its result now, it returns
that *static* value, a Python `int` or `bytes`, and emits nothing. Otherwise it emits *residual*
code, and returns the LLVM value that will hold the result at run time. An expression with no value
gives None, and so does `nil`.
"""

from __future__ import annotations

from typing import assert_never

from tiger.staging.environment import Env
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Stage
from tiger.staging.templates import (
    calls,
    closures,
    conditions,
    heap,
    loops,
    objects,
    scopes,
    structural,
    variables,
)
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, Op


def exp(st: Stage, node: tat.Exp, env: Env) -> Value:
    match node:
        case tat.SimpleVar():
            return variables.read(st, env.get(node.chunk, node.index))
        case tat.ConstInt() | tat.ConstString():
            return node.value
        case tat.BinOp():
            return binary(st, node, env)
        case tat.FuncCall():
            return calls.call(st, node, env)
        case tat.FieldVar():
            return st.load(heap.find_field(st, node, env), node.type, node.name)
        case tat.SubscriptVar():
            return st.load(heap.find_element(st, node, env), node.type)
        case tat.Assign():
            variables.assign(st, node, env)
        case tat.ExpList():
            return [None, *[st.step(item, env) for item in node.items]][-1]
        case tat.If():
            return conditions.if_(st, node, env)
        case tat.LetInEnd():
            return st.exp(node.body, scopes.push_chunk(st, node, env))
        case tat.While():
            loops.while_(st, node, env)
        case tat.For():
            loops.for_(st, node, env)
        case tat.Break():
            loops.break_(st)
        case tat.Nil():
            pass
        case tat.Record():
            return heap.new_record(st, node, env)
        case tat.Array():
            return heap.new_array(st, node, env)
        case tat.Copy():
            return structural.copy(st, node, env)
        case tat.New():
            return objects.new_object(st, node)
        case tat.MethodCall():
            return objects.call_method(st, node, env)
        case tat.Self():
            return st.code.function.args[0]
        case tat.FuncValue():
            return closures.function_value(st, node, env)
        case tat.Apply():
            return calls.call_value(st, node, env)
        case _:
            assert_never(node)
    return None


def binary(st: Stage, node: tat.BinOp, env: Env) -> Value:
    if node.op in (Op.And, Op.Or):
        return conditions.logic(st, node, env)
    left, right = st.exp(node.left, env), st.exp(node.right, env)
    if node.op in ARITHMETIC:
        return st.operate(node, left, right)
    return st.code.number(st.compare(node, left, right))


def step(st: Stage, node: tat.Exp, env: Env) -> Value:
    return st.exp(node, env)
