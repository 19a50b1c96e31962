"""Templates for the library's functions, and calls of primitives that are written in C."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from llvmlite import ir

from tiger.base.source import Span
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import is_never_nil
from tiger.staging.ir.llvm import I32, Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage
from tiger.staging.templates import strings
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import TigerError

_LONGEST_FOLDED_STRING = 4096  # or a few lines of `concat(s, s)` could fill the compiler's memory

_TEMPLATES: dict[str, Callable[..., Value]] = {
    "print": lambda st, span, text: st.code.call("print", text),
    "printi": lambda st, span, number: st.code.call("print_int", number),
    "print_int": lambda st, span, number: st.code.call("print_int", number),
    "print_err": lambda st, span, text: st.code.call("print_err", text),
    "flush": lambda st, span: st.code.call("flush"),
    "exit": lambda st, span, status: st.code.stop("exit", status),
    "getchar": lambda st, span: strings.from_byte(
        st, st.code.call("read_byte", st.unit.place(span))
    ),
    "ord": lambda st, span, text: strings.first_byte(st, text),
    "chr": lambda st, span, code: strings.from_code(st, code, span),
    "size": lambda st, span, text: st.emitter_for(text).length(text),
    "substring": lambda st, span, text, first, n: strings.substring(st, text, first, n, span),
    "concat": lambda st, span, a, b: st.code.call("concat", st.unit.place(span), a, b),
    "not": lambda st, span, truth: st.code.builder.zext(st.code.compare("==", truth, 0), I32),
    "streq": lambda st, span, a, b: st.code.builder.zext(strings.compare(st, "==", a, b), I32),
    "strcmp": lambda st, span, a, b: st.code.call("strcmp", a, b),
}


def call_builtin(st: Stage, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
    if builtin.meaning and all(map(is_static, arguments)):
        with suppress(TigerError):  # an error must wait for run time
            folded = builtin.meaning(*arguments)
            if isinstance(folded, int) or len(folded) <= _LONGEST_FOLDED_STRING:
                return folded
    result = _TEMPLATES[builtin.name](st, span, *arguments)
    return None if builtin.signature.result is types.VOID else result


def call_primitive(
    st: Stage, primitive: tat.Primitive, arguments: list[Value], span: Span
) -> Value:
    name, unit, code = primitive.name, st.unit, st.code
    if name in library.BY_NAME:
        return call_builtin(st, library.BY_NAME[name], arguments, span)
    parameters = [llvm.type_of(parameter.type) for parameter in primitive.parameters]
    signature = ir.FunctionType(llvm.type_of(primitive.type), parameters)

    def declare() -> Operand:
        unit.primitives[name] = primitive
        function = unit.c_function(name, signature.return_type, parameters)
        llvm.add_attributes(function, "nobuiltin")  # whatever libc means by that name
        unit.c_that_collects.add(function.get_reference())
        return function

    # Two declarations may give one C function different types, so each call states its own.
    function = llvm.Callee(unit.once(("primitive", name), declare), signature)
    code.call("before_primitive", unit.place(span))
    result = code.builder.call(function, [unit.operand(argument) for argument in arguments])
    if is_never_nil(primitive.type):
        code.check(code.compare("!=", result, None), "null_result", span, unit.text(name))
    return None if primitive.type is types.VOID else result
