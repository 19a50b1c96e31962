"""Makes a process start sooner. This is only for a command, which has the process to itself."""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

# PLY and llvmlite import these for work that a run does not ask of them, and they take a seventh of
# a short run's time.
_SELDOM_USED = ("inspect", "platform", "tempfile", "zipfile")


def put_off_imports() -> None:
    """Each of those modules will be loaded only when something in it is used."""
    for name in _SELDOM_USED:
        if name not in sys.modules:
            stand_in = sys.modules[name] = ModuleType(name)
            vars(stand_in)["__getattr__"] = partial(_load, stand_in)


def _load(stand_in: ModuleType, attribute: str) -> object:
    if sys.modules.get(name := stand_in.__name__) is stand_in:
        del sys.modules[name]
    return getattr(import_module(name), attribute)
