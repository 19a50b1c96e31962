"""The nodes of the tree as type (TAT), which the checker builds and every later phase reads.

The TAT is a typed syntax tree: each node has a `type`, and each name has been bound to its
declaration. It and its nodes are named as in Maes's paper on program templates, where it is a C++
type. A tree that the checker returns is well typed, so no later phase looks for type errors.

A use of a name is a `(chunk, index)` pair. Picture the declarations in scope as a stack of lists,
called chunks, which count from the outermost, 0. A `LetInEnd` pushes one chunk, which holds one run
of declarations; so do a function's parameters, even when there are none, and a `For`, whose counter
is the only entry. In `let var a := 1 var b := 2 in b end`, the use of `b` is `SimpleVar<0, 1>`. The
built-ins have two chunks of their own, with negative numbers, which `library.py` lists.

A node's *operands* are all its fields but its spans, name and type. Only operands count in
equality, so two programs that differ only in their names have equal trees.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from tiger.base.frozen import Frozen
from tiger.base.source import Source, Span
from tiger.tat import types
from tiger.tat.operators import Op

_NOT_OPERANDS = {"span", "type", "name", "name_span", "operator_span"}


class Node(Frozen):
    span: Span
    type: types.Type  # of an expression or a variable; a function's result; a declared type

    operand_names: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.operand_names = tuple(name for name in cls.field_names if name not in _NOT_OPERANDS)

    def operands(self) -> list[object]:
        """What the paper writes between a node's angle brackets."""
        return [self.__dict__[name] for name in self.operand_names]

    def __eq__(self, other: object) -> bool:
        pending: list[tuple[object, object]] = [(self, other)]
        while pending:  # not recursive, since `==` would take C stack for each level
            left, right = pending.pop()
            if isinstance(left, Node) and type(left) is type(right):
                assert isinstance(right, Node)
                pending += zip(left.operands(), right.operands(), strict=True)
            elif isinstance(left, tuple) and isinstance(right, tuple) and len(left) == len(right):
                pending += zip(left, right, strict=True)
            elif isinstance(left, Node | tuple) or left != right:
                return False
        return True

    def __hash__(self) -> int:
        return hash(tuple([type(node) for node in walk(self)]))


class Reference(Node):
    """A use of a declared name, which is where the node's span starts (but for `New`)."""

    chunk: int
    index: int
    name: str


class Declaration(Node):
    name: str
    name_span: Span


# Expressions


class ConstInt(Node):
    value: int


class ConstString(Node):
    value: bytes


class Nil(Node):
    pass


class SimpleVar(Reference):
    pass


class FieldVar(Node):
    """A field of a record, or an attribute of an object."""

    record: Exp
    index: int
    name: str


class SubscriptVar(Node):
    array: Exp
    index: Exp


class FuncCall(Reference):
    arguments: tuple[Exp, ...]


class FuncValue(Reference):
    """A function's name, where it is not called."""


class Apply(Node):
    """A call of a value of function type."""

    function: Exp
    arguments: tuple[Exp, ...]


class BinOp(Node):
    """`-x` is `0 - x`, as in the paper."""

    left: Exp
    right: Exp
    op: Op
    operator_span: Span


class Record(Reference):
    values: tuple[Exp, ...]


class Array(Reference):
    size: Exp
    value: Exp


class ExpList(Node):
    """None, or two or more, expressions in sequence."""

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


class For(Declaration):
    """It is also the declaration of its counter."""

    low: Exp
    high: Exp
    body: Exp


class Break(Node):
    pass


class LetInEnd(Node):
    """The chunk is pushed before its variables are initialised, and fills up as they are."""

    declarations: tuple[Variable, ...] | tuple[Function | Primitive, ...] | tuple[TypeDec, ...]
    body: Exp


class Copy(Node):
    """A deep copy of a record or an array, under --structural."""

    value: Exp


class New(Reference):
    pass


class MethodCall(Node):
    receiver: Exp
    slot: int  # in `receiver.type.methods`
    arguments: tuple[Exp, ...]
    name: str


class Self(Node):
    """The object whose attribute is being initialised. No program can write it: it is the value of
    a variable `self` that the checker puts around an initialiser, for the attributes it names."""


# Declarations


class TypeLnk(Reference):
    pass


class Variable(Declaration):
    value: Exp
    annotation: TypeLnk | None


class Parameter(Declaration):
    annotation: TypeLnk | None  # None for `self`


class Function(Declaration):
    parameters: tuple[Parameter, ...]
    body: Exp
    result: TypeLnk | None


class Primitive(Declaration):
    symbol: bytes  # it names something outside the program, so it counts in equality
    parameters: tuple[Parameter, ...]
    result: TypeLnk | None


class AliasType(Declaration):
    target: TypeLnk


class RecordType(Declaration):
    fields: tuple[TypeLnk, ...]


class ArrayType(Declaration):
    element: TypeLnk


class Arrow(Node):
    """`(A, B) -> R`."""

    parameters: tuple[TypeLnk | Arrow, ...]
    result: TypeLnk | Arrow | None


class FunctionType(Declaration):
    arrow: Arrow


class Attribute(Declaration):
    value: Exp
    annotation: TypeLnk | None


class Method(Declaration):
    slot: int
    parameters: tuple[Parameter, ...]  # `self` first
    body: Exp
    result: TypeLnk | None


class ClassType(Declaration):
    parent: TypeLnk | None
    members: tuple[Attribute | Method, ...]


Loop = While | For
Place = SimpleVar | FieldVar | SubscriptVar
Exp = (
    ConstInt | ConstString | Nil | Place | FuncCall | BinOp | Record | Array | ExpList | Assign
    | If | While | For | Break | LetInEnd | Copy | New | MethodCall
    | Self | FuncValue | Apply
)  # fmt: skip
Call = FuncCall | MethodCall | Apply
TypeDec = AliasType | RecordType | ArrayType | ClassType | FunctionType
VariableDec = Variable | Parameter | For


class Program(Frozen):
    body: Exp
    value_is_status: bool  # the body is an `int`, and the process exits with it
    source: Source


def is_implicit(node: Node) -> bool:
    """Whether it is a `self` that the program did not write, as before an attribute's bare name."""
    return isinstance(node, SimpleVar | Variable | Self) and node.span.start == node.span.end


def own_span(node: Node) -> Span:
    """Where a node's own work is shown: for an operation that is the operator, not its operands."""
    return node.operator_span if isinstance(node, BinOp) else node.span


def children(node: Node) -> list[Node]:
    """The nodes directly under this one, in the order of its operands."""
    found: list[Node] = []
    fields = node.__dict__
    for name in node.operand_names:
        operand = fields[name]
        if isinstance(operand, Node):
            found.append(operand)
        elif isinstance(operand, tuple):
            found += operand
    return found


def walk(root: Node) -> Iterator[Node]:
    """Every node, each before its children."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(children(node))
