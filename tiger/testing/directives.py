"""Reads what a test expects from its comments, such as `/* expect-status: 7 */`.

Users keep these files, so what is accepted here must stay accepted, with the same meaning.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches

from tiger.base.diagnostics import RUNTIME_STATUS, refusal
from tiger.base.dialects import DIALECTS, Dialect, declared_dialect
from tiger.base.source import Source, Span
from tiger.syntax.lexer import tokenize

ERROR_STATUSES = {"lexical": 2, "syntax": 3, "binding": 4, "type": 5, "runtime": RUNTIME_STATUS}
_NAMES = ("expect-status", "expect-error", "dialect", "structural", "require", "forbid")
_LINE = re.compile(r"[\s*]*([A-Za-z]+(?:[-_ ][A-Za-z]+)?)(\s*:)?\s*(.*)")


@dataclass(frozen=True)
class ExpectedError:
    kind: str
    line: int | None  # None when the comment has its line to itself
    words: tuple[str, ...]


@dataclass
class Directives:
    status: int | None = None
    errors: list[ExpectedError] = field(default_factory=list)
    structural: bool = False
    require: list[str] = field(default_factory=list)
    forbid: list[str] = field(default_factory=list)

    @property
    def expected_status(self) -> int:
        return min([ERROR_STATUSES[error.kind] for error in self.errors], default=self.status or 0)


def read_directives(source: Source, dialect: Dialect) -> Directives:
    """Raises `CompileError` for one that is misspelt, malformed or contradicts another."""
    found = Directives()
    for comment, name, value in _directive_comments(source, dialect):
        if name == "expect-status":
            if not re.fullmatch(r"[0-9]{1,3}", value) or int(value) > 255:
                raise refusal("file", "`expect-status` takes a number from 0 to 255", comment)
            if found.status is not None:
                raise refusal("file", "this test already has an `expect-status`", comment)
            found.status = int(value)
        elif name == "expect-error":
            kind, *words = re.findall(r"[^\s:`\"']+", value) or [""]
            _require_choice(name, kind, tuple(ERROR_STATUSES), comment)
            found.errors.append(ExpectedError(kind, _line_concerned(comment), tuple(words)))
        elif name == "dialect":
            _require_choice(name, value, tuple(DIALECTS), comment)
            if not declared_dialect(source):  # or the other commands would not see it
                raise refusal("file", f"write `/* dialect: {value} */` by itself", comment)
        elif name == "structural":
            found.structural = _require_choice(name, value, ("yes", "no"), comment) == "yes"
        else:
            (found.require if name == "require" else found.forbid).append(value)
        if found.errors and found.status not in (None, found.expected_status):
            raise refusal("file", "`expect-status` and `expect-error` disagree", comment)
    return found


def _directive_comments(source: Source, dialect: Dialect) -> Iterator[tuple[Span, str, str]]:
    """A directive starts a comment or one of its lines. A query runs on to the comment's end."""
    for comment in tokenize(source, dialect).comments:
        text = comment.text
        lines = (text[2:].removesuffix("*/") if text[1] == "*" else text[2:]).splitlines()
        for number, line in enumerate(lines):
            if not (parts := _LINE.fullmatch(line)):
                continue
            name, colon, value = parts[1], parts[2] or "", parts[3].strip()
            if name in ("require", "forbid") and colon:
                yield comment, name, " ".join([value, *lines[number + 1 :]]).strip()
                break
            if name in _NAMES and colon:
                yield comment, name, value
            elif hint := _misspelling(name, bool(colon), value):
                raise refusal("file", f"`{name}{colon}` is not a directive", comment, hint)


def _misspelling(name: str, has_colon: bool, value: str) -> str | None:
    """Tells a slip from prose such as `expected: 42` or `requires: n > 0`."""
    first, _, second = name.lower().partition(" ")
    if first == "dialect" and second in DIALECTS and not value:
        return "did you mean `dialect:`?"
    if first in ("expect", "expected") and has_colon and not second and value in ERROR_STATUSES:
        return "did you mean `expect-error:`?"
    close = get_close_matches(name.lower(), _NAMES, n=1, cutoff=0.8)
    if not close:
        is_ours = re.match(r"(?i)expects?[-_]", name)
        return f"the directives are {', '.join(_NAMES)}" if is_ours else None
    looks_meant = {
        "dialect": has_colon and value.lower() in DIALECTS,
        "structural": has_colon and value in ("yes", "no"),
        "require": "//" in value,
        "forbid": "//" in value,
    }.get(close[0], not second or (has_colon and first == "expect"))
    return f"did you mean `{close[0]}:`?" if looks_meant else None


def _require_choice(name: str, value: str, choices: tuple[str, ...], comment: Span) -> str:
    if value not in choices:
        raise refusal("file", f"`{name}` takes one of {', '.join(choices)}; not `{value}`", comment)
    return value


def _line_concerned(comment: Span) -> int | None:
    code = re.sub(r"/\*.*?(\*/|$)|//.*", "", comment.source.line(comment.line))
    return comment.line if code.strip() else None
