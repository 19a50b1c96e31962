"""The binary operators, and what they compute.

`ARITHMETIC` and `COMPARISONS` give a Python function for each. The evaluator runs programs with
them, and constant folding uses the same ones, so the two agree. Tiger's integers have 32 bits and
Python's have no limit, so each result is wrapped.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from enum import Enum
from typing import Any


class Op(Enum):
    """The names are the paper's. `And` and `Or` short-circuit, so they are control flow."""

    Plus = "+"
    Minus = "-"
    Times = "*"
    Divide = "/"
    Power = "^"
    Equal = "="
    NotEqual = "<>"
    LessThan = "<"
    LessEq = "<="
    GreatThan = ">"
    GreatEq = ">="
    And = "&"
    Or = "|"
    DeepEqual = "deep ="  # member by member, under --structural
    DeepNotEqual = "deep <>"


class TigerError(Exception):
    """A run-time error. The text is the one that the C runtime prints for it."""


def wrap(number: int) -> int:
    """The 32-bit two's-complement value that `number` overflows to."""
    return ((number + 0x8000_0000) & 0xFFFF_FFFF) - 0x8000_0000


def _divide(dividend: int, divisor: int) -> int:
    if divisor == 0:
        raise TigerError(f"division by zero: {dividend} / 0")
    quotient = abs(dividend) // abs(divisor)
    return wrap(quotient if (dividend < 0) == (divisor < 0) else -quotient)


def _power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise TigerError(f"negative exponent: {base} ^ {exponent}")
    return wrap(pow(base, exponent, 2**32))


ARITHMETIC: dict[Op, Callable[[int, int], int]] = {
    Op.Plus: lambda left, right: wrap(left + right),
    Op.Minus: lambda left, right: wrap(left - right),
    Op.Times: lambda left, right: wrap(left * right),
    Op.Divide: _divide,
    Op.Power: _power,
}

# Python compares `bytes` as Tiger compares strings: by unsigned bytes, a prefix first.
COMPARISONS: dict[Op, Callable[[Any, Any], bool]] = {
    Op.Equal: operator.eq,
    Op.NotEqual: operator.ne,
    Op.LessThan: operator.lt,
    Op.LessEq: operator.le,
    Op.GreatThan: operator.gt,
    Op.GreatEq: operator.ge,
}
