"""Finds the dialect that a name stands for: a built-in one, or a course's own, from its file.

Courses keep these files, so what is accepted here must stay accepted, with the same meaning.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tiger.base.diagnostics import CompileError, refusal
from tiger.base.dialects import COMMON, DIALECTS, RULES, Dialect, Prelude, declared_name
from tiger.base.files import read_source
from tiger.base.limits import MAX_IMPORT_DEPTH
from tiger.base.options import DIALECT_CHOICES, is_dialect_file
from tiger.base.source import Source, Span
from tiger.base.spelling import did_you_mean

if TYPE_CHECKING:
    from tiger.base.toml import Toml

FORMAT_VERSION = 1

_KEYS = ("version", "extends", "prelude", "rules", "machine")
_IMPORTS = ("no", "contextual", "reserved")


def find_dialect(name: str, named_at: Span | None = None, within: tuple[str, ...] = ()) -> Dialect:
    """A path is relative to the file that names it. `within` are the files that extend this."""
    if name in DIALECTS:
        return DIALECTS[name]
    if not is_dialect_file(name):
        hint = did_you_mean(name, DIALECTS) + f"\nthe dialects are {DIALECT_CHOICES}"
        raise refusal("file", f"there is no dialect called `{name}`", named_at, hint.strip())
    path = path_from(named_at.source.name, name) if named_at else name
    real = [os.path.realpath(each) for each in within]
    if "\0" not in path and os.path.realpath(path) in real:
        cycle = " -> ".join([*within[real.index(os.path.realpath(path)) :], path])
        raise refusal("file", f"these dialects extend each other in a cycle: {cycle}", named_at)
    if len(within) > MAX_IMPORT_DEPTH:
        raise refusal("limit", f"dialects extend more than {MAX_IMPORT_DEPTH} deep", named_at)
    from tiger.base.toml import Toml

    source = Source(path, read_source(path, named_at).data)
    source.is_of_dialect = True
    return _described(Toml(source), within)


def declared_dialect(source: Source) -> Dialect | None:
    """The one that the file's first `/* dialect: NAME */` comment names."""
    name = declared_name(source)
    return find_dialect(name.text, name) if name else None


def path_from(holder: str, written: str) -> str:
    """Of a path that is written in the file `holder`, perhaps on Windows."""
    return os.path.join(os.path.dirname(holder), written.replace("\\", "/"))


def is_same_dialect(first: str, second: str) -> bool:
    both_files = is_dialect_file(first) and is_dialect_file(second)
    return os.path.realpath(first) == os.path.realpath(second) if both_files else first == second


def _described(file: Toml, within: tuple[str, ...]) -> Dialect:
    table, path = file.table, file.source.name
    if "version" in table and repr(table["version"]) != str(FORMAT_VERSION):
        message = f"this tiger reads only `version = {FORMAT_VERSION}`"
        raise refusal("file", message, file.value("version"))
    for key in [key for key in table if key not in _KEYS]:
        raise _unknown(file, "key", key, _KEYS, RULES, "a rule goes below the line `[rules]`")
    if "version" not in table:
        message = f"a dialect file must start with `version = {FORMAT_VERSION}`"
        raise refusal("file", message, file.key("version"))
    base = _text(file, "extends") if "extends" in table else COMMON.name
    dialect = find_dialect(base, file.value("extends"), (*within, path))
    dialect = dialect.replace(name=path, files=(*dialect.files, file.source), **_rules(file))
    if dialect.book_classes and not dialect.classes:
        place = file.key("book_classes" if "book_classes" in table["rules"] else "classes")
        hint = "set `classes = true`, or `book_classes = false`"
        raise refusal("file", "the rule `book_classes` needs the rule `classes`", place, hint)
    if "machine" in table:
        from tiger.base.machine_table import read_conventions

        dialect = dialect.replace(machine=read_conventions(file, dialect.machine))
    if "prelude" not in table:
        return dialect
    source = read_source(path_from(path, _text(file, "prelude")), file.value("prelude"))
    return dialect.replace(preludes=(*dialect.preludes, Prelude(source, dialect)))


def _text(file: Toml, key: str) -> str:
    value = file.table[key]
    if not isinstance(value, str) or not value:
        raise refusal("file", f"`{key}` must be one name, in quotes", file.value(key))
    if not value.isprintable():
        hint = "in TOML a `\\` starts an escape, so write `/` in a path"
        raise refusal("file", f"`{key}` has a control character in it", file.value(key), hint)
    return value


def _rules(file: Toml) -> dict[str, object]:
    written = file.table.get("rules", {})
    if not isinstance(written, dict):
        raise refusal("file", "write `[rules]`, and then a rule on each line", file.key("rules"))
    for rule, value in written.items():
        if rule not in RULES:
            raise _unknown(file, "rule", rule, RULES, _KEYS, "it goes above the line `[rules]`")
        if rule == "library":
            written[rule] = _library(file, value)
        elif rule == "imports" and value not in _IMPORTS:
            message = f"`imports` must be one of {', '.join(map(as_toml, _IMPORTS))}"
            raise refusal("file", message, file.value(rule))
        elif rule != "imports" and not isinstance(value, bool):
            raise refusal("file", f"`{rule}` must be `true` or `false`", file.value(rule))
    return written


def _library(file: Toml, names: object) -> tuple[str, ...]:
    place = file.value("library")
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise refusal("file", '`library` must be a list of names, as in ["printi"]', place)
    for name in [name for name in names if name not in COMMON.library]:
        hint = f"it may list {', '.join(COMMON.library)}; a prelude can declare others"
        message = f"`{name}` is not one of the functions that can be added to the book's ten"
        hint = f"{did_you_mean(name, COMMON.library)}\n{hint}".strip()
        raise refusal("file", message, place, hint)
    return tuple(names)


def _unknown(
    file: Toml, what: str, key: str, known: Iterable[str], misplaced: Iterable[str], advice: str
) -> CompileError:
    hint = did_you_mean(key, known) or f"the {what}s are {', '.join(known)}"
    message = f"unknown {what} `{key}`"
    return refusal("file", message, file.key(key), advice if key in misplaced else hint)


def as_toml(value: object) -> str:
    """The value of a rule."""
    import json

    return json.dumps(value, ensure_ascii=False)
