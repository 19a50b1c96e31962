"""All that the package knows of the operating system that it is on: Linux, or else macOS.

With TIGER_PORTABLE in the environment, Linux takes the other ways too, so that they can be tested.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from io import BufferedRandom

IS_MACOS = sys.platform == "darwin"
IS_LINUX = sys.platform == "linux" and not os.environ.get("TIGER_PORTABLE")  # with its extras

LIBRARY_SUFFIXES = (".so", ".dylib")
RUNTIME_LIBRARY = "libtiger.dylib" if IS_MACOS else "libtiger.so"
# What makes a shared library's calls to its own functions go to those. macOS always does.
BIND_TO_ITSELF = getattr(os, "RTLD_DEEPBIND", None)


def building_flags() -> tuple[list[str], list[str], str]:
    """Of the runtime: to compile it, to link it as a shared library, and for `ar`."""
    if IS_MACOS:
        return [], ["-dynamiclib", "-Wl,-install_name,@rpath/libtiger.dylib"], "rcs"
    compiling = ["-fno-semantic-interposition"]
    if not IS_LINUX:
        compiling.append("-DTIGER_PORTABLE")
    return compiling, ["-shared", "-pthread", "-Wl,-Bsymbolic"], "rcsD"


# This process


def cores() -> int:
    return len(os.sched_getaffinity(0)) if IS_LINUX else os.cpu_count() or 1


def nameless_file(data: bytes) -> BufferedRandom:
    """It goes when it is closed, however the process ends. On Linux it can be executed."""
    import tempfile

    file = open(os.memfd_create("tiger"), "w+b") if IS_LINUX else tempfile.TemporaryFile()  # noqa: SIM115
    file.write(data)
    file.seek(0)
    return file


def limit_memory(most_bytes: int) -> None:
    """macOS refuses such a limit, or ignores it."""
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    if IS_LINUX and (soft == resource.RLIM_INFINITY or soft > most_bytes):
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, hard))


def has_every_address() -> bool:
    """Under `ulimit -v` the heap takes nearly all that there are, and LLVM would find none."""
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY


def executable_addresses() -> list[range] | None:
    """None if there is no telling."""
    with suppress(OSError):
        rows = map(bytes.split, _read("self", "maps").splitlines())
        extents = [extent.split(b"-") for extent, access, *_ in rows if b"x" in access]
        return [range(int(start, 16), int(end, 16)) for start, end in extents]
    return None


def path_of(descriptor: int) -> str:
    """To open a file that has no name. It may share its position with the descriptor."""
    return f"/proc/self/fd/{descriptor}" if IS_LINUX else f"/dev/fd/{descriptor}"


# Other processes


def end_with_parent() -> None:
    """For a child, before it becomes its command. Only Linux can promise this."""
    import ctypes
    import signal

    if IS_LINUX:
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG


def end_signal(pid: int) -> int | None:
    """A descriptor that becomes readable when the process ends."""
    with suppress(OSError, AttributeError):
        return os.pidfd_open(pid) if IS_LINUX else None
    return None


def has_ended_unreaped(pid: int) -> bool | None:
    """None if the only way to ask is to reap it."""
    if not IS_LINUX:
        return None
    return bool(os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT))


def process_ids(if_quick: bool = False) -> set[int]:
    if not IS_LINUX:
        return set() if if_quick else {int(word) for word in _ps("-A", "-o", "pid=")}
    with suppress(OSError):
        return set(map(int, filter(str.isdigit, os.listdir("/proc"))))
    return set()


def has_in_its_environment(pid: int, text: bytes) -> bool:
    return IS_LINUX and text in _read(pid, "environ")


def is_alive(pid: int) -> bool:
    if IS_LINUX:
        return bool(_read(pid, "cmdline"))  # which the dead no longer have
    return any(state[:1] != b"Z" for state in _ps("-p", str(pid), "-o", "stat="))


def is_busy(pids: list[int], most_seconds: float) -> bool:
    """Whether one of them is running, or waiting for a core or a disk, while together they have
    had less than that much of the processor's time."""
    states, ticks = set(), 0
    for pid in pids:
        with suppress(OSError):
            fields = _read(pid, "stat").rpartition(b")")[2].split()
            ticks += sum(map(int, fields[11:15]))  # its own, and those of children that have ended
            for thread in os.listdir(f"/proc/{pid}/task"):
                states.add(_read(pid, f"task/{thread}/stat").rpartition(b")")[2].split()[0])
    return bool(states & {b"R", b"D"}) and ticks < most_seconds * os.sysconf("SC_CLK_TCK")


def sizes_of(pids: list[int]) -> Iterator[int]:
    """Their bytes of memory: first quickly, though that counts a shared page in each process that
    has it; and then exactly, if that can be had."""
    if not IS_LINUX:
        yield 1024 * sum(map(int, _ps("-p", ",".join(map(str, pids)), "-o", "rss=")))
        return
    yield sum(_size(pid, "status", b"VmRSS") for pid in pids)
    yield sum(_size(pid, "smaps_rollup", b"Pss") or _size(pid, "status", b"VmRSS") for pid in pids)


def _read(process: int | str, name: str) -> bytes:
    if not IS_LINUX:
        raise FileNotFoundError("/proc")
    with open(f"/proc/{process}/{name}", "rb", buffering=0) as file:
        return file.readall()


def _size(pid: int, name: str, field: bytes) -> int:
    with suppress(OSError, IndexError):
        return int(_read(pid, name).partition(b"\n" + field + b":")[2].split()[0]) * 1024
    return 0


def _ps(*words: str) -> list[bytes]:
    import subprocess

    with suppress(OSError):
        return subprocess.run(["ps", *words], capture_output=True, check=False).stdout.split()
    return []
