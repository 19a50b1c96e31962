"""Runs a tool, such as the linker, in a scratch folder, and leaves neither of them behind.

Python tidies up after Ctrl-C, which is an exception. SIGTERM would end it at once, so within the
block that is made an exception too, and is sent again afterwards.
"""

from __future__ import annotations

import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from threading import current_thread, main_thread


@contextmanager
def scratch_for_tools() -> Iterator[str]:
    caught: list[int] = []

    def stop(number: int, _: object) -> None:
        if not caught:
            caught.append(number)
            raise KeyboardInterrupt

    numbers = (signal.SIGTERM, signal.SIGHUP) if current_thread() is main_thread() else ()
    ours = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in ours:
            signal.signal(number, stop)
        with tempfile.TemporaryDirectory(prefix="tiger-") as scratch:
            yield scratch
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
        if caught:
            os.kill(os.getpid(), caught[0])


def run_tool(command: Sequence[str], scratch: str) -> tuple[int, str]:
    """Gives its status and its complaints, in English. If we are stopped, all that it began is."""
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env={**os.environ, "LC_ALL": "C", "TMPDIR": scratch},
        process_group=0,
    ) as tool:
        try:
            said = tool.communicate()[1]
        except BaseException:
            with suppress(OSError):
                os.killpg(tool.pid, signal.SIGKILL)
            raise
    return tool.returncode, said.decode(errors="replace").replace(scratch + os.sep, "")
