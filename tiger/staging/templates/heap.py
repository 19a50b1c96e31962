"""Templates for records and arrays, and inline allocation."""

from __future__ import annotations

from llvmlite import ir

from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.staging.environment import Env
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.emitter import Emitter
from tiger.staging.ir.llvm import I1, PTR, Operand
from tiger.staging.ir.unit import Memory, Value
from tiger.staging.stage import Stage
from tiger.tat import nodes as tat
from tiger.tat import types

_POOLS = "pools"


class Location(Frozen):
    """A field or an element that has been found and checked, ready to be read or written."""

    address: Operand  # None for an attribute that has no value
    memory: Memory


def allocate(code: Emitter, span: Span, words: int, holds_pointers: bool) -> Operand:
    """Uninitialised memory: usually the next slot of a pool, and else the runtime's."""
    place = code.unit.place(span)
    if words > layout.INLINE_WORDS:
        return code.call("allocate", place, llvm.i64(words * layout.WORD), I1(holds_pointers))
    pool = 2 * (words - 1) + holds_pointers
    pools = code.unit.external("pools")
    next_at, limit_at = code.offset(pools, 2 * pool, PTR), code.offset(pools, 2 * pool + 1, PTR)
    slot = code.load_as(PTR, next_at, _POOLS, "slot")

    def advance() -> Value:
        code.store(code.offset(slot, words * layout.WORD), next_at, _POOLS)
        return llvm.disguise(code.builder, slot)  # or LLVM might keep only the slot before it

    has_room = code.compare("<", slot, code.load_as(PTR, limit_at, _POOLS, "limit"), signed=False)
    return code.choose(has_room, advance, lambda: code.call("refill", place, pool))


def allocate_shape(code: Emitter, span: Span, type_: types.Record | types.Class) -> Operand:
    shape = code.unit.shape(type_)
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
    return code.builder.gep(code.unit.operand(record), indices, inbounds=True, source_etype=struct)


def element_address(code: Emitter, array: Value, type_: types.Array, index: Operand) -> Operand:
    return code.offset(code.offset(array, layout.ELEMENTS_AT), index, llvm.type_of(type_.element))


def new_record(st: Stage, node: tat.Record, env: Env) -> Value:
    assert isinstance(node.type, types.Record)
    values = [st.exp(value, env) for value in node.values]
    record = allocate_shape(st.code, node.span, node.type)
    for field, value in zip(node.type.fields, values, strict=True):
        st.code.store(value, member_address(st.code, record, node.type, field), field)
    return record


def new_array(st: Stage, node: tat.Array, env: Env) -> Value:
    assert isinstance(node.type, types.Array)
    size, value = st.exp(node.size, env), st.exp(node.value, env)
    maker = "new_ints" if node.type.element is types.INT else "new_pointers"
    array = st.code.call(maker, st.unit.place(node.span), size, value)
    if st.settings.level != 0:  # LLVM can often prove an index in range once it knows this
        assume = st.unit.intrinsic("llvm.assume", ir.FunctionType(llvm.VOID, [I1]))
        st.code.builder.call(assume, [st.code.compare("==", st.code.length(array), size)])
    return array


def _must_check(st: Stage, code: Emitter) -> bool:
    """Even with --no-checks a guard must, since it reads early what the loop may never read."""
    return st.settings.checks or code is st.guard


def check_not_nil(st: Stage, record: Value, span: Span, member: str) -> None:
    if record is None:
        st.code.check(False, "nil_access", span, st.unit.text(member))
    elif _must_check(st, code := st.emitter_for(record)):
        code.check(code.compare("!=", record, None), "nil_access", span, st.unit.text(member))


def field(st: Stage, node: tat.FieldVar, env: Env) -> Location:
    type_ = node.record.type
    assert isinstance(type_, types.Record | types.Class)
    record, member = st.exp(node.record, env), type_.fields[node.index]
    check_not_nil(st, record, node.span, f"field `{node.name}`")
    if member.type is types.VOID:
        return Location(None, member)
    return Location(member_address(st.emitter_for(record), record, type_, member), member)


def element(st: Stage, node: tat.SubscriptVar, env: Env) -> Location:
    type_ = node.array.type
    assert isinstance(type_, types.Array)
    array, index = st.exp(node.array, env), st.exp(node.index, env)
    code = st.emitter_for(array, index)
    position = position_checked_ahead(st, array, index, st.settings.checks)
    if position is None:
        if _must_check(st, code):  # as unsigned numbers, negative indices are too large
            length = st.emitter_for(array).length(array)
            in_range = code.compare("<", index, length, signed=False)
            code.check(in_range, "bad_index", node.span, index, length)
        position = code.widen(index)
    return Location(element_address(code, array, type_, position), type_)


def position_checked_ahead(st: Stage, array: Value, index: Value, checks: bool) -> Operand | None:
    """The index in 64 bits, if the guard of the loop can check it for all iterations."""
    guard = st.guard
    if not guard or index not in guard.progressions or (checks and not guard.is_invariant(array)):
        return None
    span = guard.span_of(index, guard.length(array) if checks else None)
    if not span:
        return None
    builder, (first, step) = st.code.builder, span
    return builder.add(first, builder.mul(step, guard.iteration, flags=["nsw"]), flags=["nsw"])


def read(st: Stage, location: Location, type_: types.Type, name: str = "") -> Value:
    if location.address is None:
        return None
    code = st.emitter_for(location.address, reading=location.memory)
    return code.load(type_, location.address, location.memory, name)


def write(st: Stage, location: Location, value: Value) -> None:
    if location.address is not None:
        st.code.store(value, location.address, location.memory)
