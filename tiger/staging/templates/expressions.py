"""The template of each kind of node. The longer ones have files of their own.

A template stages its operands from left to right. It gives a static value where it can, and
otherwise emits residual code and gives the result of that.
"""

from __future__ import annotations

from typing import assert_never

from tiger.staging.environment import Env, push_closures
from tiger.staging.ir.emitter import Label, Truth, one_path
from tiger.staging.ir.llvm import I32
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage
from tiger.staging.templates import (
    arithmetic,
    functions,
    heap,
    loops,
    objects,
    strings,
    structural,
    variables,
)
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import ARITHMETIC, COMPARISONS, Op

_RELATIONS = {op: {"=": "==", "<>": "!="}.get(op.value, op.value) for op in COMPARISONS}


class Templates(Stage):
    def exp(self, node: tat.Exp, env: Env) -> Value:
        if not self.debug:
            return self._template(node, env)
        with self.debug.at(node):
            value = self._template(node, env)
        if is_static(value) and not self.inlining:
            self.staging.static_values[id(node)] = value
        return value

    def _template(self, node: tat.Exp, env: Env) -> Value:
        match node:
            case tat.SimpleVar():
                return variables.read(self, env.get(node.chunk, node.index))
            case tat.ConstInt() | tat.ConstString():
                return node.value
            case tat.BinOp():
                return self._binary(node, env)
            case tat.FuncCall():
                return functions.call(self, node, env)
            case tat.FieldVar():
                return heap.read(self, heap.field(self, node, env), node.type, node.name)
            case tat.SubscriptVar():
                return heap.read(self, heap.element(self, node, env), node.type)
            case tat.Assign():
                self._assign(node, env)
            case tat.ExpList():
                return self._sequence(node, env)
            case tat.If():
                return self._if(node, env)
            case tat.LetInEnd():
                return self.exp(node.body, self._declare(node, env))
            case tat.While():
                loops.while_(self, node, env)
            case tat.For():
                loops.for_(self, node, env)
            case tat.Break():
                loops.break_(self)
            case tat.Nil():
                pass
            case tat.Record():
                return heap.new_record(self, node, env)
            case tat.Array():
                return heap.new_array(self, node, env)
            case tat.Copy():
                return structural.copy(self, node, env)
            case tat.New():
                return objects.new(self, node)
            case tat.MethodCall():
                return objects.call_method(self, node, env)
            case _:
                assert_never(node)
        return None

    def _sequence(self, node: tat.ExpList, env: Env) -> Value:
        value: Value = None
        for item in node.items:
            self.between_steps(item)
            value = self.exp(item, env)
        return value

    def _declare(self, node: tat.LetInEnd, env: Env) -> Env:
        if isinstance(node.declarations[0], tat.Variable):
            return variables.declare_run(self, node, env)
        inner = push_closures(node, env)  # no code yet: a function is staged if it is called
        objects.note_classes(self, inner)
        if (session := self.settings.session) and self.debug and session.is_new(env.depth):
            functions.export(self.staging, inner)  # for `:show`, since nothing calls them yet
        return inner

    def _assign(self, node: tat.Assign, env: Env) -> None:
        place = node.place
        if isinstance(place, tat.SimpleVar):
            variables.assign(self, env.get(place.chunk, place.index), self.exp(node.value, env))
        elif isinstance(place, tat.FieldVar):
            heap.write(self, heap.field(self, place, env), self.exp(node.value, env))
        else:
            heap.write(self, heap.element(self, place, env), self.exp(node.value, env))

    def _if(self, node: tat.If, env: Env) -> Value:
        then, otherwise, done = [
            self.label(f"if.{part}", node) for part in ("then", "else", "done")
        ]
        was_tested = self.guard and self.guard.counter_is_tested
        self.branch(node.test, env, then, otherwise)
        for label, arm in ((then, node.then), (otherwise, node.otherwise)):
            with one_path:
                self.code.place(label)
                self.code.jump(done, None if arm is None else self.exp(arm, env))
        if self.guard:
            self.guard.counter_is_tested = bool(was_tested)
        return self.code.place(done)

    # Operators

    def _binary(self, node: tat.BinOp, env: Env) -> Value:
        if node.op in ARITHMETIC:
            left, right = self.exp(node.left, env), self.exp(node.right, env)
            return arithmetic.operate(self, node.op, left, right, node.operator_span)
        if node.op in (Op.And, Op.Or):
            return self._logic(node, env)
        truth = self._compare(node, env)
        return int(truth) if isinstance(truth, bool) else self.code.builder.zext(truth, I32)

    def _logic(self, node: tat.BinOp, env: Env) -> Value:
        """`a & b` is `if a then b else 0`, and `a | b` is `if a then 1 else b`."""
        right, decided, done = [self.label(f"logic.{p}", node) for p in ("right", "short", "done")]
        yes, no = (right, decided) if node.op is Op.And else (decided, right)
        self.branch(node.left, env, yes, no)
        with one_path:
            self.code.place(right)
            self.code.jump(done, self.exp(node.right, env))
        with one_path:
            self.code.place(decided)
            self.code.jump(done, int(node.op is Op.Or))
        return self.code.place(done)

    def _compare(self, node: tat.BinOp, env: Env) -> Truth:
        left, right, op = self.exp(node.left, env), self.exp(node.right, env), node.op
        if op in (Op.DeepEqual, Op.DeepNotEqual):
            equal = structural.equal(self, node.left.type, left, right)
            return equal if op is Op.DeepEqual else self.code.builder.not_(equal)
        if is_static(left) and is_static(right):
            return COMPARISONS[op](left, right)
        if node.left.type is types.STRING:
            return strings.compare(self, _RELATIONS[op], left, right)
        if (guard := self.guard) and node is not guard.own_test:
            guard.counter_is_tested |= left in guard.progressions or right in guard.progressions
        return self.code.compare(_RELATIONS[op], left, right)

    # Conditions become jumps, so that `a < b & c` never makes a 0 or a 1 just to test it.

    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        if not self.debug:
            self._branch(node, env, yes, no)
            return
        before = len(yes.arrivals), len(no.arrivals)
        with self.debug.at(node):
            self._branch(node, env, yes, no)
        reached = len(yes.arrivals) > before[0], len(no.arrivals) > before[1]
        if reached[0] != reached[1] and not self.inlining:
            self.staging.static_values.setdefault(id(node), reached[0])

    def _branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        match node:
            case tat.BinOp(op=Op.And | Op.Or):
                right = self.label("logic.right", node)
                sides = (right, no) if node.op is Op.And else (yes, right)
                self.branch(node.left, env, sides[0], sides[1])
                with one_path:
                    self.code.place(right)
                    self.branch(node.right, env, yes, no)
            case tat.BinOp() if node.op not in ARITHMETIC:
                self.code.fork(self._compare(node, env), yes, no)
            case tat.FuncCall(chunk=library.BUILTIN_FUNCS, name="not"):
                self.branch(node.arguments[0], env, no, yes)
            case _:
                value = self.exp(node, env)
                truth = value != 0 if isinstance(value, int) else self.code.compare("!=", value, 0)
                self.code.fork(truth, yes, no)
