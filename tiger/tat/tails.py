"""Which part of an expression is evaluated last, and gives the whole its value.

Such a part is said to be in *tail position*. In `(f(); if c then a else b)` the `if` is the tail of
the sequence, and `a` and `b` are the tails of the `if`. Whatever happens to the value of the whole
happens to theirs: if the sequence's value is dropped, then so is that of `a` or `b`.
"""

from __future__ import annotations

from typing import assert_never

from tiger.tat import nodes as tat


def tails(node: tat.Exp) -> tuple[tat.Exp, ...]:
    """Those directly under the node. There are none if it makes its own value, or has no value."""
    if isinstance(node, tat.Loop):
        return ()
    match node:
        case tat.ExpList():
            return node.items[-1:]
        case tat.LetInEnd():
            return (node.body,)
        case tat.If():
            return (node.then, node.otherwise) if node.otherwise else (node.then,)
        case tat.Assign() | tat.Break():
            return ()
        case tat.FuncCall() | tat.MethodCall() | tat.Apply() | tat.FuncValue() | tat.BinOp():
            return ()
        case tat.SimpleVar() | tat.FieldVar() | tat.SubscriptVar() | tat.Self():
            return ()
        case tat.ConstInt() | tat.ConstString() | tat.Nil():
            return ()
        case tat.Record() | tat.Array() | tat.New() | tat.Copy():
            return ()
        case _:
            assert_never(node)
