"""Start-up time, and the time and memory that compiling a large program takes."""

import sys
from itertools import pairwise

from harness import HERE, TIGER, Bench, heading, row
from large import large_program
from shapes import SHAPES


def measure_start(bench: Bench) -> None:
    program = HERE.parent / "examples" / "queens.tig"
    commands = {
        '`python -c "import llvmlite.binding"`': [sys.executable, "-c", "import llvmlite.binding"],
        "`tiger run`, not cached": [TIGER, "run", "--no-cache", program],
        "`tiger run`, cached": [TIGER, "run", program],
        "`tiger check`": [TIGER, "check", program],
    }
    costs = bench.race(list(commands.values()), rounds=5 * bench.rounds)
    heading("Command", "Milliseconds", "Ratio")
    for name, cost in zip(commands, costs, strict=True):
        row(name, round(cost.seconds * 1000), cost.seconds / costs[0].seconds)


def measure_large(bench: Bench) -> None:
    large, small, twin = [bench.scratch / name for name in ("large.tig", "small.tig", "large.c")]
    for path, text in zip(
        (large, twin, small), (*large_program(1000), large_program(100)[0]), strict=True
    ):
        path.write_text(text)
    heading("Level", "Seconds", "÷ gcc", "Time ÷ 1,000 lines", "Memory ÷ 1,000 lines")
    for level, gcc_level in (
        ("", "-O0"),
        ("-O0", "-O0"),
        ("-O1", "-O1"),
        ("-O2", "-O2"),
        ("-O3", "-O3"),
    ):
        run = [TIGER, "run", "--no-cache", *level.split()]
        gcc = ["gcc", gcc_level, "-fwrapv", twin, "-o", bench.scratch / "large"]
        ours, tenth, theirs = bench.race([[*run, large], [*run, small], gcc], rounds=2)
        growth = ours.seconds / tenth.seconds, ours.megabytes / tenth.megabytes
        row(
            f"{level or 'default'} against `gcc {gcc_level}`",
            ours.seconds,
            ours.seconds / theirs.seconds,
            *growth,
        )


def measure_shapes(bench: Bench) -> None:
    sizes = (100, 1000, 10_000)
    heading(
        "Shape", "Seconds at 10,000", "Time, to 1,000", "to 10,000", "Memory, to 1,000", "to 10,000"
    )
    for name, shape in SHAPES.items():
        paths = [bench.scratch / f"{size}.tig" for size in sizes]
        for path, size in zip(paths, sizes, strict=True):
            path.write_text(shape(size)[0])
        costs = bench.race([[TIGER, "run", "--no-cache", path] for path in paths], rounds=2)
        times = [after.seconds / before.seconds for before, after in pairwise(costs)]
        memories = [after.megabytes / before.megabytes for before, after in pairwise(costs)]
        row(f"`{name}`", *[f"{each:.1f}" for each in (costs[-1].seconds, *times, *memories)])
