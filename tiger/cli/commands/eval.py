"""Run an expression and print its value, as in: tiger eval '6 * 7'"""

from __future__ import annotations

import os

from tiger.backend import runtime
from tiger.base import streams
from tiger.base.files import read_argument
from tiger.base.source import Source
from tiger.cli import arguments as shared
from tiger.pipeline import Compilation
from tiger.run.running import execute_explained
from tiger.tat import types
from tiger.tools.repl.values import classes_of, show_value


def configure(parser: shared.Parser) -> None:
    parser.add_argument("expression", metavar="EXPR", help="the expression; - is standard input")
    shared.add_language(parser)
    shared.add_optimisation(parser)
    shared.add_libraries(parser)
    shared.add_backtrace(parser)
    shared.allow_leading_minus(parser)


def main(arguments: shared.Arguments) -> int:
    text = arguments.expression
    source = read_argument(text) if text == "-" else Source("<eval>", os.fsencode(text))
    compilation = Compilation(source, shared.options_from(arguments))
    program = compilation.check().replace(value_is_status=False)
    runtime.exit_on_interrupt()
    residual = compilation.stage(program, keep_value=True)
    loaded = compilation.load(residual, arguments.load)
    if arguments.backtrace is False:
        status = runtime.execute(loaded.entry)
    else:
        status = execute_explained(loaded.entry, compilation, program, bool(residual.primitives))
    if runtime.ending() == "returned" and status == 0 and program.body.type is not types.VOID:
        value = show_value(
            runtime.result_address(), program.body.type, classes_of(residual, loaded)
        )
        streams.write(value + "\n")
    return status
