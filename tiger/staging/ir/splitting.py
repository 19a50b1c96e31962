"""Cuts a function that is too much for LLVM into *pieces*, each a small function of its own.

LLVM's time grows much faster than a function's length, and faster still with the number of values
that are live at once. No piece is long, so its time on them all grows only with their number.

First the blocks are divided into *regions*, each with a single way in; a loop of ordinary size is
never divided. A piece is a few neighbouring regions. The function keeps a *frame*, which holds its
stack slots and every value that passes from one region to another, and it calls the pieces in turn:
each is told the number of a region, and returns that of the next.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from llvmlite import ir

from tiger.staging.ir import flow, llvm
from tiger.staging.ir.instructions import Block, Builder, Instruction
from tiger.staging.ir.layout import words_in
from tiger.staging.ir.llvm import I32, I64, PTR, Operand
from tiger.staging.ir.unit import Unit

DEEPEST_NEST = 64  # of loops that LLVM can analyse in reasonable time

# In instructions.
LONGEST_FUNCTION = 20_000
_MOST_PRESSURE = 400_000  # a function's length, times the most values that are live in it at once
_LONGEST_PIECE = 400
_LONGEST_LOOP = 2_000  # that is kept whole

_RETURNED = llvm.i32(-1)


def is_too_much(function: Operand, loop_depth: int) -> bool:
    length = flow.length_of(function)
    if length > LONGEST_FUNCTION or loop_depth > DEEPEST_NEST:
        return True
    if length * length <= _MOST_PRESSURE:
        return False
    instructions = [each for block in _in_order(function) for each in block.instructions]
    end_of = {each.block: position for position, each in enumerate(instructions)}
    last_use: dict[Operand, int] = {}
    for position, instruction in enumerate(instructions):
        for value, block in _uses(instruction):
            used_at = end_of[block] if instruction.opname == "phi" else position
            last_use[value] = max(used_at, last_use.get(value, 0))
    changes = [0] * length  # in the number of live values
    for position, instruction in enumerate(instructions):
        if instruction.opname != "alloca" and last_use.get(instruction, 0) > position:
            changes[position] += 1
            changes[last_use[instruction]] -= 1
    return length * max(accumulate(changes)) > _MOST_PRESSURE


class Piece:
    def __init__(self, unit: Unit, whole: Operand) -> None:
        self.function = unit.function(f"piece.{whole.name}", I32, [PTR, I32])
        self.function.scope = whole.scope  # new names must differ from those that move in
        self.frame, self.wanted = self.function.args
        self.frame.name, self.wanted.name = "frame", "region"
        self.function.add_attributes("noinline")
        self.regions: list[_Region] = []
        self.length = 0
        self.is_in_loop = False


class _Region:
    def __init__(self, number: int, piece: Piece) -> None:
        self.number = number
        self.piece = piece
        self.entrance = Block(piece.function, "region")
        self.blocks: list[Block] = []
        piece.regions.append(self)


def split(unit: Unit, function: Operand) -> list[Piece]:
    _skip_empty_blocks(function)
    function.blocks = _in_order(function)
    _cut_long_blocks(function)
    function.leave_unoptimised()
    return _Splitter(unit, function).pieces


def _for_phi(number: int, value: Operand) -> tuple[int, int]:
    """Names the slot through which a value reaches that phi of another region."""
    return number, words_in(value.type)


def _is_trap(block: Block) -> bool:
    return bool(block.instructions[-1].opname == "unreachable" and len(block.instructions) == 2)


def _in_order(function: Operand) -> list[Block]:
    """Staging puts traps last, where they would seem to keep their operands live all the way."""
    blocks: dict[Block, None] = {}
    for block in function.blocks:
        blocks.setdefault(block)
        for successor in filter(_is_trap, flow.successors(block)):
            blocks.pop(successor, None)  # it goes after the last block that leads to it
            blocks[successor] = None
    return list(blocks)


def _uses(instruction: Operand) -> Iterator[tuple[Operand, Block]]:
    """The function's own values that it takes, each with the block in which it is needed."""
    uses = [(value, instruction.block) for value in instruction.operands]
    for value, block in instruction.incomings if instruction.opname == "phi" else uses:
        if isinstance(value, Instruction | ir.Argument):
            yield value, block


