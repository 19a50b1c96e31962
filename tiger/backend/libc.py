"""How a primitive's name can meet one of libc's, and which names libc has on this machine.

The checker has already refused the names that the runtime itself needs: see tat/library.py.
"""

from __future__ import annotations

import ctypes

from tiger.backend import runtime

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


def address_in(library: ctypes.CDLL, name: str) -> int | None:
    """Asking a library also asks those that it depends on."""
    try:
        return ctypes.cast(library[name], ctypes.c_void_p).value
    except AttributeError:
        return None


def address(name: str) -> int | None:
    return address_in(runtime.library(), name)


def is_variable(name: str) -> bool:
    """Such as `timezone`, which a linker would give to a primitive though it cannot be called."""
    found = address(name)
    return found is not None and not is_code(found)


def may_supply(name: str) -> bool:
    return name not in NEVER_TAKEN and not is_variable(name)


def is_code(location: int) -> bool:
    try:
        with open("/proc/self/maps", "rb") as mappings:
            stretches = [
                line.split()[0].split(b"-") for line in mappings if b"x" in line.split()[1]
            ]
    except OSError:
        return True
    return any(int(start, 16) <= location < int(end, 16) for start, end in stretches)
