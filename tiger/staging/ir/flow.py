"""The control flow of a finished function, for the passes that run over its IR.

Staging leaves blocks in such an order that only a loop's jump to its head goes backwards.
"""

from __future__ import annotations

from collections.abc import Iterable

from tiger.staging.ir.instructions import Block, Instruction
from tiger.staging.ir.llvm import Operand


def length_of(function: Operand) -> int:
    return sum(len(block.instructions) for block in function.blocks)


def base_of(address: Operand) -> Operand:
    """The value that an address was computed from, such as the record that a field is in."""
    while isinstance(address, Instruction) and address.opname == "getelementptr":
        address = address.operands[0]
    return address


def is_slot(value: Operand) -> bool:
    return isinstance(value, Instruction) and value.opname == "alloca"


def targets(jump: Operand) -> list[Block]:
    return [operand for operand in jump.operands if isinstance(operand, Block)]


def successors(block: Block) -> list[Block]:
    return targets(block.instructions[-1])


def jumps_back(blocks: list[Block]) -> list[Operand]:
    """The instructions that repeat the loops whose heads are among these blocks."""
    seen, jumps = set(), []
    for block in blocks:
        seen.add(block)
        if block.is_terminated and not seen.isdisjoint(successors(block)):
            jumps.append(block.instructions[-1])
    return jumps


def drop_unused(function: Operand, candidates: Iterable[Operand]) -> None:
    unused = set(candidates)
    for instruction in [each for block in function.blocks for each in block.instructions]:
        is_phi = instruction.opname == "phi"
        used = [value for value, _ in instruction.incomings] if is_phi else instruction.operands
        unused -= {value for value in used if isinstance(value, Instruction)}
    for block in {instruction.block for instruction in unused}:
        block.instructions = [each for each in block.instructions if each not in unused]


def loop_ends(function: Operand) -> dict[int, int]:
    """For the position of each loop's head, a position that no block of the loop comes after.
    These stretches nest."""
    positions = {block: position for position, block in enumerate(function.blocks)}
    ends = {}
    for position, block in enumerate(function.blocks):
        ends.update(
            {positions[to]: position for to in successors(block) if positions[to] <= position}
        )
    later: list[int] = []  # the heads of the outermost loops after this one, the nearest last
    for head in sorted(ends, reverse=True):
        # An inner loop that is left by `break` may go on past the outer one's jump.
        while later and later[-1] <= ends[head]:
            ends[head] = max(ends[head], ends[later.pop()])
        later.append(head)
    return ends
