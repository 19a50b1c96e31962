"""Each stage of the book's back end, as a class that knows how to show it.

A stage shows one procedure at a time, in up to three ways: as `lines` of text, whose pieces know
where they came from; as `facts`, for JSON; and as a `graph`, for Graphviz. `STAGES`, at the end,
has them by name. `tiger.book.views` puts the procedures together, without asking which stage it is.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from tiger.base.diagnostics import refusal
from tiger.book import assembly, canon, notation
from tiger.book import tree as t
from tiger.book.backend import Backend
from tiger.book.frames import STATIC_LINK
from tiger.book.instructions import Instruction
from tiger.book.liveness import Interference, Liveness, is_register, ordered
from tiger.book.notation import Line
from tiger.tat import nodes as tat
from tiger.tat.notation import quote

Json = dict[str, Any]
_Row = tuple[Sequence[str], t.Origin]
_Vertex = tuple[Sequence[str], str]  # its lines, and its style

_DEEPEST = 300  # the `json` module recurses in C
_MOST_REASONS = 3


class Graph(NamedTuple):
    vertices: list[_Vertex]
    arcs: list[tuple[int, int, str]]  # the positions of two vertices, and a style


class Stage(ABC):
    graph_settings: tuple[str, ...] = ()  # for Graphviz

    def __init__(self, backend: Backend, steps: bool = False, width: int = notation.WIDTH) -> None:
        """With `steps`, it also tells how liveness and the allocator reach their results."""
        self.backend, self.steps, self.width = backend, steps, width

    @abstractmethod
    def lines(self, procedure: t.Procedure) -> list[Line]: ...

    @abstractmethod
    def facts(self, procedure: t.Procedure) -> Json: ...

    def graph(self, procedure: t.Procedure) -> Graph:
        raise NotImplementedError  # `tiger show` offers `dot` only for the stages that have one

    def listing(self, chosen: Sequence[t.Procedure] | None = None) -> list[Line]:
        """The text of those procedures, or else of the whole program."""
        lines: list[Line] = []
        for procedure in self.backend.fragments.procedures if chosen is None else chosen:
            if lines:
                lines += _plain("")
            lines += self.lines(procedure)
        return lines

    def program_facts(self) -> Json:
        """Those that belong to no one procedure."""
        return {}

    def warning(self) -> str | None:
        """What the user should know before running the whole program's listing."""
        return None


class _Frames(Stage):
    def __init__(self, backend: Backend, steps: bool = False, width: int = notation.WIDTH) -> None:
        if not backend.frames:
            message = "`frames` needs a Tiger program; trees do not name their variables"
            raise refusal("limit", message)
        super().__init__(backend, steps, width)
        self._inner_uses = backend.frames.inner_uses
        self._by_label = {frame.label: frame for frame in backend.frames.all}

    def lines(self, procedure: t.Procedure) -> list[Line]:
        frame = self._by_label[procedure.label]
        about = f" a frame of {frame.size} bytes"
        rows: list[_Row] = []
        if frame.parent:
            about += f", inside {frame.parent.label}"
            link = "  static link", "formal", _place(STATIC_LINK), "escapes, as it always does"
            rows.append((link, procedure.origin))
        for variable, access in frame.variables:
            role = "formal" if isinstance(variable, tat.Parameter) else "local"
            escapes = "escapes" if isinstance(access, int) else ""
            rows.append(((f"  {variable.name}", role, _place(access), escapes), variable))
        lines = _columns(rows)
        for line, (variable, _) in zip(reversed(lines), reversed(frame.variables), strict=False):
            line += self._reasons(variable)
        return [_heading(procedure, about), *lines]

    def _reasons(self, variable: tat.Node) -> Line:
        """Why it escapes, if it does. Each function's name leads to its use of the variable."""
        uses = list(self._inner_uses(variable).items())
        pieces: Line = []
        for frame, use in uses[:_MOST_REASONS]:
            pieces.append((", " if pieces else ": used by ", variable))
            pieces.append((f"{frame.label} (line {use.span.line})", use))
        if len(uses) > _MOST_REASONS:
            pieces.append((f" and {len(uses) - _MOST_REASONS} more", variable))
        return pieces

    def facts(self, procedure: t.Procedure) -> Json:
        frame = self._by_label[procedure.label]
        variables = [
            {
                "name": variable.name,
                "formal": isinstance(variable, tat.Parameter),
                "escapes": isinstance(access, int),
                "access": access,
                "used_by": [inner.label for inner in self._inner_uses(variable)],
            }
            for variable, access in frame.variables
        ]
        parent = frame.parent.label if frame.parent else None
        return {**_shape(procedure), "parent": parent, "variables": variables}


