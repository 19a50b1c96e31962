"""Runs a program for a command, and then explains an error or an interruption that ended it."""

from __future__ import annotations

import os
import time
from typing import TYPE_CHECKING

from tiger.backend import runtime
from tiger.base import streams
from tiger.base.diagnostics import INTERRUPTED_STATUS, RUNTIME_STATUS

if TYPE_CHECKING:
    from tiger.evaluator.evaluator import Evaluator
    from tiger.pipeline import Compilation
    from tiger.run.tiers import Run
    from tiger.tat.nodes import Program

_MOST_INPUT_BYTES = 32 * 2**20  # more could not be gone through again in time


def run_and_report(run: Run, compilation: Compilation, explains: bool) -> int:
    profiler = None
    if compilation.options.profiling:
        from tiger.run.profiler import Profiler

        run.program = compilation.check()
        profiler = Profiler(run.program)
        run.symbols, run.before_starting_again = profiler.symbols, profiler.remember
    explains = explains and not compilation.options.backtrace  # such code explains itself
    if explains:
        runtime.keep_input(_MOST_INPUT_BYTES)
    sampled = runtime.sample_at_ctrl_c() if explains and os.isatty(2) else None
    status = run.execute()
    is_interrupted = status == INTERRUPTED_STATUS and runtime.was_interrupted()
    # Now, since an explanation may run the program again.
    profile = f"\n{profiler.finish(is_interrupted)}\n" if profiler else ""
    if status == RUNTIME_STATUS and explains:
        from tiger.run.postmortem import explain_error

        explain_error(compilation, run.program, run.seconds, bool(run.running.code.primitives))
    streams.say(profile, end="")
    if is_interrupted and sampled:  # last, since it is slow, and a second Ctrl-C would end it all
        from tiger.run.postmortem import explain_interruption

        explain_interruption(compilation, run.running, sampled())
    return status


def execute_explained(entry: int, compilation: Compilation, program: Program, calls_c: bool) -> int:
    """For code that is already loaded."""
    runtime.keep_input(_MOST_INPUT_BYTES)
    began = time.process_time()
    status = runtime.execute(entry)
    if status == RUNTIME_STATUS and not compilation.options.backtrace:
        from tiger.run.postmortem import explain_error

        explain_error(compilation, program, time.process_time() - began, calls_c)
    return status


def evaluate_explained(evaluator: Evaluator, program: Program) -> int:
    from tiger.base.excerpts import place_of, quotation
    from tiger.evaluator.chains import chain_text

    status, span = evaluator.run(program), evaluator.stopped_at
    if span and (status == RUNTIME_STATUS or os.isatty(2)):
        heading = f"\n{place_of(span)}: interrupted\n" if status == INTERRUPTED_STATUS else ""
        streams.say(heading + quotation(span) + chain_text(evaluator.unwound), end="")
    return status
