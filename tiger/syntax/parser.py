"""Runs the lexer and the parser. `parse` takes a source and gives its AST, or raises a
`CompileError` with every lexical and syntax error that it can find.

PLY's parser stops at the first token that it cannot accept. Only then is error recovery loaded,
which mends the tokens and looks for further errors. A tree that is returned is never nested more
deeply than the later phases can recurse.
"""

from __future__ import annotations

from functools import cached_property, partial
from typing import Literal

from ply import yacc

from tiger.base.diagnostics import CompileError, in_source_order
from tiger.base.dialects import Dialect
from tiger.base.files import require_whole
from tiger.base.limits import MAX_NESTING
from tiger.base.source import Source, Span
from tiger.syntax import ast, grammar, tables
from tiger.syntax.lexer import Lexed, tokenize
from tiger.syntax.nesting import check_nesting
from tiger.syntax.tokens import Token

Goal = Literal["EXPRESSION", "DECLARATIONS", "EITHER"]


def parse(source: Source, dialect: Dialect, goal: Goal | None = None) -> ast.File:
    """By default the goal is a program: whatever the dialect takes for one."""
    attempt = Parse(source, dialect, goal)
    if attempt.errors:
        raise CompileError(attempt.errors)
    tree = attempt.tree
    assert tree
    return tree


class Parse:
    """The errors, and for an editor a tree even so. `lexed` saves it the lexer's work."""

    def __init__(
        self, source: Source, dialect: Dialect, goal: Goal | None, lexed: Lexed | None = None
    ) -> None:
        require_whole(source)
        goal = goal or ("EITHER" if dialect.declaration_programs else "EXPRESSION")
        self.lexed = lexed or tokenize(source, dialect)
        self.errors = list(self.lexed.errors)
        self._table = tables.for_dialect(dialect)
        self._tokens = [Token(goal, Span(source, 0, 0)), *self.lexed.tokens]
        self._tree: ast.File | None = None
        self.is_lost = False  # brackets may have been paired wrongly, in mending the tokens
        try:
            self._tree = self._run()
        except grammar.RejectedError:
            from tiger.syntax.errors.recovery import Recovery

            recovery = Recovery(self._table, self._tokens, self.lexed)
            self.errors = in_source_order([*self.errors, *recovery.errors])
            self._tokens = recovery.tokens[:-1] if recovery.is_mended else []
            self.is_lost = recovery.is_lost

    def guesses(self) -> list[Span]:
        """Where tokens were put in or left out, to mend the errors."""
        read, used = [
            {id(t): t.span for t in each} for each in (self.lexed.tokens, self._tokens[1:])
        ]
        return [span for each, span in (read | used).items() if (each in read) != (each in used)]

    @cached_property
    def tree(self) -> ast.File | None:
        """Of what was probably meant, in which a name that was missing is empty."""
        tree = self._tree or (self._run() if self._tokens else None)
        if tree and len(self._tokens) > MAX_NESTING:
            check_nesting(tree)
        return tree

    def _run(self) -> ast.File:
        # PLY's parser keeps its stacks in itself, so each parse has its own.
        parser, tokens = yacc.LRParser(self._table, grammar.p_error), iter(self._tokens)
        tree: ast.File = parser.parse(lexer=self.lexed, tokenfunc=partial(next, tokens, None))
        return tree
