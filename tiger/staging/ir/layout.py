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
from tiger.staging.ir import llvm
from tiger.staging.ir.llvm import I32, PTR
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


def words_in(type_: llvm.Type) -> int:
    return -(-llvm.size_of(type_) // WORD)


class Shape:
    """The layout of a record, an object or a closure. `members` are those that it adds to its
    parent's, each with its LLVM type."""

    def __init__(self, members: Mapping[Member, llvm.Type], parent: Shape | None = None) -> None:
        self.members = members
        self.positions = {member: position for position, member in enumerate(members)}
        # A member has one offset in all the classes that have it, so those share this table.
        self.offsets: dict[Member, int] = parent.offsets if parent else {}
        self.gaps: list[int] = []  # of four bytes each, which must not look like half a pointer
        self.end: int = parent.end if parent else 0
        self.holds_pointers: bool = parent.holds_pointers if parent else False
        for member, type_ in members.items():
            if llvm.pointers_in(type_):
                self.holds_pointers |= not isinstance(member, str)
                if self.end % WORD:
                    self.gaps.append(self.end)
                    self.end += INT_BYTES
            self.offsets[member] = self.end
            self.end += llvm.size_of(type_)
        self.words = max(-(-self.end // WORD), 1)  # even an empty record has an address of its own


def closure_shape(captures: Mapping[Var, llvm.Type]) -> Shape:
    integers_first = sorted(captures.items(), key=lambda each: bool(llvm.pointers_in(each[1])))
    members: dict[Member, llvm.Type] = {CODE: PTR, IDENTITY: I32}
    return Shape(members | dict(integers_first))


class Layouts:
    """The shapes of one program's types."""

    def __init__(self, classes: Mapping[types.Class, Routine]) -> None:
        self._classes = classes
        self._shapes: dict[types.Type, Shape] = {types.OBJECT: Shape({METHOD_TABLE: PTR})}
        # The types whose values are not simply pointers. An optimisation may add to them.
        self.unboxed: dict[types.Type, llvm.Type] = {types.INT: I32, types.VOID: llvm.VOID}

    def type_of(self, type_: types.Type) -> llvm.Type:
        return self.unboxed.get(type_, PTR)

    def is_readable(self, type_: types.Type) -> bool:
        """Whether each of its values is the address of at least `READABLE` bytes."""
        return is_never_nil(type_) and type_ not in self.unboxed

    def shape(self, type_: types.Record | types.Class) -> Shape:
        if type_ not in self._shapes:
            if isinstance(type_, types.Record):
                members = [(field, self.type_of(field.type)) for field in type_.fields]
                members.sort(key=lambda member: not llvm.pointers_in(member[1]))
                self._shapes[type_] = Shape(dict(members))
            else:
                assert type_.parent
                self._shapes[type_] = Shape(self._added_by(type_), self.shape(type_.parent))
        return self._shapes[type_]

    def _added_by(self, class_: types.Class) -> dict[Member, llvm.Type]:
        members: dict[Member, llvm.Type] = {
            field: self.type_of(field.type)
            for field in class_.own_fields()
            if field.type is not types.VOID
        }
        for variable in held_by(self._classes[class_]):
            is_boxed = variable.home is Home.BOX
            members[class_, variable] = PTR if is_boxed else self.type_of(variable.type)
        return members


def is_never_nil(type_: types.Type) -> bool:
    return type_ is types.STRING or isinstance(type_, types.Array)
