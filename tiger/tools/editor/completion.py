"""What may be typed at the cursor, and which call it is in.

The words before the cursor are read here, apart from the parser, since they seldom parse yet. The
reading supplies only what is in scope, so one that is a few keystrokes old will do.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from tiger.base.dialects import comment_end
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.syntax.tokens import BOOK_KEYWORDS, CLASS_KEYWORDS, IMPORT_KEYWORDS
from tiger.tat import types
from tiger.tools.editor.descriptions import kind_of, signature_of
from tiger.tools.editor.index import Meaning, member_of, members_of, symbols_in
from tiger.tools.editor.reading import Reading

_SKIPPED = re.compile(r'"(?:[^"\\\r\n]|\\\s+\\|\\.)*+("?)|//[^\r\n]*|/\*')
_DECLARERS = ("var", "function", "type", "for", "method", "class", "primitive")
_SCOPING = re.compile(rf"\b(?:let|in|end|{'|'.join(_DECLARERS)})\b|[\"/:=]")
_NEAR = 3000  # characters before the cursor that are read
_MOST_TYPED = 80


class Cursor:
    def __init__(self, text: str, offset: int) -> None:
        self.text, self.offset = text, offset
        code = _code_before(text, offset)
        self.is_in_code = code is not None
        self.words = re.findall(r"\w+|:=|->|\S", code or "")
        self.is_in_a_word = bool(code) and bool(re.match(r"\w", text[offset - 1]))
        # The end of what was last typed, past any space and comments.
        self.anchor = offset - len(code or "") + len((code or "").rstrip())

    def anchor_in(self, reading: Reading) -> int | None:
        """The same place in a reading. None if the text has since changed in a way that matters."""
        old, new = reading.source.text, self.text
        if old == new:
            return self.anchor
        start = max(self.offset - _MOST_TYPED, 0)
        while start < min(len(old), self.offset) and old[start] == new[start]:
            start += 1
        end = len(old) - (len(new) - self.offset)  # what follows the cursor must be the same
        while end < start and new[len(new) - len(old) + end : len(new) - len(old) + end + 1] in (
            ")",
            "]",
        ):
            end += 1  # or be brackets that the editor has closed
        is_local = start <= end and old[:start] == new[:start] and new.endswith(old[end:])
        word = start - len(re.split(r"\W", new[max(start - 20, 0) : start])[-1])
        if not is_local or _SCOPING.search(new[word : self.offset] + " " + old[word:end]):
            return None
        return Cursor(old, start).anchor


def _code_before(text: str, offset: int) -> str | None:
    """With comments blanked, and strings made plain. None if the cursor is inside one."""
    pieces, position = [], 0
    while found := _SKIPPED.search(text, position, offset):
        end = comment_end(text, found.end()) if found[0] == "/*" else found.end()
        if end is None or end > offset or (end == offset and found[0] != "/*" and not found[1]):
            return None
        filler = "0" if found[0].startswith('"') else " "  # a string is an operand still
        pieces += [text[position : found.start()], filler * (end - found.start())]
        position = end
    return "".join([*pieces, text[position:offset]])[-_NEAR:]


def visible(reading: Reading, anchor: int) -> list[Meaning]:
    """What is in scope, the innermost first. Some of it may be hidden."""
    if not reading.index:
        return []
    scope = reading.index.outermost
    for node, _, inside in reading.index.expressions:
        is_ended = isinstance(node, ast.Let) and anchor == node.span.end
        is_ended = is_ended and reading.source.text.endswith("end", 0, anchor)
        is_around = (
            node.span.source is reading.source and node.span.start <= anchor <= node.span.end
        )
        if is_around and not is_ended:
            scope = inside
            break
    symbols = [each for each in symbols_in(scope) if not _comes_later(each, reading, anchor)]
    found: list[Meaning] = []
    for symbol in symbols:
        if symbol.name:
            found.append(symbol)
        if symbol.role == "self" and reading.dialect.book_classes:
            found += [each for each in members_of(symbol.type) if isinstance(each, types.Field)]
    scopes = reading.index.scopes
    return [*found, *scopes.visible("function"), *scopes.visible("type")]


def _comes_later(symbol: Symbol, reading: Reading, anchor: int) -> bool:
    """Between the declarations of a `let`, all that is known is the scope of its body."""
    node = (
        reading.declarations.get(symbol.span) if symbol.span and symbol.role == "variable" else None
    )
    return bool(node and node.span.source is reading.source and node.span.end >= anchor)


def completions(cursor: Cursor, reading: Reading, anchor: int) -> list[Meaning | str]:
    """A string is a keyword."""
    words = cursor.words[:-1] if cursor.is_in_a_word else cursor.words
    last = words[-1] if words else ""
    if not cursor.is_in_code or last in _DECLARERS:
        return []
    scope = visible(reading, anchor)
    if last == ".":
        receiver = _value_type(_resolve(words[:-1], scope))
        return list(members_of(receiver)) if receiver else []
    wants_type = last in (":", "extends", "new", "->") or words[-2:] == ["array", "of"]
    distinct = {(each.name, kind_of(each) in ("type", "class")): each for each in reversed(scope)}
    found = [each for (_, is_type), each in reversed(distinct.items()) if is_type or not wants_type]
    dialect = reading.dialect
    keywords: list[str] = [*BOOK_KEYWORDS]
    if dialect.classes:
        keywords += CLASS_KEYWORDS
    if dialect.imports != "no":
        keywords += IMPORT_KEYWORDS
    return [*found, *([] if wants_type else keywords)]


def enclosing_call(cursor: Cursor, reading: Reading, anchor: int) -> tuple[list[Meaning], int]:
    """What it may be a call of, and the position of the argument at the cursor."""
    words, commas = cursor.words, 0
    for at in _level_before(words, len(words)):
        commas += words[at] == ","
        if words[at] in "([{" and words[at - 2 : at - 1] not in (["function"], ["method"]):
            scope = visible(reading, anchor)
            callee = _resolve(words[:at], scope, is_called=True) if words[at] == "(" else None
            if isinstance(callee, Meaning) and signature_of(callee):
                is_overloaded = reading.dialect.overloading and kind_of(callee) == "function"
                others = [m for m in scope if m.name == callee.name and kind_of(m) == "function"]
                return list(dict.fromkeys(others)) if is_overloaded else [callee], commas
            commas = 0
    return [], 0


def _level_before(words: list[str], end: int) -> Iterator[int]:
    """Backwards, past whatever is in brackets that have been closed."""
    depth = 0
    for at in reversed(range(end)):
        if not depth and words[at] not in (")", "]", "}"):
            yield at
        depth = max(depth + (words[at] in (")", "]", "}")) - (words[at] in ("(", "[", "{")), 0)


def _resolve(
    words: list[str], scope: list[Meaning], is_called: bool = False
) -> Meaning | types.Type | None:
    """What the words end with: a name, and then any fields, elements and calls."""
    if not words:
        return None
    if words[-1] in (")", "]"):
        depth, opener = 0, 0
        for opener in reversed(range(len(words))):
            if not (depth := depth + (words[opener] in ")]") - (words[opener] in "([")):
                break
        before = _resolve(words[:opener], scope, is_called=words[-1] == ")")
        if words[-1] == "]":
            array = _value_type(before)
            return array.element if isinstance(array, types.Array) else None
        if isinstance(before, types.Function):
            return before.signature.result
        signature = signature_of(before) if isinstance(before, Meaning) else None
        return signature.result if signature else _resolve(words[opener + 1 : -1], scope)
    if words[-2:-1] == ["."]:
        receiver = _value_type(_resolve(words[:-2], scope))
        return member_of(receiver, words[-1], is_called) if receiver else None
    named = [m for m in scope if m.name == words[-1] and kind_of(m) not in ("type", "class")]
    return next((m for m in named if bool(signature_of(m)) == is_called), None)


def _value_type(found: Meaning | types.Type | None) -> types.Type | None:
    return (
        found.type
        if isinstance(found, Symbol | types.Field)
        else found
        if isinstance(found, types.Type)
        else None
    )
