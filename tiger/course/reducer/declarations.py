"""Proposes edits to declarations. Most change a declaration and all its uses together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import assert_never

from tiger.course.reducer.drafts import (
    Change,
    Draft,
    Edit,
    cutting,
    replacing,
    stretches,
)
from tiger.course.reducer.expressions import is_in_place, showing
from tiger.course.reducer.facts import Facts, Named, holds
from tiger.syntax import ast
from tiger.tat.types import INT, NIL, STRING, VOID

_Routine = ast.FunctionDec | ast.MethodDec
_MOST_COPIES = 4  # of a function's body
_LEAST_SEVERED = 4  # declarations


def edits(facts: Facts) -> Iterator[Edit]:
    for keeps_effects in (False, True):
        yield Edit(
            "all unused",
            [replacing(each.span) for each in _unused(facts, keeps_effects)],
            moves=True,
        )
    for node in facts.nodes:
        match node:
            case ast.Let() | ast.Declarations():
                yield from _deletions(facts, node.declarations)
            case ast.ClassType():
                yield from _deletions(facts, node.members)
            case ast.VarDec():
                yield from _variable(facts, node)
            case ast.FunctionDec() | ast.MethodDec():
                yield from _routine(facts, node)
            case ast.TypeDec() | ast.ClassDec():
                yield from _type(facts, node)


def _unused(facts: Facts, keeps_effects: bool) -> list[ast.Node]:
    """The declarations that the program's body does not lead to."""
    declared = [
        node
        for node in facts.nodes
        if isinstance(node, Named) and not isinstance(facts.parent(node), ast.ClassType)
        if node.name.text != "_main" and not (keeps_effects and _may_have_effect(node))
    ]
    meanings: dict[int, list[ast.Node]] = {}
    for declaration in declared:
        for use in facts.uses(declaration.name):
            meanings.setdefault(id(use), []).append(declaration)
    unused: dict[int, ast.Node] = {id(each): each for each in declared}
    pending: list[ast.Node] = [facts.root]
    while pending:
        node = pending.pop()
        pending += [child for child in ast.children(node) if id(child) not in unused]
        pending += [each for each in meanings.get(id(node), []) if unused.pop(id(each), None)]
    return list(unused.values())


def _may_have_effect(node: Named) -> bool:
    parts = ast.walk(node) if isinstance(node, ast.VarDec) else ()
    return any(isinstance(part, ast.Exp) and _is_effect(part) for part in parts)


def _is_effect(node: ast.Exp) -> bool:
    """Whether the node itself, apart from its operands, may print or change something."""
    if isinstance(node, ast.Loop | ast.Place):
        return False
    match node:
        case ast.Call() | ast.MethodCall() | ast.Apply() | ast.Assign() | ast.New():
            return True
        case ast.Int() | ast.String() | ast.Nil() | ast.Record() | ast.Array():
            return False
        case ast.Negate() | ast.Binary() | ast.Sequence() | ast.Let() | ast.If() | ast.Break():
            return False
        case _:
            assert_never(node)


def _deletions(facts: Facts, run: Sequence[ast.Declaration | ast.MethodDec]) -> Iterator[Edit]:
    for first, end in stretches(len(run)):
        span = run[first].span.to(run[end - 1].span)
        names = [each.name for each in run[first:end] if not isinstance(each, ast.Import)]
        outside = [use for name in names for use in facts.uses(name) if not holds(span, use.span)]
        # A single one may hide another of its name, or override it.
        if end - first == 1 or not outside:
            yield Edit("declarations", [replacing(span)], (span.start, span.end))
        elif end - first >= _LEAST_SEVERED and all(stubs := [_stub(facts, u) for u in outside]):
            # In a chain, where each is used by the next, they would otherwise go one at a time.
            yield Edit("sever", [replacing(span), *filter(None, stubs)])


def _stub(facts: Facts, use: ast.Node) -> Change | None:
    """Puts a constant in the place of the call or the variable, if its type has one."""
    user = facts.parent(use)
    if not isinstance(user, ast.Call | ast.Var) or is_in_place(facts, user):
        return None
    constants = ((INT, "0"), (STRING, '""'), (VOID, "()"))
    return next(
        (replacing(user.span, c) for type_, c in constants if facts.type(user) is type_), None
    )


def _users(facts: Facts, name: ast.Name, kind: type[ast.Node]) -> list[ast.Node]:
    return [user for use in facts.uses(name) if isinstance(user := facts.parent(use), kind)]


