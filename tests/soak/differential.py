"""Holds the compiler to the evaluator, on generated programs.

    python tests/soak/differential.py --count 10000

Each seed gives a program, and a draw of the settings to run it with (see draws.py). Every way of
running it must give the evaluator's status, output, error message and chain of calls.
"""

import argparse
import os
import sys
import time
from collections import Counter
from contextlib import chdir
from dataclasses import dataclass, replace
from functools import partial
from io import BytesIO
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import engines
import workers
from draws import BOOK_STAGES, draw
from engines import NAME, Trial
from workers import CompilerFault, Fault, Result

from tiger.base.courses import find_dialect
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.course.generator.program import program_text
from tiger.evaluator.chains import chain_text
from tiger.evaluator.evaluator import Evaluator
from tiger.evaluator.world import World
from tiger.pipeline import Compilation

# A check that was wrongly removed shows only in a program that would have failed it.
_FAULTY_SHARE = 0.45


@dataclass
class Outcome:
    traits: Counter  # what kind of run it was
    faults: dict  # by the way of running


def prepare(seed, **changes):
    """The seed's trial, with what the evaluator makes of it."""
    drawn = replace(draw(seed), **changes)
    with TemporaryDirectory() as folder, chdir(folder):
        for name, text in drawn.files().items():
            Path(name).write_text(text, encoding="utf-8")
        text = program_text(seed, find_dialect(drawn.dialect), faulty=_FAULTY_SHARE)
        options = Options(structural=drawn.structural)
        program = Compilation(Source(NAME, text.encode()), options).check()
    output, errors = BytesIO(), BytesIO()
    evaluator = Evaluator(World(BytesIO(), output, errors))
    expected = Result(evaluator.run(program), output.getvalue(), errors.getvalue())
    if not evaluator.stopped_at:
        return Trial(text, expected, drawn)
    drawn = replace(drawn, checks=True)  # they can go only if none would fail
    return Trial(text, expected, drawn, chain_text(evaluator.unwound).encode())


def compare(seed, seconds=Trial.seconds, **changes):
    """Call this in a worker. `changes` are to the seed's draw."""
    try:
        trial = replace(prepare(seed, **changes), seconds=seconds)
    except Exception as error:
        return Outcome(Counter(), {"generating": CompilerFault(repr(error)[:300])})
    drawn, faults = trial.draw, {}
    traits = Counter({drawn.dialect: 1, "lines": trial.text.count("\n")})
    traits["ending in a run-time error"] = bool(trial.expected.errors)
    for way in drawn.ways:
        if missing := engines.missing_tools(way, drawn):
            traits[f"NOT tested without {missing[0]}"] += 1
            continue
        traits[f"build for {drawn.target}" if way == "build" and drawn.target else way] += 1
        try:
            traits.update(engines.attempt(way, trial))
        except Fault as fault:
            faults[way] = fault
    return Outcome(traits, faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--book", action="store_true", help="only the book's back end, all of it")
    parser.add_argument("--way", choices=engines.WAYS, help="run every program only in this way")
    parser.add_argument("--save", metavar="DIR", help="write the first seed's files, and stop")
    arguments = parser.parse_args()
    if arguments.save:
        return save(arguments.first, Path(arguments.save))
    seeds = (n for n in count(arguments.first) if not arguments.book or draw(n).suits_the_book)
    seeds = list(islice(seeds, arguments.count))
    changes = {"ways": ("book",), "book_stages": BOOK_STAGES} if arguments.book else {}
    changes |= {"ways": (arguments.way,)} if arguments.way else {}
    totals, failed, start = Counter(), 0, time.monotonic()
    with workers.pool(arguments.jobs) as pool:
        outcomes = zip(seeds, pool.map(partial(compare, **changes), seeds), strict=True)
        for done, (seed, outcome) in enumerate(outcomes, 1):
            totals.update(outcome.traits)
            failed += bool(outcome.faults)
            if faults := "; ".join(f"{way}: {fault}" for way, fault in outcome.faults.items()):
                print(f"seed {seed}: {faults}\n  with {draw(seed)}", flush=True)
            if done % 500 == 0:
                print(f"{done} programs, {time.monotonic() - start:.0f} s", flush=True)
    print(", ".join(f"{trait}: {number}" for trait, number in sorted(totals.items())))
    print(f"{len(seeds) - failed} passed, {failed} failed")
    return bool(failed)


def save(seed, folder):
    trial = prepare(seed)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in {NAME: trial.text, **trial.draw.files()}.items():
        (folder / name).write_text(text, encoding="utf-8")
    print(trial.draw)


if __name__ == "__main__":
    sys.exit(main())
