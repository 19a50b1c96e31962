"""Finds the template of each kind of node. Start reading here.

A template stages its operands from left to right. It gives a static value where it can, and
otherwise emits residual code and gives the result of that.
"""

from __future__ import annotations

from typing import assert_never

from tiger.staging.environment import Env
from tiger.staging.ir.unit import Value
from tiger.staging.stage import seam
from tiger.staging.templates.conditions import Conditions
from tiger.staging.templates.loops import Loops
from tiger.staging.templates.objects import Objects
from tiger.tat import nodes as tat


class Templates(Conditions, Loops, Objects):
    @seam
    def exp(self, node: tat.Exp, env: Env) -> Value:
        match node:
            case tat.SimpleVar():
                return self.read(env.get(node.chunk, node.index))
            case tat.ConstInt() | tat.ConstString():
                return node.value
            case tat.BinOp():
                return self.binary(node, env)
            case tat.FuncCall():
                return self.call(node, env)
            case tat.FieldVar():
                return self.load(self.field(node, env), node.type, node.name)
            case tat.SubscriptVar():
                return self.load(self.element(node, env), node.type)
            case tat.Assign():
                self.assign(node, env)
            case tat.ExpList():
                return [None, *[self.step(item, env) for item in node.items]][-1]
            case tat.If():
                return self.if_(node, env)
            case tat.LetInEnd():
                return self.exp(node.body, self.push_chunk(node, env))
            case tat.While():
                self.while_(node, env)
            case tat.For():
                self.for_(node, env)
            case tat.Break():
                self.break_()
            case tat.Nil():
                pass
            case tat.Record():
                return self.new_record(node, env)
            case tat.Array():
                return self.new_array(node, env)
            case tat.Copy():
                return self.copy(node, env)
            case tat.New():
                return self.new_object(node)
            case tat.MethodCall():
                return self.call_method(node, env)
            case tat.Self():
                return self.code.function.args[0]
            case tat.FuncValue():
                return self.function_value(node, env)
            case tat.Apply():
                return self.call_value(node, env)
            case _:
                assert_never(node)
        return None
