"""First runs at the default level, with no cache: what running in tiers gains and costs."""

import subprocess
import sys

from harness import HERE, TIGER, Bench, heading, row
from large import large_program

RUN = [TIGER, "run", "--no-cache"]
_ROUNDS = 190  # of the knapsack, for about five seconds


def _knapsack() -> str:
    """An expression with no import, so that it can stand inside another program."""
    text = (HERE / "whole" / "knapsack.tig").read_text()
    support = (HERE / "programs" / "support.tih").read_text()
    text = text.replace('import "../programs/support.tih"', support)
    return text.replace("read_int()\nin", "2000\nin").replace("1 to 12 do", f"1 to {_ROUNDS} do")


def measure(bench: Bench) -> None:
    heading("First run", "Seconds", "Ratio")

    def compare(title: str, ours: list[object], theirs: list[object], rounds: int) -> None:
        costs = bench.race([list(map(str, ours)), list(map(str, theirs))], stdin, rounds)
        row(title, costs[0].seconds, costs[0].seconds / costs[1].seconds)

    stdin, large, twin, alone, inside, built = [
        bench.scratch / name for name in ("in", "l.tig", "l.c", "a.tig", "i.tig", "built")
    ]
    stdin.write_text("10\n")
    importing: list[object] = [sys.executable, "-c", "import llvmlite.binding"]
    short = [*RUN, HERE / "whole" / "paths.tig"]
    compare("125 lines with loops, ÷ importing llvmlite", short, importing, 5 * bench.rounds)
    stdin.write_text("")
    for path, text in zip((large, twin), large_program(1000), strict=True):
        path.write_text(text)
    gcc = ["gcc", "-O0", "-fwrapv", twin, "-o", built]
    compare("10,000 lines, ÷ `gcc -O0` on the twin", [*RUN, large], gcc, bench.rounds)
    alone.write_text(_knapsack())
    inside.write_text(f"({large_program(300)[0]};\n{_knapsack()})")
    subprocess.run([TIGER, "build", "--cpu", "native", alone, "-o", built], check=True)
    compare("A long run, ÷ its executable", [*RUN, alone], [built], 2)
    compare("That, after 3,000 lines of cold loops, ÷ alone", [*RUN, inside], [*RUN, alone], 2)
