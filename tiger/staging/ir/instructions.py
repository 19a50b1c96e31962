"""LLVM's instructions and basic blocks, and the builder that makes them.

llvmlite gives us the module, its types, its constants and its functions. It has classes for
instructions too, but making and printing those takes longer than all the rest of staging, and a
first run waits for both. These hold only what is needed to write an instruction's text. LLVM checks
the types when it reads that text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any

from llvmlite import ir

from tiger.staging.ir.llvm import I1, PTR, VOID, Metadata, Operand, Type

_PREDICATES = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


class Block:
    """A basic block: a list of instructions, of which only the last can jump."""

    __slots__ = ("function", "instructions", "name")

    def __init__(self, function: Operand, name: str) -> None:
        self.function, self.name = function, function.scope.register(name)
        self.instructions: list[Instruction] = []

    @property
    def is_terminated(self) -> bool:
        return bool(self.instructions) and self.instructions[-1].opname in _TERMINATORS


class Instruction:
    """It also stands for the value that it computes. `detail` is whatever else its text needs:
    flags, a predicate, a type or a position."""

    __slots__ = ("block", "detail", "location", "name", "notes", "operands", "opname", "type")

    def __init__(
        self,
        block: Block,
        opname: str,
        type_: Type,
        operands: list[Operand],
        detail: Any = "",
        name: str = "",
    ) -> None:
        self.block, self.opname, self.type = block, opname, type_
        self.operands, self.detail = operands, detail
        self.name: str = "" if type_ is VOID else block.function.scope.register(name)
        self.notes = ""  # what follows its operands: an alignment, attributes or metadata
        self.location: Metadata | None = None  # in the source, for a debugger

    def get_reference(self) -> str:
        """How another instruction refers to it. llvmlite's values have the same method."""
        return f"%{self.name}"

    def set_metadata(self, kind: str, node: Metadata) -> None:
        self.notes += f", !{kind} {node.ref}"

    def text(self) -> str:
        text = _WRITERS[self.opname](self) + self.notes
        if self.location:
            text += f", !dbg {self.location.ref}"
        return f"  %{self.name} = {text}\n" if self.name else f"  {text}\n"


class Phi(Instruction):
    """Its value depends on the block that control came from."""

    __slots__ = ("incomings",)
    incomings: list[tuple[Operand, Block]]

    def add_incoming(self, value: Operand, block: Block) -> None:
        self.incomings.append((value, block))


class Call(Instruction):
    """Its operands are the function and then the arguments. Its `detail` has its attributes."""

    __slots__ = ()

    @property
    def callee(self) -> Operand:
        return self.operands[0]

    @property
    def args(self) -> list[Operand]:
        return self.operands[1:]

    def add_attributes(self, *attributes: str) -> None:
        self.detail = " ".join([self.detail, *attributes])


def _binary(opname: str) -> Callable[..., Operand]:
    def emit(self: Builder, left: Operand, right: Operand, name: str = "", flags: str = "") -> Any:
        return self.add_new(opname, left.type, [left, right], flags, name)

    return emit


def _cast(opname: str) -> Callable[[Builder, Operand, Type], Operand]:
    return lambda self, value, type_: self.add_new(opname, type_, [value])


