"""Recognises the runtime's functions under the names that courses give them.

`tig_initArray`, `_initArray` and `tc_init_array` are all `initArray`: a prefix, capitals and
underscores make no difference. A course's `[machine.names]` comes before any of that.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from tiger.base.conventions import HELPERS, MAIN, Conventions
from tiger.tat.library import BY_NAME

IF_UNKNOWN = (
    "if the runtime has it under another name, say which in `[machine.names]`; "
    "if not, define it in this file"
)
_SYNONYMS = {
    "allocArray": "initArray", "initRecord": "allocRecord", "stringCompare": "strcmp",
    "stringConcat": "concat", "checkIndexArray": "checkIndex", "getstr": "getchar",
    "badSub": "indexError", "badPtr": "nilError",
}  # fmt: skip


def _essence(name: str) -> str:
    return re.sub(r"^_*(?:(?i:tiger|tig|tc)(?:_|(?<=[a-z])(?=[A-Z])))?|_", "", name).lower()


_USUAL = {_essence(name): name for name in (*BY_NAME, *HELPERS)}
_USUAL |= {_essence(name): ours for name, ours in _SYNONYMS.items()}


def runtime_names(used: Collection[str], machine: Conventions) -> dict[str, str]:
    """Ours, for those of the names that are the runtime's. The file must not define any of them."""
    found = {name: _USUAL[_essence(name)] for name in used if _essence(name) in _USUAL}
    # In the runtimes that have `_checkNil`, a record is made from its fields, not from its size.
    if "_allocRecord" in found and "_checkNil" in found:
        found["_allocRecord"] = "makeRecord"
    return found | {name: ours for name, ours in machine.names if name in used and ours != MAIN}


def entry(defined: Collection[str], machine: Conventions) -> str | None:
    """The procedure that the program starts at. A plain `main` may be one of the program's own
    functions, so it comes last."""
    choices = [name for name, ours in machine.names if ours == MAIN] + [MAIN]
    choices += [name for name in defined if _essence(name) == MAIN]
    choices += [name for name in defined if _essence(name) == "main" and name.lower() != "main"]
    return next((name for name in [*choices, "main"] if name in defined), None)
