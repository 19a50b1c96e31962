"""Source to AST. `parse` gives a tree within the limits, or raises with every error it can find."""

from __future__ import annotations

from functools import partial
from typing import Literal

from ply import yacc

from tiger.base.diagnostics import CompileError, in_source_order, refusal
from tiger.base.dialects import Dialect
from tiger.base.limits import MAX_NESTING, MAX_SOURCE_BYTES
from tiger.base.source import Source, Span
from tiger.syntax import ast, grammar, tables
from tiger.syntax.lexer import tokenize
from tiger.syntax.nesting import check_nesting
from tiger.syntax.tokens import Token

Goal = Literal["EXPRESSION", "DECLARATIONS", "EITHER"]


def parse(source: Source, dialect: Dialect, goal: Goal | None = None) -> ast.File:
    """By default the goal is a program: whatever the dialect takes for one."""
    if len(source.data) > MAX_SOURCE_BYTES:
        limit = f"the limit is {MAX_SOURCE_BYTES >> 20} MiB"
        raise refusal("limit", f"{source.name} is too large: {limit}", source.imported_at)
    goal = goal or ("EITHER" if dialect.declaration_programs else "EXPRESSION")
    lexed = tokenize(source, dialect)
    tokens = [Token(goal, Span(source, 0, 0)), *lexed.tokens]
    table = tables.for_dialect(dialect)
    try:
        # PLY's parser keeps its stacks in itself, so each parse has its own.
        parser = yacc.LRParser(table, grammar.p_error)
        tree: ast.File = parser.parse(lexer=lexed, tokenfunc=partial(next, iter(tokens), None))
    except grammar.RejectedError:
        from tiger.syntax.errors.recovery import syntax_errors

        errors = [*lexed.errors, *syntax_errors(table, tokens, lexed)]
        raise CompileError(in_source_order(errors)) from None
    if lexed.errors:
        raise CompileError(lexed.errors)
    if len(tokens) > MAX_NESTING:
        check_nesting(tree)
    return tree
