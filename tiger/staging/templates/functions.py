"""Templates for functions: calling one, and staging its body once something does."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NoReturn

from llvmlite import ir

from tiger.analysis.survey import Home, Routine, Var
from tiger.staging.environment import Closure, Env
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.emitter import Label, UnreachableError, is_never_nil, one_path
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage, Staging
from tiger.staging.templates import builtins, variables
from tiger.tat import library, types
from tiger.tat import nodes as tat

# LLVM's time on a call grows faster than its arguments, so any more than this go through globals.
_MOST_ARGUMENTS = 64


def call(st: Stage, node: tat.FuncCall, env: Env) -> Value:
    arguments = [st.exp(argument, env) for argument in node.arguments]
    if node.chunk == library.BUILTIN_FUNCS:
        return builtins.call_builtin(st, library.FUNCTIONS[node.index], arguments, node.span)
    callee = env.get(node.chunk, node.index)
    if isinstance(callee, tat.Primitive):
        return builtins.call_primitive(st, callee, arguments, node.span)
    assert isinstance(callee, Closure)
    assert isinstance(callee.node, tat.Function)
    foldable = all(map(is_static, arguments)) and not st.staging.for_debugger
    if foldable and (known := st.staging.folder.fold(callee, arguments)):
        return known.value
    routine = st.survey.routine(callee.node)
    if st.restart and id(node) in routine.tail_calls:
        _start_again(st, st.restart, arguments)
    if st.guard or (routine is st.routine and st.inlining < st.staging.effort.unrolling(routine)):
        return _inline(st, callee.node, callee.env, arguments)
    captures = residual_captures(st.staging, callee)
    arguments += [variables.hand_over(st, variable) for variable in captures]
    result = emit_call(st, _function(st.staging, callee), arguments, routine, node)
    return None if node.type is types.VOID else result


def emit_call(
    st: Stage, function: Operand, arguments: Sequence[Value], callee: Routine, node: tat.Exp | None
) -> Operand:
    """`node` is None for a call of a class's initialisers."""
    operands = [st.unit.operand(value) for value in arguments]
    for position in range(_MOST_ARGUMENTS, len(operands)):
        st.code.store(operands[position], _extra_argument(st, position), "arguments")
    del operands[_MOST_ARGUMENTS:]
    signature = ir.FunctionType(
        llvm.type_of(node.type if node else types.VOID), [each.type for each in operands]
    )
    if not isinstance(function, ir.Function):
        function = llvm.Callee(function, signature)
    instruction = st.code.builder.call(function, operands)
    st.staging.effort.note_call(st.routine, callee, instruction, st.loop_depth)
    may_recur = callee.cycle is st.routine.cycle or st.settings.session  # by a later subclass
    if may_recur and (st.inlining or id(node) not in st.routine.last_calls):
        # An endless recursion must overflow unless all its calls are tail calls. With something to
        # come back to, this one cannot be made into a jump.
        st.code.barrier()
    return instruction


def _extra_argument(st: Stage, position: int) -> Operand:
    """The collector need not know of these globals: a function reads its own before all else."""
    return st.unit.once(("argument", position), lambda: st.unit.variable("argument.1", llvm.NULL))


def residual_captures(staging: Staging, closure: Closure) -> list[Var]:
    """The captured variables that are not static, which are all that a call must pass."""
    captures = staging.survey.routine(closure.node).captures
    return [v for v in captures if closure.env.get(v.chunk, v.index) is v]


def _inline(st: Stage, node: tat.Function, env: Env, arguments: Sequence[Value]) -> Value:
    registers = st.code.registers
    own = st.survey.routine(node).variables  # an outer call of the same function may be using them
    outer = {variable: registers[variable] for variable in own if variable in registers}
    st.inlining += 1
    try:
        return stage_body(st, node, env, arguments)
    finally:
        st.inlining -= 1
        registers.update(outer)


def stage_body(
    st: Stage, node: tat.Function | tat.Method, env: Env, arguments: Sequence[Value]
) -> Value:
    routine = st.survey.routine(node)
    parameters = [st.survey.variable(parameter) for parameter in node.parameters]
    if not (routine.tail_calls and st.staging.effort.unrolling(routine)):
        pairs = zip(parameters, arguments, strict=True)
        return st.exp(node.body, env.push([variables.declare(st, *pair) for pair in pairs]))
    # In a copy that is staged in line, a tail call would stop being one. So it becomes a loop now.
    outer, st.restart = st.restart, Label(routine.name, parameters)
    st.code.registers.update(zip(parameters, arguments, strict=True))
    st.code.begin_loop(st.restart)
    try:
        return st.exp(node.body, env.push(list(parameters)))
    finally:
        st.restart = outer


