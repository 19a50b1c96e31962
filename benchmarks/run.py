"""Runs the benchmarks, and prints the tables of docs/performance.md."""

import argparse
import tempfile
from pathlib import Path

import compiling
import editing
import grading
import querying
import reducing
import running
import slips
import tiers
from harness import Bench

PARTS = {
    "start": compiling.measure_start,
    "large": compiling.measure_large,
    "tiers": tiers.measure,
    "first": tiers.measure_against_clang,
    "shapes": compiling.measure_shapes,
    "slips": slips.measure,
    "editing": editing.measure,
    "query": querying.measure,
    "grading": grading.measure,
    "reduce": reducing.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    known = [*running.SIZES, "programs", "whole", *PARTS]
    parser.add_argument("parts", nargs="*", help=f"default: all. Any of {', '.join(known)}")
    parser.add_argument("--rounds", type=int, default=5, help="the best of this many runs counts")
    arguments = parser.parse_args()
    parts = arguments.parts or known
    if unknown := set(parts) - set(known):
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.rounds)
        for group, names in (("programs", running.KERNELS), ("whole", running.WHOLE)):
            if programs := [name for name in names if name in parts or group in parts]:
                running.measure(bench, programs)
        for name, measure in PARTS.items():
            if name in parts:
                measure(bench)


if __name__ == "__main__":
    main()
