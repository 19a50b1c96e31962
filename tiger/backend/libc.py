"""How a primitive's name can meet one of libc's, and which names libc has on this machine.

The checker has already refused the names that the runtime itself needs: see tat/library.py.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterable, Mapping

from tiger.backend import runtime
from tiger.base import host

# Whoever declares one of these means a function of their own, so libc's is never taken.
NEVER_TAKEN = frozenset({
    "explicit_bzero", "fclose", "fopen", "fscanf", "fwrite", "getenv", "getrlimit", "isatty",
    "madvise", "memchr", "mmap", "mprotect", "mremap", "munmap", "poll", "pthread_kill",
    "pthread_self", "read", "realloc", "signal", "snprintf", "strtol", "sysconf", "write",
    "data_start", "edata", "etext",  # the linker's names for places in an executable
})  # fmt: skip

# libc lets a program replace these, and so would call a primitive in place of its own.
ALLOCATOR = frozenset({"malloc", "calloc", "realloc", "free"})

# Those of NEVER_TAKEN for which a statically linked libc would do the same.
CALLED_WHEN_STATIC = frozenset({"fwrite", "getenv", "memchr", "realloc", "strtol"})

# What runtime/posix.c calls, and what LLVM may for macOS, where we cannot rename a symbol.
CALLED_ON_MACOS = frozenset({
    "bzero", "close", "fcntl", "getpid", "getrlimit", "isatty", "memset_pattern16", "mmap",
    "mprotect", "munmap", "open", "pthread_kill", "pthread_self", "pthread_sigmask", "read",
    "select", "sigaddset", "sigemptyset", "sigsetjmp", "sysconf", "write",
})  # fmt: skip


def address_in(library: ctypes.CDLL, name: str) -> int | None:
    """Asking a library also asks those that it depends on."""
    try:
        return ctypes.cast(library[name], ctypes.c_void_p).value
    except AttributeError:
        return None


def address(name: str) -> int | None:
    return address_in(runtime.library(), name)


def variables(names: Iterable[str]) -> set[str]:
    """Such as `timezone`, which a linker would give to a primitive though it cannot be called."""
    found = {name: location for name in names if (location := address(name))}
    return found.keys() - only_code(found).keys()


def may_not_supply(names: Iterable[str]) -> set[str]:
    wanted = set(names)
    return (wanted & NEVER_TAKEN) | variables(wanted)


def only_code(symbols: Mapping[str, int]) -> dict[str, int]:
    """Those whose addresses can be called. Loading changes the map, so it is not remembered."""
    if not symbols or (stretches := host.executable_addresses()) is None:
        return dict(symbols)
    return {name: at for name, at in symbols.items() if any(at in each for each in stretches)}
