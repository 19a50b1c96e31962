"""Runs a program on unoptimised code at once, and on optimised code if it turns out to be busy.

Code that is not optimised counts its work. A second thread watches the counts, compiles another
*tier* in which whatever was hot is optimised, and has the runtime start the program again on that.
The runtime replays the input and swallows the output already given, so only the time differs.
`objects.py` compiles each tier.

A program that calls C cannot be started again, so it is compiled once, as with an explicit `-O`.
"""

from __future__ import annotations

import ctypes
import fcntl
import os
import time
from _thread import allocate_lock, stack_size, start_new_thread
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from tiger.backend import cache, jit, runtime
from tiger.base import host
from tiger.base.diagnostics import CompileError
from tiger.base.options import Profile
from tiger.pipeline import Compilation
from tiger.run.objects import Objects, unoptimised

if TYPE_CHECKING:
    from tiger.tat.nodes import Program

# Work is in nodes evaluated. Unoptimised code does a few in a nanosecond.
_BUSY = 25_000_000
_BUSY_SECONDS = 0.02  # of a first tier, whose counts leave out the time in the library
_WORK_IN_A_SECOND = 3e9
_HOT_SHARE = 1000  # a spot is hot if it did one part in this many of the work
_MOST_INPUT_BYTES = 256 * 2**20  # that are recorded; then the whole program is optimised
_MOST_PROCESSES = 4  # that compile a first tier
_WATCHING_SECONDS = 0.003
_COMPILER_STACK_BYTES = 64 * 2**20


class Tier:
    """Code in memory, ready to run."""

    def __init__(self, code: cache.Code, primitives: dict[str, int]) -> None:
        self.code = code
        self.work = (ctypes.c_uint64 * code.work_words)()  # by spot
        counts = {"tiger_work": ctypes.addressof(self.work)} if self.work else {}
        parts = [f"part.{n}" for n in range(len(code.objects))] if code.is_in_parts else []
        self.loaded = jit.Loaded(code.objects, {**primitives, **counts}, parts)
        self.entry = self.loaded.entry
        self.profile = Profile(*code.profiles[-1]) if code.profiles else Profile()

    def cold_work(self) -> dict[int, int]:
        """What has been done by the spots that a later tier could optimise."""
        hot = self.profile.hot
        return {spot: work for spot, work in enumerate(self.work[:]) if work and spot not in hot}


