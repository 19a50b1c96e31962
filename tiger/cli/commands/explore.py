"""Write one web page that shows a program's stages side by side, and links their parts.

For a program with errors the page shows those, and the status is the one that `check` gives.
"""

from __future__ import annotations

import os

from tiger.base import streams
from tiger.base.diagnostics import CompileError
from tiger.base.files import refuse_overwriting, write_atomically
from tiger.cli import arguments as shared
from tiger.cli.outputs import read_program
from tiger.pipeline import Compilation
from tiger.tools.views.explorer.data import page_data
from tiger.tools.views.explorer.errors import error_data
from tiger.tools.views.explorer.page import render_page


def configure(parser: shared.Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="the program; - is standard input")
    parser.add_argument("-o", dest="output", metavar="PAGE.html", help="default: NAME.html, here")
    shared.add_registers(parser)
    shared.add_language(parser)
    shared.add_optimisation(parser)
    shared.add_target(parser)


def main(arguments: shared.Arguments) -> int:
    source = read_program(arguments.file)
    compilation = Compilation(source, shared.options_from(arguments))
    name, status = os.path.basename(source.name), 0
    output = arguments.output or os.path.splitext(name)[0].strip("<>") + ".html"
    try:
        tree, program = compilation.parse_and_check()
    except CompileError as error:
        data, status = error_data(compilation, error.diagnostics), error.status
        streams.report(error.diagnostics)
    else:
        data = page_data(compilation, tree, program, arguments.registers)
    refuse_overwriting(output, [arguments.file, *compilation.imports])
    page = render_page(name, data).encode()
    if output == "-":
        streams.write(page)
    else:
        write_atomically(output, page)
    return status
