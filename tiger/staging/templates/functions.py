"""Templates for functions: calling one, and staging its body once something does."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress

from tiger.analysis.survey import Home, Routine, Var
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.folding import NotStaticError
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import one_path
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import seam
from tiger.staging.templates.builtins import Builtins
from tiger.staging.templates.variables import Variables
from tiger.tat import library, types
from tiger.tat import nodes as tat

Body = Callable[[Sequence[Operand]], Value]  # stages a function's code, given its arguments


class Functions(Variables, Builtins):
    def call(self, node: tat.FuncCall, env: Env) -> Value:
        arguments = [self.exp(argument, env) for argument in node.arguments]
        if node.chunk == library.BUILTIN_FUNCS:
            return self.call_builtin(library.FUNCTIONS[node.index], arguments, node.span)
        callee = env.get(node.chunk, node.index)
        assert isinstance(callee, Closure)
        if isinstance(callee.node, tat.Primitive):
            return self.call_primitive(callee.node, arguments, node.span)
        if all(map(is_static, arguments)):
            with suppress(NotStaticError):
                return self.fold(callee, arguments)
        return self.apply(node, callee, arguments)

    @seam
    def fold(self, callee: Closure, arguments: list[Value]) -> Value:
        return self.folder.fold(callee, arguments)

    @seam
    def apply(self, node: tat.FuncCall, callee: Closure, arguments: list[Value]) -> Value:
        """The variables that the function captures go along as extra arguments."""
        routine = self.survey.routine(callee.node)
        if routine.escapes_as:
            return self.call_escaping(node, routine, arguments)
        captures = [self.hand_over(variable) for variable in self.captures_of(callee)]
        return self.emit_call(node, routine, self.function(callee), [*arguments, *captures])

    @seam
    def emit_call(
        self, node: tat.Exp | None, callee: Routine, function: Operand, arguments: list[Value]
    ) -> Value:
        """`node` is None for a call of a class's initialisers."""
        type_ = node.type if node else types.VOID
        result = self.code.call_routine(function, llvm.type_of(type_), arguments)
        if callee.cycle is self.routine.cycle and id(node) not in self.last_calls:
            # An endless recursion must overflow unless all its calls are tail calls. With something
            # to come back to, this one cannot be made into a jump.
            self.code.barrier()
        return None if type_ is types.VOID else result

    def captures_of(self, closure: Closure) -> list[Var]:
        """Those that are not static, which are all that a call must pass."""
        captures = self.survey.routine(closure.node).captures
        return [v for v in captures if not is_static(closure.env.get(v.chunk, v.index))]

    # The function's side

    @seam
    def body(self, function: Closure, arguments: Sequence[Value]) -> Value:
        """The body sees the chunks of its declaration and its arguments, not the caller's."""
        node = function.node
        assert isinstance(node, tat.Function | tat.Method)
        pairs = zip(node.parameters, arguments, strict=True)
        chunk = [self.declare(self.survey.variable(parameter), value) for parameter, value in pairs]
        return self.exp(node.body, function.env.push(chunk))

    def function(self, closure: Closure) -> Operand:
        node = closure.node
        assert isinstance(node, tat.Function)
        return self.machine_function(
            f"fn.{node.name}", closure, node.parameters, lambda given: self.body(closure, given)
        )

    def machine_function(
        self,
        name: str,
        closure: Closure,
        parameters: Sequence[tat.Declaration],
        body: Body,
        version: Hashable = None,
    ) -> Operand:
        """The LLVM function for a closure. It takes the parameters, and then the captures."""
        node, routine = closure.node, self.survey.routine(closure.node)

        def declare() -> Operand:
            captures = [] if isinstance(node, tat.Method) else self.captures_of(closure)
            taken = [llvm.type_of(parameter.type) for parameter in parameters]
            taken += [self.capture_type(variable) for variable in captures]
            result = llvm.VOID if isinstance(node, tat.ClassType) else llvm.type_of(node.type)
            function = self.unit.function(name, result, taken)

            def stage() -> Value:
                given = self.code.arguments(taken, [parameter.name for parameter in parameters])
                for variable, handed in zip(captures, given[len(parameters) :], strict=True):
                    self.receive(variable, handed)
                return body(given[: len(parameters)])

            self.pending.append(lambda: self.define(routine, function, stage))
            return function

        return self.unit.once((routine, version), declare)

    @seam
    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        """Stage a machine function's code, with what every one of them needs around it."""
        self.begin_function(routine, function)
        # Only recursion can exhaust the stack, since the runtime keeps a margin for the rest.
        if routine.node and routine.recursive:
            self.check_stack(routine.node.name_span, routine.name)
        displayed = [variable for variable in routine.variables if variable.home is Home.DISPLAY]
        saved = [
            self.code.load_as(llvm.type_of(v.type), self.location_of(v).address, v, "outer")
            for v in displayed
        ]
        with one_path:
            result = stage()
            for variable, value in zip(displayed, saved, strict=True):
                self.store(self.location_of(variable), value)
            self.code.return_(result)
        self.end_function()
