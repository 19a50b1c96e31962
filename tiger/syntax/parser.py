"""Source to AST. `parse` gives a tree within the limits, or raises with every error it can find."""

from __future__ import annotations

from functools import partial
from typing import Literal

from ply import yacc

from tiger.base.diagnostics import CompileError, Diagnostic, in_source_order, refusal
from tiger.base.dialects import Dialect
from tiger.base.limits import MAX_NESTING, MAX_SOURCE_BYTES
from tiger.base.source import Source, Span
from tiger.syntax import ast, grammar, tables
from tiger.syntax.lexer import Lexed, tokenize
from tiger.syntax.nesting import check_nesting
from tiger.syntax.tokens import Token

Goal = Literal["EXPRESSION", "DECLARATIONS", "EITHER"]


def parse(source: Source, dialect: Dialect, goal: Goal | None = None) -> ast.File:
    """By default the goal is a program: whatever the dialect takes for one."""
    tree, errors = parse_leniently(source, dialect, goal, mends=False)
    if errors:
        raise CompileError(errors)
    assert tree
    return tree


def parse_leniently(
    source: Source, dialect: Dialect, goal: Goal | None = None, mends: bool = True
) -> tuple[ast.File | None, list[Diagnostic]]:
    """The errors, and the tree of what was probably meant. A name that was missing is empty."""
    if len(source.data) > MAX_SOURCE_BYTES:
        limit = f"the limit is {MAX_SOURCE_BYTES >> 20} MiB"
        raise refusal("limit", f"{source.name} is too large: {limit}", source.imported_at)
    goal = goal or ("EITHER" if dialect.declaration_programs else "EXPRESSION")
    lexed = tokenize(source, dialect)
    tokens = [Token(goal, Span(source, 0, 0)), *lexed.tokens]
    table, errors = tables.for_dialect(dialect), list(lexed.errors)
    try:
        tree = _tree_of(tokens, table, lexed)
    except grammar.RejectedError:
        from tiger.syntax.errors.recovery import Recovery

        recovery = Recovery(table, tokens, lexed)
        errors = in_source_order([*errors, *recovery.errors])
        if not (mends and recovery.is_mended):
            return None, errors
        tree = _tree_of(recovery.tokens[:-1], table, lexed)
    if len(tokens) > MAX_NESTING and (mends or not errors):
        check_nesting(tree)
    return tree, errors


def _tree_of(tokens: list[Token], table: tables.Table, lexed: Lexed) -> ast.File:
    # PLY's parser keeps its stacks in itself, so each parse has its own.
    parser = yacc.LRParser(table, grammar.p_error)
    tree: ast.File = parser.parse(lexer=lexed, tokenfunc=partial(next, iter(tokens), None))
    return tree
