"""Point out likely mistakes in programs. The status is 1 if there are any."""

from __future__ import annotations

from tiger.base import streams
from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.excerpts import printable, render
from tiger.cli import arguments as shared
from tiger.cli.outputs import read_program
from tiger.cli.reports import Row, rows_of, write_json
from tiger.pipeline import Compilation
from tiger.tools.query.lint import Linter, load_rules, queries_of
from tiger.tools.query.reader import QueryError


def configure(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="*", help="a program or a folder; - is standard input")
    add("--rules", metavar="FILE.toml", action="append", default=[], help="add a course's rules")
    add("--disable", metavar="ID", action="append", default=[], help="turn a rule off")
    add("--list", action="store_true", help="list the rules, and stop")
    add("--json", action="store_true", help="print the errors and warnings as one JSON list")
    shared.add_language(parser)


def _warn(doubt: Diagnostic) -> None:
    streams.report([doubt], "warning")


def main(arguments: shared.Arguments) -> int:
    options = shared.options_from(arguments)
    try:
        rules = load_rules(arguments.rules, arguments.disable, _warn)
    except QueryError as error:
        streams.report(error.diagnostics)
        return 1
    for doubt in [warning for query in queries_of(rules) for warning in query.warnings]:
        _warn(doubt)
    if arguments.list:
        streams.write("".join(printable(f"{rule.id:<20} {rule.message}") + "\n" for rule in rules))
        return 0
    if not arguments.files:
        raise shared.UsageError("name the files to look at")
    linter, failures, warned = Linter(rules), [], False
    rows: list[Row] = []
    for path in shared.files_named(arguments.files):
        try:
            program = Compilation(read_program(path), options).check()
        except CompileError as error:
            rows += rows_of(error.diagnostics, path)
            if not arguments.json:
                streams.report(error.diagnostics)
            failures.append(error.status)
            continue
        for warning in linter.warnings(program):
            rows += rows_of([warning], path, "warning")
            if not arguments.json:
                text = render(warning, streams.wants_colour(1), "warning")
                streams.write(f"\n{text}\n" if warned else f"{text}\n")
            warned = True
    if arguments.json:
        write_json(rows)
    return min(failures, default=int(warned))
