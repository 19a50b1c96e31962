"""Chapter 7: the TAT as intermediate trees. Each kind of node has a template, as in staging.

A template gives one of the book's three forms: `Ex`, an expression; `Nx`, a statement; or `Cx`, a
condition, which is waiting for the two labels that it is to jump to.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar, assert_never

from tiger.base.diagnostics import refusal
from tiger.book import tree as t
from tiger.book.frames import STATIC_LINK, Frame, Frames, not_covered
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import Op

_OPERATORS = {Op.Plus: "PLUS", Op.Minus: "MINUS", Op.Times: "MUL", Op.Divide: "DIV"}
_RELATIONS = {
    Op.Equal: "EQ", Op.NotEqual: "NE", Op.LessThan: "LT",
    Op.LessEq: "LE", Op.GreatThan: "GT", Op.GreatEq: "GE",
}  # fmt: skip

_Tree = TypeVar("_Tree", bound=t.Node)


@dataclass
class Cx:
    jump: Callable[[str, str], t.Stm]  # given the labels for true and for false


Translated = t.Exp | t.Stm | Cx  # an `Ex` is just the expression, and an `Nx` the statement


def translate(program: tat.Program, frames: Frames, names: t.Names) -> t.Fragments:
    strings: dict[bytes, str] = {}
    procedures = []
    for frame in frames.all:
        body = frame.function.body if frame.function else program.body
        gives_value = body.type is not types.VOID if frame.function else program.value_is_status
        statements = _Translator(frame, frames, names, strings).body(body, gives_value)
        procedures.append(
            t.Procedure(frame.label, frame.formals, frame.size, statements, frame.function)
        )
    return t.Fragments(procedures, {label: text for text, label in strings.items()})


class _Translator:
    def __init__(
        self, frame: Frame, frames: Frames, names: t.Names, strings: dict[bytes, str]
    ) -> None:
        self.frame, self.frames, self.names, self.strings = frame, frames, names, strings
        self.done: list[str] = []  # for each loop around, where `break` goes
        self.failures: dict[str, str] = {}  # the label of each that a check has asked for

    def body(self, node: tat.Exp, gives_value: bool) -> list[t.Stm]:
        result = t.Move(t.Temp(t.RV), self.ex(node)) if gives_value else self.nx(node)
        statements = _flat(_traced_to(node, result))
        if self.failures:
            statements.append(t.jump(end := self.names.label()))
            for function, label in self.failures.items():
                statements += [t.Label(label), t.Discard(_runtime(function))]
            statements.append(t.Label(end))
        return statements

    # The book's unEx, unNx and unCx

    def ex(self, node: tat.Exp) -> t.Exp:
        translated = self.translate(node)
        if isinstance(translated, Cx):
            result, (true, false) = self.names.temp(), self.labels(2)
            steps = [_set(result, t.Const(1)), translated.jump(true, false), t.Label(false)]
            translated = _after([*steps, _set(result, t.Const(0)), t.Label(true)], t.Temp(result))
        elif not isinstance(translated, t.Exp):
            translated = _after([translated], t.Const(0))
        return _traced_to(node, translated)

    def nx(self, node: tat.Exp) -> t.Stm:
        translated = self.translate(node)
        if isinstance(translated, Cx):
            after = self.names.label()
            translated = _seq(translated.jump(after, after), t.Label(after))
        return _traced_to(
            node, t.Discard(translated) if isinstance(translated, t.Exp) else translated
        )

    def cx(self, node: tat.Exp, true: str, false: str) -> t.Stm:
        if isinstance(node, tat.BinOp) and node.op in (Op.And, Op.Or):
            return _traced_to(node, self.logic(node, true, false))
        translated = self.translate(node)
        if isinstance(translated, Cx):
            return _traced_to(node, translated.jump(true, false))
        if isinstance(translated, t.Const):
            return t.jump(true if translated.value else false, node)
        assert isinstance(translated, t.Exp)
        return _traced_to(node, t.Cjump("NE", translated, t.Const(0), true, false))

    def labels(self, count: int) -> list[str]:
        return [self.names.label() for _ in range(count)]

    # The templates

    def translate(self, node: tat.Exp) -> Translated:
        match node:
            case tat.ConstInt():
                return t.Const(node.value)
            case tat.Nil():
                return t.Const(0)
            case tat.ConstString():
                if node.value not in self.strings:
                    self.strings[node.value] = self.names.label()
                return t.Name(self.strings[node.value])
            case tat.SimpleVar() | tat.FieldVar() | tat.SubscriptVar():
                return self.place(node)
            case tat.Assign():
                return t.Move(_traced_to(node.place, self.place(node.place)), self.ex(node.value))
            case tat.BinOp():
                return self.binary(node)
            case tat.FuncCall():
                return self.call(node)
            case tat.Record():
                return self.record(node)
            case tat.Array():
                return _runtime("initArray", self.ex(node.size), self.ex(node.value))
            case tat.ExpList(items=[*first, last]):
                return self.then([self.nx(item) for item in first], last)
            case tat.ExpList():
                return t.Discard(t.Const(0))
            case tat.LetInEnd():
                variables = [each for each in node.declarations if isinstance(each, tat.Variable)]
                return self.then([self.initialise(each) for each in variables], node.body)
            case tat.If():
                return self.if_(node)
            case tat.While():
                return self.while_(node)
            case tat.For():
                return self.for_(node)
            case tat.Break():
                return t.jump(self.done[-1])
            case (
                tat.New()
                | tat.MethodCall()
                | tat.Self()
                | tat.FuncValue()
                | tat.Apply()
                | tat.Copy()
            ):
                raise not_covered(node)
            case _:
                assert_never(node)

    def then(self, first: list[t.Stm], last: tat.Exp) -> Translated:
        return (
            _seq(*first, self.nx(last)) if last.type is types.VOID else _after(first, self.ex(last))
        )

    # Variables and data

    def frame_pointer(self, wanted: Frame | None) -> t.Exp:
        """Follows static links, from this function's frame out to that one."""
        frame: Frame | None = self.frame
        pointer: t.Exp = t.Temp(t.FP)
        while frame and frame is not wanted:
            frame, pointer = frame.parent, _word(pointer, STATIC_LINK)
        return pointer

    def variable(self, declaration: tat.Node | None) -> t.Temp | t.Mem:
        frame, access = self.frames.home(declaration)
        return (
            t.Temp(access) if isinstance(access, str) else _word(self.frame_pointer(frame), access)
        )

    def initialise(self, node: tat.Variable) -> t.Stm:
        return _traced_to(node, t.Move(self.variable(node), self.ex(node.value)))

    def place(self, node: tat.Place) -> t.Temp | t.Mem:
        if isinstance(node, tat.SimpleVar):
            return self.variable(self.frames.bindings.declaration(node))
        base = self.names.temp()
        if isinstance(node, tat.FieldVar):
            steps = [
                _set(base, self.ex(node.record)),
                self.check("NE", t.Temp(base), t.Const(0), "nilError"),
            ]
            return _word(_after(steps, t.Temp(base)), node.index * t.WORD)
        # An array's length is in the word before it. Unsigned, a negative index is a huge one.
        index, length = self.names.temp(), _word(t.Temp(base), -t.WORD)
        steps = [_set(base, self.ex(node.array)), _set(index, self.ex(node.index))]
        steps.append(self.check("ULT", t.Temp(index), length, "indexError"))
        offset = t.Binop("MUL", t.Temp(index), t.Const(t.WORD))
        return t.Mem(_after(steps, t.Binop("PLUS", t.Temp(base), offset)))

    def check(self, relation: str, left: t.Exp, right: t.Exp, failure: str) -> t.Stm:
        if failure not in self.failures:
            self.failures[failure] = self.names.label()
        passed = self.names.label()
        return _seq(t.Cjump(relation, left, right, passed, self.failures[failure]), t.Label(passed))

    def record(self, node: tat.Record) -> t.Exp:
        record = self.names.temp()
        steps = [_set(record, _runtime("allocRecord", t.Const(len(node.values) * t.WORD)))]
        for index, value in enumerate(node.values):
            steps.append(t.Move(_word(t.Temp(record), index * t.WORD), self.ex(value)))
        return _after(steps, t.Temp(record))

    # Operators and calls

    def binary(self, node: tat.BinOp) -> Translated:
        if node.op is Op.And:
            return self.choice(node.left, lambda: self.ex(node.right), lambda: t.Const(0))
        if node.op is Op.Or:
            return self.choice(node.left, lambda: t.Const(1), lambda: self.ex(node.right))
        if node.left.type is types.VOID:  # in some dialects `() = ()`
            both = [self.nx(node.left), self.nx(node.right)]
            return _after(both, t.Const(int(node.op is Op.Equal)))
        left, right = self.ex(node.left), self.ex(node.right)
        if node.op is Op.Power:
            return _runtime("power", left, right)
        if node.op is Op.Divide and not (isinstance(right, t.Const) and right.value):
            divisor = self.names.temp()
            check = self.check("NE", t.Temp(divisor), t.Const(0), "divisionError")
            right = _after([_set(divisor, right), check], t.Temp(divisor))
        if node.op in _OPERATORS:
            return t.Binop(_OPERATORS[node.op], left, right)
        if node.left.type is types.STRING:
            left, right = _runtime("strcmp", left, right), t.Const(0)
        return Cx(lambda true, false: t.Cjump(_RELATIONS[node.op], left, right, true, false))

    def logic(self, node: tat.BinOp, true: str, false: str) -> t.Stm:
        """`&` or `|`, where only its truth is wanted."""
        second = self.names.label()
        first = (
            self.cx(node.left, second, false)
            if node.op is Op.And
            else self.cx(node.left, true, second)
        )
        return _seq(first, t.Label(second), self.cx(node.right, true, false))

    def call(self, node: tat.FuncCall) -> t.Exp:
        arguments = [self.ex(argument) for argument in node.arguments]
        callee = self.frames.bindings.declaration(node)
        if isinstance(callee, tat.Function):
            frame = self.frames.of(callee)
            return t.Call(t.Name(frame.label), [self.frame_pointer(frame.parent), *arguments])
        if callee and node.name not in library.PRIMITIVES:
            raise refusal(
                "limit", f"the book's back end cannot call `{node.name}`, which is C", node.span
            )
        return _runtime(node.name, *arguments)

    # Control

    def if_(self, node: tat.If) -> Translated:
        if (otherwise := node.otherwise) and node.type is not types.VOID:
            return self.choice(node.test, lambda: self.ex(node.then), lambda: self.ex(otherwise))
        true, false = self.labels(2)
        steps = [self.cx(node.test, true, false), t.Label(true), self.nx(node.then)]
        if not otherwise:
            return _seq(*steps, t.Label(false))
        join = self.names.label()
        return _seq(*steps, t.jump(join), t.Label(false), self.nx(otherwise), t.Label(join))

    def choice(self, test: tat.Exp, yes: Callable[[], t.Exp], no: Callable[[], t.Exp]) -> t.Exp:
        result, (true, false, join) = self.names.temp(), self.labels(3)
        steps = [self.cx(test, true, false), t.Label(true), _set(result, yes()), t.jump(join)]
        return _after([*steps, t.Label(false), _set(result, no()), t.Label(join)], t.Temp(result))

    def while_(self, node: tat.While) -> t.Stm:
        test, body, done = self.labels(3)
        steps = [t.Label(test), self.cx(node.test, body, done), t.Label(body)]
        return _seq(*steps, self.loop_body(node.body, done), t.jump(test), t.Label(done))

    def for_(self, node: tat.For) -> t.Stm:
        """The counter is tested before it grows, so that the largest integer can be the limit."""
        limit, (body, step, done) = self.names.temp(), self.labels(3)
        return _seq(
            t.Move(self.variable(node), self.ex(node.low)),
            _set(limit, self.ex(node.high)),
            t.Cjump("LE", self.variable(node), t.Temp(limit), body, done),
            t.Label(body),
            self.loop_body(node.body, done),
            t.Cjump("LT", self.variable(node), t.Temp(limit), step, done),
            t.Label(step),
            t.Move(self.variable(node), t.Binop("PLUS", self.variable(node), t.Const(1))),
            t.jump(body),
            t.Label(done),
        )

    def loop_body(self, node: tat.Exp, done: str) -> t.Stm:
        self.done.append(done)
        body = self.nx(node)
        self.done.pop()
        return body


