"""What staging is asked to do."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Literal

from tiger.base.frozen import Frozen
from tiger.base.options import Profile
from tiger.staging.environment import Static
from tiger.tat import nodes as tat


class Session(Frozen):
    """For the REPL, whose program is all the declarations so far and then the new entry.

    The variables of the outermost `kept` chunks live in the host's array `tiger_session`, a word
    each. Those of the first `ready` chunks were initialised by earlier entries.
    """

    kept: int
    ready: int
    identities: dict[Hashable, int]  # of top-level functions, the same for all the entries
    slots: Sequence[int] = ()  # in that array, for each of those variables in order

    def is_new(self, chunk: int) -> bool:
        return self.ready <= chunk < self.kept


class SourceMap(Frozen):
    """What staging can tell of each node."""

    nodes: Sequence[tat.Node]  # the node that each line number in the IR stands for, from 1
    static_values: dict[int, Static]  # by the `id` of a node


class Settings(Frozen):
    triple: str
    data_layout: str
    level: int | None = None  # as in `Options`
    checks: bool = True
    profile: Profile | None = None
    # "nodes" ties each instruction to its node (see `SourceMap`), and does not change the
    # code. "full" is for a debugger: it describes lines and variables, and folds none away.
    debug: Literal["none", "nodes", "full"] = "none"
    backtrace: bool = False  # record the calls under way
    profiling: bool = False  # count what runs, for `tiger run --profile`
    audit: bool = False
    keep_value: bool = False  # leave the program's value in the runtime's `tiger_result`
    session: Session | None = None
    in_parts: bool = False  # `parts.py` will write the module's text
