"""A suite's settings, and finding its cases and their files."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tiger.base.diagnostics import refusal
from tiger.base.options import Options
from tiger.course.suites.names import INPUTS, OUTPUTS, companions, programs_under
from tiger.course.suites.processes import Limits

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
    phase: str = "run"
    chosen: Collection[str] = ()  # the keys of suite.toml that the command line overrules


@dataclass(frozen=True)
class Case:
    path: Path
    root: Path  # the folder that it was found under

    def companion(self, suffix: str, suite: Suite) -> Path:
        """Its .out or .in file under any of the usual names, or where that would be written."""
        found = self.companions(suffix, suite)
        return found[0] if found else self._home(suite) / (self.path.stem + suffix)

    def companions(self, suffix: str, suite: Suite) -> list[Path]:
        """All that the first folder with any has, the likeliest first."""
        folders = [self._home(suite)]
        if suite.expected is not None:
            # A file at the top of `expected` serves any folder, unless a top-level test owns it.
            is_owned = (self.root / self.path.name).exists()
            if not is_owned and not (suite.update and suffix == ".out"):
                folders.append(suite.expected)
            if suffix == ".in":
                folders.append(self.path.parent)
        suffixes = INPUTS if suffix == ".in" else OUTPUTS
        return next(filter(None, (companions(f, self.path, suffixes) for f in folders)), [])

    def _home(self, suite: Suite) -> Path:
        if suite.expected is None:
            return self.path.parent
        return suite.expected / os.path.relpath(self.path.parent, self.root)


def find_cases(paths: Sequence[str]) -> list[Case]:
    """Each named file, and each program under each named folder, once."""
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
