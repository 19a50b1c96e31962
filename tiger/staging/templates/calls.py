"""Templates for calls of functions.

A call stages its arguments first. If they are all static, it tries constant folding: `f(2)` may
simply become 3. Otherwise it emits a `call` instruction, and asks `functions.py` for the LLVM
function to call, whose body is staged later.
"""

from __future__ import annotations

from contextlib import suppress

from tiger.analysis.callgraph import Dispatch
from tiger.analysis.survey import Routine
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.folding import NotStaticError
from tiger.staging.ir import layout
from tiger.staging.ir.llvm import PTR, Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage
from tiger.staging.templates import builtins, closures, functions, variables
from tiger.tat import library, types
from tiger.tat import nodes as tat


def call(st: Stage, node: tat.FuncCall, env: Env) -> Value:
    arguments = [st.exp(argument, env) for argument in node.arguments]
    if node.chunk == library.BUILTIN_FUNCS:
        return builtins.call_builtin(st, library.FUNCTIONS[node.index], arguments, node.span)
    callee = env.get(node.chunk, node.index)
    assert isinstance(callee, Closure)
    if isinstance(callee.node, tat.Primitive):
        return builtins.call_primitive(st, callee.node, arguments, node.span)
    if st.folding and all(map(is_static, arguments)):
        with suppress(NotStaticError):
            return st.folding.fold(callee, arguments)
    return st.call_function(node, callee, arguments)


def call_function(st: Stage, node: tat.FuncCall, callee: Closure, arguments: list[Value]) -> Value:
    """The outer variables that the function uses, its *captures*, go along as extra arguments."""
    routine = st.survey.routine(callee.node)
    if routine.escapes_as:
        return _call_with_closure(st, node, routine, arguments)
    captures = [variables.hand_over(st, variable) for variable in functions.captures_of(st, callee)]
    return st.emit_call(node, routine, functions.function_for(st, callee), [*arguments, *captures])


def emit_call(
    st: Stage, node: tat.Exp | None, callee: Routine, function: Operand, arguments: list[Value]
) -> Value:
    """`node` is None for a call of a class's initialisers."""
    type_ = node.type if node else types.VOID
    result = st.code.call_routine(function, st.unit.type_of(type_), arguments)
    if callee.recurs_with(st.routine) and id(node) not in st.last_calls:
        # LLVM could turn `1 + f(n)` into a loop, and an endless recursion would then hang instead
        # of overflowing the stack. Only a tail call may become a jump.
        st.code.builder.barrier()
    return None if type_ is types.VOID else result


# Only the dialects in which functions are values need the rest.


def call_value(st: Stage, node: tat.Apply, env: Env) -> Value:
    """A call of a function value is indirect, unless we know which function the value is."""
    closure = st.exp(node.function, env)
    arguments = [*[st.exp(argument, env) for argument in node.arguments], closure]
    target = st.known_functions.get(closure) or st.graph.target_of(node)
    if isinstance(target, Dispatch):
        code = st.code.load_as(PTR, closure, layout.CLOSURES, "code")
    else:
        code = closures.code_of(st, target)
    return st.emit_call(node, target, code, arguments)


def _call_with_closure(
    st: Stage, node: tat.FuncCall, callee: Routine, arguments: list[Value]
) -> Value:
    """A function that is also used as a value finds its captures in its closure."""
    code = closures.code_of(st, callee)
    return st.emit_call(node, callee, code, [*arguments, closures.closure_of(st, callee)])
