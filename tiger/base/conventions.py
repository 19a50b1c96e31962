"""A course's machine, as the `[machine]` table of its dialect file describes it.

The book leaves a compiler to choose its word, its registers and its runtime's names. To run what
that compiler prints, `tiger.student` must know those choices. They do not change the language.
"""

from __future__ import annotations

from tiger.base.frozen import Frozen

MAIN = "tigermain"
# What only a compiler calls, with the number of its arguments. A record has any number of fields.
HELPERS = {
    "initArray": 2, "allocRecord": 1, "malloc": 1, "makeRecord": None, "stringEqual": 2, "power": 2,
    "checkNil": 1, "checkIndex": 2, "nilError": 0, "indexError": 0, "divisionError": 0,
}  # fmt: skip
LARGEST_FRAME = 2**24


class Conventions(Frozen):
    word: int = 4  # in bytes
    fp: str = ""  # the names of these two, unless they are the usual ones
    rv: str = ""
    arguments: tuple[str | int, ...] = ()  # each is a register, or an offset from `fp`
    callee_saved: tuple[str, ...] = ()
    arrays: str = ""  # what an array's address points at: "elements", or "length"
    length_bytes: int | None = None  # before a string's text; 0 if that ends with a NUL instead
    library_link: bool = False  # Tiger's library is passed a static link
    names: tuple[tuple[str, str], ...] = ()  # the course's name for a function, and ours

    def places(self, count: int) -> list[str | int]:
        """Of that many arguments. Those past the list go in the frame, a word apart."""
        offsets = [each for each in self.arguments if isinstance(each, int)]
        start = max(offsets) + self.word if offsets else self.word * len(self.arguments)
        rest = [start + self.word * n for n in range(count - len(self.arguments))]
        return [*self.arguments[:count], *rest]
