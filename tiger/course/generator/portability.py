"""Decides whether every correct compiler must give a program the same output and status.

`find_offence` gives the first thing in it that the book leaves open, or on which correct compilers
are known to differ. Some show in the text; for the rest a watchful evaluator runs the program.
docs/generating.md lists them.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from tiger.base.source import Span
from tiger.course.generator.metering import Metered
from tiger.evaluator.evaluator import RunError
from tiger.evaluator.values import Env, Reference, Value
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import Op
from tiger.tat.tails import tails

LIMIT = 2**29  # 30 bits hold any integer of smaller magnitude
_DEEPEST_CALL = 10_000
_LONGEST_ARRAY = 2**20
_HIGHEST_STATUS = 123  # those above mean something to a shell

_PLAIN_STRING = re.compile(r'"(?:[ !#-\[\]-~]|\\[nt"\\])*"')
_LOGIC = (Op.And, Op.Or)
_TOO_LARGE = "this integer needs more than 30 bits"


@dataclass(frozen=True)
class Offence:
    reason: str
    trail: Sequence[Span]  # its place, and then each expression that was being evaluated


def find_offence(
    program: tat.Program, given: bytes, fuel: int, ordered: bool = False
) -> Offence | None:
    """If `ordered`, operands, arguments and a record's fields may go from left to right."""
    if offence := find_written_offence(program):
        return offence
    watcher = _Watcher(program, given, fuel, ordered)
    ending = watcher.finish(program)
    if ending.error:
        return Offence(ending.error.message, [ending.error.span, *watcher.trail])
    if ending.status and not watcher.has_exited:
        return Offence("the program's value need not become its status", [program.body.span])
    return None


# What shows in the text


def find_written_offence(program: tat.Program) -> Offence | None:
    plain_breaks: set[int] = set()
    for node in tat.walk(program.body):
        if isinstance(node, tat.Loop):
            plain_breaks.update(map(id, _statements(node.body)))
        if isinstance(node, tat.Break) and id(node) not in plain_breaks:
            return Offence("this `break` leaves an expression half evaluated", [node.span])
        if reason := _fault_of(node):
            return Offence(reason, [node.span])
    return None


def _statements(body: tat.Exp) -> Iterator[tat.Exp]:
    """Those that are reached through nothing but sequences, branches and the bodies of `let`."""
    pending = [body]
    while pending:
        yield (node := pending.pop())
        pending += node.items if isinstance(node, tat.ExpList) else tails(node)


def _fault_of(node: tat.Node) -> str | None:
    match node:
        case tat.ConstInt() if node.value >= LIMIT:
            return _TOO_LARGE
        case tat.ConstString() if not _PLAIN_STRING.fullmatch(node.span.text):
            return 'this string holds more than printable ASCII, `\\n`, `\\t`, `\\"` and `\\\\`'
        case tat.If() | tat.ExpList() | tat.LetInEnd() if node.type is types.NIL:
            return "nothing beside this `nil` says which record type it has"
        case tat.Variable() | tat.Attribute() if node.type is types.VOID:
            return "this variable has no value"
        case tat.BinOp() if node.left.type is types.VOID:
            return "this compares expressions that have no value"
        case tat.Array(value=tat.BinOp() as value) if value.span.end == node.span.end:
            if value.operator_span.start > value.span.start:
                return "without parentheses, `of` may or may not take in the whole operation"
    return None


# What shows when it runs


class _Operands(NamedTuple):
    unordered: Sequence[tat.Exp] = ()  # a compiler might evaluate these in another order
    conditions: Sequence[tat.Exp] = ()  # only the truth of these matters


