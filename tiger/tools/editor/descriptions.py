"""What the editor shows of a name or a file: hovers, signatures, an outline, and inferred types."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from tiger.base.diagnostics import Fix
from tiger.base.excerpts import clip
from tiger.base.source import Span
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import types
from tiger.tat.library import CHUNK_NAMES
from tiger.tat.preludes import Prelude
from tiger.tools.editor.index import Meaning
from tiger.tools.editor.reading import Reading

Kind = Literal["variable", "parameter", "function", "method", "property", "type", "class"]

_ROUTINES = ast.FunctionDec | ast.PrimitiveDec | ast.MethodDec
_KINDS: dict[str, Kind] = {
    "parameter": "parameter",
    "function": "function",
    "attribute": "property",
}


def kind_of(meaning: Meaning) -> Kind:
    if not isinstance(meaning, Symbol):
        return "method" if isinstance(meaning, types.Method) else "property"
    if meaning.role == "type":
        return "class" if isinstance(meaning.type, types.Class) else "type"
    return _KINDS.get(meaning.role, "variable")


def signature_of(meaning: Meaning) -> types.Signature | None:
    """If it can be called."""
    if isinstance(meaning, types.Method) or (isinstance(meaning, Symbol) and meaning.signature):
        return meaning.signature
    is_value = kind_of(meaning) != "type" and isinstance(meaning.type, types.Function)
    return meaning.type.signature if is_value and isinstance(meaning.type, types.Function) else None


def _spelt(type_: types.Type) -> str:
    return "?" if type_ is types.ERROR else "()" if type_ is types.VOID else type_.name


def parameters_of(meaning: Meaning, reading: Reading) -> list[str]:
    signature = signature_of(meaning)
    spelt = list(map(_spelt, signature.parameters if signature else ()))
    node = reading.declarations.get(meaning.span) if meaning.span else None
    if not isinstance(node, _ROUTINES):
        return spelt
    return [f"{each.name.text}: {each.type.text}" for each in node.parameters]


def heading(meaning: Meaning, reading: Reading) -> str:
    """As a call is written: `f(n: int): int`."""
    signature = signature_of(meaning)
    result = (
        f": {_spelt(signature.result)}" if signature and signature.result is not types.VOID else ""
    )
    return f"{meaning.name}({', '.join(parameters_of(meaning, reading))}){result}"


def summary(meaning: Meaning, reading: Reading) -> str:
    """One line of Tiger."""
    kind = kind_of(meaning)
    if isinstance(meaning, types.Method) or kind == "function":
        return f"{kind} {heading(meaning, reading)}"
    if kind not in ("type", "class"):
        return f"{meaning.name}: {_spelt(meaning.type)}"
    node = reading.declarations.get(meaning.span) if meaning.span else None
    if not isinstance(node, ast.TypeDec | ast.ClassDec):
        return f"{kind} {meaning.name}"
    if isinstance(node.type, ast.ClassType):
        return f"class {meaning.name}" + (
            f" extends {node.type.parent.text}" if node.type.parent else ""
        )
    return clip(f"type {meaning.name} = {' '.join(node.type.span.text.split())}", 200)


def hover(reading: Reading, offset: int) -> tuple[Span, str, str] | None:
    """What is under the cursor, a line of Tiger, and a line of prose."""
    if found := reading.name_at(offset):
        span, meaning = found
        about = "a field" if isinstance(meaning, types.Field) else f"a {kind_of(meaning)}"
        if isinstance(meaning, Symbol) and meaning.role != "attribute" and reading.program:
            chunk, index = Prelude(reading.program).pair(meaning.chunk, meaning.index)
            about += f", at (chunk, index) = ({CHUNK_NAMES.get(chunk, chunk)}, {index})"
        return span, summary(meaning, reading), about
    for node, type_, _ in reading.index.expressions if reading.index else ():
        if node.span.source is reading.source and node.span.start <= offset < node.span.end:
            own = node.operator.span if isinstance(node, ast.Binary) else node.span
            is_plain = isinstance(node, ast.Binary | ast.Int | ast.String | ast.Nil | ast.Subscript)
            is_shown = is_plain and type_ is not types.ERROR and own.start <= offset < own.end
            return (node.span, _spelt(type_), "the type of this expression") if is_shown else None
    return None


class Entry(NamedTuple):
    meaning: Meaning
    name: Span
    whole: Span
    children: list[Entry]


def outline(reading: Reading) -> list[Entry]:
    meanings = dict(reading.own_names)

    def entries(node: ast.Node) -> list[Entry]:
        below: list[Entry] = []
        for child in ast.children(node):
            if not (isinstance(node, _ROUTINES) and isinstance(child, ast.TypedName)):
                below += entries(child)
        name = getattr(node, "name", None)
        is_declaration = isinstance(node, ast.TypedName) or (
            name and name.span in reading.declarations
        )
        if name and is_declaration and name.span in meanings:
            return [Entry(meanings[name.span], name.span, node.span, below)]
        return below

    return entries(reading.tree) if reading.tree else []


def inferred_types(reading: Reading) -> Iterator[tuple[int, str]]:
    """Each annotation that was left out, and the offset where it would stand."""
    for span, meaning in reading.own_names:
        node, signature = reading.declarations.get(span), signature_of(meaning)
        if isinstance(node, ast.VarDec) and not node.type and not isinstance(meaning, types.Method):
            if meaning.type not in (types.ERROR, types.VOID):
                yield span.end, f": {meaning.type}"
        elif isinstance(node, _ROUTINES) and not node.result and signature:
            last = node.parameters[-1].span if node.parameters else span
            end = reading.source.text.find(")", last.end, node.span.end) + 1
            if end and signature.result not in (types.ERROR, types.VOID):
                yield end, f": {signature.result}"


def title_of(fix: Fix) -> str:
    old, new = fix.span.text.strip(), fix.text.strip()
    if old and new:
        return f"Replace `{old}` with `{new}`"
    if old or new:
        return f"Insert `{new}`" if new else f"Remove `{old}`"
    return "Use ordinary spaces"
