"""Reads what a test expects from its comments, such as `/* expect-status: 7 */`.

Users keep these files, so what is accepted here must stay accepted, with the same meaning.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import takewhile

from tiger.base.diagnostics import RUNTIME_STATUS, refusal
from tiger.base.dialects import DIALECTS, Dialect, comment_end, declared_name
from tiger.base.options import is_dialect_file, names_a_dialect
from tiger.base.source import Source, Span, encode
from tiger.syntax.lexer import tokenize

ERROR_STATUSES = {"lexical": 2, "syntax": 3, "binding": 4, "type": 5, "runtime": RUNTIME_STATUS}
_NAMES = ("expect-status", "expect-error", "dialect", "structural", "require", "forbid")
_STARTS = re.compile(rf"[\s*]*(?:{'|'.join(_NAMES)})\s*:")
_EXPECTS_LEXICAL = re.compile(r"/\* *expect-error *: *lexical\b[^*\r\n]*\*/")
_MARK = re.compile(r"/\*|\*/")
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
    structural: bool | None = None
    require: list[str] = field(default_factory=list)
    forbid: list[str] = field(default_factory=list)
    prose: list[str] = field(default_factory=list)  # such as `require: a digit`
    fair_lines: Collection[int] = ()  # that another compiler may well name for the same errors

    @property
    def stops_compilation(self) -> bool:
        return any(error.kind != "runtime" for error in self.errors)

    def is_run_in(self, phase: str) -> bool:
        """Whether the program itself should run, and not only be compiled."""
        return phase == "run" and not self.stops_compilation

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
            kind, *words = error_words(value)
            _require_choice(name, kind, tuple(ERROR_STATUSES), comment)
            found.errors.append(ExpectedError(kind, _line_concerned(comment), tuple(words)))
        elif name == "dialect":
            if not is_dialect_file(value):
                _require_choice(name, value, (*DIALECTS, "or a .toml file"), comment)
            if not declared_name(source):  # or the other commands would not see it
                raise refusal("file", f"write `/* dialect: {value} */` by itself", comment)
        elif name == "structural":
            found.structural = _require_choice(name, value, ("yes", "no"), comment) == "yes"
        elif _is_prose(value):
            found.prose.append(f"{name}: {value}")
        else:
            (found.require if name == "require" else found.forbid).append(value)
        if found.errors and found.status not in (None, found.expected_status):
            raise refusal("file", "`expect-status` and `expect-error` disagree", comment)
    return found


def error_words(value: str) -> list[str]:
    """The kind that an `expect-error` names, and then the words that it asks for."""
    return re.findall(r"[^\s:`\"']+", value) or [""]


def is_generated(source: Source) -> bool:
    return source.text.startswith("/* tiger generate ")


def without_expectations(source: Source, dialect: Dialect) -> bytes:
    """The program less what tells a compiler the answer: its `expect-` directives, with the space
    that they took, and the command that generated it. Each token stays on its line, and a comment
    that is never closed stays so. It is in plain UTF-8, since no student's lexer should be marked
    on the editor that saved the test."""
    text = source.text
    if "expect-" not in text and "tiger generate" not in text:
        return encode(text)
    telling = re.compile(r"(?:expect-(?:status|error)\s*:|\btiger generate --)[^\r\n]*")
    for comment in reversed(_comments(source, dialect)):
        rest, found = telling.subn(lambda d: " " + " ".join(_MARK.findall(d[0])), comment.text)
        is_closed = rest[1:2] == "/" or comment_end(text, comment.start + 2) == comment.end
        before, after = text[: comment.start], text[comment.end :]
        if found and is_closed and not rest.strip("/* \t\r\n"):
            rest, after = re.sub(r"[^\r\n]", "", rest), after.lstrip(" \t")
            if rest or after[:1] in "\r\n":
                before = before.rstrip(" \t")
            elif before[-1:].strip():
                rest = " "
            if not after.strip() and before.endswith("\n"):
                rest = after = ""
        text = before + rest + after
    return encode(text)


def _comments(source: Source, dialect: Dialect) -> list[Span]:
    """With any directive that its own error has swallowed, as a string that is left open does."""
    lexed = tokenize(source, dialect)
    comments, lines = list(lexed.comments), {error.line for error in lexed.errors}
    for found in _EXPECTS_LEXICAL.finditer(source.text if lines else ""):
        span = Span(source, *found.span())
        if span.line in lines and not any(
            c.start < span.end and span.start < c.end for c in comments
        ):
            comments.append(span)
    return sorted(comments, key=lambda comment: comment.start)


def _is_prose(value: str) -> bool:
    from tiger.tools.query.requirements import is_prose

    return is_prose(value)


def _directive_comments(source: Source, dialect: Dialect) -> Iterator[tuple[Span, str, str]]:
    """A directive starts a comment or one of its lines. A query runs on to the comment's end."""
    for comment in _comments(source, dialect):
        text = comment.text
        lines = (text[2:].removesuffix("*/") if text[1] == "*" else text[2:]).splitlines()
        for number, line in enumerate(lines):
            if not (parts := _LINE.fullmatch(line)):
                continue
            name, colon, value = parts[1], parts[2] or "", parts[3].strip()
            if name in ("require", "forbid") and colon:
                rest = lines[number + 1 :]
                ahead = " ".join([value, *takewhile(lambda x: not _STARTS.match(x), rest)]).strip()
                if _is_prose(ahead):  # which must not swallow the directives that follow it
                    yield comment, name, ahead
                    continue
                yield comment, name, " ".join([value, *rest]).strip()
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
        "dialect": has_colon and names_a_dialect(value.lower()),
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
