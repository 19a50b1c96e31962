"""The names by which courses call programs, their input and their expected output.

Letter case never hides a file. `NAME.out` and `NAME.in` come before every other name, so that
adding a name here cannot change which file a suite already uses.
"""

from __future__ import annotations

import os
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from tiger.base.diagnostics import refusal

PROGRAMS = (".tig", ".tiger")
INPUTS = (".in", ".input", ".stdin", ".in.txt")
OUTPUTS = (
    *(".out", ".expected", ".ref", ".exp", ".expect", ".output", ".stdout", ".ans", ".golden"),
    *(".result", ".expected-out", ".expected_output", ".out.txt", ".expected.txt"),
)
# How an executable starts: on Linux, and on macOS.
MACHINE_CODE = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe")

_LONG_LISTING = 100  # names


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
            # Reading a pipe would never end.
            if not path.is_fifo() and not (suffixes is OUTPUTS and _is_executable(path)):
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


def variants(folder: Path, program: Path, suffixes: Sequence[str]) -> dict[str, list[Path]]:
    """The files for a program that has several inputs, by what tells them apart. For `a.tig` they
    are `a/one.in`, or `a.one.in`, `a-one.in` or `a_one.in`, unless those are another program's."""
    found: dict[str, list[Path]] = {}
    siblings, start = _listing(program.parent), program.stem.lower()

    def add(name: str, path: Path) -> None:
        if name and not _is_executable(path):
            found.setdefault(name, []).append(path)

    inner = [name for names in _listing(folder / program.stem).values() for name in names]
    programs = _listing(program.parent / program.stem)
    if inner and not any(stem_of(name, PROGRAMS) for name in programs):
        for name in inner:
            add(stem_of(name, suffixes) or "", folder / program.stem / name)
    for name in _listing(folder).starting_with(start):
        stem = (stem_of(name, suffixes) or "").lower()
        ends = [n for n in range(len(start), len(stem) + 1) if stem[n : n + 1] in ".-_"]
        is_anothers = any(stem[:n] + suffix in siblings for n in ends[1:] for suffix in PROGRAMS)
        if len(ends) > 1 and ends[0] == len(start) and not is_anothers:
            add((stem_of(name, suffixes) or "")[len(start) + 1 :], folder / name)
    return found


def _is_executable(path: Path) -> bool:
    """A compiler may well leave one beside its test, as `a.tig.out`."""
    if not os.access(path, os.R_OK) or not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(4) in MACHINE_CODE


class _Listing(dict[str, list[str]]):
    """The names of a folder's files, by their lower case, in order."""

    def __init__(self, names: Iterable[str] = (), changed: int = 0) -> None:
        for name in sorted(names):
            self.setdefault(name.lower(), []).append(name)
        self._keys = sorted(self)
        self.changed, self.uses = changed, 0

    def starting_with(self, start: str) -> Iterator[str]:
        for n in range(bisect_left(self._keys, start), len(self._keys)):
            if not self._keys[n].startswith(start):
                return
            yield from self[self._keys[n]]


_listings: dict[str, _Listing] = {}


def _listing(folder: Path) -> _Listing:
    """`--update` changes a folder with every test. To read it again each time would take quadratic
    time, so a long listing serves about as many times as it has names."""
    try:
        changed = os.stat(folder).st_mtime_ns
        listing = _listings.get(whole := os.path.abspath(folder))
        may_serve = listing is not None and _LONG_LISTING < len(listing) > listing.uses
        if listing is None or (listing.changed != changed and not may_serve):
            with os.scandir(folder) as entries:
                names = [entry.name for entry in entries if not entry.is_dir()]
            listing = _listings[whole] = _Listing(names, changed)
    except (FileNotFoundError, NotADirectoryError):
        return _Listing()
    listing.uses += 1
    return listing


def is_within(path: str | Path, folder: str | Path) -> bool:
    """Once links are followed. A folder is within itself."""
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
