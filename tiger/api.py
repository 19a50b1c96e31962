"""The Python API. Its public names are the ones that `tiger` exports."""

from __future__ import annotations

import os
from collections.abc import Iterable

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.files import read_source
from tiger.base.forks import compiling
from tiger.base.frozen import Frozen
from tiger.base.options import DIALECT_CHOICES, Options, names_a_dialect
from tiger.base.source import Source, encode
from tiger.pipeline import Compilation

Path = str | os.PathLike[str]


class Result(Frozen):
    """What one run of a program did."""

    status: int
    stdout: bytes
    stderr: bytes


class Program:
    """A program as machine code. Make one with `compile` or `compile_file`."""

    def __init__(self, compilation: Compilation, load: Iterable[Path]) -> None:
        libraries = _paths(load)
        with compiling:
            from tiger.backend.jobs import run_captured

            residual = compilation.stage(compilation.check())
            self._loaded = compilation.load(residual, libraries)
        self._run = run_captured

    def run(self, input: bytes | str = b"") -> Result:
        """Run it afresh, with `input` as its standard input. Neither `exit` nor a run-time error
        raises: both show in the result."""
        return Result(*self._run(self._loaded.entry, _bytes(input)))


def compile(
    source: str | bytes,
    *,
    name: str = "<string>",
    dialect: Path | None = None,
    structural: bool = False,
    include: Iterable[Path] = (),
    level: int | None = None,
    checks: bool = True,
    load: Iterable[Path] = (),
) -> Program:
    """Compile source text, or raise `CompileError`. `name` is its file name in messages."""
    options = _options(dialect, structural, include, level, checks)
    return Program(Compilation(Source(name, _bytes(source)), options), load)


def compile_file(
    path: Path,
    *,
    dialect: Path | None = None,
    structural: bool = False,
    include: Iterable[Path] = (),
    level: int | None = None,
    checks: bool = True,
    load: Iterable[Path] = (),
) -> Program:
    """Compile a file, or raise `CompileError`."""
    options = _options(dialect, structural, include, level, checks)
    return Program(Compilation(read_source(os.fspath(path)), options), load)


def check(
    source: str | bytes,
    *,
    name: str = "<string>",
    dialect: Path | None = None,
    include: Iterable[Path] = (),
) -> list[Diagnostic]:
    """The errors in source text, without loading LLVM. None means that it is a valid program."""
    try:
        with compiling:
            Compilation(Source(name, _bytes(source)), _options(dialect, False, include)).check()
    except CompileError as error:
        return list(error.diagnostics)
    return []


def check_file(
    path: Path, *, dialect: Path | None = None, include: Iterable[Path] = ()
) -> list[Diagnostic]:
    """The errors in a file, one of which may be that it cannot be read."""
    try:
        source = read_source(os.fspath(path))
    except CompileError as error:
        return list(error.diagnostics)
    return check(source.data, name=source.name, dialect=dialect, include=include)


def _bytes(text: str | bytes) -> bytes:
    return encode(text) if isinstance(text, str) else bytes(memoryview(text))


def _paths(paths: Iterable[Path]) -> tuple[str, ...]:
    if isinstance(paths, str):
        raise TypeError(f"expected a list of paths, such as [{paths!r}]")
    return tuple(os.fspath(path) for path in paths)


def _options(
    dialect: Path | None,
    structural: bool,
    include: Iterable[Path],
    level: int | None = None,
    checks: bool = True,
) -> Options:
    dialect = os.fspath(dialect) if isinstance(dialect, os.PathLike) else dialect
    if dialect is not None and not names_a_dialect(str(dialect)):
        raise ValueError(f"dialect must be one of {DIALECT_CHOICES}, not {dialect!r}")
    if level not in (None, 0, 1, 2, 3):
        raise ValueError(f"level must be None or from 0 to 3, not {level!r}")
    return Options(
        dialect, structural=structural, include=_paths(include), level=level, checks=checks
    )
