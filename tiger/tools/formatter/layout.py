"""The layout of each construct, for `tiger fmt`. Only white space ever changes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import assert_never

from tiger.base.dialects import Dialect
from tiger.base.source import LINE_END, Source
from tiger.syntax import ast
from tiger.syntax.lexer import Lexed, tokenize
from tiger.syntax.parser import parse
from tiger.tools.formatter.printer import lay_out
from tiger.tools.formatter.transcriber import Transcriber

_Part = (
    ast.File | ast.Declaration | ast.TypeExp | ast.TypeGroup | ast.MethodDec | ast.TypedName
    | ast.FieldValue
)  # fmt: skip
_SAME_LEVEL = {"-": "+", "/": "*"}


def format_source(source: Source, dialect: Dialect) -> str:
    """The file may be a program or a file to import. Raises `CompileError` if it does not parse."""
    lexed = tokenize(source, dialect)
    formatter = _Formatter(source, lexed)
    formatter.write(parse(source, dialect, "EITHER"))
    formatter.close_block()
    first_line_end = re.search(LINE_END, source.text)
    text = lay_out(formatter.items, first_line_end[0] if first_line_end else "\n")
    after = tokenize(Source(source.name, source.encode_like(text)), dialect)
    assert _spellings(after) == _spellings(lexed), "the formatter would change the program"
    return text


def _spellings(lexed: Lexed) -> list[str]:
    return [span.text for span in (*[token.span for token in lexed.tokens], *lexed.comments)]


def _is_long_block(items: Sequence[_Part]) -> bool:
    """A loop among other things is hard to see on one line, however short."""
    return len(items) > 1 and any(isinstance(item, ast.Loop) for item in items)


class _Formatter(Transcriber):
    def write(self, node: _Part) -> None:
        match node:
            case ast.Int() | ast.String() | ast.Nil() | ast.Var() | ast.Break() | ast.AliasType():
                self.token()
            case ast.Field():
                self.write(node.record)
                self.token(2)
            case ast.Subscript():
                self.write(node.array)
                self._enclosed(node.index)
            case ast.Call():
                self.token()
                self._bracketed(node.arguments)
            case ast.Apply():
                self.write(node.function)
                self._bracketed(node.arguments)
            case ast.MethodCall():
                self.write(node.receiver)
                self.token(2)
                self._bracketed(node.arguments)
            case ast.Record():
                self.token()
                self._bracketed(node.fields)
            case ast.FieldValue():
                self.words(2)
                self.write(node.value)
            case ast.Array():
                self.token()
                self._enclosed(node.size)
                self._keyword_and_value(node.value)
            case ast.Negate():
                self.token()
                self.write(node.operand)
            case ast.Binary():
                self._binary(node)
            case ast.Sequence():
                self._bracketed(node.items)
            case ast.Assign():
                self.write(node.place)
                self._keyword_and_value(node.value)
            case ast.If():
                self._if(node)
            case ast.While():
                with self.group():
                    self.words(1)
                    self.write(node.test)
                    self._keyword_and_body(node.body)
            case ast.For():
                with self.group():
                    self.words(3)
                    self.write(node.low)
                    self.space()
                    self.words(1)
                    self.write(node.high)
                    self._keyword_and_body(node.body)
            case ast.Let():
                self._let(node)
            case ast.New() | ast.Import():
                self.words(1)
                self.token()
            case ast.Declarations():
                self._lines(node.declarations, forced=True)
            case ast.VarDec():
                self.words(1)
                self.token()
                self._annotation(node.type)
                self._keyword_and_value(node.value)
            case ast.FunctionDec() | ast.MethodDec() | ast.PrimitiveDec():
                self._function(node)
            case ast.TypedName():
                self.token()
                self._annotation(node.type)
            case ast.TypeDec():
                self.words(3)
                self.write(node.type)
            case ast.RecordType():
                self._bracketed(node.fields)
            case ast.ArrayType():
                self.words(2)
                self.token()
            case ast.FunctionType():
                self.write(node.takes)
                self.space()
                self.words(1)
                self.write(node.gives)
            case ast.TypeGroup():
                self._bracketed(node.parts)
            case ast.ClassDec():
                self.words(1)  # `class`; the name then stands where the other spelling has that
                self.write(node.type)
            case ast.ClassType():
                self._class(node)
            case _:
                assert_never(node)

    def _enclosed(self, inside: ast.Exp) -> None:
        self.token()
        self.write(inside)
        self.token()

    def _bracketed(self, items: Sequence[_Part]) -> None:
        """Between brackets: all on one line, or one to a line."""
        with self.group():
            self.token()
            with self.indented():
                if items:
                    self.between_items("", forced=_is_long_block(items))
                self._separated(items)
            if items:
                self.line("")
            self.token()

    def _separated(self, items: Sequence[_Part]) -> None:
        for position, item in enumerate(items):
            if position:
                self.token()
                self.between_items(keeps_blank=True)
            self.write(item)
        self.close_block()

    def _lines(self, declarations: Sequence[_Part], forced: bool) -> None:
        for position, declaration in enumerate(declarations):
            self.line(forced=forced, keeps_blank=position > 0)
            self.write(declaration)
        self.close_block()

    def _keyword_and_body(self, body: ast.Exp) -> None:
        self.space()
        self.token()
        self._body(body, opens_here=isinstance(body, ast.Sequence))

    def _keyword_and_value(self, value: ast.Exp) -> None:
        self.space()
        with self.group():
            self.token()
            self._body(value, isinstance(value, ast.Sequence | ast.Call | ast.Record))

    def _body(self, body: ast.Exp, opens_here: bool) -> None:
        """On the next line if the group breaks, unless its own bracket can open on this one."""
        if opens_here and not self.has_comment_line_ahead():
            self.space()
            self.write(body)
        else:
            with self.indented():
                self.line(forced=isinstance(body, ast.Loop))
                self.write(body)

    def _binary(self, node: ast.Binary) -> None:
        def level(each: ast.Binary) -> str:
            return _SAME_LEVEL.get(each.operator.text, each.operator.text)

        chain = [node]
        while isinstance(left := chain[-1].left, ast.Binary) and level(left) == level(node):
            chain.append(left)
        with self.group():
            self.write(chain[-1].left)
            with self.indented():
                for link in reversed(chain):
                    self.line()
                    self.words(1)
                    self.write(link.right)

    def _if(self, node: ast.If) -> None:
        arm: ast.Exp | None = node
        with self.group():
            # A comment between `else` and `if` ends the chain, and that `if` is then a body.
            while isinstance(arm, ast.If) and (arm is node or not self.has_comment_line_ahead(1)):
                with self.group():
                    self.words(1 if arm is node else 2)
                    self.write(arm.test)
                    self._keyword_and_body(arm.then)
                if arm := arm.otherwise:
                    self.line(forced=isinstance(arm, ast.If) and isinstance(arm.otherwise, ast.If))
            if arm:
                with self.group():
                    self.token()
                    self._body(arm, opens_here=isinstance(arm, ast.Sequence))

    def _let(self, node: ast.Let) -> None:
        is_brief = all(isinstance(each, ast.VarDec) for each in node.declarations)
        with self.group():
            self.token()
            with self.indented():
                self._lines(node.declarations, forced=len(node.declarations) > 1 or not is_brief)
            self.line()
            self.token()
            with self.indented():
                self.line(forced=len(node.body) > 2 or _is_long_block(node.body))
                self._separated(node.body)
            self.line()
            self.token()

    def _annotation(self, type_: ast.Name | None) -> None:
        if type_:
            self.words(1)
            self.token()

    def _function(self, node: ast.FunctionDec | ast.MethodDec | ast.PrimitiveDec) -> None:
        with self.group():
            self.words(1)
            self.token()
            self._bracketed(node.parameters)
            self._annotation(node.result)
            if not isinstance(node, ast.PrimitiveDec):
                self._keyword_and_body(node.body)

    def _class(self, node: ast.ClassType) -> None:
        self.words(3 if node.parent else 1)
        with self.group():
            self.token()
            with self.indented():
                self._lines(node.members, forced=True)
            self.line("")
            self.token()
