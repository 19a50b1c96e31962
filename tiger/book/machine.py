"""Runs trees, canonical or not, and reports what is wrong with them as it meets it.

A jump may leave the middle of an expression, so each procedure is first laid out as a list of steps
on numbered slots: one for each temporary, and some for the operands that are waiting. This owes
nothing to `canon`, and so can check it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tiger.base.diagnostics import INTERRUPTED_STATUS, RUNTIME_STATUS
from tiger.base.source import Span
from tiger.book import library
from tiger.book import tree as t
from tiger.book.memory import CODE, Memory
from tiger.evaluator.world import ExitError, World
from tiger.tat.operators import ARITHMETIC, Op, TigerError, wrap

_MOST_CALLS, _MOST_WORDS = 1_100_000, 100_000_000  # on the stack
_OVERFLOW = "stack overflow: too many nested calls, the last to `{}`"
_UNSIGNED = 0xFFFF_FFFF

_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "PLUS": ARITHMETIC[Op.Plus], "MINUS": ARITHMETIC[Op.Minus],
    "MUL": ARITHMETIC[Op.Times], "DIV": ARITHMETIC[Op.Divide],
    "AND": operator.and_, "OR": operator.or_, "XOR": operator.xor,
    "LSHIFT": lambda a, b: wrap(a << b % 32),
    "RSHIFT": lambda a, b: wrap((a & _UNSIGNED) >> b % 32),
    "ARSHIFT": lambda a, b: a >> b % 32,
}  # fmt: skip
_RELATIONS: dict[str, Callable[[int, int], bool]] = {
    "EQ": operator.eq, "NE": operator.ne, "LT": operator.lt,
    "GT": operator.gt, "LE": operator.le, "GE": operator.ge,
    "ULT": lambda a, b: a & _UNSIGNED < b & _UNSIGNED,
    "UGT": lambda a, b: a & _UNSIGNED > b & _UNSIGNED,
    "ULE": lambda a, b: a & _UNSIGNED <= b & _UNSIGNED,
    "UGE": lambda a, b: a & _UNSIGNED >= b & _UNSIGNED,
}  # fmt: skip

_COPY, _CONSTANT, _OPERATE, _LOAD, _STORE, _BRANCH, _JUMP, _CALL, _RETURN = range(9)
_Step = tuple[int, int, Any, t.Node | None]  # its kind, a slot, a detail, and what to blame


class _Routine:
    """A step's operands are in its slot and those after it, and its result goes to its slot."""

    def __init__(self, procedure: t.Procedure, addresses: dict[str, int]) -> None:
        self.procedure, self._addresses = procedure, addresses
        named = [node.name for node in t.walk(procedure.body) if isinstance(node, t.Temp)]
        named += [each for each in procedure.formals if isinstance(each, str)]
        self.temps = {name: slot for slot, name in enumerate(dict.fromkeys([t.FP, t.RV, *named]))}
        self.slots = len(self.temps)
        self.steps: list[_Step] = []
        self.positions: dict[int, int] = {}  # by the address of each of its labels
        for statement in procedure.body:
            self._lay_out(statement, len(self.temps))
        self.steps.append((_RETURN, 0, None, None))

    def _lay_out(self, node: t.Node, slot: int) -> None:
        self.slots = max(self.slots, slot + 2)
        match node:
            case t.Const():
                self.steps.append((_CONSTANT, slot, node.value, node))
            case t.Name():
                self.steps.append((_CONSTANT, slot, self._addresses[node.label], node))
            case t.Temp():
                self.steps.append((_COPY, slot, self.temps[node.name], node))
            case t.Binop():
                self._operands([node.left, node.right], (_OPERATE, slot, _OPERATORS[node.op], node))
            case t.Mem():
                self._operands([node.address], (_LOAD, slot, None, node))
            case t.Call():
                self._operands(t.children(node), (_CALL, slot, len(node.arguments), node))
            case t.Move(destination=t.Temp(name=name)):
                self._lay_out(node.value, slot)
                self.steps.append((_COPY, self.temps[name], slot, node))
            case t.Move(destination=t.Mem() as memory):
                self._operands([memory.address, node.value], (_STORE, slot, None, memory))
            case t.Move(destination=t.Eseq(first=first, value=t.Temp() | t.Mem() | t.Eseq() as to)):
                self._lay_out(t.Seq([first, t.Move(to, node.value, origin=node.origin)]), slot)
            case t.Jump():
                self._operands([node.target], (_JUMP, slot, None, node))
            case t.Cjump():
                choice = (
                    _RELATIONS[node.relation],
                    self._addresses[node.true],
                    self._addresses[node.false],
                )
                self._operands([node.left, node.right], (_BRANCH, slot, choice, node))
            case t.Label():
                self.positions[self._addresses[node.name]] = len(self.steps)
            case _:  # SEQ, ESEQ and EXP
                for child in t.children(node):
                    self._lay_out(child, slot)

    def _operands(self, operands: list[Any], step: _Step) -> None:
        for position, operand in enumerate(operands):
            self._lay_out(operand, step[1] + position)
        self.steps.append(step)


