"""Templates for functions as values.

A function that is used as one *escapes*. Its value is a closure: the address of its code, and the
variables that it captures. The closure is made where the function is declared, and the code takes
it as a last argument. The closure of a top-level function, or of the library's, is a constant.
"""

from __future__ import annotations

from collections.abc import Sequence

from tiger.analysis.callgraph import Dispatch
from tiger.analysis.survey import Routine, Var
from tiger.evaluator.values import Closure
from tiger.staging.environment import Entry, Env
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.emitter import Truth
from tiger.staging.ir.llvm import I32, PTR, Operand
from tiger.staging.ir.memory import allocate_with, clear_gap
from tiger.staging.ir.unit import Value
from tiger.staging.stage import seam
from tiger.staging.templates.functions import Body, Functions
from tiger.tat import library, types
from tiger.tat import nodes as tat


class Closures(Functions):
    def function_value(self, node: tat.FuncValue, env: Env) -> Value:
        routine = self.survey.routine(node)
        if not routine.node:
            self._wrap(routine, node, env)
        return self._closure(routine)

    def call_value(self, node: tat.Apply, env: Env) -> Value:
        closure = self.exp(node.function, env)
        arguments = [*[self.exp(argument, env) for argument in node.arguments], closure]
        target = self.target_of(node, closure)
        if isinstance(target, Dispatch):
            code = self.code.load_as(PTR, closure, layout.CLOSURES, "code")
        else:
            code = self._code_of(target)
        return self.emit_call(node, target, code, arguments)

    @seam
    def target_of(self, node: tat.Apply, closure: Operand) -> Routine:
        return self.graph.target_of(node)

    def call_escaping(self, node: tat.FuncCall, callee: Routine, arguments: list[Value]) -> Value:
        code = self._code_of(callee)
        return self.emit_call(node, callee, code, [*arguments, self._closure(callee)])

    def same_function(self, left: Value, right: Value) -> Truth:
        """For --structural. One function may have several constants, which share a number."""
        code, at = self.code, layout.IDENTITY_AT
        one, other = [
            code.load_as(I32, code.offset(side, at), layout.CLOSURES) for side in (left, right)
        ]
        are_twins = code.builder.and_(code.compare("!=", one, 0), code.compare("==", one, other))
        return code.builder.or_(code.compare("==", left, right), are_twins)

    # Making closures

    def close_over(self, chunk: Sequence[Entry]) -> None:
        """The functions of a run may capture one another, so all are allocated, and then filled."""
        made = []
        for function in chunk:
            if isinstance(function, Closure) and isinstance(function.node, tat.Function):
                routine = self.survey.routine(function.node)
                if routine.escapes_as:
                    shape = self._stage_later(routine, function)
                    if routine.holder:
                        address = allocate_with(self.code, function.node.name_span, shape)
                        self.declare(routine.holder, address)
                        made.append((routine, shape, address))
        for routine, shape, address in made:
            for gap in shape.gaps:
                clear_gap(self.code, address, gap)
            for member, offset in shape.offsets.items():
                value: Value = self._code_of(routine) if member == layout.CODE else 0
                if isinstance(member, Var):
                    value = self.hand_over(member)
                self.code.store(value, self.code.offset(address, offset), layout.CLOSURES)

    def _closure(self, routine: Routine) -> Value:
        if routine.holder:
            return self.read(routine.holder)

        def define() -> Operand:
            known_by = routine.node.name_span if routine.node else routine.name
            number = self.identities.setdefault(known_by, len(self.identities) + 1)
            return self.unit.closure(f"closure.{routine.name}", self._code_of(routine), number)

        return self.unit.once(("closure", routine), define)

    # The code. A call may know its target before staging has reached the target's declaration.

    def _code_of(self, routine: Routine) -> Operand:
        def declare() -> Operand:
            assert routine.escapes_as
            result = llvm.type_of(routine.escapes_as.signature.result)
            return self.unit.function(f"fn.{routine.name}", result, _taken_by(routine))

        return self.unit.once(("code", routine), declare)

    def _stage_later(self, routine: Routine, function: Closure) -> layout.Shape:
        node = function.node
        assert isinstance(node, tat.Function)
        captures = self.captures_of(function)
        shape = layout.closure_shape({v: self.capture_type(v) == PTR for v in captures})

        def body(arguments: Sequence[Operand]) -> Value:
            for variable in captures:
                address = self.code.offset(arguments[-1], shape.offsets[variable])
                handed = self.code.load_as(self.capture_type(variable), address, layout.CLOSURES)
                self.receive(variable, handed)
            return self.body(function, arguments[:-1])

        self._define_later(routine, [parameter.name for parameter in node.parameters], body)
        return shape

    def _wrap(self, routine: Routine, node: tat.FuncValue, env: Env) -> None:
        """Code for a library function or a primitive, whose errors are blamed on this use."""

        def body(arguments: Sequence[Operand]) -> Value:
            given = list(arguments[:-1])
            if node.chunk == library.BUILTIN_FUNCS:
                return self.call_builtin(library.FUNCTIONS[node.index], given, node.span)
            primitive = env.get(node.chunk, node.index)
            assert isinstance(primitive, Closure) and isinstance(primitive.node, tat.Primitive)
            return self.call_primitive(primitive.node, given, node.span)

        assert isinstance(node.type, types.Function)
        self._define_later(routine, ["argument"] * len(node.type.signature.parameters), body)

    def _define_later(self, routine: Routine, names: list[str], body: Body) -> None:
        def stage() -> Value:
            return body(self.code.arguments(_taken_by(routine), [*names, "closure"]))

        def enqueue() -> None:
            self.pending.append(lambda: self.define(routine, self._code_of(routine), stage))

        self.unit.once(("definition", routine), enqueue)


def _taken_by(routine: Routine) -> list[llvm.Type]:
    assert routine.escapes_as
    return [*map(llvm.type_of, routine.escapes_as.signature.parameters), PTR]
