"""Templates for classes: `new`, and calls of methods.

An object starts with the address of its class's table of methods. It also carries the variables
around the class that its methods use, since it may outlive the function that declared them.
"""

from __future__ import annotations

from collections.abc import Sequence

from tiger.analysis.callgraph import Dispatch
from tiger.analysis.captures import held_by
from tiger.analysis.survey import Routine
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.ir.layout import METHOD_TABLE
from tiger.staging.ir.llvm import NULL, Operand
from tiger.staging.ir.memory import allocate_shape, clear_gap, find_method, member_address
from tiger.staging.ir.unit import Value
from tiger.staging.stage import seam
from tiger.staging.templates.functions import Functions
from tiger.tat import nodes as tat
from tiger.tat import types

_CAPTURES = "captures"  # a kind of memory


class Objects(Functions):
    def new_object(self, node: tat.New) -> Value:
        class_ = node.type
        assert isinstance(class_, types.Class)
        instance = allocate_shape(self.code, node.span, class_)
        self.code.store(self._method_table(class_), instance, METHOD_TABLE)
        self._initialise(instance, class_)
        return instance

    def call_method(self, node: tat.MethodCall, env: Env) -> Value:
        class_ = node.receiver.type
        assert isinstance(class_, types.Class)
        receiver = self.exp(node.receiver, env)
        arguments = [receiver, *[self.exp(argument, env) for argument in node.arguments]]
        self.check_not_nil(receiver, node.span, f"method `{node.name}`")
        target = self.target(class_, node.slot)
        if isinstance(target, Dispatch) or class_ not in self.classes:
            method = find_method(self.code, receiver, node.slot, node.name)
        else:  # we see the whole program, and nothing in it overrides this one
            method = self._method(class_, node.slot)
        return self.emit_call(node, target, method, arguments)

    @seam
    def target(self, class_: types.Class, slot: int) -> Routine:
        return self.graph.target(class_, slot)

    def _initialise(self, instance: Operand, class_: types.Class | None) -> None:
        if class_ and class_ is not types.OBJECT:
            captures = [self.hand_over(v) for v in self.captures_of(self.classes[class_])]
            routine = self.survey.classes[class_]
            self.emit_call(None, routine, self._initialiser(class_), [instance, *captures])

    def _initialiser(self, class_: types.Class) -> Operand:
        closure = self.classes[class_]
        node = closure.node
        assert isinstance(node, tat.ClassType)

        def body(arguments: Sequence[Operand]) -> Value:
            code, (instance,) = self.code, arguments
            self._initialise(instance, class_.parent)
            for gap in self.unit.shape(class_).gaps:
                clear_gap(code, instance, gap)
            residual = set(self.captures_of(closure))
            for variable in filter(residual.__contains__, held_by(self.routine)):
                address = member_address(code, instance, class_, (class_, variable))
                code.store(self.hand_over(variable), address, _CAPTURES)
            attributes = [member for member in node.members if isinstance(member, tat.Attribute)]
            for attribute, field in zip(attributes, class_.own_fields(), strict=True):
                value = self.exp(attribute.value, closure.env)
                if field.type is not types.VOID:
                    code.store(value, member_address(code, instance, class_, field), field)
            return None

        return self.machine_function(f"new.{node.name}", closure, [node], body)

    def _method(self, class_: types.Class, slot: int) -> Operand:
        """The method that an object of exactly this class has in that slot."""
        owner = class_.methods[slot].owner
        node = self.survey.classes[owner].methods[slot].node
        assert isinstance(node, tat.Method)
        closure = Closure(node, self.classes[owner].env)

        def body(arguments: Sequence[Operand]) -> Value:
            for variable in self.captures_of(closure):
                address = member_address(self.code, arguments[0], owner, (owner, variable))
                handed = self.code.load_as(self.capture_type(variable), address, _CAPTURES)
                self.receive(variable, handed)
            return self.body(closure, arguments)

        return self.machine_function(f"method.{owner}.{node.name}", closure, node.parameters, body)

    def _method_table(self, class_: types.Class) -> Operand:
        if class_ not in self.method_tables:
            methods = [self._method(class_, slot) for slot in range(len(class_.methods))]
            self.method_tables[class_] = self.unit.table(f"methods.{class_}", methods or [NULL])
        return self.method_tables[class_]
