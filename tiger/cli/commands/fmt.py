"""Rewrite source files in one layout. Only white space changes.

A file that does not parse is reported and left as it is. For -, the result goes to standard output.
"""

from __future__ import annotations

from tiger.base import streams
from tiger.base.diagnostics import CompileError, refusal
from tiger.base.excerpts import printable
from tiger.base.files import write_atomically
from tiger.cli import arguments as shared
from tiger.cli.outputs import read_program
from tiger.pipeline import Compilation
from tiger.tools.formatter.layout import format_source


def configure(parser: shared.Parser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="a program, a file to import, or a folder"
    )
    parser.add_argument(
        "--check", action="store_true", help="list the files that would change, and exit with 1"
    )
    shared.add_dialect(parser)


def main(arguments: shared.Arguments) -> int:
    options = shared.options_from(arguments)
    statuses = []
    for path in shared.files_named(arguments.files, imports_too=True):
        try:
            statuses.append(
                _format(path, Compilation(read_program(path), options), arguments.check)
            )
        except CompileError as error:
            streams.report(error.diagnostics)
            statuses.append(error.status)
    return min(filter(None, statuses), default=0)


def _format(path: str, compilation: Compilation, only_check: bool) -> int:
    source = compilation.source
    formatted = source.encode_like(compilation.naming_dialects(lambda d: format_source(source, d)))
    if source.encode_like(source.text) != source.data:
        raise refusal("file", f"{path} is not valid UTF-16, so rewriting it would lose bytes")
    if only_check and formatted != source.data:
        streams.write(f"would reformat {printable(source.name)}\n")
        return 1
    if path == "-" and not only_check:
        streams.write(formatted)
    elif formatted != source.data:
        write_atomically(path, formatted)
    return 0
