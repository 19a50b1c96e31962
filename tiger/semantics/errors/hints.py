"""The wording of binding and type errors, where it takes a guess at what was meant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import TypeVar

from tiger.base.diagnostics import Diagnostic, Fix, Label
from tiger.base.source import Span
from tiger.base.spelling import nearest
from tiger.semantics.imports import Run
from tiger.semantics.scopes import Role, Scopes, Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.operators import Op

_Entry = TypeVar("_Entry")

_NO_LENGTH = "an array does not tell its length: keep its size in a variable"
_FROM_OTHER_LANGUAGES = {
    "true True": "Tiger uses 1 for true",
    "false False": "Tiger uses 0 for false",
    "null NULL None nullptr": "write `nil`",
    "bool boolean": "Tiger uses `int` for truth values",
    "char": "a character is a `string` of one byte",
    "float double real long": "Tiger's only numbers are of type `int`",
    "void": "a function with no result just leaves out `: type`",
    "continue": "Tiger has no `continue`",
    "pass": "to do nothing, write `()`",
    "return": "a function's value is that of its body; there is no `return`",
    "mod": "the remainder of `a / b` is `a - a / b * b`",
    "abs min max": "the library does not have it, so declare it yourself",
    "System console": "to print, write `print(...)`",
}
# Names for what the library may have under one of these, if the arguments fit.
_SYNONYMS = {
    "len length strlen": ("size",),
    "printi print_int printint puts printf write cout": ("print", "printi", "print_int"),
    "println printline writeln": ("println", "printline"),
    "prints print_string": ("print",),
    "str string to_string toString": ("itoa",),
    "input readline read_line gets": ("getline",),
    "strcat": ("concat",),
    "substr": ("substring",),
}
_LENGTHS = ("len", "length", "size", "count", "Length")


def _entry(table: Mapping[str, _Entry], name: str) -> _Entry | None:
    return next((entry for names, entry in table.items() if name in names.split()), None)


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
) -> Diagnostic | None:
    """If something other than its spelling explains it."""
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
            if symbol.role == "type" and isinstance(symbol.type, types.Record):
                fields = ", ".join(f"{field.name} = ..." for field in symbol.type.fields)
                hint += f"; a new record is `{name}{{{fields}}}`"
            return error.replace(hint=hint)
    advice = _entry(_FROM_OTHER_LANGUAGES, name)
    return error.replace(hint=advice) if advice else None


def for_misspelling(
    error: Diagnostic, name: str, candidates: list[Symbol], given: Sequence[types.Type] | None
) -> tuple[Diagnostic, Symbol | None]:
    """With what was probably meant. For a call, `given` are the types of its arguments."""
    fitting = {each.name: each for each in candidates if given is None or _takes(each, given)}
    if name in _LENGTHS and given and isinstance(given[0], types.Array):
        return error.replace(hint=_NO_LENGTH), None
    for other in (_entry(_SYNONYMS, name) or ()) if given is not None else ():
        if other in fitting:
            hint = (
                "a string's length is `size(s)`"
                if other == "size"
                else f"here it is called `{other}`"
            )
            return suggesting(error, other).replace(hint=hint), None
    close = nearest(name, fitting)
    return (suggesting(error, close), fitting[close]) if close else (error, None)


def suggesting(error: Diagnostic, word: str) -> Diagnostic:
    assert error.span
    return error.replace(hint=f"did you mean `{word}`?", fix=Fix(error.span, word))


def _takes(symbol: Symbol, given: Sequence[types.Type]) -> bool:
    signature = (
        symbol.type.signature if isinstance(symbol.type, types.Function) else symbol.signature
    )
    wanted = signature.parameters if signature else None
    return wanted is not None and len(wanted) == len(given) and all(map(types.fits, given, wanted))


def for_length(name: str, type_: types.Type) -> str:
    """Of `x.length`, and the like."""
    if name not in _LENGTHS:
        return ""
    is_array = isinstance(type_, types.Array)
    return _NO_LENGTH if is_array else "a string's length is `size(s)`" * (type_ is types.STRING)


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
        fix=_assignment_for(culprit) if wanted is types.VOID else None,
    )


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
