"""Shows a value that compiled code left in memory, as Tiger would write it.

Long and deep values are cut short with `...`, and a value inside itself is `<cycle>`.
"""

from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING

from tiger.base.limits import DeepRecursion
from tiger.staging.ir import layout
from tiger.tat import types
from tiger.tat.notation import quote

if TYPE_CHECKING:
    from tiger.backend.jit import Loaded
    from tiger.staging.program import Residual

Classes = dict[int, tuple[types.Class, layout.Shape]]  # by the address of a method table

_MOST_ELEMENTS = 20
_MOST_BYTES = 200  # of a string inside another value
_MOST_DEPTH = 8
_MOST_VALUES = 200


def classes_of(residual: Residual, loaded: Loaded) -> Classes:
    """Those of the objects that this code can make."""
    layouts = layout.Layouts(residual.survey.classes)
    with DeepRecursion():
        return {
            _word_at(loaded.exported["tiger_classes"] + n * layout.WORD): (
                each,
                layouts.shape(each),
            )
            for n, each in enumerate(residual.listed_classes)
        }


def show_value(address: int, type_: types.Type, classes: Classes) -> str:
    """`address` is that of a variable of the type."""
    shown, records = 0, layout.Layouts({})

    def show(at: int, type_: types.Type, outer: tuple[int, ...]) -> str:
        nonlocal shown
        shown += 1
        if type_ is types.INT:
            return str(_int_at(at))
        if not (pointer := _word_at(at)):
            return "nil"
        if type_ is types.STRING:
            text = _string_at(pointer)
            return (
                quote(text[:_MOST_BYTES]) + "..." if outer and text[_MOST_BYTES:] else quote(text)
            )
        if isinstance(type_, types.Function):
            return "<function>"
        if pointer in outer:
            return "<cycle>"
        if len(outer) >= _MOST_DEPTH or shown > _MOST_VALUES:
            return "..."
        inner = (*outer, pointer)
        if isinstance(type_, types.Array):
            length, first = _int_at(pointer), pointer + layout.ELEMENTS_AT
            step = layout.INT_BYTES if type_.element is types.INT else layout.WORD
            places = range(first, first + step * min(length, _MOST_ELEMENTS), step)
            items = [show(place, type_.element, inner) for place in places]
            more = [f"... {length - len(items)} more"] if length > len(items) else []
            return f"[{', '.join(items + more)}]"
        actual, shape = (
            (type_, records.shape(type_))
            if isinstance(type_, types.Record)
            else classes[_word_at(pointer)]
        )
        offsets, fields = shape.offsets, []
        for field in actual.fields:
            value = show(pointer + offsets[field], field.type, inner) if field in offsets else "()"
            fields.append(f"{field.name} = {value}")
        return f"{actual.name}{{{', '.join(fields)}}}"

    return show(address, type_, ())


def _string_at(address: int) -> bytes:
    if (length := _int_at(address)) < layout.LONG_STRING:
        return ctypes.string_at(address + layout.STRING_BYTES_AT, length)
    return ctypes.string_at(_word_at(address + layout.WORD), length)


def _word_at(address: int) -> int:
    return ctypes.c_uint64.from_address(address).value


def _int_at(address: int) -> int:
    return ctypes.c_int32.from_address(address).value