class _InTrees(Stage):
    """The two stages that are written as a .tree file, which ends with its strings."""

    def listing(self, chosen: Sequence[t.Procedure] | None = None) -> list[Line]:
        lines, strings = super().listing(chosen), self.backend.fragments.strings
        if chosen is not None:
            named = {n.label for p in chosen for n in t.walk(p.body) if isinstance(n, t.Name)}
            strings = {label: text for label, text in strings.items() if label in named}
        return [*lines, *_plain(""), *notation.string_lines(strings)] if strings else lines

    def program_facts(self) -> Json:
        strings = self.backend.fragments.strings
        return {"strings": {label: quote(text) for label, text in strings.items()}}

    def _statements(self, statements: Iterable[t.Stm]) -> list[Line]:
        return [line for each in statements for line in notation.statement_lines(each, self.width)]


class _Tree(_InTrees):
    graph_settings = ("ordering=out",)

    def lines(self, procedure: t.Procedure) -> list[Line]:
        return [notation.heading(procedure), *self._statements(procedure.body), *_plain("END")]

    def facts(self, procedure: t.Procedure) -> Json:
        return {**_shape(procedure), "body": [_tree_facts(each) for each in procedure.body]}

    def graph(self, procedure: t.Procedure) -> Graph:
        nodes = list(t.walk([t.Seq(procedure.body)]))
        number = {id(node): position for position, node in enumerate(nodes)}
        graph = Graph([], [])
        for position, node in enumerate(nodes):
            words = [str(value) for value in vars(node).values() if isinstance(value, int | str)]
            graph.vertices.append(([" ".join([notation.kind_of(node), *words])], ""))
            graph.arcs.extend((position, number[id(child)], "") for child in t.children(node))
        return graph


class _Canon(_InTrees):
    def lines(self, procedure: t.Procedure) -> list[Line]:
        """The first two steps are in a comment, so that the whole can be run."""
        done = self.backend.canonical[procedure]
        lines = [notation.heading(procedure), *_plain("/* 1. Linear statements")]
        lines += [*self._statements(done.linear), *_plain("", "   2. Basic blocks")]
        for block in done.blocks:
            lines += [*self._statements(block), *_plain("")]
        lines += _plain("   3. Traces")
        for trace in done.traces:
            lines += _plain(f"    {' '.join(map(canon.label_of, trace))}")
        return [*lines, *_plain("*/"), *self._statements(done.procedure.body), *_plain("END")]

    def facts(self, procedure: t.Procedure) -> Json:
        done = self.backend.canonical[procedure]
        return {
            **_shape(procedure),
            "linear": [notation.one_line(each) for each in done.linear],
            "blocks": [[notation.one_line(each) for each in block] for block in done.blocks],
            "traces": [list(map(canon.label_of, trace)) for trace in done.traces],
            "body": [_tree_facts(each) for each in done.procedure.body],
        }

    def graph(self, procedure: t.Procedure) -> Graph:
        blocks = self.backend.canonical[procedure].blocks
        at = {canon.label_of(block): position for position, block in enumerate(blocks)}
        graph = Graph([], [])
        for position, block in enumerate(blocks):
            graph.vertices.append(([notation.one_line(each) for each in block], ""))
            graph.arcs.extend((position, at[to], "") for to in canon.successors(block) if to in at)
        return graph


class _Instructions(Stage):
    def lines(self, procedure: t.Procedure) -> list[Line]:
        instructions = self.backend.selections[procedure].instructions
        return [_heading(procedure), *[[(_text(each), each.origin)] for each in instructions]]

    def facts(self, procedure: t.Procedure) -> Json:
        instructions = self.backend.selections[procedure].instructions
        return {"instructions": [_instruction_facts(each) for each in instructions]}


