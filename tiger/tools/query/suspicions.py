"""The lint rules that are written in Python. The others are queries, in `rules.toml`.

`tiger lint` and the editor report all that these rules find. `run` and `check` use them too, to
warn a person at a terminal, and that is why they are not queries: one walk over the TAT is much
quicker than loading the query engine.

Nobody has asked `run` for advice, so it shows only the findings that are *certain*, which means
nearly certain to be mistakes. A dropped `i = 1` is certain, since `i := 1` was surely meant. A
dropped `f() < 1` is only odd, and is left for `tiger lint` to report.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, assert_never

from tiger.base.diagnostics import Diagnostic, Fix, in_source_order
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.semantics.errors.hints import excerpt
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, Op
from tiger.tat.tails import tails

if TYPE_CHECKING:
    from tiger.tat.bindings import Bindings

_Kind = TypeVar("_Kind", bound=tat.Node)
_MOST_IN_A_TEST = 30  # nodes


class Nodes:
    """A program's nodes, gathered once for all the rules."""

    def __init__(self, program: tat.Program) -> None:
        self.all = list(tat.walk(program.body))
        self.loops = [node for node in self.all if isinstance(node, tat.Loop)]
        self._by_kind: defaultdict[type, list[Any]] = defaultdict(list)
        for node in self.all:
            self._by_kind[type(node)].append(node)

    def of(self, kind: type[_Kind]) -> list[_Kind]:
        return self._by_kind[kind]

    @cached_property
    def dropped(self) -> list[tat.Exp]:
        """The expressions whose values nothing uses, since a `;` or the end of a loop follows."""
        found = [item for sequence in self.of(tat.ExpList) for item in sequence.items[:-1]]
        found += [loop.body for loop in self.loops]
        for node in found:  # the list grows as it is read
            found += tails(node)
        return found

    @cached_property
    def bindings(self) -> Bindings:
        from tiger.tat.bindings import Bindings

        return Bindings(self.all[0])


class Finding(Frozen):
    node: tat.Node
    hint: str
    is_certain: bool = True
    fix: Fix | None = None


class PythonRule(Frozen):
    id: str
    message: str  # `{name}` stands for the name in the node that is found
    find: Callable[[Nodes], Iterator[Finding]]

    def warning(self, finding: Finding) -> Diagnostic:
        message = self.message.format(name=getattr(finding.node, "name", ""))
        return Diagnostic("type", message, finding.node.span, hint=finding.hint, fix=finding.fix)


def suspicions(program: tat.Program) -> list[Diagnostic]:
    """What `run` and `check` warn of: the certain findings, in the program's own file."""
    nodes = Nodes(program)
    return in_source_order(
        rule.warning(finding)
        for rule in PYTHON_RULES
        for finding in rule.find(nodes)
        if finding.is_certain and finding.node.span.source is program.source
    )


# Values that are dropped


def _dropped_comparisons(nodes: Nodes) -> Iterator[Finding]:
    for node in nodes.dropped:
        if not isinstance(node, tat.BinOp) or node.op in (*ARITHMETIC, Op.And, Op.Or):
            continue
        if node.op in (Op.Equal, Op.DeepEqual) and isinstance(node.left, tat.Place):
            hint = f"`=` compares; to assign, write `{excerpt(node.left.span)} := ...`"
            yield Finding(node, hint, fix=Fix(node.operator_span, ":="))
        else:
            yield Finding(node, "to assign, write `:=`", is_certain=False)


def _dropped_calculations(nodes: Nodes) -> Iterator[Finding]:
    for node in nodes.dropped:
        if isinstance(node, tat.BinOp) and node.op in ARITHMETIC and _is_plain(node):
            yield Finding(node, "it changes nothing; to keep the result, assign it with `:=`")


def _dropped_strings(nodes: Nodes) -> Iterator[Finding]:
    for node in nodes.dropped:
        match node:
            case tat.FuncCall(chunk=library.BUILTIN_FUNCS, name="concat" | "substring"):
                hint = "a string never changes; to keep the new one, assign it with `:=`"
                yield Finding(node, hint)


def _uncalled_functions(nodes: Nodes) -> Iterator[Finding]:
    for node in nodes.dropped:
        if isinstance(node, tat.FuncValue):
            yield Finding(node, f"to call it, write `{node.name}(...)`")


