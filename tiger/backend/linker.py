"""Links an object, the user's C files and the runtime into an executable, with the C compiler.

A primitive may share its name with a function of libc's. The program and the user's files then get
the user's definition, while libc, the runtime and other libraries keep libc's.
"""

from __future__ import annotations

import os
import re
import shlex
import shutil
from collections.abc import Collection, Sequence

from tiger.backend import libc, runtime
from tiger.backend.elf import Elf
from tiger.backend.targets import Target
from tiger.base import host
from tiger.base.diagnostics import refusal
from tiger.base.files import reason
from tiger.base.scratch import run_tool, scratch_for_tools

# As GNU's linker, LLVM's and Apple's say it. On macOS a C name starts with `_`.
_UNDEFINED = r"""(?:undefined (?:reference to [`'‘]|symbol: _?)|"_(?=\w+", refer))(\w+)"""  # noqa: RUF001
_FOR_EXECUTABLES = re.compile(r"-Wl,.*|-l.+|-s|-pie|-static-pie|-rdynamic")
_MOST_LINES = 12  # of the compiler's own complaints


class LinkError(Exception):
    """The compiler failed. `names` are the symbols that it missed, if that was why."""

    def __init__(self, names: list[str], complaint: str) -> None:
        self.names = names
        self.complaint = complaint


def find_compiler(given: str | None, target: Target) -> list[str]:
    """`given`, or `$CC`, may hold arguments too. It is split into words, and no shell sees it."""
    command = given or os.environ.get("CC") or _usual_compiler(target)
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


def _usual_compiler(target: Target) -> str:
    if not target.is_host and target.is_macos:
        return "zig cc -target aarch64-macos"
    if not target.is_host:
        return f"{target.triple.replace('-unknown', '')}-gcc"
    return next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")


def link(
    object_code: bytes,
    inputs: Sequence[str],
    libraries: Sequence[str],
    target: Target,
    compiler: list[str],
    debug: bool,
    primitives: Collection[str],
) -> tuple[bytes, str]:
    """The executable, and any warnings that the compiler gave. `primitives` are all that the
    program declares, since the user's files define even those that it never calls."""
    library = [runtime.ARCHIVE]
    if not target.is_host:  # the archive is for the host, so build the runtime afresh
        names = sorted(name for name in os.listdir(runtime.SOURCES) if name.endswith(".c"))
        library = [os.path.join(runtime.SOURCES, name) for name in names]
    try:
        with scratch_for_tools() as scratch:
            program, output = os.path.join(scratch, "program.o"), os.path.join(scratch, "program")
            with open(program, "wb") as file:
                file.write(object_code)
            flags = [*(["-g", "-O0"] if debug else ["-O2"]), "-I", runtime.INCLUDE]
            files, warnings = [program, *map(_as_file, inputs)], ""
            shared = {n for n in primitives if n in libc.NEVER_TAKEN or libc.address(n)}
            if shared and not target.is_macos:  # where libc always keeps its own
                files, warnings = _set_apart(shared, files, [*compiler, *flags], scratch)
            files += [*library, *[f"-l{name}" for name in libraries if name]]
            warnings += _run([*compiler, *flags, *files, "-pthread", "-o", output], scratch)
            with open(output, "rb") as file:
                return file.read(), warnings
    except OSError as error:
        raise refusal("link", f"cannot link with `{compiler[0]}`: {reason(error)}") from None


def _set_apart(
    names: set[str], files: list[str], compiler: list[str], scratch: str
) -> tuple[list[str], str]:
    """Joins the program and the user's files in one object, and renames there those of `names`
    that it defines. Gives the files to link in their place, and any warnings."""
    joined, warnings = files[0], ""
    if len(parts := [path for path in files if not path.endswith(".so")]) > 1:
        joined = os.path.join(scratch, "joined.o")
        command = [word for word in compiler if not _FOR_EXECUTABLES.fullmatch(word)]
        warnings = _run([*command, "-fno-lto", "-r", "-nostdlib", *parts, "-o", joined], scratch)
    code = Elf.at(joined)
    own = names & code.defined()
    supplied = own.union(*[Elf.at(path).defined() for path in files if path.endswith(".so")])
    called = names & Elf.at(files[0]).sought()  # the user's C may be calling libc's
    if missing := sorted(libc.may_not_supply(called - supplied)):
        raise LinkError(missing, "")
    with open(joined, "wb") as file:
        file.write(code.renaming({name: f"tiger_own_{name}" for name in own}))
    return [joined, *[path for path in files if path.endswith((".a", ".so"))]], warnings


def replaced_in_libc(primitives: Collection[str], inputs: Sequence[str]) -> set[str]:
    """Those that libc would take from a shared library among `inputs`, which we cannot rename."""
    defined = [Elf.at(path).defined() for path in inputs if path.endswith(".so")]
    names = {name for name in primitives if any(name in each for each in defined)}
    return (names & libc.ALLOCATOR) | libc.variables(names)


def _as_file(path: str) -> str:
    """Spelt so that the compiler cannot take it for an option or a file of options."""
    is_library = path.endswith(host.LIBRARY_SUFFIXES)
    return os.path.abspath(path) if path.startswith(("-", "@")) or is_library else path


def _run(command: list[str], scratch: str) -> str:
    status, said = run_tool(command, scratch)
    if status == 0:
        return said
    complaint = "\n".join(said.splitlines()[:_MOST_LINES]) or f"its status was {status}"
    raise LinkError(re.findall(_UNDEFINED, said), complaint)
