"""How values lie in memory. runtime/layout.h says the same in C.

Every target has 8-byte pointers and aligns things naturally; the back end refuses any other.

    string   a 32-bit length, the bytes, and NULs to the end of a word (at least one); or, if it is
             long, the length, its first four bytes, their address, and a word of the runtime's
    array    a 32-bit length, four bytes of the runtime's, and the elements
    record   its pointers and then its integers, with no header
    object   its method table; then for each class from the root, its attributes and its captures
    closure  its code; a 32-bit number, which is 0 unless it is a constant; and its captures
"""

from __future__ import annotations

from collections.abc import Mapping

from tiger.analysis.captures import held_by
from tiger.analysis.survey import Home, Routine, Var
from tiger.tat import types

WORD = 8
INT_BYTES = 4
STRING_BYTES_AT = 4
LONG_STRING = 120  # bytes
READABLE = 16  # bytes at the start of any string or array, even if some are a neighbour's
ELEMENTS_AT = 8
INLINE_WORDS = 16  # compiled code allocates objects up to this size by itself

IDENTITY_AT = 8

METHOD_TABLE, CODE, IDENTITY = "method table", "code", "identity"
CLOSURES = "closures"  # the kind of memory that they are
# The pair is a variable that a class captures.
Member = types.Field | tuple[types.Class, Var] | Var | str


class Shape:
    """The layout of a record, an object or a closure. `members` are those that it adds to its
    parent's, and says which of them are pointers."""

    def __init__(self, members: Mapping[Member, bool], parent: Shape | None = None) -> None:
        self.members = members
        self.positions = {member: position for position, member in enumerate(members)}
        # A member has one offset in all the classes that have it, so those share this table.
        self.offsets: dict[Member, int] = parent.offsets if parent else {}
        self.gaps: list[int] = []  # of four bytes each, which must not look like half a pointer
        self.end: int = parent.end if parent else 0
        for member, is_pointer in members.items():
            if is_pointer and self.end % WORD:
                self.gaps.append(self.end)
                self.end += INT_BYTES
            self.offsets[member] = self.end
            self.end += WORD if is_pointer else INT_BYTES
        self.words = max(-(-self.end // WORD), 1)  # even an empty record has an address of its own
        self.holds_pointers: bool = parent.holds_pointers if parent else False
        self.holds_pointers |= any(p and not isinstance(m, str) for m, p in members.items())


def closure_shape(captures: Mapping[Var, bool]) -> Shape:
    integers_first = sorted(captures.items(), key=lambda capture: capture[1])
    members: dict[Member, bool] = {CODE: True, IDENTITY: False}
    return Shape(members | dict(integers_first))


class Layouts:
    """The shapes of one program's types."""

    def __init__(self, classes: Mapping[types.Class, Routine]) -> None:
        self._classes = classes
        self._shapes: dict[types.Type, Shape] = {types.OBJECT: Shape({METHOD_TABLE: True})}

    def shape(self, type_: types.Record | types.Class) -> Shape:
        if type_ not in self._shapes:
            if isinstance(type_, types.Record):
                fields = sorted(type_.fields, key=lambda field: field.type is types.INT)
                self._shapes[type_] = Shape({f: types.is_reference(f.type) for f in fields})
            else:
                assert type_.parent
                self._shapes[type_] = Shape(self._added_by(type_), self.shape(type_.parent))
        return self._shapes[type_]

    def _added_by(self, class_: types.Class) -> dict[Member, bool]:
        members: dict[Member, bool] = {
            field: types.is_reference(field.type)
            for field in class_.own_fields()
            if field.type is not types.VOID
        }
        for variable in held_by(self._classes[class_]):
            is_pointer = variable.home is Home.BOX or types.is_reference(variable.type)
            members[class_, variable] = is_pointer
        return members
