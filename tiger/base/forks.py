"""Makes `fork` wait until no other thread is compiling, so that the child can compile too.

A child has only the thread that forked. A lock that another held stays shut for ever there, and a
compilation holds many: Python's on each module that it imports, llvmlite's, and LLVM's own.
"""

import os
import sys
from _thread import RLock

compiling = RLock()  # the API holds it while it imports, checks or compiles

_held: list[RLock] = []


def _hold(lock: RLock) -> None:
    lock.acquire()
    _held.append(lock)


def _before() -> None:
    _hold(compiling)
    # Freeing a program enters LLVM too, on whichever thread drops it.
    if llvm := getattr(sys.modules.get("llvmlite.binding.ffi"), "lib", None):
        _hold(llvm._lock._lock)


def _after() -> None:
    for lock in [_held.pop() for _ in range(len(_held))]:
        lock.release()


os.register_at_fork(before=_before, after_in_parent=_after, after_in_child=_after)
