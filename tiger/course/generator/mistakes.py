"""Spoils a valid program with exactly one error, of a kind that is asked for.

Each mistake is one that the book itself forbids, and is written with only the features that the
program may use. It is kept only if the compiler then reports that error and no other. Its names
look like the program's own, so that no word gives it away.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.dialects import Dialect
from tiger.base.options import Options
from tiger.base.source import Source, Span
from tiger.course.generator.writer import Writer
from tiger.pipeline import Compilation
from tiger.syntax import ast
from tiger.syntax.lexer import tokenize
from tiger.syntax.parser import parse

KINDS = ("lexical", "syntax", "binding", "type")

_Mistake = tuple[str, Span, str]  # its sort, what it replaces, and with what


def spoil(w: Writer, text: str, dialect: Dialect, kind: str) -> str:
    """The program with the error, and with `expect-error` on the error's line."""
    source = Source("generated.tig", text.encode())
    sorts: dict[str, list[_Mistake]] = {}
    for mistake in _mistakes(w, source, dialect, kind):
        sorts.setdefault(mistake[0], []).append(mistake)
    while True:  # every program has a number, and most mistakes with numbers always work
        _, span, new = w.random.choice(w.random.choice(list(sorts.values())))
        spoilt = text[: span.start] + new + text[span.end :]
        errors = _errors(spoilt, dialect)
        if [error.kind for error in errors] == [kind] and errors[0].line:
            lines = spoilt.split("\n")
            code = lines[errors[0].line - 1].lstrip()
            # It goes first, or a string or a comment that is never closed would swallow it.
            margin = lines[errors[0].line - 1].removesuffix(code)
            lines[errors[0].line - 1] = f"{margin}/* expect-error: {kind} */ {code}"
            return "\n".join(lines)


def _errors(text: str, dialect: Dialect) -> tuple[Diagnostic, ...]:
    compilation = Compilation(Source("generated.tig", text.encode()), Options(dialect.name))
    try:
        compilation.check_tree(compilation.parse(), dialect)
    except CompileError as error:
        return error.diagnostics
    return ()


def _mistakes(w: Writer, source: Source, dialect: Dialect, kind: str) -> Iterator[_Mistake]:
    if kind in ("lexical", "syntax"):
        spans = [token.span for token in tokenize(source, dialect).tokens]
        for span in spans:
            yield from _lexical(w, span) if kind == "lexical" else _syntax(span)
        if kind == "lexical":
            yield "open comment", spans[-1], "end /* /* */"
            if w.has("strings"):
                yield "open string", spans[-1], '; print("abc) end'
        return
    pending: list[ast.Node] = [parse(source, dialect)]
    new = w.fresh(w.random.choice(re.findall(r"\b([a-z]+)\d+\b", source.text) or ["v"]))
    while pending:
        pending += ast.children(node := pending.pop())
        yield from _binding(w, node, new) if kind == "binding" else _type(w, node, new)


def _lexical(w: Writer, span: Span) -> Iterator[_Mistake]:
    """A compiler that skips the bad character must find nothing else to reject."""
    if span.text.isalnum():
        yield "stray character", span, f"{w.random.choice('#$%?@`~')} {span.text}"
    elif span.text.startswith('"'):
        yield "bad escape", span, f'"\\{w.random.choice("qyz")}{span.text[1:]}'


def _syntax(span: Span) -> Iterator[_Mistake]:
    text = span.text
    if text in ("then", "do", "in", "to", "of", "end", "var"):
        yield "missing keyword", span, ""
    elif text in ("(", ")", "]", "}"):
        yield "missing bracket", span, " "
    elif text in (",", ";"):
        yield "doubled separator", span, f"{text} {text}"
    elif text in ("+", "*", "<", "&"):
        yield "missing operand", span, f"{text} *"
    elif text == ":=":
        yield "wrong symbol", span, "="
    elif text.isdigit():
        yield "chained comparison", span, f"(0 < {text} < 9)"
        yield "keyword as a name", span, f"let var to := {text} in 0 end"
        yield "two operands", span, f"{text} {text}"


def _binding(w: Writer, node: ast.Node, new: str) -> Iterator[_Mistake]:
    span = node.span
    match node:
        case ast.Var():
            yield "unknown variable", span, new
        case ast.Call():
            yield "unknown function", node.name.span, new
        case ast.Record() | ast.Array() | ast.TypedName() | ast.New():
            yield "unknown type", node.type.span, new
        case ast.FunctionDec() if w.has("break"):
            yield "stray break", node.body.span, f"(if 0 then break; {node.body.span.text})"
        case ast.Int():
            yield "after its scope", span, f"(let var {new} := {span.text} in {new} end + {new})"
            yield "in its own value", span, f"let var {new} := {new} + {span.text} in {new} end"
            yield "unknown annotation", span, f"let var n : {new} := {span.text} in 0 end"
            if w.has("nested-functions"):
                twice = f"function {new}(): int = {span.text}"
                yield "repeated function", span, f"let {twice} {twice} in {new}() end"


def _type(w: Writer, node: ast.Node, new: str) -> Iterator[_Mistake]:
    span, other = node.span, '"abc"' if w.has("strings") else "()"
    match node:
        case ast.Binary() if node.operator.text in "+-*/" and isinstance(node.right, ast.Int):
            yield "operand", node.right.span, other
        case ast.Call() if node.arguments:
            last = node.arguments[-1].span
            yield "extra argument", last, f"{last.text}, 0"
            if isinstance(node.arguments[-1], ast.Int):
                yield "argument", last, other
        case ast.Field():
            yield "unknown field", node.name.span, new
        case ast.Subscript():
            yield "index", node.index.span, f"({node.index.span.text}; {other})"
        case ast.If() | ast.While():
            yield "condition", node.test.span, f"({node.test.span.text}; {other})"
        case ast.For():
            body = node.body.span
            yield "assigned counter", body, f"({node.name.text} := 0; {body.text})"
            yield "loop with a value", body, f"({body.text}; 0)"
        case ast.Int():
            yield "branches", span, f"(if 1 then {span.text} else {other})"
            yield "annotation", span, f"let var {new} : int := {other} in {span.text} end"
            yield "assignment", span, f"let var {new} := {span.text} in {new} := {other}; {new} end"
            if w.has("records"):
                yield "bare nil", span, f"let var {new} := nil in {span.text} end"
