"""Runs a command that cannot be trusted to end, to stop writing, or to clean up after itself."""

from __future__ import annotations

import os
import selectors
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import IO, Literal

from tiger.base import host

_MARK = "TIGER_TEST_PROCESS"
_POLL_SECONDS = 0.02
_WEIGH_SECONDS = 0.05
_MOST_PATIENCE = 20  # times the limit

_starting: set[Event] = set()  # one for each child that has not yet become its command


@dataclass(frozen=True)
class Limits:
    seconds: float = 10.0
    output_bytes: int = 16 * 2**20  # of each stream
    memory_bytes: int | None = None  # in use by all of its processes, not merely reserved
    is_patient: bool = False  # time spent waiting for a core does not count


@dataclass(frozen=True)
class Finished:
    status: int  # negative for a signal
    stdout: bytes
    stderr: bytes
    stopped: str = ""  # why we ended it, if we did
    seconds: float = 0.0  # of the processor's time
    # What `trials` knows of another compiler's run:
    step: Literal["", "compiler", "program"] = ""  # which one this is, if they are run apart
    refused: bool = False  # the compiler has refused the program, whatever its status
    fault: str = ""  # what it made cannot be run, or has crashed
    log: bytes = b""  # the compiler's standard output, if this is the program's run

    @property
    def has_timed_out(self) -> bool:
        return self.stopped.startswith("timed out")


class MachineError(OSError):
    """This machine is at fault, so the run says nothing about the command."""


def run(
    command: Sequence[str],
    stdin: Path | None,
    limits: Limits,
    cancelled: Event,
    foreign: bool = False,
    folder: str | None = None,
    environment: Mapping[str, str] | None = None,
) -> Finished:
    """Afterwards none of its processes is left. A `foreign` one may even have left its group."""
    family = _Family()
    with open(stdin or os.devnull, "rb") as given, _start():
        process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            cwd=folder,
            env={**(os.environ if environment is None else environment), _MARK: family.mark},
        )
    assert process.stdout
    assert process.stderr
    streams = {process.stdout: bytearray(), process.stderr: bytearray()}
    with process:
        try:
            stopped = _collect(process, streams, limits, cancelled, family)
        finally:
            # On Linux it is not yet reaped, so the group's id is still ours.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            while foreign and family.kill(process.pid):
                pass
        seconds = _reap(process)
    stdout, stderr = map(bytes, streams.values())
    return Finished(process.returncode, stdout, stderr, stopped, seconds)


def _reap(process: subprocess.Popen[bytes], flags: int = 0) -> float:
    """Gives the processor's time that it took, with the children that it waited for."""
    if process.returncode is None and (ended := os.wait4(process.pid, flags))[0]:
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        vars(process)["seconds"] = ended[2].ru_utime + ended[2].ru_stime
    return float(vars(process).get("seconds", 0))


@contextmanager
def _start() -> Iterator[None]:
    _starting.add(started := Event())
    try:
        yield
    finally:
        _starting.remove(started)
        started.set()


def scratch_folder(within: Path | None = None) -> tempfile.TemporaryDirectory[str]:
    """For a command to work in. It may leave things there that cannot be removed."""
    return tempfile.TemporaryDirectory(prefix="tiger-", dir=within, ignore_cleanup_errors=True)


def wait_for_starts() -> None:
    """Call this between writing an executable and running it. A child that another thread is just
    starting may have inherited the open file, and until it lets go the kernel will not run it."""
    for started in _starting.copy():
        started.wait()


def _collect(
    process: subprocess.Popen[bytes],
    streams: dict[IO[bytes], bytearray],
    limits: Limits,
    cancelled: Event,
    family: _Family,
) -> str:
    """Read until the process has ended and its pipes are empty; a child may still hold them."""
    pid = process.pid
    start = weighed = time.monotonic()
    with selectors.PollSelector() as selector, ExitStack() as cleanup:
        for stream, data in streams.items():
            selector.register(stream, selectors.EVENT_READ, data)
        if (ending := host.end_signal(pid)) is not None:  # without it, we just notice the end later
            cleanup.callback(os.close, ending)
            selector.register(ending, selectors.EVENT_READ)
        while not cancelled.is_set():
            if (ended := host.has_ended_unreaped(pid)) is None:
                _reap(process, os.WNOHANG)
                ended = process.returncode is not None
            ready = selector.select(0 if ended else _POLL_SECONDS if selector.get_map() else 0.001)
            if ended and not ready:
                return ""
            for key, _ in ready:
                if key.data is None or not (chunk := os.read(key.fd, 1 << 16)):
                    selector.unregister(key.fileobj)
                    continue
                key.data.extend(chunk)
                if len(key.data) > limits.output_bytes:
                    return f"wrote more than {limits.output_bytes:,} bytes"
            if (now := time.monotonic()) > start + limits.seconds:
                is_excused = limits.is_patient and (
                    family.is_busy(pid, limits.seconds) or host.has_ended_unreaped(pid)
                )
                if not is_excused:
                    return f"timed out after {limits.seconds:g} s"
                if now > start + _MOST_PATIENCE * limits.seconds:
                    raise MachineError("the machine is too busy to time a run")
            if limits.memory_bytes and now > weighed + _WEIGH_SECONDS:
                if family.uses_more_than(limits.memory_bytes, pid):
                    return f"used more than {limits.memory_bytes >> 20:,} MiB of memory"
                weighed = now
    return "was cancelled"


class _Family:
    """The processes of a command that is about to start: those in its session, and those that have
    inherited its mark in their environment."""

    def __init__(self) -> None:
        self.mark = os.urandom(12).hex()
        self._older = host.process_ids(if_quick=True)

    def _members(self, leader: int) -> Iterator[int]:
        for pid in host.process_ids() - self._older:
            with suppress(OSError):
                if os.getsid(pid) == leader or host.has_in_its_environment(pid, self.mark.encode()):
                    yield pid

    def kill(self, leader: int) -> bool:
        """Gives whether any but the leader was still alive."""
        found = False
        for pid in self._members(leader):
            with suppress(OSError):
                if pid != leader:
                    os.kill(pid, signal.SIGKILL)
                    found |= host.is_alive(pid)
        return found

    def is_busy(self, leader: int, most_seconds: float) -> bool:
        """It is asked twice, since work may pass from one process to another between looks."""
        return any(host.is_busy(list(self._members(leader)), most_seconds) for _ in range(2))

    def uses_more_than(self, limit: int, leader: int) -> bool:
        """A limit on address space would stop Java, Go and the sanitizers, which reserve far more
        than they touch."""
        return all(size > limit for size in host.sizes_of(list(self._members(leader))))
