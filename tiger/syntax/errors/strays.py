"""Characters that are not Tiger: what to say about them, and what was probably meant."""

from __future__ import annotations

import re
import unicodedata

from tiger.base.diagnostics import Code, Diagnostic, Fix
from tiger.base.source import Source, Span, encode
from tiger.syntax.tokens import SYMBOLS

# A pattern, the token to go on with (None drops the text), the message and the hint.
_KNOWN: tuple[tuple[str, str | None, str, str], ...] = (
    ("!=", "NE", "Tiger has no `!=`", "write `<>` for not equal"),
    ("!", None, "Tiger has no `!`", "write `not(...)`"),
    ("%", "TIMES", "Tiger has no `%`", "the remainder of `a / b` is `a - a / b * b`"),
    (r"\?", "OR", "Tiger has no `?`", "write `if c then a else b`"),
    (r"\^", "TIMES", "this dialect has no `^`", ""),
    (r"#[^\r\n]*", None, "`#` does not start a comment", "write `/* ... */`"),
    (r"'[^'\r\n]*'", "STRING", "strings take double quotes", 'write `"..."`'),
    (r"(?a)_\w*", "ID", "a name must start with a letter", ""),
    (
        '[\u201c\u201d\u201e][^\u201c\u201d"\r\n]*[\u201c\u201d"]?'
        "|[\u2018\u2019][^\u2018\u2019\r\n]*[\u2018\u2019]"
        '|[\udc91-\udc94][^\udc91-\udc94"\r\n]*[\udc91-\udc94"]?',  # the same in Windows-1252
        "STRING",
        "curly quotes cannot enclose a string",
        'slides and word processors put them in; type a plain `"` on both sides',
    ),
)
_LOOKALIKES = {
    "\u2212": "-", "\u2013": "-", "\u2014": "-", "\u00d7": "*", "\u2217": "*", "\u00f7": "/",
    "\u2260": "<>", "\u2264": "<=", "\u2265": ">=", "\u2254": ":=", "\u2190": ":=",
}  # fmt: skip


def explain_stray(source: Source, start: int) -> tuple[Diagnostic, str | None]:
    """The error for the text at `start`, and the kind of token to take it for."""

    def error(
        end: int, message: str, hint: str = "", code: Code | None = "misquoted"
    ) -> Diagnostic:
        return Diagnostic("lexical", message, Span(source, start, end), hint=hint, code=code)

    text = source.text
    for pattern, kind, message, hint in _KNOWN:
        if found := re.compile(pattern).match(text, start):
            known = error(found.end(), message, hint, "misquoted" if kind == "STRING" else None)
            fix = Fix(Span(source, *found.span()), "<>") if kind == "NE" else None
            return known.replace(fix=fix), kind
    character = text[start]
    end = start + 1
    while text[end : end + 1] == character:
        end += 1
    if character in "\udca0\udc96\udc97":  # not UTF-8, but a space and dashes in Windows-1252
        character = encode(character).decode("cp1252")
    message = f"{_name(character)} cannot stand outside a string or a comment"
    if symbol := _LOOKALIKES.get(character):
        fix = Fix(Span(source, start, end), symbol)
        return error(end, message, f"write `{symbol}`").replace(fix=fix), SYMBOLS[symbol]
    if character.isspace():
        hint = "replace it with an ordinary space"
        if (others := text.count(text[start], end)) > 0:
            hint += f"; there {'are' if others > 1 else 'is'} {others} more further on"
        fix = Fix(Span(source, start, end), " " * (end - start))
        return error(end, message, hint, "odd-space").replace(fix=fix), None
    if character.isalpha() and (word := re.compile(r"\w+").match(text, start)):
        return error(word.end(), message, "a name takes ASCII letters, digits and `_`"), "ID"
    return error(end, message), None


def _name(character: str) -> str:
    code = ord(character)
    if 0xDC80 <= code <= 0xDCFF:
        return f"the byte 0x{code - 0xDC00:02X}"
    if character == "\u00a0":
        return "a non-breaking space (U+00A0)"
    if character.isascii() and character.isprintable():
        return f"`{character}`"
    return f"the character U+{code:04X} ({unicodedata.name(character, 'a control code').lower()})"
