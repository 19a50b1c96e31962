"""Writes declarations. Each function gives the text, and the scope that follows it."""

from __future__ import annotations

from dataclasses import replace

from tiger.course.generator.model import (
    INT,
    MAX_DEPTH,
    STRING,
    VOID,
    ArrayType,
    ClassType,
    Function,
    FunctionType,
    Meter,
    RecordType,
    Scope,
    Type,
    Variable,
)
from tiger.course.generator.writer import Writer, declaring, nested, sequence

OVERLOADED = "over"
METHOD_COST = 60  # for each rank
_FUNCTION_COST = 400
_RECURSIVE_CALLS = 2  # in one body


def simple_types(w: Writer) -> tuple[Type, ...]:
    return (INT, STRING) if w.has("strings") else (INT,)


def some_type(w: Writer, scope: Scope) -> Type:
    return INT if w.chance(0.45) else w.random.choice(scope.types)


def declaration(w: Writer, scope: Scope, depth: int) -> tuple[str, Scope]:
    if w.chance(0.6) or depth <= 0:
        return variable(w, scope, depth, w.names(1)[0], some_type(w, scope))
    if w.dialect.classes and w.may_declare_function(scope) and w.chance(0.4):
        return class_(w, scope, depth)
    if w.dialect.closures and w.chance(0.15):
        return function_type(w, scope)
    if w.dialect.overloading and w.may_declare_function(scope) and w.chance(0.4):
        return overload(w, scope, depth)
    if w.chance(0.15) and (w.has("arrays") or w.has("records")):
        return data_type(w, scope)
    if w.may_declare_function(scope):
        return functions(w, scope, depth)
    return declaration(w, scope, 0)


def variable(w: Writer, scope: Scope, depth: int, name: str, type_: Type) -> tuple[str, Scope]:
    annotation = f" : {type_.name}" if isinstance(type_, RecordType) or w.chance(0.2) else ""
    text = f"var {name}{annotation} := {w.value(type_, scope, depth)}"
    return text, declaring(scope, name, Variable(type_, assignable=w.chance(0.7)))


def data_type(w: Writer, scope: Scope, element: Type | None = None) -> tuple[str, Scope]:
    """A type holds earlier types, and at most one of itself, so values stay small."""
    new: Type
    if w.has("arrays") and (element or w.chance(0.4) or not w.has("records")):
        element = element or some_type(w, scope)
        length = w.random.choice([1, 3, 8, 40] if element is INT else [1, 2, 5])
        new, text = ArrayType(w.fresh("vector"), element, length), f"array of {element.name}"
    else:
        new = record = RecordType(w.fresh("record"))
        names = w.names(w.random.randint(int(w.portable), 3))
        record.fields = {name: some_type(w, scope) for name in names}
        if w.chance(0.6):
            record.fields["next"] = record
        text = "{" + ", ".join(f"{name}: {t.name}" for name, t in record.fields.items()) + "}"
    return f"type {new.name} = {text}", replace(scope, types=(*scope.types, new))


def signature(w: Writer, scope: Scope, name: str) -> Function:
    parameters = [some_type(w, scope) for _ in range(w.random.randint(0, 3))]
    return Function(name, parameters, VOID if w.chance(0.25) else some_type(w, scope))


def functions(w: Writer, scope: Scope, depth: int) -> tuple[str, Scope]:
    """One function, or a few that call each other."""
    counts_down = w.chance(0.35) and w.has("recursion")
    run = [signature(w, scope, w.fresh("f")) for _ in range(w.random.randint(1, 1 + counts_down))]
    texts = []
    for function in run:
        function.counts_down = counts_down
    for function in run:
        allowance = _FUNCTION_COST // (10 if counts_down else 1)
        meter = Meter(allowance, scope.meter.rank_limit, recursive_calls=_RECURSIVE_CALLS)
        cycle = tuple(run) if counts_down else ()
        texts.append("function " + _routine(w, function, _inside(w, scope, meter), depth, cycle))
        function.cost, function.rank = 1 + allowance - meter.left, meter.rank
    if counts_down:
        cost = max(function.cost for function in run) * _RECURSIVE_CALLS ** (MAX_DEPTH + 1)
        for function in run:
            function.cost, function.rank = cost, max(function.rank for function in run)
    return "\n".join(texts), replace(scope, functions=scope.functions | {f.name: f for f in run})


def overload(w: Writer, scope: Scope, depth: int) -> tuple[str, Scope]:
    """Another function called `over`, in a run of its own. No `nil` can make a call ambiguous."""
    plain = tuple(
        [type_ for type_ in scope.types if not isinstance(type_, RecordType | FunctionType)]
    )
    function = signature(w, replace(scope, types=plain), OVERLOADED)
    key = f"{OVERLOADED}({[type_.name for type_ in function.parameters]})"
    visible = {name: each for name, each in scope.functions.items() if name != key}
    meter = Meter(_FUNCTION_COST, scope.meter.rank_limit)
    text = _routine(w, function, _inside(w, replace(scope, functions=visible), meter), depth, ())
    function.cost, function.rank = 1 + _FUNCTION_COST - meter.left, meter.rank
    text = f"var {w.fresh('before')} := 0\nfunction {text}\nvar {w.fresh('after')} := 0"
    return text, replace(scope, functions=visible | {key: function})


