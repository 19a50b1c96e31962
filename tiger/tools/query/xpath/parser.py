"""Parses XPath 1.0, with our additions, straight into a plan.

In `(a)*/b` the sign could repeat the path or multiply. So a text is first read with every addition
off, and only if that fails with them on: valid XPath never changes its meaning.
"""

from __future__ import annotations

from difflib import SequenceMatcher

from tiger.base.diagnostics import Diagnostic
from tiger.base.spelling import did_you_mean
from tiger.tat.operators import Op
from tiger.tools.query.document import ATTRIBUTES, ELEMENTS
from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.algebra import Path, Value
from tiger.tools.query.reader import QueryError, Reader, Token
from tiger.tools.query.xpath import axes, expressions
from tiger.tools.query.xpath.expressions import FUNCTIONS, Expr

# Loosest first.
_LEVELS = (("or",), ("and",), ("=", "!="), ("<", "<=", ">", ">="), ("+", "-"), ("*", "div", "mod"))
_NODE_TYPES = ("node", "text", "comment", "processing-instruction")
_WORD_OPERATORS = ("or", "and", "div", "mod")
_OPERAND_STARTS = ("(", "@", ".", "..", "-", "$")
_ADDED_NAMES = ("declaration", "uses", "recursive", "same")  # of axes and functions


class StrayName(Diagnostic):
    """An unknown element or attribute that is no mere misspelling of a known one."""


def parse_xpath(reader: Reader) -> Expr:
    first = reader.peek()
    if first.text in ELEMENTS[1:]:
        message, hint = "only `Program` is at the top", f"did you mean `//{first.text}`?"
        reader.warnings.append(Diagnostic("binding", message, first.span, hint=hint))
    return expression_before("", reader)


def expression_before(end: str, reader: Reader) -> Expr:
    """A whole expression, and the token `end` that follows it."""
    position, warnings = reader.position, len(reader.warnings)
    try:
        reader.is_plain = True
        expr = expression(reader)
        reader.expect(end)
    except QueryError:
        reader.is_plain, reader.position = False, position
        del reader.warnings[warnings:]
        expr = expression(reader)
        reader.expect(end)
    return expr


def _require_additions(reader: Reader, token: Token) -> None:
    if reader.is_plain:
        reader.fail("this is not in XPath 1.0", token.span)


def expression(reader: Reader) -> Expr:
    with reader.nested():
        return _binary(reader, 0)


def _binary(reader: Reader, level: int) -> Expr:
    if level == len(_LEVELS):
        return _unary(reader)
    left = _binary(reader, level + 1)
    truths = []
    while token := reader.accept(*_LEVELS[level]):
        start, right = reader.peek(), _binary(reader, level + 1)
        if isinstance(left, axes.AttributeStep) and left.name == "op" and start.kind == "string":
            _check_operator(reader, start)
        if level < 2:
            truths.append(expressions.boolean(right))
        else:
            left = (expressions.compare if level < 4 else expressions.arithmetic)(
                token.text, left, right
            )
    return a.test("and" if level else "or", expressions.boolean(left), *truths) if truths else left


def _check_operator(reader: Reader, literal: Token) -> None:
    if (name := literal.text[1:-1]) not in Op.__members__:
        meant = [op.name for op in Op if op.value == name]
        hint = (
            f"write `'{meant[0]}'`, or test `@symbol`"
            if meant
            else did_you_mean(name, Op.__members__)
        )
        reader.warnings.append(
            Diagnostic("binding", f"no `op` is `{name}`", literal.span, hint=hint)
        )


def _unary(reader: Reader) -> Expr:
    if reader.accept("-"):
        with reader.nested():
            return expressions.arithmetic("*", a.Constant("number", -1.0), _unary(reader))
    left = _path(reader)
    while bar := reader.accept("|"):
        left = _nodes(reader, left, bar) | _nodes(reader, _path(reader), bar)
    return left


