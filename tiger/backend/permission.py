"""Asks whether this process may run machine code that it has made itself.

A hardened system may forbid that, as systemd's `MemoryDenyWriteExecute=yes` does. LLVM would then
abort the whole process. So we first try what LLVM is going to do, on a page of our own: map it for
writing, and then make it executable.
"""

from __future__ import annotations

import os

from tiger.backend import runtime
from tiger.base.diagnostics import refusal

_HINT = "make an executable with `tiger build`, or use `--engine eval` with `tiger run` or `test`"


def require_executable_memory() -> None:
    """Raises `CompileError` if there is none to be had. A process can lose the right at any time,
    so the answer is not remembered."""
    if error := -runtime.library().tiger_try_executable_memory():
        message = f"the system refuses executable memory ({os.strerror(error)})"
        raise refusal("link", f"cannot run compiled code: {message}", hint=_HINT)
