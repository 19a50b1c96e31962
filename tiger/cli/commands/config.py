"""Print the flags for a C compiler, as in: cc prog.o $(tiger config --libs) -o prog"""

from __future__ import annotations

from tiger.backend import runtime
from tiger.base import streams
from tiger.cli import arguments as shared


def configure(parser: shared.Parser) -> None:
    parser.add_argument("--cflags", action="store_true", help="to find tiger.h")
    parser.add_argument("--libs", action="store_true", help="to link the runtime")
    parser.add_argument(
        "--runtime", action="store_true", help="to link your own compiler's output with the book's"
    )
    shared.add_dialect(parser)


def main(arguments: shared.Arguments) -> int:
    flags = [f"-I{runtime.INCLUDE}"] if arguments.cflags else []
    flags += [runtime.ARCHIVE, "-pthread"] if arguments.libs else []
    if arguments.runtime:
        from tiger.base.conventions import Conventions
        from tiger.base.courses import find_dialect
        from tiger.student.assembly.native import runtime_flags

        options = shared.options_from(arguments)
        table = find_dialect(options.dialect or options.default_dialect).machine
        flags += runtime_flags(table or Conventions())
    if not flags:
        raise shared.UsageError("ask for --cflags, --libs or both, or for --runtime")
    streams.write(" ".join(flags) + "\n")
    return 0
