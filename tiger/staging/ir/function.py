"""An `ir.Function` that names and prints its instructions quickly.

llvmlite spends longer on those two things than staging does on all else, and a first run waits for
both. The text means what llvmlite's own would, which a test checks.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import Any

from llvmlite import ir

from tiger.staging.ir.llvm import Operand

_LONGEST_NAME = 200  # LLVM would cut a long name short by itself, and then take it for another


class Function(ir.Function):  # type: ignore[misc]
    def __init__(self, module: Any, signature: Any, name: str) -> None:
        super().__init__(module, signature, name)
        self.scope = _Names(len(self.args) + 2)  # the arguments and the result have their numbers

    def descr_body(self, buffer: list[str]) -> None:
        for block in self.blocks:
            buffer.append(f'"{block._name}":\n')
            for instruction in block.instructions:
                if not (write := _WRITERS.get(type(instruction))):
                    buffer.append(f"  {instruction}\n")
                    continue
                text = write(instruction)
                for kind, node in instruction.metadata.items():
                    text += f", !{kind} {node.ref}"
                buffer.append(f"  {text}\n")


class _Names:
    def __init__(self, first: int) -> None:
        self._numbers = count(first)
        self._uses: dict[str, int] = {}

    def register(self, name: str, deduplicate: bool) -> str:
        """No name that we ask for ends in a dot and a number, so adding those makes a new one."""
        if not name:
            return f".{next(self._numbers)}"
        name = name[:_LONGEST_NAME]
        uses = self._uses[name] = self._uses.get(name, -1) + 1
        return f"{name}.{uses}" if uses else name


def _value(value: Operand) -> str:
    if isinstance(value, ir.Instruction):
        return f'%"{value._name}"'
    is_number = type(value) is ir.Constant and type(value.constant) is int
    return str(value.constant if is_number else value.get_reference())


def _typed(value: Operand) -> str:
    return f"{value.type} {_value(value)}"


def _arithmetic(it: Operand) -> str:
    left, right = it.operands
    return f'%"{it._name}" = {" ".join([it.opname, *it.flags])} {_typed(left)}, {_value(right)}'


def _comparison(it: Operand) -> str:
    left, right = it.operands
    return f'%"{it._name}" = icmp {it.op} {_typed(left)}, {_value(right)}'


def _address(it: Operand) -> str:
    operands = ", ".join([_typed(operand) for operand in it.operands])
    flags = "inbounds " if it.inbounds else ""
    return f'%"{it._name}" = getelementptr {flags}{it.source_etype}, {operands}'


def _load(it: Operand) -> str:
    alignment = f", align {it.align}" if it.align else ""
    return f'%"{it._name}" = load {it.type}, ptr {_value(it.operands[0])}{alignment}'


def _phi(it: Operand) -> str:
    paths = ", ".join([f'[{_value(value)}, %"{block._name}"]' for value, block in it.incomings])
    return f'%"{it._name}" = phi {it.type} {paths}'


def _fork(it: Operand) -> str:
    truth, yes, no = it.operands
    return f'br i1 {_value(truth)}, label %"{yes._name}", label %"{no._name}"'


_WRITERS: dict[type, Callable[[Operand], str]] = {
    ir.Instruction: _arithmetic,
    ir.ICMPInstr: _comparison,
    ir.GEPInstr: _address,
    ir.PhiInstr: _phi,
    ir.ConditionalBranch: _fork,
    ir.Branch: lambda it: f'br label %"{it.operands[0]._name}"',
    ir.CastInstr: lambda it: f'%"{it._name}" = {it.opname} {_typed(it.operands[0])} to {it.type}',
    ir.LoadInstr: _load,
    ir.StoreInstr: lambda it: f"store {_typed(it.operands[0])}, ptr {_value(it.operands[1])}",
}
