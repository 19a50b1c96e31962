"""The stages that are best seen as tables: tokens, chunks, captures and calls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tiger.analysis.callgraph import CallGraph
from tiger.analysis.captures import place_variables
from tiger.analysis.survey import Routine, Survey
from tiger.base.excerpts import clip, printable
from tiger.base.source import Span
from tiger.syntax.lexer import Lexed
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.bindings import Bindings
from tiger.tat.library import CHUNK_NAMES, PRELUDE
from tiger.tat.preludes import is_in_prelude

Row = dict[str, Any]

_OUTSIDE = {PRELUDE: "in the prelude"}


def place(span: Span) -> str:
    return str(span) if span.source.imported_at else f"{span.line}:{span.column}"


def pair(chunk: int, index: int) -> str:
    return f"({CHUNK_NAMES.get(chunk, chunk)}, {index})"


def signature(node: tat.Declaration) -> str:
    """A declaration in brief, as Tiger would write it."""
    if isinstance(node, tat.Function | tat.Primitive | tat.Method):
        parameters = ", ".join(f"{p.name}: {p.type}" for p in node.parameters if p.annotation)
        result = "" if node.type is types.VOID else f": {node.type}"
        return f"{type(node).__name__.lower()} {node.name}({parameters}){result}"
    if isinstance(node, tat.For):
        return f"for {node.name}: int"
    if isinstance(node, tat.Parameter):
        return f"parameter {node.name}: {node.type}"
    if isinstance(node, tat.AliasType):
        return f"type {node.name} = {node.target.name}"
    if isinstance(node, tat.ArrayType):
        return f"type {node.name} = array of {node.element.name}"
    if isinstance(node, tat.FunctionType):
        return f"type {node.name} = {node.arrow.type}"
    if isinstance(node, tat.RecordType) and isinstance(node.type, types.Record):
        return (
            f"type {node.name} = {{{', '.join(f'{f.name}: {f.type}' for f in node.type.fields)}}}"
        )
    return (
        f"class {node.name}" if isinstance(node, tat.ClassType) else f"var {node.name}: {node.type}"
    )


def tokens(lexed: Lexed) -> list[Row]:
    return [{"at": place(t.span), "token": t.type, "text": t.span.text} for t in lexed.tokens]


def environment(program: tat.Program) -> dict[str, list[Row]]:
    bindings = Bindings(program.body)
    chunks: list[Row] = [
        {
            "chunk": scope.depth - 1,
            "index": index,
            "declares": signature(each),
            "at": place(each.name_span),
        }
        for scope in bindings.chunks
        for index, each in enumerate(scope.top)
    ]
    uses = []
    for use in tat.walk(program.body):
        if isinstance(use, tat.Reference):
            declaration = bindings.declaration(use)
            where = (
                place(declaration.name_span) if declaration else _OUTSIDE.get(use.chunk, "built in")
            )
            uses.append(
                {
                    "at": place(use.span),
                    "use": use.name,
                    "pair": pair(use.chunk, use.index),
                    "declared": where,
                }
            )
    return {"chunks": chunks, "uses": uses}


def _name(routine: Routine) -> str:
    if isinstance(routine.node, tat.Method):
        return f"{routine.node.parameters[0].type}.{routine.name}"
    if isinstance(routine.node, tat.ClassType):
        return f"new {routine.name}"
    return routine.name if routine.node else "(top level)"


def captures(program: tat.Program) -> list[Row]:
    survey = Survey(program)
    place_variables(survey)
    return [
        {
            "variable": variable.node.name,
            "at": place(variable.node.name_span),
            "owner": _name(routine),
            "assigned": variable.assigned,
            "captured by": [_name(user) for user in variable.users],
            "lives in": variable.home.value,
        }
        for routine in survey.routines
        for variable in routine.variables
        if not is_in_prelude(variable.node)
    ]


def calls(program: tat.Program) -> tuple[list[Row], list[tuple[int, int]]]:
    """A row for each routine, and the calls as pairs of row numbers."""
    survey = Survey(program)
    graph = CallGraph(survey)
    edges = {
        routine: [callee for callee in graph.callees(routine) if not is_in_prelude(callee.node)]
        for routine in survey.routines
        if not is_in_prelude(routine.node)
    }
    number = {routine: position for position, routine in enumerate(edges)}
    rows = [
        {
            "function": _name(routine),
            "at": place(routine.node.name_span if routine.node else program.body.span),
            "recursive": routine.recursive,
            "calls": [_name(callee) for callee in callees],
        }
        for routine, callees in edges.items()
    ]
    return rows, [(number[r], number[callee]) for r, callees in edges.items() for callee in callees]


def as_text(rows: Sequence[Row]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return printable(
            (", ".join(value) or "-") if isinstance(value, list) else clip(str(value), 200)
        )

    if not rows:
        return "(none)"
    table = [
        [heading.upper() for heading in rows[0]],
        *[[cell(v) for v in row.values()] for row in rows],
    ]
    widths = [min(max(map(len, column)), 48) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in table)