class Run:
    def __init__(
        self,
        compilation: Compilation,
        libraries: Sequence[str],
        cached: bool,
        warn: Callable[[Program], bool] | None = None,
    ) -> None:
        """`warn` reports the program's warnings, and says whether it has none."""
        self._warn = warn
        self._compilation = compilation
        self._libraries = libraries
        with compilation.timings.phase("load"):
            self._entry = cache.Entry(compilation.source, compilation.options) if cached else None
        self.program: Program | None = None
        self.symbols: dict[str, int] = {}  # that the code needs, other than its primitives
        self.before_starting_again: Callable[[], None] = lambda: None
        self._objects: Objects | None = None  # of the first tier, unless it came from the cache
        self._tiers: list[Tier] = []  # all are kept, since freeing one would wait for LLVM
        self._ending = allocate_lock()  # held over what the end of the process must not cut short
        self._is_over = self._is_vetted = False
        self.seconds = self._compiling_seconds = 0.0  # of the processor's time

    def execute(self) -> int:
        """Run the program on the process's own streams, and give its status."""
        if first := self._from_cache():
            self._vet_again(first.code)
        else:
            first = self.first_tier()
        self._tiers.append(first)
        self.running, began = first, time.process_time()
        status = self._execute(first)
        self.seconds = time.process_time() - began - self._compiling_seconds
        return status

    def _execute(self, first: Tier) -> int:
        with self._compilation.timings.phase("run"):
            if not first.work:
                return runtime.execute(first.entry)
            runtime.begin_tiers(_MOST_INPUT_BYTES)
            self._start_watching()
            status = runtime.execute_in_tiers(first.entry)
        with self._ending:
            self._is_over = True
        return status

    # Compiling

    def _from_cache(self) -> Tier | None:
        with self._compilation.timings.phase("load"):
            code = self._entry and self._entry.load()
            if code and (_may_compile_meanwhile() or not code.work_words):
                symbols = jit.find_symbols(code.primitives, self._libraries)
                return Tier(code, symbols) if len(symbols) == len(code.primitives) else None
        return None

    def _vet_again(self, code: cache.Code) -> None:
        """A warning is repeated on each run, but a program that has none is not checked again."""
        self._is_vetted = code.is_vetted
        if self._warn and not code.is_vetted and self._entry:
            compilation = self._compilation.with_options()
            self._is_vetted = self._warn(compilation.check())
            if self._is_vetted and self._entry.has_imports(compilation.imports):
                self._entry.store(code.replace(is_vetted=True), compilation.imports)

    def first_tier(self) -> Tier:
        from tiger.linking import resolve

        compilation = self._compilation
        self.program = self.program or compilation.check()
        self._is_vetted = bool(self._warn and self._warn(self.program))
        if compilation.options.level is None and _may_compile_meanwhile():
            self._objects = Objects(unoptimised(compilation), self.program)
        if not self._objects or self._objects.residual.primitives:
            self._objects = Objects(compilation, self.program)
        symbols = resolve(self._objects.residual, self._libraries)
        code = self._objects.first(min(host.cores(), _MOST_PROCESSES), in_processes=True)
        return self._load(code, symbols, compilation)

    def later_tier(self, profile: Profile | None) -> Tier | None:
        """With what was hot optimised, or all. None if the files are no longer the same program."""
        compilation = self._compilation.with_options()
        compilation.timings = self._compilation.timings.within(
            f"tier {len(self._tiers) + 1}, compiled while the program ran:"
        )
        if not self.program:
            self.program = compilation.check()
            self._compilation.imports = compilation.imports
            if not self._entry or not self._entry.has_imports(compilation.imports):
                return None
        code = None
        if profile:
            if not self._objects:
                self._objects = Objects(unoptimised(compilation), self.program)
                self._objects.first(1)
            code = self._objects.later(compilation, profile)
        code = code or Objects(compilation, self.program).first(1)
        return None if code.primitives else self._load(code, {}, compilation)

    def _load(self, code: cache.Code, symbols: dict[str, int], compilation: Compilation) -> Tier:
        with compilation.timings.phase("load"):
            code = code.replace(is_vetted=self._is_vetted)
            with self._ending:
                if self._entry and not self._is_over:
                    self._entry.store(code, self._compilation.imports)
            return Tier(code, symbols | self.symbols)

    # The second thread

    def _start_watching(self) -> None:
        usual = stack_size(_COMPILER_STACK_BYTES)
        try:
            start_new_thread(self._watch, ())
        except RuntimeError:
            runtime.settle()
        stack_size(usual)

    def _watch(self) -> None:
        try:
            while self._tiers[-1].work and (better := self._next_tier(self._tiers[-1])):
                self._tiers.append(better)
                with self._ending:
                    self.before_starting_again()
                    if not runtime.start_again(better.entry, is_provisional=bool(better.work)):
                        break
                    self.running, self._compiling_seconds = better, time.thread_time()
                    self._compilation.timings.note(f"started again on tier {len(self._tiers)}")
        except (CompileError, MemoryError):  # the code that is running is right, if slow
            pass
        finally:
            runtime.settle()

    def _next_tier(self, current: Tier) -> Tier | None:
        """Wait until it is time to leave the current tier. None if that time will not come."""
        began, is_unoptimised = _program_seconds(), not current.code.profiles
        while not (need := runtime.need()):
            work = current.cold_work()
            is_late = is_unoptimised and _program_seconds() - began > _BUSY_SECONDS
            if work and (is_late or sum(work.values()) >= _BUSY):
                break
            if self._is_over:
                return None
            time.sleep(_WATCHING_SECONDS)
        work = current.cold_work()
        total = sum(work.values())
        hot = {spot for spot, done in work.items() if done * _HOT_SHARE >= total}
        profile = Profile(current.profile.hot | hot, current.profile.seen.union(work))
        # Unoptimised code needs more stack, and its frames keep dead objects alive, however little
        # work it does. So a program that runs out of anything is optimised as a whole.
        better = self.later_tier(profile if hot and not need else None)
        # Starting again repeats what optimised code has done, so first the rest must cost as much.
        while not (is_unoptimised or runtime.need() or self._is_over):
            slow = sum(current.cold_work().values()) / _WORK_IN_A_SECOND
            if 3 * slow >= _program_seconds() - began:
                break
            time.sleep(_WATCHING_SECONDS)
        return None if self._is_over else better


def _program_seconds() -> float:
    return time.process_time() - time.thread_time()


def _may_compile_meanwhile() -> bool:
    """If a standard stream is closed, a file that the compiler opens would take its place."""
    try:
        stdin, *_ = [fcntl.fcntl(descriptor, fcntl.F_GETFL) for descriptor in range(3)]
    except OSError:
        return False
    can_wait_for_input = stdin & os.O_ACCMODE != os.O_WRONLY
    return can_wait_for_input and host.has_every_address()
