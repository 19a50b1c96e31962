"""Each stage of the book's back end as lines of text, whose pieces know where they came from."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from tiger.book import assembly, canon, notation
from tiger.book import tree as t
from tiger.book.allocation import Allocation
from tiger.book.backend import Backend
from tiger.book.frames import STATIC_LINK, Frame
from tiger.book.instructions import Instruction
from tiger.book.liveness import Interference, Liveness, is_register, ordered
from tiger.book.notation import Line
from tiger.tat import nodes as tat


def _plain(*texts: str) -> list[Line]:
    return [[(text, None)] for text in texts]


def _set(temps: Collection[str]) -> str:
    return " ".join(ordered(temps)) or "-"


def _columns(rows: Sequence[tuple[Sequence[str], t.Origin]]) -> list[Line]:
    widths = [
        min(max(map(len, column)), 40) for column in zip(*[row for row, _ in rows], strict=True)
    ]
    return [[("  ".join(map(str.ljust, row, widths)).rstrip(), origin)] for row, origin in rows]


def place_of(access: t.Access) -> str:
    return f"InReg({access})" if isinstance(access, str) else f"InFrame({access})"


def text_of(instruction: Instruction) -> str:
    return assembly.indented(instruction.written() or "# the result is live")


class Listings:
    def __init__(self, backend: Backend, steps: bool = False, width: int = notation.WIDTH) -> None:
        self._backend, self._steps, self._width = backend, steps, width
        frames = backend.frames.all if backend.frames else []
        self._frames_by_label = {frame.label: frame for frame in frames}

    def of(self, stage: str, chosen: Sequence[t.Procedure] | None = None) -> list[Line]:
        """Of those procedures, or else of the whole program."""
        fragments, lines = self._backend.fragments, list[Line]()
        for procedure in fragments.procedures if chosen is None else chosen:
            lines += [*_plain("") * bool(lines), *getattr(self, f"_{stage}")(procedure)]
        if stage in ("tree", "canon"):
            named = {n.label for p in chosen or () for n in t.walk(p.body) if isinstance(n, t.Name)}
            strings = {k: v for k, v in fragments.strings.items() if chosen is None or k in named}
            lines += [*_plain("") * bool(strings), *notation.string_lines(strings)]
        if stage == "mips" and chosen is None:
            data = assembly.strings(fragments, self._backend.symbol)
            library = assembly.library_for(notation.text_of(lines))
            lines = [*_plain("    .text"), *lines, *_plain("", *data, "", *library)]
            lines = [*_plain(f"# {self.spim_command(lines)}"), *lines]
        return lines

    def spim_command(self, lines: list[Line]) -> str:
        options = assembly.options_needed(
            notation.text_of(lines).split("\n"), self._backend.fragments
        )
        return " ".join(["spim", *options, "-file PROGRAM.s"])

    def _heading(self, procedure: t.Procedure, text: str = "") -> Line:
        return [(f"{procedure.label}:{text}", procedure.origin)]

    def _frames(self, procedure: t.Procedure) -> list[Line]:
        frame: Frame = self._frames_by_label[procedure.label]
        inside = f", inside {frame.parent.label}" if frame.parent else ""
        rows: list[tuple[Sequence[str], t.Origin]] = []
        if frame.parent:
            rows.append(
                (("  static link", "formal", place_of(STATIC_LINK), "escapes"), procedure.origin)
            )
        for variable, access in frame.variables:
            role = "formal" if isinstance(variable, tat.Parameter) else "local"
            escapes = "escapes" * isinstance(access, int)
            rows.append(((f"  {variable.name}", role, place_of(access), escapes), variable))
        return [
            self._heading(procedure, f" a frame of {frame.size} bytes{inside}"),
            *_columns(rows),
        ]

    def _statements(self, statements: Iterable[t.Stm]) -> list[Line]:
        return [line for each in statements for line in notation.statement_lines(each, self._width)]

    def _tree(self, procedure: t.Procedure) -> list[Line]:
        return [notation.heading(procedure), *self._statements(procedure.body), *_plain("END")]

    def _canon(self, procedure: t.Procedure) -> list[Line]:
        """The first two steps are in a comment, so that the whole can be run."""
        steps = self._backend.canonical[procedure]
        lines = [notation.heading(procedure), *_plain("/* 1. Linear statements")]
        lines += [*self._statements(steps.linear), *_plain("", "   2. Basic blocks")]
        for block in steps.blocks:
            lines += [*self._statements(block), *_plain("")]
        lines += _plain("   3. Traces")
        for trace in steps.traces:
            lines += _plain(f"    {' '.join(map(canon.label_of, trace))}")
        return [*lines, *_plain("*/"), *self._statements(steps.procedure.body), *_plain("END")]

    def _instructions(self, procedure: t.Procedure) -> list[Line]:
        instructions = self._backend.selections[procedure].instructions
        return [
            self._heading(procedure),
            *[[(text_of(each), each.origin)] for each in instructions],
        ]

    def _liveness(self, procedure: t.Procedure) -> list[Line]:
        live = self._backend.liveness(procedure)
        rows: list[tuple[Sequence[str], t.Origin]] = [(("", "", "LIVE IN", "LIVE OUT"), None)]
        for n, each in enumerate(live.instructions):
            rows.append(
                (
                    (f"{n:>4}", text_of(each), _set(live.live_in[n]), _set(live.live_out[n])),
                    each.origin,
                )
            )
        return [self._heading(procedure), *_iterations(live) * self._steps, *_columns(rows)]

    def _interference(self, procedure: t.Procedure) -> list[Line]:
        live = self._backend.liveness(procedure)
        graph, origins = Interference(live), origins_of(live)
        rows: list[tuple[Sequence[str], t.Origin]] = [
            (("  TEMPORARY", "DEGREE", "INTERFERES WITH"), None)
        ]
        for name, others in graph.neighbours.items():
            if not is_register(name):
                rows.append(((f"  {name}", str(len(others)), _set(others)), origins.get(name)))
        moves = [[(f"  move {to} <- {source}", origins.get(to))] for to, source in graph.moves]
        story = _story(self._backend.allocations[procedure], "  ") if self._steps else []
        return [self._heading(procedure), *_columns(rows), *moves, *story]

    def _mips(self, procedure: t.Procedure) -> list[Line]:
        allocation = self._backend.allocations[procedure]
        spills = [f"# {name} is spilled to {at}($fp)" for name, at in allocation.slots.items()]
        story = _story(allocation, "# ") if self._steps else []
        return [*story, *_plain(*spills), *[[line] for line in self._backend.assembly(procedure)]]


def origins_of(live: Liveness) -> dict[str, t.Origin]:
    """Of each temporary: that of the first instruction to define it."""
    pairs = [(name, each.origin) for each in live.instructions for name in each.defines]
    return {name: origin for name, origin in reversed(pairs) if not is_register(name)}


def _iterations(live: Liveness) -> list[Line]:
    lines: list[Line] = []
    for number, changes in enumerate(live.iterations, 1):
        outcome = (
            "from the last instruction to the first"
            if changes
            else "nothing changes, so that is all"
        )
        lines += _plain(f"  iteration {number}: {outcome}")
        for n, in_, out in changes:
            each = live.instructions[n]
            lines.append(
                [
                    (
                        f"  {n:>6}  {text_of(each).strip():<28} in: {_set(in_)};  out: {_set(out)}",
                        each.origin,
                    )
                ]
            )
    return lines


def _story(allocation: Allocation, margin: str) -> list[Line]:
    lines: list[Line] = []
    for number, attempt in enumerate(allocation.rounds, 1):
        temps = sum(not is_register(name) for name in attempt.graph.neighbours)
        iterations = len(attempt.liveness.iterations)
        lines += _plain(
            f"{margin}round {number}: {temps} temporaries; liveness took {iterations} iterations"
        )
        lines += _plain(*[f"{margin}  {step}" for step in attempt.steps])
    return lines
