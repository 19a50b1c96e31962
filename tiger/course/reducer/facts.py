"""What is known of each node of a program's AST: its type, its uses, and the values that it had.

Edits are made to the text, so they start from the AST; the TAT's nodes are found by their spans.
A program that does not check has no types or values, and its uses are told by name alone.
"""

from __future__ import annotations

from tiger.base.source import Span
from tiger.course.generator import writer
from tiger.course.generator.metering import Metered
from tiger.course.generator.portability import fault_of_operation
from tiger.course.reducer.reference import Reading, Reference
from tiger.evaluator.values import Env, Value
from tiger.syntax import ast
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.bindings import Bindings

Constant = int | bytes
Named = ast.VarDec | ast.FunctionDec | ast.TypeDec | ast.ClassDec | ast.PrimitiveDec

_LONGEST_STRING = 200  # that is worth writing out
_ESCAPES = {10: "\\n", 9: "\\t", 34: '\\"', 92: "\\\\"}


class _Observer(Metered):
    def __init__(self, given: bytes, fuel: int) -> None:
        super().__init__(given, fuel)
        self.values: dict[int, list[Constant]] = {}  # a node's first, and its last other one
        self.reached: set[int] = set()
        # One example of each case of each operator and library function, with its result.
        self.operations: dict[tuple[object, ...], tuple[str, list[Constant], Constant]] = {}

    def evaluate(self, node: tat.Exp, env: Env) -> Value:
        self.reached.add(id(node))
        value = super().evaluate(node, env)
        if _is_constant(value) and value != (seen := self.values.setdefault(id(node), [value]))[0]:
            seen[1:] = [value]
        return value

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        result = super().operate(node, left, right)
        if _is_constant(left) and _is_constant(right):
            case = (left > right) - (left < right), type(left), _sign(left) < 0 or _sign(right) < 0
            if not fault_of_operation(node.op, left, right):
                example = node.op.value, [left, right], result
                self.operations.setdefault((node.op, *case), example)
        return result

    def call_builtin(self, node: tat.FuncCall | tat.FuncValue, arguments: list[Value]) -> Value:
        result = super().call_builtin(node, arguments)
        if library.BY_NAME[node.name].meaning and all(map(_is_constant, [*arguments, result])):
            case = node.name, *map(_sign, arguments)
            self.operations.setdefault(case, (node.name, arguments, result))
        return result


def _is_constant(value: Value) -> bool:
    return isinstance(value, int) or (isinstance(value, bytes) and len(value) <= _LONGEST_STRING)


def _sign(value: Constant) -> int:
    return min(len(value), 2) if isinstance(value, bytes) else (value > 0) - (value < 0)


class Facts:
    def __init__(self, reading: Reading, reference: Reference) -> None:
        assert reading.tree
        self.root, self.has_run = reading.tree, bool(reading.ending)
        self.nodes = list(ast.walk(self.root))
        self._dialect = reference.dialect
        self._parents = {id(c): node for node in self.nodes for c in ast.children(node)}
        self._names: dict[str, list[ast.Name]] = {}
        for node in self.nodes:
            if isinstance(node, ast.Name):
                self._names.setdefault(node.text, []).append(node)

        self._observer = _Observer(reference.given, reference.fuel_after(reading))
        self._checked: dict[tuple[int, int], tat.Node] = {}
        self._uses: dict[int, list[ast.Name]] = {}  # by where the declared name starts
        if reading.program:
            self._match(reading.program)
            if reading.ending:
                self._observer.finish(reading.program)
        self.operations = list(self._observer.operations.values())
        # The other compiler need not have these, unless the program shows that it should.
        called = [node.name for node in self._checked.values() if isinstance(node, tat.FuncCall)]
        self.print_int = next((name for name in called if name in ("printi", "print_int")), None)

    def _match(self, program: tat.Program) -> None:
        bindings = Bindings(program.body)
        names = {name.span.start: name for same in self._names.values() for name in same}
        for node in tat.walk(program.body):
            if node.span.source is not program.source:
                continue
            if not isinstance(node, tat.Declaration) or isinstance(node, tat.For):
                self._checked.setdefault((node.span.start, node.span.end), node)
            if isinstance(node, tat.Declaration) and bindings.pair(node):
                starts = [
                    use.span.end - len(use.name) if isinstance(use, tat.New) else use.span.start
                    for use in bindings.uses(node)
                    if use.span.source is program.source
                ]
                self._uses[node.name_span.start] = [names[s] for s in starts if s in names]

    def parent(self, node: ast.Node) -> ast.Node | None:
        return self._parents.get(id(node))

    def uses(self, declared: ast.Name) -> list[ast.Name]:
        if (found := self._uses.get(declared.span.start)) is not None:
            return found
        return [name for name in self._names[declared.text] if name is not declared]

    def _counterpart(self, node: ast.Node) -> tat.Node | None:
        while not (found := self._checked.get((node.span.start, node.span.end))):
            if not (items := items_of(node)):
                return None
            node = items[-1]
        return found

    def type(self, node: ast.Node) -> types.Type | None:
        found = self._counterpart(node)
        return found.type if found else None

    def values(self, node: ast.Node) -> list[Constant]:
        """The first that it had, and the last that differed from it."""
        return self._observer.values.get(id(self._counterpart(node)), [])

    def is_unreached(self, node: ast.Node) -> bool:
        found = self._counterpart(node)
        return self.has_run and bool(found) and id(found) not in self._observer.reached

    def literal(self, value: Constant) -> str:
        """Text that can stand as any operand."""
        if isinstance(value, int):
            return writer.literal(value)
        code = "\\{:03d}" if self._dialect.book_escapes else "\\{:03o}"
        plain = [_ESCAPES.get(b) or (chr(b) if 32 <= b < 127 else code.format(b)) for b in value]
        return f'"{"".join(plain)}"'


def items_of(node: ast.Node | None) -> tuple[ast.Exp, ...]:
    """The expressions that it evaluates in sequence."""
    if isinstance(node, ast.Sequence):
        return node.items
    return node.body if isinstance(node, ast.Let) else ()


def holds(outer: Span, inner: Span) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end
