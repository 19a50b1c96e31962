"""The pieces that the checker's messages are made of, and the commonest message: a mismatch.

A mismatch is a value of one type where another is wanted. Its hint takes a guess at the slip that
caused it, such as `=` written for `:=`.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from tiger.base.diagnostics import Diagnostic, Fix, Label
from tiger.base.source import Span
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.operators import Op

_LENGTHS = ("len", "length", "size", "count", "Length")


def type_error(
    message: str, span: Span, labels: Sequence[Label] = (), hint: str = "", rules: str = ""
) -> Diagnostic:
    return Diagnostic("type", message, span, labels=tuple(labels), hint=hint, rules=rules)


def describe(type_: types.Type) -> str:
    """What a value is, to follow "this is"."""
    if type_ is types.VOID:
        return "valueless"
    return "`nil`" if type_ is types.NIL else f"of type `{type_}`"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def called(name: str, parameters: Sequence[types.Type]) -> str:
    """As in `substring(string, int, int)`."""
    return f"{name}({', '.join(map(str, parameters))})"


def excerpt(span: Span) -> str:
    """Source text, short enough to stand in a message."""
    text = " ".join(span.text[:200].split())
    return text if len(text) <= 40 else text[:37] + "..."


def declared_here(span: Span | None, text: str = "declared here") -> list[Label]:
    """No label for a built-in, which has no place."""
    return [Label(span, text)] if span else []


def for_length(name: str, type_: types.Type) -> str:
    """The hint for `x.length`, `len(x)` and the like, where `x` has that type."""
    if name in _LENGTHS and isinstance(type_, types.Array):
        return "an array does not tell its length: keep its size in a variable"
    if name in _LENGTHS and type_ is types.STRING:
        return "a string's length is `size(s)`"
    return ""


def declared_twice(what: str, name: ast.Name, earlier: ast.Name) -> Diagnostic:
    message = f"the {what} `{name.text}` is declared twice"
    label = Label(earlier.span, "first declared here")
    error = Diagnostic("binding", message, name.span, labels=(label,))
    if what not in ("function", "type"):
        return error
    hint = f"{what}s that are declared one after another see each other, so their names must differ"
    return error.replace(hint=hint, rules="overloading" if what == "function" else "")


def result_of(value: tat.Exp) -> tat.Exp:
    """The part of an expression that gives its value, which is the part to underline."""
    while True:
        if isinstance(value, tat.LetInEnd):
            value = value.body
        elif isinstance(value, tat.ExpList) and value.items:
            value = value.items[-1]
        else:
            return value


def is_equality(value: tat.Exp) -> bool:
    return isinstance(value, tat.BinOp) and value.op in (Op.Equal, Op.DeepEqual)


def mismatch(value: tat.Exp, wanted: types.Type, what: str, labels: Sequence[Label]) -> Diagnostic:
    culprit, actual = result_of(value), value.type
    is_tested = what.startswith("the condition") or what.endswith(("`&`", "`|`"))
    test = as_a_test(culprit, "<>") if is_tested else ""
    need = "must not produce a value" if wanted is types.VOID else f"must be {describe(wanted)}"
    return Diagnostic(
        "type",
        f"{what} {need}, but this is {describe(actual)}",
        culprit.span,
        labels=(*labels, *namesakes(actual, wanted)),
        hint=f"write {test}" if test else _mismatch_hint(culprit, wanted),
        fix=_assignment_for(culprit) if wanted is types.VOID else None,
    )


def for_round_subscript(callee: Span, type_: types.Type) -> str:
    """For an array or a string that is called, as in `a(1)`."""
    if type_ is types.STRING:
        return f"one character is `substring({excerpt(callee)}, i, 1)`"
    if not isinstance(type_, types.Array):
        return ""
    after = callee.source.text[callee.end : callee.end + 40]
    inside = re.match(r'\s*\(([^(){}"\r\n]{1,30})\)', after)
    indices = inside[1].split(",") if inside else ["i"]
    subscripts = "".join(f"[{index.strip()}]" for index in indices)
    return f"an element is written `{excerpt(callee)}{subscripts}`"


def as_a_test(value: tat.Exp, relation: str) -> str:
    """For a record or a string that is taken for true or false, as other languages allow."""
    if isinstance(value.type, types.Record | types.Class):
        return f"`{excerpt(value.span)} {relation} nil`"
    return f'`{excerpt(value.span)} {relation} ""`' if value.type is types.STRING else ""


def _assignment_for(value: tat.Exp) -> Fix | None:
    if isinstance(value, tat.BinOp) and is_equality(value) and isinstance(value.left, tat.Place):
        return Fix(value.operator_span, ":=")
    return None


def namesakes(first: types.Type, second: types.Type) -> list[Label]:
    """Labels that tell two types of one name apart."""
    if first.name != second.name:
        return []
    return [
        *declared_here(first.span, f"one `{first}` is declared here"),
        *declared_here(second.span, f"a different `{second}` is declared here"),
    ]


def _mismatch_hint(value: tat.Exp, wanted: types.Type) -> str:
    actual = value.type
    if wanted is types.VOID:
        if is_equality(value):
            return "`=` compares; to assign, write `:=`"
        return "to drop a value, write `( ... ; ())`"
    if actual is types.VOID and isinstance(value, tat.If) and value.otherwise is None:
        return "an `if` without `else` has no value"
    if actual is types.VOID and isinstance(value, tat.Assign):
        return "`:=` assigns, and has no value; to compare, write `=`"
    if actual is types.VOID and isinstance(value, tat.FuncCall | tat.MethodCall):
        return f"`{value.name}` has no result type, so it gives no value"
    if isinstance(actual, types.Function) and isinstance(wanted, types.Function):
        named = [each for each in (wanted, actual) if each.span]
        return ", and ".join(f"`{each}` is `{types.spelling(each.signature)}`" for each in named)
    if isinstance(actual, types.Function) and actual.signature.result is wanted:
        return f"to call it, write `{excerpt(value.span)}(...)`"
    if actual is types.NIL:
        return "only a record or an object can be `nil`"
    if isinstance(actual, types.Class) and isinstance(wanted, types.Class):
        return f"`{actual}` does not extend `{wanted}`, and there is no downcast"
    if isinstance(actual, types.Record | types.Array) and type(actual) is type(wanted):
        return "each record or array declaration makes a new type, even one that looks the same"
    return ""
