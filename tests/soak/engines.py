"""The ways to run a program. Each takes a `Trial`, and raises `Fault` unless all goes as expected.

They are called in a worker, whose current folder holds the program.
"""

import fcntl
import os
import re
import shutil
import subprocess
import threading
import time
from contextlib import chdir
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import thresholds
import workers
from draws import Draw
from workers import CompilerFault, Fault, Result

import tiger
from tiger.backend import runtime
from tiger.base.diagnostics import CompileError
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.book.allocation import ALL_REGISTERS
from tiger.book.backend import Backend
from tiger.book.canon import violations
from tiger.book.views import view
from tiger.cli import arguments
from tiger.cli.commands import repl as repl_command
from tiger.cli.main import main
from tiger.evaluator.world import World
from tiger.pipeline import Compilation
from tiger.run.tiers import Run
from tiger.student.machine import Machine
from tiger.student.reader import read_tree
from tiger.tools.repl.session import Entry, Session

NAME = "generated.tig"

_SHRUNK = ("-O2", "-fPIC", "-DTIGER_SHRUNK")
_EXCERPT = re.compile(rb"(?m)^ *\d* \|.*\n")  # of the source, which the REPL sees only parts of
_MOST_LATER_TIERS = 2
_QUIET_SECONDS = 0.03  # with no tier being compiled, after which none is expected


@dataclass(frozen=True)
class Trial:
    text: str
    expected: Result
    draw: Draw = field(default_factory=Draw)
    chain: bytes = b""  # the calls that led to its error, if it has one
    seconds: int = 60  # of the processor's time, for one command

    @property
    def source(self):
        return Source(NAME, self.text.encode())

    def require(self, result, with_chain=False):
        expected = self.expected._replace(errors=self.expected.errors + self.chain * with_chain)
        errors = result.errors.partition(b"\nProfile of ")[0]
        result = result._replace(errors=_EXCERPT.sub(b"", errors))
        if result.errors.startswith(NAME.encode()) and b": error: " in result.errors:
            raise CompilerFault(result.errors[:300].decode(errors="replace"))
        if audited := re.search(rb".*: internal error: .*", result.errors):
            raise Fault(audited[0].decode())
        parts = zip(Result._fields, result, expected, strict=True)
        if wrong := [name for name, ours, theirs in parts if ours != theirs]:
            raise Fault(f"wrong {', '.join(wrong)}")

    def in_a_child(self, work, **constants):
        """Do the work with those of the settings that no flag gives."""
        draw = self.draw
        library = workers.runtime_folder(None, _SHRUNK) if draw.shrunk_runtime else runtime.FOLDER

        def with_settings():
            os.environ.update(draw.environment(), XDG_CACHE_HOME=os.getcwd())
            Options.audit, runtime.FOLDER = draw.audit, str(library)
            thresholds.apply(thresholds.WITH_SHRUNK_RUNTIME if draw.shrunk_runtime else {})
            # An error is explained however long that takes.
            thresholds.apply({**draw.shrunk, "_SECONDS": self.seconds, **constants})
            with DeepRecursion():
                return work()

        return workers.in_a_child(with_settings, self.seconds)

    def command(self, name, *words):
        return self.in_a_child(lambda: main([name, *self.draw.flags(name), *words]))


def attempt(way, trial):
    """Run it that way, in a new folder. Gives what the way has counted, if anything."""
    with TemporaryDirectory() as folder, chdir(folder):
        for name, text in {NAME: trial.text, **trial.draw.files()}.items():
            Path(name).write_text(text, encoding="utf-8")
        return WAYS[way](trial)


def missing_tools(way, draw):
    tools = []
    if way == "build" and draw.target:
        tools = [workers.c_compiler(draw.target), f"qemu-{draw.target}"]
    if way == "book" and any("mips" in stage for stage in draw.book_stages):
        tools = ["spim"]
    return [tool for tool in tools if not shutil.which(tool)]


# In the JIT


def run(trial):
    for _ in range(2 if trial.draw.cache else 1):  # the second run finds what the first stored
        trial.require(trial.command("run", NAME), trial.draw.backtrace is not False)


