"""Links assembly for a 64-bit machine with `runtime.c`, and runs it, here or under qemu."""

from __future__ import annotations

import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tiger.base import host
from tiger.base.conventions import MAIN, Conventions
from tiger.base.diagnostics import CompileError, Diagnostic, refusal
from tiger.base.files import reason
from tiger.base.source import encode
from tiger.student.assembly import tools
from tiger.student.assembly.listing import Listing

_RUNTIME = Path(__file__).with_name("runtime.c")
_DEBIAN = {"x86_64": "amd64", "aarch64": "arm64", "riscv64": "riscv64"}
_MOST_LINES = 12  # of complaints that are about no line


def runtime_flags(table: Conventions) -> list[str]:
    """For a C compiler, to link a program with the runtime. Compilers use absolute addresses."""
    flags = ["-DLIBRARY_LINK=1"] * table.library_link
    flags += ["-DARRAY_IS_LENGTH=1"] * (table.arrays == "length")
    return [*flags, "-no-pie", "-Wa,-L", "-Wl,-z,noexecstack", str(_RUNTIME)]


def run(listing: Listing, machine: str, checks: bool) -> tuple[int, float]:
    purpose, triple = f"running {machine} assembly", f"{machine}-linux-gnu"
    if sys.platform == "linux" and platform.machine() == machine:
        emulator, compiler = [], [tools.find(purpose, "gcc", "gcc", "cc", "clang")]
    else:
        packages = f"gcc-{triple.replace('_', '-')}, with libc6-dev-{_DEBIAN[machine]}-cross"
        compiler = [tools.find(purpose, packages, f"{triple}-gcc"), "-static"]
        emulator = [tools.find(purpose, "qemu-user", f"qemu-{machine}", f"qemu-{machine}-static")]
    try:
        with host.nameless_file(_linked(listing, compiler, checks)) as written:
            os.fchmod(written.fileno(), 0o700)
            executable = open(host.path_of(written.fileno()), "rb")  # noqa: SIM115
    except OSError as error:
        raise refusal("link", f"cannot link {listing.source.name}: {reason(error)}") from None
    command = [*emulator, host.path_of(executable.fileno()), listing.source.name]
    with executable, tools.started(command, [executable]) as child:
        return tools.awaited(child, listing.source)


def _linked(listing: Listing, compiler: list[str], checks: bool) -> bytes:
    if listing.has_own_runtime:
        is_bare = "_start" in listing.labels
        text = listing.text + ("\n.globl _start\n" if is_bare else "\n.globl main\n")
        flags = ["-no-pie", "-Wl,-z,noexecstack", *["-nostartfiles"] * is_bare]
    else:
        text = _joined_to_ours(listing)
        flags = [f"-DLENGTH_BYTES={listing.length_bytes}", f"-DCHECKS={int(checks)}"]
        flags += runtime_flags(listing.table)
    with tempfile.TemporaryDirectory(prefix="tiger-") as scratch:
        program, output = Path(scratch, "program.s"), Path(scratch, "program")
        program.write_bytes(encode(text))
        done = subprocess.run(
            [*compiler, program, *flags, "-o", output],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={**os.environ, "LC_ALL": "C"},
            check=False,
        )
        if done.returncode == 0:
            return output.read_bytes()
    raise _refusal(listing, done.stderr.decode(errors="replace").replace(scratch + os.sep, ""))


def _joined_to_ours(listing: Listing) -> str:
    """Only its start stays global, so that a function called `free` or `main` cannot replace C's.
    Each name that it has for a function of the runtime is made to stand for ours."""
    lines = [re.sub(r"(?m)^([ \t]*)\.globa?l\b[^;\n]*", r"\1", listing.text)]
    lines += [f".set {theirs}, tiger_{ours}" for theirs, ours in listing.calls.items()]
    start = f"tiger_{MAIN}"
    return "\n".join([*lines, f".globl {start}", f".set {start}, {listing.entry}", ""])


def _refusal(listing: Listing, said: str) -> CompileError:
    if complaints := re.findall(r"(?m)^program\.s:(\d+):(?:\d+:)? [Ee]rror: (.*)", said):
        return listing.refused([(int(line), text) for line, text in complaints])
    if labels := re.findall(r"undefined (?:reference to [`']|symbol: )([^\s']+)", said):
        return listing.missing(labels)
    if re.search(r"(\.h: No such file|cannot find S?crt1\.o)", said):
        return refusal("link", "linking needs the C library's headers: install libc6-dev")
    note = "\n".join(said.splitlines()[:_MOST_LINES])
    return CompileError([Diagnostic("link", f"cannot link {listing.source.name}", note=note)])
