"""Checks `primitive f(x: int): int`, which declares a function that C code supplies.

A primitive has a header and no body. If the runtime has a function of that name, the two must agree
in their signatures. Otherwise the name must not be one that the runtime needs for itself.
"""

from __future__ import annotations

from tiger.semantics.context import Context
from tiger.semantics.errors import hints
from tiger.semantics.functions import Header
from tiger.syntax import ast
from tiger.tat import library, types
from tiger.tat import nodes as tat


def check_primitive(cx: Context, node: ast.PrimitiveDec, header: Header) -> tat.Primitive:
    name, span, signature = node.name.text, node.name.span, header.signature
    builtin = library.PRIMITIVES.get(name)
    if builtin and builtin.signature != signature:
        if types.ERROR not in (*signature.parameters, signature.result):
            takes, gives = builtin.signature.parameters, builtin.signature.result
            result = "" if gives is types.VOID else f": {gives}"
            hint = f"it is `{hints.called(name, takes)}{result}`"
            cx.error("type", f"the runtime's `{name}` has a different signature", span, hint=hint)
    elif name in library.RUNTIME_NAMES or name.startswith("tiger_"):
        message = f"`{name}` cannot be a primitive: the runtime needs that C name"
        cx.error("link", message, span, hint="give the C function another name")
    return tat.Primitive(
        node.span, signature.result, name, span, name.encode(), header.parameters, header.result
    )
