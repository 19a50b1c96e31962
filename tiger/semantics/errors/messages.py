"""The wording of the errors in the book's rules, where that takes more than a line.

Each function is called once its rule is known to be broken, and gives the `Diagnostic`. A
diagnostic's `rules` name the rules of dialects that might allow the construct, for
`other_dialects` to try.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from tiger.base.diagnostics import Diagnostic, Label
from tiger.base.source import Span
from tiger.semantics.context import Context
from tiger.semantics.errors import hints
from tiger.semantics.errors.hints import declared_here, describe, mismatch, type_error
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.library import BY_NAME

_MIXING_NAMES = "closures function_name_space"

# Calls


def not_a_function(variable: Symbol, span: Span) -> Diagnostic:
    message = f"`{variable.name}` is a variable, not a function"
    if variable.name in BY_NAME:
        hint = "if you mean the library's function, give the variable another name"
    else:
        hint = hints.for_round_subscript(span, variable.type)
    return type_error(message, span, declared_here(variable.span), hint, _MIXING_NAMES)


def wrong_count(
    cx: Context,
    name: str,
    declared: Span | None,
    call: Span,
    given: int,
    wanted: Sequence[types.Type],
) -> Diagnostic:
    message = f"`{name}` takes {hints.count(len(wanted), 'argument')}, but is given {given}"
    hint = f"it is called as `{hints.called(name, wanted)}`"
    if name == "concat" and not declared and given > 2:
        hint += "; to join more, nest the calls, as in `concat(a, concat(b, c))`"
    return type_error(message, call, declared_here(declared), hint, _if_it_hides_another(cx, name))


def wrong_argument(
    cx: Context, name: str, declared: Span | None, number: int, value: tat.Exp, wanted: types.Type
) -> Diagnostic:
    error = mismatch(value, wanted, f"argument {number} of `{name}`", declared_here(declared))
    if name == "not" and not declared and (test := hints.as_a_test(value, "=")):
        error = error.replace(hint=f"write {test}")
    others = [each for each in ("printi", "print_int") if cx.find(each, "function")]
    if name.startswith("print") and not declared and value.type is types.INT and others:
        error = error.replace(hint=f"print a number with `{others[0]}`")
    if name == "size" and not declared:
        error = error.replace(hint=hints.for_length(name, value.type))
    return error.replace(rules=_if_it_hides_another(cx, name))


def _if_it_hides_another(cx: Context, name: str) -> str:
    meanings = list(islice(cx.scopes.meanings(name, "function"), 2))
    return "overloading" if len(meanings) > 1 else ""


# Places


def not_a_variable(function: Symbol, span: Span) -> Diagnostic:
    message = f"`{function.name}` is a function, not a variable"
    hint = f"to call it, write `{function.name}(...)`"
    return type_error(message, span, declared_here(function.span), hint, _MIXING_NAMES)


def not_a_record(value: tat.Exp, field: ast.Name) -> Diagnostic:
    message = f"only a record has fields, and this is {describe(value.type)}"
    return type_error(message, value.span, hint=hints.for_length(field.text, value.type))


def report_missing_field(cx: Context, record: types.Record, name: ast.Name) -> None:
    """This one does its own reporting, since a misspelling is reported only the first time."""
    message = f"`{record}` has no field `{name.text}`"
    hint = f"its fields: {', '.join(field.name for field in record.fields) or 'none'}"
    error = type_error(message, name.span, declared_here(record.span), hint)
    cx.unknown_names.report_member(error, name, record.fields)


def not_an_array(value: tat.Exp) -> Diagnostic:
    message = f"only an array can be indexed, and this is {describe(value.type)}"
    hint = "one character is `substring(s, i, 1)`" if value.type is types.STRING else ""
    return type_error(message, value.span, hint=hint)


def assigned_function(function: tat.FuncValue) -> Diagnostic:
    message = f"`{function.name}` is a function, and cannot be assigned"
    hint = f"a variable can hold it, and be assigned: `var v := {function.name}`"
    return type_error(message, function.span, hint=hint)


def read_only(variable: Symbol, span: Span) -> Diagnostic:
    if variable.role == "self":
        return type_error("`self` cannot be assigned", span)
    message = f"`{variable.name}` counts a `for` loop, and cannot be assigned"
    return type_error(message, span, declared_here(variable.span), "use a `while` loop")


def wrong_new_value(place: tat.Place, value: tat.Exp, variable: Symbol | None) -> Diagnostic:
    labels = declared_here(variable.span if variable else None)
    return mismatch(value, place.type, f"the new value of `{place.span.text[:40]}`", labels)


# Values


def added_string(string: tat.Exp) -> Diagnostic:
    message = "`+` adds integers, but this is of type `string`"
    return type_error(message, string.span, hint="join strings with `concat(a, b)`")


def misordered_fields(node: ast.Record, record: types.Record) -> Diagnostic:
    given = {field.name.text for field in node.fields}
    missing = dict.fromkeys(field.name for field in record.fields if field.name not in given)
    message = "a new record must give each field once, in the declared order"
    if missing:
        message = f"this `{record}` has no value for `{'`, `'.join(missing)}`"
    hint = f"write `{record}{{{', '.join(f'{field.name} = ...' for field in record.fields)}}}`"
    return type_error(message, node.span, declared_here(record.span), hint)


def not_an_array_type(link: tat.TypeLnk) -> Diagnostic:
    hint = f"declare one, as in `type row = array of {link.name}`, and use its name"
    return type_error(f"`{link.name}` is not an array type", link.span, hint=hint)


# Control


def missing_else(then: tat.Exp) -> Diagnostic:
    """Only a call is made for its effect, so any other value was surely wanted."""
    error, value = mismatch(then, types.VOID, "an `if` without `else`", ()), hints.result_of(then)
    hint = "to give a value, add an `else`"
    if isinstance(value, tat.Call):
        hint += f"; {error.hint}"
    elif hints.is_equality(value):
        hint = f"{error.hint}\n{hint}"
    return error.replace(code="missing-else", hint=hint)


def different_branches(then: tat.Exp, otherwise: tat.Exp) -> Diagnostic:
    label = Label(hints.result_of(then).span, f"`then` is {describe(then.type)}")
    return mismatch(otherwise, then.type, "like the `then` branch, the `else` branch", [label])


def nil_branches(node: ast.If) -> Diagnostic:
    message = "both branches are `nil`, so this `if` has no type"
    return type_error(message, node.span, rules="nil_if")


def loop_with_value(body: tat.Exp, keyword: str) -> Diagnostic:
    error = mismatch(body, types.VOID, f"the body of `{keyword}`", ())
    return error.replace(rules="loop_values") if _is_meant_as_a_value(body) else error


def _is_meant_as_a_value(body: tat.Exp) -> bool:
    """A body that ends in `a = b` is more likely a slip for `a := b`."""
    return not hints.is_equality(hints.result_of(body))


def stray_break(node: ast.Break, loop_outside: bool) -> Diagnostic:
    hint = "it cannot leave a loop that is outside its function" if loop_outside else ""
    return Diagnostic("binding", "this `break` is not in the body of a loop", node.span, hint=hint)


# Declarations


def untyped_nil(name: ast.Name, value: tat.Exp) -> Diagnostic:
    hint = f"say which record it is: `var {name.text} : TYPE := nil`"
    return type_error(f"`nil` does not tell the type of `{name.text}`", value.span, hint=hint)


def procedure_with_value(name: ast.Name, body: tat.Exp) -> Diagnostic:
    label = Label(name.span, "declared with no result type")
    error = mismatch(body, types.VOID, f"the body of `{name.text}`", [label])
    if body.type is not types.NIL:
        advice = f"to return the value, write `: {body.type}` after the parameters"
        error = error.replace(hint=f"{advice}\n{error.hint}")
    return error.replace(rules="inferred_results") if _is_meant_as_a_value(body) else error


def alias_cycle(cycle: Sequence[Symbol], span: Span) -> Diagnostic:
    message = f"these aliases go round in a circle: {' = '.join(each.name for each in cycle)}"
    return type_error(message, span, hint="a recursive type must pass through a record or an array")