class Machine:
    def __init__(self, fragments: t.Fragments, world: World) -> None:
        """The fragments must be as `reader` gives them: every label is defined, and only once."""
        self._world, self._memory = world, Memory()
        procedures = fragments.procedures
        nodes = t.walk([each for procedure in procedures for each in procedure.body])
        labels = [*library.FUNCTIONS, *[each.label for each in procedures]]
        labels += [node.name for node in nodes if isinstance(node, t.Label)]
        addresses = {label: CODE + t.WORD * number for number, label in enumerate(labels)}
        self._library = {
            CODE + t.WORD * number: (name, library.meaning(name, self._memory, world))
            for number, name in enumerate(library.FUNCTIONS)
        }
        addresses |= {
            label: self._memory.new_string(text) for label, text in fragments.strings.items()
        }
        self._routines = {addresses[each.label]: _Routine(each, addresses) for each in procedures}
        self._main = self._routines[addresses[t.MAIN]]
        self._blamed: t.Node | None = None
        self.stopped_at: Span | None = None  # by an error

    def run(self) -> int:
        """Gives the exit status."""
        try:
            try:
                return self._execute() % 256
            finally:
                self._world.flush()
        except (TigerError, MemoryError) as error:
            origin = self._blamed and self._blamed.origin
            self.stopped_at = origin if isinstance(origin, Span) else None
            with suppress(ExitError):
                self._world.report(str(self.stopped_at or "tiger"), str(error) or "out of memory")
            return RUNTIME_STATUS
        except ExitError as end:
            return end.status
        except KeyboardInterrupt:
            return INTERRUPTED_STATUS

    def _enter(self, routine: _Routine, arguments: list[int]) -> tuple[list[Any], int]:
        procedure, slots = routine.procedure, list[Any]([None] * routine.slots)
        if len(arguments) != len(procedure.formals):
            counts = f"{len(procedure.formals)} formals, but is given {len(arguments)} arguments"
            raise TigerError(f"`{procedure.label}` has {counts}; a static link counts as one")
        slots[0], mark = self._memory.push_frame(procedure.frame_bytes, procedure.bytes_above)
        for formal, value in zip(procedure.formals, arguments, strict=True):
            if isinstance(formal, str):
                slots[routine.temps[formal]] = value
            else:
                self._memory.store(slots[0] + formal, value)
        return slots, mark

    def _call_library(self, address: int, arguments: list[int]) -> int:
        if address not in self._library:
            raise TigerError("what is called here is not a procedure")
        name, function = self._library[address]
        if len(arguments) != (wanted := library.FUNCTIONS[name]):
            noun = "argument" if wanted == 1 else "arguments"
            counts = f"{wanted} {noun}, but is given {len(arguments)}"
            raise TigerError(f"`{name}` takes {counts}; the library takes no static link")
        return function(*arguments)

    def _execute(self) -> int:
        routine, memory, position = self._main, self._memory, 0
        slots, mark = self._enter(routine, [0] * len(routine.procedure.formals))
        callers: list[tuple[_Routine, list[Any], int, int, int]] = []
        steps, node, words = routine.steps, None, 0
        try:
            while True:
                kind, slot, detail, node = steps[position]
                position += 1
                if kind == _COPY:
                    if (value := slots[detail]) is None:
                        raise TigerError(
                            f"the temporary `{getattr(node, 'name', '?')}` is read before it is set"
                        )
                    slots[slot] = value
                elif kind == _CONSTANT:
                    slots[slot] = detail
                elif kind == _OPERATE:
                    slots[slot] = detail(slots[slot], slots[slot + 1])
                elif kind == _LOAD:
                    slots[slot] = memory.load(slots[slot])
                elif kind == _BRANCH:
                    position = routine.positions[
                        detail[1 if detail[0](slots[slot], slots[slot + 1]) else 2]
                    ]
                elif kind == _STORE:
                    memory.store(slots[slot], slots[slot + 1])
                elif kind == _JUMP:
                    if (position := routine.positions.get(slots[slot], -1)) < 0:
                        raise TigerError("what is jumped to here is not a label of this procedure")
                elif kind == _RETURN:
                    result: int = slots[1] or 0
                    if not callers:
                        return result
                    memory.pop_frame(mark)
                    words -= routine.slots
                    routine, slots, mark, position, slot = callers.pop()
                    steps, slots[slot] = routine.steps, result
                elif callee := self._routines.get(slots[slot]):
                    callers.append((routine, slots, mark, position, slot))
                    words += callee.slots
                    if len(callers) > _MOST_CALLS or words + mark > _MOST_WORDS:
                        raise TigerError(_OVERFLOW.format(callee.procedure.label))
                    slots, mark = self._enter(callee, slots[slot + 1 : slot + 1 + detail])
                    routine, steps, position = callee, callee.steps, 0
                else:
                    slots[slot] = self._call_library(
                        slots[slot], slots[slot + 1 : slot + 1 + detail]
                    )
        except TypeError:  # an operand that is None
            raise TigerError(
                "a jump has led into this expression, past one of its operands"
            ) from None
        finally:
            self._blamed = node
