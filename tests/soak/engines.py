"""Runs a program in the JIT or as an executable, on this machine or under qemu.

An engine gives the status, the output and the errors, or raises `Fault`. Neither the compiler nor
compiled code runs in the caller's process, so either may crash or hang.
"""

import multiprocessing
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from random import Random
from threading import Event, Lock, Thread
from unittest.mock import patch

import tiger
from tiger.backend import runtime
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.book.allocation import ALL_REGISTERS
from tiger.book.backend import Backend
from tiger.book.canon import violations
from tiger.book.machine import Machine
from tiger.book.reader import read_tree
from tiger.book.views import view
from tiger.cli.tiers import Run
from tiger.evaluator.world import World
from tiger.pipeline import Compilation
from tiger.staging.specialise import effort
from tiger.testing import processes

NAME = "generated.tig"
HEAP_MB = 512
WORKER_BYTES = 3 * 2**30  # the JIT keeps output in memory, and wrong code may print without end


class Fault(Exception):  # noqa: N818
    """Compiled code crashed, hung or gave a wrong result."""


class CompilerFault(Fault):
    """There was no code to run."""


@dataclass(frozen=True)
class Trial:
    text: str
    structural: bool = False
    checks: bool = True
    stress: int = 0  # collect at every so many allocations
    seconds: float = 30  # for one run

    @property
    def environment(self):
        return {"TIGER_GC_STRESS": str(self.stress), "TIGER_HEAP_MB": str(HEAP_MB)}


class Bench:
    """A process to work in, which is replaced when it dies. Each thread needs its own."""

    def __init__(self, runtimes):
        self.runtimes = runtimes
        self.restarts = 0  # of programs in tiers
        self._process = None

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.discard()

    def call(self, function, *arguments, seconds=300, fault=CompilerFault):
        if not self._process:
            context = multiprocessing.get_context("spawn")
            self._pipe, theirs = context.Pipe()
            self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
            self._process.start()
            theirs.close()
            self._pipe.recv()  # its start does not count against `seconds`
        self._pipe.send((function, arguments))
        if not self._pipe.poll(seconds):
            self.discard()
            raise fault(f"timed out after {seconds:g} s")
        try:
            error, result = self._pipe.recv()
        except EOFError:
            self._process.join()
            raise fault(_crashed(self.discard())) from None
        if error:
            raise fault(error)
        return result

    def discard(self):
        """Ends the process, and gives its status."""
        process, self._process = self._process, None
        if not process:
            return None
        process.kill()
        process.join()
        self._pipe.close()
        return process.exitcode


def _serve(pipe):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_DATA, (WORKER_BYTES, WORKER_BYTES))
    pipe.send(None)
    while True:
        try:
            function, arguments = pipe.recv()
        except EOFError:
            return
        try:
            pipe.send((None, function(*arguments)))
        except Exception as error:
            pipe.send((f"{type(error).__name__}: {str(error)[:300]}", None))


def _crashed(status):
    return f"crashed: {signal.strsignal(-status) if status < 0 else f'status {status}'}"


@dataclass(frozen=True)
class Jit:
    name: str
    level: int

    def run(self, trial, bench):
        bench.call(self._compile, trial)
        return bench.call(self._execute, trial, seconds=trial.seconds, fault=Fault)

    def _compile(self, trial):
        _loaded(trial, self.level)

    def _execute(self, trial):
        os.environ.update(trial.environment)
        result = _loaded(trial, self.level).run()
        return result.status, result.stdout, result.stderr


@lru_cache(maxsize=1)
def _loaded(trial, level):
    options = {"structural": trial.structural, "level": level, "checks": trial.checks}
    return tiger.compile(trial.text, name=NAME, **options)


@dataclass(frozen=True)
class Tiers:
    """Starts on the first tier, and is made to start again on later ones at random moments."""

    name: str

    def run(self, trial, bench):
        bench.call(self._compile, trial)
        result, restarts = bench.call(self._execute, trial, seconds=trial.seconds, fault=Fault)
        bench.restarts += restarts
        return result

    def _compile(self, trial):
        _tiers(trial)

    def _execute(self, trial):
        os.environ.update(trial.environment)
        random, (first, *later) = Random(trial.text), _tiers(trial)
        began = time.perf_counter()
        results, restarts = [_run_in_tiers(first, [])[0]], 0
        usual = time.perf_counter() - began
        # Most programs end within a millisecond, so a moment is often too late.
        while restarts < 3 and len(results) < 12 and len(set(results)) == 1:
            moments = [(tier, random.uniform(0, usual / 2)) for tier in later]
            result, changes = _run_in_tiers(first, moments)
            results.append(result)
            restarts += changes
        if len(set(results)) > 1:
            raise Fault("the result depends on when the tier changes")
        return results[0], restarts


@lru_cache(maxsize=1)
def _tiers(trial):
    """The second has some spots optimised, as a large program's would."""
    options = Options(structural=trial.structural, checks=trial.checks)
    run = Run(Compilation(Source(NAME, trial.text.encode()), options), [], cached=False)
    first, random = run.first_tier(), Random(trial.text)
    hot = frozenset(spot for spot in range(len(first.work)) if random.random() < 0.3)
    with patch.multiple(effort, _SMALL_PROGRAM=random.choice([0, 40]), _FOR_GUESSES=0):
        return first, run.later_tier(hot | {0}), first


