"""Hands a compiler's output to `tiger.student`, or says that a command cannot take it.

Nothing else makes `run` or `check` load that package, or the book's back end.
"""

from __future__ import annotations

import time

from tiger.base import streams
from tiger.base.diagnostics import CompileError, Diagnostic, in_source_order, refusal
from tiger.base.files import read_argument, require_whole
from tiger.base.kinds import Kind, kind_of
from tiger.base.source import Source, Span
from tiger.pipeline import Compilation

_TAKERS = {
    "trees": "`tiger run`, `tiger check` and the book's stages of `tiger show`",
    "assembly": "`tiger run`",
    "instructions": "`tiger check`",
}


def require(source: Source, *kinds: Kind) -> Kind:
    """One line says that a command cannot take the file, where a parser would find fifty errors."""
    if (kind := kind_of(source)) != "Tiger" and kind not in kinds:
        message = f"{source.name} holds {kind}, not Tiger; it is for {_TAKERS[kind]}"
        raise refusal("file", message)
    if kind != "Tiger":
        require_whole(source)
    return kind


def read_program(path: str) -> Source:
    """For a command that takes only Tiger."""
    require(source := read_argument(path))
    return source


def run_trees(compilation: Compilation, explains: bool) -> tuple[int, float]:
    """Gives the status, and the processor's time that the program itself took."""
    from tiger.evaluator.world import World
    from tiger.student.machine import Machine
    from tiger.student.reader import read_tree

    table = compilation.dialect.machine
    machine = Machine(read_tree(compilation.source, table), World.of_this_process(), table)
    began, status = time.process_time(), machine.run()
    streams.say(machine.explanation if explains else "", end="")
    return status, time.process_time() - began


def run_assembly(compilation: Compilation, target: str | None) -> tuple[int, float]:
    from tiger.base.conventions import Conventions
    from tiger.student.assembly import native, spim
    from tiger.student.assembly.listing import Listing

    listing = Listing(compilation.source, compilation.dialect.machine or Conventions())
    machine, checks = listing.machine(target), compilation.options.checks
    return spim.run(listing, checks) if machine == "mips" else native.run(listing, machine, checks)


def check_trees(compilation: Compilation, canonical: bool) -> None:
    """Raises `CompileError`."""
    from tiger.book.canon import violations
    from tiger.student.reader import read_tree

    procedures = read_tree(compilation.source, compilation.dialect.machine).procedures
    errors = [
        Diagnostic("type", f"not canonical: {rule}", node.origin)
        for procedure in (procedures if canonical else ())
        for node, rule in violations(procedure)
        if isinstance(node.origin, Span)
    ]
    if errors:
        raise CompileError(in_source_order(errors))