def _is_plain(node: tat.Exp) -> bool:
    """Whether it is short, and made only of variables, constants and operators."""
    kinds = tat.SimpleVar | tat.ConstInt | tat.ConstString | tat.Nil | tat.BinOp
    return all(n < _MOST_IN_A_TEST and isinstance(p, kinds) for n, p in enumerate(tat.walk(node)))


# Loops that cannot end


class _Places:
    """Where some things are. Those of other files can only keep a warning back."""

    def __init__(self, nodes: Iterable[tat.Node]) -> None:
        self.starts = sorted([node.span.start for node in nodes])

    def any_in(self, span: Span) -> bool:
        return bisect_left(self.starts, span.start) < bisect_left(self.starts, span.end)


def _endless_loops(nodes: Nodes) -> Iterator[Finding]:
    """A loop whose test reads only variables, where nothing assigns them or leaves the loop."""
    assigned = defaultdict(list)
    for place in [assignment.place for assignment in nodes.of(tat.Assign)]:
        if isinstance(place, tat.SimpleVar):
            assigned[place.chunk, place.index].append(place)
    assignments = {variable: _Places(places) for variable, places in assigned.items()}
    excuses = None
    for loop in nodes.loops:
        test = _test_of(loop)  # a bare name, as in `while true do`, is meant to go on for ever
        if not isinstance(test, tat.BinOp) or not _is_plain(test):
            continue
        read = {(v.chunk, v.index): v.name for v in tat.walk(test) if type(v) is tat.SimpleVar}
        if not read or any(assignments[v].any_in(loop.span) for v in read if v in assignments):
            continue
        excuses = excuses or _excuses(nodes)  # few programs get this far
        if not excuses.any_in(loop.span):
            names = " or ".join(f"`{name}`" for name in read.values())
            hint = f"nothing in the loop assigns {names}"
            if not loop.body.span.text.startswith(("(", "let")):
                hint += "; the body is one expression, so put several in `( ... ; ... )`"
            yield Finding(test, hint)


def _test_of(loop: tat.Loop) -> tat.Exp | None:
    """The condition that keeps the loop going, if it has one."""
    match loop:
        case tat.While():
            return loop.test
        case tat.For():
            return None
        case _:
            assert_never(loop)


def _excuses(nodes: Nodes) -> _Places:
    """What spares the loop around it a warning: a possible way out, or a dropped value. In
    `while i < 3 do (i = i + 1; ...)` there is one mistake, and another rule describes it better."""
    found: list[tat.Node] = [n for n in nodes.all if isinstance(n, tat.Exp) and _may_end_a_loop(n)]
    for find in (
        _dropped_comparisons,
        _dropped_calculations,
        _dropped_strings,
        _uncalled_functions,
    ):
        found += [finding.node for finding in find(nodes) if finding.is_certain]
    return _Places(found)


def _may_end_a_loop(node: tat.Exp) -> bool:
    """Whether the node itself, apart from its operands, may leave a loop or run code elsewhere,
    which might assign anything."""
    if isinstance(node, tat.Loop):
        return False
    match node:
        case tat.FuncCall():
            return node.chunk != library.BUILTIN_FUNCS or node.name == "exit"
        case tat.Break() | tat.MethodCall() | tat.Apply() | tat.New():
            return True
        case tat.ExpList() | tat.LetInEnd() | tat.If() | tat.Assign() | tat.BinOp():
            return False
        case tat.SimpleVar() | tat.FieldVar() | tat.SubscriptVar() | tat.Self() | tat.FuncValue():
            return False
        case tat.ConstInt() | tat.ConstString() | tat.Nil():
            return False
        case tat.Record() | tat.Array() | tat.Copy():
            return False
        case _:
            assert_never(node)


# Assignments and arrays


def _self_assignments(nodes: Nodes) -> Iterator[Finding]:
    for node in nodes.of(tat.Assign):
        if node.place != node.value:
            continue
        # The two sides of `a[next()] := a[next()]` look alike, but need not be the same place.
        if not any(isinstance(part, tat.Call | tat.Assign) for part in tat.walk(node.place)):
            hint = f"both sides are the same `{excerpt(node.place.span)}`"
            yield Finding(node, hint, is_certain=isinstance(node.place, tat.SimpleVar))


