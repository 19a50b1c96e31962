"""A suite's settings, and finding its cases and their files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tiger.base.diagnostics import refusal
from tiger.base.options import Options
from tiger.testing.processes import Limits

ENGINES = ("jit", "native", "eval")


@dataclass(frozen=True)
class Suite:
    options: Options = field(default_factory=Options)
    limits: Limits = field(default_factory=Limits)
    expected: Path | None = None  # where the .out and .in files are, if not beside the programs
    ignore_space: bool = False
    against: Sequence[str] = ()  # another implementation's command, with `{}` for the file
    exact_status: bool = False
    update: bool = False
    require: Sequence[str] = ()
    forbid: Sequence[str] = ()


@dataclass(frozen=True)
class Case:
    path: Path
    root: Path  # the folder that it was found under

    def companion(self, suffix: str, suite: Suite) -> Path:
        """Its .out or .in file, or where that would be written."""
        beside = self.path.with_suffix(suffix)
        if suite.expected is None:
            return beside
        mirrored = suite.expected / beside.relative_to(self.root)
        # A file at the top of `expected` serves any folder, unless it is a top-level test's own.
        is_shared = not (self.root / self.path.name).exists() and not (
            suite.update and suffix == ".out"
        )
        places = [
            mirrored,
            *[suite.expected / beside.name] * is_shared,
            *[beside] * (suffix == ".in"),
        ]
        return next((place for place in places if place.exists()), mirrored)


def find_cases(paths: Sequence[str]) -> list[Case]:
    """Each named file, and each .tig file under each named folder, once."""
    cases: dict[str, Case] = {}
    for path in map(Path, paths):
        if not os.path.exists(path):
            raise refusal("file", f"cannot read {path}: no such file or directory")
        found = (
            [Case(f, path) for f in programs_under(path)]
            if path.is_dir()
            else [Case(path, path.parent)]
        )
        for case in found:
            cases.setdefault(os.path.abspath(case.path), case)
    return list(cases.values())


def programs_under(folder: Path) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise refusal("file", f"cannot read {error.filename}: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(files):
            if name.endswith(".tig") and not name.startswith("."):
                yield Path(parent, name)
