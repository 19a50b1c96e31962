"""Tree patterns, in the notation that `tiger show tat` prints: parsed, checked and simplified.

pattern   choice ("|" choice)*
choice    ["$" name [":"]] [tree] ("[" xpath "]")*
tree      "_" | atom | Name ["<" item, ... ">"] | "(" pattern ")" | "rec" name ":" pattern | name
item      pattern ["*" | "+" | "?"]
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from tiger.base.dialects import COMMON
from tiger.base.frozen import Frozen
from tiger.base.spelling import did_you_mean
from tiger.semantics.errors.hints import count
from tiger.syntax.strings import StringScanner
from tiger.tat import nodes as tat
from tiger.tat.library import CHUNK_NAMES
from tiger.tat.notation import quote
from tiger.tat.operators import Op
from tiger.tools.query.document import ELEMENTS
from tiger.tools.query.plans import algebra as a
from tiger.tools.query.reader import XPATH, Notation, Reader, Token
from tiger.tools.query.xpath import expressions
from tiger.tools.query.xpath import parser as xpath

_ATOMS = ("None", *Op.__members__, *CHUNK_NAMES.values())
_HEADS = ("List", *ELEMENTS[1:], *_ATOMS)
_PATTERNS = Notation(re.compile(r"(?P<number>[0-9]+)|(?P<name>\w+)|(?P<symbol>[^\s\w])"), "pattern")


class Pattern(Frozen):
    """By itself, `_`: it matches any tree."""


class Item(Frozen):
    pattern: Pattern
    repeat: str  # "", "*", "+" or "?"


class Template(Pattern):
    head: str
    items: tuple[Item, ...] | None  # None allows any arguments
    repeated: tuple[str, ...] = ()  # captures that several items share, which must be equal trees


class Alternatives(Pattern):
    options: tuple[Pattern, ...]


class Capture(Pattern):
    name: str
    pattern: Pattern


class Guarded(Pattern):
    pattern: Pattern
    test: a.Value  # an XPath test of the matching element


class Recursion:
    """What `rec` names."""

    pattern = Pattern()


class Again(Pattern):
    recursion: Recursion


ANY = Pattern()


def parse_pattern(reader: Reader) -> Pattern:
    with reader.reading(_PATTERNS):
        pattern = _Parser(reader).pattern()
        if token := reader.accept("*", "+", "?"):
            reader.fail(f"`{token.text}` can only follow an argument inside `<...>`", token.span)
        reader.expect("")
    return pattern


def captures(pattern: Pattern, fixed: bool = True) -> Iterator[tuple[str, bool]]:
    """Each capture's name, and whether the pattern leaves it just one place where it can be."""
    match pattern:
        case Capture():
            yield pattern.name, fixed
            yield from captures(pattern.pattern, fixed)
        case Guarded():
            yield from captures(pattern.pattern, fixed)
        case Alternatives():
            for option in pattern.options:
                yield from captures(option, False)
        case Template(items=tuple() as items):
            for found in _captures_by_item(items, fixed):
                yield from found


def _captures_by_item(items: tuple[Item, ...], fixed: bool) -> list[list[tuple[str, bool]]]:
    fixed = fixed and sum(bool(item.repeat) for item in items) <= 1
    return [list(captures(item.pattern, fixed and not item.repeat)) for item in items]


