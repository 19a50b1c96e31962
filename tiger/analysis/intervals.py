"""Interval analysis: finds the least and the greatest value that an integer expression can have.

Each variable, field, array type and function result is a *cell*, whose interval holds every value
that is ever put there, at any time. A cell starts empty, and grows until each expression that is
assigned to it fits. For example, `hash := mod(hash * 31 + ord(c), 1000003)` makes `hash` grow from
[0, 0] to [0, 1000002], and then changes nothing more. Arithmetic that may wrap gives any integer.

A string's interval is that of its `ord`. A cell is worked out only when a question leads to it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import TypeAlias

from tiger.analysis.counted import memory_of
from tiger.analysis.survey import Routine, Survey, Var
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, COMPARISONS, Op

Interval: TypeAlias = tuple[int, int]  # both ends are in it
_Bound: TypeAlias = Mapping[Var, "Interval | None"]  # None is the empty interval

ANY: Interval = (-(2**31), 2**31 - 1)
_BYTE: Interval = (0, 255)
_MOST_VISITS = 20_000  # of nodes, besides one for each node of the program
_LARGEST_FOLLOWED = 60  # nodes, in a function that is analysed again for each call
# A cell that keeps growing is *widened* to the next of these, so that the analysis soon ends.
_EXACT_STEPS, _WIDER = 4, (0, 2**8, 2**16, 2**24, 2**31)


class _TooLongError(Exception):
    pass


class Intervals:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._visits = _MOST_VISITS + sum(routine.size for routine in survey.routines)
        self._sources: defaultdict[Hashable, list[tat.Exp]] = defaultdict(list)
        self._cells: dict[Hashable, Interval | None] = {}
        self._steps: defaultdict[Hashable, int] = defaultdict(int)
        # The work is in pairs of a cell and one of its sources, which is known by its position.
        self._pending: dict[tuple[Hashable, int], None] = {}
        self._readers: defaultdict[Hashable, dict[tuple[Hashable, int], None]] = defaultdict(dict)
        self._current: tuple[Hashable, int] | None = None
        self._calls_c = False  # which can write anything into an array
        for node in survey.nodes:
            if not isinstance(node, tat.SimpleVar | tat.ConstInt | tat.BinOp):  # most nodes
                for cell, source in self._flows(node):
                    self._sources[cell].append(source)

    def of(self, node: tat.Exp) -> Interval:
        try:
            while True:
                self._current = None
                interval = self._evaluate(node, {})
                if not self._pending:
                    return interval or ANY
                self._solve()
        except _TooLongError:
            return ANY

    def _flows(self, node: tat.Node) -> Iterator[tuple[Hashable, tat.Exp]]:
        """The cells that this node puts values in, each with the expression that it puts there."""
        match node:
            case tat.FuncCall() if callee := self._survey.callee(node):
                yield from zip(callee.variables, node.arguments, strict=False)  # parameters first
            case tat.Assign():
                yield memory_of(node.place, self._survey), node.value
            case tat.Variable():
                yield self._survey.variable(node), node.value
            case tat.For():
                yield from [(self._survey.variable(node), end) for end in (node.low, node.high)]
            case tat.Function():
                yield self._survey.routine(node), node.body
            case tat.Record(type=types.Record(fields=fields)):
                yield from zip(fields, node.values, strict=True)
            case tat.Array():
                yield node.type, node.value
            case tat.ClassType(type=types.Class() as class_):
                values = [each.value for each in node.members if isinstance(each, tat.Attribute)]
                yield from zip(class_.own_fields(), values, strict=True)
            case tat.Primitive():
                self._calls_c |= node.name not in library.PRIMITIVES

    # Cells

    def _read(self, cell: Hashable) -> Interval | None:
        if cell not in self._cells:
            self._cells[cell] = None
            self._pending |= {(cell, n): None for n in range(len(self._sources[cell]))}
        if self._current:
            self._readers[cell][self._current] = None
        return self._cells[cell]

    def _solve(self) -> None:
        while self._pending:
            cell, position = self._current = self._pending.popitem()[0]
            old = self._cells[cell]
            new = _join(old, self._evaluate(self._sources[cell][position], {}))
            if new and new != old:
                self._steps[cell] += 1
                self._cells[cell] = _widened(new) if self._steps[cell] > _EXACT_STEPS else new
                self._pending |= self._readers[cell]

    # Expressions

    def _evaluate(self, node: tat.Exp, bound: _Bound) -> Interval | None:
        """`bound` has the parameters of a call that is being followed."""
        self._visits -= 1
        if self._visits < 0:
            raise _TooLongError
        match node:
            case tat.ConstInt(value=number):
                return number, number
            case tat.ConstString(value=text):
                return (text[0], text[0]) if text else (-1, -1)
            case tat.SimpleVar():
                variable = self._survey.variable(node)
                if variable in bound:
                    return bound[variable]
                return ANY if _has_unseen_sources(variable) else self._read(variable)
            case tat.FieldVar() | tat.SubscriptVar() if not self._calls_c:
                return self._read(memory_of(node, self._survey))
            case tat.BinOp():
                return self._operate(node, bound)
            case tat.If(otherwise=tat.Node() as otherwise):
                return _join(self._evaluate(node.then, bound), self._evaluate(otherwise, bound))
            case tat.LetInEnd(body=last) | tat.ExpList(items=[*_, last]):
                return self._evaluate(last, bound)
            case tat.FuncCall(chunk=library.BUILTIN_FUNCS):
                return self._call_builtin(node, bound)
            case tat.FuncCall() if callee := self._survey.callee(node):
                return self._call(node, callee, bound)
        return ANY

    def _call(self, node: tat.FuncCall, callee: Routine, bound: _Bound) -> Interval | None:
        if callee.recursive or callee.size > _LARGEST_FOLLOWED:
            return self._read(callee)
        assert isinstance(callee.node, tat.Function)
        given = {
            parameter: self._evaluate(argument, bound)
            for parameter, argument in zip(callee.variables, node.arguments, strict=False)
            if not parameter.assigned and parameter.type in (types.INT, types.STRING)
        }
        return self._evaluate(callee.node.body, given)

    def _call_builtin(self, node: tat.FuncCall, bound: _Bound) -> Interval | None:
        match node.name, node.arguments:
            case "ord", [string]:
                first = self._evaluate(string, bound)
                return first and (max(first[0], -1), min(first[1], _BYTE[1]))
            case ("chr", _) | ("substring", [_, _, tat.ConstInt(value=1)]):
                return _BYTE
            case "size", _:
                return 0, ANY[1]
        return ANY

    def _operate(self, node: tat.BinOp, bound: _Bound) -> Interval | None:
        if node.op in COMPARISONS:
            return 0, 1
        if node.op in (Op.And, Op.Or):
            return _join((0, 1), self._evaluate(node.right, bound))
        if node.op not in (Op.Plus, Op.Minus, Op.Times, Op.Divide):
            return ANY
        divisor = _divisor_of_remainder(node)
        left, right = [self._evaluate(side, bound) for side in (node.left, divisor or node.right)]
        if not left or not right:
            return None
        if divisor:  # a remainder has the sign of the dividend, and is smaller than the divisor
            most = max(-right[0], right[1], 1) - 1
            return 0 if left[0] >= 0 else -most, most
        if node.op is Op.Divide:
            if right[0] < 0:
                return ANY
            ends = [ARITHMETIC[Op.Divide](a, max(b, 1)) for a in left for b in right]
        elif node.op is Op.Times:
            ends = [a * b for a in left for b in right]
        else:
            ends = [a + b if node.op is Op.Plus else a - b for a in left for b in right]
        return (min(ends), max(ends)) if ANY[0] <= min(ends) and max(ends) <= ANY[1] else ANY


def _has_unseen_sources(variable: Var) -> bool:
    """Whether it is a parameter of something that can be called by other means than its name."""
    is_called_by_name = isinstance(variable.owner.node, tat.Function)
    is_parameter = isinstance(variable.node, tat.Parameter)
    return is_parameter and not (is_called_by_name and not variable.owner.escapes_as)


def _divisor_of_remainder(node: tat.BinOp) -> tat.Exp | None:
    """The `b` of `a - a / b * b` or of `a - b * (a / b)`, if each is a variable or a number."""
    match node:
        case tat.BinOp(op=Op.Minus, left=a, right=tat.BinOp(op=Op.Times) as product):
            for quotient, b in ((product.left, product.right), (product.right, product.left)):
                are_simple = all(isinstance(x, tat.SimpleVar | tat.ConstInt) for x in (a, b))
                is_quotient = isinstance(quotient, tat.BinOp) and quotient.op is Op.Divide
                if are_simple and is_quotient and tat.children(quotient) == [a, b]:
                    return b
    return None


def _join(first: Interval | None, second: Interval | None) -> Interval | None:
    if not first or not second:
        return first or second
    return min(first[0], second[0]), max(first[1], second[1])


def _widened(interval: Interval) -> Interval:
    low = next(-limit for limit in _WIDER if -limit <= interval[0])
    return low, next(limit - 1 for limit in _WIDER if limit > interval[1])
