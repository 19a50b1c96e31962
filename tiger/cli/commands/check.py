"""Report the errors in programs, without running them.

It also checks a compiler's trees (.tree), and its live sets and colouring (.assem).
"""

from __future__ import annotations

from tiger.base import streams
from tiger.base.diagnostics import CompileError
from tiger.base.files import read_argument
from tiger.cli import arguments as shared
from tiger.cli import warnings
from tiger.cli.outputs import check_trees, require
from tiger.pipeline import Compilation


def configure(parser: shared.Parser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="a program or a folder; - is standard input"
    )
    parser.add_argument("--json", action="store_true", help="print the errors as one JSON list")
    parser.add_argument("--canonical", action="store_true", help="hold a .tree file to chapter 8")
    shared.add_language(parser)
    shared.add_optimisation(parser)  # no use here, but a script may give all commands one set


def main(arguments: shared.Arguments) -> int:
    options = shared.options_from(arguments)
    statuses: list[int] = []
    found: list[tuple[str, CompileError]] = []
    for path in shared.files_named(arguments.files):
        try:
            _check(Compilation(read_argument(path), options), arguments.canonical)
        except CompileError as error:
            if arguments.json:
                found.append((path, error))
            else:
                if statuses:  # a blank line sets each file's errors apart
                    streams.say("\n", end="")
                streams.report(error.diagnostics)
            statuses.append(error.status)
    if arguments.json:
        from tiger.cli.reports import rows_of, write_json

        write_json([row for path, error in found for row in rows_of(error.diagnostics, path)])
    return min(statuses, default=0)


def _check(compilation: Compilation, canonical: bool) -> None:
    source = compilation.source
    if (kind := require(source, "trees", "instructions")) == "trees":
        check_trees(compilation, canonical)
    elif canonical:
        raise shared.UsageError(f"--canonical is for a .tree file, and {source.name} is {kind}")
    elif kind == "instructions":
        from tiger.student.assem import check_assem

        check_assem(source)
    else:
        warnings.warn(compilation.check())
