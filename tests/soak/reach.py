"""Measures how much of the compiler the differential run reaches.

    python tests/soak/reach.py --count 300

It reports the branches of `analysis/` and `staging/` that generated programs never take, and the
pairs of an optimisation and a construct that never meet in one loop. The generator, or the draw,
should be taught whatever is missing.
"""

import argparse
import json
import os
import sys
import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Thread
from typing import get_args

import coverage

ROOT = Path(__file__).resolve().parents[2]
MEASURED = [str(ROOT / "tiger" / folder / "*") for folder in ("analysis", "staging")]
AIM = 95  # per cent of the branches


def _coverage(folder):
    measure = coverage.Coverage(f"{folder}/coverage", True, branch=True, include=MEASURED)
    # A run from the cache stages nothing.
    measure.set_option("run:disable_warnings", ["no-data-collected"])
    return measure


def start_worker(folder):
    """Nothing of the compiler may be imported before this, or its loading would not be seen."""
    (loading := _coverage(folder)).start()
    import thresholds

    thresholds.modules()
    loading.stop()
    loading.save()
    import workers

    from tiger.run import tiers

    # Later tiers are staged on a thread, which is measured only if `threading` starts it.
    tiers.start_new_thread = lambda work, _: Thread(target=work, daemon=True).start()
    workers.start_worker(folder)
    workers.observing = partial(_observing, folder)


@contextmanager
def _observing(folder):
    import meetings

    met, measure = meetings.watch(), _coverage(folder)
    measure.start()
    try:
        yield
    finally:
        measure.stop()
        measure.save()
        Path(folder, f"met.{os.getpid()}").write_text(json.dumps(sorted(met)))


def stage_only(seed):
    """Nothing that happens after staging is measured, so an executable is not linked or run."""
    import differential
    import engines

    engines.WAYS["build"] = lambda trial: trial.command("build", "-c", engines.NAME) and None
    engines.WAYS["book"] = lambda trial: None
    return differential.compare(seed).faults


def report_branches(folder):
    measure = _coverage(folder)
    measure.combine([folder])
    measure.json_report(outfile=f"{folder}/report.json")
    report = json.loads(Path(folder, "report.json").read_text())
    for name, file in report["files"].items():
        if missing := file["missing_branches"]:
            print(f"{name}: {', '.join(f'{start}->{end}' for start, end in missing)}")
    taken, total = report["totals"]["covered_branches"], report["totals"]["num_branches"]
    print(f"{taken} of {total} branches taken: {100 * taken / total:.1f}%, aiming at {AIM}%\n")
    return 100 * taken / total


def report_pairs(folder):
    import meetings

    from tiger.tat import nodes as tat

    files = Path(folder).glob("met.*")
    met = {tuple(pair) for file in files for pair in json.loads(file.read_text())}
    constructs = [kind.__name__ for kind in get_args(tat.Exp)]
    possible = never = 0
    for optimisation in meetings.OPTIMISATIONS:
        allowed = [each for each in constructs if meetings.may_meet(optimisation, each)]
        missing = [each for each in allowed if (optimisation, each) not in met]
        possible, never = possible + len(allowed), never + len(missing)
        if missing:
            print(f"{optimisation} never met: {', '.join(missing)}")
    print(f"{possible - never} of the {possible} possible pairs met in a loop")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    import workers

    with tempfile.TemporaryDirectory() as folder:
        with workers.pool(arguments.jobs, folder, start_worker) as pool:
            for seed, faults in enumerate(pool.map(stage_only, range(arguments.count))):
                if faults:
                    print(f"seed {seed} fails: {faults}")
        share = report_branches(folder)
        report_pairs(folder)
    return share < AIM


if __name__ == "__main__":
    sys.exit(main())
