"""The memory of the machine that runs trees. It knows where each object and each frame ends."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable

from tiger.tat.operators import TigerError

CODE, _HEAP, _HEAP_END, _STACK_TOP = 0x0040_0000, 0x1000_0000, 0x5000_0000, 0x7FFF_F000
_GAP = 4  # words between objects, so that going a little past one does not reach the next
_BETWEEN_FRAMES = "gap"


class AddressError(TigerError):
    """The program has used an address at which it has no word."""

    def __init__(self, address: int, problem: str) -> None:
        super().__init__(f"the address {_hex(address)} is {problem}")
        self.address = address


def wrapping(word: int) -> Callable[[int], int]:
    """Gives what a signed word of that many bytes makes of any integer."""
    half, mask = 1 << 8 * word - 1, (1 << 8 * word) - 1
    return lambda value: (value + half & mask) - half


class Memory:
    def __init__(self, word: int) -> None:
        self.word = word
        self.last_loaded = 0  # an address, which may help to explain a failure
        self._starts: list[int] = []
        self._objects: list[list[int] | bytes] = []
        self._strings: dict[int, bytes] = {}
        self._short: dict[bytes, int] = {}
        self._free = _HEAP
        self._stack: list[int | str | None] = []  # from its top down; None until it is set

    def allocate(self, words: int, value: int = 0) -> int:
        address = self._reserve(words * self.word)
        self._objects.append([value] * words)
        return address

    def new_string(self, text: bytes) -> int:
        """Its length, and then its bytes."""
        if len(text) <= 1 and text in self._short:
            return self._short[text]
        address = self._reserve(self.word + len(text))
        self._objects.append(text)
        self._strings[address] = text
        self._short |= {text: address} if len(text) <= 1 else {}
        return address

    def string(self, address: int) -> bytes:
        if address not in self._strings:
            raise TigerError(f"a string is wanted, but {_hex(address)} is not the address of one")
        return self._strings[address]

    def _reserve(self, size: int) -> int:
        if self._free + size > _HEAP_END:
            raise TigerError("out of memory: nothing is freed here, and the limit is 1 GiB")
        self._starts.append(address := self._free)
        self._free += (-(-size // self.word) + _GAP) * self.word
        return address

    def push_frame(self, below: int, above: int) -> tuple[int, int]:
        """Gives its frame pointer, and what `pop_frame` takes."""
        mark = len(self._stack)
        self._stack += [_BETWEEN_FRAMES, *[None] * ((above + below) // self.word)]
        return _STACK_TOP - mark * self.word - above, mark

    def pop_frame(self, mark: int) -> None:
        del self._stack[mark:]

    def load(self, address: int) -> int:
        words, index = self._find(address)
        self.last_loaded = address
        if isinstance(words, bytes):
            piece = words[(index - 1) * self.word : index * self.word]
            return (
                int.from_bytes(piece, "little", signed=len(piece) == self.word)
                if index
                else len(words)
            )
        if not isinstance(value := words[index], int):
            raise TigerError(f"the word at {_hex(address)}, in a frame, is read before it is set")
        return value

    def store(self, address: int, value: int) -> None:
        words, index = self._find(address)
        if isinstance(words, bytes):
            raise TigerError(f"the address {_hex(address)} is in a string, which cannot be changed")
        words[index] = value

    def _find(self, address: int) -> tuple[list[int] | list[int | str | None] | bytes, int]:
        if address % self.word:
            raise AddressError(address, f"not a multiple of {self.word}")
        if address > _HEAP_END:
            index = (_STACK_TOP - address) // self.word
            if 0 <= index < len(self._stack) and self._stack[index] is not _BETWEEN_FRAMES:
                return self._stack, index
            hint = "; is the FRAME too small, or a static link wrong?"
        elif (number := bisect_right(self._starts, address) - 1) >= 0:
            found, offset = self._objects[number], address - self._starts[number]
            if offset < (
                self.word + len(found) if isinstance(found, bytes) else self.word * len(found)
            ):
                return found, offset // self.word
            hint = f"; the one before it starts {offset} bytes earlier"
        else:
            hint = "; is a record nil?" if abs(address) < CODE else ""
        raise AddressError(address, f"outside every object and frame{hint}")


def _hex(address: int) -> str:
    return hex(address % 2**32 if abs(address) <= 2**31 else address % 2**64)
