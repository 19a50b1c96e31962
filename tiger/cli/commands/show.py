"""Print one stage of a program's compilation. It shows even if a later stage would fail."""

from __future__ import annotations

from tiger.base import streams
from tiger.base.files import read_argument
from tiger.cli import arguments as shared
from tiger.cli.outputs import require
from tiger.pipeline import Compilation
from tiger.tools.views.show import ALL_STAGES, BOOK_STAGES, show


def configure(parser: shared.Parser) -> None:
    parser.epilog = "stages:\n" + "\n".join(
        f"  {name:<14}{about}" for name, (about, _) in ALL_STAGES.items()
    )
    add = parser.add_argument
    add("stage", metavar="STAGE", choices=ALL_STAGES, help="one of those below")
    add(
        "file",
        metavar="FILE",
        help="the program, or for a chapter a .tree file; - is standard input",
    )
    forms, about = ("text", "json", "dot", "assem"), "dot is for Graphviz, and assem for `check`"
    add("--format", choices=forms, default="text", help=about)
    add("--function", metavar="NAME", help="for a chapter: only this one")
    shared.add_registers(parser)
    add("--steps", action="store_true", help="tell how liveness and the allocator get there")
    shared.add_language(parser)
    shared.add_optimisation(parser)
    shared.add_target(parser)


def main(arguments: shared.Arguments) -> int:
    stage, formats = arguments.stage, ALL_STAGES[arguments.stage][1]
    if arguments.format not in formats:
        raise shared.UsageError(f"`{stage}` comes only as {' or '.join(formats)}")
    compilation = Compilation(read_argument(arguments.file), shared.options_from(arguments))
    if stage in BOOK_STAGES:
        _show_chapter(compilation, arguments)
    elif arguments.function is not None or arguments.registers or arguments.steps:
        raise shared.UsageError(
            f"--function, --registers and --steps are for {', '.join(BOOK_STAGES)}"
        )
    else:
        require(compilation.source)
        show(stage, arguments.format, compilation, streams.write)
    return 0


def _show_chapter(compilation: Compilation, arguments: shared.Arguments) -> None:
    from tiger.book.allocation import ALL_REGISTERS
    from tiger.book.backend import Backend, require_covered
    from tiger.book.views import view
    from tiger.student.binding import require_our_machine
    from tiger.student.reader import read_tree

    stage, form, warnings = arguments.stage, arguments.format, list[str]()
    if (target := arguments.target or arguments.cpu) and not target.startswith("mips"):
        message = (
            f"the book's back end is for MIPS alone, so `{stage}` cannot be shown for {target}"
        )
        raise shared.UsageError(f"{message}; `show asm` can")
    source, count = compilation.source, arguments.registers or ALL_REGISTERS
    if require(source, "trees") == "trees":
        fragments = read_tree(source, machine := compilation.dialect.machine)
        if stage not in ("frames", "tree", "canon"):
            require_our_machine(fragments, machine)
        backend = Backend(fragments, count)
    else:
        require_covered(compilation)
        backend = Backend(compilation.check(), count)
    text = view(stage, form, backend, arguments.function, arguments.steps, warnings.append)
    streams.write(text + "\n")
    for warning in warnings:  # after the listing, which would scroll them out of sight
        streams.say(f"tiger: warning: {warning}")
