"""Chooses the extensions that the settings ask for, and gives the order in which they apply.

They wrap the templates like the layers of an onion. The first one here is the innermost: a call of
a seam reaches it last, just before the template. Each is imported only when it is wanted, so
`tiger run -O0` does not even load them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tiger.staging.stage import Extension, Stage

if TYPE_CHECKING:
    from tiger.staging.specialise.effort import Effort


def extensions_for(st: Stage) -> Iterator[Extension]:
    settings, effort = st.settings, None
    # The optimisations are innermost, so that a mode sees each step whichever way it was staged.
    if settings.level != 0:
        from tiger.staging.specialise.effort import Effort

        effort = Effort(st.survey, st.graph, settings)
        yield from _optimisations(st, effort)

    # These three add code of their own to functions and loops, and do not depend on one another.
    if settings.session:
        from tiger.staging.modes.repl import Repl

        yield Repl(st, settings.session)
    if settings.profile:
        from tiger.staging.modes.counting import Counting

        yield Counting(st, effort)
    if settings.backtrace:
        from tiger.staging.modes.recording import Recording

        yield Recording(st)

    # Debug information is outside those, so that the code that they add has a line too.
    if settings.debug != "none":
        from tiger.staging.modes.debugging import Debuggable, Mapped

        yield Debuggable(st) if settings.debug == "full" else Mapped(st)

    # The audit is outermost, since it tests what all the others have made of a step.
    if settings.audit:
        from tiger.staging.modes.audit import Audit

        yield Audit(st)


def _optimisations(st: Stage, effort: Effort) -> Iterator[Extension]:
    from tiger.analysis.storage import Storage
    from tiger.staging.specialise.appending import Appending
    from tiger.staging.specialise.budget import Budget
    from tiger.staging.specialise.direct_calls import DirectCalls
    from tiger.staging.specialise.frame_records import FrameRecords
    from tiger.staging.specialise.higher_order import HigherOrder
    from tiger.staging.specialise.idioms import Idioms
    from tiger.staging.specialise.packed_strings import PackedStrings
    from tiger.staging.specialise.plans import Plans
    from tiger.staging.specialise.promises import Promises
    from tiger.staging.specialise.ranges import Ranges
    from tiger.staging.specialise.recursion import RecursionInlining
    from tiger.staging.specialise.value_records import ValueRecords
    from tiger.staging.specialise.versioning import LoopVersioning

    plans = Plans(effort)
    # Stack traces and gdb need every call to be made, and the REPL every loop to be interruptible.
    may_rewrite = not (st.settings.backtrace or st.settings.debug == "full" or st.settings.session)

    # These stand in for templates, so the others treat their results as they would a template's.
    if may_rewrite:
        storage = Storage(st.program, st.survey, st.graph, st.settings.keep_value)
        if storage.packs_strings:
            yield PackedStrings(st, plans)
            if "concat" in st.survey.builtins:
                yield Appending(st, plans)
        if storage.values:
            yield ValueRecords(st, storage)
        if storage.plain:
            yield FrameRecords(st, plans)
        if st.survey.classes or st.survey.escaping:
            yield DirectCalls(st, plans)
        yield Ranges(st, plans)
        yield Idioms(st)
    # The budget measures the instructions that are really emitted, so it is next to them.
    yield Budget(st, plans)
    if may_rewrite:
        # Each of these three may take over a call, and the outer one has the first choice. A call
        # that is inlined needs no specialised copy of its function, so that choice comes last.
        yield HigherOrder(st, plans)
        yield RecursionInlining(st, plans)
        # Loop versioning also moves whole steps ahead of a loop, with all that the others emit.
        yield LoopVersioning(st, plans)
    # A promise to LLVM is made about the code as it finally stands.
    yield Promises(st)
