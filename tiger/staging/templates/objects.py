"""Templates for classes: `new`, and calls of methods.

An object starts with the address of its class's table of methods. It also carries the variables
around the class that its methods use, since it may outlive the function that declared them.
"""

from __future__ import annotations

from collections.abc import Sequence

from tiger.analysis.callgraph import Dispatch
from tiger.analysis.captures import held_by
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.ir.layout import METHOD_TABLE
from tiger.staging.ir.llvm import NULL, Operand
from tiger.staging.ir.memory import allocate_shape, clear_gap, find_method, member_address
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Stage
from tiger.staging.templates import functions, heap, variables
from tiger.tat import nodes as tat
from tiger.tat import types

_CAPTURES = "captures"  # a kind of memory


def new_object(st: Stage, node: tat.New) -> Value:
    class_ = node.type
    assert isinstance(class_, types.Class)
    instance = allocate_shape(st.code, node.span, class_)
    st.code.store(_method_table(st, class_), instance, METHOD_TABLE)
    _initialise(st, instance, class_)
    return instance


def call_method(st: Stage, node: tat.MethodCall, env: Env) -> Value:
    class_ = node.receiver.type
    assert isinstance(class_, types.Class)
    receiver = st.exp(node.receiver, env)
    arguments = [receiver, *[st.exp(argument, env) for argument in node.arguments]]
    heap.check_not_nil(st, receiver, node.span, f"method `{node.name}`")
    target = st.graph.target(class_, node.slot)
    if isinstance(target, Dispatch) or class_ not in st.classes:
        method = find_method(st.code, receiver, node.slot, node.name)
    else:  # we see the whole program, and nothing in it overrides this one
        method = method_of(st, class_, node.slot)
    return st.emit_call(node, target, method, arguments)


def _initialise(st: Stage, instance: Operand, class_: types.Class | None) -> None:
    if class_ and class_ is not types.OBJECT:
        captures = [
            variables.hand_over(st, v) for v in functions.captures_of(st, st.classes[class_])
        ]
        routine = st.survey.classes[class_]
        st.emit_call(None, routine, _initialiser(st, class_), [instance, *captures])


def _initialiser(st: Stage, class_: types.Class) -> Operand:
    closure = st.classes[class_]
    node = closure.node
    assert isinstance(node, tat.ClassType)

    def body(arguments: Sequence[Operand]) -> Value:
        code, (instance,) = st.code, arguments
        _initialise(st, instance, class_.parent)
        for gap in st.unit.shape(class_).gaps:
            clear_gap(code, instance, gap)
        residual = set(functions.captures_of(st, closure))
        for variable in filter(residual.__contains__, held_by(st.routine)):
            address = member_address(code, instance, class_, (class_, variable))
            code.store(variables.hand_over(st, variable), address, _CAPTURES)
        attributes = [member for member in node.members if isinstance(member, tat.Attribute)]
        for attribute, field in zip(attributes, class_.own_fields(), strict=True):
            value = st.exp(attribute.value, closure.env)
            if field.type is not types.VOID:
                code.store(value, member_address(code, instance, class_, field), field)
        return None

    return functions.machine_function(st, f"new.{node.name}", closure, [node], body)


def method_of(st: Stage, class_: types.Class, slot: int) -> Operand:
    """The method that an object of exactly this class has in that slot."""
    owner = class_.methods[slot].owner
    node = st.survey.classes[owner].methods[slot].node
    assert isinstance(node, tat.Method)
    closure = Closure(node, st.classes[owner].env)

    def body(arguments: Sequence[Operand]) -> Value:
        for variable in functions.captures_of(st, closure):
            address = member_address(st.code, arguments[0], owner, (owner, variable))
            handed = st.code.load_as(variables.capture_type(st, variable), address, _CAPTURES)
            st.receive(variable, handed)
        return st.function_body(closure, arguments)

    return functions.machine_function(
        st, f"method.{owner}.{node.name}", closure, node.parameters, body
    )


def _method_table(st: Stage, class_: types.Class) -> Operand:
    if class_ not in st.method_tables:
        methods = [method_of(st, class_, slot) for slot in range(len(class_.methods))]
        st.method_tables[class_] = st.unit.table(f"methods.{class_}", methods or [NULL])
    return st.method_tables[class_]
