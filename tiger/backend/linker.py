"""Links an object, the user's C files and the runtime into an executable, with the C compiler."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence

from tiger.backend import runtime
from tiger.backend.targets import Target
from tiger.diagnostics import refusal
from tiger.files import reason

_UNDEFINED = r"undefined (?:reference to [`'‘](\w+)|symbol: (\w+))"  # noqa: RUF001
_MOST_LINES = 12  # of the compiler's own complaints


class LinkError(Exception):
    """The compiler failed. `names` are the symbols that it missed, if that was why."""

    def __init__(self, names: list[str], complaint: str) -> None:
        self.names = names
        self.complaint = complaint


def find_compiler(given: str | None, target: Target) -> list[str]:
    """`given`, or `$CC`, may hold arguments too. It is split into words, and no shell sees it."""
    cross = f"{target.triple.replace('-unknown', '')}-gcc"
    usual = [name for name in ("cc", "gcc", "clang") if shutil.which(name)] or ["cc"]
    command = given or os.environ.get("CC") or (usual[0] if target.is_host else cross)
    try:
        words = [command] if shutil.which(command) else shlex.split(command)
    except ValueError:
        words = []
    if not words or not shutil.which(words[0]):
        hint = "name one with `--cc` or `CC`; `tiger run` and `tiger build -c` need none"
        raise refusal(
            "link", f"linking needs a C compiler, and `{command}` was not found", hint=hint
        )
    return words


def link(
    object_code: bytes,
    inputs: Sequence[str],
    libraries: Sequence[str],
    target: Target,
    compiler: list[str],
    debug: bool,
) -> tuple[bytes, str]:
    """The executable, and any warnings that the compiler gave."""
    library = [runtime.ARCHIVE]
    if not target.is_host:  # the archive is for the host, so build the runtime afresh
        names = sorted(name for name in os.listdir(runtime.SOURCES) if name.endswith(".c"))
        library = [os.path.join(runtime.SOURCES, name) for name in names]
    try:
        with tempfile.TemporaryDirectory(prefix="tiger-") as scratch:
            program, output = os.path.join(scratch, "program.o"), os.path.join(scratch, "program")
            with open(program, "wb") as file:
                file.write(object_code)
            flags = ["-g", "-O0"] if debug else ["-O2"]
            files = [
                program,
                *map(_as_file, inputs),
                *library,
                *[f"-l{name}" for name in libraries if name],
            ]
            command = [*compiler, *flags, "-I", runtime.INCLUDE, *files, "-pthread", "-o", output]
            warnings = _run(command, scratch)
            with open(output, "rb") as file:
                return file.read(), warnings
    except OSError as error:
        raise refusal("link", f"cannot link with `{compiler[0]}`: {reason(error)}") from None


def _as_file(path: str) -> str:
    """Spelt so that the compiler cannot take it for an option or a file of options."""
    return os.path.abspath(path) if path.startswith(("-", "@")) or path.endswith(".so") else path


def _run(command: list[str], scratch: str) -> str:
    done = subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env={**os.environ, "LC_ALL": "C"},
        check=False,
    )
    said = done.stderr.decode(errors="replace").replace(scratch + os.sep, "")
    if done.returncode == 0:
        return said
    complaint = "\n".join(said.splitlines()[:_MOST_LINES]) or f"its status was {done.returncode}"
    raise LinkError([gnu or lld for gnu, lld in re.findall(_UNDEFINED, said)], complaint)
