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
from tiger.staging.stage import Stage, seam


class Strings(Stage):
    def from_byte(self, byte: Value) -> Operand:
        """The string of that byte, or "" for -1."""
        after_empty = self.code.offset(self.unit.external("short_strings"), 1, I64)
        string = self.code.offset(after_empty, self.code.widen(byte), I64)
        self.bytes_of[string] = byte
        return string

    def first_byte(self, string: Value) -> Value:
        if (known := self._known_byte(string)) is not None:
            return known
        code = self.code  # "" is followed by a NUL, so the load is safe and gives 0
        is_empty = code.compare("==", code.length(string), 0)
        return code.builder.sub(
            self._byte_at(code.offset(string, layout.STRING_BYTES_AT)), code.number(is_empty)
        )

    def from_code(self, code: Value, span: Span) -> Value:
        self.code.check(self.code.compare("<=", code, 255, signed=False), "bad_chr", span, code)
        return self.from_byte(code)

    @seam
    def substring(self, string: Value, first: Value, count: Value, span: Span) -> Value:
        if count != 1:
            return self.code.call("substring", self.unit.place(span), string, first, count)
        position = self.position_in(string, first, span)
        return self.from_byte(self._byte_at(self.code.offset(self.bytes_in(string), position)))

    @seam
    def bytes_in(self, string: Value) -> Operand:
        """Where its bytes are. A long string's second word says, and any string's can be read."""
        code = self.code
        near = code.offset(string, layout.STRING_BYTES_AT)
        far = code.load_as(PTR, code.offset(string, layout.WORD), IMMUTABLE, "bytes")
        is_long = code.compare(">=", code.length(string), layout.LONG_STRING)
        return code.select(is_long, far, near)

    @seam
    def position_in(self, string: Value, index: Value, span: Span) -> Operand:
        """Check the index of a byte, and give it in 64 bits."""
        length = self.code.length(string)
        in_range = self.code.compare("<", index, length, signed=False)
        self.code.check(in_range, "bad_substring", span, index, 1, length)
        return self.code.widen(index)

    @seam
    def compare_strings(self, relation: str, left: Value, right: Value) -> Truth:
        code = self.code
        known = [self._known_byte(left), self._known_byte(right)]
        if None not in known:
            return code.compare(relation, *known)
        one_is_short = known != [None, None]
        if relation in ("==", "!="):
            if one_is_short:
                return code.compare(relation, left, right)
            equal = self._equal_strings(left, right)
            return equal if relation == "==" else code.builder.not_(equal)
        if one_is_short:
            return code.compare(relation, self._rank(left), self._rank(right))
        return code.compare(relation, code.call("strcmp", left, right), 0)

    def _known_byte(self, string: Value) -> Value:
        """`ord` of a string that is known to be short; None of any other."""
        if isinstance(string, bytes):
            return None if len(string) > 1 else string[0] if string else -1
        return self.bytes_of.get(string)

    def _byte_at(self, address: Operand) -> Operand:
        return self.code.builder.zext(self.code.load_as(I8, address, IMMUTABLE), I32)

    def _equal_strings(self, left: Value, right: Value) -> Operand:
        """The first word holds the length and four bytes, so it settles most comparisons."""
        code = self.code
        words = [code.load_as(I64, self.unit.operand(side), IMMUTABLE) for side in (left, right)]
        return code.choose(
            code.compare("==", *words),
            lambda: code.compare("!=", code.call("streq", left, right), 0),
            lambda: I1(0),
        )

    def _rank(self, string: Value) -> Value:
        """A number that orders any string correctly against a short one."""
        if isinstance(string, bytes):
            return 2 * (string[0] if string else -1) + (len(string) > 1)
        code, byte = self.code, self.unit.operand(self.first_byte(string))
        is_longer = code.number(code.compare(">", code.length(string), 1))
        return code.builder.add(code.builder.shl(byte, I32(1)), is_longer)
