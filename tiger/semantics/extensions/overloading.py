"""The rule `overloading`: several functions may have one name, if their parameters' types differ.

A function then hides only an earlier one with the same parameter types. A call is checked by first
checking its arguments, and then choosing the one function that they fit. The TAT names that
function by its pair, so no later phase knows that there was a choice.
"""

from __future__ import annotations

from collections.abc import Sequence

from tiger.base.diagnostics import Label
from tiger.base.source import Span
from tiger.semantics import calls
from tiger.semantics.context import Context
from tiger.semantics.errors import hints
from tiger.semantics.functions import Header
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types

Overloads = dict[tuple[types.Type, ...], Symbol]  # by the types of their parameters

_MOST_LISTED = 10  # candidates


def overloads(cx: Context, name: str) -> Overloads:
    """The functions of that name that are not hidden."""
    found: Overloads = {}
    for symbol in cx.scopes.meanings(name, "function"):
        if not symbol.signature or (cx.classes and cx.classes.attribute(name, "function", symbol)):
            break
        found.setdefault(symbol.signature.parameters, symbol)
    return found


def check_call(cx: Context, node: ast.Call) -> tat.Exp:
    name = node.name.text
    innermost = cx.find(name, "function")
    if not innermost or not innermost.signature:  # the call is wrong by the book's rules too
        return calls.check_call(cx, node)
    arguments = tuple([cx.exp(argument) for argument in node.arguments])
    function = _choose(cx, name, node.span, [argument.type for argument in arguments])
    return calls.call_of(cx, node, function, arguments) if function else cx.invalid(node)


def _choose(cx: Context, name: str, call: Span, given: list[types.Type]) -> Symbol | None:
    candidates = overloads(cx, name)
    if len(candidates) == 1:  # what is wrong with the arguments can be said exactly
        return next(iter(candidates.values()))
    fitting = {
        parameters: symbol
        for parameters, symbol in candidates.items()
        if len(parameters) == len(given) and all(map(types.fits, given, parameters))
    }
    if len(fitting) == 1:
        return next(iter(fitting.values()))
    if not (fitting and any(types.ERROR in each for each in (given, *fitting))):
        how_many = "several functions" if fitting else "no function"
        message = f"the call `{hints.called(name, given)}` fits {how_many}"
        report_candidates(cx, message, call, fitting or candidates)
    return None


def report_candidates(cx: Context, message: str, span: Span, candidates: Overloads) -> None:
    oldest_first = reversed(candidates.items())
    listed = [(hints.called(s.name, key), s.span) for key, s in oldest_first][-_MOST_LISTED:]
    labels = [Label(place, f"`{text}` is declared here") for text, place in listed if place]
    hint = "the candidates are " + ", ".join(f"`{text}`" for text, _ in listed)
    if len(candidates) > len(listed):
        hint += f", and {len(candidates) - len(listed)} more"
    cx.error("type", message, span, *labels, hint=hint)


def require_distinct(cx: Context, names: Sequence[ast.Name], headers: Sequence[Header]) -> set[str]:
    """Report and give the names that a run declares twice with the same parameter types."""
    first: dict[tuple[str, tuple[types.Type, ...]], ast.Name] = {}
    repeated = set()
    for name, header in zip(names, headers, strict=True):
        taken = header.signature.parameters
        earlier = first.setdefault((name.text, taken), name)
        if earlier is not name and types.ERROR not in taken:
            message = f"the function `{name.text}` is declared twice with the same parameter types"
            cx.error("type", message, name.span, Label(earlier.span, "first declared here"))
            repeated.add(name.text)
    return repeated
