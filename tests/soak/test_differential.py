"""A share of the differential run, and that the run itself can be trusted."""

import os
import time

import differential
import engines
import mutants
import pytest
from engines import HOST, SANITIZED, Bench, Fault, Trial
from support import ROOT, needs


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    with Bench(engines.Runtimes(tmp_path_factory.mktemp("runtimes"))) as bench:
        yield bench


@pytest.mark.parametrize("seed", range(80))
def test_engines_agree_on_generated_programs(seed, bench):
    assert differential.compare(seed, bench, differential.engines_for(seed, cross=())).faults == {}


@pytest.mark.parametrize(
    "machine",
    [pytest.param(each, marks=needs(*each.tools), id=each.name) for each in engines.CROSS],
)
def test_other_machines_agree_on_generated_programs(machine, bench):
    for seed in range(100, 108):
        assert differential.compare(seed, bench, [machine]).faults == {}, seed


@needs("spim")
@pytest.mark.parametrize("seed", [n for n in range(30) if differential.book_engines_for(n)])
def test_the_books_back_end_agrees_on_generated_programs(seed, bench):
    assert differential.compare(seed, bench, differential.book_engines_for(seed)).faults == {}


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


@pytest.mark.parametrize("stress", [0, 50])
def test_objects_of_every_size_survive_under_the_sanitizers(stress, bench):
    assert SANITIZED.run(Trial(CHURN, stress=stress), bench) == (0, b"whole", b"")


@pytest.mark.parametrize("engine", [engines.OPTIMISED, HOST], ids=lambda engine: engine.name)
@pytest.mark.parametrize(
    ("text", "complaint"),
    [("let primitive abort() in abort() end", "crashed"), ("while 1 do flush()", "timed out")],
)
def test_a_crash_or_a_hang_fails_one_program_alone(engine, text, complaint, bench):
    with pytest.raises(Fault, match=complaint) as caught:
        engine.run(Trial(text, seconds=0.5), bench)
    assert not isinstance(caught.value, engines.CompilerFault)
    assert engine.run(Trial("(printi(6); 7)"), bench) == (7, b"6", b"")


@pytest.mark.parametrize("work", [(os.abort,), (time.sleep, 60), (int, "x")])
def test_a_failure_to_compile_is_told_from_a_wrong_result(work, bench):
    with pytest.raises(engines.CompilerFault):
        bench.call(*work, seconds=0.5)


def test_a_missing_cross_target_is_named(monkeypatch, capsys):
    monkeypatch.setattr(engines.shutil, "which", lambda name: name != "qemu-riscv64")
    assert [machine.name for machine in differential.cross_targets()] == ["AArch64"]
    assert capsys.readouterr().out == "RISC-V is NOT tested: qemu-riscv64 is missing\n"


@pytest.mark.parametrize("mutant", mutants.MUTANTS, ids=lambda mutant: mutant.name)
def test_each_mutant_still_fits_the_source(mutant):
    assert (ROOT / mutant.file).read_text(encoding="utf-8").count(mutant.old) == 1
