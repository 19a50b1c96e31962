"""Templates for classes: `new`, and calls of methods.

An object starts with the address of its class's table of methods. It also carries the variables
around the class that its methods use, since it may outlive the function that declared them.
"""

from __future__ import annotations

from collections.abc import Sequence

from llvmlite import ir

from tiger.analysis.callgraph import Dispatch
from tiger.analysis.captures import held_by
from tiger.staging.environment import Closure, Env
from tiger.staging.ir.layout import METHOD_TABLE
from tiger.staging.ir.llvm import PTR, Operand
from tiger.staging.ir.unit import IMMUTABLE, Value
from tiger.staging.stage import Stage, Staging
from tiger.staging.templates import functions, heap, variables
from tiger.tat import nodes as tat
from tiger.tat import types

_CAPTURES = "captures"  # a kind of memory


def note_classes(st: Stage, env: Env) -> None:
    """Remember the classes of the top chunk, which may be reached by type and not by name."""
    for entry in env.top:
        if isinstance(entry, Closure) and isinstance(entry.node, tat.ClassType):
            assert isinstance(entry.node.type, types.Class)
            st.staging.classes[entry.node.type] = entry


def new(st: Stage, node: tat.New) -> Value:
    class_ = node.type
    assert isinstance(class_, types.Class)
    instance = heap.allocate_shape(st.code, node.span, class_)
    st.code.store(_method_table(st.staging, class_), instance, METHOD_TABLE)
    _initialise(st, instance, class_)
    return instance


def _initialise(st: Stage, instance: Operand, class_: types.Class | None) -> None:
    if class_ and class_ is not types.OBJECT:
        closure = st.staging.classes[class_]
        captures = [
            variables.hand_over(st, v) for v in functions.residual_captures(st.staging, closure)
        ]
        initialiser = _initialiser(st.staging, class_)
        functions.emit_call(st, initialiser, [instance, *captures], st.survey.classes[class_], None)


def _initialiser(staging: Staging, class_: types.Class) -> Operand:
    closure = staging.classes[class_]
    node = closure.node
    assert isinstance(node, tat.ClassType)

    def body(st: Stage, arguments: Sequence[Operand]) -> Value:
        (instance,) = arguments
        _initialise(st, instance, class_.parent)
        for gap in st.unit.shape(class_).gaps:
            heap.clear_gap(st.code, instance, gap)
        residual = set(functions.residual_captures(staging, closure))
        for variable in held_by(st.routine):
            address = heap.member_address(st.code, instance, class_, (class_, variable))
            if variable in residual:
                st.code.store(variables.hand_over(st, variable), address, _CAPTURES)
        attributes = [member for member in node.members if isinstance(member, tat.Attribute)]
        for attribute, field in zip(attributes, class_.own_fields(), strict=True):
            value = st.exp(attribute.value, closure.env)
            if field.type is not types.VOID:
                st.code.store(value, heap.member_address(st.code, instance, class_, field), field)
        return None

    return functions.machine_function(staging, closure, [node], body)


def _method(staging: Staging, class_: types.Class, slot: int) -> Operand:
    """The method that an object of exactly this class has in that slot."""
    owner = class_.methods[slot].owner
    node = staging.survey.classes[owner].methods[slot].node
    assert isinstance(node, tat.Method)
    closure = Closure(node, staging.classes[owner].env)

    def body(st: Stage, arguments: Sequence[Operand]) -> Value:
        for variable in functions.residual_captures(staging, closure):
            address = heap.member_address(st.code, arguments[0], owner, (owner, variable))
            handed = st.code.load_as(variables.capture_type(variable), address, _CAPTURES)
            variables.receive(st, variable, handed)
        return functions.stage_body(st, node, closure.env, arguments)

    return functions.machine_function(staging, closure, node.parameters, body)


def _method_table(staging: Staging, class_: types.Class) -> Operand:
    def define() -> Operand:
        methods = [_method(staging, class_, slot) for slot in range(len(class_.methods))]
        entries = ", ".join([f"ptr {method.get_reference()}" for method in methods])
        table = ir.FormattedConstant(ir.ArrayType(PTR, len(methods)), f"[{entries}]")
        return staging.unit.constant(f"methods.{class_.name}", table)

    return staging.unit.once(("methods", class_), define)


def call_method(st: Stage, node: tat.MethodCall, env: Env) -> Value:
    class_, code = node.receiver.type, st.code
    assert isinstance(class_, types.Class)
    receiver = st.exp(node.receiver, env)
    arguments = [receiver, *[st.exp(argument, env) for argument in node.arguments]]
    heap.check_not_nil(st, receiver, node.span, f"method `{node.name}`")
    target = st.staging.graph.target(class_, node.slot)
    # We see the whole program, except at the prompt, where a subclass may be yet to come.
    if not (isinstance(target, Dispatch) or st.settings.session) and class_ in st.staging.classes:
        method = _method(st.staging, class_, node.slot)
    else:
        table = code.load_as(PTR, receiver, METHOD_TABLE, "methods")
        method = code.load_as(PTR, code.offset(table, node.slot, PTR), IMMUTABLE, node.name)
        method.set_metadata("invariant.load", st.unit.metadata("!{}"))  # a table is a constant
    result = functions.emit_call(st, method, arguments, target, node)
    return None if node.type is types.VOID else result
