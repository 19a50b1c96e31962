"""`suite.toml`, which gives directives, weights and options to tests by glob: reading and writing.

Courses keep these files, so what is accepted here must stay accepted, with the same meaning.
"""

from __future__ import annotations

import json
import os
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path
from typing import Any

from tiger.base.diagnostics import refusal
from tiger.base.files import read_source, require_whole
from tiger.base.options import DIALECT_CHOICES, names_a_dialect
from tiger.base.spelling import did_you_mean
from tiger.base.toml import as_unicode
from tiger.course.suites.directives import ERROR_STATUSES, error_words
from tiger.course.suites.names import is_within

NAME = "suite.toml"
FORMAT_VERSION = 1

Settings = dict[str, Any]


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value) and "\0" not in value


def _is_texts(value: object) -> bool:
    return all(map(_is_text, value)) if isinstance(value, list) else _is_text(value)


_Kind = tuple[str, Callable[[Any], bool]]
_TEXTS: _Kind = ("a string or a list of strings", _is_texts)
_TRUTH: _Kind = ("true or false", lambda v: isinstance(v, bool))
_KEYS: dict[str, _Kind] = {
    "glob": _TEXTS,
    "expect-status": ("a number from 0 to 255", lambda v: type(v) is int and 0 <= v <= 255),
    "expect-error": (
        f"a string that starts with one of {', '.join(ERROR_STATUSES)}",
        lambda v: _is_text(v) and error_words(v)[0] in ERROR_STATUSES,
    ),
    "dialect": (f"one of {DIALECT_CHOICES}", lambda v: _is_text(v) and names_a_dialect(v)),
    "structural": _TRUTH,
    "require": _TEXTS,
    "forbid": _TEXTS,
    "weight": ("a number from 0 to a million", lambda v: type(v) in (int, float) and 0 <= v <= 1e6),
    "skip": ("the reason, or false", lambda v: v is False or _is_text(v)),
    "hidden": _TRUTH,
    "expected": ("the name of a folder", _is_text),
    "include": _TEXTS,
    "ignore-space": _TRUTH,
    "no-checks": _TRUTH,
    "timeout": ("a number of seconds above 0", lambda v: type(v) in (int, float) and 0 < v < 1e300),
    "max-output": ("a number of bytes above 0", lambda v: type(v) is int and v > 0),
}
_LISTS = ("require", "forbid", "include")  # these add up, where other keys replace
EXPECTATIONS = ("expect-status", "expect-error")


class Manifest:
    def __init__(self, path: Path, text: str) -> None:
        """Raises `CompileError` unless all of it makes sense."""
        self.path = path
        self.text = text
        self._tables = _read_tables(path, text)
        self._queries_are_sound()

    def _queries_are_sound(self) -> None:
        if queries := [q for t in self._tables for k in _LISTS[:2] for q in t.get(k, ())]:
            from tiger.tools.query.requirements import validate

            validate(queries, str(self.path))

    def name_of(self, path: Path) -> str:
        return os.path.relpath(path, self.path.parent)

    def settings_for(self, *names: str) -> Settings:
        """Of the test that has any of these names. A later table overrules an earlier one."""
        settings: Settings = {}
        for table in self._tables:
            if any(_matches(glob, name) for glob in table["glob"] for name in names):
                if table.keys() & EXPECTATIONS:
                    settings = {k: v for k, v in settings.items() if k not in EXPECTATIONS}
                for key in table.keys() - {"glob"}:
                    earlier, value = settings.get(key, []), table[key]
                    settings[key] = [*dict.fromkeys(earlier + value)] if key in _LISTS else value
        return settings

    def check_globs(
        self, tested: Path, names: Iterable[str], warn: Callable[[str, Sequence[str]], None]
    ) -> None:
        """Warns of the globs that match none of the tests' names, and so are probably misspelt.
        If only a part of the suite is `tested`, a glob may be for the rest, so nothing is said."""
        if not is_within(self.path.parent, tested):
            return
        known = set(names)
        globs = [glob for table in self._tables for glob in table["glob"] if glob not in known]
        if idle := [glob for glob in globs if not any(_matches(glob, name) for name in known)]:
            warn(f"no test matches these globs of {self.path}", idle)


def manifest_above(folder: Path) -> Manifest | None:
    path = manifest_path(folder)
    return _load(path) if path else None


