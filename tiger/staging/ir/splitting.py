"""Cuts a function that is too much for LLVM into *pieces*, each a small function of its own.

LLVM's time grows much faster than a function's length, and faster still with the number of values
that are live at once. No piece is long, so its time on them all grows only with their number.

The function keeps a *frame*, which holds its stack slots and every value that passes from one piece
to another, and it calls the pieces in turn: each returns the one to go on with. A piece has a
single way in, and a loop of ordinary size is never cut.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate

from llvmlite import ir

from tiger.staging.ir import flow, llvm
from tiger.staging.ir.llvm import I64, PTR, Block, Operand
from tiger.staging.ir.unit import Unit

DEEPEST_NEST = 64  # of loops that LLVM can analyse in reasonable time

# In instructions.
LONGEST_FUNCTION = 20_000
_MOST_PRESSURE = 400_000  # a function's length, times the most values that are live in it at once
_LONGEST_PIECE = 400
_LONGEST_LOOP = 2_000  # that is kept whole


def is_too_much(function: Operand, loop_depth: int) -> bool:
    length = flow.length_of(function)
    if length > LONGEST_FUNCTION or loop_depth > DEEPEST_NEST:
        return True
    if length * length <= _MOST_PRESSURE:
        return False
    instructions = [each for block in function.blocks for each in block.instructions]
    last_use = {value: at for at, each in enumerate(instructions) for value in _operands(each)}
    changes = [0] * length  # in the number of live values
    for position, instruction in enumerate(instructions):
        if last_use.get(instruction, 0) > position:
            changes[position] += 1
            changes[last_use[instruction]] -= 1
    return length * max(accumulate(changes)) > _MOST_PRESSURE


class Piece:
    def __init__(self, unit: Unit, first: Block) -> None:
        self.function = unit.function(f"piece.{first.function.name}", PTR, [PTR])
        self.function.scope = first.function.scope  # new names must differ from those that move in
        (self.frame,) = self.function.args
        self.frame.name = "frame"
        llvm.add_attributes(self.function, "noinline")
        self.first = first
        self.blocks: list[Block] = []
        self.length = 0
        self.has_loop = False


def split(unit: Unit, function: Operand) -> list[Piece]:
    _cut_long_blocks(function)
    llvm.leave_unoptimised(function)
    return _Splitter(unit, function).pieces


def _operands(instruction: Operand) -> Iterator[Operand]:
    """Those that are values of the function's own."""
    is_phi = instruction.opname == "phi"
    used = [value for value, _ in instruction.incomings] if is_phi else instruction.operands
    values = [value.pointer if isinstance(value, llvm.Callee) else value for value in used]
    return (value for value in values if isinstance(value, ir.Instruction | ir.Argument))


def _phis(block: Block) -> Iterator[Operand]:
    for instruction in block.instructions:
        if instruction.opname != "phi":
            return
        yield instruction


def _cut_long_blocks(function: Operand) -> None:
    blocks, last_part = [], {}
    for block in function.blocks:
        blocks.append(block)
        phis = len(list(_phis(block)))
        rest, part = block.instructions[phis + _LONGEST_PIECE :], block
        del block.instructions[phis + _LONGEST_PIECE :]
        for start in range(0, len(rest), _LONGEST_PIECE):
            before, part = part, ir.Block(function, "rest")
            before.instructions.append(ir.Branch(before, "br", [part]))
            part.instructions = rest[start : start + _LONGEST_PIECE]
            blocks.append(part)
            last_part[block] = part
    function.blocks = blocks
    for phi in [phi for block in blocks for phi in _phis(block)]:
        phi.incomings = [(value, last_part.get(block, block)) for value, block in phi.incomings]


