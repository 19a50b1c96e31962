"""What the tests share."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tiger.base.options import Options
from tiger.base.source import Source
from tiger.pipeline import Compilation

ROOT = Path(__file__).resolve().parent.parent
ENGINES = ["jit", "native", "eval"]


def run(*command, stdin="", env=None, **options):
    """Gives the status, the output and the errors. No command may show a traceback."""
    done = subprocess.run(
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


def compilation(text, **options):
    return Compilation(Source("test.tig", text.encode()), Options(**options))


def tat(text, **options):
    return compilation(text, **options).check()


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")
