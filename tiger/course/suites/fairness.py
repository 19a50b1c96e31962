"""Keeps the faults of this machine from becoming another's failures.

A run may time out because others are using the cores, or fail because the disk is full. So a
time-out is tried again alone before it counts, and a full disk is an error of ours.
"""

from __future__ import annotations

import errno
import os
import re
import shlex
import shutil
import signal
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Condition

from tiger.course.suites.processes import Finished, MachineError

_FULL, _NEARLY_FULL = 2**18, 2**28  # in bytes that are free
_NO_ROOM = re.compile(rb"(?i)no space left on device|disk quota exceeded")


class _Turns:
    """Many threads may have a turn together, or one alone. One that waits to be alone is next."""

    def __init__(self) -> None:
        self._changed = Condition()
        self._running = self._waiting_alone = 0

    @contextmanager
    def turn(self, alone: bool) -> Iterator[None]:
        with self._changed:
            self._waiting_alone += alone
            self._changed.wait_for(lambda: not (self._running if alone else self._waiting_alone))
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._waiting_alone -= alone
                self._changed.notify_all()


_turns = _Turns()


def fairly(attempt: Callable[[bool], Finished]) -> Finished:
    """`attempt` is told whether to be patient, as in `Limits`. It may raise `MachineError`."""
    with _turns.turn(alone=False), suppress(MachineError):
        run = attempt(False)
        # When memory runs out, the kernel kills a process that may not be the guilty one.
        if not run.has_timed_out and (run.stopped or run.status != -signal.SIGKILL):
            return run
    with _turns.turn(alone=True):
        return attempt(True)


def prefer_plain_scratch() -> str:
    """A student's script may not quote its paths, and she should not pay for the name of TMPDIR.
    Gives a warning if that is to be passed over."""
    usual = tempfile.gettempdir()
    if shlex.quote(usual) == usual or not os.access("/tmp", os.W_OK):
        return ""
    tempfile.tempdir = os.environ["TMPDIR"] = "/tmp"
    return f"a script might misread the name {usual}, so /tmp is used in place of TMPDIR"


def is_our_fault(error: BaseException) -> bool:
    """Whether it is for lack of room, which may be anybody's doing."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def says_the_disk_is_full(run: Finished) -> bytes:
    """Its words, if it does."""
    found = _NO_ROOM.search(run.stderr) or _NO_ROOM.search(run.stdout)
    return found[0] if found else b""


def require_room(run: Finished, folder: str | None) -> Finished:
    """A compiler that finds no room may tidy up before we look, so its words count too."""
    complaint = says_the_disk_is_full(run)
    for place in {folder or ".", tempfile.gettempdir()}:
        try:
            free, facts = shutil.disk_usage(place).free, os.statvfs(place)
        except OSError:  # the command has removed it
            continue
        is_full = free < (_NEARLY_FULL if complaint else _FULL) and facts.f_blocks
        is_full = is_full or (facts.f_files and not facts.f_favail)
        if is_full and os.access(place, os.W_OK):
            raise MachineError("the disk is full; set TMPDIR to a folder that has room")
    if complaint and b"quota" in complaint:
        raise MachineError("the disk quota is used up; set TMPDIR to a folder that has room")
    return run
