"""Reads the `[machine]` table of a dialect file. What it accepts must stay accepted."""

from __future__ import annotations

from tiger.base.conventions import HELPERS, LARGEST_FRAME, MAIN, Conventions
from tiger.base.diagnostics import refusal
from tiger.base.dialects import COMMON
from tiger.base.spelling import did_you_mean
from tiger.base.toml import Toml

_BOOK = ("print", "flush", "getchar", "ord", "chr", "size", "substring", "concat", "not", "exit")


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
        "length_bytes": (type(value) is int and value in (0, 4, 8), "4 or 8, or 0 for C's strings"),
        "library_link": (isinstance(value, bool), "`true` or `false`"),
        "names": (isinstance(value, dict), "a table: write `[machine.names]`"),
    }[key]
    return "" if is_right else wanted


def _names(file: Toml, written: dict[str, object]) -> dict[str, str]:
    known = [MAIN, *_BOOK, *COMMON.library, *HELPERS]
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
