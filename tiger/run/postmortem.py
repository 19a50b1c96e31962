"""Says how a program came to a run-time error, or where Ctrl-C found it.

Fast code keeps no record of its calls. But unless it calls C a program is a function of its input,
so it is run again, unseen, on code that does. For Ctrl-C, which cannot be repeated, the code is
compiled again with a table of its lines, in which the address where it stopped is looked up.
"""

from __future__ import annotations

import re
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from tiger.backend import runtime
from tiger.base import host, streams
from tiger.base.diagnostics import CompileError
from tiger.base.excerpts import place_of, quotation
from tiger.base.files import read_source
from tiger.base.limits import DeepRecursion
from tiger.base.source import Span
from tiger.pipeline import Compilation
from tiger.tat import nodes as tat
from tiger.tat.headings import name_of

if TYPE_CHECKING:
    from tiger.run.tiers import Tier

_ADVICE = "  (for the chain of calls, run it again with `--backtrace`)"
_OVERFLOW = "stack overflow"
_STACK_BYTES = 64 * 2**20  # for LLVM

# Of the processor's time, so that a busy machine says the same.
_SECONDS = 1.2
_SECONDS_TO_OVERFLOW = 6  # the whole stack is filled: on less, a sound call might get the blame
_WORTH_OPTIMISING = 0.08


def explain_error(
    compilation: Compilation, program: tat.Program | None, seconds: float, calls_c: bool
) -> None:
    """`seconds` is how long the run took. The error's first line has been written."""
    if not (failure := runtime.failure()):
        return
    with suppress(CompileError, ValueError):  # a file may have changed since
        streams.say(quotation(_span_of(failure, compilation)), end="")
    if program and not _may_be_in_a_call(program, failure.place):
        return
    given = runtime.kept_input()
    overflowed = failure.message.startswith(_OVERFLOW)
    allowed = _SECONDS_TO_OVERFLOW if overflowed else _SECONDS
    if calls_c or given is None or seconds > allowed or not host.has_every_address():
        streams.say(_ADVICE)
        return
    level = int(seconds > _WORTH_OPTIMISING)
    recording = compilation.with_options(backtrace=True, profiling=False, level=level)
    said: list[str] = []

    def run_again() -> None:
        with suppress(Exception), DeepRecursion():  # nothing may hide the program's own error
            said.append(_chain(recording, program or recording.check(), given, failure))

    # The process is about to end, so a thread that takes too long can just be left.
    threading.stack_size(_STACK_BYTES)
    thread = threading.Thread(target=run_again, daemon=True)
    deadline = time.process_time() + 1.5 * allowed
    with suppress(RuntimeError):
        thread.start()
        while thread.is_alive() and time.process_time() < deadline:
            thread.join(0.02)
    streams.say(said[0] if said else _ADVICE + "\n", end="")


def _span_of(failure: runtime.Failure, compilation: Compilation) -> Span:
    name, line, column = failure.place.rsplit(":", 2)
    source = compilation.source
    source = source if place_of(Span(source, 0, 0)) == f"{name}:1:1" else read_source(name)
    start = source.offset(int(line), int(column))
    return Span(source, start, start + int(failure.detail))


def _may_be_in_a_call(program: tat.Program, place: str) -> bool:
    """A library function that is used as a value fails at its name, wherever it is called."""
    pending: list[tat.Node] = [program.body]
    while pending:
        node = pending.pop()
        if place_of(tat.own_span(node)) == place and not isinstance(node, tat.FuncValue):
            return False
        if not isinstance(node, tat.Function | tat.ClassType | tat.FuncValue):
            pending += tat.children(node)
    return True


def _chain(
    recording: Compilation, program: tat.Program, given: bytes, first: runtime.Failure
) -> str:
    from tiger.backend.jobs import run_captured

    if not _may_be_in_a_call(program, first.place):
        return ""
    runtime.close_heap()
    loaded = recording.load(recording.stage(program))
    run_captured(loaded.entry, given)
    if not (second := runtime.failure()):
        return _ADVICE + "\n"
    # Frames differ in size, so any function of the cycle may be the one that overflows.
    is_same = (second.place, second.message) == (first.place, first.message)
    if second.message.startswith(_OVERFLOW):
        if not first.message.startswith(_OVERFLOW):
            return "  (there is no chain of calls: it is too long to record)\n"
        name = first.message.split("`")[1]
        is_same = is_same or bool(re.search(rf"(?m)^  in (\S+[. ])?{name}\b", second.chain))
    return second.chain if is_same else _ADVICE + "\n"


def explain_interruption(compilation: Compilation, tier: Tier, addresses: Sequence[int]) -> None:
    from tiger.backend import lines
    from tiger.backend.elf import Elf
    from tiger.run.objects import compile_again

    landmarks = tier.loaded.exported or {"tiger_main": tier.entry}  # one in each object
    texts, found = [], []
    for number, (name, landmark) in enumerate(landmarks.items()):
        running = Elf(tier.code.objects[number])
        texts.append(running.contents(b".text"))
        offsets = [each - landmark + (running.value_of(name) or 0) for each in addresses]
        found += [(n, number, at) for n, at in enumerate(offsets) if 0 <= at < len(texts[-1])]
    said = "tiger: interrupted\n"
    if found:
        _, number, stopped_at = min(found)  # the innermost
        with suppress(CompileError, IndexError):  # a file may have changed since
            program = compilation.check()
            residual, code = compile_again(tier.code, compilation, program, debug="nodes")
            assert residual.source_map
            mapped = Elf(code.objects[number])
            # Line 0 is for what belongs to no one node.
            rows = [row for row in lines.rows(mapped.contents(b".debug_line")) if row[1]]
            passed = [line for offset, line in rows if offset <= stopped_at]
            if passed and mapped.contents(b".text") == texts[number]:
                said = _interrupted_at(residual.source_map.nodes[passed[-1] - 1], program)
    streams.say(f"\n{said}{_ADVICE}")


def _interrupted_at(node: tat.Node, program: tat.Program) -> str:
    span = tat.own_span(node)
    around = [
        f"  in `{name_of(each)}`\n"
        for each in tat.walk(program.body)
        if isinstance(each, tat.Function | tat.Method)
        and each.span.source is span.source
        and each.span.start <= span.start < each.span.end
    ]
    return f"{place_of(span)}: interrupted\n{quotation(span)}{''.join(around[-1:])}"
