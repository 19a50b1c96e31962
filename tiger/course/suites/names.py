"""The names by which courses call programs, their input and their expected output.

Letter case never hides a file. `NAME.out` and `NAME.in` come before every other name, so that
adding a name here cannot change which file a suite already uses.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from tiger.base.diagnostics import refusal

PROGRAMS = (".tig", ".tiger")
INPUTS = (".in", ".input", ".stdin", ".in.txt")
OUTPUTS = (
    *(".out", ".expected", ".ref", ".exp", ".expect", ".output", ".stdout", ".ans", ".golden"),
    *(".result", ".expected-out", ".expected_output", ".out.txt", ".expected.txt"),
)


def stem_of(name: str, suffixes: Sequence[str]) -> str | None:
    """`a` for `a.OUT` and for `a.tig.out`; None if it has none of the suffixes, or is hidden."""
    for suffix in suffixes:
        if name[-len(suffix) :].lower() == suffix and not name.startswith("."):
            stem = name[: -len(suffix)]
            return stem if suffix in PROGRAMS else stem_of(stem, PROGRAMS) or stem
    return None


def programs_under(folder: Path) -> Iterator[Path]:
    return files_under(folder, PROGRAMS)


def files_under(
    folder: Path, suffixes: Sequence[str], without: Collection[str] = ()
) -> Iterator[Path]:
    """In order. `without` holds the real paths of folders to stay out of."""

    def fail(error: OSError) -> None:
        raise refusal("file", f"cannot read {error.filename}: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=fail):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and os.path.realpath(Path(parent, name)) not in without
        )
        for path in [Path(parent, name) for name in sorted(files) if stem_of(name, suffixes)]:
            if not path.is_fifo():  # reading it would never end
                yield path


def companions(folder: Path, program: Path, suffixes: Sequence[str]) -> list[Path]:
    """The files in `folder` that are named after the program, the likeliest first."""
    listing, siblings = _listing(folder), _listing(program.parent)

    def is_anothers(name: str) -> bool:
        """`A.out` serves `a.tig`, unless there is an `A.tig`."""
        stem = stem_of(name, suffixes) or ""
        others = [other for s in PROGRAMS for other in siblings.get((stem + s).lower(), ())]
        return stem != program.stem and any(stem_of(other, PROGRAMS) == stem for other in others)

    names = [
        name
        for suffix in suffixes
        for start in (program.stem, program.name)
        for name in listing.get((start + suffix).lower(), ())
        if not is_anothers(name) and not _is_executable(folder / name)
    ]
    # The listing may be older than a file that was only just written under the usual name.
    paths = [folder / name for name in dict.fromkeys([program.stem + suffixes[0], *names])]
    return [path for path in paths if os.path.exists(path) or path.name in names]


def _is_executable(path: Path) -> bool:
    """A compiler may well leave one beside its test, as `a.tig.out`."""
    if not os.access(path, os.X_OK | os.R_OK) or not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"\x7fELF"


def _listing(folder: Path) -> dict[str, list[str]]:
    try:
        return _files_by_lower_case(os.path.abspath(folder), os.stat(folder).st_mtime_ns)
    except (FileNotFoundError, NotADirectoryError):
        return {}


@lru_cache(maxsize=64)
def _files_by_lower_case(folder: str, _changed: int) -> dict[str, list[str]]:
    files: dict[str, list[str]] = {}
    with os.scandir(folder) as entries:
        for name in sorted(entry.name for entry in entries if not entry.is_dir()):
            files.setdefault(name.lower(), []).append(name)
    return files


def is_within(path: str | Path, folder: str | Path) -> bool:
    """Once links are followed. A folder is within itself."""
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
