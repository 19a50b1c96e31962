"""Templates for the bodies of functions.

Declaring a function emits nothing. The first call that is left for run time declares an LLVM
function for it, and its body waits in `st.pending` until the caller is finished. So a function that
is never called, or whose calls are all folded to constants, is never staged at all.

There are no static links. A nested function is handed the outer variables that it uses, its
*captures*, as extra arguments. This is called lambda lifting.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

from tiger.analysis.survey import Home, Routine, Var
from tiger.evaluator.values import Closure
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import Emitter, one_path
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage
from tiger.staging.templates import heap, variables
from tiger.tat import nodes as tat

Body = Callable[[Sequence[Operand]], Value]  # stages a function's code, given its arguments


def captures_of(st: Stage, closure: Closure) -> list[Var]:
    """Those that are not static, which are all that a call must pass."""
    captures = st.survey.routine(closure.node).captures
    return [v for v in captures if not is_static(closure.env.get(v.chunk, v.index))]


def function_body(st: Stage, function: Closure, arguments: Sequence[Value]) -> Value:
    """The body sees the chunks of its declaration and its arguments, not the caller's."""
    node = function.node
    assert isinstance(node, tat.Function | tat.Method)
    pairs = zip(node.parameters, arguments, strict=True)
    chunk = [st.declare(st.survey.variable(parameter), value) for parameter, value in pairs]
    return st.exp(node.body, function.env.push(chunk))


def function_for(st: Stage, closure: Closure) -> Operand:
    """The LLVM function to call for a Tiger function. Its body is staged later."""
    node = closure.node
    assert isinstance(node, tat.Function)
    return machine_function(
        st,
        f"fn.{node.name}",
        closure,
        node.parameters,
        lambda given: st.function_body(closure, given),
    )


def machine_function(
    st: Stage,
    name: str,
    closure: Closure,
    parameters: Sequence[tat.Declaration],
    body: Body,
    version: Hashable = None,
) -> Operand:
    """Declare an LLVM function, unless that `version` of it has been declared, and put its body on
    the list of what is still to be staged. It takes the parameters, and then the captures."""
    node, routine = closure.node, st.survey.routine(closure.node)

    def declare() -> Operand:
        captures = [] if isinstance(node, tat.Method) else captures_of(st, closure)
        taken = [st.unit.type_of(parameter.type) for parameter in parameters]
        taken += [variables.capture_type(st, variable) for variable in captures]
        result = llvm.VOID if isinstance(node, tat.ClassType) else st.unit.type_of(node.type)
        function = st.unit.function(name, result, taken)

        def stage() -> Value:
            given = st.code.arguments(taken, [parameter.name for parameter in parameters])
            for variable, handed in zip(captures, given[len(parameters) :], strict=True):
                st.receive(variable, handed)
            return body(given[: len(parameters)])

        st.pending.append(lambda: st.define(routine, function, stage))
        return function

    return st.unit.once((routine, version), declare)


def define(st: Stage, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
    """Stage a machine function's code, with what every one of them needs around it."""
    st.begin_function(routine, function)
    if routine.node and st.must_check_stack:
        st.code.check_stack(routine.node.name_span, routine.name)
    displayed = [variable for variable in routine.variables if variable.home is Home.DISPLAY]
    saved = [
        st.code.load_as(st.unit.type_of(v.type), variables.location_of(st, v).address, v, "outer")
        for v in displayed
    ]
    with one_path:
        result = stage()
        for variable, value in zip(displayed, saved, strict=True):
            heap.store(st, variables.location_of(st, variable), value)
        st.code.return_(result)
    st.code.finish()


def begin_function(st: Stage, routine: Routine, function: Operand) -> None:
    """Functions are staged one at a time. Forget the last one, and start on this one."""
    st.functions[function] = st.routine = routine
    st.code = Emitter(st.unit, function)
    st.addresses, st.bytes_of, st.break_to = {}, {}, None
    st.last_calls = routine.last_calls
    # Only recursion can exhaust the stack, since the runtime keeps a margin for the rest.
    st.must_check_stack = routine.recursive
