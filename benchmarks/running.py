"""Run time and peak memory against C twins: of the kernels in programs/, and of those in whole/."""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from harness import HERE, TIGER, Bench, heading, row
from whole.sizes import SIZES as WHOLE

# What each program reads as its size: one to measure with, and one to test with.
KERNELS = {
    "calls": (42, 20),
    "nested": (27, 10),
    "sieve": (1_000_000, 100),
    "matrix": (1000, 9),
    "stencil": (500, 12),
    "distance": (15_000, 50),
    "sort": (4_000_000, 100),
    "queens": (13, 6),
    "trees": (20, 6),
    "lists": (3000, 3),
    "table": (8_000_000, 500),
    "bytes": (80_000_000, 200),
    "dispatch": (400_000, 10),
    "folds": (2_000_000, 5),
}
SIZES = KERNELS | WHOLE
RIVALS = ("gcc -O2", "gcc -O3", "clang -O3")


def input_for(name: str, size: int) -> bytes:
    line = b"Tyger tyger, burning bright, in the forests of the night;\n"
    text = (line * (size // len(line) + 1))[:size] if name == "bytes" else b""
    return b"%d\n" % size + text


def source_of(name: str) -> Path:
    return HERE / ("programs" if name in KERNELS else "whole") / name


def measure(bench: Bench, names: Sequence[str]) -> None:
    rivals = [rival for rival in RIVALS if shutil.which(rival.split()[0])]
    heading("Program", "Seconds", *[f"÷ `{rival}`" for rival in rivals], "MB", "MB in C")
    ratios = []
    for name in names:
        source, stdin = source_of(name), bench.scratch / "input"
        stdin.write_bytes(input_for(name, SIZES[name][0]))
        builds = [[TIGER, "build", "--cpu", "native", source.with_suffix(".tig")]]
        builds += [[*rival.split(), "-march=native", source.with_suffix(".c")] for rival in rivals]
        programs, outputs = [], set()
        for number, build in enumerate(builds):
            programs.append([bench.scratch / f"{name}{number}"])
            subprocess.run([*build, "-o", programs[-1][0]], check=True)
            with stdin.open("rb") as given:
                outputs.add(subprocess.check_output(programs[-1], stdin=given))
        if len(outputs) > 1:
            raise SystemExit(f"{name} and its twin print different things")
        ours, *theirs = bench.race(programs, stdin)
        ratios.append([ours.seconds / cost.seconds for cost in theirs])
        row(name, ours.seconds, *ratios[-1], round(ours.megabytes), round(theirs[0].megabytes))
    row("**geometric mean**", "", *map(geometric_mean, zip(*ratios, strict=True)), "", "")
