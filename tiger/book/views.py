"""`tiger show`, for the stages of the book: as text, as JSON, or for Graphviz."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any

from tiger.base.diagnostics import refusal
from tiger.base.spelling import did_you_mean
from tiger.book import canon, notation
from tiger.book import tree as t
from tiger.book.backend import Backend
from tiger.book.instructions import Instruction
from tiger.book.listings import Listings, text_of
from tiger.book.liveness import Interference, is_register, ordered
from tiger.tat import nodes as tat
from tiger.tat.notation import quote

Json = dict[str, Any]

_DEEPEST = 300  # the `json` module recurses in C


def view(stage: str, form: str, backend: Backend, function: str | None, steps: bool) -> str:
    if stage == "frames" and not backend.frames:
        raise refusal("limit", "`frames` needs a Tiger program; trees do not name their variables")
    chosen = None if function is None else _named(function, backend)
    if form == "text":
        return notation.text_of(Listings(backend, steps).of(stage, chosen))
    procedures = chosen or backend.fragments.procedures
    if form == "dot":
        graphs = [_graph(stage, each, backend) for each in procedures]
        return _dot(stage, procedures, graphs)
    rows = [{"function": each.label, **_facts(stage, each, backend, steps)} for each in procedures]
    whole: Json = {"functions": rows}
    if stage in ("tree", "canon"):
        whole["strings"] = {label: quote(text) for label, text in backend.fragments.strings.items()}
    return json.dumps(whole, indent=2)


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


# JSON


def _tree(node: t.Node, depth: int = 0) -> Json:
    if depth > _DEEPEST:
        raise refusal("limit", f"JSON is written only for trees up to {_DEEPEST} deep")
    own = {k: v for k, v in vars(node).items() if isinstance(v, int | str) or k == "labels"}
    children = [_tree(child, depth + 1) for child in t.children(node)]
    return {"kind": notation.kind_of(node), **own, "children": children}


def _instruction(each: Instruction) -> Json:
    return {
        "text": text_of(each).strip(),
        "defines": each.defines,
        "uses": each.uses,
        "jumps": each.jumps,
    }


def _facts(stage: str, procedure: t.Procedure, backend: Backend, steps: bool) -> Json:
    shape = {"formals": procedure.formals, "frame": procedure.frame_bytes}
    if stage == "frames":
        assert backend.frames
        frame = next(each for each in backend.frames.all if each.label == procedure.label)
        variables = [
            {
                "name": v.name,
                "formal": isinstance(v, tat.Parameter),
                "escapes": isinstance(a, int),
                "access": a,
            }
            for v, a in frame.variables
        ]
        return {**shape, "parent": frame.parent and frame.parent.label, "variables": variables}
    if stage == "tree":
        return {**shape, "body": [_tree(each) for each in procedure.body]}
    if stage == "canon":
        done = backend.canonical[procedure]
        return {
            **shape,
            "linear": [notation.one_line(each) for each in done.linear],
            "blocks": [[notation.one_line(each) for each in block] for block in done.blocks],
            "traces": [list(map(canon.label_of, trace)) for trace in done.traces],
            "body": [_tree(each) for each in done.procedure.body],
        }
    if stage == "instructions":
        return {"instructions": list(map(_instruction, backend.selections[procedure].instructions))}
    live = backend.liveness(procedure)
    if stage == "liveness":
        sets = zip(live.instructions, live.successors, live.live_in, live.live_out, strict=True)
        rows = [
            {**_instruction(i), "successors": s, "in": ordered(a), "out": ordered(b)}
            for i, s, a, b in sets
        ]
        changes = [
            [{"at": n, "in": ordered(a), "out": ordered(b)} for n, a, b in each]
            for each in live.iterations
        ]
        return {"instructions": rows, **({"iterations": changes} if steps else {})}
    rounds = backend.allocations[procedure].rounds if steps or stage == "mips" else []
    story = (
        {"rounds": [[step._asdict() for step in each.steps] for each in rounds]} if steps else {}
    )
    if stage == "interference":
        graph = Interference(live)
        return {
            "nodes": list(graph.neighbours),
            "edges": edges_of(graph),
            "moves": graph.moves,
            **story,
        }
    registers = {name: to for name, to in rounds[-1].colours.items() if not is_register(name)}
    code = [text.strip() for text, _ in backend.assembly(procedure)]
    return {
        "registers": registers,
        "spilled": backend.allocations[procedure].slots,
        "code": code,
        **story,
    }


def edges_of(graph: Interference) -> list[tuple[str, str]]:
    number = {name: position for position, name in enumerate(graph.neighbours)}
    pairs = [
        (name, other) for name, others in graph.neighbours.items() for other in ordered(others)
    ]
    return [(name, other) for name, other in pairs if number[name] < number[other]]


# Graphviz

_Graph = tuple[list[tuple[Sequence[str], str]], list[tuple[int, int, str]]]  # with their styles


def _graph(stage: str, procedure: t.Procedure, backend: Backend) -> _Graph:
    if stage == "tree":
        root = t.Seq(procedure.body)
        nodes = list(t.walk([root]))
        number = {id(node): position for position, node in enumerate(nodes)}
        arcs = [
            (number[id(node)], number[id(child)], "")
            for node in nodes
            for child in t.children(node)
        ]
        words = [
            [str(v) for v in vars(node).values() if isinstance(v, int | str)] for node in nodes
        ]
        return [
            ([" ".join([notation.kind_of(n), *w])], "") for n, w in zip(nodes, words, strict=True)
        ], arcs
    if stage == "canon":
        blocks = backend.canonical[procedure].blocks
        labels = {canon.label_of(block): position for position, block in enumerate(blocks)}
        arcs = [
            (n, labels[to], "")
            for n, b in enumerate(blocks)
            for to in canon.successors(b)
            if to in labels
        ]
        return [([notation.one_line(each) for each in block], "") for block in blocks], arcs
    if stage == "liveness":
        live = backend.liveness(procedure)
        texts = [
            [text_of(i).strip(), f"out: {' '.join(ordered(o))}"]
            for i, o in zip(live.instructions, live.live_out, strict=True)
        ]
        return [(each, "") for each in texts], [
            (n, to, "") for n, tos in enumerate(live.successors) for to in tos
        ]
    first = backend.allocations[procedure].rounds[0]
    joined = {name for pair in (*edges_of(first.graph), *first.graph.moves) for name in pair}
    names = [name for name in first.graph.neighbours if name in joined or not is_register(name)]
    at = {name: position for position, name in enumerate(names)}
    vertices = [_coloured(name, first.colours.get(name), backend.registers) for name in names]
    arcs = [(at[a], at[b], "dir=none") for a, b in edges_of(first.graph)]
    return vertices, arcs + [(at[a], at[b], "dir=none, style=dashed") for a, b in first.graph.moves]


def _coloured(name: str, register: str | None, registers: list[str]) -> tuple[Sequence[str], str]:
    if not register:
        return [name, "spilled"], "style=dashed"
    hue = registers.index(register) * 0.382 % 1
    return list(dict.fromkeys([name, register])), f'style=filled, fillcolor="{hue:.3f} 0.35 1"'


def _dot(stage: str, procedures: Sequence[t.Procedure], graphs: Iterable[_Graph]) -> str:
    lines = [f"digraph {stage} {{", '  node [shape=box, fontname="monospace"];']
    lines += ["  ordering=out;"] * (stage == "tree")
    for number, (procedure, (vertices, arcs)) in enumerate(zip(procedures, graphs, strict=True)):
        lines += [f"  subgraph cluster{number} {{", f'    label="{procedure.label}";']
        for position, (texts, style) in enumerate(vertices):
            label = "".join(text[:200] + "\\l" for text in texts)
            lines.append(f'    n{number}_{position} [label="{label}"{", " * bool(style)}{style}];')
        lines += [f"    n{number}_{a} -> n{number}_{b} [{style}];" for a, b, style in arcs]
        lines.append("  }")
    return "\n".join([*lines, "}"])
