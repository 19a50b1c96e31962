"""XPath's conversions, operators and functions, as plans. All types are known before it runs."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from tiger.base.frozen import Frozen
from tiger.tools.query.document import Document, Node
from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.algebra import IDENTITY, Kind, Native, Operator, Path, Value
from tiger.tools.query.xpath import axes, scalars

Expr: TypeAlias = Path | Value  # a path is XPath's node-set

_RELATIONS: dict[Operator, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _apply(kind: Kind, label: str, function: Callable[..., Any], *arguments: Value) -> Value:
    return a.Apply(kind, a.plain(label, function), arguments)


def first_node(path: Path) -> Value:
    if path == IDENTITY:
        return a.HERE
    return a.Fold("node", a.plain("first", lambda nodes: next(nodes, None)), a.Sorted(path))


def boolean(expr: Expr) -> Value:
    if isinstance(expr, axes.AttributeStep):
        return a.test("!=", expr.value(), a.Constant("string", None))
    if isinstance(expr, Path):
        return a.exists(expr)
    if expr.kind == "boolean":
        return expr
    return _apply("boolean", "boolean", scalars.is_true if expr.kind == "number" else bool, expr)


def string(expr: Expr) -> Value:
    if isinstance(expr, axes.AttributeStep):
        return a.Operation("string", "or", (expr.value(), a.Constant("string", "")))
    if isinstance(expr, Path):
        return a.Apply("string", axes.method("string_value"), (first_node(expr),))
    if expr.kind == "string":
        return expr
    convert = scalars.format_number if expr.kind == "number" else scalars.format_boolean
    return _apply("string", "string", convert, expr)


def number(expr: Expr) -> Value:
    if isinstance(expr, Path) or expr.kind == "string":
        return _apply("number", "number", scalars.parse_number, string(expr))
    return expr if expr.kind == "number" else _apply("number", "number", float, expr)


def arithmetic(symbol: str, left: Expr, right: Expr) -> Value:
    operands = number(left), number(right)
    if symbol in ("div", "mod"):
        return _apply(
            "number", symbol, scalars.divide if symbol == "div" else scalars.remainder, *operands
        )
    return a.Operation("number", "+" if symbol == "+" else "-" if symbol == "-" else "*", operands)


def compare(symbol: str, left: Expr, right: Expr) -> Value:
    relation = next(each for each in _RELATIONS if each in (symbol, symbol * 2))
    is_equality = symbol in ("=", "!=")
    kinds = [side.kind if isinstance(side, Value) else "nodes" for side in (left, right)]
    if "boolean" in kinds and (is_equality or "nodes" in kinds):
        return a.test(relation, boolean(left), boolean(right))
    numeric = not is_equality or "number" in kinds
    convert = number if numeric else string
    if "nodes" not in kinds:
        return a.test(relation, convert(left), convert(right))
    # An attribute is one value or none, and none is unequal to every string and every number.
    if isinstance(left, axes.AttributeStep) and isinstance(right, Value) and symbol != "!=":
        return a.test(relation, number(left) if numeric else left.value(), convert(right))
    sides = [_values(side, numeric) for side in (left, right)]
    return _apply(
        "boolean", f"some {symbol}", scalars.some_pair(relation, _RELATIONS[relation]), *sides
    )


def _values(expr: Expr, numeric: bool) -> Value:
    if isinstance(expr, Value):
        return _apply("strings", "one", lambda value: (value,), number(expr) if numeric else expr)

    def bind(document: Document) -> Callable[..., Any]:
        if numeric:
            return lambda nodes: set(
                map(scalars.parse_number, set(map(document.string_value, nodes)))
            )
        return lambda nodes: set(map(document.string_value, nodes))

    return a.Fold("strings", Native("values", bind), expr)


class Function(Frozen):
    """`takes` has a letter for each argument: Nodes, String, Float or Boolean.
    Lower case is optional, and if it is the only one the context node stands in. + repeats."""

    takes: str
    build: Callable[..., Expr]


def _scalar(takes: str, kind: Kind, function: Callable[..., Any]) -> Callable[[str], Function]:
    return lambda name: Function(takes, lambda *values: _apply(kind, name, function, *values))


def _name_of(path: Path) -> Value:
    return a.Apply("string", axes.method("name"), (first_node(path),))


def _sum(path: Path) -> Value:
    def bind(document: Document) -> Callable[..., float]:
        return lambda nodes: sum(map(scalars.parse_number, map(document.string_value, nodes)), 0.0)

    return a.Fold("number", Native("sum", bind), path)


def _same(left: Path, right: Path) -> Value:
    def bind(document: Document) -> Callable[[Node | None, Node | None], bool]:
        trees = document.nodes
        return lambda x, y: isinstance(x, int) and isinstance(y, int) and trees[x] == trees[y]

    return a.Apply("boolean", Native("same", bind), (first_node(left), first_node(right)))


def _recursive() -> Value:
    """From a function: down through its own code, and on to what that calls; again and again."""
    nested = a.test("or", *map(axes.is_named, ("Function", "ClassType")))
    own_code = axes.CHILD.where(a.test("not", nested)).plus()
    calls = own_code.where(a.test("or", *map(axes.is_named, ("FuncCall", "MethodCall", "Apply"))))
    return a.leads_back((calls >> a.Select(axes.method("callee"))).plus())


_SCALARS = {
    "concat": _scalar("SS+", "string", lambda *texts: "".join(texts)),
    "starts-with": _scalar("SS", "boolean", str.startswith),
    "contains": _scalar("SS", "boolean", operator.contains),
    "substring-before": _scalar("SS", "string", scalars.substring_before),
    "substring-after": _scalar("SS", "string", scalars.substring_after),
    "substring": _scalar("SFf", "string", scalars.substring),
    "string-length": _scalar("s", "number", lambda text: float(len(text))),
    "normalize-space": _scalar("s", "string", scalars.normalize_space),
    "translate": _scalar("SSS", "string", scalars.translate),
    "floor": _scalar("F", "number", scalars.rounding(math.floor)),
    "ceiling": _scalar("F", "number", scalars.rounding(math.ceil)),
    "round": _scalar("F", "number", scalars.round_half_up),
}
_COUNT = a.plain("count", lambda nodes: float(sum(1 for _ in nodes)))

FUNCTIONS: dict[str, Function] = {
    **{name: make(name) for name, make in _SCALARS.items()},
    "last": Function("", lambda: a.Context("number", "last")),
    "position": Function("", lambda: a.Context("number", "position")),
    "count": Function("N", lambda path: a.Fold("number", _COUNT, path)),
    "sum": Function("N", _sum),
    "name": Function("n", _name_of),
    "local-name": Function("n", _name_of),
    "string": Function("s", lambda value: value),
    "number": Function("f", lambda value: value),
    "boolean": Function("B", lambda value: value),
    "not": Function("B", lambda value: a.test("not", value)),
    "true": Function("", lambda: a.TRUE),
    "false": Function("", lambda: a.FALSE),
    # The document has no IDs, namespaces or languages.
    "id": Function("S", lambda value: a.NOTHING),
    "namespace-uri": Function("n", lambda path: a.Constant("string", "")),
    "lang": Function("S", lambda value: a.FALSE),
    # Beyond XPath.
    "recursive": Function("", _recursive),
    "same": Function("NN", _same),
}


def call(name: str, arguments: Sequence[Expr]) -> Expr:
    """Raises `TypeError`, worded for the user, if the arguments do not suit the function."""
    function = FUNCTIONS[name]
    takes = function.takes.replace("+", function.takes[-2:-1] * (len(arguments) - 2))
    least = sum(letter.isupper() for letter in takes)
    if not least <= len(arguments) <= len(takes):
        if "+" in function.takes:
            wanted = f"{least} or more arguments"
        elif least < len(takes):
            wanted = f"{least} or {len(takes)} arguments"
        else:
            wanted = "1 argument" if least == 1 else f"{least} arguments"
        raise TypeError(f"`{name}` takes {wanted}")
    given = list(arguments) or [IDENTITY] * len(takes)
    if any(x in "Nn" and isinstance(each, Value) for x, each in zip(takes, given, strict=False)):
        raise TypeError(f"`{name}` takes nodes, such as a path gives")
    conversions: dict[str, Callable[[Expr], Expr]] = {
        "S": string,
        "F": number,
        "B": boolean,
        "N": lambda e: e,
    }
    return function.build(
        *[conversions[x.upper()](each) for x, each in zip(takes, given, strict=False)]
    )
