"""Runs and checks a file of the book's trees. Nothing else makes `run` or `check` load the book."""

from __future__ import annotations

import re

from tiger.base import streams
from tiger.base.diagnostics import CompileError, Diagnostic, in_source_order
from tiger.base.source import Source, Span

# No Tiger program starts with a name and then another, or a number.
_START = r"(?s)(?:\s|/\*.*?\*/|(?:#|//)[^\n]*)*+(?:(?:PROC|STRING)\s+[\w$.]+\s*[(\"]|VERSION\s+\d)"


def holds_trees(source: Source) -> bool:
    if source.name.lower().endswith((".tree", ".tig")):
        return source.name.lower().endswith(".tree")
    return bool(re.match(_START, source.text))


def run_trees(source: Source) -> int:
    from tiger.base.excerpts import quotation
    from tiger.book.machine import Machine
    from tiger.book.reader import read_tree
    from tiger.evaluator.world import World

    machine = Machine(read_tree(source), World.of_this_process())
    status = machine.run()
    streams.say(quotation(machine.stopped_at) if machine.stopped_at else "", end="")
    return status


def check_trees(source: Source, canonical: bool) -> None:
    """Raises `CompileError`."""
    from tiger.book.canon import violations
    from tiger.book.reader import read_tree

    procedures = read_tree(source).procedures
    errors = [
        Diagnostic("type", f"not canonical: {rule}", node.origin)
        for procedure in (procedures if canonical else ())
        for node, rule in violations(procedure)
        if isinstance(node.origin, Span)
    ]
    if errors:
        raise CompileError(in_source_order(errors))
