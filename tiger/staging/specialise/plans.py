"""What the optimisations have decided, for one another to read.

Each question is answered once, by one of them, and the others look the answer up here. If two
worked it out for themselves, they could disagree, and one would rely on what the other never did.
"""

from __future__ import annotations

from tiger.analysis.survey import Routine
from tiger.staging.specialise.effort import Effort
from tiger.staging.stage import Stage


class Plans:
    def __init__(self, effort: Effort) -> None:
        self.effort = effort  # how much each routine is optimised, decided before staging begins
        # Where each call of a function value in the current function goes, by the call's `id`.
        # `higher_order.py` decides.
        self.targets: dict[int, Routine] = {}
        # Whether the fast copy of a loop is being staged. `versioning.py` decides.
        self.in_fast_loop = False

    def is_hot(self, st: Stage) -> bool:
        """Whether the code that is being staged may run often enough to be worth making longer."""
        effort = self.effort
        repeats = st.break_to or effort.heat.get(st.routine)
        return bool(repeats) and st.routine not in effort.least
