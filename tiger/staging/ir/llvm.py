"""The few LLVM types that we use, and the corners that `llvmlite.ir` does not reach by itself."""

from __future__ import annotations

from typing import Any, TypeAlias

from llvmlite import ir

# llvmlite has no type annotations; these say what is meant.
Operand: TypeAlias = Any  # an `ir.Value`
Type: TypeAlias = Any  # an `ir.Type`
Block: TypeAlias = Any  # an `ir.Block`

I1, I8, I32, I64 = (ir.IntType(bits) for bits in (1, 8, 32, 64))
PTR = ir.PointerType()
VOID = ir.VoidType()
NULL = ir.Constant(PTR, None)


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


def references_in(value: Operand, block: Block, instructions: list[Operand]) -> list[Operand]:
    """A pointer itself, or those in a struct. The code to extract them goes on `instructions`."""
    if value.type == PTR:
        return [value]
    parts = [ir.ExtractValue(block, value, path) for path in pointers_in(value.type)]
    instructions += parts
    return parts


def i32(number: int) -> Operand:
    return ir.Constant(I32, number)


def i64(number: int) -> Operand:
    return ir.Constant(I64, number)


def opaque(pointer: Operand) -> Operand:
    """llvmlite gives globals and stack slots typed pointers, which LLVM has long dropped."""
    pointer.type = PTR
    return pointer


class Callee:
    """A function's address, with the type that llvmlite's `call` asks of it."""

    type = PTR

    def __init__(self, pointer: Operand, signature: Type) -> None:
        self.pointer = pointer
        self.function_type = signature

    def get_reference(self) -> str:
        return str(self.pointer.get_reference())


def append(builder: Any, instruction: Operand) -> None:
    """Add a ready-made instruction to the block that the builder is at the end of."""
    instruction.parent = builder.block
    builder.block.instructions.append(instruction)
    builder.position_at_end(builder.block)


def set_operands(instruction: Operand, operands: list[Operand]) -> None:
    instruction.operands = operands
    if isinstance(instruction, ir.GEPInstr):
        instruction.pointer, *instruction.indices = operands
    elif isinstance(instruction, ir.ExtractValue):
        (instruction.aggregate,) = operands
    elif isinstance(instruction, ir.InsertValue):
        instruction.aggregate, instruction.value = operands


def add_attributes(function_or_call: Operand, *attributes: str) -> None:
    """llvmlite refuses the attributes that it has not heard of, such as `memory(...)`."""
    set.update(function_or_call.attributes, attributes)


def leave_unoptimised(function: Operand) -> None:
    add_attributes(function, "noinline", "optnone")


def name_after(value: object, name: str) -> None:
    """Give an instruction that has only a number a name, for the IR's readers."""
    if isinstance(value, ir.Instruction) and value.name.startswith("."):
        value.name = name


def barrier(block: Block, *references: Operand) -> Operand:
    """An instruction for that block which costs nothing, but which LLVM must keep in its place
    among the calls, with the references in registers. Loads and stores may pass it."""
    signature = ir.FunctionType(VOID, [PTR] * len(references))
    assembly = ir.InlineAsm(signature, "", ",".join("r" * len(references)), side_effect=True)
    call = ir.CallInstr(block, assembly, references)
    add_attributes(call, "nounwind", "willreturn", "memory(inaccessiblemem: readwrite)")
    return call


class _NotCaptured:
    """An argument's attribute that llvmlite has not heard of."""

    def _to_list(self, type_: Type) -> list[str]:
        return ["captures(none)"]


def keep_whole(block: Block, slot: Operand) -> Operand:
    """An instruction that keeps LLVM from cutting a stack slot into separate words. It promises
    not to remember the address, since that would rule out tail calls."""
    call = barrier(block, slot)
    call.arg_attributes[0] = _NotCaptured()
    return call


class VolatileStore(ir.Instruction):  # type: ignore[misc]
    """A store that LLVM may neither drop nor move over a call."""

    def __init__(self, block: Block, value: Operand, address: Operand) -> None:
        super().__init__(block, VOID, "store", [value, address])

    def descr(self, buffer: list[str]) -> None:
        value, address = self.operands
        buffer.append(
            f"store volatile {value.type} {value.get_reference()}, ptr {address.get_reference()}"
        )


def store_atomically(builder: Any, value: Operand, address: Operand) -> None:
    """llvmlite's own way needs a typed pointer."""
    builder._insert(ir.StoreAtomicInstr(builder.block, value, address, "monotonic", 8))


def disguise(builder: Any, value: Operand) -> Operand:
    """The same value, at no cost, but LLVM no longer knows how it was computed."""
    signature = ir.FunctionType(value.type, [value.type])
    call = builder.asm(signature, "", "=r,0", [value], side_effect=False)
    add_attributes(call, "nounwind", "willreturn", "memory(none)")
    return call


def escape(data: bytes) -> str:
    """The bytes as an LLVM string literal."""
    pieces = [chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\{b:02X}" for b in data]
    return '"' + "".join(pieces) + '"'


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
