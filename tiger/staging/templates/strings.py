"""Templates for strings.

A string of at most one byte is always an entry of the runtime's table, so making one is address
arithmetic, and comparing with one compares pointers. Staging also remembers the byte behind each
one that it makes, so `ord(substring(s, i, 1))` is just a load.
"""

from __future__ import annotations

from tiger.base.source import Span
from tiger.staging.ir import layout
from tiger.staging.ir.emitter import Truth
from tiger.staging.ir.llvm import I1, I8, I32, I64, PTR, Operand
from tiger.staging.ir.unit import IMMUTABLE, Value
from tiger.staging.stage import Stage


def from_byte(st: Stage, byte: Value) -> Operand:
    """The string of that byte, or "" for -1."""
    after_empty = st.code.offset(st.unit.external("short_strings"), 1, I64)
    string = st.code.offset(after_empty, st.code.widen(byte), I64)
    st.bytes_of[string] = byte
    return string


def first_byte(st: Stage, string: Value) -> Value:
    if (known := known_byte(st, string)) is not None:
        return known
    code = st.code  # "" is followed by a NUL, so the load is safe and gives 0
    is_empty = code.compare("==", code.length(string), 0)
    return code.builder.sub(
        _byte_at(st, code.offset(string, layout.STRING_BYTES_AT)), code.number(is_empty)
    )


def from_code(st: Stage, code: Value, span: Span) -> Value:
    st.code.check(st.code.compare("<=", code, 255, signed=False), "bad_chr", span, code)
    return from_byte(st, code)


def substring(st: Stage, string: Value, first: Value, count: Value, span: Span) -> Value:
    if count != 1:
        return st.code.call("substring", st.unit.place(span), string, first, count)
    position = st.position_in(string, first, span)
    return from_byte(st, _byte_at(st, st.code.offset(st.bytes_in(string), position)))


def size_of(st: Stage, string: Value) -> Value:
    return st.code.length(string)


def bytes_in(st: Stage, string: Value) -> Operand:
    """Where its bytes are. A long string's second word says, and any string's can be read."""
    code = st.code
    near = code.offset(string, layout.STRING_BYTES_AT)
    far = code.load_as(PTR, code.offset(string, layout.WORD), IMMUTABLE, "bytes")
    is_long = code.compare(">=", code.length(string), layout.LONG_STRING)
    return code.select(is_long, far, near)


def position_in(st: Stage, string: Value, index: Value, span: Span) -> Operand:
    """Check the index of a byte, and give it in 64 bits."""
    length = st.size_of(string)
    in_range = st.code.compare("<", index, length, signed=False)
    st.code.check(in_range, "bad_substring", span, index, 1, length)
    return st.code.widen(index)


def compare_strings(st: Stage, relation: str, left: Value, right: Value) -> Truth:
    code = st.code
    known = [known_byte(st, left), known_byte(st, right)]
    if None not in known:
        return code.compare(relation, *known)
    one_is_short = known != [None, None]
    if relation in ("==", "!="):
        if one_is_short:
            return code.compare(relation, left, right)
        equal = _equal_strings(st, left, right)
        return equal if relation == "==" else code.builder.not_(equal)
    if one_is_short:
        return code.compare(relation, _rank(st, left), _rank(st, right))
    return code.compare(relation, code.call("strcmp", left, right), 0)


def known_byte(st: Stage, string: Value) -> Value:
    """`ord` of a string that is known to be short; None of any other."""
    if isinstance(string, bytes):
        return None if len(string) > 1 else string[0] if string else -1
    return st.bytes_of.get(string)


def _byte_at(st: Stage, address: Operand) -> Operand:
    return st.code.builder.zext(st.code.load_as(I8, address, IMMUTABLE), I32)


def _equal_strings(st: Stage, left: Value, right: Value) -> Operand:
    """The first word holds the length and four bytes, so it settles most comparisons."""
    code = st.code
    words = [code.load_as(I64, st.unit.operand(side), IMMUTABLE) for side in (left, right)]
    return code.choose(
        code.compare("==", *words),
        lambda: code.compare("!=", code.call("streq", left, right), 0),
        lambda: I1(0),
    )


def _rank(st: Stage, string: Value) -> Value:
    """A number that orders any string correctly against a short one."""
    if isinstance(string, bytes):
        return 2 * (string[0] if string else -1) + (len(string) > 1)
    code, byte = st.code, st.unit.operand(first_byte(st, string))
    is_longer = code.number(code.compare(">", code.length(string), 1))
    return code.builder.add(code.builder.shl(byte, I32(1)), is_longer)