class _Splitter:
    def __init__(self, unit: Unit, function: Operand) -> None:
        self._unit, self._function = unit, function
        self._position = {block: position for position, block in enumerate(function.blocks)}
        self._block_of = {each: block for block in function.blocks for each in block.instructions}
        self._innermost_loop: dict[Block, int] = {}  # the position of its head, or -1
        self._piece_of: dict[Block, Piece] = {}
        self._slots: dict[object, int] = {}  # in the frame, a word each
        self.pieces: list[Piece] = []
        self._choose_pieces()
        self._last_use: dict[Operand, Block] = {}  # of each value that leaves its piece
        self._incoming: dict[tuple[Operand, Block], Operand] = {}  # to a phi, from a block
        self._find_crossings()
        self._builder = ir.IRBuilder()
        self._local: dict[Operand, Operand] = {}  # what this block has taken from the frame
        for piece in self.pieces:
            self._fill(piece)
        self._call_pieces()

    def _choose_pieces(self) -> None:
        blocks = self._function.blocks
        starts = [0, *accumulate(len(block.instructions) for block in blocks)]
        ends = flow.loop_ends(self._function)
        arriving: dict[Block, set[Piece]] = {block: set() for block in blocks}
        loops: list[int] = []  # the heads of those around this block
        whole_until = -1  # the end of a loop that is being kept whole
        for position, block in enumerate(blocks):
            while loops and ends[loops[-1]] < position:
                loops.pop()
            piece = arriving[block].pop() if len(arriving[block]) == 1 else None
            is_inside = position <= whole_until
            if position in ends:
                loops.append(position)
                if starts[ends[position] + 1] - starts[position] > _LONGEST_LOOP:
                    piece = None  # other pieces will jump back to it
                elif not is_inside:
                    whole_until = ends[position]
            is_trap = block.instructions[-1].opname == "unreachable" and len(block.instructions) < 3
            if not piece or (piece.length >= _LONGEST_PIECE and not is_inside and not is_trap):
                piece = Piece(self._unit, block)
                self.pieces.append(piece)
            piece.blocks.append(block)
            piece.length += len(block.instructions)
            piece.has_loop |= position <= whole_until
            self._piece_of[block], self._innermost_loop[block] = piece, loops[-1] if loops else -1
            for successor in flow.successors(block):
                arriving[successor].add(piece)

    def _find_crossings(self) -> None:
        for block in self._function.blocks:
            for instruction in block.instructions:
                uses = [(value, block) for value in _operands(instruction)]
                if instruction.opname == "phi":
                    uses = instruction.incomings
                    self._incoming.update({(instruction, source): value for value, source in uses})
                for value, user in uses:
                    if self._is_foreign(value, user):
                        last = self._last_use.get(value, user)
                        self._last_use[value] = max(last, user, key=self._position.__getitem__)

    def _is_foreign(self, value: Operand, user: Block) -> bool:
        if isinstance(value, ir.Argument | ir.AllocaInstr):
            return True
        is_local = isinstance(value, ir.Instruction)
        return is_local and self._piece_of[self._block_of[value]] is not self._piece_of[user]

    # The frame

    def _address(self, frame: Operand, key: object) -> Operand:
        slot = llvm.i64(self._slots.setdefault(key, len(self._slots)))
        return self._builder.gep(frame, [slot], inbounds=True, source_etype=I64)

    def _load(self, frame: Operand, key: object, type_: llvm.Type, is_last: bool) -> Operand:
        load = self._builder.load(self._address(frame, key), typ=type_)
        load.set_metadata("tbaa", self._unit.alias_tag("frame"))
        if is_last and type_ == PTR:  # or the collector would find it there for ever
            self._store(frame, key, llvm.NULL)
        return load

    def _store(self, frame: Operand, key: object, value: Operand) -> None:
        store = self._builder.store(value, self._address(frame, key))
        store.set_metadata("tbaa", self._unit.alias_tag("frame"))

    def _fetch(self, value: Operand, block: Block) -> Operand:
        """The operand, in a form that the block's piece can use."""
        if isinstance(value, llvm.Callee):
            return llvm.Callee(self._fetch(value.pointer, block), value.function_type)
        if not self._is_foreign(value, block):
            return value
        if value not in self._local:
            frame = self._piece_of[block].frame
            if isinstance(value, ir.AllocaInstr):
                self._local[value] = self._address(frame, value)
            else:
                made = self._position[self._block_of[value]] if value in self._block_of else -1
                is_last = self._last_use[value] is block and self._innermost_loop[block] <= made
                self._local[value] = self._load(frame, value, value.type, is_last)
        return self._local[value]

    # The pieces

    def _fill(self, piece: Piece) -> None:
        entry = self._begin(piece.function, "entry")
        for block in piece.blocks:
            for phi in _phis(block):
                phi.incomings = []
        for phi in _phis(piece.first):
            phi.add_incoming(self._load(piece.frame, ("into", phi), phi.type, True), entry)
        self._builder.branch(piece.first)
        for block in piece.blocks:
            self._move(block, piece)

    def _begin(self, function: Operand, name: str) -> Block:
        block = function.append_basic_block(name)
        self._builder.position_at_end(block)
        return block

    def _move(self, block: Block, piece: Piece) -> None:
        block.parent = piece.function
        piece.function.blocks.append(block)
        phis = list(_phis(block))
        *steps, jump = block.instructions[len(phis) :]
        block.instructions, block.terminator, self._local = phis[:], None, {}
        self._builder.position_at_end(block)
        for instruction in [*phis, *steps]:
            if instruction.opname == "alloca":
                continue
            if instruction.opname != "phi":
                llvm.set_operands(
                    instruction, [self._fetch(v, block) for v in instruction.operands]
                )
                llvm.append(self._builder, instruction)
            if instruction in self._last_use:
                self._store(piece.frame, instruction, instruction)
        operands = [self._fetch(value, block) for value in jump.operands]
        if jump.opname.startswith("ret"):
            for result in operands:
                self._store(piece.frame, "result", result)
            self._builder.ret(llvm.NULL)
            return
        brought = {
            target: [(phi, self._fetch(self._incoming[phi, block], block)) for phi in _phis(target)]
            for target in flow.targets(jump)
        }
        llvm.append(self._builder, jump)
        exits = {target: self._edge(block, target, brought[target]) for target in brought}
        llvm.set_operands(jump, [exits[v] if isinstance(v, ir.Block) else v for v in operands])

    def _edge(self, block: Block, target: Block, brought: list[tuple[Operand, Operand]]) -> Block:
        """Where the block should jump, to reach the target with those values for its phis."""
        piece, following = self._piece_of[block], self._piece_of[target]
        if following is piece:
            for phi, value in brought:
                phi.add_incoming(value, block)
            return target
        assert target is following.first
        leaving = self._begin(piece.function, "leave")
        for phi, value in brought:
            self._store(piece.frame, ("into", phi), value)
        self._builder.ret(llvm.address_of(following.function))
        return leaving

    def _call_pieces(self) -> None:
        function, builder = self._function, self._builder
        function.blocks = []
        entry = self._begin(function, "entry")
        words = len(self._slots) + len(function.args) + 1
        frame = llvm.opaque(builder.alloca(ir.ArrayType(I64, words), name="frame"))
        for argument in function.args:
            self._store(frame, argument, argument)
        step, done = [function.append_basic_block(name) for name in ("step", "done")]
        builder.branch(step)
        builder.position_at_end(step)
        piece = builder.phi(PTR, "piece")
        following = builder.call(llvm.Callee(piece, self.pieces[0].function.ftype), [frame])
        piece.incomings = [(llvm.address_of(self.pieces[0].function), entry), (following, step)]
        builder.cbranch(builder.icmp_unsigned("!=", following, llvm.NULL), step, done)
        builder.position_at_end(done)
        if (result := function.ftype.return_type) == llvm.VOID:
            builder.ret_void()
        else:
            builder.ret(self._load(frame, "result", result, False))
