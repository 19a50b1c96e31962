"""Keeps a record that is only a value in registers, and in line in fields and arrays.

`analysis/storage.py` has chosen the types. A record of such a type is an LLVM struct: making one
allocates nothing, reading a field loads nothing, and storing one copies its fields. An array of
them is laid out as an array of structs is in C.

The plain templates take `nil` for a null pointer. Here it is the struct that is all zeros, so each
`nil` is replaced as soon as it has been staged.
"""

from __future__ import annotations

from llvmlite import ir

from tiger.analysis.storage import Storage, ValueLayout
from tiger.analysis.survey import Routine
from tiger.staging.environment import Env
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import RELATIONS, Truth
from tiger.staging.ir.llvm import I1, I32, Operand
from tiger.staging.ir.memory import InRegister, Location, each_element
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Extension, Stage
from tiger.tat import nodes as tat
from tiger.tat import types


class ValueRecords(Extension):
    def __init__(self, st: Stage, storage: Storage) -> None:
        super().__init__(st)
        self._layouts, self._nil_types = storage.values, storage.nil_types
        for record, layout in storage.values.items():
            members = [self.unit.type_of(field.type) for field in layout.fields]
            spare = layout.size - sum(map(llvm.size_of, members))  # for the flag and the padding
            members += [I32] * (spare // 4)
            self.unit.layouts.unboxed[record] = ir.LiteralStructType(members)

    # Making

    def exp(self, node: tat.Exp, env: Env) -> Value:
        if isinstance(node, tat.Record) and node.type in self._layouts:
            return self._new_record(node, env)
        if isinstance(node, tat.Array) and _element_of(node.type) in self._layouts:
            return self._new_array(node, env)
        value = self.inner.exp(node, env)
        if value is not None and node.type is not types.NIL:  # a folded call may give None too
            return value
        type_ = self._nil_types.get(id(node), node.type)
        return self._nil(type_) if type_ in self._layouts else value

    def _nil(self, type_: types.Type) -> Operand:
        return ir.Constant(self.unit.type_of(type_), None)

    def _new_record(self, node: tat.Record, env: Env) -> Operand:
        assert isinstance(node.type, types.Record)
        values = [self.unit.operand(self.st.exp(value, env)) for value in node.values]
        layout, record = self._layouts[node.type], self._nil(node.type)
        for field, value in zip(node.type.fields, values, strict=True):
            record = self.code.builder.insert_value(record, value, layout.fields.index(field))
        if layout.tells_nil == len(layout.fields):
            record = self.code.builder.insert_value(record, I32(1), layout.tells_nil)
        return record

    def _new_array(self, node: tat.Array, env: Env) -> Operand:
        type_ = node.type
        assert isinstance(type_, types.Array)
        size, value = self.st.exp(node.size, env), self.st.exp(node.value, env)
        code, layout, place = self.code, self._layouts[type_.element], self.unit.place(node.span)
        array = code.call("new_values", place, size, layout.size, I1(layout.pointers > 0))
        each_element(code, type_, [array], lambda at: code.store(value, at[0], type_))
        return array

    # Reading

    def field_of(self, node: tat.FieldVar, record: Value) -> Location:
        type_ = node.record.type
        if not (layout := self._layouts.get(type_)):
            return self.inner.field_of(node, record)
        assert isinstance(type_, types.Record)
        if self.st.checks:
            member = self.unit.text(f"field `{node.name}`")
            self.code.check(self._test(layout, "!=", record), "nil_access", node.span, member)
        field = type_.fields[node.index]
        value = self.code.builder.extract_value(record, layout.fields.index(field), name=node.name)
        return InRegister(value, field)

    def load(self, location: Location, type_: types.Type, name: str = "") -> Value:
        if isinstance(location, InRegister):
            return location.address
        return self.inner.load(location, type_, name)

    def compare(self, node: tat.BinOp, left: Value, right: Value) -> Truth:
        """The other side can only be `nil`."""
        for side, record in ((node.left, left), (node.right, right)):
            if layout := self._layouts.get(side.type):
                return self._test(layout, RELATIONS[node.op], record)
        return self.inner.compare(node, left, right)

    def _test(self, layout: ValueLayout, relation: str, record: Operand) -> Truth:
        """Compare the record with `nil`."""
        if layout.tells_nil is None:
            return relation == "!="
        telling = self.code.builder.extract_value(record, layout.tells_nil)
        return self.code.compare(relation, telling, ir.Constant(telling.type, None))

    # Tail calls

    def emit_call(
        self, node: tat.Exp | None, callee: Routine, function: Operand, arguments: list[Value]
    ) -> Value:
        """LLVM drops from an internal function's result the fields that no caller reads. The code
        that it adds for this would follow a tail call, which then could not become a jump."""
        if node and node.type in self._layouts and self.st.is_recursive_tail_call(node, callee):
            self.code.function.linkage = "hidden"
        return self.inner.emit_call(node, callee, function, arguments)


def _element_of(array: types.Type) -> types.Type:
    assert isinstance(array, types.Array)
    return array.element
