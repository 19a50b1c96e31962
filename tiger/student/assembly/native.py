"""Links assembly for a 64-bit machine with `runtime.c`, and runs it, here or under qemu."""

from __future__ import annotations

import os
import platform
import re
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from tiger.backend.elf import Elf
from tiger.base import host
from tiger.base.conventions import MAIN, Conventions
from tiger.base.diagnostics import CompileError, Diagnostic, refusal
from tiger.base.files import reason
from tiger.base.scratch import run_tool, scratch_for_tools
from tiger.base.source import encode
from tiger.student.assembly import tools
from tiger.student.assembly.listing import Listing

_RUNTIME = Path(__file__).with_name("runtime.c")
_DEBIAN = {"x86_64": "amd64", "aarch64": "arm64", "riscv64": "riscv64"}
_TEXT = re.compile(rb"[\t\n\r -~]+\0")
_MOST_LINES = 12  # of complaints that are about no line


def runtime_flags(table: Conventions) -> list[str]:
    """For a C compiler, to link a program with the runtime. Compilers use absolute addresses."""
    settings = {
        "LIBRARY_LINK": 1 if table.library_link else None,
        "ARRAY_IS_LENGTH": 1 if table.arrays == "length" else None,
        "LENGTH_BYTES": table.length_bytes,
    }
    flags = [f"-D{name}={value}" for name, value in settings.items() if value is not None]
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
    is_whole, is_bare, table = listing.has_own_runtime, "_start" in listing.labels, listing.table
    text = listing.text + f"\n.globl {'_start' if is_bare else 'main'}\n"
    with scratch_for_tools() as scratch:

        def made(name: str, *words: str | Path) -> Path:
            path = Path(scratch, name)
            status, said = run_tool([*compiler, *map(str, words), "-o", str(path)], scratch)
            if status:
                raise _refusal(listing, said)
            return path

        (program := Path(scratch, "program.s")).write_bytes(
            encode(text if is_whole else _joined_to_ours(listing))
        )
        code = made("program.o", "-c", "-Wa,-L", program)
        if table.length_bytes is None:
            table = table.replace(length_bytes=_length_bytes(Elf(code.read_bytes()).pieces()))
        flags = [f"-DCHECKS={int(checks)}", *runtime_flags(table)]
        if is_whole:
            flags = ["-no-pie", "-Wl,-z,noexecstack", *(["-nostartfiles"] if is_bare else [])]
        return made("program", code, *flags).read_bytes()


def _length_bytes(pieces: Iterable[bytes]) -> int:
    """Tells the layout of strings from the assembled bytes after each label. A piece counts only
    if it fits just one layout, with nothing but padding after its text."""
    votes = Counter[int]()
    for piece in pieces:
        lengths = {size: int.from_bytes(piece[:size], "little") for size in (4, 8)}
        lengths[0] = piece.find(0) if _TEXT.match(piece) else -1
        ends = {size: size + length for size, length in lengths.items() if length > 0}
        fits = [size for size, end in ends.items() if end <= len(piece) and not any(piece[end:])]
        votes.update(fits if len(fits) == 1 and any(piece[fits[0] :]) else ())
    return 8 if votes[8] > votes[4] else 0 if votes[0] and not votes[4] else 4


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
