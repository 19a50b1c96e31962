"""The processes in which programs are compiled and run, and the runtimes that they are run on.

A *worker* has the compiler loaded, and forks a child for each command. So the real command runs,
without the wait for Python and LLVM to start, and a crash or a hang ends that child alone.
"""

import fcntl
import gc
import hashlib
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import thresholds

from tiger.backend import runtime
from tiger.base import host
from tiger.base.diagnostics import BUG_STATUS
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.pipeline import Compilation

MOST_OUTPUT_BYTES = 2**24  # wrong code may print without end
SANITIZERS = ("-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")

observing = nullcontext  # around what each child does; `reach.py` sets it
_runtimes = None  # the folder in which they are built


class Fault(Exception):  # noqa: N818
    """Compiled code crashed, hung or gave a wrong result."""


class CompilerFault(Fault):
    """There was no code to run."""


class Result(NamedTuple):
    status: int
    output: bytes
    errors: bytes


@contextmanager
def pool(jobs, runtimes=None, start=None):
    """Some workers. Those of several pools may share a folder of `runtimes`."""
    with tempfile.TemporaryDirectory() as scratch:
        context, arguments = multiprocessing.get_context("spawn"), (runtimes or scratch,)
        workers = ProcessPoolExecutor(jobs, context, start or start_worker, arguments)
        try:
            yield workers
        finally:
            workers.shutdown(cancel_futures=True)


def start_worker(runtimes):
    """Load all that a command will, except the runtime, since each child chooses its own."""
    global _runtimes
    _runtimes = Path(runtimes)
    thresholds.modules()
    for name in ("main", "commands.run", "commands.build", "commands.repl", "commands.eval"):
        import_module(f"tiger.cli.{name}")
    compilation = Compilation(Source("", b"print(getchar())"), Options())
    compilation.object_code(compilation.stage(compilation.check()))
    gc.freeze()


def in_a_child(work, seconds):
    """What `work` writes to the standard streams, and the status that it gives. The limit is on
    the processor's time, so a busy machine fails nothing."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        if not (child := os.fork()):
            status = BUG_STATUS
            try:
                _confine(output, errors, seconds)
                with observing():
                    status = work()
            except Exception as error:
                os.write(2, f"tiger: internal error: {type(error).__name__}: {error}".encode())
            finally:
                os._exit(status)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        written = [os.pread(file.fileno(), MOST_OUTPUT_BYTES, 0) for file in (output, errors)]
    if -status in (signal.SIGXCPU, signal.SIGALRM):
        raise Fault("timed out")
    if status < 0:
        raise Fault(f"crashed: {signal.strsignal(-status)}")
    if written[1].startswith(b"tiger: internal error"):
        raise CompilerFault(written[1][:300].decode(errors="replace"))
    return Result(status, *written)


def _confine(output, errors, seconds):
    for descriptor, file in enumerate([open(os.devnull), output, errors]):  # noqa: SIM115
        os.dup2(file.fileno(), descriptor)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_OUTPUT_BYTES, MOST_OUTPUT_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
    signal.alarm(20 * seconds)  # for a hang that only waits
    sys.dont_write_bytecode = True


def c_compiler(architecture):
    return f"{architecture}-linux-gnu-gcc" if architecture else "cc"


def runtime_folder(architecture, flags):
    """Holds the runtime's objects, as built with those flags; and for the JIT, a library."""
    sources = sorted(Path(runtime.SOURCES).iterdir())
    key = repr((architecture, flags, [path.read_bytes() for path in sources]))
    folder = _runtimes / hashlib.sha256(key.encode()).hexdigest()
    folder.mkdir(exist_ok=True)
    with open(folder / "lock", "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built").exists():
            compiler = [c_compiler(architecture), *flags]
            run_compiler([*compiler, "-c", *[p for p in sources if p.suffix == ".c"]], folder)
            if "-fPIC" in flags:
                shared = [p for p in folder.glob("*.o") if p.stem not in ("main", "run")]
                linking = [*host.building_flags()[1], "-o", host.RUNTIME_LIBRARY]
                run_compiler([*compiler, *shared, *linking], folder)
            (folder / "built").touch()
    return folder


def run_compiler(command, folder=None):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise CompilerFault(f"{command[0]} failed: {done.stderr[:300]}")