class _Liveness(Stage):
    def lines(self, procedure: t.Procedure) -> list[Line]:
        live = self.backend.liveness(procedure)
        rows: list[_Row] = [(("", "", "LIVE IN", "LIVE OUT"), None)]
        for n, each in enumerate(live.instructions):
            cells = f"{n:>4}", _text(each), _set(live.live_in[n]), _set(live.live_out[n])
            rows.append((cells, each.origin))
        iterations = self._iterations(live) if self.steps else []
        return [_heading(procedure), *iterations, *_columns(rows)]

    def _iterations(self, live: Liveness) -> list[Line]:
        lines: list[Line] = []
        for number, changes in enumerate(live.iterations, 1):
            if changes:
                lines += _plain(f"  iteration {number}: from the last instruction to the first")
            else:
                lines += _plain(f"  iteration {number}: nothing changes, so that is all")
            for n, in_, out in changes:
                each = live.instructions[n]
                text = f"  {n:>6}  {_text(each).strip():<28} in: {_set(in_)};  out: {_set(out)}"
                lines.append([(text, each.origin)])
        return lines

    def facts(self, procedure: t.Procedure) -> Json:
        live = self.backend.liveness(procedure)
        sets = zip(live.instructions, live.successors, live.live_in, live.live_out, strict=True)
        rows = [
            {**_instruction_facts(each), "successors": to, "in": ordered(in_), "out": ordered(out)}
            for each, to, in_, out in sets
        ]
        facts: Json = {"instructions": rows}
        if self.steps:
            facts["iterations"] = [
                [{"at": n, "in": ordered(in_), "out": ordered(out)} for n, in_, out in changes]
                for changes in live.iterations
            ]
        return facts

    def graph(self, procedure: t.Procedure) -> Graph:
        live, graph = self.backend.liveness(procedure), Graph([], [])
        for n, each in enumerate(live.instructions):
            texts = _text(each).strip(), f"out: {' '.join(ordered(live.live_out[n]))}"
            graph.vertices.append((texts, ""))
            graph.arcs.extend((n, to, "") for to in live.successors[n])
        return graph


class _Allocating(Stage):
    """The two stages that can tell the allocator's steps."""

    def _story(self, procedure: t.Procedure, margin: str) -> list[Line]:
        if not self.steps:
            return []
        texts = []
        for number, attempt in enumerate(self.backend.allocations[procedure].rounds, 1):
            temps = sum(not is_register(name) for name in attempt.graph.neighbours)
            took = len(attempt.liveness.iterations)
            texts.append(f"round {number}: {temps} temporaries; liveness took {took} iterations")
            texts += [f"  {step}" for step in attempt.steps]
        return _plain(*[margin + text for text in texts])

    def _story_facts(self, procedure: t.Procedure) -> Json:
        if not self.steps:
            return {}
        rounds = self.backend.allocations[procedure].rounds
        return {"rounds": [[step._asdict() for step in each.steps] for each in rounds]}


class _Interference(_Allocating):
    def lines(self, procedure: t.Procedure) -> list[Line]:
        live = self.backend.liveness(procedure)
        graph, origins = Interference(live), live.origins()
        rows: list[_Row] = [(("  TEMPORARY", "DEGREE", "INTERFERES WITH"), None)]
        for name, others in graph.neighbours.items():
            if not is_register(name):
                rows.append(((f"  {name}", str(len(others)), _set(others)), origins.get(name)))
        moves = [[(f"  move {to} <- {source}", origins.get(to))] for to, source in graph.moves]
        return [_heading(procedure), *_columns(rows), *moves, *self._story(procedure, "  ")]

    def facts(self, procedure: t.Procedure) -> Json:
        graph = Interference(self.backend.liveness(procedure))
        facts = {"nodes": list(graph.neighbours), "edges": graph.edges(), "moves": graph.moves}
        return {**facts, **self._story_facts(procedure)}

    def graph(self, procedure: t.Procedure) -> Graph:
        first = self.backend.allocations[procedure].rounds[0]
        edges, moves = first.graph.edges(), first.graph.moves
        joined = {name for pair in (*edges, *moves) for name in pair}
        names = [name for name in first.graph.neighbours if name in joined or not is_register(name)]
        at = {name: position for position, name in enumerate(names)}
        arcs = [(at[a], at[b], "dir=none") for a, b in edges]
        arcs += [(at[a], at[b], "dir=none, style=dashed") for a, b in moves]
        return Graph([self._coloured(name, first.colours.get(name)) for name in names], arcs)

    def _coloured(self, name: str, register: str | None) -> _Vertex:
        if not register:
            return [name, "spilled"], "style=dashed"
        hue = self.backend.registers.index(register) * 0.382 % 1
        return list(dict.fromkeys([name, register])), f'style=filled, fillcolor="{hue:.3f} 0.35 1"'


