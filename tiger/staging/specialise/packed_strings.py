"""Packs each string of up to seven bytes into the word that would have pointed at it.

Most strings are short, and a program that builds a word a letter at a time would spend its time
allocating them. An address is always even, so an odd word can mean something else:

    bits 8 to 63   the bytes, the first one lowest, and then zeros
    bits 3 to 5    the length
    bit 0          1

A string that is short enough is *always* packed. So a packed string equals only the same word, and
any other is an ordinary pointer to at least eight bytes. This extension emits the operations on
packed strings in line, and leaves the rest to the plain templates and to runtime/packed.c.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from llvmlite import ir

from tiger.analysis.survey import Routine
from tiger.base.source import Span
from tiger.staging.ir import flow
from tiger.staging.ir.emitter import Emitter, Truth
from tiger.staging.ir.llvm import I1, I8, I32, I64, PTR, Operand, i64
from tiger.staging.ir.unit import IMMUTABLE, Value
from tiger.staging.specialise.plans import Plans
from tiger.staging.stage import Extension, Stage
from tiger.staging.templates import strings
from tiger.tat import library, types
from tiger.tat.operators import Op

MOST_PACKED = 7  # bytes
_TAG, _LENGTH = 1, 0b111000  # the bits of the lowest byte

# The library's functions that are left to runtime/packed.c, each with its name there.
_TAKE_STRINGS = {
    "print": "packed_print",
    "prints": "packed_print",
    "println": "packed_print_line",
    "printline": "packed_print_line",
    "print_err": "packed_print_err",
    "strcmp": "packed_strcmp",
}
_MAKE_STRINGS = {
    "concat": "packed_concat",
    "substring": "packed_substring",
    "itoa": "packed_digits",
    "getline": "packed_read_line",
}


class PackedStrings(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans
        self.unit.string_constant = self._constant
        self.unit.layouts.unboxed[types.STRING] = PTR  # still a word, but not always an address

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        self._substrings: dict[Operand, tuple[Value, Value, Value]] = {}  # that may be long
        self._copies: list[Operand] = []  # the calls that make them

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        """A substring that was only compared need not be made."""
        self.inner.define(routine, function, stage)
        if self._substrings:
            flow.drop_unused(self.code.function, self._substrings)
            flow.drop_unused(self.code.function, self._copies)

    # Words

    def _constant(self, text: bytes) -> Operand:
        if len(text) > MOST_PACKED:
            return self.unit.plain_string(text)
        return ir.FormattedConstant(PTR, f"inttoptr (i64 {_packed(text)} to ptr)")

    def _readable(self, string: Value, packed: Truth) -> Value:
        """The string if it is a pointer, and else the plain "". So a plain template can be applied
        to it with no branch, which lets that work be moved out of a loop."""
        return self.code.select(packed, self.unit.plain_string(b""), string)

    # Reading

    def size_of(self, string: Value) -> Value:
        if isinstance(string, bytes):
            return len(string)
        code, builder, packed = self.code, self.code.builder, is_packed(self.code, string)
        bits = builder.and_(builder.trunc(_word(code, string), I32), I32(_LENGTH))
        if_packed = builder.lshr(bits, I32(3))
        if packed is True:
            return if_packed
        return code.select(packed, if_packed, code.length(self._readable(string, packed)))

    def bytes_in(self, string: Value) -> Operand:
        """Of a packed string this gives an address that must not be used."""
        return self.inner.bytes_in(self._readable(string, is_packed(self.code, string)))

    def _byte_at(self, string: Value, position: Operand) -> Value:
        code, builder = self.code, self.code.builder

        def from_word() -> Value:
            shift = builder.shl(builder.add(position, i64(1)), i64(3))
            return builder.trunc(builder.lshr(_word(code, string), shift), I8)

        def from_memory() -> Value:
            return code.load_as(I8, code.offset(self.st.bytes_in(string), position), IMMUTABLE)

        return builder.zext(code.choose(is_packed(self.code, string), from_word, from_memory), I32)

    def _first_byte(self, string: Value) -> Value:
        """As `ord` gives it. A plain string has its first byte near its length, however long."""
        if (known := strings.known_byte(self.st, string)) is not None:
            return known
        if isinstance(string, bytes):
            return string[0]
        code, builder, word = self.code, self.code.builder, _word(self.code, string)

        def from_word() -> Value:
            byte = builder.zext(builder.trunc(builder.lshr(word, i64(8)), I8), I32)
            return builder.sub(byte, code.number(code.compare("==", word, _word(code, b""))))

        plain = partial(strings.first_byte, self.st, string)
        return code.choose(is_packed(code, string), from_word, plain)

    # Making

    def emit_builtin(self, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
        code, name = self.code, builtin.name
        match name, arguments:
            case "ord", [string]:
                return self._first_byte(string)
            case ("chr" | "getchar", _):
                byte = self.st.bytes_of[self.inner.emit_builtin(builtin, arguments, span)]
                return self._from_byte(byte, may_be_empty=name == "getchar")
            case "substring", [string, first, 1]:
                position = self.st.position_in(string, first, span)
                return self._from_byte(self._byte_at(string, position), may_be_empty=False)
            case "substring", [string, first, count] if self._plans.is_hot(self.st):
                return self._substring(string, first, count, span)
            case "print", [string] if (byte := strings.known_byte(self.st, string)) is not None:
                return self.inner.emit_builtin(builtin, [strings.from_byte(self.st, byte)], span)
            case "concat", [left, right] if self._plans.is_hot(self.st):
                return self._concat(left, right, span)
        if name in _MAKE_STRINGS:
            return code.call(_MAKE_STRINGS[name], self.unit.place(span), *arguments)
        if name in _TAKE_STRINGS:
            result = code.call(_TAKE_STRINGS[name], *arguments)
            return None if builtin.signature.result is types.VOID else result
        return self.inner.emit_builtin(builtin, arguments, span)

    def _from_byte(self, byte: Value, may_be_empty: bool) -> Operand:
        """The string of that byte, or "" for -1."""
        code, builder = self.code, self.code.builder
        word = builder.or_(builder.shl(code.widen(byte), i64(8)), _word(code, b"\0"))
        if may_be_empty:
            word = code.select(code.compare("<", byte, 0), _word(code, b""), word)
        string = builder.inttoptr(word, PTR)
        self.st.bytes_of[string] = byte
        return string

    def _concat(self, left: Value, right: Value, span: Span) -> Value:
        call = partial(self.code.call, "packed_concat", self.unit.place(span), left, right)
        return join_in_line(self.code, left, right, call)

    def _substring(self, string: Value, first: Value, count: Value, span: Span) -> Value:
        code, length = self.code, self.st.size_of(string)
        end = code.builder.add(code.widen(first), code.widen(count))
        signs = code.builder.or_(self.unit.operand(first), self.unit.operand(count))
        fits = code.builder.and_(
            code.compare(">=", signs, 0), code.compare("<=", end, code.widen(length))
        )
        code.check(fits, "bad_substring", span, first, count, length)

        def copy() -> Value:
            self._copies.append(code.call("substring", self.unit.place(span), string, first, count))
            return self._copies[-1]

        is_short = code.test(Op.LessEq, count, MOST_PACKED)
        result = code.choose(is_short, lambda: self._short_part(string, first, count), copy)
        if is_short is not True:
            self._substrings[result] = string, first, count
        return result

    def _short_part(self, string: Value, first: Value, count: Value) -> Operand:
        """A substring that has been checked, and is short enough to pack."""
        code, builder = self.code, self.code.builder
        start = code.widen(first)

        def from_word() -> Value:
            return builder.lshr(builder.lshr(_word(code, string), i64(8)), self._bits(start))

        def from_memory() -> Value:
            """Near the string's end it reads the last eight bytes, so as not to read past them."""
            last = builder.sub(code.widen(self.st.size_of(string)), i64(8))
            at = code.select(code.compare("<", start, last), start, last)
            eight = code.load_as(I64, code.offset(self.st.bytes_in(string), at), IMMUTABLE)
            eight.notes = ", align 1" + eight.notes
            return builder.lshr(eight, self._bits(builder.sub(start, at)))

        rest = code.choose(is_packed(self.code, string), from_word, from_memory)
        bits = self._bits(code.widen(count))
        part = builder.and_(rest, builder.sub(builder.shl(i64(1), bits), i64(1)))
        word = builder.or_(builder.shl(part, i64(8)), builder.or_(bits, i64(_TAG)))
        return builder.inttoptr(word, PTR)

    def _bits(self, bytes_: Operand) -> Operand:
        """A shift must be by less than 64. It is by eight bytes only if none is kept."""
        return self.code.builder.and_(self.code.builder.shl(bytes_, i64(3)), i64(63))

    # Comparing

    def compare_strings(self, relation: str, left: Value, right: Value) -> Truth:
        known = [strings.known_byte(self.st, side) is not None for side in (left, right)]
        if all(known):
            return self.inner.compare_strings(relation, left, right)
        if relation in ("==", "!="):
            equal = self._equal(left, right)
            return equal if relation == "==" else self.code.builder.not_(equal)
        if any(known):
            return self.code.compare(relation, self._rank(left), self._rank(right))
        return self._ordered(relation, left, right)

    def _equal(self, left: Value, right: Value) -> Operand:
        code = self.code
        for part, other in ((left, right), (right, left)):
            if part in self._substrings and other not in self._substrings:
                return self._stands_at(other, *self._substrings[part])
        if is_packed(self.code, left) is True or is_packed(self.code, right) is True:
            return code.compare("==", _word(code, left), _word(code, right))
        if isinstance(left, bytes) or isinstance(right, bytes):  # which "" does not equal either
            sides = [self._readable(side, is_packed(code, side)) for side in (left, right)]
            return self.inner.compare_strings("==", sides[0], sides[1])
        words = _word(code, left), _word(code, right)
        return code.choose(
            _has_tag(code, code.builder.or_(*words)),
            lambda: code.compare("==", *words),
            lambda: self.inner.compare_strings("==", left, right),
        )

    def _stands_at(self, word: Value, string: Value, first: Value, count: Value) -> Operand:
        """`substring(string, first, count) = word`, which needs no new string."""
        code = self.code

        def if_short() -> Value:
            part = self._short_part(string, first, count)
            return code.compare("==", _word(code, part), _word(code, word))

        def same_bytes() -> Value:
            here = code.offset(self.st.bytes_in(string), code.widen(first))
            places = here, self.st.bytes_in(word)
            return code.choose(
                code.compare("==", *[code.load_as(I8, place, IMMUTABLE) for place in places]),
                lambda: code.compare("!=", code.call("same_bytes", *places, count), 0),
                lambda: I1(0),
            )

        def if_long() -> Value:
            is_as_long = code.test(Op.Equal, count, self.st.size_of(word))
            return code.choose(is_as_long, same_bytes, lambda: I1(0))

        return code.choose(code.test(Op.LessEq, count, MOST_PACKED), if_short, if_long)

    def _rank(self, string: Value) -> Value:
        """A number that orders any string correctly against one of at most one byte."""
        code, byte = self.code, self.unit.operand(self._first_byte(string))
        if isinstance(string, bytes) or string in self.st.bytes_of:
            is_longer: Truth = isinstance(string, bytes) and len(string) > 1
        else:  # it is an address, or its length has a bit other than the lowest
            others = code.builder.and_(_word(code, string), i64(_LENGTH - 8 | _TAG))
            is_longer = code.compare("!=", others, i64(_TAG))
        doubled = code.builder.shl(byte, I32(1))
        return code.builder.add(doubled, self.unit.operand(code.number(is_longer)))

    def _ordered(self, relation: str, left: Value, right: Value) -> Operand:
        code, builder = self.code, self.code.builder
        words = _word(code, left), _word(code, right)

        def key(word: Operand) -> Operand:
            """Its bytes with the first one highest, and then its length."""
            reverse = self.unit.intrinsic("llvm.bswap.i64", ir.FunctionType(I64, [I64]))
            turned = builder.or_(builder.lshr(word, i64(8)), builder.shl(word, i64(56)))
            return builder.call(reverse, [turned])

        return code.choose(
            self._plans.is_hot(self.st) and _has_tag(code, builder.and_(*words)),
            lambda: code.compare(relation, *map(key, words), signed=False),
            lambda: code.compare(relation, code.call("packed_strcmp", left, right), 0),
        )


