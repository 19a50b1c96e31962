"""Checks classes, `new`, and calls of methods.

A class gains its members one by one as they are checked, a run of methods all at once. That is
what makes the use of a later member an error.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from itertools import groupby, takewhile

from tiger.base.diagnostics import Label
from tiger.base.source import Span
from tiger.semantics.calls import check_arguments
from tiger.semantics.context import Context
from tiger.semantics.errors import hints
from tiger.semantics.extensions.class_scopes import ClassScopes, used_too_early
from tiger.semantics.extensions.closures import check_apply
from tiger.semantics.functions import check_body, check_each, check_header
from tiger.semantics.scopes import Symbol
from tiger.semantics.variables import check_initialiser
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types

_Declaration = ast.TypeDec | ast.ClassDec

# The stand-in for a parent that was reported as wrong. It may have had any members at all.
_UNKNOWN_PARENT = types.Class("<error>")
_UNKNOWN_PARENT.parent = types.OBJECT
_UNKNOWN_PARENT.settle()


def _scopes(cx: Context) -> ClassScopes:
    cx.classes = cx.classes or ClassScopes(cx.scopes, cx.errors)
    return cx.classes


def check_classes(
    cx: Context, run: Sequence[tuple[_Declaration, types.Type]]
) -> list[tat.ClassType]:
    """The classes of a run of types, in order. A parent is checked before its children."""
    declared = {type_: node for node, type_ in run if isinstance(type_, types.Class)}
    is_in_a_member = bool(_scopes(cx).unchecked)
    parents, extended = {}, set[types.Type | None]()
    for class_, node in declared.items():
        assert isinstance(node.type, ast.ClassType)
        _scopes(cx).unchecked[class_] = node.type
        parents[class_] = _check_parent(cx, class_, node.type.parent, class_ in extended)
        extended.add(class_.parent)
    ordered: dict[types.Class, None] = {}
    for class_ in declared:
        waiting = takewhile(lambda each: each in declared and each not in ordered, class_.lineage())
        ordered.update(dict.fromkeys(reversed(list(waiting))))
    for class_ in ordered:
        class_.settle()
    members = {}
    for class_ in ordered:
        if is_in_a_member:
            _require_whole_ancestors(cx, class_)
        members[class_] = _check_members(cx, class_)
    return [
        tat.ClassType(node.span, each, node.name.text, node.name.span, parents[each], members[each])
        for each, node in declared.items()
    ]


def _check_parent(
    cx: Context, class_: types.Class, name: ast.Name | None, has_children: bool
) -> tat.TypeLnk | None:
    if not name:
        class_.parent = types.OBJECT
        return None
    link = cx.link(name)
    class_.parent = _UNKNOWN_PARENT
    if not isinstance(link.type, types.Class):
        if link.type is not types.ERROR:
            cx.error("type", f"`{name.text}` is not a class, so it cannot be extended", name.span)
    elif link.type is class_ or (has_children and class_ in link.type.lineage()):
        cx.error("type", f"`{class_}` would be its own ancestor", name.span)
    else:
        class_.parent = link.type
    return link


def _check_members(cx: Context, class_: types.Class) -> tuple[tat.Attribute | tat.Method, ...]:
    assert class_.parent
    class_.fields, class_.methods = class_.parent.fields, class_.parent.methods
    members: list[tat.Attribute | tat.Method] = []
    written = _scopes(cx).unchecked[class_].members
    attributes = {m.name.text: m.name.span for m in written if isinstance(m, ast.VarDec)}
    for _, group in groupby(written, type):
        run = list(group)
        members += [_check_attribute(cx, class_, m) for m in run if isinstance(m, ast.VarDec)]
        methods = [m for m in run if isinstance(m, ast.MethodDec)]
        members += _check_methods(cx, class_, methods, attributes)
    del _scopes(cx).unchecked[class_]
    return tuple(members)


def _require_whole_ancestors(cx: Context, class_: types.Class) -> None:
    """A class that is declared inside a member may have an ancestor that is still gaining members.
    It would lack those methods, and its own attributes would take the places of those to come."""
    adds_attributes = any(isinstance(m, ast.VarDec) for m in _scopes(cx).unchecked[class_].members)
    for ancestor in list(class_.lineage())[1:]:
        if not (written := _scopes(cx).unchecked.get(ancestor)):
            continue
        assert ancestor.parent and class_.span
        has = [*ancestor.methods, *(ancestor.fields if adds_attributes else ())]
        inherits = len(ancestor.parent.methods)
        if adds_attributes:
            inherits += len(ancestor.parent.fields)
        due = {m.name.span for m in written.members if adds_attributes or type(m) is ast.MethodDec}
        if len(has) < inherits or due - {member.span for member in has}:
            message = f"`{class_}` extends `{ancestor}` too early: that is still gaining members"
            cx.error("type", message, class_.span, *hints.declared_here(ancestor.span))
            return


def _check_attribute(cx: Context, class_: types.Class, node: ast.VarDec) -> tat.Attribute:
    with cx.inside(node):
        if cx.dialect.book_classes and _names_an_attribute(node.value, class_):
            type_, value, annotation = _check_beside_attributes(cx, class_, node)
        else:
            type_, value, annotation = check_initialiser(cx, node)
    name = node.name
    if (index := class_.fields.find(name.text)) is not None:
        earlier = class_.fields[index]
        message = f"`{class_}` already has an attribute `{name.text}`"
        cx.error("type", message, name.span, Label(earlier.span, "first declared here"))
    class_.fields = class_.fields.put(len(class_.fields), types.Field(name.text, type_, name.span))
    return tat.Attribute(node.span, type_, name.text, name.span, value, annotation)


def _names_an_attribute(value: ast.Exp, class_: types.Class) -> bool:
    names = [node.name.text for node in ast.walk(value) if isinstance(node, ast.Var | ast.Call)]
    return any(class_.fields.find(name) is not None for name in names)


def _check_beside_attributes(
    cx: Context, class_: types.Class, node: ast.VarDec
) -> tuple[types.Type, tat.Exp, tat.TypeLnk | None]:
    """As if in `let var self := ... in ... end`. The program cannot name this `self`, since the
    object is not whole yet."""
    cx.scopes.push()
    with _scopes(cx).open(cx.scopes.declare(Symbol("", "self", None, class_)), {}):
        type_, value, annotation = check_initialiser(cx, node)
    cx.scopes.pop()
    nowhere = node.value.span.before()
    receiver = tat.Variable(nowhere, class_, "self", nowhere, tat.Self(nowhere, class_), None)
    return type_, tat.LetInEnd(node.value.span, value.type, (receiver,), value), annotation


def _check_methods(
    cx: Context, class_: types.Class, run: list[ast.MethodDec], attributes: Mapping[str, Span]
) -> list[tat.Method]:
    headers = [check_header(cx, node) for node in run]
    slots = [
        _enter_method(cx, types.Method(node.name.text, header.signature, node.name.span, class_))
        for node, header in zip(run, headers, strict=True)
    ]

    def check(position: int) -> tat.Method:
        node, header, slot = run[position], headers[position], slots[position]
        name = node.name
        cx.scopes.push()
        receiver = cx.scopes.declare(Symbol("self", "self", name.span, class_))
        receiver.owner = node
        with _scopes(cx).open(receiver, attributes) if cx.dialect.book_classes else nullcontext():
            body, result = check_body(cx, node, header)
        cx.scopes.pop()
        parameters = (tat.Parameter(name.span, class_, "self", name.span, None), *header.parameters)
        if result is not header.signature.result:  # it is inferred
            signature = header.signature.replace(result=result)
            method = class_.methods[slot].replace(signature=signature)
            class_.methods = class_.methods.put(slot, method)
        return tat.Method(
            node.span, result, name.text, name.span, slot, parameters, body, header.result
        )

    return check_each(cx, run, check)


def _enter_method(cx: Context, method: types.Method) -> int:
    """Give the method its slot: that of the method it overrides, or else a new one."""
    class_ = method.owner
    if (slot := class_.methods.find(method.name)) is None:
        slot = len(class_.methods)
    else:
        earlier = class_.methods[slot]
        mentioned = [
            t for m in (earlier, method) for t in (*m.signature.parameters, m.signature.result)
        ]
        if earlier.owner is class_:
            message = f"`{class_}` already has a method `{method.name}`"
            cx.error("type", message, method.span, Label(earlier.span, "first declared here"))
        elif earlier.signature != method.signature and types.ERROR not in mentioned:
            message = f"`{method.name}` must keep the signature that it has in `{earlier.owner}`"
            cx.error("type", message, method.span, Label(earlier.span, "the method it overrides"))
    class_.methods = class_.methods.put(slot, method)
    return slot


def check_new(cx: Context, node: ast.New) -> tat.Exp:
    link = cx.link(node.type)
    if isinstance(link.type, types.Class):
        return tat.New(node.span, link.type, link.chunk, link.index, link.name)
    if link.type is not types.ERROR:
        cx.error("type", f"`new` needs a class, and `{link.name}` is not one", link.span)
    return cx.invalid(node)


def check_attribute_use(
    cx: Context, node: ast.Field, receiver: tat.Exp, class_: types.Class
) -> tat.Exp:
    if (index := class_.fields.find(node.name.text)) is None:
        _report_missing_member(cx, class_, node.name, "attribute")
        return cx.invalid(node)
    attribute = class_.fields[index]
    cx.used.add(attribute.span)
    return tat.FieldVar(node.span, attribute.type, receiver, index, attribute.name)


def check_method_call(cx: Context, node: ast.MethodCall) -> tat.Exp:
    receiver, name = cx.exp(node.receiver), node.name.text
    class_ = receiver.type
    if isinstance(class_, types.Class) and (slot := class_.methods.find(name)) is not None:
        method, arguments = class_.methods[slot], tuple([cx.exp(each) for each in node.arguments])
        cx.used.add(method.span)
        check_arguments(cx, name, node.span, arguments, method.signature, method.span)
        return tat.MethodCall(node.span, method.signature.result, receiver, slot, arguments, name)
    has_attribute = isinstance(class_, types.Class) and class_.fields.find(name) is not None
    if cx.dialect.closures and (has_attribute or not isinstance(class_, types.Class)):
        field = ast.Field(node.receiver.span.to(node.name.span), node.receiver, node.name)
        return check_apply(cx, node, cx.field(field, receiver))
    if isinstance(class_, types.Class):
        _report_missing_member(cx, class_, node.name, "method")
    elif class_ is not types.ERROR:
        message = f"only an object has methods, and this is {hints.describe(class_)}"
        hint = hints.for_length(name, class_)
        for each in class_.fields if isinstance(class_, types.Record) else ():
            if each.name == name:
                hint = hints.for_round_subscript(receiver.span.to(node.name.span), each.type)
        cx.error("type", message, receiver.span, hint=hint)
    return cx.invalid(node, *node.arguments)


def _report_missing_member(cx: Context, class_: types.Class, name: ast.Name, what: str) -> None:
    if class_.descends_from(_UNKNOWN_PARENT):
        return
    kind = ast.MethodDec if what == "method" else ast.VarDec
    unchecked = [_scopes(cx).unchecked.get(each) for each in class_.lineage()]
    for member in [member for written in unchecked if written for member in written.members]:
        if isinstance(member, kind) and member.name.text == name.text:
            cx.report(used_too_early(what, name, member.name.span))
            return
    known = class_.methods if what == "method" else class_.fields
    message, labels = f"`{class_}` has no {what} `{name.text}`", hints.declared_here(class_.span)
    cx.unknown_names.report_member(hints.type_error(message, name.span, labels), name, known)
