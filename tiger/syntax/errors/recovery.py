"""Finds every independent syntax error in tokens that the parser has rejected.

This is Burke and Fisher's repair. It runs PLY's tables again, without the actions. At an error it
tries each small edit to the last few tokens, keeps the one after which the parse gets furthest,
and goes on. `tiger.syntax.errors.complaints` puts each error into words.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from tiger.base.diagnostics import Diagnostic
from tiger.base.source import Span
from tiger.syntax.errors.complaints import Failure, Repair, complain
from tiger.syntax.lexer import Lexed
from tiger.syntax.tables import Table
from tiger.syntax.tokens import CLOSERS, END_OF_FILE, KINDS, OPENERS, Token

_MAX_ERRORS = 20
_LOOK_BACK = 2  # tokens before the error that an edit may touch
_LOOK_AHEAD = 200  # tokens that a trial parse reads at the most
_CONVINCING = 3  # tokens past the error that it must read for the edit to count
_DECLARERS = {"FUNCTION", "VAR", "TYPE"}
# Of two edits that do equally well the first wins, so the usual slips come first.
_LIKELY = ("SEMICOLON", "COMMA", "ASSIGN", "EQ", "THEN", "DO", "IN", "END", "RPAREN", "ID")
_CANDIDATES = (*_LIKELY, *[kind for kind in KINDS if kind not in _LIKELY])


class _Stack(NamedTuple):
    """An LR stack as a linked list, so that a trial parse costs no copy."""

    table: Table
    state: int
    below: _Stack | None
    opener: Token | None  # the innermost bracket or `let` that is still open


def _shift(stack: _Stack, token: Token) -> _Stack | None:
    """The stack after the token, or None if the token cannot come here."""
    table = stack.table
    while (action := table.lr_action[stack.state].get(token.type)) is not None:
        if action >= 0:
            return _Stack(table, action, stack, token if token.type in OPENERS else stack.opener)
        production = table.lr_productions[-action]
        for _ in range(production.len):
            assert stack.below
            stack = stack.below
        stack = _Stack(table, table.lr_goto[stack.state][production.name], stack, stack.opener)
    return None


def syntax_errors(table: Table, tokens: list[Token], lexed: Lexed) -> list[Diagnostic]:
    last = tokens[-1].span
    tokens = [*tokens, Token(END_OF_FILE, Span(last.source, last.end, last.end))]
    # What the lexer guessed at may be wrong, so an error on such a line is no news.
    suspect_lines = {error.line for error in lexed.errors}
    errors: list[Diagnostic] = []
    for failure in _failures(table, tokens):
        span = failure.found.span
        if len(errors) == _MAX_ERRORS or (lexed.errors and span.end > lexed.trusted):
            break
        if failure.found.type == END_OF_FILE and lexed.trusted < len(span.source.text):
            break
        error = complain(failure)
        if failure.found.type == END_OF_FILE:
            error = error.replace(code="premature-end")
        if suspect_lines.isdisjoint((span.line, error.line)):
            errors.append(error)
            suspect_lines.add(error.line)
    return errors


def _failures(table: Table, tokens: list[Token]) -> Iterator[Failure]:
    history = [_Stack(table, 0, None, None)]  # the stack before each token since the last repair
    position = 0
    lost = False  # text has been skipped, so brackets may no longer pair up
    for _ in range(_MAX_ERRORS * 5):
        while position < len(tokens) and (stack := _shift(history[-1], tokens[position])):
            history.append(stack)
            position += 1
        if position == len(tokens):
            return
        found = tokens[position]
        repair, resumed = _best_repair(tokens, position, history)
        if not (lost and found.type in (*CLOSERS, "IN", END_OF_FILE)):
            yield _describe(tokens, position, history[-1], repair)
        if not resumed:
            lost = True
            resumed = _next_declaration(tokens, position, history[-1])
        if not resumed:
            return
        history, position = [resumed[0]], resumed[1]


def _describe(tokens: list[Token], position: int, stack: _Stack, repair: Repair | None) -> Failure:
    span = tokens[position].span
    after = {kind: _shift(stack, Token(kind, span)) for kind in (*KINDS, END_OF_FILE)}
    expected = frozenset(kind for kind, shifted in after.items() if shifted)
    # A closer that was just read has not been reduced yet, so its opener still seems open.
    closing = (after[kind] for kind in (*CLOSERS, "IN") if after[kind])
    opener = next(closing, stack)
    return Failure(tokens, position, expected, opener.opener if opener else None, repair)


def _best_repair(
    tokens: list[Token], position: int, history: list[_Stack]
) -> tuple[Repair | None, tuple[_Stack, int] | None]:
    best: tuple[Repair | None, tuple[_Stack, int] | None] = (None, None)
    furthest = min(position + _CONVINCING, len(tokens)) - 1
    for back in range(min(_LOOK_BACK, len(history) - 1, position - 1) + 1):
        at, before = position - back, history[-1 - back]
        for repair in _edits(at, tokens[at]):
            new = repair.inserted
            stack = _shift(before, Token(new, tokens[at].span)) if new else before
            resume = at + repair.deletes
            if stack and (reached := _trial(stack, tokens, resume, position)) > furthest:
                best, furthest = (repair, (stack, resume)), reached
    return best


def _edits(at: int, token: Token) -> Iterator[Repair]:
    yield from (Repair(at, False, kind) for kind in _CANDIDATES)
    if token.type != END_OF_FILE:
        yield Repair(at, True, None)
        yield from (Repair(at, True, kind) for kind in _CANDIDATES)


def _trial(stack: _Stack, tokens: list[Token], start: int, error: int) -> int:
    """How far the parse gets from `start`."""
    stop = min(error + _LOOK_AHEAD, len(tokens))
    for position in range(start, stop):
        if not (shifted := _shift(stack, tokens[position])):
            return position
        stack = shifted
    return stop


def _next_declaration(tokens: list[Token], error: int, stack: _Stack) -> tuple[_Stack, int] | None:
    """When no small edit helps: skip to a declaration, and unwind to a `let` that takes it."""
    start = next((at for at in range(error, len(tokens)) if tokens[at].type in _DECLARERS), None)
    unwound: _Stack | None = stack
    while start is not None and unwound:
        if _shift(unwound, tokens[start]):
            return unwound, start
        unwound = unwound.below
    return None
