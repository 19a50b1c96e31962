"""Turns a tree pattern into plans, and reads the captures off a match.

The structure here is the TAT's notation, whose arguments are linked as a list. The items between
`<` and `>` are then a regular path along that list, and each sub-pattern a test that the engine
remembers for each cell. So matching is polynomial, and captures can be found afterwards without
any search: at each choice, the tests say which way leads to success.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from operator import attrgetter

from tiger.tat import notation
from tiger.tools.query.document import Document, Node
from tiger.tools.query.patterns import parser as p
from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.planner import plan_value
from tiger.tools.query.plans.specialiser import specialise

Captures = list[tuple[str, notation.Term]]


class Cell:
    """A term in a list of arguments. Each list ends in a cell without one."""

    __slots__ = ("arguments", "head", "next", "term")

    def __init__(self, term: notation.Term | None, following: tuple[Cell, ...]) -> None:
        self.term = term
        self.head = term.head if term else None
        self.next = following
        self.arguments: tuple[Cell, ...] = ()  # the first, if the term has a list of them


class _Cells:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.of_element: dict[int, Cell] = {}
        self.tests: dict[a.Definition, Callable[[Cell], bool]] = {}
        self.outside_in = [Cell(notation.term(document.program.body), ())]
        for cell in self.outside_in:  # it grows
            assert cell.term
            if cell.term.node:
                self.of_element[document.numbers[id(cell.term.node)]] = cell
            if cell.term.arguments is not None:
                cell.arguments = (Cell(None, ()),)
                for argument in reversed(cell.term.arguments):
                    cell.arguments = (Cell(argument, cell.arguments),)
                    self.outside_in += cell.arguments


_ONE = a.Order(single=True, unique=True, disjoint=True)
_ARGUMENTS = a.Select(a.plain("first-argument", attrgetter("arguments")), _ONE)
_NEXT = a.Select(a.plain("next-argument", attrgetter("next")), _ONE)
_HEAD = a.Apply("string", a.plain("head", attrgetter("head")), (a.HERE,))
_AT_END = a.test("==", _HEAD, a.Constant("string", None))


class Matcher:
    def __init__(self, pattern: p.Pattern) -> None:
        self._pattern = pattern
        self._definitions: dict[object, a.Definition] = {}
        self._has_captures = False
        self._recursive: list[p.Pattern] = []
        self.plan = self._test(pattern)
        self._bind = specialise([a.Recall("boolean", each) for each in self._definitions.values()])

    def matches(self, document: Document) -> Iterator[tuple[Node, Captures]]:
        cells = _Cells(document)
        cells.tests = dict(zip(self._definitions.values(), self._bind(cells), strict=True))
        # From the leaves up, a recursive pattern finds its parts done, and so need not go deep.
        for cell in reversed(cells.outside_in) if self._recursive else ():
            for pattern in self._recursive:
                self._holds(cells, id(pattern), cell)
        for number, cell in sorted(cells.of_element.items()):
            if self._holds(cells, id(self._pattern), cell):
                found: Captures = []
                if self._has_captures:
                    self._capture(cells, self._pattern, cell, found)
                yield number, found

    # From a pattern to plans

    def _define(self, key: object, build: Callable[[], a.Value]) -> a.Value:
        if key not in self._definitions:
            definition = self._definitions[key] = a.Definition(f"test{len(self._definitions) + 1}")
            definition.test = build()
        return a.Recall("boolean", self._definitions[key])

    def _test(self, pattern: p.Pattern) -> a.Value:
        return self._define(id(pattern), lambda: self._meaning(pattern))

    def _meaning(self, pattern: p.Pattern) -> a.Value:
        match pattern:
            case p.Template():
                return self._template(pattern)
            case p.Alternatives():
                return a.test("or", *[self._test(option) for option in pattern.options])
            case p.Capture():
                self._has_captures = True
                return self._test(pattern.pattern)
            case p.Again():
                self._recursive.append(pattern.recursion.pattern)
                return self._test(pattern.recursion.pattern)
            case p.Guarded():
                return a.test("and", self._test(pattern.pattern), _on_element(pattern.test))
        return a.test("not", _AT_END)

    def _template(self, pattern: p.Template) -> a.Value:
        tests = [a.test("==", _HEAD, a.Constant("string", pattern.head))]
        if pattern.items is not None:
            tests.append(a.exists(_ARGUMENTS.where(self._rest(pattern, 0))))
        if pattern.repeated:

            def bind(cells: _Cells) -> Callable[[Cell], bool]:
                return lambda cell: self._captures_agree(cells, pattern, cell)

            tests.append(a.Apply("boolean", a.Native("captures-agree", bind), (a.HERE,)))
        return a.test("and", *tests)

    def _rest(self, pattern: p.Template, position: int) -> a.Value:
        """Whether the items from that position on match the arguments from a cell on."""

        def build() -> a.Value:
            if not pattern.items or position == len(pattern.items):
                return _AT_END
            item = pattern.items[position]
            once = a.Filter(self._test(item.pattern)) >> _NEXT
            path = {"": once, "*": once.star(), "+": once.plus(), "?": once | a.IDENTITY}
            return a.exists(path[item.repeat].where(self._rest(pattern, position + 1)))

        return self._define((id(pattern), position), build)

    # From a match to its captures

    def _holds(self, cells: _Cells, key: object, cell: Cell) -> bool:
        return cells.tests[self._definitions[key]](cell)

    def _capture(self, cells: _Cells, pattern: p.Pattern, cell: Cell, found: Captures) -> None:
        """The first choice that succeeds is taken, and a repetition takes all that it can."""
        match pattern:
            case p.Capture():
                assert cell.term
                found.append((pattern.name, cell.term))
                self._capture(cells, pattern.pattern, cell, found)
            case p.Guarded():
                self._capture(cells, pattern.pattern, cell, found)
            case p.Again():
                self._capture(cells, pattern.recursion.pattern, cell, found)
            case p.Alternatives():
                taken = next(o for o in pattern.options if self._holds(cells, id(o), cell))
                self._capture(cells, taken, cell, found)
            case p.Template(items=tuple() as items):
                (cell,) = cell.arguments
                for position, item in enumerate(items, 1):
                    run = [cell]
                    while (item.repeat in ("*", "+") or len(run) == 1) and self._holds(
                        cells, id(item.pattern), run[-1]
                    ):
                        run += run[-1].next
                    while not self._holds(cells, (id(pattern), position), run[-1]):
                        run.pop()
                    cell = run.pop()
                    for argument in run:
                        self._capture(cells, item.pattern, argument, found)

    def _captures_agree(self, cells: _Cells, pattern: p.Template, cell: Cell) -> bool:
        found: Captures = []
        self._capture(cells, pattern, cell, found)
        texts = {
            (name, notation.write(term, float("inf")))
            for name, term in found
            if name in pattern.repeated
        }
        return len(texts) == len(pattern.repeated)


def _on_element(test: a.Value) -> a.Value:
    """An XPath test, as a test of cells. It is false of a term that is not a node."""
    bind_to_document = specialise([plan_value(test, 1)])

    def bind(cells: _Cells) -> Callable[[Cell], bool]:
        (holds,), numbers = bind_to_document(cells.document), cells.document.numbers
        return lambda cell: bool(
            cell.term and cell.term.node and holds(numbers[id(cell.term.node)])
        )

    return a.Apply("boolean", a.Native("xpath-test", bind), (a.HERE,))
