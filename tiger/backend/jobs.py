"""Runs compiled code for the Python API: with streams in memory, and as a guest in the process.

No signal's action is changed. Python runs its handlers on the main thread, and only between
bytecodes, so that thread leaves the run to another and waits. If a handler raises, the run is
cancelled.
"""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from _thread import allocate_lock, start_new_thread
from collections.abc import Callable

from tiger.backend import runtime

Outcome = tuple[int, bytes, bytes]  # the status, the output and the errors

_WAKING_SECONDS = 0.02  # a signal that another thread receives does not end the main one's wait

_turn = allocate_lock()  # a process has one heap and one set of buffers


class _Buffer(ctypes.Structure):
    _fields_ = (
        ("bytes", ctypes.c_void_p),
        ("length", ctypes.c_size_t),
        ("capacity", ctypes.c_size_t),
    )


class _Job(ctypes.Structure):
    _fields_ = (
        ("program", ctypes.c_void_p),
        ("streams", _Buffer * 3),
        ("process", ctypes.c_long),
        ("thread", ctypes.c_long),
        ("cancelled", ctypes.c_bool),
    )


def run_captured(entry: int, stdin: bytes) -> Outcome:
    """The code at `entry` is no longer running when this returns or raises."""
    job = _Job(entry)
    if threading.get_ident() != threading.main_thread().ident:
        return _run(job, stdin)

    outcomes: list[Outcome | BaseException] = []
    over = allocate_lock()
    over.acquire()

    def work() -> None:
        try:
            outcomes.append(_run(job, stdin))
        except BaseException as error:
            outcomes.append(error)
        over.release()

    # Made ready here, so that no second handler can raise between `finally` and the call.
    cancel, address, process = runtime.library().tiger_cancel, ctypes.byref(job), os.getpid()
    try:
        if not _start(work):
            work()
        while not over.acquire(timeout=_WAKING_SECONDS):
            if os.getpid() != process:
                raise RuntimeError("a signal's handler forked, and the run stayed in the parent")
    finally:
        cancel(address)
    if isinstance(outcomes[0], BaseException):
        raise outcomes[0]
    return outcomes[0]


def _start(work: Callable[[], None]) -> bool:
    """False if Python is shutting down, or has no room for a thread."""
    if sys.is_finalizing():
        return False
    try:
        start_new_thread(work, ())
    except RuntimeError as error:
        if error.__traceback__ and error.__traceback__.tb_next:  # it came from a handler
            raise
        return False
    return True


def _run(job: _Job, stdin: bytes) -> Outcome:
    given, *written = job.streams
    given.bytes, given.length = ctypes.cast(ctypes.c_char_p(stdin), ctypes.c_void_p), len(stdin)
    try:
        with _turn:
            status = runtime.library().tiger_run_job(ctypes.byref(job))
        output, errors = [ctypes.string_at(each.bytes or 0, each.length) for each in written]
        return status, output, errors
    finally:
        for each in written:
            runtime.library().tiger_release(ctypes.byref(each))


def _forget_the_parents_job() -> None:
    global _turn
    if _turn.locked():
        runtime.library().tiger_forget_job()
    _turn = allocate_lock()


os.register_at_fork(after_in_child=_forget_the_parents_job)