def _operands_of(node: tat.Exp, is_condition: bool) -> _Operands:
    """`is_condition` is whether only the truth of the node itself matters."""
    match node:
        case tat.If() | tat.While():
            return _Operands(conditions=[node.test])
        case tat.For():
            return _Operands([node.low, node.high])
        case tat.BinOp() if node.op not in _LOGIC:
            return _Operands([node.left, node.right])
        case tat.BinOp() if is_condition:
            return _Operands(conditions=[node.left, node.right])
        case tat.BinOp():
            return _Operands(conditions=[node.left] if node.op is Op.And else [])
        case tat.FuncCall(name="not", chunk=library.BUILTIN_FUNCS):
            return _Operands(conditions=node.arguments)
        case tat.FuncCall():
            return _Operands(node.arguments)
        case tat.MethodCall():
            return _Operands([node.receiver, *node.arguments])
        case tat.Apply():
            return _Operands([node.function, *node.arguments])
        case tat.Record():
            return _Operands(node.values)
        case tat.Array():
            return _Operands([node.size, node.value])
        case tat.SubscriptVar():
            return _Operands([node.array, node.index])
        case tat.Assign(place=tat.FieldVar() as place):
            return _Operands([place.record, node.value])
        case tat.Assign(place=tat.SubscriptVar() as place):
            return _Operands([place.array, place.index, node.value])
        case tat.Assign() | tat.FieldVar() | tat.Copy() | tat.ExpList() | tat.LetInEnd():
            return _Operands()  # it has one operand, or their order is fixed
        case tat.ConstInt() | tat.ConstString() | tat.Nil() | tat.SimpleVar() | tat.Self():
            return _Operands()
        case tat.Break() | tat.New() | tat.FuncValue():
            return _Operands()
        case _:
            assert_never(node)


class _Races:
    """Finds an operand that changes what an earlier operand of the same operation used, or uses
    what one changed. The clock ticks as each operand starts, and each place remembers when it was
    read and written; so an operation's earlier operands are one interval of time."""

    def __init__(self) -> None:
        self._now = 0
        self._intervals: list[int] = []  # a start and an end for each operation under way
        self._reads: dict[tuple[int, int], int] = {}
        self._writes: dict[tuple[int, int], int] = {}
        self._holders: dict[int, object] = {}  # kept alive, so that no `id` is used twice

    @property
    def in_operand(self) -> bool:
        return bool(self._intervals)

    def begin_operand(self, is_first: bool) -> None:
        self._now += 1
        if is_first:
            self._intervals += [self._now, self._now]
        self._intervals[-1] = self._now

    def end_operation(self) -> None:
        del self._intervals[-2:]

    def collides(self, holder: object, index: int, writing: bool) -> bool:
        if not self._intervals:
            return False
        self._holders[id(holder)] = holder
        place = id(holder), index
        was_written, was_read = [
            bisect_right(self._intervals, times.get(place, 0)) % 2 == 1
            for times in (self._writes, self._reads)
        ]
        if writing:
            self._writes[place] = self._now
        elif not was_read:  # or a later write would miss the earlier operand's read
            self._reads[place] = self._now
        return was_written or (writing and was_read)


