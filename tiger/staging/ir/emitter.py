"""Emits the instructions of one LLVM function, and puts them into basic blocks.

A template thinks in *paths* and *labels*. The current path is the code that is being emitted. It
ends by jumping to a label, and `place` goes on from a label once all its paths have arrived.

LLVM IR is in static single assignment (SSA) form, which the emitter builds as it goes. `registers`
maps each variable that lives in a register to its current value, which may be static. Where paths
meet at a label with different values, it adds a phi node.

When control cannot go on (after `break`, `exit` or a certain error) the emitter raises
`UnreachableError`. That abandons the templates under way, up to the nearest one that has another
path to stage, so dead code is never even looked at.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NoReturn, TypeAlias

from llvmlite import ir

from tiger.analysis.survey import Memory, Var
from tiger.base.source import Span
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.instructions import Block, Builder, Instruction
from tiger.staging.ir.llvm import I8, I32, I64, PTR, Operand
from tiger.staging.ir.unit import IMMUTABLE, Unit, Value, is_static
from tiger.tat import types
from tiger.tat.operators import COMPARISONS, Op

Truth: TypeAlias = bool | Operand  # static, or an `i1`

RELATIONS = {op: {"=": "==", "<>": "!="}.get(op.value, op.value) for op in COMPARISONS}


class UnreachableError(Exception):
    """Control does not get past this point."""


one_path = suppress(UnreachableError)  # `with one_path:` stages a path that may come to an end


class Label:
    """A point that several paths may reach, each with a value and its own `variables`."""

    def __init__(self, name: str, variables: Sequence[Var] = ()) -> None:
        self.name = name
        self.variables = variables
        self.block: Block | None = None  # made only if needed
        self.arrivals: list[tuple[Block, list[Value]]] = []
        self.phis: list[Operand] = []  # at the head of a loop: one for each variable,
        self.counters: list[Operand] = []  # and any that count its iterations


class Emitter:
    def __init__(self, unit: Unit, function: Operand, block: Block | None = None) -> None:
        self.unit = unit
        self.function = function
        self.blocks: set[Block] = set()  # those that this emitter began
        self.traps: list[Block] = []
        self.slots: list[Operand] = []
        self.registers: dict[Var, Value] = {}
        self.builder = Builder(block)
        if block is None:
            self._begin(Block(function, "entry"))

    def finish(self) -> None:
        self.function.blocks[0].instructions[:0] = reversed(self.slots)
        self.function.blocks += self.traps  # out of the reader's way

    # Control

    def jump(self, label: Label, value: Value = None) -> None:
        """End this path at the label. The branch is emitted when the label is placed."""
        values = [value, *[self.registers[variable] for variable in label.variables]]
        label.arrivals.append((self.builder.block, values))

    def fork(self, truth: Truth, yes: Label, no: Label) -> None:
        if isinstance(truth, bool):
            self.jump(yes if truth else no)
            return
        self.jump(yes)
        self.jump(no)
        self.builder.cbranch(truth, self._block_of(yes), self._block_of(no))

    def place(self, label: Label) -> Value:
        """Go on from the label, and give the value that the paths brought."""
        if not label.arrivals:
            raise UnreachableError
        blocks = [block for block, _ in label.arrivals]
        if label.block is None and len(blocks) == 1:
            self.builder.block = blocks[0]
        else:
            block = self._block_of(label)
            for before in blocks:
                if not before.is_terminated:  # the jump belongs to no line of the source
                    Builder(before).branch(block)
            self._begin(block)
        value, *merged = label.arrivals[0][1]
        if len(blocks) > 1:
            names = ["", *[variable.node.name for variable in label.variables]]
            columns = zip(names, *[values for _, values in label.arrivals], strict=True)
            value, *merged = [self._merge(values, blocks, name) for name, *values in columns]
        self.registers.update(zip(label.variables, merged, strict=True))
        return value

    def begin_loop(self, label: Label) -> None:
        """Place a label that later paths will `repeat`. Its variables stop being static."""
        before = self.builder.block
        label.arrivals.append((before, []))
        self.builder.branch(head := self._block_of(label))
        self._begin(head)
        for variable in label.variables:
            phi = self.builder.phi(self.unit.type_of(variable.type), variable.node.name)
            phi.add_incoming(self.unit.operand(self.registers[variable]), before)
            label.phis.append(phi)
            self.registers[variable] = phi

    def counter(self, head: Label, first: Value, name: str) -> Operand:
        """Straight after `begin_loop`: a number that each `repeat` adds 1 to. It must not wrap."""
        first = self.unit.operand(first)
        phi = self.builder.phi(first.type, name)
        phi.add_incoming(first, head.arrivals[0][0])
        head.counters.append(phi)
        return phi

    def begin_apart(self, name: str) -> Block:
        """Go on in a new block, and leave it to the caller to get there."""
        self._begin(Block(self.function, name))
        return self.builder.block

    def repeat(self, label: Label) -> None:
        """End this path by jumping back to the head of a loop."""
        for variable, phi in zip(label.variables, label.phis, strict=True):
            phi.add_incoming(self.unit.operand(self.registers[variable]), self.builder.block)
        for phi in label.counters:
            phi.add_incoming(self.builder.add(phi, phi.type(1), flags="nsw"), self.builder.block)
        self.builder.branch(self._block_of(label))

    def choose(self, truth: Truth, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
        """The value of one of two pieces of code that assign no variables."""
        when_true, when_false, done = Label("yes"), Label("no"), Label("chosen")
        self.fork(truth, when_true, when_false)
        for label, compute in ((when_true, yes), (when_false, no)):
            with one_path:
                self.place(label)
                self.jump(done, compute())
        return self.place(done)

    def check(self, holds: Truth, error: str, span: Span, *values: Value) -> None:
        """Go on if `holds`. If not, the runtime's function `error` reports the values."""
        if holds is False:
            self.stop(error, self.unit.place(span), *values)
        if holds is not True:
            trap, passed = Block(self.function, error), Block(self.function, "ok")
            self.builder.cbranch(holds, passed, trap)
            self.traps.append(trap)
            self.builder.block = trap
            self.call(error, self.unit.place(span), *values)
            self.builder.unreachable()
            self._begin(passed)

    def check_stack(self, span: Span, name: str, afresh: bool = False) -> None:
        """`afresh` keeps LLVM from using a limit that it has read before."""
        builder, address = self.builder, self.unit.external("stack_limit")
        if afresh or self.unit.is_interruptible:
            limit = builder.load_atomic(address, "stack.limit")
        else:
            limit = self.load_as(PTR, address, "stack limit", "stack.limit")
        here = builder.call(self.unit.intrinsic("llvm.stacksave.p0", ir.FunctionType(PTR, [])), [])
        here.add_attributes("memory(inaccessiblemem: read)")  # the stack pointer, no more
        has_room = builder.icmp(">", here, limit, signed=False)
        self.check(has_room, "stack_overflow", span, self.unit.text(name))

    def return_(self, value: Value) -> None:
        if self.function.ftype.return_type == llvm.VOID:
            self.builder.ret()
        else:
            self.builder.ret(self.unit.operand(value))

    def stop(self, function: str, *arguments: Value) -> NoReturn:
        self.call(function, *arguments)
        self.builder.unreachable()
        raise UnreachableError

    def _block_of(self, label: Label) -> Block:
        if label.block is None:
            label.block = Block(self.function, label.name)
        return label.block

    def _begin(self, block: Block) -> None:
        self.function.blocks.append(block)
        self.blocks.add(block)
        self.builder.block = block

    def _merge(self, values: Sequence[Value], blocks: list[Block], name: str) -> Value:
        first = values[0]
        if all(value is first or (is_static(value) and value == first) for value in values):
            return first
        operands = [self.unit.operand(value) for value in values]
        phi = self.builder.phi(operands[0].type, name)
        phi.incomings = list(zip(operands, blocks, strict=True))
        return phi

    # Instructions

    def call(self, function: str, *arguments: Value) -> Operand:
        """Call the runtime."""
        operands = [self.unit.operand(argument) for argument in arguments]
        return self.builder.call(self.unit.runtime(function), operands)

    def call_routine(self, function: Operand, result: llvm.Type, values: list[Value]) -> Operand:
        """Call one of the program's functions, or an address that holds one."""
        operands = [self.unit.operand(value) for value in values]
        for position in range(self.unit.most_arguments, len(operands)):
            address = self.unit.extra_argument(position, operands[position].type)
            self.store(operands[position], address, "arguments")
        del operands[self.unit.most_arguments :]
        return self.builder.call(function, operands, result)

    def arguments(self, types_: list[llvm.Type], names: list[str]) -> list[Operand]:
        """What `call_routine` gave to this function. The names are for the first of them."""
        for argument, name in zip(self.function.args, names, strict=False):
            argument.name = name
        return list(self.function.args) + [
            self.load_as(type_, self.unit.extra_argument(position, type_), "arguments")
            for position, type_ in list(enumerate(types_))[self.unit.most_arguments :]
        ]

    def test(self, op: Op, left: Value, right: Value) -> Truth:
        """Compare integers or references: now, if both are static."""
        if is_static(left) and is_static(right):
            return COMPARISONS[op](left, right)
        return self.compare(RELATIONS[op], left, right)

    def select(self, truth: Truth, yes: Value, no: Value) -> Value:
        if isinstance(truth, bool):
            return yes if truth else no
        return self.builder.select(truth, self.unit.operand(yes), self.unit.operand(no))

    def number(self, truth: Truth) -> Value:
        return int(truth) if isinstance(truth, bool) else self.builder.zext(truth, I32)

    def compare(self, relation: str, left: Value, right: Value, *, signed: bool = True) -> Operand:
        operand = self.unit.operand
        return self.builder.icmp(relation, operand(left), operand(right), signed)

    def widen(self, number: Value) -> Operand:
        return llvm.i64(number) if isinstance(number, int) else self.builder.sext(number, I64)

    def offset(self, pointer: Value, index: Operand | int, step: llvm.Type = I8) -> Operand:
        index = llvm.i64(index) if isinstance(index, int) else index
        return self.builder.gep(step, self.unit.operand(pointer), index)

    def stack_slot(self, type_: llvm.Type, name: str) -> Operand:
        self.slots.append(Instruction(self.function.blocks[0], "alloca", PTR, [], type_, name))
        return self.slots[-1]

    def load_as(
        self, type_: llvm.Type, address: Operand, memory: Memory, name: str = ""
    ) -> Operand:
        load = self.builder.load(type_, address, name)
        if self.unit.is_optimised:
            load.set_metadata("tbaa", self.unit.alias_tag(memory))
        return load

    def load(self, type_: types.Type, address: Operand, memory: Memory, name: str = "") -> Operand:
        load = self.load_as(self.unit.type_of(type_), address, memory, name)
        if self.unit.is_optimised and self.unit.layouts.is_readable(type_):
            # So LLVM may read its length early.
            load.set_metadata("dereferenceable", self.unit.metadata(f"!{{i64 {layout.READABLE}}}"))
            load.set_metadata("align", self.unit.metadata(f"!{{i64 {layout.WORD}}}"))
        return load

    def store(self, value: Value, address: Operand, memory: Memory) -> None:
        store = self.builder.store(self.unit.operand(value), address)
        if self.unit.is_optimised:
            store.set_metadata("tbaa", self.unit.alias_tag(memory))

    def length(self, string_or_array: Value) -> Value:
        if isinstance(string_or_array, bytes):
            return len(string_or_array)
        length = self.load_as(I32, string_or_array, IMMUTABLE, "length")
        if self.unit.is_optimised:
            length.set_metadata("range", self.unit.metadata("!{i32 0, i32 -2147483648}"))
        return length
