"""The few LLVM types that we use, their constants, and metadata."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, TypeAlias

from llvmlite import ir

# llvmlite has no type annotations; these say what is meant.
Operand: TypeAlias = Any  # an instruction, an argument, a constant, a function or a global
Type: TypeAlias = Any  # an `ir.Type`

I1, I8, I32, I64 = (ir.IntType(bits) for bits in (1, 8, 32, 64))
PTR = ir.PointerType()
VOID = ir.VoidType()
NULL = ir.Constant(PTR, None)

_ESCAPES = [chr(b) if 32 <= b < 127 and b not in b'"\\@' else f"\\{b:02X}" for b in range(256)]


def size_of(type_: Type) -> int:
    """In bytes. Our structs spell out their padding, so a struct's size is that of its members."""
    if isinstance(type_, ir.ArrayType):
        return int(type_.count) * size_of(type_.element)
    if isinstance(type_, ir.LiteralStructType):
        return sum(map(size_of, type_.elements))
    return 8 if type_ == PTR else -(-int(type_.width) // 8)


def pointers_in(type_: Type) -> list[list[int]]:
    """For each pointer that a value of this type holds, the indices that lead to it."""
    if not isinstance(type_, ir.LiteralStructType):
        return [[]] if type_ == PTR else []
    return [[n, *rest] for n, member in enumerate(type_.elements) for rest in pointers_in(member)]


def holds_references(value: Operand) -> bool:
    """Whether it may keep objects alive. We never make the address of one out of an integer."""
    if isinstance(value.type, ir.LiteralStructType):
        return bool(pointers_in(value.type))
    return bool(value.type == PTR) and getattr(value, "opname", "") != "inttoptr"


@lru_cache(1000)
def i32(number: int) -> Operand:
    return ir.Constant(I32, int(number))


@lru_cache(1000)
def i64(number: int) -> Operand:
    return ir.Constant(I64, int(number))


def escape(data: bytes) -> str:
    """The bytes as an LLVM string literal. It holds no `@`, so none of it looks like a name."""
    return f'"{data.decode("latin-1").translate(_ESCAPES)}"'


class Metadata(ir.NamedValue):  # type: ignore[misc]
    """A metadata node given as text, which may be set later, and so may name the node itself."""

    def __init__(self, module: Any, text: str = "") -> None:
        super().__init__(module, ir.MetaDataType(), name=str(len(module.metadata)))
        self.text = text
        self.ref = f"!{self.name}"
        module.metadata.append(self)

    def descr(self, buffer: list[str]) -> None:
        buffer.append(self.text)

    def get_reference(self) -> str:
        return self.ref
