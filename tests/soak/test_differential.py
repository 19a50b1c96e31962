"""A share of the differential run, and that the run itself can be trusted."""

from collections import Counter
from dataclasses import replace

import differential
import engines
import mutants
import pytest
import workers
from draws import BOOK_STAGES, CROSS, WAYS, Draw, draw
from engines import Trial
from support import ROOT, needs
from workers import CompilerFault, Fault, Result

# Most runtimes have to be built first, which takes some seconds each.
PREBUILT = {"target": None, "sanitized": False, "shrunk_runtime": False}


@pytest.fixture(scope="module")
def worker():
    with workers.pool(1) as pool:
        yield lambda work, *arguments, **named: pool.submit(work, *arguments, **named).result()


@pytest.mark.parametrize("way", [way for way in WAYS if way != "book"])
def test_each_way_agrees_with_the_evaluator(way, worker):
    outcome = worker(differential.compare, 1000 + list(WAYS).index(way), ways=(way,), **PREBUILT)
    assert (outcome.faults, outcome.traits[way]) == ({}, 1)


@pytest.mark.long
@pytest.mark.parametrize("first", range(0, 120, 20))
def test_drawn_settings_agree_with_the_evaluator(first, worker):
    outcomes = {seed: worker(differential.compare, seed) for seed in range(first, first + 20)}
    assert {seed: each.faults for seed, each in outcomes.items() if each.faults} == {}


@pytest.mark.long
def test_the_tier_really_changes(worker):
    traits = Counter()
    for seed in range(200, 206):
        outcome = worker(differential.compare, seed, ways=("tiers",))
        assert outcome.faults == {}, seed
        traits += outcome.traits
    assert traits["changes of tier"] > 0


@pytest.mark.long
@pytest.mark.parametrize(
    "target", [pytest.param(t, marks=needs(workers.c_compiler(t), f"qemu-{t}")) for t in CROSS]
)
def test_other_machines_agree_on_generated_programs(target, worker):
    for seed in range(300, 308):
        assert worker(differential.compare, seed, ways=("build",), target=target).faults == {}, seed


@pytest.mark.long
@needs("spim")
@pytest.mark.parametrize("seed", [n for n in range(60) if draw(n).suits_the_book])
def test_the_books_back_end_agrees_on_generated_programs(seed, worker):
    assert worker(differential.compare, seed, ways=("book",), book_stages=BOOK_STAGES).faults == {}


CHURN = """
let
  type ints = array of int
  type node = {size: int, numbers: ints, text: string, next: node}
  type nodes = array of node
  var kept := nodes[64] of nil
  var seed := 1
  var text := "x"
  function random(limit: int): int =
    (seed := seed * 1103515245 + 12345;
     let var n := seed / 65536 + 32768 in n - n / limit * limit end)
  function is_whole(n: node): int =
    n = nil | n.numbers[n.size] = n.size & n.numbers[0] = n.size & size(n.text) = n.size
      & (n.size = 0 | substring(n.text, n.size - 1, 1) = "x") & is_whole(n.next)
in
  for i := 1 to 15 do text := concat(text, text);
  for i := 1 to 20000 do
    let var slot := random(64) var n := random(2 ^ random(15))
    in
      if not(is_whole(kept[slot])) then exit(1);
      kept[slot] := node{size = n, numbers = ints[n + 1] of n, text = substring(text, 0, n),
                         next = if random(8) then kept[slot] else nil}
    end;
  print("whole")
end"""


@pytest.mark.long
@pytest.mark.parametrize("stress", [0, 50])
def test_objects_of_every_size_survive_under_the_sanitizers(stress, worker):
    trial = Trial(CHURN, Result(0, b"whole", b""), Draw(sanitized=True, stress=stress))
    assert worker(engines.attempt, "build", trial) is None


SOUND = Trial("(printi(6); 7)", Result(7, b"6", b""), Draw(level=3))


@pytest.mark.parametrize("way", ["run", "build"])
@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("let primitive abort() in abort() end", "crashed"),
        ("while 1 do flush()", "timed out"),
        ("(printi(5); 7)", "wrong output"),
        ("(printi(6); 1 / 0)", "wrong status, errors"),
    ],
)
def test_a_crash_a_hang_or_a_wrong_result_fails_one_program_alone(way, text, complaint, worker):
    with pytest.raises(Fault, match=complaint) as caught:
        worker(engines.attempt, way, replace(SOUND, text=text, seconds=1))
    assert not isinstance(caught.value, CompilerFault)
    assert worker(engines.attempt, way, SOUND) is None


@pytest.mark.parametrize("way", ["run", "build", "api"])
def test_a_failure_to_compile_is_told_from_a_wrong_result(way, worker):
    broken = replace(SOUND.draw, shrunk={"FUEL_PER_PROGRAM": None})
    for trial in (replace(SOUND, text="x"), replace(SOUND, draw=broken)):
        with pytest.raises(CompilerFault):
            worker(engines.attempt, way, trial)


def test_a_missing_cross_target_is_named(monkeypatch):
    monkeypatch.setattr(engines.shutil, "which", lambda name: name != "qemu-riscv64")
    assert engines.missing_tools("build", Draw(target="aarch64")) == []
    outcome = differential.compare(0, ways=("build",), target="riscv64")
    assert outcome.traits["NOT tested without qemu-riscv64"] == 1


@pytest.mark.parametrize("mutant", mutants.MUTANTS, ids=lambda mutant: mutant.name)
def test_each_mutant_still_fits_the_source(mutant):
    assert (ROOT / mutant.file).read_text(encoding="utf-8").count(mutant.old) == 1
