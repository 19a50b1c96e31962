"""Warnings of what is nearly certain to be a mistake. They are for a person, so only a terminal
gets them, and they change no status."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from tiger.base import streams

if TYPE_CHECKING:
    from tiger.tat.nodes import Program

_MOST_SHOWN = 5  # the program's own output is to follow


def are_wanted() -> bool:
    return os.isatty(2)


def warn(program: Program) -> bool:
    """True if it has looked, and there is nothing to warn of."""
    if not are_wanted():
        return False
    from tiger.tools.query.suspicions import suspicions

    if found := suspicions(program):
        streams.report(found[:_MOST_SHOWN], "warning")
        more = len(found) - _MOST_SHOWN
        streams.say(f"... and {more} more" if more > 0 else "")
    return not found
