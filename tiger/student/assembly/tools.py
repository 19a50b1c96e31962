"""Finds and starts the programs that assembly needs: an assembler, an emulator, and its own."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any

from tiger.base import host, streams
from tiger.base.diagnostics import BROKEN_PIPE_STATUS, RUNTIME_STATUS, refusal
from tiger.base.excerpts import printable
from tiger.base.files import reason
from tiger.base.source import Source


def find(purpose: str, package: str, *names: str) -> str:
    """The first of those programs that is installed."""
    for name in names:
        if shutil.which(name):
            return name
    raise refusal("link", f"{purpose} needs `{names[0]}`: install the package {package}")


@contextmanager
def started(
    command: Sequence[str], files: Sequence[IO[bytes]] = (), **streams: Any
) -> Iterator[subprocess.Popen[bytes]]:
    """It can open those files by `host.path_of`. It does not outlive the block, or this process."""
    kept = [file.fileno() for file in files]
    try:
        child = subprocess.Popen(command, pass_fds=kept, preexec_fn=host.end_with_parent, **streams)
    except OSError as error:
        raise refusal("link", f"cannot run `{command[0]}`: {reason(error)}") from None
    with child:
        try:
            yield child
        finally:
            child.kill()


def stopped(source: Source, message: str, place: str = "", hint: str = "") -> int:
    """Reports a run-time error as runtime.c does, and gives its status."""
    lines = [f"{source.name}: runtime error: {message}", place and f"  {place}"]
    streams.say("\n".join(map(printable, filter(None, [*lines, hint and f"  = hint: {hint}"]))))
    return RUNTIME_STATUS


def awaited(child: subprocess.Popen[bytes], source: Source) -> tuple[int, float]:
    """Its status, and the processor's time that it took."""
    try:
        _, ending, used = os.wait4(child.pid, 0)
    except KeyboardInterrupt:  # it may have output still to write
        child.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            child.wait(0.5)
        raise
    child.returncode = os.waitstatus_to_exitcode(ending)
    return _status(child.returncode, source), used.ru_utime + used.ru_stime


def _status(code: int, source: Source) -> int:
    """A program with its own runtime has nothing to catch a crash."""
    if code == -signal.SIGPIPE:
        return BROKEN_PIPE_STATUS
    if code >= 0 or -code in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        return code if code >= 0 else 128 - code
    return stopped(source, f"the program was ended by a signal: {signal.strsignal(-code)}")