def evaluate(trial):
    text, chain = trial.expected.errors, trial.chain
    renamed = [each.replace(NAME.encode(), b"<eval>") for each in (text, chain)]
    trial = replace(trial, expected=trial.expected._replace(errors=renamed[0]), chain=renamed[1])
    trial.require(trial.command("eval", trial.text), trial.draw.backtrace is not False)


def api(trial):
    def work():
        program = tiger.compile_file(NAME, **trial.draw.keywords())
        first, second = program.run(), program.run()
        os.write(1, second.stdout if first == second else b"a second run differs")
        os.write(2, second.stderr)
        return second.status

    trial.require(trial.in_a_child(work))


def mapped(trial):
    """The code that `tiger show` lists, in which each instruction is tied to its node."""

    def work():
        compilation = Compilation(trial.source, Options(**trial.draw.keywords()))
        loaded = compilation.load(compilation.stage(compilation.check(), debug="nodes"))
        return runtime.execute(loaded.entry)

    trial.require(trial.in_a_child(work))


def repl(trial):
    """One declaration at a time, and then a few statements at a time."""

    def work():
        parser = arguments.Parser("repl", None)
        repl_command.configure(parser)
        session = Session(arguments.options_from(parser.parse(trial.draw.flags("repl"))), [])
        program, random = Compilation(trial.source, session.options).parse(), Random(trial.text)
        waiting = None  # the start of an entry that is not complete yet
        for node in [*program.declarations, *program.body]:
            waiting = node.span.start if waiting is None else waiting
            is_statement = node.span.start >= program.body[0].span.start
            if is_statement and node is not program.body[-1] and random.random() < 0.7:
                continue
            # It keeps its place in the file, so that an error has the same line and column.
            before = re.sub(".", " ", trial.text[: waiting - 1])
            text = trial.text[waiting : node.span.end]
            text = f"{before}({text})" if is_statement else f"{before} {text}"
            try:
                status, _ = session.run(Entry(Source(NAME, text.encode()), session))
            except CompileError:
                if is_statement:
                    raise
                continue  # it needs a later declaration of its run
            if runtime.ending() != "returned":
                return status
            waiting = None
        return 0

    trial.require(trial.in_a_child(work), with_chain=True)


def tiers(trial):
    """A generated program would end before a later tier was ready. So its output goes to a pipe
    that fills up part of the way through, and it waits there until the tier has changed."""
    trial = replace(trial, draw=replace(trial.draw, level=None))
    flags, is_explained = trial.draw.flags("run"), trial.draw.backtrace is not False

    def work():
        reader = _SlowReader(Random(trial.text).randrange(len(trial.expected.output) or 1))
        status = main(["run", *flags, NAME])
        reader.finish()
        return status

    trial.require(trial.in_a_child(work, _BUSY=1, _WORK_IN_A_SECOND=1), is_explained)
    if trial.draw.cache:  # it now holds the last tier
        trial.require(trial.command("run", NAME), is_explained)
    counts = {"changes of tier": "restart-*", "later tiers that are parts": "part-*"}
    return {trait: len(list(Path().glob(pattern))) for trait, pattern in counts.items()}


