"""Reports a name that means nothing, with a guess at why.

It may be declared too late, be of another kind, come from another language, or be misspelt. A name
is reported once in each function that uses it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Protocol, TypeVar, cast

from tiger.base.diagnostics import Code, Diagnostic, Fix, Label
from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.base.spelling import nearest
from tiger.semantics.errors import hints
from tiger.semantics.errors.misspellings import Misspellings
from tiger.semantics.imports import Run
from tiger.semantics.scopes import Role, Scopes, Symbol
from tiger.syntax import ast
from tiger.tat import library, types

if TYPE_CHECKING:
    from tiger.semantics.extensions.class_scopes import ClassScopes

_Entry = TypeVar("_Entry")

_MAX_HINTS = 300  # looking for a similar name is slow, and nobody reads further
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


class _Context(Protocol):
    """The part of the checker's `Context` that is used here. That class imports this module."""

    dialect: Dialect
    scopes: Scopes
    classes: ClassScopes | None
    function: ast.Node | None
    runs_ahead: list[list[Run]]
    used: set[Span | None]

    def find(self, name: str, role: Role) -> Symbol | None: ...
    def report(self, error: Diagnostic) -> None: ...


class UnknownNames:
    def __init__(self, cx: _Context) -> None:
        self._cx = cx
        self._misspellings = Misspellings()
        self._count = 0
        self._reported: set[tuple[int, Role, str]] = set()

    def report(self, name: ast.Name, role: Role, given: Sequence[types.Type] | None = None) -> None:
        """If the name is being called, `given` are the types of the arguments."""
        cx, text = self._cx, name.text
        message, code = f"there is no {role} called `{text}`", cast(Code, f"unknown-{role}")
        rules = self._rules_that_declare(text, role)
        error, meant = Diagnostic("binding", message, name.span, code=code, rules=rules), None
        self._count += 1
        if self._count < _MAX_HINTS:
            if explained := _explained(error, text, role, cx.scopes, cx.runs_ahead):
                error = explained
            else:
                error, meant = _as_misspelling(error, text, self._candidates(role), given)
        is_known = self._misspellings.is_known(name.span, meant.span if meant else None)
        if (key := (id(cx.function), role, text)) not in self._reported and not is_known:
            self._reported.add(key)
            cx.report(error)

    def report_member(
        self, error: Diagnostic, name: ast.Name, members: Iterable[types.Field | types.Method]
    ) -> None:
        """`error` says that a record or a class has no member of that name."""
        spans = {member.name: member.span for member in members}
        if not (close := nearest(name.text, spans)):
            self._cx.report(error)
        elif not self._misspellings.is_known(name.span, spans[close]):
            self._cx.report(_suggesting(error, close))

    def blame(self, errors: list[Diagnostic]) -> list[Diagnostic]:
        """The program's errors, with those moved that are really a declaration's."""
        return self._misspellings.blame(errors, self._cx.used)

    def _candidates(self, role: Role) -> list[Symbol]:
        """What could stand where a name of that role does."""
        visible = (self._cx.classes or self._cx.scopes).visible(role)
        if self._cx.dialect.closures:
            return visible
        return [each for each in visible if (each.role == "function") == (role == "function")]

    def _rules_that_declare(self, name: str, role: Role) -> str:
        """The rules of other dialects under which the name might mean something."""
        if role == "type":
            return "classes" if name == types.OBJECT.name else ""
        if name in library.BY_NAME:
            return "library"
        cx, rules = self._cx, []
        if cx.find(name, "variable") or cx.find(name, "function"):
            rules.append("closures")
        if cx.classes and cx.classes.unchecked:
            rules.append("book_classes")
        return " ".join(rules)


def _explained(
    error: Diagnostic, name: str, role: Role, scopes: Scopes, runs_ahead: list[list[Run]]
) -> Diagnostic | None:
    """The error with a hint, if something other than the name's spelling explains it."""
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


def _as_misspelling(
    error: Diagnostic, name: str, candidates: list[Symbol], given: Sequence[types.Type] | None
) -> tuple[Diagnostic, Symbol | None]:
    """The error with a hint, and the symbol that was probably meant."""
    fitting = {each.name: each for each in candidates if given is None or _takes(each, given)}
    if given and isinstance(given[0], types.Array) and (hint := hints.for_length(name, given[0])):
        return error.replace(hint=hint), None
    for other in (_entry(_SYNONYMS, name) or ()) if given is not None else ():
        if other in fitting:
            hint = (
                "a string's length is `size(s)`"
                if other == "size"
                else f"here it is called `{other}`"
            )
            return _suggesting(error, other).replace(hint=hint), None
    close = nearest(name, fitting)
    return (_suggesting(error, close), fitting[close]) if close else (error, None)


def _suggesting(error: Diagnostic, word: str) -> Diagnostic:
    assert error.span
    return error.replace(hint=f"did you mean `{word}`?", fix=Fix(error.span, word))


def _takes(symbol: Symbol, given: Sequence[types.Type]) -> bool:
    signature = (
        symbol.type.signature if isinstance(symbol.type, types.Function) else symbol.signature
    )
    wanted = signature.parameters if signature else None
    return wanted is not None and len(wanted) == len(given) and all(map(types.fits, given, wanted))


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


def _entry(table: Mapping[str, _Entry], name: str) -> _Entry | None:
    return next((entry for names, entry in table.items() if name in names.split()), None)
