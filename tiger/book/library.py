"""The functions that a tree may call: Tiger's library, and those that translation needs."""

from __future__ import annotations

from collections.abc import Callable
from typing import NoReturn

from tiger.book.memory import Memory
from tiger.book.tree import WORD
from tiger.evaluator.world import World
from tiger.tat import library, types
from tiger.tat.operators import ARITHMETIC, Op, TigerError

_FAILURES = {
    "nilError": "nil has no fields",
    "indexError": "array index out of range",
    "divisionError": "division by zero",
}
NEVER_RETURN = ("exit", *_FAILURES)

# Each with the number of its arguments.
FUNCTIONS = {
    **{function.name: len(function.signature.parameters) for function in library.FUNCTIONS},
    "initArray": 2,
    "allocRecord": 1,
    "malloc": 1,
    "stringEqual": 2,
    "power": 2,
    **dict.fromkeys(_FAILURES, 0),
}


def meaning(name: str, memory: Memory, world: World) -> Callable[..., int]:
    def init_array(size: int, value: int) -> int:
        if size < 0:
            raise TigerError(f"negative array size: {size}")
        memory.store(address := memory.allocate(1 + size, value), size)
        return address + WORD

    def allocate_record(size: int) -> int:
        if size < 0:
            raise TigerError(f"negative size: {size}")
        return memory.allocate(-(-size // WORD))

    def fail() -> NoReturn:
        raise TigerError(_FAILURES[name])

    def from_the_library(*words: int) -> int:
        function = library.BY_NAME["streq" if name == "stringEqual" else name]
        pairs = zip(words, function.signature.parameters, strict=True)
        values: list[object] = [
            memory.string(w) if kind is types.STRING else w for w, kind in pairs
        ]
        result = function.meaning(*values) if function.meaning else world.perform(name, values)
        return memory.new_string(result) if isinstance(result, bytes) else result or 0

    own: dict[str, Callable[..., int]] = dict.fromkeys(_FAILURES, fail)
    own |= {"initArray": init_array, "power": ARITHMETIC[Op.Power]}
    own |= {"allocRecord": allocate_record, "malloc": allocate_record}
    return own.get(name, from_the_library)
