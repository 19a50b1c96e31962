"""A plan as an outline, for `--plan`. Steps in sequence stand one below the other."""

from __future__ import annotations

from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.algebra import Path, Value
from tiger.tools.query.plans.planner import plan_value


def explain(plan: Path | Value) -> str:
    definitions: list[a.Definition] = []
    kind = plan.kind if isinstance(plan, Value) else "nodes"
    lines = [f"query: {kind}", *_indented(_outline(plan, definitions))]
    for definition in definitions:  # it grows as they are met
        lines += [
            f"define {definition.name}",
            *_indented(_outline(plan_value(definition.test), definitions)),
        ]
    return "\n".join(lines)


def _indented(lines: list[str]) -> list[str]:
    return ["  " + line for line in lines]


def _outline(plan: Path | Value, definitions: list[a.Definition]) -> list[str]:
    if isinstance(plan, Value) and (text := _inline(plan, definitions)):
        return [text]
    inside = [] if isinstance(plan, a.Named) else [_outline(p, definitions) for p in a.parts(plan)]
    if isinstance(plan, a.Sequence):
        return [line for step in inside for line in step] or ["stay"]
    if isinstance(plan, a.Filter) and len(inside[0]) == 1:
        return [f"filter {inside[0][0]}"]
    if len(inside) > 1 and isinstance(plan, Path):  # mark where each part starts
        inside = [["- " + part[0], *_indented(part[1:])] for part in inside]
    return [_heading(plan), *_indented([line for part in inside for line in part])]


def _heading(plan: Path | Value) -> str:
    match plan:
        case a.Select():
            return f"select {plan.arcs.label}"
        case a.Named():
            return f"select {plan.label}"
        case a.Closure():
            return "closure " + ("*" if plan.reflexive else "+")
        case a.Let():
            return f"let ${plan.variable.name} be this node"
        case a.Nth():
            return f"stop at position {plan.position}"
        case a.Apply() | a.Fold():
            return f"{plan.function.label}: {plan.kind}"
        case a.Operation():
            return f"{plan.operator}: {plan.kind}"
    return type(plan).__name__.lower()


def _inline(value: Value, definitions: list[a.Definition]) -> str | None:
    """On one line, if it holds no path."""
    match value:
        case a.Constant():
            return f"{value.value:g}" if isinstance(value.value, float) else ascii(value.value)
        case a.Context():
            return "." if value.part == "node" else f"{value.part}()"
        case a.Bound():
            return f"${value.variable.name}"
        case a.Recall():
            definitions += [] if value.definition in definitions else [value.definition]
            return f"{value.definition.name}(.)"
        case a.Apply() | a.Operation():
            parts = [
                _inline(part, definitions) for part in a.parts(value) if isinstance(part, Value)
            ]
            if None in parts:
                return None
            if isinstance(value, a.Operation) and value.operator != "not":
                return "(" + f" {value.operator} ".join(map(str, parts)) + ")"
            name = value.function.label if isinstance(value, a.Apply) else "not"
            return f"{name}({', '.join(map(str, parts))})"
    return None
