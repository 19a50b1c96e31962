"""The C runtime as Python sees it: where its files are, and how to run compiled code on it."""

from __future__ import annotations

import ctypes
import os
from _thread import RLock
from functools import cache
from typing import Literal

from tiger.diagnostics import refusal

FOLDER = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "lib")
INCLUDE = os.path.join(FOLDER, "include")
SOURCES = os.path.join(FOLDER, "src")
ARCHIVE = os.path.join(FOLDER, "libtiger.a")

# A process has one heap and one set of buffers, so its programs take turns.
lock = RLock()


class _Capture(ctypes.Structure):
    _fields_ = (
        ("bytes", ctypes.c_void_p),
        ("length", ctypes.c_size_t),
        ("capacity", ctypes.c_size_t),
    )


@cache
def library() -> ctypes.CDLL:
    """Its symbols are made global, for compiled code and for the user's libraries to find."""
    try:
        runtime = ctypes.CDLL(os.path.join(FOLDER, "libtiger.so"), ctypes.RTLD_GLOBAL)
    except OSError as error:
        hint = "the package's build makes it: install with `pip install .`, or run `make`"
        raise refusal("file", f"cannot load the runtime: {error}", hint=hint) from None
    runtime.tiger_execute.argtypes = (ctypes.c_void_p, ctypes.c_void_p, ctypes.c_bool)
    runtime.free.argtypes = (ctypes.c_void_p,)
    return runtime


def execute(entry: int, polls: bool = False) -> int:
    """Run the code at `entry` on the process's own streams. The heap stays until `close_heap`."""
    return int(library().tiger_execute(entry, None, polls))


def execute_captured(entry: int, stdin: bytes) -> tuple[int, bytes, bytes]:
    """Run with streams in memory, and give the status, the output and the errors."""
    streams = (_Capture * 3)()
    streams[0].bytes = ctypes.cast(ctypes.c_char_p(stdin), ctypes.c_void_p)
    streams[0].length = len(stdin)
    with lock:
        try:
            status = library().tiger_execute(entry, streams, False)
            if was_interrupted():
                raise KeyboardInterrupt
            output, errors = [
                ctypes.string_at(each.bytes or 0, each.length) for each in streams[1:]
            ]
            return status, output, errors
        finally:
            close_heap()
            for each in streams[1:]:
                library().free(each.bytes)


def exit_on_interrupt() -> None:
    """From now on Ctrl-C ends the process with status 130, even in the middle of LLVM's work."""
    library().tiger_exit_on_interrupt()


def was_interrupted() -> bool:
    return bool(ctypes.c_int.in_dll(library(), "tiger_interrupted").value)


def ending() -> Literal["failed", "exited", "returned"]:
    """How the latest run ended: by an error or Ctrl-C, by `exit`, or at the program's end."""
    code = ctypes.c_int.in_dll(library(), "tiger_ending").value
    return "returned" if code == 2 else "exited" if code == 1 else "failed"


def is_in_mid_line() -> bool:
    return ctypes.c_bool.in_dll(library(), "tiger_in_mid_line").value


def result_address() -> int:
    """Where a program that was staged with `keep_value` leaves its value."""
    return ctypes.addressof(ctypes.c_uint64.in_dll(library(), "tiger_result"))


def close_heap() -> None:
    library().tiger_heap_close()