class _Watcher(Metered):
    def __init__(self, program: tat.Program, given: bytes, fuel: int, ordered: bool) -> None:
        super().__init__(given, fuel)
        self._ordered = (tat.BinOp, tat.FuncCall, tat.Record) if ordered else ()
        self.trail: list[Span] = []
        self.has_exited = False
        self._races = _Races()
        self._operands: dict[int, tuple[bool, bool]] = {}  # whether it is the first, and the last
        self._assigned: set[int] = set()
        self._conditions: set[int] = set()
        self._truths: set[int] = set()  # operands that give `&` or `|` a value that is then used
        for node in tat.walk(program.body):
            if isinstance(node, tat.Exp):
                self._survey(node)

    def _survey(self, node: tat.Exp) -> None:
        unordered, conditions = _operands_of(node, id(node) in self._conditions)
        unordered = () if isinstance(node, self._ordered) else unordered
        constant = tat.ConstInt | tat.ConstString | tat.Nil
        operands = [each for each in unordered if not isinstance(each, constant)]
        for operand in operands if len(operands) > 1 else ():
            # An assignment comes before its place, and knows of one more operand.
            self._operands.setdefault(
                id(operand), (operand is operands[0], operand is operands[-1])
            )
        if isinstance(node, tat.Assign):
            self._assigned.add(id(node.place))
        self._conditions.update(map(id, conditions))
        if isinstance(node, tat.BinOp) and node.op in _LOGIC:
            self._truths |= {id(node.left), id(node.right)} - self._conditions

    def evaluate(self, node: tat.Exp, env: Env) -> Value:
        if position := self._operands.get(id(node)):
            self._races.begin_operand(is_first=position[0])
        try:
            value = super().evaluate(node, env)
            if isinstance(node, tat.SimpleVar):
                self.locate(node, env)
            if node.type is types.INT and abs(value) >= LIMIT:
                raise RunError(tat.own_span(node), _TOO_LARGE)
            if id(node) in self._truths and value not in (0, 1):
                raise RunError(node.span, f"`&` and `|` may give {value} or 1 for this operand")
        except RunError:
            self.trail.append(node.span)
            raise
        if position and position[1]:
            self._races.end_operation()
        return value

    def _touch(self, node: tat.Node, holder: object, index: int, writing: bool) -> None:
        if self._races.collides(holder, index, writing):
            raise RunError(node.span, "the order in which operands are evaluated shows here")

    def locate(self, place: tat.Place, env: Env) -> tuple[list[Value], int]:
        slots, index = super().locate(place, env)
        if id(place) not in self._assigned:
            self._touch(place, slots, index, writing=False)
        return slots, index

    def assign(self, node: tat.Assign, slots: list[Value], index: int, value: Value) -> Value:
        self._touch(node, slots, index, writing=True)
        return super().assign(node, slots, index, value)

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        if reason := fault_of_operation(node.op, left, right):
            raise RunError(node.operator_span, reason)
        return super().operate(node, left, right)

    def new_array(self, node: tat.Array, env: Env) -> Value:
        array = super().new_array(node, env)
        if len(array.slots) > _LONGEST_ARRAY:
            raise RunError(node.span, "this array may not fit in memory")
        return array

    def descend(self, node: tat.Declaration) -> None:
        if self.depth == _DEEPEST_CALL:
            raise RunError(node.name_span, "calls this deep may overflow the stack")
        super().descend(node)

    def call_builtin(self, node: tat.FuncCall | tat.FuncValue, arguments: list[Value]) -> Value:
        if node.name == "exit":
            if self._races.in_operand or not 0 <= arguments[0] <= _HIGHEST_STATUS:
                raise RunError(node.span, "this `exit` is in an operand, or its status is odd")
            self.has_exited = True
        elif not library.BY_NAME[node.name].meaning:
            stream = self.world.stdin if node.name in library.READERS else self.world.stdout
            self._touch(node, stream, 0, writing=True)
        value = super().call_builtin(node, arguments)
        if node.name == "getchar" and not value:
            raise RunError(node.span, "runtimes differ in what this gives at the end of the input")
        if node.name in ("chr", "getchar") and (value == b"\0" or not value.isascii()):
            raise RunError(node.span, "this gives NUL, or a byte above 127")
        return value


def fault_of_operation(op: Op, left: Value, right: Value) -> str | None:
    """A product may wrap round to a small number, so it is checked before it is taken."""
    if op is Op.Times and abs(left * right) >= LIMIT:
        return _TOO_LARGE
    if op is Op.Power and abs(left) ** min(max(right, 0), 30) >= LIMIT:
        return _TOO_LARGE
    if op is Op.Divide and right and left % right and min(left, right) < 0:
        return "a division with a negative operand may round either way"
    for side in (left, right):
        if isinstance(side, Reference) and side.methods is None and not side.slots:
            return "an empty record or array need not have an address of its own"
    return None
