"""Print one stage of a program's compilation. It shows even if a later stage would fail."""

from __future__ import annotations

from tiger.base.files import read_argument
from tiger.cli import arguments as shared
from tiger.cli import streams
from tiger.pipeline import Compilation
from tiger.teaching.views import STAGES, show


def configure(parser: shared.Parser) -> None:
    parser.epilog = "stages:\n" + "\n".join(
        f"  {name:<10}{about}" for name, (about, _) in STAGES.items()
    )
    parser.add_argument("stage", metavar="STAGE", choices=STAGES, help="one of those below")
    parser.add_argument("file", metavar="FILE", help="the program; - is standard input")
    parser.add_argument(
        "--format", choices=("text", "json", "dot"), default="text", help="dot is for Graphviz"
    )
    shared.add_language(parser)
    shared.add_optimisation(parser)
    shared.add_target(parser)


def main(arguments: shared.Arguments) -> int:
    formats = STAGES[arguments.stage][1]
    if arguments.format not in formats:
        raise shared.UsageError(f"`{arguments.stage}` comes only as {' or '.join(formats)}")
    compilation = Compilation(read_argument(arguments.file), shared.options_from(arguments))
    show(arguments.stage, arguments.format, compilation, streams.write)
    return 0
