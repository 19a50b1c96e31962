"""Chooses the extensions that the settings ask for, and gives the order in which they apply.

They wrap the templates like the layers of an onion. The first one here is the innermost: a call of
a seam reaches it last, just before the template. Each is imported only when it is wanted, so
`tiger run -O0` does not even load them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tiger.staging.settings import Settings
from tiger.staging.stage import Extension, Stage

if TYPE_CHECKING:
    from tiger.analysis.storage import Storage
    from tiger.staging.specialise.effort import Effort
    from tiger.staging.specialise.plans import Plans


def extensions_for(st: Stage) -> Iterator[Extension]:
    settings = st.settings
    # The optimisations are innermost, so that a mode sees each step whichever way it was staged.
    if settings.level != 0 or settings.profile:
        from tiger.staging.specialise.effort import Effort

        effort = Effort(st.survey, st.graph, settings)
        yield from (_optimisations if settings.level != 0 else _for_a_first_tier)(st, effort)

    # These four add code of their own to functions and loops, and do not depend on one another.
    if settings.session:
        from tiger.staging.modes.repl import Repl

        yield Repl(st, settings.session)
    if settings.profile:
        from tiger.staging.modes.counting import Counting

        yield Counting(st, effort)
    if settings.profiling:
        from tiger.staging.modes.profiling import Profiling

        yield Profiling(st)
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

    # This emits nothing. It only remembers how each function was staged, with all of the above.
    if settings.profile:
        from tiger.staging.modes.restaging import Restaging

        yield Restaging(st, effort)


def _may_rewrite(settings: Settings) -> bool:
    """Stack traces and gdb need every call to be made, and the REPL every loop to be stoppable."""
    return not (settings.backtrace or settings.debug == "full" or settings.session)


def _for_a_first_tier(st: Stage, effort: Effort) -> Iterator[Extension]:
    """It is not optimised, but the code of later tiers must be able to call it."""
    from tiger.staging.specialise.plans import Plans
    from tiger.staging.specialise.statics import SameStatics

    if _may_rewrite(st.settings):
        yield from _layouts(st, Plans(effort))
    yield SameStatics(st)


def _layouts(st: Stage, plans: Plans) -> Iterator[Extension]:
    """How values are stored, on which all the code of one run must agree."""
    storage = _storage(st)
    if storage.packs_strings:
        from tiger.staging.specialise.packed_strings import PackedStrings

        yield PackedStrings(st, plans)
    if storage.packs_strings and "concat" in st.survey.builtins:
        from tiger.staging.specialise.appending import Appending

        yield Appending(st, plans)
    if storage.values:
        from tiger.staging.specialise.value_records import ValueRecords

        yield ValueRecords(st, storage)


def _storage(st: Stage) -> Storage:
    from tiger.analysis.storage import Storage

    shows_result = st.settings.keep_value
    return st.unit.once("storage", lambda: Storage(st.program, st.survey, st.graph, shows_result))


def _optimisations(st: Stage, effort: Effort) -> Iterator[Extension]:
    from tiger.staging.specialise.budget import Budget
    from tiger.staging.specialise.direct_calls import DirectCalls
    from tiger.staging.specialise.frame_records import FrameRecords
    from tiger.staging.specialise.higher_order import HigherOrder
    from tiger.staging.specialise.idioms import Idioms
    from tiger.staging.specialise.plans import Plans
    from tiger.staging.specialise.promises import Promises
    from tiger.staging.specialise.ranges import Ranges
    from tiger.staging.specialise.recursion import RecursionInlining
    from tiger.staging.specialise.statics import SameStatics
    from tiger.staging.specialise.versioning import LoopVersioning

    plans, may_rewrite = Plans(effort), _may_rewrite(st.settings)

    # These stand in for templates, so the others treat their results as they would a template's.
    if may_rewrite:
        yield from _layouts(st, plans)
        if _storage(st).plain:
            yield FrameRecords(st, plans)
        if st.survey.classes or st.survey.escaping:
            yield DirectCalls(st, plans)
        yield Ranges(st, plans)
        yield Idioms(st)
    # The budget measures the instructions that are really emitted, so it is next to them.
    yield Budget(st, plans)
    yield SameStatics(st)
    if may_rewrite:
        # Each of these three may take over a call, and the outer one has the first choice. A call
        # that is inlined needs no specialised copy of its function, so that choice comes last.
        yield HigherOrder(st, plans)
        yield RecursionInlining(st, plans)
        # Loop versioning also moves whole steps ahead of a loop, with all that the others emit.
        yield LoopVersioning(st, plans)
    # A promise to LLVM is made about the code as it finally stands.
    yield Promises(st)
