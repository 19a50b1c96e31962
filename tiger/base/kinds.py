"""Tells a Tiger program from what a compiler makes of one: trees, instructions or assembly."""

from __future__ import annotations

import re
from typing import Literal

from tiger.base.source import Source

Kind = Literal["Tiger", "trees", "assembly", "instructions"]

_SUFFIXES: dict[str, Kind] = {
    "tig": "Tiger", "tih": "Tiger", "tree": "trees", "s": "assembly", "asm": "assembly",
    "assem": "instructions",
}  # fmt: skip
_COMMENTS = r"(?s)(?:\s|/\*.*?\*/|(?:#|//)[^\n]*)*+"
# No Tiger program starts in any of these ways.
_STARTS: dict[Kind, str] = {
    "trees": r"(?:PROC|STRING)\s+[\w$.%@:]+\s*[\w(\"]|VERSION\s+\d",
    "instructions": r"ASSEM\s+\d",
    "assembly": r"\.[A-Za-z]|[\w$.]+:(?!=)",
}


def kind_of(source: Source) -> Kind:
    """By the file's name, or else by how it starts."""
    _, dot, suffix = source.name.lower().rpartition(".")
    if dot and suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    starts = _STARTS.items()
    found = (kind for kind, start in starts if re.match(f"{_COMMENTS}(?:{start})", source.text))
    return next(found, "Tiger")
