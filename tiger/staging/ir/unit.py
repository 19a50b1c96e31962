"""The LLVM module under construction: its constants, globals, types and declarations.

Each is made on first use. The names of the program's own things all hold a dot, so that none can
clash with a C name such as `main` or `memcpy`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping
from typing import TypeAlias, TypeVar

from llvmlite import ir

from tiger.analysis.survey import Memory, Routine, Var
from tiger.base.excerpts import place_of
from tiger.base.source import Span, encode
from tiger.staging.environment import Static
from tiger.staging.ir import layout, llvm, runtime
from tiger.staging.ir.instructions import Block, Builder
from tiger.staging.ir.llvm import I1, I32, PTR, Metadata, Operand
from tiger.staging.ir.symbols import Function, Global, contents_of
from tiger.tat import nodes as tat
from tiger.tat import types

Value: TypeAlias = Static | Operand  # what a template gives: static, or residual

# Lengths and the bytes of strings: compiled code never stores to them. Yet they are not invariant,
# since the collector hands the same memory out again.
IMMUTABLE = "immutable"

# LLVM's time on a call grows faster than its arguments, so any more go through globals.
_MOST_ARGUMENTS = 64

_Made = TypeVar("_Made")


def is_static(value: Value) -> bool:
    return value is None or isinstance(value, int | bytes)


class Unit:
    def __init__(
        self, triple: str, data_layout: str, classes: Mapping[types.Class, Routine]
    ) -> None:
        self.module = ir.Module("tiger", context=ir.Context())
        self.module.triple, self.module.data_layout = triple, data_layout
        self.most_arguments, self.inline_words = _MOST_ARGUMENTS, layout.INLINE_WORDS
        self.roots: list[Operand] = []  # the globals that may point into the heap
        self.session_slots: dict[Var, int] = {}  # the globals that the REPL keeps in its own array
        self.is_optimised = False  # or LLVM would not use what it is told about memory
        self.is_interruptible = False  # Ctrl-C may then move the stack's limit at any moment
        self.primitives: dict[str, tat.Primitive] = {}  # the C functions that the code calls
        self.c_that_collects: set[str] = set()  # as the IR refers to each
        self.layouts = layout.Layouts(classes)
        self.detail_of: Callable[[Span], str] = lambda span: str(span.end - span.start)
        self.string_constant: Callable[[bytes], Operand] = self.plain_string
        self._made: dict[Hashable, object] = {}

    def once(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]  # type: ignore[return-value]

    # Constants

    def operand(self, value: Value) -> Operand:
        """Any value as an operand of an instruction: this is where static meets residual."""
        if isinstance(value, int):
            return llvm.i32(value)
        if isinstance(value, bytes):
            return self.once(value, lambda: self.string_constant(value))
        return llvm.NULL if value is None else value

    def plain_string(self, text: bytes) -> Operand:
        if len(text) <= 1:
            return self.external_word("short_strings", text[0] + 1 if text else 0)
        if len(text) < layout.LONG_STRING:
            size = max((layout.STRING_BYTES_AT + len(text)) // layout.WORD + 1, 2) * layout.WORD
            padded = text.ljust(size - layout.STRING_BYTES_AT, b"\0")
            types_, rest = f"[{len(padded)} x i8]", _bytes(padded)
        else:
            far = contents_of(self.constant("bytes.1", _bytes(text + b"\0")))
            types_, rest = "[4 x i8], ptr, ptr", f"{_bytes(text[:4])}, {far}, ptr null"
        return self.constant("string.1", f"{{i32, {types_}}} {{i32 {len(text)}, {rest}}}")

    def text(self, text: str) -> Operand:
        """A C string, for a message."""
        data = os.fsencode(text) + b"\0"
        return self.once(("text", text), lambda: self.constant("text.1", _bytes(data), 1))

    def place(self, span: Span) -> Operand:
        """Two C strings in a row: runtime/basics.h describes them."""
        place = place_of(span)
        data = os.fsencode(place) + b"\0" + encode(self.detail_of(span)) + b"\0"
        name = "at.{1}.{2}".format(*place.rsplit(":", 2))
        return self.once(("place", data), lambda: self.constant(name, _bytes(data), 1))

    def constant(self, name: str, contents: str, align: int = layout.WORD) -> Global:
        constant = Global(self.module, name, "private", "unnamed_addr constant", contents)
        constant.notes = f", align {align}"
        return constant

    def table(self, name: str, addresses: list[Operand]) -> Global:
        entries = ", ".join(map(contents_of, addresses))
        return self.constant(name, f"[{len(addresses)} x ptr] [{entries}]")

    def closure(self, name: str, code: Operand, identity: int) -> Global:
        return self.constant(name, f"{{ptr, i32}} {{{contents_of(code)}, i32 {identity}}}")

    # Globals and functions

    def global_for(self, variable: Var) -> Operand:
        """The address of a Tiger variable whose home is a global."""

        def define() -> Operand:
            type_ = self.type_of(variable.type)
            if variable in self.session_slots:
                address = self.external_word("session", self.session_slots[variable])
            else:
                address = self.variable(f"var.{variable.node.name}", ir.Constant(type_, None))
            self.roots += [_inside(address, type_, path) for path in llvm.pointers_in(type_)]
            return address

        return self.once(variable, define)

    def register_roots(self, main: Operand) -> None:
        """Begin the program by telling the collector which globals to look in."""
        if self.roots and not main.is_compiled:
            builder, table = Builder(main.blocks[0]), self.table("roots.all", self.roots)
            with builder.at_start():
                builder.call(self.runtime("add_roots"), [table, llvm.i32(len(self.roots))])

    def variable(self, name: str, initial: Operand) -> Global:
        return Global(self.module, name, "internal", "global", contents_of(initial))

    def external(self, name: str) -> Global:
        """A variable of the runtime's. Its size is left unsaid."""
        return self.once(
            ("external", name),
            lambda: Global(self.module, f"tiger_{name}", "external", "global", "[0 x i64]"),
        )

    def external_word(self, name: str, index: int) -> Operand:
        array = self.external(name).get_reference()
        return ir.FormattedConstant(PTR, f"getelementptr (i64, ptr {array}, i64 {index})")

    def extra_argument(self, position: int, type_: llvm.Type) -> Operand:
        """The collector need not know of these: a function reads its own before all else."""
        key, zero = ("argument", position, str(type_)), ir.Constant(type_, None)
        return self.once(key, lambda: self.variable("argument.1", zero))

    def function(self, name: str, result: llvm.Type, parameters: list[llvm.Type]) -> Operand:
        signature = ir.FunctionType(result, parameters[: self.most_arguments])
        function = Function(self.module, signature, self.module.get_unique_name(name))
        function.linkage = "internal"
        function.add_attributes("nounwind")
        return function

    def close_undefined(self) -> None:
        """Give a body to each function that has none, since staging never reached its declaration.
        That stands after an `exit`, say, so the function cannot run. Its address may still be
        compared with another's, so its code must not be empty."""
        for function in self.module.functions:
            if function.linkage == "internal" and not function.blocks:
                function.blocks.append(Block(function, "entry"))
                builder = Builder(function.blocks[0])
                builder.call(self.intrinsic("llvm.trap", ir.FunctionType(llvm.VOID, [])), [])
                builder.unreachable()

    def c_function(self, name: str, result: llvm.Type, parameters: list[llvm.Type]) -> Operand:
        function = Function(self.module, ir.FunctionType(result, parameters), name)
        function.add_attributes("nounwind")
        for value in (*function.args, function.return_value):
            if value.type in (I1, I32):  # RISC-V's C passes narrow integers widened
                value.add_attribute("signext" if value.type == I32 else "zeroext")
        return function

    def runtime(self, name: str) -> Operand:
        def declare() -> Operand:
            entry = runtime.FUNCTIONS[name]
            function = self.c_function(f"tiger_{name}", entry.result, list(entry.parameters))
            function.add_attributes(*entry.attributes)
            if entry.collects:
                self.c_that_collects.add(function.get_reference())
                function.return_value.add_attribute("nonnull")
                if not name.startswith("packed_"):  # whose result may not be an address
                    function.return_value.attributes.dereferenceable = layout.WORD
            return function

        return self.once(("runtime", name), declare)

    def primitive(self, node: tat.Primitive) -> Operand:
        """Two declarations may give one C function different types, so each call states its own."""

        def declare() -> Operand:
            result = self.type_of(node.type)
            parameters = [self.type_of(parameter.type) for parameter in node.parameters]
            self.primitives[node.name] = node
            function = self.c_function(node.name, result, parameters)
            function.add_attributes("nobuiltin")  # whatever libc means by that name
            self.c_that_collects.add(function.get_reference())
            return function

        return self.once(("primitive", node.name), declare)

    def intrinsic(self, name: str, signature: llvm.Type) -> Operand:
        return self.once(name, lambda: Function(self.module, signature, name))

    # Types and metadata

    def type_of(self, type_: types.Type) -> llvm.Type:
        return self.layouts.type_of(type_)

    def shape(self, type_: types.Record | types.Class) -> layout.Shape:
        return self.layouts.shape(type_)

    def struct(self, type_: types.Record) -> llvm.Type:
        def define() -> llvm.Type:
            context = self.module.context
            struct = context.get_identified_type(context.scope.deduplicate(f"type.{type_.name}"))
            struct.set_body(*self.shape(type_).members.values())
            return struct

        return self.once(("struct", type_), define)

    def metadata(self, text: str) -> Metadata:
        return self.once(("metadata", text), lambda: Metadata(self.module, text))

    def alias_tag(self, memory: Memory) -> Metadata:
        """Tells LLVM that accesses with different tags cannot touch the same bytes."""

        def define() -> Metadata:
            root = self.metadata('!{!"Tiger memory"}')
            owner = memory.node if isinstance(memory, Var) else memory
            name = owner if isinstance(owner, str) else owner.name
            text = f'!{{!"{name}.{len(self._made)}", {root.ref}, i64 0}}'
            kind = Metadata(self.module, text).ref
            return Metadata(self.module, f"!{{{kind}, {kind}, i64 0}}")

        return self.once(("alias", memory), define)


def _inside(address: Operand, type_: llvm.Type, path: list[int]) -> Operand:
    """The address of the part of a global that those indices lead to."""
    if not path:
        return address
    indices = "".join(f", i32 {index}" for index in (0, *path))
    text = f"getelementptr ({type_}, ptr {address.get_reference()}{indices})"
    return ir.FormattedConstant(PTR, text)


def _bytes(data: bytes) -> str:
    return f"[{len(data)} x i8] c{llvm.escape(data)}"
