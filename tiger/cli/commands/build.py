"""Compile a program to an executable that needs only libc, or with -c to an object file.

C files, objects and libraries that follow the program are linked in, to supply its primitives.
"""

from __future__ import annotations

import os

from tiger.base import host, streams
from tiger.base.files import refuse_overwriting, require_readable, write_atomically
from tiger.cli import arguments as shared
from tiger.cli.outputs import read_program
from tiger.pipeline import Compilation

_LINKABLE = (".c", ".o", ".a", ".s", *host.LIBRARY_SUFFIXES)


def configure(parser: shared.Parser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="the program, and any x.c or x.o")
    parser.add_argument(
        "-o", dest="output", metavar="OUT", help="default: the program's name, here"
    )
    parser.add_argument("-c", dest="object_only", action="store_true", help="make an object file")
    parser.add_argument(
        "-g", dest="debug", action="store_true", help="for gdb; implies -O0 unless told otherwise"
    )
    shared.add_language(parser)
    shared.add_optimisation(parser)
    shared.add_target(parser)
    parser.add_argument("--cc", metavar="COMMAND", help="the C compiler; default: $CC, else cc")
    parser.add_argument(
        "-l",
        dest="libraries",
        metavar="NAME",
        action="append",
        default=[],
        help="link a C library, as in -lm",
    )
    parser.add_argument("--timings", action="store_true", help="print each phase's time")


def main(arguments: shared.Arguments) -> int:
    linked = [path for path in arguments.files if path.endswith(_LINKABLE)]
    programs = [path for path in arguments.files if not path.endswith(_LINKABLE)]
    if len(programs) != 1:
        raise shared.UsageError(f"give one Tiger program, and any {' '.join(_LINKABLE)} files")
    if linked and arguments.object_only:
        raise shared.UsageError(f"-c does not link, so it has no use for {linked[0]}")
    options = shared.options_from(arguments).replace(debug=arguments.debug, cpu=arguments.cpu)
    if arguments.debug and arguments.level is None:
        options = options.replace(level=0)
    output = arguments.output or _default_output(programs[0], arguments.object_only)

    compilation = Compilation(read_program(programs[0]), options)
    program = compilation.check()
    residual = compilation.stage(program)
    refuse_overwriting(output, [*arguments.files, *compilation.imports])
    for path in linked:
        require_readable(path)
    if arguments.object_only:
        write_atomically(output, compilation.object_file(program, residual))
    else:
        executable, warnings = compilation.link(
            program, residual, linked, arguments.libraries, arguments.cc
        )
        streams.say(warnings, end="")
        write_atomically(output, executable, executable=True)
    if arguments.timings:
        streams.say(str(compilation.timings))
    return 0


def _default_output(program: str, object_only: bool) -> str:
    stem = os.path.splitext(os.path.basename(program))[0]
    if program == "-":
        return "a.o" if object_only else "a.out"
    return stem + ".o" if object_only else stem
