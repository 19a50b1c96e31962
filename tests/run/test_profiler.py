"""`tiger run --profile` counts exactly, however the program is run and however it ends."""

import re
import signal
import subprocess
from collections import Counter
from io import BytesIO

import pytest
from support import compilation, tiger

from tiger.analysis.stretches import stretches_of
from tiger.backend.jobs import run_captured
from tiger.base.dialects import DIALECTS
from tiger.base.limits import DeepRecursion
from tiger.course.generator.program import program_text
from tiger.evaluator.evaluator import Evaluator
from tiger.evaluator.world import World
from tiger.run.profiler import Profiler

LISTS = """let
  type list = {head: int, tail: list}
  function fib(n: int): int = if n < 2 then n else fib(n - 1) + fib(n - 2)
  var all: list := nil
  var i := 0
in
  for round := 1 to ROUNDS do (
    all := nil; i := 0;
    while i < 1000 do (all := list{head = i, tail = all}; i := i + 1)
  );
  printi(fib(10));
  END
end"""


def lists(rounds=3, end="7"):
    return LISTS.replace("ROUNDS", str(rounds)).replace("END", end)


def rows(report):
    """Each row's two numbers, by what follows them."""
    found = re.findall(r"(?m)^ +[\d.]+% +([\d,]+) +([\d,]+)  (.*)", report)
    return {what: [int(n.replace(",", "")) for n in numbers] for *numbers, what in found}


@pytest.mark.parametrize("flags", [[], ["-O0"], ["-O3"], ["--backtrace"], ["--no-backtrace"]])
def test_the_report(write, flags):
    status, output, report = tiger("run", "--profile", *flags, write("p.tig", lists()))
    assert (status, output) == (7, "55")
    assert "counts, not time" in report
    table = rows(report)
    # Of its 177 calls 89 take the short arm. The test is 4 steps, and the arms are 1 and 9.
    assert table["p.tig:3:12  fib"] == [177 * 4 + 89 + 88 * 9, 177]
    assert table["p.tig:7:3  for round, at the top level"][1] == 3
    assert table["p.tig:9:5  while, at the top level"][1] == 3000
    assert table["p.tig:9:31  list{head = i, tail = all}"] == [48_000, 3000]
    assert "0 collections" in report


def test_a_run_that_starts_again_is_counted_once(write):
    _, _, report = tiger("run", "--profile", "--timings", write("p.tig", lists(rounds=30_000)))
    assert "started again" in report
    assert rows(report)["p.tig:9:5  while, at the top level"][1] == 30_000_000
    assert rows(report)["p.tig:9:31  list{head = i, tail = all}"] == [480_000_000, 30_000_000]
    collections, peak = re.search(r"(?s)made (\d+) collections.* was ([\d.]+) MiB", report).groups()
    assert 100 < int(collections) < 300
    assert 2 <= float(peak) < 5


@pytest.mark.parametrize("level", ["-O0", "-O3"])
@pytest.mark.parametrize("end", ["exit(3)", "printi(fib(1) / (i - 1000))", "printi(fib(-i / 0))"])
def test_the_report_follows_whatever_ended_the_run(write, level, end):
    plain = tiger("run", level, write("p.tig", lists(end=end)))
    status, output, errors = tiger("run", "--profile", level, "p.tig")
    assert (status, output, errors.partition("\nProfile of")[0]) == plain
    assert rows(errors)["p.tig:9:5  while, at the top level"][1] == 3000


def test_ctrl_c(write):
    write("p.tig", 'let function spin() = (print("go"); flush(); while 1 do ()) in spin() end')
    with subprocess.Popen(
        ["tiger", "run", "--profile", "-O3", "p.tig"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.read(2) == b"go"
        process.send_signal(signal.SIGINT)
        report = process.communicate()[1].decode()
    assert process.returncode == 130
    assert rows(report)["p.tig:1:14  spin"][1] == 1
    assert "until it was interrupted" in report


def test_an_interrupted_replay_gives_the_counts_of_the_run_that_got_further():
    profiler = Profiler(compilation("for i := 1 to 9 do ()").check())
    profiler._counts[:] = [1, 9]
    profiler.remember()
    profiler._counts[:] = [1, 2]
    loop = "  for i, at the top level"
    assert [row[1] for what, row in rows(profiler.finish(True)).items() if loop in what] == [9]


def test_methods_initialisers_and_closures_have_rows(write):
    text = """let class C { var n := 1 method get(): int = self.n }
              in for i := 1 to 5 do let var c := new C in print_int(c.get()) end end"""
    table = rows(tiger("run", "--profile", "--dialect=epita", write("p.tig", text))[2])
    calls = {what.split("  ")[-1]: times for what, (_, times) in table.items()}
    assert (calls["C.get"], calls["new C"]) == (5, 5)


def test_it_needs_compiled_code(write):
    status, _, errors = tiger("run", "--profile", "--engine=eval", write("p.tig", "()"))
    assert (status, "cannot go with --engine eval" in errors) == (64, True)


class CountingEvaluator(Evaluator):
    def __init__(self):
        super().__init__(World(BytesIO(), BytesIO(), BytesIO()))
        self.counts = Counter()

    def evaluate(self, node, env):
        self.counts[id(node)] += 1
        return super().evaluate(node, env)


@pytest.mark.long_except(0, 1, 2)
@pytest.mark.parametrize("seed", range(24))
def test_optimised_code_counts_what_the_evaluator_does(seed):
    dialect = DIALECTS[("common", "epita", "fun")[seed % 3]]
    job = compilation(program_text(seed, dialect, faulty=0.4), profiling=True)
    program, evaluator = job.check(), CountingEvaluator()
    with DeepRecursion():
        status = evaluator.run(program)
    profiler = Profiler(program)
    loaded = job.load(job.stage(program), symbols=profiler.symbols)
    assert run_captured(loaded.entry, b"")[0] == status
    profiler.finish(False)
    assert profiler._counts[:] == [evaluator.counts[id(s.root)] for s in stretches_of(program)]
