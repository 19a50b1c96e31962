"""Another implementation's command: filling it in, and whether its rejections mean anything.

`false` rejects every wrong program. So a failing status earns nothing until the same command has
accepted a valid program: one of the suite's, or, if the suite has none, one of ours.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from tiger.course.suites.directives import Directives
from tiger.course.suites.processes import Finished

UNEARNED = "it accepts no valid program, so its rejections earn nothing"

# Valid in every dialect. There are several, for a compiler that so far knows only some constructs.
_VALID_PROGRAMS = (b"let var a := 1 in a := a + 1 end\n", b'print("")\n', b"()\n", b"0\n")
_PLACE = re.compile(r"\{\}|(?<!\$)\{(?:tmp|dir)\}")  # `${tmp}` is a shell's variable


def has_place(words: Sequence[str], place: str) -> bool:
    return any(place in _PLACE.findall(word) for word in words)


def fill(words: Sequence[str], places: Mapping[str, str]) -> list[str]:
    """In one pass, so that a name which holds `{}` stays as it is."""
    return [_PLACE.sub(lambda found: places.get(found[0], found[0]), word) for word in words]


@dataclass(frozen=True)
class Evidence:
    """What one run shows of whether a command can tell valid programs from others."""

    could_accept: bool = False  # the test asked for status 0
    accepted: bool = False
    refused: bool = False  # it passed, with a status that `false` might have given


def evidence_of(run: Finished, expected: Directives, passed: bool, printed: bool) -> Evidence:
    """`printed` is whether it wrote some output that was expected of it."""
    is_valid = not expected.errors
    accepted = is_valid and not run.stopped and (run.status == 0 or (passed and printed))
    return Evidence(is_valid and not expected.status, accepted, passed and run.status != 0)


def rejections_count(evidence: Iterable[Evidence], run: Callable[[bytes], Finished]) -> bool:
    """`run` runs the command on a program's text."""
    seen = list(evidence)
    if any(each.accepted for each in seen) or not any(each.refused for each in seen):
        return True
    if any(each.could_accept for each in seen):
        return False
    return any(done.status == 0 and not done.stopped for done in map(run, _VALID_PROGRAMS))
