"""The C runtime as Python sees it: where its files are, and how to run compiled code on it."""

from __future__ import annotations

import ctypes
import os
from functools import cache
from typing import Literal

from tiger.base.diagnostics import refusal

FOLDER = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "lib")
INCLUDE = os.path.join(FOLDER, "include")
SOURCES = os.path.join(FOLDER, "src")
ARCHIVE = os.path.join(FOLDER, "libtiger.a")


@cache
def library() -> ctypes.CDLL:
    """Its symbols are made global, for compiled code and for the user's libraries to find."""
    try:
        runtime = ctypes.CDLL(os.path.join(FOLDER, "libtiger.so"), ctypes.RTLD_GLOBAL)
    except OSError as error:
        hint = "the package's build makes it: install with `pip install .`, or run `make`"
        raise refusal("file", f"cannot load the runtime: {error}", hint=hint) from None
    runtime.tiger_execute.argtypes = (ctypes.c_void_p, ctypes.c_bool)
    runtime.tiger_start_again.restype = ctypes.c_bool
    runtime.tiger_memory_limit.restype = ctypes.c_size_t
    runtime.tiger_was_interrupted.restype = runtime.tiger_is_in_mid_line.restype = ctypes.c_bool
    return runtime


def execute(entry: int, polls: bool = False) -> int:
    """Run the code at `entry` on the process's own streams, until it ends or Ctrl-C stops it. The
    heap stays for the next run."""
    return int(library().tiger_execute(entry, polls))


def begin_tiers(most_input_bytes: int) -> None:
    library().tiger_begin_tiers(ctypes.c_size_t(most_input_bytes))


def execute_in_tiers(entry: int) -> int:
    """Like `execute`, but until `settle` another thread may `start_again` on other code."""
    return int(library().tiger_execute_in_tiers(ctypes.c_void_p(entry)))


def start_again(entry: int, is_provisional: bool) -> bool:
    """False if the program has ended."""
    return bool(library().tiger_start_again(ctypes.c_void_p(entry), ctypes.c_bool(is_provisional)))


def settle() -> None:
    library().tiger_settle()


def need() -> Literal["room to run", "room for input"] | None:
    """Why a program on provisional code is waiting: it must be started again, or be settled."""
    code = library().tiger_need()
    return "room to run" if code == 1 else "room for input" if code == 2 else None


def memory_limit(root: str = "") -> int:
    """The machine's bytes of memory, or the container's. `root` stands in for `/`."""
    return int(library().tiger_memory_limit(os.fsencode(root)))


def exit_on_interrupt() -> None:
    """From now on Ctrl-C ends the process with status 130, even in the middle of LLVM's work."""
    library().tiger_exit_on_interrupt()


def was_interrupted() -> bool:
    return bool(library().tiger_was_interrupted())


def ending() -> Literal["failed", "exited", "returned"]:
    """How the latest run ended: by an error or Ctrl-C, by `exit`, or at the program's end."""
    code = library().tiger_ending()
    return "returned" if code == 2 else "exited" if code == 1 else "failed"


def is_in_mid_line() -> bool:
    return bool(library().tiger_is_in_mid_line())


def result_address() -> int:
    """Where a program that was staged with `keep_value` leaves its value."""
    return ctypes.addressof(ctypes.c_uint64.in_dll(library(), "tiger_result"))