class _SlowReader:
    """Takes over standard output, which has `room` bytes until the later tiers have started."""

    def __init__(self, room):
        self._pipe, writer = os.pipe()
        self._padding = max(fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 1) - room, 0)
        os.write(writer, bytes(self._padding))
        self._output = os.dup(1)
        os.dup2(writer, 1)
        os.close(writer)
        self._release_at = float("inf")
        self._thread = threading.Thread(target=self._read)
        self._thread.start()
        self._follow_the_run()

    def _follow_the_run(self):
        begin_tiers, later_tier, start_again = (
            runtime.begin_tiers,
            Run.later_tier,
            runtime.start_again,
        )
        compiled = []

        def beginning(most_input_bytes):
            begin_tiers(most_input_bytes)
            self._release_at = time.monotonic() + _QUIET_SECONDS

        def compiling(run, profile):
            self._release_at = float("inf") if len(compiled) < _MOST_LATER_TIERS else 0
            try:
                tier = later_tier(run, profile)
                if tier and tier.code.profiles:
                    Path(f"part-{len(compiled)}").touch()
                return tier
            except Exception as error:  # the thread would end unnoticed
                os.write(2, f"tiger: internal error: in a later tier: {error!r}".encode())
                raise
            finally:
                compiled.append(profile)
                self._release_at = time.monotonic() + _QUIET_SECONDS

        def starting(entry, is_provisional):
            if has_started := start_again(entry, is_provisional):
                Path(f"restart-{len(compiled)}").touch()
            return has_started

        runtime.begin_tiers, Run.later_tier, runtime.start_again = beginning, compiling, starting

    def _read(self):
        while time.monotonic() < self._release_at and not self._is_finished:
            time.sleep(0.005)
        with open(self._pipe, "rb") as pipe, open(self._output, "wb") as output:
            pipe.read(self._padding)
            shutil.copyfileobj(pipe, output)

    _is_finished = False

    def finish(self):
        self._is_finished = True
        os.dup2(2, 1)  # which closes the pipe
        self._thread.join()


# As an executable


def build(trial):
    draw = trial.draw
    if (built := trial.command("build", "-c", NAME, "-o", "program.o")) != (0, b"", b""):
        raise CompilerFault(built.errors[:300].decode(errors="replace"))
    flags = ("-O2", "-static") if draw.target else workers.SANITIZERS if draw.sanitized else ()
    flags += ("-O2", "-DTIGER_SHRUNK")[bool(flags) :] if draw.shrunk_runtime else ()
    library = workers.runtime_folder(draw.target, flags).glob("*.o") if flags else [runtime.ARCHIVE]
    compiler = [workers.c_compiler(draw.target), *flags]
    workers.run_compiler([*compiler, "program.o", *library, "-pthread", "-o", "program"])
    command = [f"qemu-{draw.target}", "./program"] if draw.target else ["./program"]
    # AddressSanitizer would move locals off the stack, where the collector looks for them.
    settings = {**draw.environment(), "ASAN_OPTIONS": "detect_stack_use_after_return=0"}
    result = workers.in_a_child(
        lambda: os.execvpe(command[0], command, os.environ | settings), trial.seconds
    )
    trial.require(result, with_chain=draw.debug)


# Through the book's back end


def book(trial):
    """Each stage is run from its text. Its errors have no place in the source, so only whether
    there was one is compared."""
    expected = trial.expected._replace(errors=b"some" if trial.expected.errors else b"")
    for stage in trial.draw.book_stages:
        status, output, errors = workers.in_a_child(
            lambda stage=stage: _run_stage(trial, stage), 10 * trial.seconds
        )
        output = output.split(b"exceptions.s\n", 1)[-1]  # after SPIM's banner
        replace(trial, expected=expected).require(Result(status, output, errors and b"some"))


def _run_stage(trial, stage):
    registers = 4 if "4 registers" in stage else ALL_REGISTERS
    with DeepRecursion():
        backend = Backend(Compilation(trial.source, Options()).check(), registers)
        text = view(stage.split()[0], "text", backend, None, steps=False)
    if "mips" in stage:
        Path("p.s").write_text(text)
        room = ["-stext", "4000000", "-ldata", "1000000000", "-lstack", "100000000"]
        return subprocess.run(["spim", *room, "-file", "p.s"]).returncode
    fragments = read_tree(Source("p.tree", text.encode()))
    if stage == "canon" and any(any(violations(each)) for each in fragments.procedures):
        raise ValueError("the trees are not canonical")
    output, errors = BytesIO(), BytesIO()
    status = Machine(fragments, World(BytesIO(), output, errors)).run()
    os.write(1, output.getvalue())
    os.write(2, errors.getvalue())
    return status


WAYS = {
    "run": run,
    "tiers": tiers,
    "build": build,
    "repl": repl,
    "api": api,
    "eval": evaluate,
    "mapped": mapped,
    "book": book,
}
