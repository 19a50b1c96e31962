"""A suite's settings, and finding its cases and their files."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tiger.base.diagnostics import refusal
from tiger.base.options import Options
from tiger.course.suites.names import INPUTS, OUTPUTS, companions, programs_under, stem_of, variants
from tiger.course.suites.processes import Limits

ENGINES = ("jit", "native", "eval")


@dataclass(frozen=True)
class Suite:
    options: Options = field(default_factory=Options)
    limits: Limits = field(default_factory=Limits)
    expected: Path | None = None  # where the .out and .in files are, if not beside the programs
    ignore_space: bool = False
    against: Sequence[str] = ()  # another implementation's command, with `{}` for the file
    produces: str = ""  # the file that it writes, for us to run; `-` is its standard output
    rejects: str = ""  # a regular expression for its messages that refuse a program
    exact_status: bool = False
    exact_line: bool = False
    ignore_status: bool = False
    compare_output: bool = False  # even where no program is run
    update: bool = False
    require: Sequence[str] = ()
    forbid: Sequence[str] = ()
    phase: str = "run"
    chosen: Collection[str] = ()  # the keys of suite.toml that the command line overrules


@dataclass(frozen=True)
class Case:
    path: Path
    root: Path  # the folder that it was found under
    variant: str = field(default="", kw_only=True)  # which input, if it has several

    @property
    def name(self) -> Path:
        """As reports give it, such as `merge.tig:short`."""
        return Path(f"{self.path}:{self.variant}") if self.variant else self.path

    def companion(self, suffix: str, suite: Suite) -> Path:
        """Its .out or .in file under any of the usual names, or where that would be written."""
        if found := self.companions(suffix, suite):
            return found[0]
        if self.variant and (inputs := self.companions(".in", suite)):
            folder, stem = inputs[0].parent, stem_of(inputs[0].name, INPUTS)
            inner = self.path.stem if stem == self.variant else ""
            return (self._home(suite) / inner if suite.expected else folder) / f"{stem}{suffix}"
        return self._home(suite) / (self.path.stem + suffix)

    def companions(self, suffix: str, suite: Suite) -> list[Path]:
        """All that the first folder with any has, the likeliest first."""
        suffixes = INPUTS if suffix == ".in" else OUTPUTS
        for folder in self._folders(suffix, suite):
            if self.variant:
                found = variants(folder, self.path, suffixes).get(self.variant, [])
            else:
                found = companions(folder, self.path, suffixes)
            if found:
                return found
        return []

    def with_each_input(self, suite: Suite) -> list[Case]:
        """A case for each of its named inputs that has an output, or is about to be given one."""
        folders = self._folders(".in", suite)
        names = sorted({name for each in folders for name in variants(each, self.path, INPUTS)})
        cases = [replace(self, variant=name) for name in names]
        cases = [case for case in cases if suite.update or case.companions(".out", suite)]
        is_alone = not cases or any(self.companions(each, suite) for each in (".in", ".out"))
        return [self, *cases] if is_alone else cases

    def _folders(self, suffix: str, suite: Suite) -> list[Path]:
        folders = [self._home(suite)]
        if suite.expected is not None:
            # A file at the top of `expected` serves any folder, unless a top-level test owns it.
            is_owned = (self.root / self.path.name).exists()
            if not is_owned and not (suite.update and suffix == ".out"):
                folders.append(suite.expected)
            if suffix == ".in":
                folders.append(self.path.parent)
        return folders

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
