"""The table of `tiger show layouts`: how optimised code stores each type, and why."""

from __future__ import annotations

from collections.abc import Iterator

from tiger.analysis.callgraph import CallGraph
from tiger.analysis.captures import place_variables
from tiger.analysis.storage import Reason, Storage, ValueLayout
from tiger.analysis.survey import Survey
from tiger.base.options import Options
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.preludes import is_in_prelude
from tiger.tools.views.tables import Row, place

_POINTER = "a pointer to the heap"


def layouts(program: tat.Program, options: Options) -> list[Row]:
    survey = Survey(program)
    place_variables(survey)
    storage = Storage(program, survey, CallGraph(survey))
    declared = [
        node
        for node in tat.walk(program.body)
        if isinstance(node, tat.RecordType | tat.ArrayType | tat.ClassType)
        if not is_in_prelude(node)
    ]
    places = {types.STRING: "built in"} | {node.type: place(node.name_span) for node in declared}
    rows = []
    for type_, at in places.items():
        stored, why = _described(type_, storage)
        if options.level == 0:
            stored, why = _POINTER, "-O0 gives every type the plain layout"
        rows.append({"type": type_.name, "at": at, "stored as": stored, "because": why})
    return rows


def _described(type_: types.Type, storage: Storage) -> tuple[str, str]:
    if isinstance(type_, types.Class):
        return _POINTER, "an object may be of any subclass"
    if isinstance(type_, types.Array):
        if element := storage.values.get(type_.element):
            return f"a pointer to values of {element.size} bytes", f"`{type_.element}` is a value"
        return _POINTER, "its length is known only at run time"
    if layout := storage.values.get(type_):
        why = "no field is assigned, and no two are compared"
        return f"a value of {layout.size} bytes", "; ".join([why, *_nil_of(layout)])
    if type_ in storage.plain:
        return _POINTER, _text_of(storage.plain[type_])
    return "a word that holds up to 7 bytes, or a pointer", "no C code can see a string"


def _nil_of(layout: ValueLayout) -> Iterator[str]:
    if layout.tells_nil == len(layout.fields):
        yield "a flag tells nil"
    elif layout.tells_nil is not None:
        yield f"nil has no `{layout.fields[layout.tells_nil].name}`"


def _text_of(reason: Reason) -> str:
    return f"{reason.text}, at {place(reason.span)}" if reason.span else reason.text
