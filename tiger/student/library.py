"""The functions that a tree may call: Tiger's library, and those that translation needs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NoReturn

from tiger.base.conventions import HELPERS, Conventions
from tiger.evaluator.world import World
from tiger.student.memory import Memory
from tiger.tat import library, types
from tiger.tat.operators import ARITHMETIC, Op, TigerError, wrap

FAILURES = {
    "nilError": "nil has no fields",
    "indexError": "array index out of range",
    "divisionError": "division by zero",
}

# Each with the number of its arguments, unless it takes any number.
FUNCTIONS = {each.name: len(each.signature.parameters) for each in library.FUNCTIONS} | HELPERS


class Library:
    def __init__(self, memory: Memory, world: World, machine: Conventions) -> None:
        self._memory, self._world = memory, world
        self._to_length = 0 if machine.arrays == "length" else -memory.word  # from an array
        self.arrays: dict[int, tuple[int, int]] = {}  # by address: its length and first value

    def meaning(self, name: str) -> Callable[..., int]:
        own: dict[str, Callable[..., int]] = {each: partial(_fail, each) for each in FAILURES}
        own |= {"initArray": self._init_array, "makeRecord": self._make_record}
        own |= {"allocRecord": self._allocate, "malloc": self._allocate, "power": self._power}
        own |= {"checkNil": _check_nil, "checkIndex": self._check_index}
        return own.get(name) or partial(self._perform, "streq" if name == "stringEqual" else name)

    def _perform(self, name: str, *words: int) -> int:
        function = library.BY_NAME[name]
        values: list[object] = [
            self._memory.string(word) if kind is types.STRING else wrap(word)
            for word, kind in zip(words, function.signature.parameters, strict=True)
        ]
        result = (
            function.meaning(*values) if function.meaning else self._world.perform(name, values)
        )
        return self._memory.new_string(result) if isinstance(result, bytes) else result or 0

    def _power(self, base: int, exponent: int) -> int:
        return ARITHMETIC[Op.Power](wrap(base), wrap(exponent))

    def _init_array(self, size: int, value: int) -> int:
        if size < 0:
            raise TigerError(f"negative array size: {size}")
        self._memory.store(start := self._memory.allocate(1 + size, value), size)
        self.arrays[start - self._to_length] = size, value
        return start - self._to_length

    def _allocate(self, size: int) -> int:
        if size < 0:
            raise TigerError(f"negative size: {size}")
        return self._memory.allocate(-(-size // self._memory.word))

    def _make_record(self, count: int = -1, *fields: int) -> int:
        if count != len(fields):
            raise TigerError("`makeRecord` takes the number of the fields, and then each of them")
        record = self._memory.allocate(count)
        for position, value in enumerate(fields):
            self._memory.store(record + position * self._memory.word, value)
        return record

    def _check_index(self, array: int, index: int) -> int:
        if not 0 <= index < self._memory.load(array + self._to_length):
            _fail("indexError")
        return 0


def _check_nil(record: int) -> int:
    return record or _fail("nilError")


def _fail(name: str) -> NoReturn:
    raise TigerError(FAILURES[name])