def _shared_elements(nodes: Nodes) -> Iterator[Finding]:
    """`grid[n] of row[n] of 0` makes only one row. That is certainly a mistake if something assigns
    `g[i][j]`, and nothing gives the slots rows of their own by assigning `g[i]`."""
    filled, changed = set[types.Type](), set[types.Type]()
    for place in [assignment.place for assignment in nodes.of(tat.Assign)]:
        if isinstance(place, tat.SubscriptVar):
            filled.add(place.array.type)
        if not isinstance(place, tat.SimpleVar):
            whole = place.array if isinstance(place, tat.SubscriptVar) else place.record
            if isinstance(whole, tat.SubscriptVar):
                changed.add(whole.array.type)
    refills, known = _Refills(nodes), dict[int, bool]()
    for node in nodes.of(tat.Array):
        if (isinstance(node.size, tat.ConstInt) and node.size.value <= 1) or refills.covers(node):
            continue
        is_certain = (
            isinstance(node.value, tat.Array | tat.Record | tat.New)
            and node.type in changed
            and node.type not in filled
            and not nodes.of(tat.Copy)
        )
        if is_certain or _may_be_new(node.value, nodes, known):
            hint = "it is evaluated once; to give each slot its own, fill the array in a loop"
            yield Finding(node.value, hint, is_certain)


class _Refills:
    """The arrays whose slots are given values of their own, one after another: by a loop, or at an
    index that is a variable, as in a recursion, or by a statement for each slot."""

    def __init__(self, nodes: Nodes) -> None:
        self._variables = {id(each.value): each for each in nodes.of(tat.Variable)}
        self._made_there: set[int] = set()  # the variables that hold such an array from its start
        self._types: set[types.Type] = set()  # of those that are reached in any other way
        self._slots: dict[types.Type, set[int]] = {}  # those that are assigned by their numbers
        for node in nodes.of(tat.Assign):
            place = node.place
            if not isinstance(place, tat.SubscriptVar) or place.type in (types.INT, types.STRING):
                continue
            if isinstance(place.index, tat.ConstInt):
                self._slots.setdefault(place.array.type, set()).add(place.index.value)
            else:
                is_named = isinstance(place.array, tat.SimpleVar)
                holder = nodes.bindings.declaration(place.array) if is_named else None
                if isinstance(holder, tat.Variable) and isinstance(holder.value, tat.Array):
                    self._made_there.add(id(holder))
                else:
                    self._types.add(place.array.type)

    def covers(self, array: tat.Array) -> bool:
        if isinstance(array.size, tat.ConstInt):
            size = array.size.value
            if sum(0 <= slot < size for slot in self._slots.get(array.type, ())) >= size - 1:
                return True  # one slot may keep the first value, since it shares it with no other
        return array.type in self._types or id(self._variables.get(id(array))) in self._made_there


def _may_be_new(value: tat.Exp, nodes: Nodes, known: dict[int, bool]) -> bool:
    """Follows the value back to where it is made, through tails and the bodies of functions.
    `known` keeps the answers for functions, so that a long chain of them is followed only once."""
    if value.type in (types.INT, types.STRING):
        return False
    pending: list[tuple[tat.Exp, int]] = [(value, 0)]  # each with the function that it is in, or 0
    callers: dict[int, int] = {}
    while pending:
        node, holder = pending.pop()
        is_new = False
        match node:
            case tat.Array(size=tat.ConstInt(value=0)):
                pass  # there is nothing in it to change
            case tat.Array() | tat.Record() | tat.New():
                is_new = True
            case tat.FuncCall():
                function = nodes.bindings.declaration(node)
                if id(function) in known:
                    is_new = known[id(function)]
                elif isinstance(function, tat.Function) and id(function) not in callers:
                    callers[id(function)] = holder
                    if not function.span.source.is_of_dialect:  # a prelude is like the library
                        pending.append((function.body, id(function)))
            case _:
                pending += [(tail, holder) for tail in tails(node)]
        if is_new:
            while holder:
                known[holder], holder = True, callers[holder]
            return True
    known.update(dict.fromkeys(callers, False))
    return False


PYTHON_RULES = (
    PythonRule(
        "dropped-comparison", "the value of this comparison is dropped", _dropped_comparisons
    ),
    PythonRule("self-assignment", "this assigns a place to itself", _self_assignments),
    PythonRule("shared-element", "every slot of the array shares this one value", _shared_elements),
    PythonRule(
        "dropped-calculation", "the value of this calculation is dropped", _dropped_calculations
    ),
    PythonRule("dropped-string", "the result of `{name}` is dropped", _dropped_strings),
    PythonRule("uncalled-function", "`{name}` is named here, but not called", _uncalled_functions),
    PythonRule("endless-loop", "once this loop starts, it can never end", _endless_loops),
)
