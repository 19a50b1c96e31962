"""How values lie in memory. runtime/runtime.h says the same in C.

Every target has 8-byte pointers and aligns things naturally; the back end refuses any other.

    string   a 32-bit length, the bytes, and NULs to the end of a word (at least one)
    array    a 32-bit length, four bytes of the runtime's, and the elements
    record   its pointers and then its integers, with no header
    object   its method table; then for each class from the root, its attributes and its captures
"""

from __future__ import annotations

from collections.abc import Mapping

from tiger.staging.captures import held_by
from tiger.staging.survey import Home, Routine, Var
from tiger.tat import types

WORD = 8
INT_BYTES = 4
STRING_BYTES_AT = 4
ELEMENTS_AT = 8
INLINE_WORDS = 16  # compiled code allocates objects up to this size by itself

METHOD_TABLE = "method table"
Member = types.Field | Var | str


class Shape:
    """The layout of a record or an object. `members` says which of them are pointers."""

    def __init__(self, members: Mapping[Member, bool]) -> None:
        self.members = members
        self.positions = {member: position for position, member in enumerate(members)}
        self.offsets: dict[Member, int] = {}
        self.gaps: list[int] = []  # of four bytes each, which must not look like half a pointer
        end = 0
        for member, is_pointer in members.items():
            if is_pointer and end % WORD:
                self.gaps.append(end)
                end += INT_BYTES
            self.offsets[member] = end
            end += WORD if is_pointer else INT_BYTES
        if end % WORD:
            self.gaps.append(end)
        self.words = max(-(-end // WORD), 1)  # even an empty record has an address of its own
        self.holds_pointers = any(p and m != METHOD_TABLE for m, p in members.items())


def shape_of(type_: types.Record | types.Class, classes: Mapping[types.Class, Routine]) -> Shape:
    if isinstance(type_, types.Record):
        fields = sorted(type_.fields, key=lambda field: field.type is types.INT)
        return Shape({field: types.is_reference(field.type) for field in fields})
    members: dict[Member, bool] = {METHOD_TABLE: True}
    for class_ in reversed(list(type_.lineage())):
        for field in class_.fields:
            if field.type is not types.VOID:
                members.setdefault(field, types.is_reference(field.type))
        for variable in held_by(classes[class_]) if class_ in classes else ():
            is_pointer = variable.home is Home.BOX or types.is_reference(variable.type)
            members.setdefault(variable, is_pointer)
    return Shape(members)
