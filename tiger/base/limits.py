"""How large a program may be, and the room that Python needs to walk one that large.

Since Python 3.11 a call from Python to Python takes no C stack, so a tree walk can recurse as
deep as the recursion limit lets it. That holds only while no C function stands between the
calls: a walk recurses through loops and list comprehensions, never through `map`, `f(*args)`,
or a generator that `tuple`, `join` or `any` consumes.
"""

from __future__ import annotations

import os
import sys
from _thread import RLock, get_ident
from typing import ClassVar

MAX_SOURCE_BYTES = 8 * 1024 * 1024  # a program together with its imports
MAX_NESTING = 25_000  # levels of the tree; each run of declarations in a `let` is one
MAX_STATEMENT_TOKENS = 250_000  # between one `;`, `,` or declaration and the next
MAX_IMPORT_DEPTH = 200
MAX_INDENT = 60  # deeper levels of a printed tree share a margin, so that its text grows linearly

_FRAMES_PER_LEVEL = 32


class DeepRecursion:
    """A `with` block in which Python may recurse through the deepest legal tree."""

    _lock: ClassVar = RLock()  # a signal's handler may come in on a thread that holds it
    _users: ClassVar[list[int]] = []  # the thread of each open block
    _host_limit: ClassVar[int] = 0

    def __init__(self, frames: int = MAX_NESTING * _FRAMES_PER_LEVEL) -> None:
        self._frames = frames

    def __enter__(self) -> None:
        with self._lock:
            if not DeepRecursion._users:
                DeepRecursion._host_limit = sys.getrecursionlimit()
            DeepRecursion._users.append(get_ident())
            sys.setrecursionlimit(max(sys.getrecursionlimit(), self._frames))

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            DeepRecursion._users.remove(get_ident())
            if not DeepRecursion._users:
                sys.setrecursionlimit(DeepRecursion._host_limit)

    @classmethod
    def _forget_other_threads(cls) -> None:
        had_users = bool(cls._users)
        cls._lock = RLock()
        cls._users = [thread for thread in cls._users if thread == get_ident()]
        if had_users and not cls._users:
            sys.setrecursionlimit(cls._host_limit)


if hasattr(os, "register_at_fork"):  # as it is not in a browser
    os.register_at_fork(after_in_child=DeepRecursion._forget_other_threads)
