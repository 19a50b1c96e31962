"""Refuses a program that is nested too deeply: roughly as it is read, and exactly once parsed."""

from __future__ import annotations

from collections.abc import Iterable

from tiger.base.diagnostics import CompileError, refusal
from tiger.base.limits import MAX_NESTING, MAX_STATEMENT_TOKENS
from tiger.base.source import Span
from tiger.syntax import ast
from tiger.syntax.tokens import CLOSERS, OPENERS, Token

_BREAKS = {
    "SEMICOLON",
    "COMMA",
    "VAR",
    "FUNCTION",
    "TYPE",
    "CLASS",
    "METHOD",
    "PRIMITIVE",
    "IMPORT",
}


class Gauge:
    """Watches the tokens go by, so that an absurd file is refused without being read to its end."""

    def __init__(self) -> None:
        self._open = self._unbroken = 0

    def feed(self, tokens: Iterable[Token]) -> None:
        for token in tokens:
            self._open += (token.type in OPENERS) - (token.type in CLOSERS)
            self._unbroken = 0 if token.type in _BREAKS else self._unbroken + 1
            if self._open > MAX_NESTING:
                raise too_deep(token.span)
            if self._unbroken > MAX_STATEMENT_TOKENS:
                limit = f"the limit is {MAX_STATEMENT_TOKENS:,} tokens"
                raise refusal("limit", f"this expression is too long: {limit}", token.span)


def check_nesting(tree: ast.Node) -> None:
    pending = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > MAX_NESTING:
            raise too_deep(node.span)
        if depth + 2 * (node.span.end - node.span.start) > MAX_NESTING:  # or it is too short to be
            pending.extend((child, depth + 1) for child in ast.children(node))


def too_deep(span: Span) -> CompileError:
    message = f"the program is nested too deeply: the limit is {MAX_NESTING:,} levels"
    return refusal("limit", message, span)