class Builder:
    """Adds instructions to the end of `block`. Each method is named after its instruction."""

    block: Block

    def __init__(self, block: Block | None = None) -> None:
        if block:
            self.block = block
        self.location: Metadata | None = None  # that each new instruction gets

    def add_new(
        self,
        opname: str,
        type_: Type,
        operands: list[Operand],
        detail: Any = "",
        name: str = "",
        kind: type[Instruction] = Instruction,
    ) -> Operand:
        instruction = kind(self.block, opname, type_, operands, detail, name)
        instruction.location = self.location
        self.block.instructions.append(instruction)
        return instruction

    def append(self, instruction: Instruction) -> None:
        """Move an instruction here from another block."""
        instruction.block = self.block
        self.block.instructions.append(instruction)

    @contextmanager
    def at_start(self) -> Iterator[None]:
        """What is added meanwhile goes before the instructions that the block has."""
        block = self.block
        later, block.instructions = block.instructions, []
        yield
        block.instructions += later

    # Values

    add, sub, mul, sdiv, udiv, srem = map(_binary, ("add", "sub", "mul", "sdiv", "udiv", "srem"))
    and_, or_, xor, shl, lshr = map(_binary, ("and", "or", "xor", "shl", "lshr"))
    zext, sext, trunc, inttoptr, ptrtoint = map(
        _cast, ("zext", "sext", "trunc", "inttoptr", "ptrtoint")
    )

    def not_(self, truth: Operand) -> Operand:
        return self.xor(truth, I1(True))

    def icmp(self, relation: str, left: Operand, right: Operand, signed: bool = True) -> Operand:
        sign = "" if relation in ("==", "!=") else "s" if signed else "u"
        return self.add_new("icmp", I1, [left, right], sign + _PREDICATES[relation])

    def select(self, truth: Operand, yes: Operand, no: Operand, name: str = "") -> Operand:
        return self.add_new("select", yes.type, [truth, yes, no], "", name)

    def phi(self, type_: Type, name: str = "") -> Operand:
        phi = self.add_new("phi", type_, [], "", name, Phi)
        phi.incomings = []
        return phi

    def extract_value(self, struct: Operand, *path: int, name: str = "") -> Operand:
        type_ = reduce(lambda whole, position: whole.elements[position], path, struct.type)
        return self.add_new("extractvalue", type_, [struct], ", ".join(map(str, path)), name)

    def insert_value(self, struct: Operand, value: Operand, position: int) -> Operand:
        return self.add_new("insertvalue", struct.type, [struct, value], position)

    # Memory

    def alloca(self, type_: Type, name: str) -> Operand:
        return self.add_new("alloca", PTR, [], type_, name)

    def gep(self, step: Type, pointer: Operand, *indices: Operand) -> Operand:
        """`getelementptr`, which computes an address and reads nothing."""
        return self.add_new("getelementptr", PTR, [pointer, *indices], step)

    def load(self, type_: Type, address: Operand, name: str = "") -> Operand:
        return self.add_new("load", type_, [address], "", name)

    def store(self, value: Operand, address: Operand, is_volatile: bool = False) -> Operand:
        """LLVM may neither drop a volatile store nor move it over a call."""
        return self.add_new("store", VOID, [value, address], "volatile " * is_volatile)

    def load_atomic(self, address: Operand, name: str) -> Operand:
        """A pointer that another thread, or a signal's handler, may have written."""
        load = self.add_new("load", PTR, [address], "atomic ", name)
        load.notes = " monotonic, align 8"
        return load

    def store_atomic(self, value: Operand, address: Operand) -> None:
        self.add_new("store", VOID, [value, address], "atomic ").notes = " monotonic, align 8"

    # Control

    def call(self, function: Operand, arguments: Sequence[Operand], result: Type = None) -> Operand:
        """`result` is needed if the function is only an address."""
        result = function.ftype.return_type if result is None else result
        return self.add_new("call", result, [function, *arguments], kind=Call)

    def branch(self, target: Block) -> Operand:
        return self.add_new("br", VOID, [target])

    def cbranch(self, truth: Operand, yes: Block, no: Block) -> Operand:
        return self.add_new("br", VOID, [truth, yes, no])

    def ret(self, *value: Operand) -> None:
        self.add_new("ret", VOID, list(value))

    def unreachable(self) -> None:
        self.add_new("unreachable", VOID, [])

    # Empty pieces of assembly, which cost nothing but which LLVM cannot see through

    def barrier(self, *references: Operand) -> None:
        """LLVM must keep it in its place among the calls, with the references in registers. Loads
        and stores may pass it."""
        constraints = ",".join("r" * len(references))
        call = self.call(Assembly(PTR, f'asm sideeffect "", "{constraints}"'), references, VOID)
        call.add_attributes("nounwind", "willreturn", "memory(inaccessiblemem: readwrite)")

    def disguise(self, value: Operand) -> Operand:
        """The same value, but LLVM no longer knows how it was computed."""
        call = self.call(Assembly(PTR, 'asm "", "=r,0"'), [value], value.type)
        call.add_attributes("nounwind", "willreturn", "memory(none)")
        return call


class Assembly(ir.FormattedConstant):  # type: ignore[misc]
    """What a call of in-line assembly has in place of a function."""


class Decorated:
    """An argument that is written with another type or with attributes, as in `metadata ptr %x`.
    The passes over the finished IR do not look inside it."""

    def __init__(self, type_: str, value: Operand) -> None:
        self.type, self.get_reference = type_, value.get_reference


# How each instruction is written


def _typed(values: Sequence[Operand]) -> str:
    return ", ".join([f"{value.type} {value.get_reference()}" for value in values])


def _write_binary(it: Instruction) -> str:
    left, right = it.operands
    opname = f"{it.opname} {it.detail}" if it.detail else it.opname
    return f"{opname} {left.type} {left.get_reference()}, {right.get_reference()}"


def _write_branch(it: Instruction) -> str:
    if len(it.operands) == 1:
        return f"br label %{it.operands[0].name}"
    truth, yes, no = it.operands
    return f"br i1 {truth.get_reference()}, label %{yes.name}, label %{no.name}"


def _write_phi(it: Phi) -> str:
    paths = [f"[{value.get_reference()}, %{block.name}]" for value, block in it.incomings]
    return f"phi {it.type} {', '.join(paths)}"


_TERMINATORS = ("br", "ret", "unreachable")
_WRITERS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(("add", "sub", "mul", "sdiv", "udiv", "srem", "icmp"), _write_binary),
    **dict.fromkeys(("and", "or", "xor", "shl", "lshr"), _write_binary),
    **dict.fromkeys(
        ("zext", "sext", "trunc", "inttoptr", "ptrtoint"),
        lambda it: f"{it.opname} {_typed(it.operands)} to {it.type}",
    ),
    "select": lambda it: f"select {_typed(it.operands)}",
    "phi": _write_phi,
    "extractvalue": lambda it: f"extractvalue {_typed(it.operands)}, {it.detail}",
    "insertvalue": lambda it: f"insertvalue {_typed(it.operands)}, {it.detail}",
    "alloca": lambda it: f"alloca {it.detail}",
    "getelementptr": lambda it: f"getelementptr inbounds {it.detail}, {_typed(it.operands)}",
    "load": lambda it: f"load {it.detail}{it.type}, ptr {it.operands[0].get_reference()}",
    "store": lambda it: f"store {it.detail}{_typed(it.operands)}",
    "call": lambda it: f"call {it.type} {it.callee.get_reference()}({_typed(it.args)}){it.detail}",
    "br": _write_branch,
    "ret": lambda it: f"ret {_typed(it.operands) or 'void'}",
    "unreachable": lambda it: "unreachable",
}
