"""Recognises the loops that `staging/specialise/loops.py` can specialise."""

from __future__ import annotations

from tiger.analysis.survey import Home, Memory, Survey, Var, is_one_byte
from tiger.base.frozen import Frozen
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import Op

_MOST_NODES = 500  # in a loop that is staged twice, with the functions that it calls
_SIMPLE = (
    tat.SimpleVar, tat.FieldVar, tat.SubscriptVar, tat.ConstInt, tat.ConstString, tat.Nil,
    tat.BinOp, tat.FuncCall, tat.Record, tat.Array, tat.Copy, tat.ExpList, tat.Assign, tat.If,
    tat.Break, tat.LetInEnd, tat.Variable, tat.TypeLnk, tat.AliasType, tat.RecordType,
    tat.ArrayType,
)  # fmt: skip
_DIRECTIONS = {Op.LessThan: 1, Op.LessEq: 1, Op.GreatThan: -1, Op.GreatEq: -1}


class Counting(Frozen):
    """A `while` of the form `while i < limit & ... do (...; i := i + step; ...)`."""

    counter: Var
    test: tat.BinOp  # its right operand is the limit, which the loop cannot change
    step: int


def memory_written(loop: tat.For | tat.While, survey: Survey) -> set[Memory] | None:
    """What the loop may store to; or None if it is not worth specialising, or cannot be.

    It must be innermost and index something. Each function that it calls is staged in line, so
    those must be simple as well.
    """
    written: set[Memory] = set()
    pending: list[tat.Node] = [loop.body] if isinstance(loop, tat.For) else [loop.test, loop.body]
    indexes = False
    for _ in range(_MOST_NODES):
        if not pending:
            return written if indexes else None
        node = pending.pop()
        pending += tat.children(node)
        if not isinstance(node, _SIMPLE):
            return None
        if isinstance(node, tat.FuncCall) and node.chunk != library.BUILTIN_FUNCS:
            callee = survey.callee(node)
            if not callee or callee.recursive:
                return None
            assert isinstance(callee.node, tat.Function)
            pending.append(callee.node.body)
        elif isinstance(node, tat.Assign):
            written.add(_memory_of(node.place, survey))
        indexes |= isinstance(node, tat.SubscriptVar)
        indexes |= isinstance(node, tat.FuncCall) and is_one_byte(node)
    return None


def _memory_of(place: tat.Place, survey: Survey) -> Memory:
    if isinstance(place, tat.SimpleVar):
        return survey.variable(place)
    if isinstance(place, tat.SubscriptVar):
        assert isinstance(place.array.type, types.Array)
        return place.array.type
    assert isinstance(place.record.type, types.Record | types.Class)
    return place.record.type.fields[place.index]


def counting(loop: tat.While, survey: Survey, written: set[Memory]) -> Counting | None:
    test = loop.test
    while isinstance(test, tat.BinOp) and test.op is Op.And:
        test = test.left
    if not (isinstance(test, tat.BinOp) and isinstance(test.left, tat.SimpleVar)):
        return None
    counter = survey.variable(test.left)

    def is_counter(node: tat.Node) -> bool:
        return isinstance(node, tat.SimpleVar) and survey.variable(node) is counter

    steps = [n for n in tat.walk(loop) if isinstance(n, tat.Assign) and is_counter(n.place)]
    if counter.home is not Home.REGISTER or len(steps) != 1:
        return None
    if not _always_runs(steps[0], loop.body):
        return None
    match steps[0].value:
        case tat.BinOp(left=left, right=tat.ConstInt(value=size), op=Op.Plus | Op.Minus as op):
            step = size if op is Op.Plus else -size
            towards_limit = step * _DIRECTIONS.get(test.op, 0) > 0
            if is_counter(left) and towards_limit and _is_fixed(test.right, survey, written):
                return Counting(counter, test, step)
    return None


def _always_runs(statement: tat.Exp, body: tat.Exp) -> bool:
    """Whether every iteration that does not `break` runs the statement."""
    if isinstance(body, tat.LetInEnd):
        return _always_runs(statement, body.body)
    if isinstance(body, tat.ExpList):
        return any(_always_runs(statement, item) for item in body.items)
    return body is statement


def _is_fixed(limit: tat.Exp, survey: Survey, written: set[Memory]) -> bool:
    """Whether it has the same value in every iteration, and can be worked out with no effect."""
    match limit:
        case tat.SimpleVar():
            return survey.variable(limit) not in written
        case tat.BinOp(op=Op.Plus | Op.Minus | Op.Times):
            return all(_is_fixed(side, survey, written) for side in (limit.left, limit.right))
        case tat.FuncCall(chunk=library.BUILTIN_FUNCS, name="size"):
            return _is_fixed(limit.arguments[0], survey, written)
    return isinstance(limit, tat.ConstInt)
