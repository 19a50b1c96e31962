"""The C runtime as Python sees it: where its files are, and how to run compiled code on it.

The runtime is the library that every compiled program calls, for garbage collection, strings, input
and output. An executable is linked with it. For the JIT, `ctypes` loads it into this process.
"""

from __future__ import annotations

import ctypes
import os
from collections.abc import Callable
from functools import cache
from itertools import takewhile
from typing import Literal, NamedTuple

from tiger.base import host
from tiger.base.diagnostics import refusal

FOLDER = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "lib")
INCLUDE = os.path.join(FOLDER, "include")
SOURCES = os.path.join(FOLDER, "src")
ARCHIVE = os.path.join(FOLDER, "libtiger.a")


@cache
def library() -> ctypes.CDLL:
    """Its symbols are made global, for compiled code and for the user's libraries to find."""
    try:
        runtime = ctypes.CDLL(os.path.join(FOLDER, host.RUNTIME_LIBRARY), ctypes.RTLD_GLOBAL)
    except OSError as error:
        hint = "the package's build makes it: install with `pip install .`, or run `make`"
        raise refusal("file", f"cannot load the runtime: {error}", hint=hint) from None
    runtime.tiger_execute.argtypes = (ctypes.c_void_p, ctypes.c_bool)
    runtime.tiger_start_again.restype = ctypes.c_bool
    runtime.tiger_try_executable_memory.restype = ctypes.c_long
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


# After a failure


class Failure(NamedTuple):
    place: str
    detail: str  # which follows the place
    message: str
    chain: str


def failure() -> Failure | None:
    """The run-time error that ended the latest run."""
    runtime = library()
    texts = runtime.tiger_explained_place, runtime.tiger_error_message, runtime.tiger_chain
    for function in texts:
        function.restype = ctypes.c_void_p
    if not (place := texts[0]()) or was_interrupted():
        return None
    addresses = place, place + len(ctypes.string_at(place)) + 1, texts[1](), texts[2]()
    return Failure(*[os.fsdecode(ctypes.string_at(address)) for address in addresses])


def keep_input(most_bytes: int) -> None:
    library().tiger_keep_input(ctypes.c_size_t(most_bytes))


def kept_input() -> bytes | None:
    """What the latest run read, or None if that was too much to keep."""
    library().tiger_kept_input.restype = ctypes.POINTER(ctypes.c_size_t)
    kept = library().tiger_kept_input()
    return ctypes.string_at(kept[0], kept[1]) if kept else None


def close_heap() -> None:
    library().tiger_heap_close()


def sample_at_ctrl_c() -> Callable[[], list[int]]:
    """Gives a function that gives the addresses of the code that was running, innermost first."""
    if not (unwind := getattr(ctypes.CDLL(None), "backtrace", None)):
        return list
    unwind((ctypes.c_void_p * 1)(), 1)  # the first call loads a library, which a handler must not
    library().tiger_sample_at_ctrl_c.restype = ctypes.POINTER(ctypes.c_size_t)
    addresses = library().tiger_sample_at_ctrl_c(unwind)
    return lambda: list(takewhile(bool, addresses))
