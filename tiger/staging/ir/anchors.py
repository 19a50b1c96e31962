"""Keeps the collector from freeing what compiled code is still going to use.

The collector keeps an object only if it finds a word that points into it. LLVM does not know that:
for `a[hi - i]` it may hold nothing but `a + 4 * hi`, far outside the array. So this pass, run once
over the finished IR, establishes the invariant:

    Between a call that may collect and any later use of an older reference, there is an *anchor*
    for that reference.

An anchor is an empty piece of assembly that takes the reference in a register. LLVM may neither
drop it nor move it over a call, so the reference itself lasts through the collection, whatever is
inlined or rewritten. Templates need not think of this, and cannot forget it.

An *epoch* is a stretch of code with one beginning and no collection inside. Each reference that an
epoch uses, but does not make, is anchored where the epoch begins. So a loop that cannot collect has
no anchor in it, and a function that cannot has none at all: its caller has anchored the arguments.

A reference that is loaded counts as new. That is sound only for memory that LLVM believes a
collection may read and write. The heap and the roots are such, and a stack cell is made so by
anchoring its address.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import accumulate

from llvmlite import ir

from tiger.analysis.survey import Routine
from tiger.staging.ir import flow, llvm
from tiger.staging.ir.instructions import Assembly, Block, Builder
from tiger.staging.ir.llvm import Operand, holds_references
from tiger.tat.nodes import Method

Epoch = Block | Operand  # the block that it begins with, or the call that it follows


def anchor_references(module: ir.Module, c_that_collects: Collection[str]) -> None:
    """`c_that_collects` names the runtime's allocators and the primitives, as IR refers to them."""
    collecting = calls_that_collect(module, c_that_collects)
    for function in {call.block.function: None for call in collecting}:
        if not function.is_compiled:
            _insert(function, _anchors(function, collecting, c_that_collects))


def calls_that_collect(
    module: ir.Module,
    c_that_collects: Collection[str],
    routines: Mapping[Operand, Routine] | None = None,
) -> dict[Operand, None]:
    """A call of an address may collect. But given the `routines` of the module's functions, it
    may collect only if one does whose address can be taken."""
    called_by_name = routines and {
        f for f, r in routines.items() if not (r.escapes_as or isinstance(r.node, Method))
    }
    calls_of: defaultdict[Operand, list[Operand]] = defaultdict(list)
    found: list[Operand] = []
    of_addresses: list[Operand] = []
    for function in module.functions:
        for block in function.blocks:
            for call in block.instructions:
                if call.opname != "call" or isinstance(call.callee, Assembly):
                    continue
                name = call.callee.get_reference()
                if name in c_that_collects:
                    found.append(call)
                elif name.startswith("%"):
                    (found if called_by_name is None else of_addresses).append(call)
                else:
                    calls_of[call.callee].append(call)
    for call in found:
        found += calls_of.pop(call.block.function, [])
        if called_by_name is not None and call.block.function not in called_by_name:
            found += of_addresses
            of_addresses.clear()
    return dict.fromkeys(found)


def _anchors(
    function: Operand, collecting: Collection[Operand], c_that_collects: Collection[str]
) -> dict[Epoch, dict[Operand, None]]:
    """The references to anchor at the beginning of each epoch."""
    entry = function.blocks[0]
    anchors: defaultdict[Epoch, dict[Operand, None]] = defaultdict(dict)
    made_in: dict[Operand, Epoch] = dict.fromkeys(filter(holds_references, function.args), entry)
    at_end: dict[Block, Epoch] = {}
    arriving: defaultdict[Block, set[Epoch]] = defaultdict(set)
    phis = []

    def use(value: Operand, epoch: Epoch) -> None:
        value = flow.base_of(value)
        if made_in.get(value, epoch) is not epoch:
            anchors[epoch][value] = None

    heads = _heads_of_collecting_loops(function, collecting)
    for block in function.blocks:
        paths = arriving.pop(block, set())
        epoch = paths.pop() if len(paths) == 1 and block not in heads else block
        for instruction in block.instructions:
            for operand in instruction.operands:
                use(operand, epoch)
            if instruction in collecting:
                epoch = instruction
                if instruction.callee.get_reference() in c_that_collects:
                    for argument in instruction.args:  # a C compiler may hide them just as well
                        use(argument, epoch)
            if instruction.opname == "alloca":
                if llvm.pointers_in(instruction.detail):
                    anchors[instruction][instruction] = None  # at once, before anything is stored
            elif holds_references(instruction):
                made_in[instruction] = epoch
                if instruction.opname == "phi":
                    phis.append(instruction)
        at_end[block] = epoch
        for successor in flow.successors(block):
            arriving[successor].add(epoch)
    for phi in phis:
        for value, block in phi.incomings:
            use(value, at_end[block])
    return anchors


def _heads_of_collecting_loops(function: Operand, collecting: Collection[Operand]) -> set[Block]:
    collects = [any(each in collecting for each in b.instructions) for b in function.blocks]
    before = [0, *accumulate(collects)]
    loops = flow.loop_ends(function).items()
    return {function.blocks[head] for head, end in loops if before[end + 1] > before[head]}


def _insert(function: Operand, anchors: dict[Epoch, dict[Operand, None]]) -> None:
    for block in function.blocks:
        builder, instructions, block.instructions = Builder(block), block.instructions, []
        due = list(anchors.get(block, ()))
        for instruction in instructions:
            if due and instruction.opname not in ("phi", "alloca"):
                for value in due:
                    for reference in references_in(builder, value):
                        builder.barrier(reference)
                due.clear()
            builder.append(instruction)
            due += anchors.get(instruction, ())


def references_in(builder: Builder, value: Operand) -> list[Operand]:
    """A pointer itself, or those that are extracted from a struct."""
    paths = llvm.pointers_in(value.type)
    return [builder.extract_value(value, *path) if path else value for path in paths]
