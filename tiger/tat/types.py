"""Tiger's types, and `fits`, which says whether a value of one may stand where another is wanted.

Tiger has name equivalence: each record or array declaration makes a new type, even if it looks like
another. So a type is a Python object, and is equal only to itself. The exception is a function
type, which is equal to any with equal parts. An alias is not a type: it leads to the object that it
names. `VOID` is the type of an expression that has no value.

Types may be recursive, so the checker makes each one empty and then fills it in. Nothing changes
a type after that.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator

from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.tat.chunks import Environment
from tiger.tat.members import Members

_LONGEST_SPELLING = 200


class Type:
    def __init__(self, name: str, span: Span | None = None) -> None:
        self.name = name
        self.span = span  # of the name that declared it

    def __repr__(self) -> str:
        return self.name


INT = Type("int")
STRING = Type("string")
VOID = Type("void")
NIL = Type("nil")
ERROR = Type("<error>")  # fits everywhere, so that one mistake gives one message


class Field(Frozen):
    """A field of a record, or an attribute of a class."""

    name: str
    type: Type
    span: Span


class Signature(Frozen):
    parameters: tuple[Type, ...]
    result: Type


class Method(Frozen):
    name: str
    signature: Signature  # without `self`
    span: Span
    owner: Class  # the class whose body this is


class Function(Type):
    signature = Signature((), ERROR)

    @classmethod
    def of(cls, signature: Signature) -> Function:
        """One that no declaration has named."""
        function = cls(spelling(signature))
        function.signature = signature
        return function

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Function) and _alike(self, other, forgiving=False)

    def __hash__(self) -> int:
        parts = (*self.signature.parameters, self.signature.result)
        return hash(tuple([part for part in parts if not isinstance(part, Function)]))


def spelling(signature: Signature) -> str:
    """As a `type` declaration would write it, cut short if it is very long."""
    result = "()" if signature.result is VOID else signature.result
    text = f"({', '.join(map(str, signature.parameters))}) -> {result}"
    return text if len(text) <= _LONGEST_SPELLING else text[:_LONGEST_SPELLING] + "..."


def _alike(first: Type, second: Type, forgiving: bool) -> bool:
    """Function types may be recursive, so a pair that comes round again is taken to be equal."""
    pending, seen = [(first, second)], set()
    while pending:
        one, other = pending.pop()
        if one is other or (id(one), id(other)) in seen:
            continue
        if isinstance(one, Function) and isinstance(other, Function):
            seen.add((id(one), id(other)))
            ours, theirs = one.signature, other.signature
            if len(ours.parameters) != len(theirs.parameters):
                return False
            pending += zip(ours.parameters, theirs.parameters, strict=True)
            pending.append((ours.result, theirs.result))
        elif not (forgiving and ERROR in (one, other)):
            return False
    return True


class Array(Type):
    element: Type = ERROR


class Record(Type):
    fields: Members[Field] = Members()


class Class(Type):
    """`fields` and `methods` begin with the parent's, so an index means the same in a subclass."""

    parent: Class | None = None
    fields: Members[Field] = Members()
    methods: Members[Method] = Members()
    _line: Environment[Class] = Environment()  # a chunk for each generation below `Object`

    def settle(self) -> None:
        """Fix its place among its ancestors. Its parent's must be fixed already."""
        assert self.parent
        self._line = self.parent._line.push([self])

    @property
    def generation(self) -> int:
        return self._line.depth

    def ancestor(self, generation: int) -> Class:
        return self._line.get(generation - 1, 0) if generation else OBJECT

    def descends_from(self, other: Class) -> bool:
        return self.generation >= other.generation and self.ancestor(other.generation) is other

    def own_fields(self) -> list[Field]:
        inherited = len(self.parent.fields) if self.parent else 0
        return [self.fields[index] for index in range(inherited, len(self.fields))]

    def lineage(self) -> Iterator[Class]:
        """This class, its parent, and so on up to `Object`."""
        ancestor: Class | None = self
        while ancestor:
            yield ancestor
            ancestor = ancestor.parent


OBJECT = Class("Object")


def fits(actual: Type, wanted: Type) -> bool:
    """Whether a value of type `actual` may stand where `wanted` is asked for."""
    if actual is wanted or ERROR in (actual, wanted):
        return True
    if isinstance(actual, Function):
        return _alike(actual, wanted, forgiving=True)
    if actual is NIL:
        return isinstance(wanted, Record | Class)
    return isinstance(actual, Class) and isinstance(wanted, Class) and actual.descends_from(wanted)


def join(first: Type, second: Type) -> Type | None:
    """The nearest type that both fit, which is the type of an `if` with these two arms."""
    if ERROR in (first, second):
        return ERROR
    if fits(second, first):
        return first
    if fits(first, second):
        return second
    if isinstance(first, Class) and isinstance(second, Class):
        both = range(min(first.generation, second.generation) + 1)
        parted = bisect_left(both, True, key=lambda n: first.ancestor(n) is not second.ancestor(n))
        return first.ancestor(parted - 1)
    return None
