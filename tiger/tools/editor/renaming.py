"""Finds every use of a name, and renames it if that changes what no name means."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from tiger.base.source import Source, Span, encode
from tiger.syntax import ast
from tiger.syntax.lexer import tokenize
from tiger.tools.editor.index import Key, Meaning, key_of, origin, real_path
from tiger.tools.editor.reading import Buffers, Reading


class RefusalError(Exception):
    """Its text says why the name must stay."""


def references(meaning: Meaning, readings: Iterable[Reading]) -> list[Span]:
    """With the declaration; and for a method, with those that it overrides or that override it."""
    found = {
        key_of(span): span
        for reading in readings
        for span, other in reading.names
        if other.name == meaning.name and _identity(other) == _identity(meaning)
    }
    return [found[key] for key in sorted(found)]


def _identity(meaning: Meaning) -> Key | tuple[str, ...]:
    if span := origin(meaning):
        return key_of(span)
    return (meaning.name, str(meaning.span), getattr(meaning, "role", ""))


def require_renamable(meaning: Meaning, reading: Reading) -> None:
    span = origin(meaning)
    if not span or span.source.is_of_dialect or meaning.name == "_main":
        raise RefusalError(f"`{meaning.name}` belongs to the language, and cannot be renamed")
    if isinstance(reading.declarations.get(span), ast.PrimitiveDec):
        raise RefusalError(f"`{meaning.name}` is the name of a C function, so it must stay")


def rename(
    meaning: Meaning, name: str, readings: Sequence[Reading], buffers: Buffers
) -> list[Span]:
    """The places to write the new name in. The first reading is the one that has `meaning`."""
    require_renamable(meaning, readings[0])
    lexed = tokenize(Source("", name.encode(errors="replace")), readings[0].dialect)
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or lexed.tokens[0].type != "ID":
        raise RefusalError(
            f"`{name}` cannot be a name: it is a keyword, or not letters, digits and _"
        )
    places = references(meaning, readings)
    edited = _edited(places, name)
    for before in [
        each for each in readings if edited.keys() & {*each.files, real_path(each.source.name)}
    ]:
        if not before.is_whole:
            raise RefusalError(
                f"mend the syntax of {before.source.name} first, or a use may be missed"
            )
        data = edited.get(real_path(before.source.name), before.source.data)
        after = Reading(Source(before.source.name, data), before.options, {**buffers, **edited})
        is_same = _bindings(after) == _bindings(before) and len(after.errors) <= len(before.errors)
        if not is_same or _has_a_neighbour(meaning, name, before):
            raise RefusalError(
                f"`{name}` would clash with another name, or lose one, in {before.source.name}"
            )
    return places


def _edited(places: list[Span], name: str) -> dict[str, bytes]:
    texts: dict[str, str] = {}
    for span in reversed(places):
        text = texts.get(path := real_path(span.source.name), span.source.text)
        texts[path] = text[: span.start] + name + text[span.end :]
    return {path: encode(text) for path, text in texts.items()}


def _bindings(reading: Reading) -> list[object]:
    """For each name in order, the number of its declaration. Renaming moves none past another."""
    meanings = {key_of(span): meaning for span, meaning in reading.names}
    numbers = {key: number for number, key in enumerate(sorted(meanings))}
    origins = [origin(meanings[key]) for key in numbers]
    return [numbers.get(key_of(span)) if span else None for span in origins]


def _has_a_neighbour(meaning: Meaning, name: str, reading: Reading) -> bool:
    """A variable may hide another of the same `let`, but nobody renames to that end."""
    lets = ast.walk(reading.tree) if reading.tree and name != meaning.name else ()
    for let in [node for node in lets if isinstance(node, ast.Let)]:
        variables = [each.name for each in let.declarations if isinstance(each, ast.VarDec)]
        if any(each.span is meaning.span for each in variables):
            return any(each.text == name for each in variables)
    return False
