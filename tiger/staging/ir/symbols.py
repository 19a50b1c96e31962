"""The things in a module that have names: its functions and its global variables."""

from __future__ import annotations

from itertools import count
from typing import Any

from llvmlite import ir

from tiger.staging.ir.instructions import Block
from tiger.staging.ir.llvm import PTR, Metadata, Operand, Type

_LONGEST_NAME = 200  # LLVM would cut a long name short by itself, and then take it for another


class Function(ir.Function):  # type: ignore[misc]
    """llvmlite writes its heading, and its blocks are those of `instructions.py`."""

    args: tuple[Operand, ...]
    blocks: list[Block]
    metadata: dict[str, Metadata]

    def __init__(self, module: Any, signature: Type, name: str) -> None:
        super().__init__(module, signature, name)
        self.type = PTR  # llvmlite gives it a typed pointer, which LLVM has long dropped
        self.scope = _Names(len(self.args) + 2)  # the arguments and the result have their numbers
        self.is_compiled = False  # for an earlier tier, so that it must stay as it is

    def clear(self) -> None:
        """Forget its code, and all that was said of that, so that it can be staged again."""
        self.scope, self.is_compiled = _Names(0), False
        self.blocks, self.metadata = [], {}
        self.args = tuple([ir.Argument(self, type_) for type_ in self.ftype.args])
        self.attributes.intersection_update(["nounwind"])

    def declaration(self) -> str:
        """For a module that calls it, but leaves it to another to define."""
        parameters = ", ".join(map(str, self.ftype.args))
        return f"declare {self.ftype.return_type} {self.get_reference()}({parameters}) nounwind"

    def add_attributes(self, *attributes: str) -> None:
        """llvmlite refuses the attributes that it has not heard of, such as `memory(...)`."""
        set.update(self.attributes, attributes)

    def leave_unoptimised(self) -> None:
        self.add_attributes("noinline", "optnone")

    def descr_body(self, buffer: list[str]) -> None:
        for block in self.blocks:
            buffer.append(f"{block.name}:\n")
            buffer += [instruction.text() for instruction in block.instructions]


class _Names:
    """Those that are in use in one function."""

    def __init__(self, first: int) -> None:
        self._numbers = count(first)
        self._uses: dict[str, int] = {}

    def register(self, name: str, deduplicate: bool = True) -> str:
        """No name that we ask for ends in a dot and a number, so adding those makes a new one."""
        if not name:
            return f".{next(self._numbers)}"
        name = name[:_LONGEST_NAME]
        uses = self._uses[name] = self._uses.get(name, -1) + 1
        return f"{name}.{uses}" if uses else name


class Global:
    """A variable or a constant, which stands for its own address. `contents` is its type and its
    first value, as LLVM writes them."""

    type = PTR

    def __init__(self, module: Any, name: str, linkage: str, kind: str, contents: str) -> None:
        self.name: str = module.scope.register(name, deduplicate=True)
        self.linkage, self.kind, self.contents = linkage, kind, contents
        self.notes = ""  # an alignment, a section or metadata
        module.add_global(self)

    def get_reference(self) -> str:
        return f'@"{self.name}"'

    def set_metadata(self, kind: str, node: Metadata) -> None:
        self.notes += f", !{kind} {node.ref}"

    def __str__(self) -> str:
        return f'@"{self.name}" = {self.linkage} {self.kind} {self.contents}{self.notes}'


def contents_of(value: Operand) -> str:
    return f"{value.type} {value.get_reference()}"