def _set(temp: str, value: t.Exp) -> t.Stm:
    return t.Move(t.Temp(temp), value)


def _word(base: t.Exp, offset: int) -> t.Mem:
    return t.Mem(t.Binop("PLUS", base, t.Const(offset)))


def _runtime(function: str, *arguments: t.Exp) -> t.Exp:
    """The book's externalCall, which passes no static link."""
    return t.Call(t.Name(function), list(arguments))


def _flat(whole: t.Stm) -> list[t.Stm]:
    """Its statements, with no SEQ left directly in another. Doing this once, at the end, keeps a
    long `else if` chain from being copied at each of its levels."""
    for node in t.walk([top := t.Seq([whole])]):
        if isinstance(node, t.Seq):
            pending, node.statements = node.statements[::-1], []
            while pending:
                if isinstance(each := pending.pop(), t.Seq):
                    pending += reversed(each.statements)
                else:
                    node.statements.append(each)
    return top.statements


def _seq(*statements: t.Stm) -> t.Stm:
    return statements[0] if len(statements) == 1 else t.Seq(list(statements))


def _after(statements: list[t.Stm], value: t.Exp) -> t.Exp:
    if statements and isinstance(value, t.Eseq):
        statements, value = [*statements, value.first], value.value
    return t.Eseq(_seq(*statements), value) if statements else value


def _traced_to(node: tat.Node, made: _Tree) -> _Tree:
    """Marks the parts of a new tree that no smaller node has made."""
    pending: list[t.Node] = [made]
    while pending:
        if (part := pending.pop()).origin is None:
            part.origin = node
            pending += t.children(part)
    return made