def _variable(facts: Facts, node: ast.VarDec) -> Iterator[Edit]:
    if node.type:
        yield Edit("annotation", [(node.name.span.end, node.type.span.end, "")])
        yield Edit("retype", [(node.name.span.end, node.span.end, " := 0")])
    if isinstance(facts.parent(node), ast.ClassType):
        return
    uses = _users(facts, node.name, ast.Var)
    yield from _unwrapped(facts, node, uses)
    reads = [use for use in uses if not is_in_place(facts, use)]
    # The stores go with the variable. So do those into its parts, if nothing reads them.
    stores = [_store_through(facts, use) for use in uses if is_in_place(facts, use)]
    gone = [replacing(node.span), *[replacing(store.span, "()") for store in stores if store]]
    if not all(stores):
        if isinstance(node.value, ast.Place):
            renamed = [replacing(use.span, node.value.span.text) for use in uses]
            yield Edit("inline", [replacing(node.span), *renamed], moves=True)
        return
    if all(map(facts.values, reads)):
        seen = [replacing(use.span, facts.literal(facts.values(use)[0])) for use in reads]
        yield Edit("variable", gone + seen)
    for value in [node.value, *[store.value for store in stores[-1:] if store]] if reads else ():
        changes = gone + [replacing(use.span, _operand(value)) for use in reads]
        yield Edit("inline", changes, moves=not stores or value is not node.value)


def _unwrapped(facts: Facts, node: ast.VarDec, uses: Sequence[ast.Node]) -> Iterator[Edit]:
    """A variable takes the place of the one element or field of it that matters."""
    parts = [facts.parent(use) for use in uses if is_in_place(facts, use)]
    places = [part for part in parts if isinstance(part, ast.Field | ast.Subscript)]
    if len(places) < len(uses):
        return
    values = [node.value.value] if isinstance(node.value, ast.Array) else []
    if isinstance(node.value, ast.Record):
        names = {place.name.text for place in places if isinstance(place, ast.Field)}
        values = [field.value for field in node.value.fields if {field.name.text} == names]
    for value in values:
        declared = [
            (node.name.span.end, value.span.start, " := "),
            (value.span.end, node.span.end, ""),
        ]
        yield Edit(
            "unwrap", declared + [replacing(p.span, node.name.text) for p in places], moves=True
        )


def _store_through(facts: Facts, place: ast.Node) -> ast.Assign | None:
    while is_in_place(facts, place) and (parent := facts.parent(place)):
        if isinstance(parent, ast.Assign):
            return parent
        place = parent
    return None


def _routine(facts: Facts, node: _Routine) -> Iterator[Edit]:
    users = [facts.parent(use) for use in facts.uses(node.name)]
    calls = [
        user
        for user in users
        if isinstance(user, ast.Call | ast.MethodCall)
        and len(user.arguments) == len(node.parameters)
    ]
    namesakes = [node, *[user for user in users if isinstance(user, ast.MethodDec)]]
    for index, parameter in enumerate(node.parameters):
        lists = [[each.span for each in call.arguments] for call in calls]
        lists += [[each.span for each in routine.parameters] for routine in namesakes]
        changes = [cutting(spans, index, index + 1) for spans in lists if index < len(spans)]
        reads = _users(facts, parameter.name, ast.Var)
        if not reads:
            yield Edit("parameter", changes, moves=True)
            if parameter.type.text != "int":
                zeroes = [replacing(call.arguments[index].span, "0") for call in calls]
                yield Edit("retype", [replacing(parameter.type.span, "int"), *zeroes])
        for call in calls[:1] + calls[1:][-1:] if reads else ():
            argument = call.arguments[index]
            texts = [facts.literal(value) for value in facts.values(argument)]
            if isinstance(argument, ast.Var):
                texts.append(argument.span.text)
            for text in texts:
                yield Edit("argument", changes + [replacing(use.span, text) for use in reads])
    outside = [call for call in calls if not holds(node.span, call.span)]
    if len(calls) == len(outside) == 1 or (outside and isinstance(node, ast.MethodDec)):
        yield Edit("inline", [replacing(node.span), _inlined(facts, node, outside[0])], moves=True)
    if outside and len(calls) == len(outside) <= _MOST_COPIES:
        copies = [replacing(call.span, _substituted(facts, node, call)) for call in calls]
        yield Edit("substitute", [replacing(node.span), *copies], moves=True)
    if outside:
        yield from _all_calls(facts, node, outside)
    if node.result:
        colon = node.span.source.text.rindex(":", 0, node.result.span.start)
        yield Edit(
            "annotation", [(colon, node.result.span.end, ""), replacing(node.body.span, "()")]
        )


def _all_calls(
    facts: Facts, node: _Routine, calls: Sequence[ast.Call | ast.MethodCall]
) -> Iterator[Edit]:
    """The function goes, and each call gives way to one of its arguments, or to printing one."""
    for index, parameter in enumerate(node.parameters):
        arguments = [call.arguments[index] for call in calls]
        ways = [("", "")] if node.result and node.result.text == parameter.type.text else []
        seen = [value for argument in arguments for value in facts.values(argument)]
        for value in [] if node.result else seen[-1:]:
            ways += [showing(facts, value, is_open=True)]
            if isinstance(value, int) and not facts.print_int:
                ways.append(("print(chr(", "))"))
        for before, after in ways:
            changes = [replacing(node.span)]
            for call, kept in zip(calls, arguments, strict=True):
                changes.append((call.span.start, kept.span.start, f"({before}"))
                changes.append((kept.span.end, call.span.end, f"{after})"))
            yield Edit("all calls", changes, moves=True)