def function_type(w: Writer, scope: Scope) -> tuple[str, Scope]:
    like, rank = signature(w, scope, w.fresh("arrow")), w.random.randrange(3)
    new = FunctionType(like.name, like.parameters, like.result, rank, METHOD_COST * (rank + 1))
    takes = ", ".join(type_.name for type_ in new.parameters)
    takes = takes if len(new.parameters) == 1 and w.chance(0.7) else f"({takes})"
    text = f"type {new.name} = {takes} -> {new.result.name or '()'}"
    return text, replace(scope, types=(*scope.types, new))


def closure(w: Writer, type_: FunctionType, scope: Scope, depth: int) -> str:
    """A function that is in scope and fits the type, or a new one."""
    named = [
        f.name
        for f in scope.functions.values()
        if (f.parameters, f.result) == (type_.parameters, type_.result)
        and not (f.counts_down or f.name == OVERLOADED)
        and f.cost <= type_.cost
        and f.rank < type_.rank
    ]
    if named and w.chance(0.7):
        return w.random.choice(named)
    function = Function(w.fresh("g"), type_.parameters, type_.result)
    inner = _inside(w, scope, Meter(type_.cost, rank_limit=type_.rank))
    text = _routine(w, function, inner, min(depth, 2) - 1, ())
    return f"let function {text} in {function.name} end"


def _inside(w: Writer, scope: Scope, meter: Meter) -> Scope:
    """The scope at the start of a function that is declared in this one."""
    hidden = "" if w.dialect.book_classes else "self"
    variables = {name: v for name, v in scope.variables.items() if name != hidden}
    return Scope(meter, variables, scope.functions, scope.types, in_function=True)


def _routine(
    w: Writer, function: Function, scope: Scope, depth: int, cycle: tuple[Function, ...]
) -> str:
    parameters = dict(zip(w.names(len(function.parameters)), function.parameters, strict=True))
    for name, type_ in parameters.items():
        scope = declaring(scope, name, Variable(type_, assignable=w.chance(0.4)))

    def body(scope: Scope, depth: int) -> str:
        if depth < 0:  # or closures could hold closures without end
            return "()" if function.result is VOID else w.value(function.result, scope, depth)
        steps = [w.statement(scope, depth - 1) for _ in range(w.random.choice([0, 0, 1, 2]))]
        last = (
            w.statement(scope, depth)
            if function.result is VOID
            else result_of(w, function.result, scope, depth)
        )
        return sequence([*steps, last])

    written = [f"{name}: {type_.name}" for name, type_ in parameters.items()]
    if cycle:
        written.insert(0, "depth: int")
        base = "()" if function.result is VOID else w.value(function.result, scope, 0)
        step = body(replace(scope, cycle=cycle), depth)
        text = f"if depth <= 0 then {typed(function.result, base)} else {step}"
    else:
        text = body(scope, depth)
    is_inferred = w.dialect.inferred_results and function.result in (INT, STRING) and w.chance(0.7)
    result = "" if function.result is VOID or is_inferred else f": {function.result.name}"
    return f"{function.name}({', '.join(written)}){result} = {text}"


def typed(type_: Type, value: str) -> str:
    """The value with exactly that static type, though it be nil or of a subclass."""
    if not isinstance(type_, RecordType):
        return value
    return f"let var it : {type_.name} := {value} in it end"


def result_of(w: Writer, type_: Type, scope: Scope, depth: int) -> str:
    """A value to end a sequence with. Not every compiler sees what type a `nil` there has."""
    value = w.value(type_, scope, depth)
    return typed(type_, value) if w.portable and value == "nil" else value


def class_(w: Writer, scope: Scope, depth: int) -> tuple[str, Scope]:
    if not w.methods:
        simple = replace(scope, types=simple_types(w))
        w.methods = [signature(w, simple, f"m{n}") for n in range(3)]
        for rank, method in enumerate(w.methods):
            method.rank, method.cost = rank, METHOD_COST * (rank + 1)
    known = [type_ for type_ in scope.types if isinstance(type_, ClassType)]
    parent = w.random.choice(known) if known and w.chance(0.85) else None
    new = ClassType(w.fresh("Class"), dict(parent.fields if parent else {}), parent)
    members, meter = [], Meter(METHOD_COST, rank_limit=0)
    for _ in range(w.random.randint(0, 2)):
        name, type_ = w.fresh("at"), some_type(w, scope)
        value = w.value(type_, _among_members(w, scope, meter, new), 1)
        members.append(f"var {name} : {type_.name} := {value}")
        new.fields[name] = type_
    new.cost = 1 + METHOD_COST - meter.left + (parent.cost if parent else 0)
    for method in w.methods:
        if not parent or w.chance(0.5):
            inner = _among_members(w, scope, Meter(method.cost, rank_limit=method.rank), new)
            inner = declaring(inner, "self", Variable(new, assignable=False))
            members.append("method " + _routine(w, method, inner, min(depth, 2), ()))
    head = f"class {new.name}" if w.chance(0.5) else f"type {new.name} = class"
    head += f" extends {parent.name}" if parent else ""
    text = head + " {\n" + nested("\n".join(members)) + "\n}"
    return text, replace(scope, types=(*scope.types, new))


def _among_members(w: Writer, scope: Scope, meter: Meter, class_: ClassType) -> Scope:
    scope = _inside(w, scope, meter)
    for name, type_ in class_.fields.items() if w.dialect.book_classes else ():
        scope = declaring(scope, name, Variable(type_))
    return scope