class _Mips(_Allocating):
    def lines(self, procedure: t.Procedure) -> list[Line]:
        slots = self.backend.allocations[procedure].slots
        spills = [f"# {name} is spilled to {at}($fp)" for name, at in slots.items()]
        code = [[line] for line in self.backend.assembly(procedure)]
        return [*self._story(procedure, "# "), *_plain(*spills), *code]

    def facts(self, procedure: t.Procedure) -> Json:
        allocation = self.backend.allocations[procedure]
        colours = allocation.rounds[-1].colours
        return {
            "registers": {name: to for name, to in colours.items() if not is_register(name)},
            "spilled": allocation.slots,
            "code": [text.strip() for text, _ in self.backend.assembly(procedure)],
            **self._story_facts(procedure),
        }

    def listing(self, chosen: Sequence[t.Procedure] | None = None) -> list[Line]:
        if chosen is not None:
            return super().listing(chosen)
        return [*_plain(f"# {self._spim_command()}"), *self._program]

    def warning(self) -> str | None:
        if not self._spim_options:
            return None
        return f"SPIM may need more room for this program: {self._spim_command()}"

    @cached_property
    def _program(self) -> list[Line]:
        """The procedures, the strings, and as much of the library as they need."""
        code = super().listing()
        data = assembly.strings(self.backend.fragments, self.backend.symbol)
        library = assembly.library_for(notation.text_of(code))
        return [*_plain("    .text"), *code, *_plain("", *data, "", *library)]

    @cached_property
    def _spim_options(self) -> list[str]:
        lines = notation.text_of(self._program).split("\n")
        return assembly.options_needed(lines, self.backend.fragments)

    def _spim_command(self) -> str:
        return " ".join(["spim", *self._spim_options, "-file PROGRAM.s"])


STAGES: dict[str, type[Stage]] = {
    "frames": _Frames,
    "tree": _Tree,
    "canon": _Canon,
    "instructions": _Instructions,
    "liveness": _Liveness,
    "interference": _Interference,
    "mips": _Mips,
}


# Pieces of text


def _plain(*texts: str) -> list[Line]:
    return [[(text, None)] for text in texts]


def _heading(procedure: t.Procedure, text: str = "") -> Line:
    return [(f"{procedure.label}:{text}", procedure.origin)]


def _columns(rows: Sequence[_Row]) -> list[Line]:
    columns = zip(*[row for row, _ in rows], strict=True)
    widths = [min(max(map(len, column)), 40) for column in columns]
    return [[("  ".join(map(str.ljust, row, widths)).rstrip(), origin)] for row, origin in rows]


def _set(temps: Collection[str]) -> str:
    return " ".join(ordered(temps)) or "-"


def _place(access: t.Access) -> str:
    return f"InReg({access})" if isinstance(access, str) else f"InFrame({access})"


def _text(instruction: Instruction) -> str:
    return assembly.indented(instruction.written() or "# the result is live")


# Pieces of JSON


def _shape(procedure: t.Procedure) -> Json:
    return {"formals": procedure.formals, "frame": procedure.frame_bytes}


def _tree_facts(node: t.Node, depth: int = 0) -> Json:
    if depth > _DEEPEST:
        raise refusal("limit", f"JSON is written only for trees up to {_DEEPEST} deep")
    own = {k: v for k, v in vars(node).items() if isinstance(v, int | str) or k == "labels"}
    children = [_tree_facts(child, depth + 1) for child in t.children(node)]
    return {"kind": notation.kind_of(node), **own, "children": children}


def _instruction_facts(each: Instruction) -> Json:
    text = _text(each).strip()
    return {"text": text, "defines": each.defines, "uses": each.uses, "jumps": each.jumps}
