"""A Pygments lexer for all the dialects. Installing the package registers it as `tiger`."""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from tiger.syntax.tokens import BOOK_KEYWORDS, CLASS_KEYWORDS, IMPORT_KEYWORDS
from tiger.tat.library import BY_NAME

_NAME = r"[A-Za-z_]\w*"
_KEYWORDS = (*BOOK_KEYWORDS, *IMPORT_KEYWORDS, *CLASS_KEYWORDS)
_groups: Any = bygroups  # it has no type annotations


class TigerLexer(RegexLexer):
    name = "Tiger"
    aliases = ["tiger", "tig"]  # noqa: RUF012
    filenames = ["*.tig", "*.tih"]  # noqa: RUF012
    mimetypes = ["text/x-tiger"]  # noqa: RUF012

    tokens: ClassVar[dict[str, Any]] = {
        "root": [
            (r"\A#!.*", Comment.Hashbang),
            (r"\s+", Whitespace),
            (r"//.*", Comment.Single),
            (r"/\*", Comment.Multiline, "comment"),
            (r'"', String, "string"),
            (r"\d+", Number.Integer),
            (
                rf"(function|method|primitive)(\s+)({_NAME})",
                _groups(Keyword, Whitespace, Name.Function),
            ),
            (rf"(type)(\s+)({_NAME})", _groups(Keyword, Whitespace, Name.Class)),
            (r"nil\b", Keyword.Constant),
            (words(_KEYWORDS, suffix=r"\b"), Keyword),
            (r"(int|string|Object)\b", Keyword.Type),
            (words(tuple(BY_NAME), suffix=r"(?=\s*\()"), Name.Builtin),
            (_NAME, Name),
            (r":=|<>|<=|>=|->|[-+*/^&|=<>]", Operator),
            (r"[,:;.()\[\]{}]", Punctuation),
        ],
        "comment": [
            (r"/\*", Comment.Multiline, "#push"),
            (r"\*/", Comment.Multiline, "#pop"),
            (r"[^*/]+|[*/]", Comment.Multiline),
        ],
        "string": [
            (r'"', String, "#pop"),
            (r"\\(\d{3}|x[0-9A-Fa-f]{2}|\^.|\s+\\|[\s\S])", String.Escape),
            (r'[^"\\]+', String),
        ],
    }
