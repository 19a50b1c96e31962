"""Tokens, which the lexer gives to the parser, and how messages speak of them.

A token's kind is a word in capitals: `ID`, `INT` or `STRING`, a keyword such as `WHILE`, or the
name of a symbol, such as `ASSIGN` for `:=`. The grammar is written in these words.
"""

from __future__ import annotations

from tiger.base.source import Span

BOOK_KEYWORDS = (
    "array", "break", "do", "else", "end", "for", "function", "if", "in", "let", "nil", "of",
    "then", "to", "type", "var", "while",
)  # fmt: skip
IMPORT_KEYWORDS = ("import", "primitive")
CLASS_KEYWORDS = ("class", "extends", "method", "new")

SYMBOLS = {
    ",": "COMMA", ":": "COLON", ";": "SEMICOLON", ".": "DOT", ":=": "ASSIGN",
    "(": "LPAREN", ")": "RPAREN", "[": "LBRACKET", "]": "RBRACKET", "{": "LBRACE", "}": "RBRACE",
    "+": "PLUS", "-": "MINUS", "*": "TIMES", "/": "DIVIDE", "^": "POWER", "&": "AND", "|": "OR",
    "=": "EQ", "<>": "NE", "<": "LT", "<=": "LE", ">": "GT", ">=": "GE", "->": "ARROW",
}  # fmt: skip
SPELLING = {
    **{kind: text for text, kind in SYMBOLS.items()},
    **{word.upper(): word for word in (*BOOK_KEYWORDS, *IMPORT_KEYWORDS, *CLASS_KEYWORDS)},
}
KINDS = ("ID", "INT", "STRING", *SPELLING)
OPENERS = {"LPAREN": "RPAREN", "LBRACKET": "RBRACKET", "LBRACE": "RBRACE", "LET": "END"}
CLOSERS = tuple(OPENERS.values())
END_OF_FILE = "$end"  # PLY's name for it

_PHRASES = {
    "ID": "a name",
    "INT": "a number",
    "STRING": "a string",
    END_OF_FILE: "the end of the file",
}


def describe(kind: str) -> str:
    return _PHRASES.get(kind) or f"`{SPELLING[kind]}`"


class Token:
    """`type`, `value` and `lexer` are the attributes that PLY's parser looks for."""

    __slots__ = ("literal", "span", "type")
    lexer = None

    def __init__(self, kind: str, span: Span, literal: int | bytes | None = None) -> None:
        self.type = kind
        self.span = span
        self.literal = literal

    @property
    def value(self) -> Token:
        """A grammar action receives the whole token, and so its span."""
        return self