def _start_again(st: Stage, start: Label, arguments: Sequence[Value]) -> NoReturn:
    registers = st.code.registers
    current = {parameter: registers[parameter] for parameter in start.variables}
    registers.update(zip(start.variables, arguments, strict=True))
    st.code.repeat(start)
    registers.update(current)  # for the paths that are yet to be staged
    raise UnreachableError


def export(staging: Staging, env: Env) -> None:
    """Stage the functions of the top chunk, and keep LLVM from dropping them."""
    for entry in env.top:
        if isinstance(entry, Closure) and isinstance(entry.node, tat.Function):
            _function(staging, entry).linkage = ""


def _function(staging: Staging, closure: Closure) -> Operand:
    node = closure.node
    assert isinstance(node, tat.Function)

    def body(st: Stage, arguments: Sequence[Operand]) -> Value:
        return stage_body(st, node, closure.env, arguments)

    return machine_function(staging, closure, node.parameters, body)


def machine_function(
    staging: Staging,
    closure: Closure,
    parameters: Sequence[tat.Parameter | tat.ClassType],
    body: Callable[[Stage, Sequence[Operand]], Value],
) -> Operand:
    """The LLVM function for a closure. It takes the parameters, and then the captures."""
    node = closure.node
    routine = staging.survey.routine(node)

    def declare() -> Operand:
        captures = [] if isinstance(node, tat.Method) else residual_captures(staging, closure)
        result = llvm.VOID if isinstance(node, tat.ClassType) else llvm.type_of(node.type)
        taken = [llvm.type_of(parameter.type) for parameter in parameters]
        taken += [variables.capture_type(variable) for variable in captures]
        function = staging.unit.function(_symbol(node), result, taken[:_MOST_ARGUMENTS])
        for argument, parameter in zip(function.args, parameters, strict=False):
            argument.name = parameter.name
            is_self = isinstance(parameter, tat.ClassType) or parameter.annotation is None
            if is_self or is_never_nil(parameter.type):
                _promise_readable(argument, layout.WORD)
        for argument, variable in zip(function.args[len(parameters) :], captures, strict=False):
            if variable.home is Home.CELL:
                if variable.type is types.INT:  # a reference's cell is also read by the collector
                    argument.add_attribute("noalias")
                _promise_readable(argument, layout.INT_BYTES)
            elif is_never_nil(variable.type):
                _promise_readable(argument, layout.WORD)

        def stage(st: Stage) -> Value:
            given = list(function.args) + [
                st.code.load_as(taken[position], _extra_argument(st, position), "arguments")
                for position in range(_MOST_ARGUMENTS, len(taken))
            ]
            for argument, variable in zip(given[len(parameters) :], captures, strict=True):
                variables.receive(st, variable, argument)
            return body(st, given[: len(parameters)])

        staging.pending.append(lambda: define(staging, routine, function, stage))
        return function

    return staging.unit.once(("function", routine), declare)


def _symbol(node: tat.Function | tat.Method | tat.ClassType) -> str:
    if isinstance(node, tat.Method):
        return f"method.{node.parameters[0].type.name}.{node.name}"
    return f"{'new' if isinstance(node, tat.ClassType) else 'fn'}.{node.name}"


def _promise_readable(argument: Operand, size: int) -> None:
    argument.attributes.dereferenceable = argument.attributes.align = size


def define(
    staging: Staging, routine: Routine, function: Operand, body: Callable[[Stage], Value]
) -> None:
    """Stage a machine function's body, with what every one of them needs around it."""
    st = staging.new_stage(staging, routine, function)
    if staging.debug:
        st.debug = staging.debug.function(routine.node, st.code)
    builder = st.code.builder
    # Only recursion can exhaust the stack, since the runtime keeps a margin for the rest.
    if routine.node and (routine.recursive or staging.settings.session):
        st.check_stack(routine.node.name_span, routine.name)
    for variable in routine.outer_variables if staging.for_debugger else ():
        if st.debug and variable.home in (Home.GLOBAL, Home.DISPLAY):  # two may share a name
            st.debug.describe(variable, variables.address_of(st, variable))
    displayed = [v for v in routine.variables if v.home is Home.DISPLAY]
    saved = [
        st.code.load_as(llvm.type_of(v.type), variables.address_of(st, v), v, "outer")
        for v in displayed
    ]
    with one_path:
        result = body(st)
        if st.debug and not isinstance(routine.node, tat.ClassType):
            st.debug.move_to_end()
        for variable, value in zip(displayed, saved, strict=True):
            st.code.store(value, variables.address_of(st, variable), variable)
        if function.ftype.return_type == llvm.VOID:
            builder.ret_void()
        else:
            builder.ret(st.unit.operand(result))
    st.code.finish()
    staging.effort.note_function(routine, function)
