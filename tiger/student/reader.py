"""Reads trees from text. What it gives has every label defined, and only once.

It takes what the book's printer writes, in any edition, as well as ours: docs/output.md has the
notation. This file knows the grammar, and `binding` knows what the names stand for.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import TypeVar

from tiger.base.conventions import LARGEST_FRAME, Conventions
from tiger.base.diagnostics import CompileError, Diagnostic, Label, in_source_order, refusal
from tiger.base.dialects import COMMON, comment_end
from tiger.base.source import Source, Span
from tiger.base.spelling import did_you_mean
from tiger.book import tree as t
from tiger.student import binding, guesses
from tiger.student.memory import wrapping
from tiger.syntax.strings import StringScanner

_Item = TypeVar("_Item")

_LETTER = r"[\w$.%@:]"
_TOKEN = re.compile(
    rf"(?:[\s\x1a]|(?://|#)[^\r\n]*)*+([-~]?[0-9]+(?!{_LETTER})|{_LETTER}+|/\*|.|$)", re.ASCII
)
_STATEMENTS = ("MOVE", "EXP", "JUMP", "CJUMP", "SEQ", "LABEL")
_EXPRESSIONS = ("CONST", "NAME", "TEMP", "BINOP", "MEM", "CALL", "ESEQ")
_SYNONYMS = {"TIMES": "MUL", "DIVIDE": "DIV", "EXPR": "EXP", "SEXP": "EXP"}
_STRINGS = COMMON.replace(multiline_strings=True)
_VERSION = 1
_DEEPEST = 150_000  # each later stage can recurse this far, under `DeepRecursion`


def read_tree(source: Source, machine: Conventions | None = None) -> t.Fragments:
    """Whatever the file calls them, the result says `fp`, `rv`, `tigermain` and `initArray`."""
    reader = _Reader(source, machine)
    fragments = reader.fragments()
    errors = binding.bind(fragments, source, machine or Conventions())
    if errors := [*reader.errors, *errors] or list(guesses.lost_results(fragments, machine)):
        raise CompileError(in_source_order(errors))
    for procedure in reader.unsized:
        procedure.frame_bytes = max(procedure.frame_bytes, -min([0, *binding.offsets(procedure)]))
    return fragments


class _Reader:
    def __init__(self, source: Source, machine: Conventions | None) -> None:
        self._machine, self._word = machine, machine.word if machine else t.WORD
        self.unsized: list[t.Procedure] = []  # whose frames are to be as large as they need
        self.span = self._last = Span(source, 0, 0)  # of the next token, and of the one before
        self.errors: list[Diagnostic] = []
        self._defined: dict[str, Span] = {}
        self._unplaced, self._depth = "", 0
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
        self._depth += (found[1] in ("(", "[")) - (found[1] in (")", "]"))
        if self._depth > _DEEPEST:
            raise refusal("limit", f"this tree is nested more than {_DEEPEST:,} deep", self.span)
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
        word = self.span.text.upper()
        if (word := _SYNONYMS.get(word, word)) not in words:
            if word in _EXPRESSIONS and words is _STATEMENTS:
                hint = "wrap it in EXP(...)"
            elif word in _STATEMENTS and words is _EXPRESSIONS:
                hint = "write ESEQ(statement, value)"
            else:
                hint = did_you_mean(word, words) or f"they are {', '.join(words)}"
            raise self._wrong(what, hint)
        self._advance()
        return word

    def _name(self) -> str:
        if not re.fullmatch(f"{_LETTER}+", self.span.text, re.ASCII):
            raise self._wrong("a name")
        return self._advance().text

    def _is_number(self) -> bool:
        return bool(re.fullmatch(r"[-~]?[0-9]+", self.span.text))

    def _number(self) -> int:
        if not self._is_number():
            raise self._wrong("a number")
        bits, text = 8 * self._word, self.span.text.replace("~", "-")
        if len(text) > 24 or not -(2 ** (bits - 1)) <= int(text) < 2**bits:
            hint = guesses.IF_WORDS_ARE_LONG if self._word == 4 else ""
            raise refusal("lexical", f"this number does not fit in {bits} bits", self.span, hint)
        self._advance()
        return wrapping(self._word)(int(text))

    def _definition(self) -> str:
        span, name = self.span, self._name()
        if (first := self._defined.setdefault(name, span)) is not span:
            label = Label(first, "first defined here")
            self.errors.append(
                Diagnostic("binding", f"`{name}` is defined twice", span, labels=(label,))
            )
        return name

    def _label(self) -> str:
        """A body may hold its own procedure's label, once."""
        if self.span.text != self._unplaced:
            return self._definition()
        self._unplaced = ""
        return self._name()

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
        scanner = StringScanner(self.span.source, _STRINGS, self.span.start)
        scanner.scan()
        if scanner.errors:
            raise CompileError(scanner.errors)
        self.span = Span(self.span.source, self.span.start, scanner.position)
        self._advance()
        return bytes(scanner.value)

    def _procedure(self) -> t.Procedure:
        def formal() -> t.Access:
            return self._offset() if self._is_number() else self._name()

        origin, label = self.span, self._definition()
        self._unplaced, formals = label, []
        if has_formals := self._takes("("):
            formals = [] if self.span.text == ")" else [formal(), *self._rest(formal)]
            self._expect(")")
        size = abs(self._offset()) if (has_size := self._takes("FRAME")) else 0
        size = max([size, *[-each for each in formals if isinstance(each, int)]])
        procedure = t.Procedure(label, formals, size, [], origin)
        while not self._takes("END") and self.span.text not in ("PROC", "STRING", ""):
            procedure.body.append(self._statement())
            self._takes(",")
        if not has_size and (self._machine or not has_formals):
            self.unsized.append(procedure)
        return procedure

    def _offset(self) -> int:
        if (value := self._number()) % self._word or abs(value) > LARGEST_FRAME:
            limits = f"multiples of {self._word}, up to 2^24"
            message = f"sizes and offsets in a frame are in bytes: {limits}"
            raise refusal("syntax", message, self._last)
        return value

    def _statement(self) -> t.Stm:
        start, kind = self.span, self._choice(_STATEMENTS, "a statement")
        if kind == "LABEL":
            return t.Label(self._leaf(self._label), origin=start.to(self._last))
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
        return whole

    def _expression(self) -> t.Exp:
        start, kind = self.span, self._choice(_EXPRESSIONS, "an expression")
        node: t.Exp
        if kind == "CONST":
            node = t.Const(self._leaf(self._number))
        elif kind in ("NAME", "TEMP"):
            node = (
                t.Name(self._leaf(self._name)) if kind == "NAME" else t.Temp(self._leaf(self._name))
            )
        else:
            if kind == "MEM" and self._takes("["):
                self._size_of_access()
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

    def _size_of_access(self) -> None:
        """The rest of `MEM[4]`."""
        if (size := self._number()) != self._word:
            message = f"a MEM is of a whole word, which here is {self._word} bytes"
            hint = guesses.to_set(f"word = {size}") if size in (4, 8) else ""
            raise refusal("syntax", message, self._last, hint)
        self._expect("]")