def manifest_path(folder: Path) -> str | None:
    """That of the folder, or the nearest above it within its repository."""
    return _nearest(os.path.abspath(folder))


@lru_cache(maxsize=1024)
def _nearest(folder: str) -> str | None:
    if os.path.isfile(path := os.path.join(folder, NAME)):
        return path
    if os.path.islink(path):  # a broken link, which reading will report
        return path
    parent = os.path.dirname(folder)
    is_top = parent == folder or os.path.exists(os.path.join(folder, ".git"))
    return None if is_top else _nearest(parent)


@lru_cache(maxsize=64)
def _load(path: str) -> Manifest:
    shown = min(path, os.path.relpath(path), key=len)
    return Manifest(Path(shown), require_whole(read_source(path)).text)


def _read_tables(path: Path, text: str) -> list[Settings]:
    try:
        whole = tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except ValueError as error:
        raise refusal("file", f"{path} is not valid TOML: {error}") from None
    version, tables = whole.pop("version", None), whole.pop("tests", [])
    if version is None:
        raise refusal("file", f"{path} must start with `version = {FORMAT_VERSION}`")
    if type(version) is not int or version != FORMAT_VERSION:
        raise refusal("file", f"{path}: this tiger reads only `version = {FORMAT_VERSION}`")
    hint = "after `version`, each group of keys starts with `[[tests]]` and has a `glob`"
    if whole:
        raise refusal("file", f"{path}: unknown key `{next(iter(whole))}` at the top", hint=hint)
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise refusal("file", f"{path}: `tests` must be a list of tables", hint=hint)
    return [_checked(f"{path}, table {n}", table) for n, table in enumerate(tables, 1)]


def _checked(where: str, table: Settings) -> Settings:
    if table.get("structural") in ("yes", "no"):  # as the directive is written
        table["structural"] = table["structural"] == "yes"
    for key, value in table.items():
        if key not in _KEYS:
            hint = did_you_mean(key, _KEYS) or f"the keys are {', '.join(_KEYS)}"
            raise refusal("file", f"{where}: unknown key `{key}`", hint=hint)
        if not _KEYS[key][1](value):
            raise refusal("file", f"{where}: `{key}` must be {_KEYS[key][0]}")
    if "glob" not in table:
        raise refusal("file", f'{where}: say which tests it is for, as in `glob = "**"`')
    if table.keys() >= set(EXPECTATIONS):
        raise refusal("file", f"{where}: give only one of `expect-status` and `expect-error`")
    return {k: [v] if _KEYS[k] is _TEXTS and isinstance(v, str) else v for k, v in table.items()}


def _matches(glob: str, name: str) -> bool:
    """`*.tig` matches `b.TIG`, since a suffix means the same in any case."""
    glob, name = _plain(glob), _plain(name)
    if "*" not in glob and "?" not in glob and "[" not in glob:
        return glob.removeprefix("./") == name
    stem, suffix = os.path.splitext(name)
    pattern = glob.removeprefix("./").split("/")
    return any(_parts_match(pattern, each.split("/")) for each in {name, stem + suffix.lower()})


def _plain(name: str) -> str:
    """`é` is one character, whether it was saved as Windows-1252 or, as macOS does, in two."""
    return name if name.isascii() else unicodedata.normalize("NFC", as_unicode(name))


def _parts_match(pattern: list[str], parts: list[str]) -> bool:
    reached = {0}  # how many of the parts the pattern so far can have matched
    for piece in pattern:
        if piece == "**":
            reached = set(range(min(reached), len(parts) + 1)) if reached else set()
        else:
            reached = {n + 1 for n in reached if n < len(parts) and fnmatchcase(parts[n], piece)}
    return len(parts) in reached


def glob_for(name: str) -> str:
    """The glob that matches this name. TOML cannot hold a byte that is not UTF-8."""
    return re.sub("[\ud800-\udfff]", "?", re.sub(r"[*?[]", r"[\g<0>]", name))


def table_text(settings: Mapping[str, object]) -> str:
    return "\n[[tests]]\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in settings.items())


def _toml(value: object) -> str:
    if isinstance(value, list):
        items = list(map(_toml, value))
        return items[0] if len(items) == 1 else "[\n" + "".join(f"  {x},\n" for x in items) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
