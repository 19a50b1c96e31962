"""Templates for the library's functions, and calls of primitives that are written in C."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from tiger.base.source import Span
from tiger.staging.ir.emitter import is_never_nil
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import seam
from tiger.staging.templates.strings import Strings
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
    "getchar": lambda st, span: st.from_byte(st.code.call("read_byte", st.unit.place(span))),
    "getline": lambda st, span: st.code.call("read_line", st.unit.place(span)),
    "itoa": lambda st, span, number: st.code.call("digits", st.unit.place(span), number),
    "ord": lambda st, span, text: st.first_byte(text),
    "chr": lambda st, span, code: st.from_code(code, span),
    "size": lambda st, span, text: st.code.length(text),
    "substring": lambda st, span, text, first, n: st.substring(text, first, n, span),
    "concat": lambda st, span, a, b: st.code.call("concat", st.unit.place(span), a, b),
    "not": lambda st, span, truth: st.code.number(st.code.compare("==", truth, 0)),
    "streq": lambda st, span, a, b: st.code.number(st.compare_strings("==", a, b)),
    "strcmp": lambda st, span, a, b: st.code.call("strcmp", a, b),
}


class Builtins(Strings):
    @seam
    def call_builtin(self, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
        if builtin.meaning and all(map(is_static, arguments)):
            with suppress(TigerError):  # an error must wait for run time
                folded = builtin.meaning(*arguments)
                if isinstance(folded, int) or len(folded) <= _LONGEST_FOLDED_STRING:
                    return folded
        result = _TEMPLATES[builtin.name](self, span, *arguments)
        return None if builtin.signature.result is types.VOID else result

    def call_primitive(self, primitive: tat.Primitive, arguments: list[Value], span: Span) -> Value:
        name, unit, code = primitive.name, self.unit, self.code
        if name in library.PRIMITIVES:
            return self.call_builtin(library.PRIMITIVES[name], arguments, span)
        function = unit.primitive(primitive)
        code.call("before_primitive", unit.place(span))
        result = code.builder.call(function, [unit.operand(argument) for argument in arguments])
        if is_never_nil(primitive.type) or isinstance(primitive.type, types.Function):
            code.check(code.compare("!=", result, None), "null_result", span, unit.text(name))
        return None if primitive.type is types.VOID else result
