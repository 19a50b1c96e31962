"""Report the errors in programs, without running them."""

from __future__ import annotations

from tiger.base.diagnostics import CompileError
from tiger.base.files import read_argument
from tiger.cli import arguments as shared
from tiger.cli import streams, warnings
from tiger.pipeline import Compilation


def configure(parser: shared.Parser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="a program or a folder; - is standard input"
    )
    shared.add_language(parser)
    shared.add_optimisation(parser)  # no use here, but a script may give all commands one set


def main(arguments: shared.Arguments) -> int:
    options = shared.options_from(arguments)
    statuses: list[int] = []
    for path in shared.files_named(arguments.files):
        try:
            warnings.warn(Compilation(read_argument(path), options).check())
        except CompileError as error:
            if statuses:
                streams.say("")
            streams.report(error.diagnostics)
            statuses.append(error.status)
    return min(statuses, default=0)
