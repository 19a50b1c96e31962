"""The operations of --structural: a deep copy and a deep comparison for each type that needs one.

They are recursive functions, generated from the type as the paper's type classes are. They end,
because under this flag every store into an existing value stores a fresh copy, so no record or
array can ever contain itself. Objects, functions and strings are not entered.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeGuard

from tiger.analysis.survey import Routine
from tiger.base.source import Span
from tiger.staging.environment import Env
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import Label, Truth, one_path
from tiger.staging.ir.llvm import I1, PTR, Operand
from tiger.staging.ir.memory import allocate_shape, each_element, member_address
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Stage
from tiger.staging.templates import closures
from tiger.tat import nodes as tat
from tiger.tat import types

Composite = types.Record | types.Array


def _is_composite(type_: types.Type) -> TypeGuard[Composite]:
    return isinstance(type_, types.Record | types.Array)


def copy(st: Stage, node: tat.Copy, env: Env) -> Value:
    value = st.exp(node.value, env)
    assert _is_composite(node.type)
    if value is None or _is_unshared(node.value):
        return value
    return _generated(st, _copy, node.type, PTR, [value])


def deep_equal(st: Stage, type_: types.Type, left: Value, right: Value) -> Truth:
    if _is_composite(type_):
        return _generated(st, _equal, type_, I1, [left, right])
    if type_ is types.STRING:
        return st.compare_strings("==", left, right)
    if isinstance(type_, types.Function):
        return closures.same_function(st, left, right)
    return st.code.compare("==", left, right)


def _generated(
    st: Stage,
    operation: Callable[[Stage, Composite, Span, Sequence[Operand]], Value],
    type_: Composite,
    result: llvm.Type,
    arguments: list[Value],
) -> Operand:
    span = type_.span
    assert span

    def declare() -> Operand:
        name = f"{operation.__name__.strip('_')}.{type_.name}"
        function = st.unit.function(name, result, [PTR] * len(arguments))

        def body() -> Value:
            st.code.check_stack(span, name)
            return operation(st, type_, span, function.args)

        st.pending.append(lambda: st.define(Routine(None), function, body))
        return function

    function = st.unit.once((operation.__name__, type_), declare)
    return st.code.builder.call(function, [st.unit.operand(value) for value in arguments])


def _copy(st: Stage, type_: Composite, span: Span, arguments: Sequence[Operand]) -> Value:
    code, (original,) = st.code, arguments

    def copy_part(
        part: types.Type, source: Operand, target: Operand, memory: types.Field | types.Array
    ) -> None:
        value = code.load(part, source, memory)
        code.store(
            _generated(st, _copy, part, PTR, [value]) if _is_composite(part) else value,
            target,
            memory,
        )

    if isinstance(type_, types.Array):
        array = code.call("clone_array", st.unit.place(span), original)
        if _is_composite(type_.element):
            each_element(
                code, type_, [array], lambda at: copy_part(type_.element, at[0], at[0], type_)
            )
        return array

    def copy_record() -> Value:
        record = allocate_shape(code, span, type_)
        for field in type_.fields:
            source, target = [member_address(code, r, type_, field) for r in (original, record)]
            copy_part(field.type, source, target, field)
        return record

    return code.choose(code.compare("!=", original, None), copy_record, lambda: None)


def _equal(st: Stage, type_: Composite, span: Span, sides: Sequence[Operand]) -> Value:
    code, done = st.code, Label("done")

    def answer_unless(goes_on: Truth, answer: bool) -> None:
        answered, rest = Label("answer"), Label("rest")
        code.fork(goes_on, rest, answered)
        with one_path:
            code.place(answered)
            code.jump(done, I1(answer))
        code.place(rest)

    def compare_part(
        part: types.Type, addresses: list[Operand], memory: types.Field | types.Array
    ) -> None:
        left, right = [code.load(part, address, memory) for address in addresses]
        answer_unless(deep_equal(st, part, left, right), False)

    answer_unless(code.compare("!=", *sides), True)
    if isinstance(type_, types.Array):
        answer_unless(code.compare("==", *[code.length(side) for side in sides]), False)
        each_element(code, type_, sides, lambda at: compare_part(type_.element, at, type_))
    else:
        for side in sides:
            answer_unless(code.compare("!=", side, None), False)
        for field in type_.fields:
            addresses = [member_address(code, side, type_, field) for side in sides]
            compare_part(field.type, addresses, field)
    code.jump(done, I1(True))
    return code.place(done)


def _is_unshared(node: tat.Exp) -> bool:
    """Whether the value is new through and through, so that it can serve as its own copy."""
    if isinstance(node, tat.Record):
        return all([_is_unshared(value) for value in node.values])  # noqa: C419 (see `limits`)
    if isinstance(node, tat.Array):
        return not _is_composite(node.value.type)
    return not _is_composite(node.type)
