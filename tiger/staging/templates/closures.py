"""Templates for functions as values.

A function that is used as one *escapes*. Its value is a closure: the address of its code, and the
variables that it captures. The closure is made where the function is declared, and the code takes
it as a last argument. The closure of a top-level function, or of the library's, is a constant.
"""

from __future__ import annotations

from collections.abc import Sequence

from tiger.analysis.survey import Routine, Var
from tiger.evaluator.values import Closure
from tiger.staging.environment import Entry, Env
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.emitter import Truth
from tiger.staging.ir.llvm import I32, PTR, Operand
from tiger.staging.ir.memory import allocate_with, clear_gap
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Stage
from tiger.staging.templates import builtins, functions, variables
from tiger.staging.templates.functions import Body
from tiger.tat import library, types
from tiger.tat import nodes as tat


def function_value(st: Stage, node: tat.FuncValue, env: Env) -> Value:
    routine = st.survey.routine(node)
    if not routine.node:
        _wrap(st, routine, node, env)
    return closure_of(st, routine)


def same_function(st: Stage, left: Value, right: Value) -> Truth:
    """For --structural. One function may have several constants, which share a number."""
    code, at = st.code, layout.IDENTITY_AT
    one, other = [
        code.load_as(I32, code.offset(side, at), layout.CLOSURES) for side in (left, right)
    ]
    are_twins = code.builder.and_(code.compare("!=", one, 0), code.compare("==", one, other))
    return code.builder.or_(code.compare("==", left, right), are_twins)


# Making closures


def close_over(st: Stage, chunk: Sequence[Entry]) -> None:
    """The functions of a run may capture one another, so all are allocated, and then filled."""
    made = []
    for function in chunk:
        if isinstance(function, Closure) and isinstance(function.node, tat.Function):
            routine = st.survey.routine(function.node)
            if routine.escapes_as:
                shape = _stage_later(st, routine, function)
                if routine.holder:
                    address = allocate_with(st.code, function.node.name_span, shape)
                    st.declare(routine.holder, address)
                    made.append((routine, shape, address))
    for routine, shape, address in made:
        for gap in shape.gaps:
            clear_gap(st.code, address, gap)
        for member, offset in shape.offsets.items():
            value: Value = code_of(st, routine) if member == layout.CODE else 0
            if isinstance(member, Var):
                value = variables.hand_over(st, member)
            st.code.store(value, st.code.offset(address, offset), layout.CLOSURES)


def closure_of(st: Stage, routine: Routine) -> Value:
    if routine.holder:
        return variables.read(st, routine.holder)

    def define() -> Operand:
        known_by = routine.node.name_span if routine.node else routine.name
        number = st.identities.setdefault(known_by, len(st.identities) + 1)
        return st.unit.closure(f"closure.{routine.name}", code_of(st, routine), number)

    return st.unit.once(("closure", routine), define)


# The code. A call may know its target before staging has reached the target's declaration.


def code_of(st: Stage, routine: Routine) -> Operand:
    def declare() -> Operand:
        assert routine.escapes_as
        result = st.unit.type_of(routine.escapes_as.signature.result)
        return st.unit.function(f"fn.{routine.name}", result, _taken_by(st, routine))

    return st.unit.once(("code", routine), declare)


def _stage_later(st: Stage, routine: Routine, function: Closure) -> layout.Shape:
    node = function.node
    assert isinstance(node, tat.Function)
    captures = functions.captures_of(st, function)
    shape = layout.closure_shape({v: variables.capture_type(st, v) for v in captures})

    def body(arguments: Sequence[Operand]) -> Value:
        for variable in captures:
            address = st.code.offset(arguments[-1], shape.offsets[variable])
            type_ = variables.capture_type(st, variable)
            st.receive(variable, st.code.load_as(type_, address, layout.CLOSURES))
        return st.function_body(function, arguments[:-1])

    _define_later(st, routine, [parameter.name for parameter in node.parameters], body)
    return shape


def _wrap(st: Stage, routine: Routine, node: tat.FuncValue, env: Env) -> None:
    """Code for a library function or a primitive, whose errors are blamed on this use."""

    def body(arguments: Sequence[Operand]) -> Value:
        given = list(arguments[:-1])
        if node.chunk == library.BUILTIN_FUNCS:
            return builtins.call_builtin(st, library.FUNCTIONS[node.index], given, node.span)
        primitive = env.get(node.chunk, node.index)
        assert isinstance(primitive, Closure) and isinstance(primitive.node, tat.Primitive)
        return builtins.call_primitive(st, primitive.node, given, node.span)

    assert isinstance(node.type, types.Function)
    _define_later(st, routine, ["argument"] * len(node.type.signature.parameters), body)


def _define_later(st: Stage, routine: Routine, names: list[str], body: Body) -> None:
    def stage() -> Value:
        return body(st.code.arguments(_taken_by(st, routine), [*names, "closure"]))

    def enqueue() -> None:
        st.pending.append(lambda: st.define(routine, code_of(st, routine), stage))

    st.unit.once(("definition", routine), enqueue)


def _taken_by(st: Stage, routine: Routine) -> list[llvm.Type]:
    assert routine.escapes_as
    return [*map(st.unit.type_of, routine.escapes_as.signature.parameters), PTR]
