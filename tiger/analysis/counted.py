"""Decides how a counted loop is to be optimised, and gives the decision as a *plan*.

A loop is *counted* if we can tell, before it starts, how often it will go round at most: a `for`,
or a `while` that steps a variable towards a fixed limit. A very short one is unrolled. One that
indexes arrays is *versioned*: it gets a second copy, without bounds checks.

`staging/specialise/versioning.py` follows the plan, and asks nothing more about the loop or about
the loops inside it. If it did, it might get an answer that the plan had not allowed for.
"""

from __future__ import annotations

from collections.abc import Mapping

from tiger.analysis.survey import Home, Memory, Routine, Survey, Var, is_one_byte
from tiger.base.frozen import Frozen
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import COMPARISONS, Op

_MOST_NODES = 900  # in a loop that is staged twice or written out, with the functions that it calls
_MOST_UNROLLED = 4  # iterations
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


class Unrolled(Frozen):
    """The loop's body is staged once for each value of its counter, and is then no loop."""

    values: range


class Versioned(Frozen):
    """The loop is staged twice: a fast copy without most checks, and an ordinary one."""

    written: set[Memory]  # all that it may store to
    inner: Mapping[int, Unrolled]  # by `id`, every loop that the fast copy holds
    counting: Counting | None  # None for a `for`
    in_segments: bool  # it tests its counter, so the fast copy runs for a stretch at a time


class Rolled(Frozen):
    """The loop must keep its checks, so LLVM would gain little by unrolling or vectorising it."""


LoopPlan = Unrolled | Versioned | Rolled | None


def plan_loop(loop: tat.Loop, survey: Survey, targets: Mapping[int, Routine]) -> LoopPlan:
    """How to stage the loop; or None, if just as it is written.

    To be versioned it must index something, and hold only loops that can be unrolled. Each function
    that it calls is inlined, so those must be simple as well. So must those that it calls as
    values, which LLVM will inline: `targets` has them, by the `id` of the call.
    """
    values = _constant_range(loop)
    if values and _iteration(loop, survey, _MOST_NODES // len(values), {}):
        return Unrolled(values)
    nodes = _iteration(loop, survey, _MOST_NODES, targets)
    if not nodes or not any(map(_is_indexing, nodes)):
        return None
    written = {memory_of(node.place, survey) for node in nodes if isinstance(node, tat.Assign)}
    inner = {id(node): Unrolled(short) for node in nodes if (short := _constant_range(node))}
    if isinstance(loop, tat.For):
        return Versioned(written, inner, None, _tests_counter(loop, nodes, survey))
    counting = _counting(loop, survey, written)
    return Versioned(written, inner, counting, False) if counting else Rolled()


def _tests_counter(loop: tat.For, nodes: list[tat.Node], survey: Survey) -> bool:
    """Whether it runs to its end, and may compare its counter: itself, or in a call that it is
    passed to."""
    counter = survey.variable(loop)

    def moves(operand: tat.Exp) -> bool:
        if isinstance(operand, tat.BinOp) and operand.op in (Op.Plus, Op.Minus):
            return moves(operand.left) or moves(operand.right)
        return isinstance(operand, tat.SimpleVar) and survey.variable(operand) in copies

    copies = {counter}
    for node in nodes:
        if isinstance(node, tat.FuncCall) and (callee := survey.callee(node)):
            passed = zip(callee.variables, node.arguments, strict=False)
            copies.update([parameter for parameter, argument in passed if moves(argument)])
        elif isinstance(node, tat.Variable) and moves(node.value):
            copies.add(survey.variable(node))
    comparisons = [n for n in nodes if isinstance(n, tat.BinOp) and n.op in COMPARISONS]
    is_tested = any(moves(each.left) != moves(each.right) for each in comparisons)
    return is_tested and not any(isinstance(node, tat.Break) for node in nodes)


def _iteration(
    loop: tat.Loop, survey: Survey, most: int, targets: Mapping[int, Routine]
) -> list[tat.Node] | None:
    """The nodes of one iteration, in order, with its calls and its short loops written out. None if
    there are more than `most`, or if one is not simple."""
    nodes: list[tat.Node] = []
    pending: list[tat.Node] = [loop.body] if isinstance(loop, tat.For) else [loop.body, loop.test]
    while pending:
        nodes.append(node := pending.pop())
        if isinstance(node, tat.For) and (values := _constant_range(node)):
            pending += [node.body] * len(values)
        elif isinstance(node, tat.Apply) and (target := targets.get(id(node))):
            if not isinstance(target.node, tat.Function) or target.recursive:
                return None
            pending += [target.node.body, *reversed(tat.children(node))]
        elif not isinstance(node, _SIMPLE) or len(nodes) > most:
            return None
        elif isinstance(node, tat.FuncCall) and node.chunk != library.BUILTIN_FUNCS:
            callee = survey.callee(node)
            if not callee or callee.recursive or (callee.escapes_as and callee.holder):
                return None
            assert isinstance(callee.node, tat.Function)
            pending += [callee.node.body, *reversed(node.arguments)]
        else:
            pending += reversed(tat.children(node))
    return nodes


def _constant_range(loop: tat.Node) -> range | None:
    """The values of the counter, if this is a `for` with constant bounds that is short."""

    def constant(node: tat.Exp) -> int | None:
        match node:
            case tat.BinOp(left=tat.ConstInt(value=0), right=tat.ConstInt() as size, op=Op.Minus):
                return -size.value
        return node.value if isinstance(node, tat.ConstInt) else None

    if not isinstance(loop, tat.For):
        return None
    low, high = constant(loop.low), constant(loop.high)
    if low is None or high is None or not 0 <= high - low < _MOST_UNROLLED:
        return None
    return range(low, high + 1)


def _is_indexing(node: tat.Node) -> bool:
    return isinstance(node, tat.SubscriptVar) or (
        isinstance(node, tat.FuncCall) and is_one_byte(node)
    )


def memory_of(place: tat.Place, survey: Survey) -> Memory:
    if isinstance(place, tat.SimpleVar):
        return survey.variable(place)
    if isinstance(place, tat.SubscriptVar):
        assert isinstance(place.array.type, types.Array)
        return place.array.type
    assert isinstance(place.record.type, types.Record | types.Class)
    return place.record.type.fields[place.index]


def _counting(loop: tat.While, survey: Survey, written: set[Memory]) -> Counting | None:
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
