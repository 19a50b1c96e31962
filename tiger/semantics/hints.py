"""The wording of binding and type errors, where it takes a guess at what was meant."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from tiger.base.diagnostics import Diagnostic, Label
from tiger.base.source import Span
from tiger.base.spelling import did_you_mean
from tiger.semantics.imports import Run
from tiger.semantics.scopes import Role, Scopes
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.operators import Op

_FROM_OTHER_LANGUAGES = {
    "true": "Tiger uses 1 for true",
    "false": "Tiger uses 0 for false",
    "null": "write `nil`",
    "NULL": "write `nil`",
    "bool": "Tiger uses `int` for truth values",
    "void": "a function with no result just leaves out `: type`",
    "continue": "Tiger has no `continue`",
    "len": "a string's length is `size(s)`",
}


def describe(type_: types.Type) -> str:
    """What a value is, to follow "this is"."""
    if type_ is types.VOID:
        return "valueless"
    return "`nil`" if type_ is types.NIL else f"of type `{type_}`"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def excerpt(span: Span) -> str:
    """Source text, short enough to stand in a message."""
    text = " ".join(span.text[:200].split())
    return text if len(text) <= 40 else text[:37] + "..."


def declared_here(span: Span | None, text: str = "declared here") -> list[Label]:
    """No label for a built-in, which has no place."""
    return [Label(span, text)] if span else []


def for_unknown_name(
    error: Diagnostic, name: str, role: Role, scopes: Scopes, runs_ahead: list[list[Run]]
) -> Diagnostic:
    for runs in reversed(runs_ahead):
        if explained := _declared_too_late(error, name, role, runs[::-1]):
            return explained
    if name == "self" and any(scopes.meanings(name, role)):
        hint = "only a method's own body sees `self`; pass it on, or keep it in a variable"
        return error.replace(hint=hint)
    for receiver in islice(scopes.meanings("self", "variable"), 1):
        if isinstance(class_ := receiver.type, types.Class) and role != "type":
            members = class_.methods if role == "function" else class_.fields
            if name == "this" or any(member.name == name for member in members):
                return error.replace(
                    hint="write `self`" if name == "this" else f"write `self.{name}`"
                )
    other_roles: tuple[Role, ...] = ("type", "variable", "function")
    for other in other_roles:
        if symbol := next(scopes.meanings(name, other), None):
            hint = f"`{name}` is a {symbol.role}, not a {role}"
            if symbol.role == "type" and isinstance(symbol.type, types.Array):
                hint += f"; a new array is `{name}[size] of value`"
            return error.replace(hint=hint)
    wants_function = role == "function"
    similar = [s.name for s in scopes.visible(role) if (s.role == "function") == wants_function]
    return error.replace(hint=_FROM_OTHER_LANGUAGES.get(name) or did_you_mean(name, similar))


def _declared_too_late(
    error: Diagnostic, name: str, role: Role, runs: list[Run]
) -> Diagnostic | None:
    """`runs` starts with the one that is being checked."""
    for position, run in enumerate(runs):
        late = next((d for d in run.declarations if d.name.text == name), None)
        if not late or run.kind != role:
            continue
        labels = [Label(late.name.span, "it is declared here, too late")]
        hint = f"a {role} can be used only after its declaration"
        if position > 1 and runs[0].kind == role != "variable":
            between = runs[1].declarations[0]
            labels.append(Label(between.span, "this declaration comes between them"))
            hint = f"{role}s see each other only when declared with nothing else in between"
        return error.replace(labels=tuple(labels), hint=hint)
    return None


def used_too_early(what: str, name: ast.Name, declared: Span) -> Diagnostic:
    label = Label(declared, "it is declared here, too late")
    hint = "a member can use earlier members, and the methods of its own run"
    message = f"the {what} `{name.text}` is used too early"
    return Diagnostic("type", message, name.span, labels=(label,), hint=hint)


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
    need = "must not produce a value" if wanted is types.VOID else f"must be {describe(wanted)}"
    return Diagnostic(
        "type",
        f"{what} {need}, but this is {describe(actual)}",
        culprit.span,
        labels=(*labels, *namesakes(actual, wanted)),
        hint=_mismatch_hint(culprit, wanted),
    )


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
