"""What the tests share."""

import os
import pty
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import preloaded
import pytest

from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.pipeline import Compilation

ROOT = Path(__file__).resolve().parent.parent
ENGINES = ["jit", "native", "eval"]


def run(*command, stdin="", env=None, **options):
    """Gives the status, the output and the errors. No command may show a traceback.

    `tiger` is forked ready-loaded, unless the test has a say in how its process starts.
    """
    is_plain = command[0] == "tiger" and not env and options.keys() <= {"cwd"}
    done = (preloaded.run if is_plain else subprocess.run)(
        [*map(str, command)],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        env={**os.environ, **(env or {})},
        timeout=240,
        **options,
    )
    output, errors = [text.decode(errors="replace") for text in (done.stdout, done.stderr)]
    assert "Traceback" not in errors
    assert "internal error" not in errors
    return done.returncode, output, errors


def tiger(*words, **options):
    return run("tiger", *words, **options)


def at_a_terminal(*words):
    """Runs `tiger` with a terminal for standard error. Gives the status, and what that shows."""
    ours, theirs = pty.openpty()
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": theirs}
    with subprocess.Popen(["tiger", *words], env={**os.environ, "NO_COLOR": "1"}, **streams) as run:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # which is how a terminal ends
            while more := os.read(ours, 4096):
                shown += more
    os.close(ours)
    return run.returncode, shown.decode().replace("\r\n", "\n")


def compilation(text, **options):
    return Compilation(Source("test.tig", text.encode()), Options(**options))


def tat(text, **options):
    return compilation(text, **options).check()


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


def steps_of(work):
    """Lines of Python run, which unlike time are the same on every machine."""
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    sys.settrace(trace)
    try:
        with DeepRecursion():
            work()
    finally:
        sys.settrace(None)
    return count
