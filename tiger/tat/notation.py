"""The TAT written as the paper writes it: `BinOp<SimpleVar<0, 0>, ConstInt<1>, Plus>`.

A node is its name and its operands in angle brackets. A tuple is a flat `List<a, b>`, and an
operand that the program left out is `None`.
"""

from __future__ import annotations

from tiger.base.frozen import Frozen
from tiger.base.limits import MAX_INDENT
from tiger.tat import nodes as tat
from tiger.tat.library import CHUNK_NAMES
from tiger.tat.operators import Op

_WIDTH = 100
_ESCAPES = {10: "\\n", 9: "\\t", 34: '\\"', 92: "\\\\"}


class Term(Frozen):
    """One piece of the notation. An atom, such as `Plus` or `3`, has no `arguments` at all."""

    head: str
    arguments: tuple[Term, ...] | None
    width: int  # when written on one line
    node: tat.Node | None = None


def quote(text: bytes) -> str:
    """A Tiger literal for these bytes, in ASCII."""
    pieces = [_ESCAPES.get(b) or (chr(b) if 32 <= b < 127 else f"\\{b:03}") for b in text]
    return '"' + "".join(pieces) + '"'


def term(operand: object) -> Term:
    if isinstance(operand, tat.Node):
        parts = operand.operands()
        if isinstance(operand, tat.ExpList):
            parts = list(operand.items)
        if isinstance(operand, tat.Reference):
            parts[0] = CHUNK_NAMES.get(operand.chunk, operand.chunk)
        head = type(operand).__name__
        if not operand.operand_names:
            return Term(head, None, len(head), operand)
        return _template(head, [term(part) for part in parts], operand)
    if isinstance(operand, tuple):
        return _template("List", [term(item) for item in operand], None)
    if isinstance(operand, Op):
        operand = operand.name
    text = quote(operand) if isinstance(operand, bytes) else str(operand)
    return Term(text, None, len(text))


def _template(head: str, arguments: list[Term], node: tat.Node | None) -> Term:
    width = len(head) + max(sum([argument.width + 2 for argument in arguments]), 2)
    return Term(head, tuple(arguments), width, node)


def pieces(root: Term, width: float = _WIDTH) -> list[str | Term | None]:
    """The text in pieces. A term marks where its text starts, and None where the latest ends."""
    out: list[str | Term | None] = []

    def write(part: Term, indent: int, flat: bool) -> None:
        out.extend((part, part.head))
        if part.arguments is not None:
            flat = flat or indent + part.width <= width
            deeper = min(indent + 2, MAX_INDENT)
            out.append("<")
            after_atoms = True  # leading atoms stay on the first line, as in `FuncCall<0, 1,`
            for position, argument in enumerate(part.arguments):
                after_atoms = after_atoms and argument.arguments is None and not argument.node
                comma, space = (",", " ") if position else ("", "")
                out.append(comma + (space if flat or after_atoms else "\n" + " " * deeper))
                write(argument, deeper, flat)
            out.append(">")
        out.append(None)

    write(root, 0, False)
    return out


def write(root: Term, width: float = _WIDTH) -> str:
    return "".join([piece for piece in pieces(root, width) if isinstance(piece, str)])


def show(node: tat.Node) -> str:
    return write(term(node))