def _nodes(reader: Reader, expr: Expr, user: Token) -> Path:
    if isinstance(expr, Value):
        reader.fail(f"`{user.text}` needs nodes, but is given a {expr.kind}", user.span)
    return expr


def _path(reader: Reader) -> Expr:
    token = reader.peek()
    path: Expr
    if token.text in ("/", "//"):
        following = reader.peek(token)
        path = axes.ROOT
        if (
            token.text == "/"
            and following.kind != "name"
            and following.text not in (".", "..", "@", "*", "(")
        ):
            reader.take()
            return path
    elif token.kind in ("number", "string") or token.text == "$" or _is_call(reader, token):
        path = _primary(reader)
        if (bracket := reader.peek()).text == "[":
            path = _predicates(reader, _nodes(reader, path, bracket), needs_sorting=True)[0]
    else:
        path = _step(reader, deep=False)
    while slash := reader.accept("/", "//"):
        if reader.peek().text == "(":
            _require_additions(reader, slash)
        step = _step(reader, deep=slash.text == "//")
        path = _nodes(reader, path, slash) >> _nodes(reader, step, slash)
    return path


def _is_call(reader: Reader, token: Token) -> bool:
    return token.kind == "name" and token.text not in _NODE_TYPES and reader.peek(token).text == "("


def _primary(reader: Reader) -> Expr:
    token = reader.take()
    if token.kind == "number":
        return a.Constant("number", float(token.text))
    if token.kind == "string":
        return a.Constant("string", token.text[1:-1])
    if token.text == "$":
        reader.fail("no variables are defined", token.span, "captures belong to `--pattern`")
    if token.text not in FUNCTIONS:
        hint = did_you_mean(token.text, FUNCTIONS)
        reader.fail(f"there is no function `{token.text}`", token.span, hint)
    if token.text in _ADDED_NAMES:
        _require_additions(reader, token)
    reader.expect("(")
    arguments = [] if reader.peek().text == ")" else [expression(reader)]
    while reader.accept(","):
        arguments.append(expression(reader))
    span = token.span.to(reader.expect(")").span)
    try:
        return expressions.call(token.text, arguments)
    except TypeError as error:
        reader.fail(str(error), span)


def _step(reader: Reader, deep: bool) -> Expr:
    """`deep` is for a step after `//`, which is taken from every node below."""
    start = axes.DESCENDANTS_OR_SELF if deep else a.IDENTITY
    if dots := reader.accept(".", ".."):
        return start >> (axes.PARENT if dots.text == ".." else a.IDENTITY)
    if opening := reader.accept("("):
        group = _group(reader)
        return start >> _nodes(reader, group, opening) if deep else group
    axis, test = _axis_and_test(reader)
    path = a.NOTHING if test == "text()" else axes.step(axis, test)
    filtered, counts = _predicates(reader, path, needs_sorting=axis == "preceding", reverse=True)
    if deep and axis == "child" and not counts and test != "text()":  # so `//a[b]` is one scan
        return a.sequence(
            axes.step("descendant", test), *a.steps_of(filtered)[len(a.steps_of(path)) :]
        )
    return start >> filtered


def _group(reader: Reader) -> Expr:
    inside = expression(reader)
    closing, mark = reader.expect(")"), reader.peek()
    if isinstance(inside, Path) and mark.text in ("*", "+") and mark.span.start == closing.span.end:
        after = reader.peek(mark)  # if an operand follows, the mark is arithmetic
        is_operand = after.kind in ("number", "string", "name") or after.text in _OPERAND_STARTS
        if reader.is_plain:
            _check_sign(reader, inside, mark)
        elif not is_operand or after.text in _WORD_OPERATORS:
            inside = inside.star() if reader.take().text == "*" else inside.plus()
    if (bracket := reader.peek()).text == "[":
        return _predicates(reader, _nodes(reader, inside, bracket), needs_sorting=True)[0]
    return inside


