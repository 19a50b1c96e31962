"""Does several jobs at once, each in a copy of this process.

Threads would not do, since Python runs one at a time, and llvmlite lets only one into LLVM.
"""

from __future__ import annotations

import marshal
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO

Job = Callable[[], bytes]


def at_once(jobs: Sequence[Job]) -> list[bytes]:
    """The process must have only one thread. A job that a copy could not do is done here, so that
    any error of its own is raised as usual."""
    first, *others = jobs
    copies = [_start(job) for job in others]
    results = [first()]
    for job, copy in zip(others, copies, strict=True):
        results.append((copy and _finish(*copy)) or job())
    return results


def _start(job: Job) -> tuple[int, IO[bytes]] | None:
    try:
        reader, writer = map(open, os.pipe(), ("rb", "wb"))
    except OSError:
        return None
    with writer:
        with suppress(OSError):
            if child := os.fork():
                return child, reader
            try:
                reader.close()
                marshal.dump(job(), writer)  # so a result that is cut short will not be believed
                writer.flush()
            finally:
                os._exit(0)
        reader.close()
        return None


def _finish(child: int, reader: IO[bytes]) -> bytes | None:
    with reader:
        written = reader.read()
    with suppress(OSError):
        os.waitpid(child, 0)
    with suppress(EOFError):
        return bytes(marshal.loads(written))
    return None
