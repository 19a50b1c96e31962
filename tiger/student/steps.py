"""Lays a procedure's trees out as a list of steps, for `machine` to run.

A jump may leave the middle of an expression, so the trees cannot simply be walked. The steps work
on numbered slots: one for each temporary, and some for the operands that are waiting. This owes
nothing to `tiger.book.canon`, and so can check it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from tiger.book import tree as t
from tiger.student.memory import wrapping
from tiger.tat.operators import TigerError

COPY, CONSTANT, OPERATE, LOAD, STORE, BRANCH, JUMP, CALL, RETURN = range(9)
Step = tuple[int, int, Any, t.Node | None]  # its kind, a slot, a detail, and what to blame


@cache
def _operations(word: int) -> dict[str, Callable[[int, int], int]]:
    """The operators and the relations, on words of that many bytes."""
    wrap, bits, unsigned = wrapping(word), 8 * word, (1 << 8 * word) - 1

    def divide(a: int, b: int) -> int:
        if b == 0:
            raise TigerError("division by zero")
        return wrap(abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1))

    return {
        "PLUS": lambda a, b: wrap(a + b), "MINUS": lambda a, b: wrap(a - b),
        "MUL": lambda a, b: wrap(a * b), "DIV": divide,
        "AND": operator.and_, "OR": operator.or_, "XOR": operator.xor,
        "LSHIFT": lambda a, b: wrap(a << b % bits),
        "RSHIFT": lambda a, b: wrap((a & unsigned) >> b % bits),
        "ARSHIFT": lambda a, b: a >> b % bits,
        "EQ": operator.eq, "NE": operator.ne, "LT": operator.lt,
        "GT": operator.gt, "LE": operator.le, "GE": operator.ge,
        "ULT": lambda a, b: a & unsigned < b & unsigned,
        "UGT": lambda a, b: a & unsigned > b & unsigned,
        "ULE": lambda a, b: a & unsigned <= b & unsigned,
        "UGE": lambda a, b: a & unsigned >= b & unsigned,
    }  # fmt: skip


class Steps:
    """A step's operands are in its slot and those after it, and its result goes to its slot."""

    def __init__(
        self, procedure: t.Procedure, registers: Iterable[str], addresses: dict[str, int], word: int
    ) -> None:
        """`fp` has slot 0, and `rv` slot 1. The `registers` have slots even if it names none."""
        self.procedure, self._addresses, self._operations = procedure, addresses, _operations(word)
        named = [t.FP, t.RV, *registers]
        named += [node.name for node in t.walk(procedure.body) if isinstance(node, t.Temp)]
        named += [each for each in procedure.formals if isinstance(each, str)]
        self.temps = {name: slot for slot, name in enumerate(dict.fromkeys(named))}
        self.slots = len(self.temps)
        self.steps: list[Step] = []
        self.positions: dict[int, int] = {}  # by the address of each of its labels
        for statement in procedure.body:
            self._lay_out(statement, len(self.temps))
        self.steps.append((RETURN, 0, None, None))

    def _lay_out(self, node: t.Node, slot: int) -> None:
        self.slots = max(self.slots, slot + 2)
        match node:
            case t.Const():
                self.steps.append((CONSTANT, slot, node.value, node))
            case t.Name():
                self.steps.append((CONSTANT, slot, self._addresses[node.label], node))
            case t.Temp():
                self.steps.append((COPY, slot, self.temps[node.name], node))
            case t.Binop():
                self._operands(
                    [node.left, node.right], (OPERATE, slot, self._operations[node.op], node)
                )
            case t.Mem():
                self._operands([node.address], (LOAD, slot, None, node))
            case t.Call():
                self._operands(t.children(node), (CALL, slot, len(node.arguments), node))
            case t.Move(destination=t.Temp(name=name)):
                self._lay_out(node.value, slot)
                self.steps.append((COPY, self.temps[name], slot, node))
            case t.Move(destination=t.Mem() as memory):
                self._operands([memory.address, node.value], (STORE, slot, None, memory))
            case t.Move(destination=t.Eseq(first=first, value=t.Temp() | t.Mem() | t.Eseq() as to)):
                self._lay_out(t.Seq([first, t.Move(to, node.value, origin=node.origin)]), slot)
            case t.Jump():
                self._operands([node.target], (JUMP, slot, None, node))
            case t.Cjump():
                choice = (
                    self._operations[node.relation],
                    self._addresses[node.true],
                    self._addresses[node.false],
                )
                self._operands([node.left, node.right], (BRANCH, slot, choice, node))
            case t.Label():
                self.positions[self._addresses[node.name]] = len(self.steps)
            case _:  # SEQ, ESEQ and EXP
                for child in t.children(node):
                    self._lay_out(child, slot)

    def _operands(self, operands: list[Any], step: Step) -> None:
        for position, operand in enumerate(operands):
            self._lay_out(operand, step[1] + position)
        self.steps.append(step)