def _run_in_tiers(first, switches):
    """Gives the result, and how often the program was really started again."""
    attempts = []

    def switch():
        for tier, seconds in switches:
            time.sleep(seconds)
            attempts.append(runtime.start_again(tier.entry, is_provisional=True))
        runtime.settle()

    with ExitStack() as stack:
        files = [stack.enter_context(tempfile.TemporaryFile()) for _ in range(3)]
        for descriptor, file in enumerate(files):
            stack.callback(os.close, original := os.dup(descriptor))
            stack.callback(os.dup2, original, descriptor)
            os.dup2(file.fileno(), descriptor)
        runtime.begin_tiers(2**20)
        (switcher := Thread(target=switch)).start()
        status = runtime.execute_in_tiers(first.entry)
        switcher.join()
        runtime.library().tiger_heap_close()
        output, errors = [os.pread(file.fileno(), 2**24, 0) for file in files[1:]]
    return (status, output, errors), sum(attempts)


@dataclass(frozen=True)
class Executable:
    """Built at the default level, for the baseline CPU."""

    name: str
    architecture: str = ""  # if it is not this machine's
    flags: tuple[str, ...] = ()  # with any, the runtime is built afresh

    @property
    def triple(self):
        return f"{self.architecture}-linux-gnu" if self.architecture else None

    @property
    def tools(self):
        """The C compiler, and any emulator."""
        return [f"{self.triple}-gcc", f"qemu-{self.architecture}"] if self.triple else ["cc"]

    def missing(self):
        return [tool for tool in self.tools if not shutil.which(tool)]

    def run(self, trial, bench):
        compiler, *emulator = self.tools
        with tempfile.TemporaryDirectory() as folder:
            code, program = Path(folder, "program.o"), Path(folder, "program")
            code.write_bytes(bench.call(self._object_code, trial))
            library = bench.runtimes.objects(self) if self.flags else [runtime.ARCHIVE]
            _run_compiler([compiler, *self.flags, code, *library, "-pthread", "-o", program])
            # ASan would move locals off the stack, where the collector looks for them.
            settings = {**trial.environment, "ASAN_OPTIONS": "detect_stack_use_after_return=0"}
            command = ["env", *map("=".join, settings.items()), *emulator, str(program)]
            done = processes.run(command, None, processes.Limits(trial.seconds), Event())
        if done.stopped or done.status < 0:
            raise Fault(done.stopped or _crashed(done.status))
        return done.status, done.stdout, done.stderr

    def _object_code(self, trial):
        options = Options(
            structural=trial.structural, checks=trial.checks, target=self.triple, cpu=None
        )
        compilation = Compilation(Source(NAME, trial.text.encode()), options)
        return compilation.object_code(compilation.stage(compilation.check()))


class Runtimes:
    """Builds the runtime once for each kind of executable that asks."""

    def __init__(self, folder):
        self._folder, self._built, self._lock = Path(folder), {}, Lock()

    def objects(self, executable):
        with self._lock:
            if executable not in self._built:
                folder = tempfile.mkdtemp(dir=self._folder)
                sources = sorted(Path(runtime.SOURCES).glob("*.c"))
                _run_compiler([executable.tools[0], *executable.flags, "-c", *sources], cwd=folder)
                self._built[executable] = sorted(Path(folder).glob("*.o"))
            return self._built[executable]


def _run_compiler(command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        raise CompilerFault(f"{command[0]} failed: {done.stderr[:300]}")


@dataclass(frozen=True)
class Book:
    """A stage of the book's back end, run from its text. Its errors have no place in the source,
    so it says only whether there was one."""

    name: str
    stage: str
    registers: int = ALL_REGISTERS

    def run(self, trial, bench):
        text = bench.call(self._text, trial)
        if self.stage != "mips":
            return bench.call(self._interpret, text, seconds=10 * trial.seconds, fault=Fault)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "p.s").write_text(text)
            room = ["-stext", "4000000", "-ldata", "1000000000", "-lstack", "100000000"]
            command = ["spim", *room, "-file", f"{folder}/p.s"]
            done = processes.run(command, None, processes.Limits(10 * trial.seconds), Event())
        if done.stopped:
            raise Fault(done.stopped)
        return done.status, done.stdout.split(b"exceptions.s\n", 1)[1], bool(done.stderr)

    def _text(self, trial):
        program = Compilation(Source(NAME, trial.text.encode()), Options()).check()
        with DeepRecursion():
            return view(self.stage, "text", Backend(program, self.registers), None, steps=False)

    def _interpret(self, text):
        fragments, (output, errors) = (
            read_tree(Source("p.tree", text.encode())),
            (BytesIO(), BytesIO()),
        )
        if self.stage == "canon" and any(any(violations(each)) for each in fragments.procedures):
            raise Fault("it is not canonical")
        status = Machine(fragments, World(BytesIO(), output, errors)).run()
        return status, output.getvalue(), bool(errors.getvalue())


TREES = Book("Tree IR", "tree"), Book("canonical Tree IR", "canon")
SPIM = Book("SPIM, 4 registers", "mips", 4), Book("SPIM, all registers", "mips")
UNOPTIMISED, OPTIMISED = Jit("-O0", 0), Jit("-O3", 3)
TIERS = Tiers("tiers")
HOST = Executable("executable")
SANITIZED = Executable(
    "sanitized", flags=("-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
)
CROSS = (
    Executable("AArch64", "aarch64", ("-O2", "-static")),
    Executable("RISC-V", "riscv64", ("-O2", "-static")),
)
