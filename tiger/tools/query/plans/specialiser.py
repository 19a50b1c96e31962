"""Stages plans into Python source, and compiles that.

A path is compiled by passing continuations: the code for a step is a loop or a test with the code
for the rest inside it. So the search backtracks, builds no sets of nodes, and gives its results
lazily. A closure keeps the nodes that it has reached in a run, which makes it end on cycles.

The source holds only names and operators that are made here. Whatever came from the query's text
is passed in as a constant, and never becomes code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice
from typing import Any

from tiger.base.frozen import Frozen
from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.algebra import Path, Value
from tiger.tools.query.plans.planner import plan_value

_MOST_NESTED_STEPS = 10  # Python allows twenty loops in one another,
_MOST_NESTED_VALUES = 20  # and only so many parentheses

Specialised = Callable[[Any], list[Callable[[Any], Any]]]


def specialise(plans: Sequence[Path | Value]) -> Specialised:
    """Given a structure, the result gives a function of a node for each plan: for a path an
    iterator of nodes, and for a value that value."""
    writer = _Writer()
    start = _At("x")
    names = [
        writer.path(p, ()) if isinstance(p, Path) else writer.function(p, start) for p in plans
    ]
    while writer.pending:
        writer.define(writer.pending.pop())
    body = _indented([*writer.prologue, *writer.functions, f"return [{', '.join(names)}]"])
    namespace = {**writer.constants, "closure": _closure, "reaches": _reaches}
    namespace |= {"merged": _merged, "islice": islice}
    exec("\n".join(["def bind(structure):", *body]), namespace)
    bind: Specialised = namespace["bind"]
    return bind


def _closure(
    first: Iterable[Any], step: Callable[[Any], Iterable[Any]], seen: set[Any]
) -> Iterator[Any]:
    """Depth first, each node before those that it leads to."""
    stack = [iter(first)]
    while stack:
        for node in stack[-1]:
            if node not in seen:
                seen.add(node)
                yield node
                stack.append(iter(step(node)))
                break
        else:
            stack.pop()


def _reaches(
    start: Any,
    step: Callable[[Any], Iterable[Any]],
    test: Callable[[Any], bool],
    known: dict[Any, bool],
) -> bool:
    """Whether some node that any number of steps lead to passes the test. `known` keeps what each
    search has learnt, so that asking this of every node of a long chain takes linear time."""
    stack, trail, seen = [iter([start])], [], set()
    while stack:
        for node in stack[-1]:
            if node in seen or known.get(node) is False:
                continue
            trail.append(node)
            if known.get(node) or test(node):
                known.update(dict.fromkeys(trail, True))
                return True
            seen.add(node)
            stack.append(iter(step(node)))
            break
        else:
            stack.pop()
            del trail[-1:]
    known.update(dict.fromkeys(seen, False))
    return False


def _merged(outer: Iterable[Any], inner: Callable[[Any], Iterable[Any]]) -> Iterator[Any]:
    """No node leads to an earlier one, so a result is due once `outer` has passed it."""
    waiting: list[Any] = []
    seen = set()
    for start in outer:
        while waiting and waiting[0] < start:
            yield heappop(waiting)
        for node in inner(start):
            if node not in seen:
                seen.add(node)
                heappush(waiting, node)
    yield from sorted(waiting)


def _indented(lines: Iterable[str]) -> list[str]:
    return [" " + line for line in lines]


class _At(Frozen):
    """The Python names of what a template may use."""

    node: str
    variables: tuple[a.Variable, ...] = ()
    position: str = "1.0"
    last: str = "1.0"


class _Writer:
    def __init__(self) -> None:
        self.constants: dict[str, Any] = {}
        self.prologue: list[str] = []  # runs once for each structure
        self.functions: list[str] = []
        self.pending: list[a.Definition] = []
        self._names: dict[object, str] = {}
        self._count = 0

    def _fresh(self, stem: str) -> str:
        self._count += 1
        return f"{stem}{self._count}"

    def _constant(self, value: object) -> str:
        self.constants[name := self._fresh("c")] = value
        return name

    def _native(self, native: a.Native) -> str:
        if native not in self._names:
            self._names[native] = self._fresh("f")
            self.prologue.append(
                f"{self._names[native]} = {self._constant(native.bind)}(structure)"
            )
        return self._names[native]

    def _variable(self, variable: a.Variable) -> str:
        return self._names.setdefault(variable, self._fresh("v"))

    def _arguments(self, node: str, variables: Sequence[a.Variable]) -> str:
        return ", ".join([node, *map(self._variable, variables)])

    # Paths

    def path(self, path: Path, variables: tuple[a.Variable, ...], tests: bool = False) -> str:
        """A generator of the path's nodes, or with `tests` a function that says if there is one.
        Each call of it is one run."""
        name = self._fresh("path")
        run: list[str] = []  # the run's sets of nodes seen, and the local generators that use them
        then = (lambda node: ["return True"]) if tests else (lambda node: [f"yield {node}"])
        code = self._steps(a.steps_of(path), _At("x", variables), run, then)
        ending = ["return False"] if tests else []
        head = f"def {name}({self._arguments('x', variables)}):"
        self.functions += [head, *_indented([*run, *code, *ending])]
        return name

    def _local(self, paths: Sequence[Path], at: _At, run: list[str]) -> str:
        """A generator of the nodes of each path in turn, as part of the current run."""
        if len(paths) == 1 and isinstance(paths[0], a.Select):
            return self._native(paths[0].arcs)
        name, start = self._fresh("part"), _At(self._fresh("x"), at.variables)
        codes = [
            self._steps(a.steps_of(p), start, run, lambda node: [f"yield {node}"]) for p in paths
        ]
        code = [line for code in codes for line in code] or ["return ()"]
        run += [f"def {name}({start.node}):", *_indented(code)]
        return name

    def _steps(
        self, steps: Sequence[Path], at: _At, run: list[str], then: Callable[[str], list[str]]
    ) -> list[str]:
        if not steps:
            return then(at.node)
        if len(steps) > _MOST_NESTED_STEPS:
            half = len(steps) // 2
            steps = [a.Choice((a.sequence(*part),)) for part in (steps[:half], steps[half:])]
        step, x, y = steps[0], at.node, self._fresh("x")

        def rest(node: str) -> list[str]:
            return _indented(self._steps(steps[1:], _At(node, at.variables), run, then))

        if isinstance(step, a.Filter):
            return [f"if {self._value(step.test, at)}:", *rest(x)]
        if isinstance(step, a.Distinct):
            run.append(f"{(seen := self._fresh('seen'))} = set()")
            return [f"if {x} not in {seen}:", f" {seen}.add({x})", *rest(x)]
        return [f"for {y} in {self._nodes(step, at, run)}:", *rest(y)]

    def _nodes(self, step: Path, at: _At, run: list[str]) -> str:
        """An expression for the nodes that a step leads to."""

        def afresh(path: Path) -> str:
            if isinstance(path, a.Select):
                return f"{self._native(path.arcs)}({at.node})"
            return f"{self.path(path, at.variables)}({self._arguments(at.node, at.variables)})"

        match step:
            case a.Select():
                return afresh(step)
            case a.Choice():
                return f"{self._local(step.options, at, run)}({at.node})"
            case a.Named():
                return f"{self._local([step.body], at, run)}({at.node})"
            case a.Closure():
                body, seen = self._local([step.body], at, run), self._fresh("seen")
                run.append(f"{seen} = set()")
                first = f"({at.node},)" if step.reflexive else f"{body}({at.node})"
                return f"closure({first}, {body}, {seen})"
            case a.Let():
                outer = [variable for variable in at.variables if variable is not step.variable]
                function = self.path(step.body, (*outer, step.variable))
                return f"{function}({self._arguments(at.node, outer)}, {at.node})"
            case a.Nth():
                return f"islice({afresh(step.source)}, {step.position - 1:d}, {step.position:d})"
            case a.Pick():
                test = self._value(step.test, _At("y", at.variables, "float(n)", "float(len(ys))"))
                found = afresh(step.source)
                return f"[y for ys in [list({found})] for n, y in enumerate(ys, 1) if {test}]"
            case a.Sorted():
                return f"sorted({afresh(step.source)}, reverse={bool(step.reverse)})"
            case a.Merged():
                inner = (
                    f"{self.path(step.inner, at.variables)}({self._arguments('y', at.variables)})"
                )
                return f"merged({afresh(step.outer)}, lambda y: {inner})"
            case a.Cached():
                return self._remembered(f"list({afresh(step.source)})", at)
        raise AssertionError(step)

    # Values

    def function(self, value: Value, at: _At) -> str:
        name, code = self._fresh("value"), self._value(value, _At("x", at.variables, "n", "last"))
        parameters = self._arguments("x", at.variables)
        self.functions += [f"def {name}({parameters}, n=1.0, last=1.0):", f" return {code}"]
        return name

    def define(self, definition: a.Definition) -> None:
        code = self._remembered(self._value(plan_value(definition.test), _At("x")), _At("x"))
        self.functions += [f"def {self._names[definition]}(x):", f" return {code}"]

    def _remembered(self, code: str, at: _At, everywhere: bool = False) -> str:
        self.prologue.append(f"{(memo := self._fresh('memo'))} = {{}}")
        key = "0" if everywhere else f"({self._arguments(at.node, at.variables)})"
        return f"({memo}[{key}] if {key} in {memo} else {memo}.setdefault({key}, {code}))"

    def _exists(self, path: Path, at: _At) -> str:
        first, *rest = a.steps_of(path) or [path]
        if at.variables or not isinstance(first, a.Closure) or not first.reflexive:
            test = self.path(path, at.variables, tests=True)
            return f"{test}({self._arguments(at.node, at.variables)})"
        self.prologue.append(f"{(known := self._fresh('known'))} = {{}}")
        step, test = self.path(first.body, ()), self.path(a.sequence(*rest), (), tests=True)
        return f"reaches({at.node}, {step}, {test}, {known})"

    def _value(self, value: Value, at: _At, depth: int = 0) -> str:
        here = self._arguments(at.node, at.variables)
        if depth > _MOST_NESTED_VALUES:
            return f"{self.function(value, at)}({here}, {at.position}, {at.last})"
        match value:
            case a.Constant():
                return self._constant(value.value)
            case a.Context():
                return {"node": at.node, "position": at.position, "last": at.last}[value.part]
            case a.Bound():
                return self._variable(value.variable)
            case a.Apply():
                arguments = [self._value(each, at, depth + 1) for each in value.arguments]
                return f"{self._native(value.function)}({', '.join(arguments)})"
            case a.Operation():
                operands = [self._value(each, at, depth + 1) for each in value.operands]
                code = (
                    f"not {operands[0]}"
                    if value.operator == "not"
                    else f" {value.operator} ".join(operands)
                )
                return f"({code})"
            case a.Exists():
                return self._exists(value.path, at)
            case a.Fold():
                return (
                    f"{self._native(value.function)}({self.path(value.path, at.variables)}({here}))"
                )
            case a.Memo():
                return self._remembered(
                    self._value(value.value, at, depth + 2), at, value.everywhere
                )
            case a.Recall():
                if value.definition not in self._names:
                    self._names[value.definition] = self._fresh("test")
                    self.pending.append(value.definition)
                return f"{self._names[value.definition]}({at.node})"
        raise AssertionError(value)
