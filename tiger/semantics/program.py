"""Checks a whole program. `check` takes its AST and gives its TAT, or raises a `CompileError`
that lists every error in it.

In the book a program is one expression, so checking it is one call of `Checker.exp`. A dialect may
add two things around that: preludes, which are declarations that every program can use, and
programs that consist of declarations alone. Both become ordinary `let`s, so the TAT means the same
whichever dialect it came from.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from tiger.base.diagnostics import CompileError, Diagnostic, in_source_order
from tiger.base.dialects import Dialect, Prelude
from tiger.base.source import Span
from tiger.semantics import extensions
from tiger.semantics.checker import Checker
from tiger.semantics.declarations import check_let
from tiger.semantics.imports import Importer
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat.types import INT, VOID

if TYPE_CHECKING:
    from tiger.semantics.extensions.inference import Inference

_Checker = TypeVar("_Checker", bound=Checker)


def check(tree: ast.File, dialect: Dialect, importer: Importer, structural: bool) -> tat.Program:
    _, program, errors = check_leniently(tree, lambda: Checker(dialect, importer, structural))
    if errors:
        raise CompileError(errors)
    return program


def check_leniently(
    tree: ast.File, new_checker: Callable[[], _Checker]
) -> tuple[_Checker, tat.Program, list[Diagnostic]]:
    """Gives the checker, the TAT and the errors. If there are errors the TAT cannot be run, but an
    editor can still learn from it."""
    checker, unsettled = new_checker(), list[Diagnostic]()
    dialect = checker.dialect
    if dialect.anywhere("inferred_results"):
        checker, body, unsettled = extensions.inference.check_until_settled(
            new_checker, lambda each, inference: _check_file(each, tree, inference)
        )
    else:
        body = _check_file(checker, tree, None)
    program = tat.Program(body, dialect.value_is_status and body.type is INT, tree.span.source)
    # Without one of its imports, a program's other errors may well be that file's absence.
    errors = checker.importer.errors or checker.errors.raised() or unsettled
    if errors:
        in_prelude = [error for error in errors if error.span and error.span.source.is_of_dialect]
        errors = checker.unknown_names.blame(in_prelude or errors)
    return checker, program, in_source_order(errors)


def _check_file(cx: Checker, tree: ast.File, inference: Inference | None) -> tat.Exp:
    """Each prelude is a `let` around the program, and is read by its own rules."""
    dialect = cx.dialect

    def within(preludes: Sequence[Prelude]) -> tat.Exp:
        if preludes:
            cx.follow(preludes[0].rules, inference)
            declarations = cx.importer.prelude(preludes[0])
            return check_let(cx, tree.span, declarations, lambda: within(preludes[1:]))
        cx.follow(dialect, inference)
        cx.scopes.withdraw_library(but=dialect.library)
        cx.at_top_level()
        if isinstance(tree, ast.Declarations):
            return check_let(cx, tree.span, tree.declarations, lambda: _call_main(cx, tree.span))
        return cx.exp(tree)

    return within(dialect.preludes)


def _call_main(cx: Checker, span: Span) -> tat.Exp:
    """The body of a program that is made of declarations: `_main()`, if there is one."""
    cx.at_top_level()
    symbol = cx.find("_main", "function")
    if cx.dialect.overloading:
        symbol = extensions.overloading.overloads(cx, "_main").get((), symbol)
    if not symbol or not symbol.span:
        return tat.ExpList(Span(span.source, span.end, span.end), VOID, ())
    if symbol.signature and symbol.signature.parameters:
        cx.error("type", "`_main` must not take parameters", symbol.span)
        return tat.ExpList(symbol.span, VOID, ())
    return cx.call(ast.Call(symbol.span, ast.Name(symbol.span, "_main"), ()))