def join_in_line(code: Emitter, left: Value, right: Value, otherwise: Callable[[], Value]) -> Value:
    """Concatenate two strings with a few instructions, if the result is short enough to pack."""
    if any(isinstance(side, bytes) and len(side) >= MOST_PACKED for side in (left, right)):
        return otherwise()
    builder, words = code.builder, (_word(code, left), _word(code, right))
    # The sum of the two lowest bytes has the tags' sum in bit 1, and a carry in bit 6 if the
    # lengths come to eight or more. An address adds 0 to the tags.
    total = builder.add(*[builder.and_(word, i64(_LENGTH | _TAG)) for word in words])
    fits = code.compare("==", builder.and_(total, i64(0b1000010)), i64(2 * _TAG))

    def in_line() -> Value:
        first, second = [builder.and_(word, i64(_LENGTH)) for word in words]  # in bits
        moved = builder.shl(builder.and_(words[1], i64(-256)), first)
        return builder.inttoptr(builder.add(builder.add(words[0], second), moved), PTR)

    return code.choose(fits, in_line, otherwise)


def is_packed(code: Emitter, string: Value) -> Truth:
    if isinstance(string, bytes):
        return len(string) <= MOST_PACKED
    return getattr(string, "opname", "") == "inttoptr" or _has_tag(code, _word(code, string))


def _has_tag(code: Emitter, word: Operand) -> Operand:
    return code.compare("!=", code.builder.and_(word, i64(_TAG)), i64(0))


def _word(code: Emitter, string: Value) -> Operand:
    if isinstance(string, bytes) and len(string) <= MOST_PACKED:
        return i64(_packed(string))
    return code.builder.ptrtoint(code.unit.operand(string), I64)


def _packed(text: bytes) -> int:
    """As a signed number, which is how LLVM writes one."""
    word = bytes([len(text) << 3 | _TAG]) + text
    return int.from_bytes(word.ljust(8, b"\0"), "little", signed=True)