def _phis(block: Block) -> Iterator[Operand]:
    for instruction in block.instructions:
        if instruction.opname != "phi":
            return
        yield instruction


def _skip_empty_blocks(function: Operand) -> None:
    """Each join of a long `else if` chain would be a region, though it only leads to the next."""
    heads = {function.blocks[head] for head in (0, *flow.loop_ends(function))}
    leads_to: dict[Block, Block] = {}
    for block in reversed(function.blocks):
        jump = block.instructions[-1]
        jump.operands = [leads_to.get(v, v) if isinstance(v, Block) else v for v in jump.operands]
        if len(block.instructions) == len(jump.operands) == 1 and jump.opname == "br":
            (target,) = jump.operands
            if heads.isdisjoint((block, target)) and not any(_phis(target)):
                leads_to[block] = target
    function.blocks = [block for block in function.blocks if block not in leads_to]


def _cut_long_blocks(function: Operand) -> None:
    blocks, last_part = [], {}
    for block in function.blocks:
        blocks.append(block)
        kept = len(list(_phis(block))) + _LONGEST_PIECE
        rest, block.instructions = block.instructions[kept:], block.instructions[:kept]
        for start in range(0, len(rest), _LONGEST_PIECE):
            part = last_part[block] = Block(function, "rest")
            Builder(blocks[-1]).branch(part)
            blocks.append(part)
            for instruction in rest[start : start + _LONGEST_PIECE]:
                Builder(part).append(instruction)
    function.blocks = blocks
    for phi in [phi for block in blocks for phi in _phis(block)]:
        phi.incomings = [(value, last_part.get(block, block)) for value, block in phi.incomings]