def _check_sign(reader: Reader, group: Path, sign: Token) -> None:
    """An element is never a number, so arithmetic on one was probably not meant. A rule may not
    do it, and so there the sign repeats the path."""
    may_be_attribute = group == a.IDENTITY or any(
        part == axes.ATTRIBUTE or isinstance(part, axes.AttributeStep)
        for part in a.all_parts(group)
    )
    if reader.peek(sign).text in ("/", "//") and not may_be_attribute:
        message = f"this `{sign.text}` is arithmetic, since the query is valid XPath"
        if reader.is_rule:
            _require_additions(reader, sign)
        hint = f"to repeat the path, write `((...){sign.text})`"
        reader.warnings.append(Diagnostic("binding", message, sign.span, hint=hint))


def _axis_and_test(reader: Reader) -> tuple[str, str]:
    axis, token = "attribute" if reader.accept("@") else "child", reader.peek()
    if axis == "child" and token.kind == "name" and reader.peek(token).text == "::":
        axis = reader.take().text
        if axis not in axes.AXES:
            reader.fail(f"there is no axis `{axis}`", token.span, did_you_mean(axis, axes.AXES))
        if axis in _ADDED_NAMES:
            _require_additions(reader, token)
        reader.take()
        token = reader.peek()
    if token.kind != "name" and token.text != "*":
        reader.expected("a name, `*` or `node()`")
    name = reader.take().text
    if reader.peek().text == "(" and name != "*":
        if name not in _NODE_TYPES[:2]:
            reader.fail(
                f"`{name}()` cannot be a step here", token.span, "a function can stand in `[...]`"
            )
        reader.take()
        reader.expect(")")
        return axis, f"{name}()"
    if name not in ("*", *(ATTRIBUTES if axis == "attribute" else ELEMENTS)):
        reader.warnings.append(_unknown_name(reader, token, axis == "attribute"))
    return axis, name


def _unknown_name(reader: Reader, token: Token, is_attribute: bool) -> Diagnostic:
    name = token.text
    known, what = (ATTRIBUTES, "attribute") if is_attribute else (ELEMENTS, "element")
    if reader.source.text[: token.span.start].rstrip().endswith("="):
        hint = f"for the text, write `'{name}'`"
        return Diagnostic("binding", f"`{name}` is taken for an element", token.span, hint=hint)
    message = f"no {what} is called `{name}`"
    meant = f"did you mean `@{name}`?" if name in ATTRIBUTES else ""
    if close := did_you_mean(name, known):
        hint = meant or close
        return Diagnostic("binding", message, token.span, hint=hint)

    def likeness(candidate: str) -> tuple[bool, bool, float]:
        ours, theirs = candidate.lower(), name.lower()[:100]
        is_part = theirs in ours or theirs.startswith(ours)
        return ours.startswith(theirs), is_part, SequenceMatcher(None, ours, theirs).ratio()

    meant = meant or f"did you mean `{max(known, key=likeness)}`?"
    hint = f"{meant}\nthe {what}s are {', '.join(known)}"
    return StrayName("binding", message, token.span, hint=hint)


def _predicates(
    reader: Reader, path: Path, needs_sorting: bool, reverse: bool = False
) -> tuple[Path, bool]:
    """The path with its predicates, and whether any of them counts positions."""
    counts = False
    while reader.accept("["):
        test = expression(reader)
        reader.expect("]")
        if isinstance(test, Value) and test.kind == "number":
            test = a.test("==", a.Context("number", "position"), test)
        test = expressions.boolean(test)
        if counts_positions(test):
            path = a.Pick(a.Sorted(path, reverse) if needs_sorting and not counts else path, test)
            counts = True
        else:
            path = path.where(test)
    return path, counts


def counts_positions(value: Value) -> bool:
    """A path inside the test has positions of its own, so it is not searched."""
    pending = [value]
    for each in pending:
        pending += [part for part in a.parts(each) if isinstance(part, Value)]
    return any(isinstance(each, a.Context) and each.part != "node" for each in pending)
