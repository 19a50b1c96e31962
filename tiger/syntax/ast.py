"""The abstract syntax tree (AST), which the parser builds and the checker reads.

There is a class for each construct, and nodes are immutable. `f(x + 1)` is a `Call` whose one
argument is a `Binary`. The tree says what was written and no more: a name is still only text, and
nothing is desugared. Even parentheses survive, as a `Sequence`, and a literal's spelling is its
span's text. The unions at the end, such as `Exp`, let mypy prove that a `match` forgets no node.
"""

from __future__ import annotations

from collections.abc import Iterator

from tiger.base.frozen import Frozen
from tiger.base.source import Span


class Node(Frozen):
    span: Span


class Name(Node):
    text: str


# Expressions


class Int(Node):
    value: int


class String(Node):
    value: bytes


class Nil(Node):
    pass


class Var(Node):
    name: Name


class Field(Node):
    record: Exp
    name: Name


class Subscript(Node):
    array: Exp
    index: Exp


class Call(Node):
    name: Name
    arguments: tuple[Exp, ...]


class Apply(Node):
    """A call of what an expression gives: `f(1)(2)`, `a[i]()`."""

    function: Exp
    arguments: tuple[Exp, ...]


class Negate(Node):
    operand: Exp


class Binary(Node):
    left: Exp
    operator: Name  # its text is the symbol, such as "<="
    right: Exp


class FieldValue(Node):
    name: Name
    value: Exp


class Record(Node):
    type: Name
    fields: tuple[FieldValue, ...]


class Array(Node):
    type: Name
    size: Exp
    value: Exp


class Sequence(Node):
    items: tuple[Exp, ...]


class Assign(Node):
    place: Place
    value: Exp


class If(Node):
    test: Exp
    then: Exp
    otherwise: Exp | None


class While(Node):
    test: Exp
    body: Exp


class For(Node):
    name: Name
    low: Exp
    high: Exp
    body: Exp


class Break(Node):
    pass


class Let(Node):
    declarations: tuple[Declaration, ...]
    body: tuple[Exp, ...]


class New(Node):
    type: Name


class MethodCall(Node):
    receiver: Exp
    name: Name
    arguments: tuple[Exp, ...]


# Types and declarations


class TypedName(Node):
    """A parameter, or a field of a record type."""

    name: Name
    type: Name


class AliasType(Node):
    name: Name


class RecordType(Node):
    fields: tuple[TypedName, ...]


class ArrayType(Node):
    element: Name


class TypeGroup(Node):
    """Types in parentheses, on one side of `->`."""

    parts: tuple[TypePart, ...]


class FunctionType(Node):
    takes: AliasType | TypeGroup
    gives: TypePart


class ClassType(Node):
    parent: Name | None
    members: tuple[VarDec | MethodDec, ...]


class TypeDec(Node):
    name: Name
    type: TypeExp


class ClassDec(Node):
    """`class C {...}`, which means what `type C = class {...}` means."""

    name: Name
    type: ClassType


class VarDec(Node):
    name: Name
    type: Name | None
    value: Exp


class FunctionDec(Node):
    name: Name
    parameters: tuple[TypedName, ...]
    result: Name | None
    body: Exp


class MethodDec(Node):
    name: Name
    parameters: tuple[TypedName, ...]
    result: Name | None
    body: Exp


class PrimitiveDec(Node):
    name: Name
    parameters: tuple[TypedName, ...]
    result: Name | None


class Import(Node):
    path: String


class Declarations(Node):
    """A whole file of declarations: an imported one, or an `epita` program."""

    declarations: tuple[Declaration, ...]


Loop = While | For
Place = Var | Field | Subscript
Exp = (
    Int | String | Nil | Place | Call | Negate | Binary | Record | Array | Sequence | Assign
    | If | While | For | Break | Let | New | MethodCall | Apply
)  # fmt: skip
TypeExp = AliasType | RecordType | ArrayType | ClassType | FunctionType
TypePart = AliasType | TypeGroup | FunctionType
Declaration = TypeDec | ClassDec | VarDec | FunctionDec | PrimitiveDec | Import
Routine = FunctionDec | PrimitiveDec | MethodDec
File = Exp | Declarations


def children(node: Node) -> list[Node]:
    """The nodes directly under this one, in source order."""
    found: list[Node] = []
    for value in node.__dict__.values():
        if isinstance(value, Node):
            found.append(value)
        elif isinstance(value, tuple):
            found.extend(value)
    return found


def walk(root: Node) -> Iterator[Node]:
    """Every node, each before its children."""
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending += reversed(children(node))
