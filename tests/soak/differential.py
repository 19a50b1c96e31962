"""Holds the compiled engines to the evaluator, on generated programs.

    python tests/soak/differential.py --count 10000

Each program runs on the evaluator and in the JIT at -O3, and either at -O0 or in tiers that change
at random moments. Over half also run as an executable. All must give the same status, output and
error message. The seed decides the rest: the dialect, --structural, --no-checks, how often the
collector is forced to run, and whether the executable is plain, has a runtime under
AddressSanitizer and UBSan, or is for AArch64 or RISC-V under qemu. Those in `appel`
and `common` also go through the book's back end: as trees, and on SPIM.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import count, islice
from queue import SimpleQueue

from engines import (
    CROSS,
    HOST,
    OPTIMISED,
    SANITIZED,
    SPIM,
    TIERS,
    TREES,
    UNOPTIMISED,
    Bench,
    Book,
    CompilerFault,
    Fault,
    Runtimes,
    Trial,
)

from tiger.base.courses import find_dialect
from tiger.testing.generator.program import evaluate, program_text

# The periods of these choices share no factor, so every combination comes up.
EVERY_RULE = os.path.join(os.path.dirname(os.path.abspath(__file__)), "every-rule.toml")
DIALECTS = (
    *("common", "fun", "epita", "common", "object", "fun", "appel", EVERY_RULE, "common"),
    *("epita-overload", "fun", "common", "epita", "object", EVERY_RULE, "appel", "common"),
)
STRESS = (1, 1, 3, 1, 0)  # without stress, allocation takes its inline path
SANITIZED_EVERY, CROSS_EVERY, STRUCTURAL_EVERY, UNCHECKED_EVERY = 9, 8, 11, 13


@dataclass
class Outcome:
    traits: dict  # what kind of run it was
    faults: dict  # by engine


def dialect_of(seed):
    return find_dialect(DIALECTS[seed % len(DIALECTS)])


def engines_for(seed, cross):
    executables = [machine for machine in cross if seed % CROSS_EVERY == CROSS.index(machine)]
    executables += [SANITIZED] * (seed % SANITIZED_EVERY == 0)
    if not executables and seed % 3 == 1:  # its code is much like that of -O3, and costs as much
        executables = [HOST]
    # The first tier is -O0's code with counters, so it can stand in for that.
    return [TIERS if seed % 3 == 2 else UNOPTIMISED, OPTIMISED, *executables]


def book_engines_for(seed):
    is_covered = dialect_of(seed).name in ("appel", "common") and seed % STRUCTURAL_EVERY
    return [*TREES, *SPIM * bool(shutil.which("spim"))] if is_covered else []


def cross_targets():
    """Those that can be run here. It says which cannot."""
    for machine in CROSS:
        for tool in machine.missing():
            print(f"{machine.name} is NOT tested: {tool} is missing", flush=True)
    return [machine for machine in CROSS if not machine.missing()]


def prepare(seed):
    """The seed's trial, and what the evaluator makes of it."""
    text, structural = program_text(seed, dialect_of(seed)), seed % STRUCTURAL_EVERY == 0
    expected = evaluate(text, structural)
    checks = bool(seed % UNCHECKED_EVERY or expected[2])  # they can go only if none would fail
    stress = STRESS[seed % len(STRESS)] * (25 if structural else 1)  # a deep copy allocates a lot
    return Trial(text, structural, checks, stress), expected


def compare(seed, bench, engines):
    try:
        trial, expected = bench.call(prepare, seed)
    except CompilerFault as fault:
        return Outcome({}, {"evaluator": fault})
    faults, bench.restarts = {}, 0
    for engine in engines:
        try:
            own = replace(trial, stress=trial.stress or 25) if engine in CROSS else trial
            wanted = (*expected[:2], bool(expected[2])) if isinstance(engine, Book) else expected
            _require_same(engine.run(own, bench), wanted)
        except Fault as fault:
            faults[engine.name] = fault
            if not isinstance(fault, CompilerFault):
                bench.discard()  # wrong code may have damaged it
    traits = {
        os.path.basename(dialect_of(seed).name): 1,
        **{engine.name: 1 for engine in engines},
        "changes of tier": bench.restarts,
        "structural": trial.structural,
        "collector stressed": bool(trial.stress),
        "unchecked": not trial.checks,
        "ending in a run-time error": bool(expected[2]),
        "lines": trial.text.count("\n"),
    }
    return Outcome(traits, faults)


def _require_same(result, expected):
    parts = zip(("status", "output", "message"), result, expected, strict=True)
    if wrong := [name for name, ours, theirs in parts if ours != theirs]:
        raise Fault(f"wrong {', '.join(wrong)}")


def outcomes(seeds, jobs, engines_of):
    """Each seed with its outcome, in order."""
    with ExitStack() as stack:
        runtimes = Runtimes(stack.enter_context(tempfile.TemporaryDirectory()))
        idle = SimpleQueue()
        for _ in range(jobs):
            idle.put(stack.enter_context(Bench(runtimes)))

        def job(seed):
            bench = idle.get()
            try:
                return seed, compare(seed, bench, engines_of(seed))
            finally:
                idle.put(bench)

        pool = ThreadPoolExecutor(jobs)
        stack.callback(pool.shutdown, cancel_futures=True)
        yield from pool.map(job, seeds)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--book", action="store_true", help="only the book's back end")
    arguments = parser.parse_args()
    seeds = (
        seed for seed in count(arguments.first) if book_engines_for(seed) or not arguments.book
    )
    seeds = list(islice(seeds, arguments.count))
    if not shutil.which("spim"):
        print("MIPS is NOT tested: spim is missing", flush=True)

    def engines_of(seed):
        return [*([] if arguments.book else engines_for(seed, cross)), *book_engines_for(seed)]

    totals, failed, start, cross = Counter(), 0, time.monotonic(), cross_targets()
    for done, (seed, outcome) in enumerate(outcomes(seeds, arguments.jobs, engines_of), 1):
        totals.update(outcome.traits)
        failed += bool(outcome.faults)
        if faults := "; ".join(f"{engine}: {fault}" for engine, fault in outcome.faults.items()):
            print(f"--seed {seed} --dialect {dialect_of(seed).name}: {faults}", flush=True)
        if done % 500 == 0:
            print(f"{done} programs, {time.monotonic() - start:.0f} s", flush=True)
    print(", ".join(f"{trait}: {number}" for trait, number in totals.items()))
    untested = "".join(f"; {each.name} was NOT tested" for each in CROSS if each not in cross)
    print(f"{len(seeds) - failed} passed, {failed} failed{untested}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
