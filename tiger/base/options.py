"""Every choice that affects how a program is compiled."""

from __future__ import annotations

import os

from tiger.base.frozen import Frozen

# `tiger.base.dialects` is not needed for a cached run.
DIALECT_NAMES = ("common", "appel", "epita", "fun", "object", "epita-overload")
DIALECT_CHOICES = f"{', '.join(DIALECT_NAMES)}, or a .toml file"


def is_dialect_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def names_a_dialect(name: str) -> bool:
    return name in DIALECT_NAMES or is_dialect_file(name)


class Profile(Frozen):
    """What tiered compilation has learnt from running the program unoptimised."""

    hot: frozenset[int] = frozenset()  # the numbers of the routines and loops that did the work
    seen: frozenset[int] = frozenset()  # and of all those that have run


class Options(Frozen):
    dialect: str | None = None  # wins over a file's own comment, which wins over...
    default_dialect: str = "common"
    structural: bool = False
    include: tuple[str, ...] = ()
    level: int | None = None  # 0 to 3; None is like 3, unless there is a profile
    profile: Profile | None = None
    checks: bool = True  # of indices and nil
    debug: bool = False
    backtrace: bool = False  # record the calls under way, as `debug` does too
    profiling: bool = False  # count what runs, for `tiger run --profile`
    audit: bool = bool(os.environ.get("TIGER_AUDIT"))  # for testing: see staging/modes/
    target: str | None = None  # a triple; None is the host
    cpu: str | None = "native"  # None is the architecture's baseline
