"""`tiger show`, for the stages of the book: as text, as JSON, or for Graphviz."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence

from tiger.base.diagnostics import refusal
from tiger.base.spelling import did_you_mean
from tiger.book import notation
from tiger.book import tree as t
from tiger.book.assem import assem_text
from tiger.book.backend import Backend
from tiger.book.listings import STAGES, Stage


def view(
    name: str,
    form: str,
    backend: Backend,
    function: str | None,
    steps: bool,
    warn: Callable[[str], None] = lambda _: None,
) -> str:
    """The stage of that name, for one function or for the whole program."""
    stage = STAGES[name](backend, steps)
    chosen = None if function is None else _named(function, backend)
    if form == "text":
        if chosen is None and (warning := stage.warning()):
            warn(warning)
        return notation.text_of(stage.listing(chosen))
    procedures = chosen or backend.fragments.procedures
    if form == "assem":
        return assem_text(backend, procedures, coloured=name == "mips")
    if form == "dot":
        return _dot(name, stage, procedures)
    rows = [{"function": each.label, **stage.facts(each)} for each in procedures]
    return json.dumps({"functions": rows, **stage.program_facts()}, indent=2)


def _named(name: str, backend: Backend) -> list[t.Procedure]:
    """By its name in the source, or by its label."""
    procedures = backend.fragments.procedures
    found = [each for each in procedures if name in (each.label, each.label.rpartition(".")[0])]
    found = found or [each for each in procedures if each.label == t.MAIN and name == "main"]
    if not found:
        names = list(
            dict.fromkeys(each.label.rpartition(".")[0] or each.label for each in procedures)
        )
        hint = did_you_mean(name, names) or f"the functions are {', '.join(names[:20])}"
        raise refusal("file", f"there is no function called `{name}`", hint=hint)
    return found


def _dot(name: str, stage: Stage, procedures: Sequence[t.Procedure]) -> str:
    lines = [f"digraph {name} {{", '  node [shape=box, fontname="monospace"];']
    lines += [f"  {setting};" for setting in stage.graph_settings]
    for number, procedure in enumerate(procedures):
        vertices, arcs = stage.graph(procedure)
        lines += [f"  subgraph cluster{number} {{", f'    label="{procedure.label}";']
        for position, (texts, style) in enumerate(vertices):
            label = "".join(text[:200] + "\\l" for text in texts)
            attributes = f'label="{label}", {style}' if style else f'label="{label}"'
            lines.append(f"    n{number}_{position} [{attributes}];")
        lines += [f"    n{number}_{a} -> n{number}_{b} [{style}];" for a, b, style in arcs]
        lines.append("  }")
    return "\n".join([*lines, "}"])
