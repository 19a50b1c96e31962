"""Emits allocation, and the addresses of what is inside an object.

The runtime keeps a *pool* of free slots for each small size. So an allocation is usually a few
instructions in line, which move a pointer on, and it calls the runtime only when the pool is empty.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from tiger.analysis.survey import Memory
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.emitter import Emitter, Label
from tiger.staging.ir.llvm import I1, PTR, Operand
from tiger.staging.ir.unit import IMMUTABLE, Value
from tiger.tat import types

_POOLS = "pools"


class Location(Frozen):
    """A place in memory that has been found and checked, ready to be read or written."""

    address: Operand  # None for an attribute that has no value
    memory: Memory


class InRegister(Location):
    """A field of a record that is not in memory. Its `address` is really the field's value."""


def allocate(code: Emitter, span: Span, words: int, holds_pointers: bool) -> Operand:
    """Uninitialised memory: usually the next slot of a pool, and else the runtime's."""
    place = code.unit.place(span)
    if words > code.unit.inline_words:
        return code.call("allocate", place, llvm.i64(words * layout.WORD), I1(holds_pointers))
    pool = 2 * (words - 1) + holds_pointers
    pools = code.unit.external("pools")
    next_at, limit_at = code.offset(pools, 2 * pool, PTR), code.offset(pools, 2 * pool + 1, PTR)
    slot = code.load_as(PTR, next_at, _POOLS, "slot")

    def advance() -> Value:
        code.store(code.offset(slot, words * layout.WORD), next_at, _POOLS)
        return code.builder.disguise(slot)  # or LLVM might keep only the slot before it

    has_room = code.compare("<", slot, code.load_as(PTR, limit_at, _POOLS, "limit"), signed=False)
    return code.choose(has_room, advance, lambda: code.call("refill", place, pool))


def allocate_shape(code: Emitter, span: Span, type_: types.Record | types.Class) -> Operand:
    return allocate_with(code, span, code.unit.shape(type_))


def allocate_with(code: Emitter, span: Span, shape: layout.Shape) -> Operand:
    address = allocate(code, span, shape.words, shape.holds_pointers)
    if shape.holds_pointers and shape.end % layout.WORD:
        clear_gap(code, address, shape.end)
    return address


def clear_gap(code: Emitter, record: Operand, offset: int) -> None:
    code.store(0, code.offset(record, offset), "padding")


def member_address(
    code: Emitter, record: Value, type_: types.Record | types.Class, member: layout.Member
) -> Operand:
    if isinstance(type_, types.Class):  # a struct for each would repeat all its ancestors' members
        return code.offset(record, code.unit.shape(type_).offsets[member])
    indices = [llvm.i32(0), llvm.i32(code.unit.shape(type_).positions[member])]
    struct = code.unit.struct(type_)
    return code.builder.gep(struct, code.unit.operand(record), *indices)


def element_address(code: Emitter, array: Value, type_: types.Array, index: Operand) -> Operand:
    element = code.unit.type_of(type_.element)
    return code.offset(code.offset(array, layout.ELEMENTS_AT), index, element)


def each_element(
    code: Emitter,
    type_: types.Array,
    arrays: Sequence[Operand],
    visit: Callable[[list[Operand]], None],
) -> None:
    """Loop over arrays of one length, giving `visit` the address of an element of each."""
    test, body, done = Label("each.test"), Label("each.body"), Label("each.done")
    length = code.widen(code.length(arrays[0]))
    code.begin_loop(test)
    index = code.counter(test, llvm.i64(0), "index")
    code.fork(code.compare("<", index, length), body, done)
    code.place(body)
    visit([element_address(code, array, type_, index) for array in arrays])
    code.repeat(test)
    code.place(done)


def find_method(code: Emitter, instance: Value, slot: int, name: str) -> Operand:
    table = code.load_as(PTR, code.unit.operand(instance), layout.METHOD_TABLE, "methods")
    method = code.load_as(PTR, code.offset(table, slot, PTR), IMMUTABLE, name)
    method.set_metadata("invariant.load", code.unit.metadata("!{}"))  # a table is a constant
    return method
