"""Lets pytest collect and run `.tig` files as `tiger test` would.

It is off until asked for, with `pytest -p tiger.pytest_plugin`. Each option `--tiger-NAME` can also
be set as `tiger_NAME` in pytest's configuration.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import pytest

from tiger.base.options import DIALECT_CHOICES, Options, names_a_dialect
from tiger.course.suites.cases import ENGINES, Case, Suite
from tiger.course.suites.names import PROGRAMS, stem_of
from tiger.course.suites.plans import with_each_input
from tiger.course.suites.processes import Limits
from tiger.course.suites.runner import run_case

_SETTINGS = {
    "engine": "jit (the default), native, eval or all",
    "timeout": "seconds for each run of a .tig file",
}


def pytest_addoption(parser: pytest.Parser) -> None:
    for name, meaning in _SETTINGS.items():
        parser.getgroup("tiger").addoption(f"--tiger-{name}", help=meaning)
        parser.addini(f"tiger_{name}", meaning)


def _setting(config: pytest.Config, name: str) -> str:
    return str(config.getoption(f"--tiger-{name}") or config.getini(f"tiger_{name}"))


_PLAN = pytest.StashKey[tuple[tuple[str, ...], Suite]]()


def pytest_configure(config: pytest.Config) -> None:
    engine = _setting(config, "engine") or "jit"
    dialect = os.environ.get("TIGER_DIALECT") or "common"
    if engine not in (*ENGINES, "all"):
        raise pytest.UsageError(f"--tiger-engine takes {_SETTINGS['engine']}; not {engine}")
    if not names_a_dialect(dialect):
        raise pytest.UsageError(f"TIGER_DIALECT takes {DIALECT_CHOICES}; not {dialect}")
    try:
        limits = Limits(float(_setting(config, "timeout") or Limits.seconds))
    except ValueError:
        raise pytest.UsageError("--tiger-timeout takes a number of seconds") from None
    chosen = ["timeout"] if _setting(config, "timeout") else []
    suite = Suite(Options(default_dialect=dialect), limits, chosen=chosen)
    config.stash[_PLAN] = ENGINES if engine == "all" else (engine,), suite


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if not stem_of(file_path.name, PROGRAMS):
        return None
    return _TigerFile.from_parent(parent, path=file_path)


class _TigerFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        engines, suite = self.config.stash[_PLAN]
        for case in with_each_input(Case(self.path, self.path.parent), suite):
            for engine in engines:
                name = f"{engine}:{case.variant}" if case.variant else engine
                yield _TigerRun.from_parent(self, name=name)


class _TigerRun(pytest.Item):
    funcargs: ClassVar[dict[str, object]] = {}  # without it, the plug-in pytest-lsp fails the item

    def runtest(self) -> None:
        engine, _, variant = self.name.partition(":")
        case = Case(self.path, self.path.parent, variant=variant)
        outcome = run_case(case, engine, self.config.stash[_PLAN][1])
        if outcome.skipped:
            pytest.skip(outcome.skipped)
        for warning in outcome.warnings:
            self.warn(pytest.PytestWarning(warning))
        if outcome.problems:
            pytest.fail("\n".join(outcome.problems), pytrace=False)

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, f"{self.path.name} on {self.name}"
