"""First runs at the default level, with no cache: what running in tiers gains and costs."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

from harness import HERE, TIGER, Bench, heading, row
from large import large_program
from running import WHOLE, input_for, source_of

RUN = [TIGER, "run", "--no-cache"]
_ROUNDS = 190  # of the knapsack, for about five seconds

# Each loop runs for so long that a tier is compiled for the first before the second has begun.
_TWO_LOOPS = """let
  type ints = array of int
  var size := 100000 + ord(getchar())
  var numbers := ints[size] of 0
  function shuffle(seed: int): int =
    let var x := seed in
      for pass := 1 to 1500 do
        for i := 0 to size - 1 do (x := x * 1103515245 + 12345; numbers[i] := x / 65536);
      x
    end
  function runs(): int =
    let var count := 0 in
      for pass := 1 to 8000 do
        for i := 1 to size - 1 do if numbers[i] > numbers[i - 1] + pass then count := count + 1;
      count
    end
  var sum := 0
in
  for round := 1 to 5 do (sum := shuffle(sum); sum := sum + runs());
  printi(sum)
end"""


def _knapsack() -> str:
    """An expression with no import, so that it can stand inside another program."""
    text = (HERE / "whole" / "knapsack.tig").read_text()
    support = (HERE / "programs" / "support.tih").read_text()
    text = text.replace('import "../programs/support.tih"', support)
    return text.replace("read_int()\nin", "2000\nin").replace("1 to 12 do", f"1 to {_ROUNDS} do")


def measure_against_clang(bench: Bench) -> None:
    """From source to answer: our first run, against compiling the C twin and then running it."""
    if not shutil.which("clang"):
        raise SystemExit("this part needs clang")
    heading("Program", "Seconds", "clang and its run", "Ratio")
    stdin, built, ratios = bench.scratch / "in", shlex.quote(str(bench.scratch / "built")), []
    for name, (size, _) in WHOLE.items():
        stdin.write_bytes(input_for(name, size))
        twin = shlex.quote(str(source_of(name).with_suffix(".c")))
        clang = ["sh", "-c", f"clang -O3 -march=native {twin} -o {built} && exec {built}"]
        ours, theirs = bench.race([[*RUN, source_of(name).with_suffix(".tig")], clang], stdin)
        ratios.append(ours.seconds / theirs.seconds)
        row(name, ours.seconds, theirs.seconds, ratios[-1])
    row("**geometric mean**", "", "", geometric_mean(ratios))


def measure(bench: Bench) -> None:
    heading("First run", "Seconds", "Ratio")

    def saved(name: str, text: str) -> Path:
        (bench.scratch / name).write_text(text)
        return bench.scratch / name

    def compare(title: str, ours: list[object], theirs: list[object], rounds: int) -> None:
        costs = bench.race([list(map(str, ours)), list(map(str, theirs))], stdin, rounds)
        row(title, costs[0].seconds, costs[0].seconds / costs[1].seconds)

    def after_cold_lines(title: str, text: str, rounds: int) -> None:
        inside = saved("inside.tig", f"({large_program(300)[0]};\n{text})")
        title += " after 3,000 cold lines, ÷ alone"
        compare(title, [*RUN, inside], [*RUN, saved("alone.tig", text)], rounds)

    stdin = saved("in", "10\n")
    importing: list[object] = [sys.executable, "-c", "import llvmlite.binding"]
    short = [*RUN, HERE / "whole" / "paths.tig"]
    compare("125 lines with loops, ÷ importing llvmlite", short, importing, 5 * bench.rounds)
    stdin.write_text("")
    long, built = saved("long.tig", _knapsack()), bench.scratch / "built"
    subprocess.run([TIGER, "build", "--cpu", "native", long, "-o", built], check=True)
    compare("A long run, ÷ its executable", [*RUN, long], [built], 2)
    after_cold_lines("That run", _knapsack(), 2)
    after_cold_lines("Two hot loops that take turns,", _TWO_LOOPS, bench.rounds)
