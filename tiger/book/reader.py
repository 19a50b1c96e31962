"""Reads trees from text. What it gives has every label defined, and only once.

It takes what the book's own printer writes, as well as ours: docs/book.md has the notation.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

from tiger.base.diagnostics import CompileError, Diagnostic, Label, in_source_order, refusal
from tiger.base.dialects import COMMON, comment_end
from tiger.base.limits import MAX_SOURCE_BYTES
from tiger.base.source import Source, Span
from tiger.base.spelling import did_you_mean
from tiger.book import library
from tiger.book import tree as t
from tiger.syntax.strings import StringScanner
from tiger.tat.operators import wrap

_Item = TypeVar("_Item")

_TOKEN = re.compile(
    r"(?:[\s\x1a]|(?://|#)[^\r\n]*)*+([-~]?[0-9]+(?![\w$.])|[\w$.]+|/\*|.|$)", re.ASCII
)
_STATEMENTS = ("MOVE", "EXP", "JUMP", "CJUMP", "SEQ", "LABEL")
_EXPRESSIONS = ("CONST", "NAME", "TEMP", "BINOP", "MEM", "CALL", "ESEQ")
_SPECIAL = {"fp": t.FP, "$fp": t.FP, "rv": t.RV, "$rv": t.RV}
_LARGEST_FRAME = 2**24
_VERSION = 1


def read_tree(source: Source) -> t.Fragments:
    if len(source.data) > MAX_SOURCE_BYTES:
        raise refusal(
            "limit", f"{source.name} is too large: the limit is {MAX_SOURCE_BYTES >> 20} MiB"
        )
    reader = _Reader(source)
    try:
        fragments = reader.fragments()
    except RecursionError:
        raise refusal("limit", "this tree is nested too deeply", reader.span) from None
    if errors := [*reader.errors, *_unknown_labels(fragments, source), *_bad_calls(fragments)]:
        raise CompileError(in_source_order(errors))
    return fragments


class _Reader:
    def __init__(self, source: Source) -> None:
        self.span = self._last = Span(source, 0, 0)  # of the next token, and of the one before
        self.errors: list[Diagnostic] = []
        self._defined: dict[str, Span] = {}
        self._advance()

    # Tokens

    def _advance(self) -> Span:
        self._last, source, position = self.span, self.span.source, self.span.end
        while (found := _TOKEN.match(source.text, position)) and found[1] == "/*":
            if not (position := comment_end(source.text, found.end()) or 0):
                raise refusal(
                    "lexical", "this comment is never closed", Span(source, *found.span(1))
                )
        assert found
        self.span = Span(source, *found.span(1))
        return self._last

    def _wrong(self, wanted: str, hint: str = "") -> CompileError:
        found = f"`{self.span.text}`" if self.span.text else "the end of the file"
        return refusal("syntax", f"expected {wanted}, found {found}", self.span, hint)

    def _takes(self, word: str) -> bool:
        return self.span.text == word and bool(self._advance())

    def _expect(self, word: str) -> None:
        if not self._takes(word):
            raise self._wrong(f"`{word}`")

    def _choice(self, words: Collection[str], what: str) -> str:
        if self.span.text not in words:
            if self.span.text in _EXPRESSIONS and words is _STATEMENTS:
                hint = "wrap it in EXP(...)"
            elif self.span.text in _STATEMENTS and words is _EXPRESSIONS:
                hint = "write ESEQ(statement, value)"
            else:
                hint = did_you_mean(self.span.text, words) or f"they are {', '.join(words)}"
            raise self._wrong(what, hint)
        return self._advance().text

    def _name(self) -> str:
        if not re.fullmatch(r"[\w$.]+", self.span.text, re.ASCII):
            raise self._wrong("a name")
        return self._advance().text

    def _is_number(self) -> bool:
        return bool(re.fullmatch(r"[-~]?[0-9]+", self.span.text))

    def _number(self) -> int:
        if not self._is_number():
            raise self._wrong("a number")
        if (
            len(self.span.text) > 12
            or not -(2**31) <= (value := int(self.span.text.replace("~", "-"))) < 2**32
        ):
            raise refusal("lexical", "this number does not fit in 32 bits", self.span)
        self._advance()
        return wrap(value)

    def _temp(self) -> str:
        name = self._name()
        return _SPECIAL.get(name.lower(), name)

    def _definition(self) -> str:
        span, name = self.span, self._name()
        if (first := self._defined.setdefault(name, span)) is not span:
            label = Label(first, "first defined here")
            self.errors.append(
                Diagnostic("binding", f"`{name}` is defined twice", span, labels=(label,))
            )
        return name

    def _leaf(self, read: Callable[[], _Item]) -> _Item:
        """`CONST 1`, or `CONST(1)`."""
        has_parentheses, item = self._takes("("), read()
        if has_parentheses:
            self._expect(")")
        return item

    def _rest(self, read: Callable[[], _Item]) -> list[_Item]:
        """Any more items after commas, which may be in square brackets."""
        items = []
        while self._takes(","):
            if not self._takes("["):
                items.append(read())
                continue
            items += [] if self.span.text == "]" else [read(), *self._rest(read)]
            self._expect("]")
        return items

    def _next(self, read: Callable[[], _Item]) -> _Item:
        self._expect(",")
        return read()

    # The grammar

    def fragments(self) -> t.Fragments:
        found = t.Fragments([], {})
        if self._takes("VERSION") and self._number() != _VERSION:
            raise refusal("file", f"this tiger reads only version {_VERSION} of trees", self._last)
        while self.span.text:
            if self._choice(("PROC", "STRING"), "PROC or STRING") == "PROC":
                found.procedures.append(self._procedure())
            else:
                label = self._definition()
                found.strings[label] = self._string()
        return found

    def _string(self) -> bytes:
        if self.span.text != '"':
            raise self._wrong("a string")
        scanner = StringScanner(self.span.source, COMMON, self.span.start)
        scanner.scan()
        if scanner.errors:
            raise CompileError(scanner.errors)
        self.span = Span(self.span.source, self.span.start, scanner.position)
        self._advance()
        return bytes(scanner.value)

    def _procedure(self) -> t.Procedure:
        def formal() -> t.Access:
            return self._offset() if self._is_number() else self._temp()

        origin, label = self.span, self._definition()
        self._expect("(")
        formals = [] if self.span.text == ")" else [formal(), *self._rest(formal)]
        self._expect(")")
        size = abs(self._offset()) if self._takes("FRAME") else 0
        size = max([size, *[-each for each in formals if isinstance(each, int)]])
        body = []
        while not self._takes("END") and self.span.text not in ("PROC", "STRING", ""):
            body.append(self._statement())
            self._takes(",")
        return t.Procedure(label, formals, size, body, origin)

    def _offset(self) -> int:
        if (value := self._number()) % t.WORD or abs(value) > _LARGEST_FRAME:
            message = (
                f"sizes and offsets in a frame are in bytes: multiples of {t.WORD}, up to 2^24"
            )
            raise refusal("syntax", message, self._last)
        return value

    def _statement(self) -> t.Stm:
        start, kind = self.span, self._choice(_STATEMENTS, "a statement")
        if kind == "LABEL":
            return t.Label(self._leaf(self._definition), origin=start.to(self._last))
        self._expect("(")
        node: t.Stm
        if kind == "MOVE":
            node = t.Move(self._destination(), self._next(self._expression))
        elif kind == "EXP":
            node = t.Discard(self._expression())
        elif kind == "SEQ":
            node = t.Seq([self._statement(), *self._rest(self._statement)])
        elif kind == "CJUMP":
            relation = self._choice(t.NEGATIONS, "a relation")
            left, right = self._next(self._expression), self._next(self._expression)
            node = t.Cjump(relation, left, right, self._next(self._name), self._next(self._name))
        else:
            target, labels = self._expression(), self._rest(self._name)
            if not isinstance(target, t.Name) and not labels:
                raise self._wrong("`,` and the labels that it may jump to")
            node = t.Jump(target, [target.label] if isinstance(target, t.Name) else labels)
        self._expect(")")
        node.origin = start.to(self._last)
        return node

    def _destination(self) -> t.Temp | t.Mem | t.Eseq:
        start, whole = self.span, self._expression()
        last = whole
        while isinstance(last, t.Eseq):
            last = last.value
        if not isinstance(last, t.Temp | t.Mem) or not isinstance(whole, t.Temp | t.Mem | t.Eseq):
            raise refusal("syntax", "a MOVE goes to a TEMP or a MEM", start.to(self._last))
        if isinstance(last, t.Temp) and last.name == t.FP:
            raise refusal("syntax", "the frame pointer cannot be changed", start.to(self._last))
        return whole

    def _expression(self) -> t.Exp:
        start, kind = self.span, self._choice(_EXPRESSIONS, "an expression")
        node: t.Exp
        if kind == "CONST":
            node = t.Const(self._leaf(self._number))
        elif kind in ("NAME", "TEMP"):
            node = (
                t.Name(self._leaf(self._name)) if kind == "NAME" else t.Temp(self._leaf(self._temp))
            )
        else:
            self._expect("(")
            if kind == "BINOP":
                op = self._choice(t.OPERATORS, "an operator")
                node = t.Binop(op, self._next(self._expression), self._next(self._expression))
            elif kind == "CALL":
                node = t.Call(self._expression(), self._rest(self._expression))
            elif kind == "ESEQ":
                node = t.Eseq(self._statement(), self._next(self._expression))
            else:
                node = t.Mem(self._expression())
            self._expect(")")
        node.origin = start.to(self._last)
        return node


def _unknown_labels(fragments: t.Fragments, source: Source) -> Iterator[Diagnostic]:
    procedures = [procedure.label for procedure in fragments.procedures]
    if t.MAIN not in procedures:
        hint = f"a program starts at `PROC {t.MAIN}()`"
        yield Diagnostic(
            "binding", f"there is no procedure `{t.MAIN}`", Span(source, 0, 0), hint=hint
        )
    everywhere, count = {*procedures, *fragments.strings, *library.FUNCTIONS}, 0
    for procedure in fragments.procedures:
        nodes = list(t.walk(procedure.body))
        own = {node.name for node in nodes if isinstance(node, t.Label)}
        targets = {id(node.target) for node in nodes if isinstance(node, t.Jump)}
        for node in nodes:
            is_name = isinstance(node, t.Name) and id(node) not in targets
            wanted = (
                [node.true, node.false]
                if isinstance(node, t.Cjump)
                else getattr(node, "labels", [])
            )
            wanted = [node.label] if isinstance(node, t.Name) and is_name else wanted
            for label in [
                each for each in wanted if each not in own and not (is_name and each in everywhere)
            ]:
                assert isinstance(node.origin, Span)
                where = "" if is_name else f" in `{procedure.label}`"
                hint = (
                    did_you_mean(label, everywhere) if is_name and (count := count + 1) < 20 else ""
                )
                yield Diagnostic(
                    "binding", f"there is no label `{label}`{where}", node.origin, hint=hint
                )


def _bad_calls(fragments: t.Fragments) -> Iterator[Diagnostic]:
    nodes = [node for procedure in fragments.procedures for node in t.walk(procedure.body)]
    hiding = {*fragments.strings, *[node.name for node in nodes if isinstance(node, t.Label)]}
    hiding &= library.FUNCTIONS.keys()
    for name in [node.function for node in nodes if isinstance(node, t.Call)]:
        if isinstance(name, t.Name) and name.label in hiding:
            assert isinstance(name.origin, Span)
            message = f"a LABEL or a STRING hides the library's `{name.label}`"
            yield Diagnostic("binding", message, name.origin, hint="give that another name")
    for main in [each for each in fragments.procedures if each.label == t.MAIN]:
        if len(main.formals) > 1:
            assert isinstance(main.origin, Span)
            yield Diagnostic("binding", f"`{t.MAIN}` has no formal but a static link", main.origin)
