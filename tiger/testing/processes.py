"""Runs a command that cannot be trusted to end, to stop writing, or to clean up after itself."""

from __future__ import annotations

import os
import selectors
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import IO

_MARK = "TIGER_TEST_PROCESS"
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Limits:
    seconds: float = 10.0
    output_bytes: int = 16 * 2**20  # of each stream


@dataclass(frozen=True)
class Finished:
    status: int  # negative for a signal
    stdout: bytes
    stderr: bytes
    stopped: str = ""  # why we ended it, if we did


def run(
    command: Sequence[str],
    stdin: Path | None,
    limits: Limits,
    cancelled: Event,
    foreign: bool = False,
) -> Finished:
    """Afterwards none of its processes is left. A `foreign` one may even have left its group."""
    mark = os.urandom(12).hex()
    with open(stdin or os.devnull, "rb") as given:
        process = subprocess.Popen(
            command,
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            env={**os.environ, _MARK: mark},
        )
    assert process.stdout
    assert process.stderr
    streams = {process.stdout: bytearray(), process.stderr: bytearray()}
    with process:
        try:
            stopped = _collect(process.pid, streams, limits, cancelled)
        finally:
            with suppress(ProcessLookupError):  # not yet reaped, so the group's id is still ours
                os.killpg(process.pid, signal.SIGKILL)
            while foreign and _kill_marked(f"{_MARK}={mark}".encode()):
                pass
    stdout, stderr = map(bytes, streams.values())
    return Finished(process.returncode, stdout, stderr, stopped)


def _collect(
    pid: int, streams: dict[IO[bytes], bytearray], limits: Limits, cancelled: Event
) -> str:
    """Read until the process has ended and its pipes are empty; a child may still hold them."""
    deadline = time.monotonic() + limits.seconds
    with selectors.DefaultSelector() as selector:
        for stream, data in streams.items():
            selector.register(stream, selectors.EVENT_READ, data)
        while not cancelled.is_set():
            ended = os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)
            ready = selector.select(0 if ended else _POLL_SECONDS if selector.get_map() else 0.001)
            if ended and not ready:
                return ""
            for key, _ in ready:
                if chunk := os.read(key.fd, 1 << 16):
                    key.data.extend(chunk)
                else:
                    selector.unregister(key.fileobj)
                if len(key.data) > limits.output_bytes:
                    return f"wrote more than {limits.output_bytes:,} bytes"
            if time.monotonic() > deadline:
                return f"timed out after {limits.seconds:g} s"
    return "was cancelled"


def _kill_marked(mark: bytes) -> bool:
    """Descendants inherit the mark in their environment. Gives whether there were any."""
    found = False
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if mark in (entry / "environ").read_bytes():
                os.kill(int(entry.name), signal.SIGKILL)
                found = True
    return found
