"""Another implementation's command: filling it in, and whether its rejections mean anything.

`false` rejects every wrong program. So a failing status earns nothing until the same command has
accepted a valid program: one of the suite's, or, if the suite has none, one of ours.
"""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from tiger.course.suites.directives import Directives
from tiger.course.suites.processes import Finished

UNEARNED = "it accepts no valid program, so its rejections earn nothing"

# Valid in every dialect. There are several, for a compiler that so far knows only some constructs.
_VALID_PROGRAMS = (b"let var a := 1 in a := a + 1 end\n", b'print("")\n', b"()\n", b"0\n")
_SHELLS = ("sh", "bash", "dash", "zsh", "ksh", "ash")
_PLACE = re.compile(r"\{\}|(?<!\$)\{(?:tmp|dir)\}")  # `${tmp}` is a shell's variable


def has_place(words: Sequence[str], place: str) -> bool:
    return any(place in _PLACE.findall(word) for word in words)


def fill(words: Sequence[str], places: Mapping[str, str]) -> list[str]:
    """In one pass, so that a name which holds `{}` stays as it is. In the script of an `sh -c`, a
    path is quoted, so that the shell takes it for one word whatever it holds."""
    filled = []
    for n, word in enumerate(words):
        is_script = n > 0 and re.fullmatch(r"-[a-z]*c", words[n - 1]) is not None
        if is_script and any(os.path.basename(each) in _SHELLS for each in words[:n]):
            filled.append(_in_script(word, places))
        else:
            filled.append(_PLACE.sub(lambda found: places.get(found[0], found[0]), word))
    return filled


def _in_script(script: str, places: Mapping[str, str]) -> str:
    quote, outer = "", list[str]()  # the quotation that is open; those around each `$(`

    def replace(found: re.Match[str]) -> str:
        nonlocal quote
        text = found[0]
        if text in places:
            path = places[text]
            if quote == '"':
                return re.sub(r'[\\$`"]', r"\\\g<0>", path)
            return path.replace("'", "'\\''") if quote else shlex.quote(path)
        if text in ("'", '"') and quote in ("", text):
            quote = "" if quote else text
        elif text == "$(" and quote != "'":
            outer.append(quote)
            quote = ""
        elif text == ")" and outer and not quote:
            quote = outer.pop()
        return text

    return re.sub(rf"""{_PLACE.pattern}|\\["'\\]|["')]|\$\(""", replace, script)


@dataclass(frozen=True)
class Evidence:
    """What one run shows of whether a command can tell valid programs from others."""

    could_accept: bool = False  # the test asked for status 0
    accepted: bool = False
    refused: bool = False  # it passed, with a status that `false` might have given


def evidence_of(run: Finished, expected: Directives, passed: bool, printed: bool) -> Evidence:
    """`printed` is whether it wrote some output that was expected of it."""
    is_valid = not expected.errors
    accepted = is_valid and (_accepts(run) or (passed and printed and not run.stopped))
    refused = passed and (run.refused or (run.status != 0 and run.step != "program"))
    return Evidence(is_valid and not expected.status, accepted, refused)


def _accepts(run: Finished) -> bool:
    is_orderly = not (run.stopped or run.refused or run.fault)
    return run.step == "program" or (is_orderly and run.status == 0)


def rejections_count(evidence: Iterable[Evidence], run: Callable[[bytes], Finished]) -> bool:
    """`run` runs the command on a program's text."""
    seen = list(evidence)
    if any(each.accepted for each in seen) or not any(each.refused for each in seen):
        return True
    if any(each.could_accept for each in seen):
        return False
    return any(map(_accepts, map(run, _VALID_PROGRAMS)))
