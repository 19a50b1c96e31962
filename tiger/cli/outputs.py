"""Tells a compiler's output from a Tiger program, and hands it to `tiger.student`.

Nothing else makes `run` or `check` load that package, or the book's back end.
"""

from __future__ import annotations

import re
from typing import Literal

from tiger.base import streams
from tiger.base.diagnostics import CompileError, Diagnostic, in_source_order, refusal
from tiger.base.files import read_argument
from tiger.base.limits import MAX_SOURCE_BYTES
from tiger.base.source import Source, Span
from tiger.pipeline import Compilation

Kind = Literal["Tiger", "trees", "assembly", "instructions"]

_SUFFIXES: dict[str, Kind] = {
    "tig": "Tiger", "tih": "Tiger", "tree": "trees", "s": "assembly", "asm": "assembly",
    "assem": "instructions",
}  # fmt: skip
_COMMENTS = r"(?s)(?:\s|/\*.*?\*/|(?:#|//)[^\n]*)*+"
# No Tiger program starts in any of these ways.
_STARTS: dict[Kind, str] = {
    "trees": r"(?:PROC|STRING)\s+[\w$.%@:]+\s*[\w(\"]|VERSION\s+\d",
    "instructions": r"ASSEM\s+\d",
    "assembly": r"\.[A-Za-z]|[\w$.]+:(?!=)",
}
_TAKERS = {
    "trees": "`tiger run`, `tiger check` and the book's stages of `tiger show`",
    "assembly": "`tiger run`",
    "instructions": "`tiger check`",
}


def kind_of(source: Source) -> Kind:
    """By the file's name, or else by how it starts."""
    _, dot, suffix = source.name.lower().rpartition(".")
    if dot and suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    starts = _STARTS.items()
    found = (kind for kind, start in starts if re.match(f"{_COMMENTS}(?:{start})", source.text))
    return next(found, "Tiger")


def require(source: Source, *kinds: Kind) -> Kind:
    """One line says that a command cannot take the file, where a parser would find fifty errors."""
    if (kind := kind_of(source)) != "Tiger" and kind not in kinds:
        message = f"{source.name} holds {kind}, not Tiger; it is for {_TAKERS[kind]}"
        raise refusal("file", message)
    if kind != "Tiger" and len(source.data) > MAX_SOURCE_BYTES:
        limit = f"the limit is {MAX_SOURCE_BYTES >> 20} MiB"
        raise refusal("limit", f"{source.name} is too large: {limit}")
    return kind


def read_program(path: str) -> Source:
    """For a command that takes only Tiger."""
    require(source := read_argument(path))
    return source


def run_trees(compilation: Compilation, explains: bool) -> int:
    from tiger.evaluator.world import World
    from tiger.student.machine import Machine
    from tiger.student.reader import read_tree

    table = compilation.dialect.machine
    machine = Machine(read_tree(compilation.source, table), World.of_this_process(), table)
    status = machine.run()
    streams.say(machine.explanation if explains else "", end="")
    return status


def run_assembly(compilation: Compilation, target: str | None) -> int:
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
