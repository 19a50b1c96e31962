"""DWARF: ties instructions to the source, and describes variables and types for a debugger.

The language is declared to be C, whose expressions suit: `print list.next`, or `print row[3]`.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from llvmlite import ir

from tiger.analysis.survey import Var
from tiger.base.source import Source
from tiger.staging.ir import flow, layout, llvm
from tiger.staging.ir.emitter import Emitter
from tiger.staging.ir.instructions import Decorated
from tiger.staging.ir.llvm import Metadata, Operand
from tiger.staging.ir.unit import Unit
from tiger.tat import nodes as tat
from tiger.tat import types

_DEEPEST_SCOPE = 200  # LLVM walks scopes recursively

# Programs for DWARF's stack machine. `_HERE` is the address of an array, or of a string's `bytes`.
_HERE = "push_object_address"
_ARRAY_LENGTH = f"{_HERE} deref_size {layout.INT_BYTES}"
_ARRAY_START = f"{_HERE} plus_uconst {layout.ELEMENTS_AT}"
_STRING = f"{_HERE} constu {layout.STRING_BYTES_AT} minus"
_STRING_LENGTH = f"{_STRING} deref_size {layout.INT_BYTES}"
_STRING_START = (  # here, or if it is long, where its second word says
    f"{_STRING} plus_uconst {layout.WORD} deref {_HERE} minus "
    f"{_STRING_LENGTH} constu {layout.LONG_STRING} ge mul {_HERE} plus"
)


def _expression(program: str) -> str:
    words = [word if word.isdigit() else f"DW_OP_{word}" for word in program.split()]
    return f"!DIExpression({', '.join(words)})"


def _quoted(text: str) -> str:
    return llvm.escape(os.fsencode(text))


class DebugInfo:
    def __init__(self, unit: Unit, source: Source, is_full: bool) -> None:
        self.unit = unit
        self.source = source
        self.is_full = is_full  # for a debugger; otherwise only lines, which stand for nodes
        self.nodes: list[tat.Node] = []  # then line n stands for nodes[n - 1]
        self.globals: list[Metadata] = []
        self.compile_unit = Metadata(unit.module)
        self._types: dict[types.Type, Metadata] = {}
        unit.module.add_named_metadata("llvm.dbg.cu", self.compile_unit)
        for flag in ('i32 7, !"Dwarf Version", i32 4', 'i32 2, !"Debug Info Version", i32 3'):
            unit.module.add_named_metadata("llvm.module.flags", unit.metadata(f"!{{{flag}}}"))

    def finish(self) -> None:
        self.compile_unit.text = (
            f"distinct !DICompileUnit(language: DW_LANG_C99, file: {self.file(self.source)}, "
            f'producer: "tiger", globals: {self.tuple_of([each.ref for each in self.globals])}, '
            f"emissionKind: {'FullDebug' if self.is_full else 'LineTablesOnly'})"
        )

    def function(self, node: tat.Declaration | None, code: Emitter) -> FunctionInfo:
        return FunctionInfo(self, node, code)

    def node(self, text: str) -> str:
        return self.unit.metadata(text).ref

    def tuple_of(self, items: list[str]) -> str:
        return self.node(f"!{{{', '.join(items)}}}")

    def file(self, source: Source) -> str:
        folder = "."
        with suppress(OSError):
            folder = os.getcwd() if self.is_full else folder
        return self.node(f"!DIFile(filename: {_quoted(source.name)}, directory: {_quoted(folder)})")

    def type(self, type_: types.Type) -> str:
        if type_ is types.VOID:
            return "null"
        if type_ is types.INT:
            return self.node('!DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)')
        if type_ not in self._types:
            # This comes first, since types may be recursive.
            pointer = self._types[type_] = Metadata(self.unit.module)
            tag = "reference" if isinstance(type_, types.Array) else "pointer"
            target = self._pointee(type_)
            pointer.text = f"!DIDerivedType(tag: DW_TAG_{tag}_type, baseType: {target}, size: 64)"
        return self._types[type_].ref

    def _pointee(self, type_: types.Type) -> str:
        if isinstance(type_, types.Array):
            return self._sequence(self.type(type_.element), _ARRAY_LENGTH, _ARRAY_START)
        words, members = self._members(type_)
        return self.node(
            f"!DICompositeType(tag: DW_TAG_structure_type, name: {_quoted(type_.name)}, "
            f"size: {words * 64}, elements: {self.tuple_of(members)})"
        )

    def _sequence(self, element: str, count: str, start: str) -> str:
        """An array whose length and start the debugger works out from its address."""
        bounds = self.tuple_of([self.node(f"!DISubrange(count: {_expression(count)})")])
        return self.node(
            f"!DICompositeType(tag: DW_TAG_array_type, baseType: {element}, elements: {bounds}, "
            f"dataLocation: {_expression(start)})"
        )

    def _members(self, type_: types.Type) -> tuple[int, list[str]]:
        def member(name: str, kind: str, offset: int) -> str:
            return self.node(
                f'!DIDerivedType(tag: DW_TAG_member, name: "{name}", baseType: {kind}, '
                f"offset: {offset * 8})"
            )

        if isinstance(type_, types.Record | types.Class):
            shape = self.unit.shape(type_)
            fields = [field for field in type_.fields if field in shape.offsets]
            return shape.words, [
                member(f.name, self.type(f.type), shape.offsets[f]) for f in fields
            ]
        if isinstance(type_, types.Function):  # gdb shows such a pointer with its function's name
            code = self.node(f"!DISubroutineType(types: {self.tuple_of(['null'])})")
            text = f"!DIDerivedType(tag: DW_TAG_pointer_type, baseType: {code}, size: 64)"
            return 1, [member("code", self.node(text), 0)]
        byte = self.node('!DIBasicType(name: "char", size: 8, encoding: DW_ATE_signed_char)')
        text = self._sequence(byte, _STRING_LENGTH, _STRING_START)
        length = member("length", self.type(types.INT), 0)
        return 2, [length, member("bytes", text, layout.STRING_BYTES_AT)]


class FunctionInfo:
    """Where in the source one function's emitter is."""

    def __init__(self, info: DebugInfo, node: tat.Declaration | None, code: Emitter) -> None:
        self._info, self._node, self._code = info, node, code
        self._source = node.span.source if node else info.source
        self._line = node.span.line if node else 1
        self._depth = 0
        is_main = code.function.name == "tiger_main"
        name = node.name if node else code.function.name
        described = []
        if info.is_full and isinstance(node, tat.Function | tat.Method):
            described = [info.type(each.type) for each in (node, *node.parameters)]
        file = info.file(self._source)
        subprogram = Metadata(
            info.unit.module,
            f"distinct !DISubprogram(name: {_quoted(name)}, scope: {file}, file: {file}, "
            f"line: {self._line}, scopeLine: {self._line}, unit: {info.compile_unit.ref}, "
            f"type: {info.node(f'!DISubroutineType(types: {info.tuple_of(described)})')}, "
            f"spFlags: DISPFlagDefinition{' | DISPFlagMainSubprogram' if is_main else ''})",
        )
        code.function.set_metadata("dbg", subprogram)
        self._scope = subprogram.ref
        # Instructions with no location are the prologue, which a breakpoint on a function skips.
        if info.is_full:
            code.function.add_attributes('"frame-pointer"="all"', "uwtable")
        if not info.is_full or not isinstance(node, tat.Function | tat.Method):
            self._locate(self._source, self._line, 0, node)

    @contextmanager
    def at(self, node: tat.Node) -> Iterator[None]:
        """Attribute to the node what is emitted meanwhile. Variables declared then end with it."""
        builder = self._code.builder
        outer = builder.location, self._scope, self._depth
        self.move_to(node)
        try:
            yield
        finally:
            builder.location, self._scope, self._depth = outer

    def move_to(self, node: tat.Node) -> None:
        span = tat.own_span(node)
        self._locate(span.source, *span.source.position(span.start), node)

    def move_to_end(self) -> None:
        end = self._node.span.end if self._node else len(self._source.text.rstrip())
        self._locate(self._source, *self._source.position(max(end - 1, 0)), self._node)

    def _location(self, source: Source, line: int, column: int) -> Metadata:
        scope = self._scope
        if source is not self._source:
            file = self._info.file(source)
            scope = self._info.node(
                f"!DILexicalBlockFile(scope: {scope}, file: {file}, discriminator: 0)"
            )
        column = column if column < 2**16 else 0
        return self._info.unit.metadata(
            f"!DILocation(line: {line}, column: {column}, scope: {scope})"
        )

    def _locate(self, source: Source, line: int, column: int, node: tat.Node | None) -> None:
        info = self._info
        if not info.is_full:
            info.nodes += [node] if node else []
            source, line, column = self._source, len(info.nodes) if node else 0, 0
        self._code.builder.location = self._location(source, line, column)

    def describe(self, variable: Var, address: Operand) -> None:
        """Tell the debugger that from here on the variable is at the address."""
        info, node, builder = self._info, variable.node, self._code.builder
        line, file = node.span.line, info.file(node.span.source)
        facts = f'name: "{node.name}", file: {file}, line: {line}, type: {info.type(variable.type)}'
        if variable.once and "!dbg" not in address.notes:
            self._describe_global(address, facts)  # for the functions; its owner sees a local
        if indirect := not flow.is_slot(address):
            slot = self._code.stack_slot(llvm.PTR, node.name)
            builder.store(address, slot)
            address = slot
        is_own = variable.owner.node is self._node
        if is_own and isinstance(node, tat.Parameter):
            facts += f", arg: {variable.index + 1}"
        elif is_own and self._depth < _DEEPEST_SCOPE:  # a scope each, since names may be reused
            where = f"scope: {self._scope}, file: {info.file(self._source)}, line: {line}"
            text = f"distinct !DILexicalBlock({where})"
            self._scope, self._depth = Metadata(info.unit.module, text).ref, self._depth + 1
        local = Metadata(info.unit.module, f"!DILocalVariable({facts}, scope: {self._scope})")
        expression = info.unit.metadata(_expression("deref" if indirect else ""))
        signature = ir.FunctionType(llvm.VOID, [ir.MetaDataType()] * 3)
        declare = info.unit.intrinsic("llvm.dbg.declare", signature)
        call = builder.call(declare, [Decorated("metadata ptr", address), local, expression])
        call.location = self._location(self._source, line, 0)

    def _describe_global(self, address: Operand, facts: str) -> None:
        info = self._info
        facts += f", scope: {info.compile_unit.ref}, isLocal: true, isDefinition: true"
        text = f"distinct !DIGlobalVariable({facts})"
        variable = Metadata(info.unit.module, text)
        described = info.unit.metadata(
            f"!DIGlobalVariableExpression(var: {variable.ref}, expr: !DIExpression())"
        )
        address.set_metadata("dbg", described)
        info.globals.append(described)