class _Parser:
    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.scope: dict[str, Recursion] = {}
        self.unguarded: set[str] = set()  # names that would match themselves without going deeper

    def name(self) -> str:
        if (token := self.reader.peek()).kind != "name":
            self.reader.expected("a name")
        return self.reader.take(token).text

    def pattern(self) -> Pattern:
        with self.reader.nested():
            options = [self.choice()]
            while self.reader.accept("|"):
                options.append(self.choice())
        flat = [p for o in options for p in (o.options if isinstance(o, Alternatives) else (o,))]
        if ANY in flat:  # nothing after it can be reached, and only a capture before it matters
            flat = flat[: flat.index(ANY) + 1]
            flat = [ANY] if "$" not in self.reader.source.text else flat
        return flat[0] if len(flat) == 1 else Alternatives(tuple(flat))

    def choice(self) -> Pattern:
        if self.reader.accept("$"):
            pattern: Pattern = Capture(self.name(), self.tree() if self.reader.accept(":") else ANY)
        else:
            pattern = self.tree()
        tests = []
        while self.reader.accept("["):
            with self.reader.reading(XPATH):
                tests.append(expressions.boolean(xpath.expression_before("]", self.reader)))
        return Guarded(pattern, a.test("and", *tests)) if tests else pattern

    def tree(self) -> Pattern:
        token = self.reader.peek()
        if token.kind not in ("name", "number") and token.text not in ("(", '"'):
            self.reader.expected("a pattern")
        self.reader.take(token)
        if token.text == "(":
            inside = self.pattern()
            self.reader.expect(")")
            return inside
        if token.text == "_":
            return ANY
        if token.text == "rec":
            return self.recursion()
        if token.text in self.unguarded:
            self.reader.fail(f"`{token.text}` can recur only inside `<...>`", token.span)
        if token.text in self.scope:
            return Again(self.scope[token.text])
        if token.kind == "name":
            return self.template(token)
        return Template(
            token.text.lstrip("0") or "0" if token.kind == "number" else self.string(token), None
        )

    def string(self, opening: Token) -> str:
        scanner = StringScanner(self.reader.source, COMMON, opening.span.start)
        scanner.scan()
        for error in scanner.errors:
            self.reader.fail(error.message, error.span or opening.span, error.hint)
        self.reader.position = scanner.position
        return quote(bytes(scanner.value))

    def recursion(self) -> Pattern:
        name, recursion, outer = self.name(), Recursion(), (self.scope, self.unguarded)
        self.reader.expect(":")
        self.scope, self.unguarded = {**self.scope, name: recursion}, {*self.unguarded, name}
        recursion.pattern = self.pattern()
        self.scope, self.unguarded = outer
        return Again(recursion)

    def template(self, head: Token) -> Pattern:
        if head.text not in _HEADS:
            hint = did_you_mean(head.text, _HEADS) or "`tiger show tat` prints the notation"
            self.reader.fail(f"no node is called `{head.text}`", head.span, hint)
        if not self.reader.accept("<"):
            return Template(head.text, None)
        outer, self.unguarded = self.unguarded, set()
        items: list[Item] = []
        while self.reader.accept(",") if items else self.reader.peek().text != ">":
            pattern, repeat = self.pattern(), self.reader.accept("*", "+", "?")
            items.append(Item(pattern, repeat.text if repeat else ""))
        self.unguarded = outer
        whole = head.replace(span=head.span.to(self.reader.expect(">").span))
        self.check_arity(whole, items)
        return Template(head.text, tuple(items), self.shared_captures(whole, tuple(items)))

    def check_arity(self, head: Token, items: list[Item]) -> None:
        if head.text in ("List", "ExpList"):
            return
        operands = () if head.text in _ATOMS else getattr(tat, head.text).operand_names
        least = sum(item.repeat in ("", "+") for item in items)
        is_open = any(item.repeat in ("*", "+") for item in items)
        if least > len(operands) or (len(items) < len(operands) and not is_open) or not operands:
            hint = f"it is `{head.text}<{', '.join(operands)}>`" if operands else ""
            self.reader.fail(
                f"`{head.text}` has {count(len(operands), 'argument')}", head.span, hint
            )

    def shared_captures(self, head: Token, items: tuple[Item, ...]) -> tuple[str, ...]:
        by_item = _captures_by_item(items, True)
        uses = Counter(name for found in by_item for name in dict(found))
        for name, fixed in [capture for found in by_item for capture in found]:
            if uses[name] > 1 and not fixed:  # finding equal ones would be a search, and NP-hard
                hint = "use a name twice only where no choice or repetition can move it"
                self.reader.fail(
                    f"`${name}` is used twice, and could be in several places", head.span, hint
                )
        return tuple(name for name, times in uses.items() if times > 1)