def _substituted(facts: Facts, node: _Routine, call: ast.Call | ast.MethodCall) -> str:
    """The body, with the arguments' text in place of the parameters."""
    offset = node.body.span.start
    changes = [
        (use.span.start - offset, use.span.end - offset, _operand(argument))
        for parameter, argument in zip(node.parameters, call.arguments, strict=True)
        for use in _users(facts, parameter.name, ast.Var)
        if holds(node.body.span, use.span)
    ]
    return f"({Draft(node.body.span.text).after(Edit('', changes)).text})"


def _operand(value: ast.Exp) -> str:
    is_closed = isinstance(value, ast.Int | ast.String | ast.Nil | ast.Place)
    return value.span.text if is_closed else f"({value.span.text})"


def _inlined(facts: Facts, node: _Routine, call: ast.Call | ast.MethodCall) -> Change:
    variables = (
        [f"var self := {call.receiver.span.text}"] if isinstance(call, ast.MethodCall) else []
    )
    for parameter, argument in zip(node.parameters, call.arguments, strict=True):
        declared = parameter if facts.type(argument) is NIL else parameter.name
        variables.append(f"var {declared.span.text} := {argument.span.text}")
    body = node.body.span.text
    return replacing(
        call.span, f"let {' '.join(variables)} in {body} end" if variables else f"({body})"
    )


def _type(facts: Facts, node: ast.TypeDec | ast.ClassDec) -> Iterator[Edit]:
    written, uses = node.type, facts.uses(node.name)
    if isinstance(written, ast.RecordType):
        lists = [[field.span for field in written.fields]]
        for record in (records := _users(facts, node.name, ast.Record)):
            lists.append([field.span for field in ast.children(record)[1:]])
        for first, end in stretches(len(written.fields)):
            yield Edit(
                "fields", [cutting(spans, first, end) for spans in lists if end <= len(spans)]
            )
        for index, field in enumerate(written.fields):
            given = [
                each.fields[index : index + 1] for each in records if isinstance(each, ast.Record)
            ]
            zeroes = [replacing(each.value.span, "0") for some in given for each in some]
            yield Edit("retype", [replacing(field.type.span, "int"), *zeroes])
    if isinstance(written, ast.ArrayType):
        yield _dissolved(facts, node, written.element)
    elif isinstance(written, ast.RecordType) and len(written.fields) == 1:
        yield _dissolved(facts, node, written.fields[0].type)
    other = written.name if isinstance(written, ast.AliasType) else None
    other = written.parent if isinstance(written, ast.ClassType) else other
    renamed = [replacing(use.span, other.text if other else "int") for use in uses]
    made = ast.Record | ast.Array
    zeroes = [replacing(u.span, "0") for use in uses if isinstance(u := facts.parent(use), made)]
    yield Edit("type", [replacing(node.span), *renamed, *([] if other else zeroes)])
    if isinstance(written, ast.ClassType) and written.parent and written.members:
        yield from _members_to_parent(facts, node, written)


def _dissolved(facts: Facts, node: Named, part: ast.Name) -> Edit:
    """Each array of the type, or each record of its one field, gives way to what it holds."""
    changes = [replacing(node.span), *[replacing(u.span, part.text) for u in facts.uses(node.name)]]
    for each in facts.nodes:
        is_access = isinstance(each, ast.Field | ast.Subscript)
        if not is_access and not isinstance(each, ast.Array | ast.Record):
            continue
        parts = ast.children(each)
        type_ = facts.type(parts[0] if is_access else each)
        if not type_ or not type_.span or type_.span.start != node.name.span.start:
            continue
        if is_access:
            changes.append((parts[0].span.end, each.span.end, ""))
        else:
            value = parts[-1].value if isinstance(parts[-1], ast.FieldValue) else parts[-1]
            changes += [
                (each.span.start, value.span.start, "("),
                (value.span.end, each.span.end, ")"),
            ]
    return Edit("dissolve", changes, moves=True)


def _members_to_parent(facts: Facts, node: Named, class_: ast.ClassType) -> Iterator[Edit]:
    assert class_.parent
    members = class_.members[0].span.to(class_.members[-1].span).text
    renamed = [replacing(use.span, class_.parent.text) for use in facts.uses(node.name)]
    for other in facts.nodes:
        if isinstance(other, ast.TypeDec | ast.ClassDec) and other.name.text == class_.parent.text:
            end = other.span.end - 1
            yield Edit(
                "type", [replacing(node.span), (end, end, f" {members} "), *renamed], moves=True
            )
