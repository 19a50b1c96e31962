"""Run a program on the evaluator, and print each step: calls, assignments, and the chunks that are
pushed and popped. What the program prints is shown among the steps."""

from __future__ import annotations

from io import BytesIO

from tiger.base import streams
from tiger.cli import arguments as shared
from tiger.cli.outputs import read_program
from tiger.evaluator.world import World
from tiger.pipeline import Compilation
from tiger.run.running import evaluate_explained
from tiger.tools.views.tracer import Tracer


def configure(parser: shared.Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="the program; - is standard input")
    parser.add_argument(
        "--steps",
        metavar="N",
        type=shared.at_least(1),
        default=1000,
        help="the limit; default: 1000",
    )
    parser.add_argument("--calls", action="store_true", help="show only calls, and their results")
    parser.add_argument("--function", metavar="NAME", help="show only this function's steps")
    shared.add_language(parser)


def main(arguments: shared.Arguments) -> int:
    program = Compilation(read_program(arguments.file), shared.options_from(arguments)).check()
    real = World.of_this_process()
    world = World(real.stdin, BytesIO(), real.stderr)
    tracer = Tracer(world, streams.write, arguments.steps, arguments.calls, arguments.function)
    return evaluate_explained(tracer, program)
