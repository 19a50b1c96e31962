"""Templates for records and arrays: making them, and finding their fields and elements.

Both live in the garbage-collected heap, and their value is a pointer. To read or assign a part of
one, a template first finds its `Location`, which includes the check for `nil` or the bounds check.
Then it loads from that location or stores to it.
"""

from __future__ import annotations

from tiger.base.source import Span
from tiger.staging.environment import Env
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.memory import Location, allocate_shape, element_address, member_address
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Stage
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.operators import Op


def new_record(st: Stage, node: tat.Record, env: Env) -> Value:
    assert isinstance(node.type, types.Record)
    values = [st.exp(value, env) for value in node.values]
    record = allocate_shape(st.code, node.span, node.type)
    for field, value in zip(node.type.fields, values, strict=True):
        st.code.store(value, member_address(st.code, record, node.type, field), field)
    return record


def new_array(st: Stage, node: tat.Array, env: Env) -> Operand:
    assert isinstance(node.type, types.Array)
    size, value = st.exp(node.size, env), st.exp(node.value, env)
    maker = "new_ints" if node.type.element is types.INT else "new_pointers"
    return st.code.call(maker, st.unit.place(node.span), size, value)


def find_field(st: Stage, node: tat.FieldVar, env: Env) -> Location:
    return st.field_of(node, st.exp(node.record, env))


def field_of(st: Stage, node: tat.FieldVar, record: Value) -> Location:
    type_ = node.record.type
    assert isinstance(type_, types.Record | types.Class)
    check_not_nil(st, record, node.span, f"field `{node.name}`")
    if (field := type_.fields[node.index]).type is types.VOID:
        return Location(None, field)
    return Location(member_address(st.code, record, type_, field), field)


def check_not_nil(st: Stage, record: Value, span: Span, member: str) -> None:
    if st.checks or record is None:
        is_there = st.code.test(Op.NotEqual, record, None)
        st.code.check(is_there, "nil_access", span, st.unit.text(member))


def find_element(st: Stage, node: tat.SubscriptVar, env: Env) -> Location:
    return st.element_of(node, st.exp(node.array, env), st.exp(node.index, env))


def element_of(st: Stage, node: tat.SubscriptVar, array: Value, index: Value) -> Location:
    code, type_ = st.code, node.array.type
    assert isinstance(type_, types.Array)
    if st.checks:  # as unsigned numbers, negative indices are too large
        length = code.length(array)
        in_range = code.compare("<", index, length, signed=False)
        code.check(in_range, "bad_index", node.span, index, length)
    return Location(element_address(code, array, type_, code.widen(index)), type_)


def load(st: Stage, location: Location, type_: types.Type, name: str = "") -> Value:
    if location.address is None:
        return None
    return st.code.load(type_, location.address, location.memory, name)


def store(st: Stage, location: Location, value: Value) -> None:
    if location.address is not None:
        st.code.store(value, location.address, location.memory)