class _Splitter:
    def __init__(self, unit: Unit, function: Operand) -> None:
        self._unit, self._function = unit, function
        self._position = {block: position for position, block in enumerate(function.blocks)}
        # For a block in a loop: where the innermost one begins, and where the outermost one ends.
        self._loops_around: dict[Block, tuple[int, int]] = {}
        self._regions: list[_Region] = []
        self._region_of: dict[Block, _Region] = {}
        self.pieces: list[Piece] = []
        self._divide()
        self._needed_until: dict[Operand, int] = {}  # the position, for each value in the frame
        self._incoming: dict[tuple[Operand, Block], Operand] = {}  # to a phi, from a block
        self._find_crossings()
        self._words = 0
        self._slots: dict[object, int] = {}
        self._share_slots()
        self._builder = Builder()
        self._addresses: dict[tuple[Operand, int], Operand] = {}
        self._fetched: dict[Operand, Operand] = {}  # what this block has taken from the frame
        for piece in self.pieces:
            self._fill(piece)
        self._call_pieces()

    def _divide(self) -> None:
        blocks = self._function.blocks
        starts = [0, *accumulate(len(block.instructions) for block in blocks)]
        ends = flow.loop_ends(self._function)
        arriving: dict[Block, set[_Region]] = {block: set() for block in blocks}
        loops: list[int] = []  # the heads of those around this block
        whole_until = -1  # the end of a loop that is being kept whole
        for position, block in enumerate(blocks):
            while loops and ends[loops[-1]] < position:
                loops.pop()
            region = arriving[block].pop() if len(arriving[block]) == 1 else None
            must_stay = position <= whole_until or _is_trap(block)
            if position in ends:
                loops.append(position)
                if starts[ends[position] + 1] - starts[position] > _LONGEST_LOOP:
                    region = None  # other regions will jump back to it
                elif not must_stay:
                    whole_until = ends[position]
            if not region or (region.piece.length >= _LONGEST_PIECE and not must_stay):
                region = self._new_region()
            region.blocks.append(block)
            region.piece.length += len(block.instructions)
            self._region_of[block] = region
            if loops:
                region.piece.is_in_loop = True
                self._loops_around[block] = loops[-1], ends[loops[0]]
            for successor in flow.successors(block):
                arriving[successor].add(region)

    def _new_region(self) -> _Region:
        if not self.pieces or self.pieces[-1].length >= _LONGEST_PIECE:
            self.pieces.append(Piece(self._unit, self._function))
        self._regions.append(_Region(len(self._regions), self.pieces[-1]))
        return self._regions[-1]

    # The frame

    def _is_foreign(self, value: Operand, user: Block) -> bool:
        if isinstance(value, ir.Argument) or flow.is_slot(value):
            return True
        is_local = isinstance(value, Instruction)
        return is_local and self._region_of[value.block] is not self._region_of[user]

    def _made_at(self, value: Operand) -> int:
        return -1 if isinstance(value, ir.Argument) else self._position[value.block]

    def _find_crossings(self) -> None:
        for instruction in [each for block in self._function.blocks for each in block.instructions]:
            if instruction.opname == "phi":
                self._incoming.update({(instruction, b): v for v, b in instruction.incomings})
            for value, user in _uses(instruction):
                if self._is_foreign(value, user) and not flow.is_slot(value):
                    head, end = self._loops_around.get(user, (-1, -1))
                    until = end + 1 if head > self._made_at(value) else self._position[user]
                    self._needed_until[value] = max(until, self._needed_until.get(value, 0))

    def _share_slots(self) -> None:
        """A word is used again once its value is dead, or deep recursion would not fit."""
        made, dying = defaultdict(list), defaultdict(list)
        for value, until in self._needed_until.items():
            made[self._made_at(value)].append(value)
            dying[until].append(value)
        free: defaultdict[int, list[int]] = defaultdict(list)  # by their number of words
        for position in range(-1, len(self._position)):
            for value in made[position]:
                fitting = free[words_in(value.type)]
                self._slots[value] = fitting.pop() if fitting else self._slot(value, value.type)
            for value in dying[position]:
                free[words_in(value.type)].append(self._slots[value])

    def _slot(self, key: object, type_: llvm.Type) -> int:
        """Its first word in the frame."""
        if key not in self._slots:
            self._slots[key] = self._words
            self._words += words_in(type_)
        return self._slots[key]

    def _address(self, frame: Operand, key: object, type_: llvm.Type) -> Operand:
        """Each is computed once in a piece, at its start."""
        if (frame, slot := self._slot(key, type_)) not in self._addresses:
            entry = self._builder.block.function.blocks[0]
            address = Instruction(entry, "getelementptr", PTR, [frame, llvm.i64(slot)], I64)
            entry.instructions.insert(int(frame in entry.instructions[:1]), address)
            self._addresses[frame, slot] = address
        return self._addresses[frame, slot]

    def _load(self, frame: Operand, key: object, type_: llvm.Type, is_last: bool) -> Operand:
        load = self._builder.load(type_, self._address(frame, key, type_))
        load.set_metadata("tbaa", self._unit.alias_tag("frame"))
        if is_last and llvm.pointers_in(type_):  # or the collector would find it there for ever
            self._store(frame, key, ir.Constant(type_, None))
        return load

    def _store(self, frame: Operand, key: object, value: Operand) -> None:
        store = self._builder.store(value, self._address(frame, key, value.type))
        store.set_metadata("tbaa", self._unit.alias_tag("frame"))

    def _fetch(self, value: Operand, block: Block) -> Operand:
        """The operand, in a form that the block's region can use."""
        if not self._is_foreign(value, block):
            return value
        if value not in self._fetched:
            frame = self._region_of[block].piece.frame
            if flow.is_slot(value):
                self._fetched[value] = self._address(frame, value, value.detail)
            else:
                is_last = self._needed_until[value] == self._position[block]
                self._fetched[value] = self._load(frame, value, value.type, is_last)
        return self._fetched[value]

    # The pieces

    def _fill(self, piece: Piece) -> None:
        self._begin(Block(piece.function, "entry"))
        for region in piece.regions[:-1]:
            other = Block(piece.function, "other")
            is_wanted = self._builder.icmp("==", piece.wanted, llvm.i32(region.number))
            self._builder.cbranch(is_wanted, region.entrance, other)
            self._begin(other)
        self._builder.branch(piece.regions[-1].entrance)
        for region in piece.regions:
            self._begin(region.entrance)
            for phi in [phi for block in region.blocks for phi in _phis(block)]:
                phi.incomings = []
            for number, phi in enumerate(_phis(region.blocks[0])):
                brought = self._load(piece.frame, _for_phi(number, phi), phi.type, True)
                phi.add_incoming(brought, region.entrance)
            self._builder.branch(region.blocks[0])
            for block in region.blocks:
                self._move(block, piece)

    def _begin(self, block: Block) -> None:
        block.function.blocks.append(block)
        self._builder.block = block

    def _move(self, block: Block, piece: Piece) -> None:
        phis = list(_phis(block))
        *steps, jump = block.instructions[len(phis) :]
        block.function, block.instructions = piece.function, phis[:]
        self._begin(block)
        self._fetched = {}
        for instruction in [*phis, *steps]:
            if instruction.opname not in ("phi", "alloca"):
                instruction.operands = [self._fetch(value, block) for value in instruction.operands]
                self._builder.append(instruction)
            if instruction in self._needed_until:
                self._store(piece.frame, instruction, instruction)
        operands = [self._fetch(value, block) for value in jump.operands]
        if jump.opname == "ret":
            for result in operands:
                self._store(piece.frame, "result", result)
            self._builder.ret(_RETURNED)
            return
        brought = {
            target: [self._fetch(self._incoming[phi, block], block) for phi in _phis(target)]
            for target in flow.targets(jump)
        }
        self._builder.append(jump)
        exits = {target: self._edge(block, target, brought[target]) for target in brought}
        jump.operands = [exits[v] if isinstance(v, Block) else v for v in operands]

    def _edge(self, block: Block, target: Block, brought: list[Operand]) -> Block:
        """Where the block should jump, to reach the target with those values for its phis."""
        region, following = self._region_of[block], self._region_of[target]
        if following is region:
            for phi, value in zip(_phis(target), brought, strict=True):
                phi.add_incoming(value, block)
            return target
        assert target is following.blocks[0]
        is_near = following.piece is region.piece and following.number > region.number
        if is_near and not brought:
            return following.entrance
        self._begin(leaving := Block(region.piece.function, "leave"))
        for number, value in enumerate(brought):
            self._store(region.piece.frame, _for_phi(number, value), value)
        if is_near:
            self._builder.branch(following.entrance)
        else:
            self._builder.ret(llvm.i32(following.number))
        return leaving

    def _call_pieces(self) -> None:
        function, builder = self._function, self._builder
        table = self._unit.table("pieces.1", [region.piece.function for region in self._regions])
        entry, step, done = [Block(function, name) for name in ("entry", "step", "done")]
        function.blocks = []
        result = function.ftype.return_type
        self._slot("result", I32 if result == llvm.VOID else result)
        self._begin(entry)
        frame = builder.alloca(ir.ArrayType(I64, self._words), "frame")
        for argument in filter(self._needed_until.__contains__, function.args):
            self._store(frame, argument, argument)
        builder.branch(step)
        self._begin(step)
        region = builder.phi(I32, "region")
        piece = builder.load(PTR, builder.gep(PTR, table, region), "piece")
        following = builder.call(piece, [frame, region], I32)
        region.incomings = [(llvm.i32(0), entry), (following, step)]
        builder.cbranch(builder.icmp("!=", following, _RETURNED), step, done)
        self._begin(done)
        if result == llvm.VOID:
            builder.ret()
        else:
            builder.ret(self._load(frame, "result", result, False))
