"""Runs many cases, several at once, and gives outcomes that are final.

Once `cancelled` is set it gives the outcomes that were complete by then, and no others.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from threading import Event
from typing import TypeVar

from tiger.course.suites.cases import Case, Suite
from tiger.course.suites.foreign import UNEARNED, has_place, rejections_count
from tiger.course.suites.processes import Finished
from tiger.course.suites.runner import Outcome, run_against, run_case

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_COLLIDED = "failed beside other cases but passed alone (give the command `{tmp}` to write in)"


def in_parallel(
    work: Callable[[_Item], _Result], items: Iterable[_Item], jobs: int, cancelled: Event
) -> Generator[_Result, None, None]:
    """The results, in order. Closing it early stops whatever is running."""

    def attempt(item: _Item) -> list[_Result]:
        results = [] if cancelled.is_set() else [work(item)]
        return [] if cancelled.is_set() else results

    with ThreadPoolExecutor(jobs) as pool:
        try:
            for results in pool.map(attempt, items):
                yield from results
        except BaseException:
            cancelled.set()
            raise


def shares_a_folder(suite: Suite) -> bool:
    """Whether two runs at once might write the same file, such as a.out."""
    has_own = has_place(suite.against, "{tmp}") or suite.produces.startswith(("-", "{}"))
    return bool(suite.against) and not has_own


def run_all(
    cases: Sequence[Case],
    engines: Sequence[str],
    suite: Suite,
    jobs: int,
    cancelled: Event,
    on_run: Callable[[], None],
) -> Generator[Outcome, None, None]:
    """In order, but for those that must wait for the others. `on_run` is told of each run."""

    def run(case: Case) -> list[Outcome]:
        # Only the first engine writes a .out file; the others must then agree with it.
        suites = [suite, *[replace(suite, update=False)] * (len(engines) - 1)]
        return [run_case(case, e, s, cancelled) for e, s in zip(engines, suites, strict=True)]

    may_collide = jobs > 1 and len(cases) > 1 and shares_a_folder(suite)
    settled, doubtful, rejections = [], [], []

    def settle(outcome: Outcome) -> list[Outcome]:
        settled.append(outcome.evidence)
        if suite.against and outcome.evidence.refused:
            rejections.append(outcome)
            return []
        return [outcome]

    with closing(in_parallel(run, cases, jobs, cancelled)) as results:
        for outcome in (outcome for outcomes in results for outcome in outcomes):
            on_run()
            if may_collide and outcome.problems:
                doubtful.append(outcome)
            else:
                yield from settle(outcome)
    for outcome in doubtful:
        again = outcome if cancelled.is_set() else run(outcome.case)[0]
        if not again.problems:
            again.warnings.append(_COLLIDED)
        yield from settle(outcome if cancelled.is_set() else again)
    if not rejections or rejections_count(settled, lambda text: _try(text, suite, cancelled)):
        yield from rejections
    elif not cancelled.is_set():
        yield from (replace(outcome, problems=[UNEARNED]) for outcome in rejections)


def _try(program: bytes, suite: Suite, cancelled: Event) -> Finished:
    try:
        return run_against([("test.tig", program)], None, suite, cancelled, is_run=True)
    except OSError:
        return Finished(127, b"", b"")
