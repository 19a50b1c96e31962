"""XPath 1.0's numbers and strings, where they differ from Python's. A number is a float."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Any

_NUMBER = re.compile(r"[ \t\r\n]*(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+))[ \t\r\n]*")


def parse_number(text: str | None) -> float:
    found = _NUMBER.fullmatch(text or "")
    return float(found[1]) if found else math.nan


def format_number(number: float) -> str:
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "Infinity" if number > 0 else "-Infinity"
    return str(int(number)) if number.is_integer() else f"{Decimal(repr(number)):f}"


def format_boolean(truth: bool) -> str:
    return "true" if truth else "false"


def is_true(number: float) -> bool:
    return bool(number) and not math.isnan(number)


def divide(dividend: float, divisor: float) -> float:
    if divisor:
        return dividend / divisor
    return dividend * math.copysign(math.inf, divisor)


def remainder(dividend: float, divisor: float) -> float:
    return math.fmod(dividend, divisor) if divisor and not math.isinf(dividend) else math.nan


def rounding(whole: Callable[[float], int]) -> Callable[[float], float]:
    return lambda number: math.copysign(whole(number), number) if math.isfinite(number) else number


# Not `floor(number + 0.5)`: that sum can itself be rounded up. The difference here is exact enough.
round_half_up = rounding(lambda number: math.floor(number) + (number - math.floor(number) >= 0.5))


def substring(text: str, start: float, length: float | None = None) -> str:
    first = round_half_up(start)
    end = math.inf if length is None else first + round_half_up(length)
    return "".join(c for position, c in enumerate(text, 1) if first <= position < end)


def substring_before(text: str, mark: str) -> str:
    return text[: max(text.find(mark), 0)]


def substring_after(text: str, mark: str) -> str:
    return text[text.find(mark) + len(mark) :] if mark in text else ""


def normalize_space(text: str) -> str:
    return " ".join(re.findall(r"[^ \t\r\n]+", text))


def translate(text: str, old: str, new: str) -> str:
    table = {ord(c): new[n : n + 1] for n, c in reversed(list(enumerate(old)))}
    return text.translate(table)


def some_pair(
    relation: str, holds: Callable[[Any, Any], bool]
) -> Callable[[Collection[Any], Collection[Any]], bool]:
    """A comparison of two sets of values: true if it is for some member of each."""

    def equal(lefts: Collection[Any], rights: Collection[Any]) -> bool:
        fewer, more = sorted((lefts, rights), key=len)
        return any(value == value and value in more for value in fewer)  # NaN equals nothing

    def other(lefts: Collection[Any], rights: Collection[Any]) -> bool:
        return any(holds(left, right) for left in lefts for right in rights)

    return equal if relation == "==" else other
