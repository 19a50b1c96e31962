"""Type declarations and expressions, and see their values. Each entry runs as native code."""

from __future__ import annotations

from tiger.backend.permission import require_executable_memory
from tiger.cli import arguments as shared
from tiger.tools.repl.loop import interact
from tiger.tools.repl.session import Session


def configure(parser: shared.Parser) -> None:
    shared.add_language(parser)
    shared.add_optimisation(parser)
    shared.add_libraries(parser)


def main(arguments: shared.Arguments) -> int:
    require_executable_memory()  # or every entry would fail
    return interact(Session(shared.options_from(arguments), arguments.load))
