"""Templates for the library's functions, and for calls of primitives that are written in C.

Most of the library is one call of the C runtime. A function with no effect, such as `size` or
`concat`, is worked out now if its arguments are static. `ord`, `chr` and `substring` are short
enough to be emitted in line, by `strings.py`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from tiger.base.source import Span
from tiger.staging.ir.layout import is_never_nil
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage
from tiger.staging.templates import strings
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import TigerError

_LONGEST_FOLDED_STRING = 4096  # or a few lines of `concat(s, s)` could fill the compiler's memory

_TEMPLATES: dict[str, Callable[..., Value]] = {
    "print": lambda st, span, text: st.code.call("print", text),
    "prints": lambda st, span, text: st.code.call("print", text),
    "println": lambda st, span, text: st.code.call("print_line", text),
    "printline": lambda st, span, text: st.code.call("print_line", text),
    "printi": lambda st, span, number: st.code.call("print_int", number),
    "print_int": lambda st, span, number: st.code.call("print_int", number),
    "print_err": lambda st, span, text: st.code.call("print_err", text),
    "flush": lambda st, span: st.code.call("flush"),
    "exit": lambda st, span, status: st.code.stop("exit", status),
    "getchar": lambda st, span: strings.from_byte(
        st, st.code.call("read_byte", st.unit.place(span))
    ),
    "getline": lambda st, span: st.code.call("read_line", st.unit.place(span)),
    "itoa": lambda st, span, number: st.code.call("digits", st.unit.place(span), number),
    "ord": lambda st, span, text: strings.first_byte(st, text),
    "chr": lambda st, span, code: strings.from_code(st, code, span),
    "size": lambda st, span, text: st.size_of(text),
    "substring": lambda st, span, text, first, n: strings.substring(st, text, first, n, span),
    "concat": lambda st, span, a, b: st.code.call("concat", st.unit.place(span), a, b),
    "not": lambda st, span, truth: st.code.number(st.code.compare("==", truth, 0)),
    "streq": lambda st, span, a, b: st.code.number(st.compare_strings("==", a, b)),
    "strcmp": lambda st, span, a, b: st.code.call("strcmp", a, b),
}


def call_builtin(st: Stage, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
    if builtin.meaning and all(map(is_static, arguments)):
        with suppress(TigerError):  # an error must wait for run time
            folded = builtin.meaning(*arguments)
            if isinstance(folded, int) or len(folded) <= _LONGEST_FOLDED_STRING:
                return folded
    return st.emit_builtin(builtin, arguments, span)


def emit_builtin(st: Stage, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
    result = _TEMPLATES[builtin.name](st, span, *arguments)
    return None if builtin.signature.result is types.VOID else result


def call_primitive(
    st: Stage, primitive: tat.Primitive, arguments: list[Value], span: Span
) -> Value:
    name, unit, code = primitive.name, st.unit, st.code
    if name in library.PRIMITIVES:
        return call_builtin(st, library.PRIMITIVES[name], arguments, span)
    function = unit.primitive(primitive)
    code.call("before_primitive", unit.place(span))
    operands = [unit.operand(argument) for argument in arguments]
    result = code.builder.call(function, operands, unit.type_of(primitive.type))
    if is_never_nil(primitive.type) or isinstance(primitive.type, types.Function):
        code.check(code.compare("!=", result, None), "null_result", span, unit.text(name))
    return None if primitive.type is types.VOID else result
