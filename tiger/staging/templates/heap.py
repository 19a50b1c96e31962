"""Templates for records and arrays: making them, and finding their fields and elements."""

from __future__ import annotations

from tiger.analysis.survey import Memory
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.staging.environment import Env
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.memory import allocate_shape, element_address, member_address
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Stage, seam
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.operators import Op


class Location(Frozen):
    """A place in memory that has been found and checked, ready to be read or written."""

    address: Operand  # None for an attribute that has no value
    memory: Memory


class Heap(Stage):
    def new_record(self, node: tat.Record, env: Env) -> Value:
        assert isinstance(node.type, types.Record)
        values = [self.exp(value, env) for value in node.values]
        record = allocate_shape(self.code, node.span, node.type)
        for field, value in zip(node.type.fields, values, strict=True):
            self.code.store(value, member_address(self.code, record, node.type, field), field)
        return record

    @seam
    def new_array(self, node: tat.Array, env: Env) -> Operand:
        assert isinstance(node.type, types.Array)
        size, value = self.exp(node.size, env), self.exp(node.value, env)
        maker = "new_ints" if node.type.element is types.INT else "new_pointers"
        return self.code.call(maker, self.unit.place(node.span), size, value)

    def field(self, node: tat.FieldVar, env: Env) -> Location:
        return self.field_of(node, self.exp(node.record, env))

    @seam
    def field_of(self, node: tat.FieldVar, record: Value) -> Location:
        type_ = node.record.type
        assert isinstance(type_, types.Record | types.Class)
        self.check_not_nil(record, node.span, f"field `{node.name}`")
        if (field := type_.fields[node.index]).type is types.VOID:
            return Location(None, field)
        return Location(member_address(self.code, record, type_, field), field)

    def check_not_nil(self, record: Value, span: Span, member: str) -> None:
        if self.checks or record is None:
            is_there = self.code.test(Op.NotEqual, record, None)
            self.code.check(is_there, "nil_access", span, self.unit.text(member))

    def element(self, node: tat.SubscriptVar, env: Env) -> Location:
        return self.element_of(node, self.exp(node.array, env), self.exp(node.index, env))

    @seam
    def element_of(self, node: tat.SubscriptVar, array: Value, index: Value) -> Location:
        code, type_ = self.code, node.array.type
        assert isinstance(type_, types.Array)
        if self.checks:  # as unsigned numbers, negative indices are too large
            length = code.length(array)
            in_range = code.compare("<", index, length, signed=False)
            code.check(in_range, "bad_index", node.span, index, length)
        return Location(element_address(code, array, type_, code.widen(index)), type_)

    @seam
    def load(self, location: Location, type_: types.Type, name: str = "") -> Value:
        if location.address is None:
            return None
        return self.code.load(type_, location.address, location.memory, name)

    def store(self, location: Location, value: Value) -> None:
        if location.address is not None:
            self.code.store(value, location.address, location.memory)
