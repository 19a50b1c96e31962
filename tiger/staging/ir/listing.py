"""Tells the collector exactly which references on the stack are still going to be used.

Usually the collector takes every word of the stack for a possible reference. But LLVM leaves dead
values in stack slots and in registers, and one that points at an old cell of a queue would keep all
the later cells too. So a program that might build a queue gets this pass in place of `anchors.py`.
It runs once over the finished IR, and establishes the invariant:

    During a call that may collect, each reference that is used after the call is in a *list*.

A list is a few neighbouring words on the stack, and then a *seal*, which is one word that holds
their number and a mark. The collector finds the lists by looking for that mark, as
runtime/collect.c describes. For example, if `first` and `last` are needed after `f()`:

    list[0] := first; list[1] := last; seal := (2, MARK); f(); seal := (2, 0)

A call after which nothing is needed has no list, so a tail call is still a tail call. An allocation
has one only on its slow path. A stack slot that may hold a reference is a list by itself: it gets a
seal of its own, which stands for as long as its function runs.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from math import inf

from llvmlite import ir

from tiger.analysis.survey import Routine
from tiger.staging.ir import flow, layout, llvm
from tiger.staging.ir.anchors import calls_that_collect, references_in
from tiger.staging.ir.instructions import Block, Builder, Decorated, Instruction, Phi
from tiger.staging.ir.llvm import I32, I64, PTR, Operand
from tiger.staging.ir.unit import Unit

_MARK = 0x7C9E5AB3  # runtime/collect.c has the same

# Thousands of references that are live over thousands of calls would take millions of stores.
_MOST_LISTED = 4  # for each instruction that the program has
_MOST_STEPS = 10  # of the liveness analysis, likewise
# LLVM keeps its own copy of a listed reference, and a million frames must still fit in the stack.
_MOST_IN_A_RECURSION = 24  # in one list

References = dict[Operand, None]  # an ordered set, so that the code is the same on every run


class _TooLongError(Exception):
    """The lists would cost too much."""


class _Allowance:
    def __init__(self, units: float) -> None:
        self._left = units

    def spend(self, units: int) -> None:
        self._left -= units
        if self._left < 0:
            raise _TooLongError


def list_references(
    unit: Unit,
    main: Operand,
    functions: Mapping[Operand, Routine],
    is_entry: bool,
) -> bool:
    """This gives False, and leaves the module as it was, if the lists would be too long. But the
    REPL's entries call one another and count on one another's lists, so for them it never does."""
    c_that_collects = {*unit.c_that_collects, '@"tiger_before_primitive"'}
    collecting = calls_that_collect(unit.module, c_that_collects, None if is_entry else functions)
    length = sum([flow.length_of(each) for each in unit.module.functions if not each.is_compiled])
    words = _Allowance(inf if is_entry else _MOST_LISTED * length)
    steps = _Allowance(inf if is_entry else _MOST_STEPS * length)
    lists: dict[Operand, dict[Operand, References]] = {}
    try:
        for function in {call.block.function: None for call in collecting}:
            if not function.is_compiled:
                at_ends = _live_at_ends(function, steps)
                lists[function] = _live_over(at_ends, collecting, c_that_collects, words)
    except _TooLongError:
        return False
    for function, calls in lists.items():
        is_limited = not is_entry and function in functions and functions[function].recursive
        if is_limited and max(map(_length, calls.values())) > _MOST_IN_A_RECURSION:
            return False
    for function, calls in lists.items():
        _Writer(unit, function).write(calls)
    if not main.is_compiled:
        with (builder := Builder(main.blocks[0])).at_start():
            builder.call(unit.runtime("trust_lists"), [])
    return True


# Liveness


def _references(values: Iterable[Operand]) -> References:
    """The address of a field stands for its object. Constants and stack slots are left out."""
    found: References = {}
    for value in map(flow.base_of, values):
        is_computed = isinstance(value, Instruction | ir.Argument)
        if is_computed and llvm.holds_references(value) and not flow.is_slot(value):
            found[value] = None
    return found


def _length(live: References) -> int:
    """A record that is kept in registers may hold several references."""
    return sum([len(llvm.pointers_in(value.type)) for value in live])


def _live_over(
    at_ends: dict[Block, References],
    collecting: Collection[Operand],
    c_that_collects: Collection[str],
    words: _Allowance,
) -> dict[Operand, References]:
    """What each collecting call must list."""
    lists: dict[Operand, References] = {}
    for block, live in at_ends.items():
        if not any(instruction in collecting for instruction in block.instructions):
            continue
        for instruction in reversed(block.instructions):
            live.pop(instruction, None)
            used = _references(instruction.operands)
            if instruction in collecting:
                # A Tiger function lists its own arguments while it needs them, but C does not.
                is_c = instruction.operands[0].get_reference() in c_that_collects
                lists[instruction] = live | used if is_c else live.copy()
                words.spend(_length(lists[instruction]))
            live |= used
    return lists


def _live_at_ends(function: Operand, steps: _Allowance) -> dict[Block, References]:
    """A value is live on each path that leads from its definition to a use, so this walks back
    from each use until it comes to the definition. A phi uses its inputs only if it is used."""
    at_end: dict[Block, References] = {block: {} for block in function.blocks}
    predecessors: dict[Block, list[Block]] = {block: [] for block in function.blocks}
    made_in: dict[Operand, Block] = {}
    for block in function.blocks:
        made_in.update(dict.fromkeys(block.instructions, block))
        for successor in flow.successors(block):
            predecessors[successor].append(block)

    used: set[Operand] = set()
    phis: list[Operand] = []  # those that are used

    def need(value: Operand, ends: list[Block]) -> None:
        if isinstance(value, Phi) and value not in used:
            phis.append(value)
        used.add(value)
        marked = 0
        while ends:
            if value not in at_end[block := ends.pop()]:
                at_end[block][value] = None
                marked += 1
                if made_in.get(value) is not block:
                    ends += predecessors[block]
        steps.spend(marked)

    for block in function.blocks:
        for value in _references(v for each in block.instructions for v in each.operands):
            need(value, [] if made_in.get(value) is block else predecessors[block].copy())
    while phis:
        for incoming, source in phis.pop().incomings:
            for value in _references([incoming]):
                need(value, [source])
    return at_end


# Writing the lists


def _may_hold_references(held: llvm.Type) -> bool:
    return isinstance(held, ir.ArrayType) or bool(llvm.pointers_in(held))


class _Writer:
    def __init__(self, unit: Unit, function: Operand) -> None:
        self._unit, self._function = unit, function
        self._builder = Builder()
        self._slots: dict[Operand, int] = {}  # those that are lists, each with its number of words

    def write(self, lists: dict[Operand, References]) -> None:
        longest, entry = max(map(_length, lists.values())), self._function.blocks[0]
        room = Instruction(entry, "alloca", PTR, [], ir.ArrayType(I64, longest + 1), "references")
        for block in self._function.blocks:
            self._builder.block, instructions, block.instructions = block, block.instructions, []
            for instruction in instructions:
                if live := lists.get(instruction):
                    self._list(room, live, instruction)
                    continue
                if instruction.opname == "ret":
                    for slot, words in self._slots.items():
                        self._store(llvm.i32(0), self._half(slot, 2 * words + 1))
                block.instructions.append(instruction)
                if instruction.opname == "alloca" and _may_hold_references(instruction.detail):
                    self._make_a_list_of(instruction)
        if longest:
            entry.instructions.insert(0, room)

    def _list(self, room: Operand, live: References, call: Operand) -> None:
        if self._unit.is_optimised:
            self._mark_lifetime("start", room)
            # This keeps LLVM from cutting the room into separate words. It promises not to remember
            # the address, since that would rule out tail calls.
            self._builder.barrier(Decorated("ptr captures(none)", room))
        listed = [each for value in live for each in references_in(self._builder, value)]
        for position, reference in enumerate(listed):
            self._store(reference, self._half(room, 2 * position))
        mark_at = self._seal(room, len(listed))
        self._builder.append(call)
        self._store(llvm.i32(0), mark_at)
        if self._unit.is_optimised:
            self._mark_lifetime("end", room)

    def _mark_lifetime(self, end: str, room: Operand) -> None:
        """Without these, LLVM would end the list's life where an inlined function ends. That would
        be after its tail call, which could then not be a jump."""
        marker = self._unit.intrinsic(f"llvm.lifetime.{end}.p0", ir.FunctionType(llvm.VOID, [PTR]))
        self._builder.call(marker, [room])

    def _make_a_list_of(self, slot: Operand) -> None:
        """The slot holds either one value or an array of words, and grows by a word."""
        held = slot.detail
        words = self._slots[slot] = layout.words_in(held)
        slot.detail = ir.ArrayType(I64, words + 1)
        if not isinstance(held, ir.ArrayType):
            self._store(ir.Constant(held, None), slot)
        self._builder.barrier(slot)  # see `anchors.py`
        self._seal(slot, words)

    def _seal(self, start: Operand, words: int) -> Operand:
        """Gives the mark's address. The seal is written in halves, because LLVM might keep a whole
        one in a register, and a callee would then save that on the stack."""
        self._store(llvm.i32(words), self._half(start, 2 * words))
        self._store(llvm.i32(_MARK), mark_at := self._half(start, 2 * words + 1))
        return mark_at

    def _half(self, start: Operand, index: int) -> Operand:
        """The address of that half of a word."""
        return self._builder.gep(I32, start, llvm.i32(index)) if index else start

    def _store(self, value: Operand, address: Operand) -> None:
        self._builder.store(value, address, is_volatile=True)
