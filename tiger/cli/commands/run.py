"""Compile a program for this machine and run it. The exit status is the program's."""

from __future__ import annotations

import gc

from tiger.backend import runtime
from tiger.base import host, streams
from tiger.base.files import read_argument
from tiger.cli import arguments as shared
from tiger.cli import warnings
from tiger.cli.outputs import require, run_assembly, run_trees
from tiger.cli.startup import put_off_imports
from tiger.pipeline import Compilation
from tiger.run.running import evaluate_explained, run_and_report


def configure(parser: shared.Parser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the program, a .tree file or a .s file; - is standard input"
    )
    shared.add_language(parser)
    shared.add_optimisation(parser)
    shared.add_libraries(parser)
    parser.add_argument(
        "--engine", choices=("jit", "eval"), default="jit", help="`eval` is the reference evaluator"
    )
    shared.add_backtrace(parser)
    parser.add_argument("--no-cache", action="store_true", help="neither read nor fill the cache")
    parser.add_argument(
        "--profile", action="store_true", help="report where the work was done, and what allocated"
    )
    about = "of a .s file: mips, x86_64, aarch64 or riscv64; default: as its text shows"
    parser.add_argument("--target", dest="machine", metavar="MACHINE", help=about)
    parser.add_argument("--timings", action="store_true", help="print each phase's time")


def main(arguments: shared.Arguments) -> int:
    compilation = Compilation(read_argument(arguments.file), shared.options_from(arguments))
    kind = require(compilation.source, "trees", "assembly")
    if arguments.profile and (kind != "Tiger" or arguments.engine == "eval"):
        what = {"Tiger": "--engine eval", "trees": "a .tree file"}.get(kind, "a .s file")
        raise shared.UsageError(f"--profile counts in compiled code, so it cannot go with {what}")
    if arguments.machine and kind != "assembly":
        raise shared.UsageError("--target is for a .s file; `tiger build` compiles for a machine")
    if kind != "Tiger":
        if kind == "trees":
            status, seconds = run_trees(compilation, explains=arguments.backtrace is not False)
        else:
            status, seconds = run_assembly(compilation, arguments.machine)
        if arguments.timings:
            streams.say(f"processor {seconds * 1000:10.1f} ms")
        return status
    if arguments.engine == "eval":
        if arguments.load:
            raise shared.UsageError("the evaluator cannot call C, so it takes no --load")
        status = _evaluate(compilation, explains=arguments.backtrace is not False)
    else:
        status = _execute(compilation, arguments)
    if arguments.timings:
        streams.say(str(compilation.timings))
    return status


def _execute(compilation: Compilation, arguments: shared.Arguments) -> int:
    put_off_imports()
    from tiger.run.tiers import Run

    runtime.exit_on_interrupt()
    gc.disable()  # the compiler makes little garbage, and the process is about to end
    warn = warnings.warn if warnings.are_wanted() else None
    run = Run(compilation, arguments.load, not (arguments.no_cache or arguments.profile), warn)
    return run_and_report(run, compilation, explains=arguments.backtrace is not False)


def _evaluate(compilation: Compilation, explains: bool) -> int:
    from tiger.evaluator.evaluator import Evaluator
    from tiger.evaluator.world import World

    program = compilation.check()
    warnings.warn(program)
    # To half of what there is, like the heap: better our own error than the kernel's kill.
    host.limit_memory(runtime.memory_limit() // 2)
    with compilation.timings.phase("run"):
        evaluator = Evaluator(World.of_this_process())
        return evaluate_explained(evaluator, program) if explains else evaluator.run(program)
