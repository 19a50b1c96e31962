"""Writes trees and fragments as text, which `tiger.student.reader` reads back."""

from __future__ import annotations

from typing import NamedTuple

from tiger.base.limits import MAX_INDENT
from tiger.book import tree as t
from tiger.tat.notation import quote

Piece = tuple[str, t.Origin]
Line = list[Piece]

WIDTH = 100


class _Term(NamedTuple):
    head: str
    parts: list[_Term] | None
    width: int  # on one line
    origin: t.Origin


def kind_of(node: t.Node) -> str:
    return "EXP" if isinstance(node, t.Discard) else type(node).__name__.upper()


def _term(node: t.Node) -> _Term:
    def atom(text: object) -> _Term:
        return _Term(str(text), None, len(str(text)), node.origin)

    parts = [_term(child) for child in t.children(node)]
    match node:
        case t.Const(value=word) | t.Name(label=word) | t.Temp(name=word) | t.Label(name=word):
            return atom(f"{kind_of(node)} {word}")
        case t.Binop():
            parts = [atom(node.op), *parts]
        case t.Cjump():
            parts = [atom(node.relation), *parts, atom(node.true), atom(node.false)]
        case t.Jump() if not isinstance(node.target, t.Name):
            parts += map(atom, node.labels)
    width = len(kind_of(node)) + sum([part.width + 2 for part in parts])
    return _Term(kind_of(node), parts, width, node.origin)


def statement_lines(statement: t.Stm, width: float = WIDTH) -> list[Line]:
    """A label stands further left than the rest."""
    margin = 2 if isinstance(statement, t.Label) else 4
    lines: list[Line] = [[(" " * margin, None)]]

    def write(term: _Term, indent: int, is_flat: bool) -> None:
        if term.parts is None:
            lines[-1].append((term.head, term.origin))
            return
        is_flat = is_flat or (indent + term.width <= width and term.head != "SEQ")
        lines[-1].append((f"{term.head}(", term.origin))
        deeper = min(indent + 2, MAX_INDENT)
        for position, part in enumerate(term.parts):
            stays = is_flat or (
                part.parts is None and term.head != "SEQ" and (not position or " " not in part.head)
            )
            if position:
                lines[-1].append((", " if stays else ",", term.origin))
            if not stays:
                lines.append([(" " * deeper, None)])
            write(part, deeper, is_flat)
        lines[-1].append((")", term.origin))

    write(_term(statement), margin, False)
    return lines


def one_line(statement: t.Stm) -> str:
    return " ".join(text_of(statement_lines(statement, float("inf"))).split())


def heading(procedure: t.Procedure) -> Line:
    formals = ", ".join(map(str, procedure.formals))
    return [(f"PROC {procedure.label}({formals}) FRAME {procedure.frame_bytes}", procedure.origin)]


def string_lines(strings: dict[str, bytes]) -> list[Line]:
    return [[(f"STRING {label} {quote(text)}", None)] for label, text in strings.items()]


def text_of(lines: list[Line]) -> str:
    return "\n".join("".join(text for text, _ in line) for line in lines)
