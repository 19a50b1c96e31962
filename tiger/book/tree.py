"""The intermediate trees of chapter 7, and the fragments that hold them.

Every value is a word of 32 bits. Temporaries and labels are their names. Operands are evaluated
from left to right, and a `Move` finds its destination's address before its value.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count

from tiger.base.source import Span
from tiger.tat import nodes as tat

WORD = 4
FP, RV = "fp", "rv"  # the frame pointer, and where a procedure leaves its result
MAIN = "tigermain"

OPERATORS = ("PLUS", "MINUS", "MUL", "DIV", "AND", "OR", "XOR", "LSHIFT", "RSHIFT", "ARSHIFT")
_OPPOSITES = {"EQ": "NE", "LT": "GE", "GT": "LE", "ULT": "UGE", "UGT": "ULE"}
NEGATIONS = _OPPOSITES | {second: first for first, second in _OPPOSITES.items()}

Origin = tat.Node | Span | None  # what it was translated from, or where it was read


@dataclass(eq=False)
class Node:
    origin: Origin = field(default=None, kw_only=True, repr=False)


@dataclass(eq=False)
class Const(Node):
    value: int


@dataclass(eq=False)
class Name(Node):
    label: str


@dataclass(eq=False)
class Temp(Node):
    name: str


@dataclass(eq=False)
class Binop(Node):
    op: str
    left: Exp
    right: Exp


@dataclass(eq=False)
class Mem(Node):
    address: Exp


@dataclass(eq=False)
class Call(Node):
    function: Exp
    arguments: list[Exp]


@dataclass(eq=False)
class Eseq(Node):
    first: Stm
    value: Exp


@dataclass(eq=False)
class Move(Node):
    destination: Temp | Mem | Eseq
    value: Exp


@dataclass(eq=False)
class Discard(Node):
    """The book's EXP."""

    value: Exp


@dataclass(eq=False)
class Jump(Node):
    target: Exp
    labels: list[str]  # all that it may be


@dataclass(eq=False)
class Cjump(Node):
    relation: str
    left: Exp
    right: Exp
    true: str
    false: str


@dataclass(eq=False)
class Seq(Node):
    """Of any number of statements, to save nesting them in pairs."""

    statements: list[Stm]


@dataclass(eq=False)
class Label(Node):
    name: str


Exp = Const | Name | Temp | Binop | Mem | Call | Eseq
Stm = Move | Discard | Jump | Cjump | Seq | Label


def jump(label: str, origin: Origin = None) -> Jump:
    return Jump(Name(label, origin=origin), [label], origin=origin)


def children(node: Node) -> list[Node]:
    """In the order in which they are evaluated."""
    parts = [value for name, value in vars(node).items() if name != "origin"]
    flat = [each for part in parts for each in (part if isinstance(part, list) else [part])]
    return [each for each in flat if isinstance(each, Node)]


def walk(roots: Iterable[Node]) -> Iterator[Node]:
    pending = list(roots)[::-1]
    while pending:
        yield (node := pending.pop())
        pending += reversed(children(node))


# Fragments

Access = str | int  # the book's InReg and InFrame: a temporary, or an offset from the frame pointer


@dataclass(eq=False)
class Procedure:
    label: str
    formals: list[Access]  # where it finds its arguments
    frame_bytes: int  # below the frame pointer
    body: list[Stm]
    origin: Origin = None

    @property
    def bytes_above(self) -> int:
        """Ours have none, but a student's formals may lie at the frame pointer or above it."""
        return max([each + WORD for each in self.formals if isinstance(each, int)] + [0])


@dataclass
class Fragments:
    procedures: list[Procedure]
    strings: dict[str, bytes]  # by label


class Names:
    """Gives temporaries and labels that are new."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        taken = set(taken)
        self._temps = (name for n in count(1) if (name := f"t{n}") not in taken)
        self._labels = (name for n in count(1) if (name := f"L{n}") not in taken)

    @classmethod
    def after(cls, fragments: Fragments) -> Names:
        procedures = fragments.procedures
        nodes = walk([each for procedure in procedures for each in procedure.body])
        taken = [node.name for node in nodes if isinstance(node, Temp | Label)]
        taken += [
            str(each) for procedure in procedures for each in (procedure.label, *procedure.formals)
        ]
        return cls([*taken, *fragments.strings])

    def temp(self) -> str:
        return next(self._temps)

    def label(self) -> str:
        return next(self._labels)
