"""A course's machine, as the `[machine]` table of its dialect file describes it.

The book leaves a compiler to choose its word, its registers and its runtime's names. To run what
that compiler prints, `tiger.student` must know those choices. They do not change the language.
"""

from __future__ import annotations

from tiger.base.diagnostics import refusal
from tiger.base.dialects import COMMON
from tiger.base.frozen import Frozen
from tiger.base.spelling import did_you_mean
from tiger.base.toml import Toml

MAIN = "tigermain"
BOOK_LIBRARY = (
    "print", "flush", "getchar", "ord", "chr", "size", "substring", "concat", "not", "exit",
)  # fmt: skip
LIBRARY = (*BOOK_LIBRARY, *COMMON.library)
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
    library_link: bool = False  # Tiger's library is passed a static link
    names: tuple[tuple[str, str], ...] = ()  # the course's name for a function, and ours

    def places(self, count: int) -> list[str | int]:
        """Of that many arguments. Those past the list go in the frame, a word apart."""
        offsets = [each for each in self.arguments if isinstance(each, int)]
        start = max(offsets) + self.word if offsets else self.word * len(self.arguments)
        rest = [start + self.word * n for n in range(count - len(self.arguments))]
        return [*self.arguments[:count], *rest]


def read_conventions(file: Toml, inherited: Conventions | None) -> Conventions:
    """The table's settings replace those of the dialect that the file extends."""
    written, machine = file.table["machine"], inherited or Conventions()
    if not isinstance(written, dict):
        message = "write `[machine]`, and then a setting on each line"
        raise refusal("file", message, file.key("machine"))
    for key, value in written.items():
        if key not in Conventions.field_names:
            known = Conventions.field_names
            hint = did_you_mean(key, known) or f"the settings are {', '.join(known)}"
            raise refusal("file", f"unknown setting `{key}`", file.key(key), hint)
        if wanted := _wanted_instead(key, value):
            raise refusal("file", f"`{key}` must be {wanted}", file.value(key))
        if key == "names":
            value = tuple((dict(machine.names) | _names(file, value)).items())
        machine = machine.replace(**{key: tuple(value) if isinstance(value, list) else value})
    _check_agreement(file, machine)
    return machine


def _wanted_instead(key: str, value: object) -> str:
    def is_name(value: object) -> bool:
        return isinstance(value, str) and value.isprintable() and value.split() == [value]

    def is_place(value: object) -> bool:
        return is_name(value) or (type(value) is int and abs(value) <= LARGEST_FRAME)

    is_list = isinstance(value, list)
    items = value if isinstance(value, list) else []
    is_right, wanted = {
        "word": (type(value) is int and value in (4, 8), "4 or 8"),
        "fp": (is_name(value), 'one name, as in "t30"'),
        "rv": (is_name(value), 'one name, as in "t2"'),
        "arguments": (
            is_list and all(map(is_place, items)),
            'a list of registers and offsets from `fp`, as in ["$a0", "$a1", 8]',
        ),
        "callee_saved": (is_list and all(map(is_name, items)), 'a list, as in ["$s0", "$s1"]'),
        "arrays": (value in ("elements", "length"), '"elements" or "length"'),
        "library_link": (isinstance(value, bool), "`true` or `false`"),
        "names": (isinstance(value, dict), "a table: write `[machine.names]`"),
    }[key]
    return "" if is_right else wanted


def _names(file: Toml, written: dict[str, object]) -> dict[str, str]:
    known = [MAIN, *LIBRARY, *HELPERS]
    for theirs, ours in written.items():
        if ours not in known:
            hint = did_you_mean(str(ours), known) or f"they are {', '.join(known)}"
            if theirs in known:
                hint = f'your name goes on the left, as in `new_array = "initArray"`\n{hint}'
            message = f"`{theirs}` must be given the name of a function of the runtime"
            raise refusal("file", message, file.value(theirs), hint)
    return {theirs: str(ours) for theirs, ours in written.items()}


def _check_agreement(file: Toml, machine: Conventions) -> None:
    if any(isinstance(each, int) and each % machine.word for each in machine.arguments):
        message = f"an offset in `arguments` must be a multiple of `word`, which is {machine.word}"
        raise refusal("file", message, file.value("arguments"))
    if len(set(machine.arguments)) < len(machine.arguments):
        raise refusal("file", "`arguments` names one place twice", file.value("arguments"))
    if machine.fp and machine.fp in (machine.rv, *machine.arguments):
        message = f"`{machine.fp}` cannot be both `fp` and a result or an argument"
        raise refusal("file", message, file.value("fp"))
