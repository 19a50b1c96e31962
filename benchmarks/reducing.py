"""`tiger reduce` on generated programs, against an implementation with a planted bug."""

import re
import resource
import shlex
import subprocess
import sys
import time
from itertools import count, islice
from pathlib import Path
from statistics import median

from harness import HERE, TIGER, Bench, heading, row
from planted import BUGS

from tiger.base.dialects import APPEL, COMMON, EPITA
from tiger.course.generator.program import Recipe, generate

START_SECONDS = 0.1  # added to the command's own start, as for a compiler that runs an assembler
MOST_SEEDS = 400


def measure(bench: Bench) -> None:
    heading("Planted bug", "Tokens before", "After", "Most", "Runs", "Seconds", "Most", "CPU, s")
    everything = []
    for name, bug in BUGS.items():
        script = f'sleep {START_SECONDS}; exec "$0" "$@"'
        command = ["sh", "-c", script, sys.executable, str(HERE / "planted.py"), name]
        files = islice(_failures(bench.scratch / "failure.tig", command), bench.rounds)
        if not (results := [_reduce(file, command, portable) for file, portable in files]):
            raise SystemExit(f"no generated program shows that {bug.__doc__}")
        _summarise(bug.__doc__, results)
        everything += results
    _summarise(f"**median of {len(everything)}**", everything)


def _summarise(label: str, results: list[tuple[float, ...]]) -> None:
    before, after, runs, seconds, cpu = zip(*results, strict=True)
    cells = median(before), median(after), max(after), median(runs), median(seconds), max(seconds)
    row(label, *map(round, (*cells, median(cpu))))


def _failures(file: Path, command: list[str]):
    """Programs whose output the bug changes, in each dialect by turns, portable and not."""
    for seed in islice(count(), MOST_SEEDS):
        portable = seed % 2 == 1
        program = generate(seed, (COMMON, APPEL, EPITA)[seed % 3], Recipe(portable=portable))
        file.write_text(program.text)
        try:
            done = subprocess.run([*command[3:], file], input=b"", capture_output=True, timeout=5)
        except subprocess.TimeoutExpired:
            continue
        if done.stdout != program.output:
            yield file, portable


def _reduce(file: Path, command: list[str], portable: bool) -> tuple[float, ...]:
    """The tokens before and after, the runs, the seconds, and the CPU's, with the command's."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    words = [TIGER, "reduce", str(file), "--against", shlex.join(command) + " {}"]
    start, used = time.monotonic(), cpu()
    done = subprocess.run(words + ["--portable"] * portable, capture_output=True, text=True)
    if not (counts := re.match(r"from (\d+) to (\d+) tokens?, in (\d+) runs", done.stderr)):
        raise SystemExit(done.stderr)
    return *map(int, counts.groups()), time.monotonic() - start, cpu() - used
