"""A later tier is one more part, which must fit the machine code that it is linked with."""

import os
import re

import pytest
from large import large_program
from support import compilation

from tiger.backend.elf import Elf
from tiger.backend.jobs import run_captured
from tiger.base.options import Profile
from tiger.base.processes import at_once
from tiger.run.objects import Objects, unoptimised
from tiger.run.tiers import Tier
from tiger.staging import folding, parts


class Tiers:
    """Compiles tiers with chosen functions hot, as if all the others had been seen to be cold."""

    def __init__(self, text, most_parts=1, **options):
        self._job = compilation(text, **options)
        self._objects = Objects(unoptimised(self._job), self._job.check())
        self._spots = self._objects.residual.survey.spots()
        self._hot = frozenset()
        self.first = self._objects.first(most_parts)

    def later(self, *names):
        self._hot |= {n for n, (routine, _) in enumerate(self._spots) if routine.name in names}
        profile = Profile(self._hot, frozenset(range(len(self._spots))))
        return self._objects.later(self._job, profile)


def output_of(code, given=b""):
    tier = Tier(code, {})
    status, output, errors = run_captured(tier.entry, given)
    assert (status, errors) == (0, b"")
    return output


def functions_in(object_code):
    return {name.decode() for name in re.findall(rb"fn\.(\w+)\0", object_code)}


def test_a_later_tier_compiles_only_what_is_hot():
    tiers = Tiers(large_program(40)[0])
    second, third = tiers.later("f7"), tiers.later("f20")
    assert second.objects[:-1] == third.objects[:-1] == tiers.first.objects
    assert functions_in(second.objects[-1]) == {"f7"}
    assert functions_in(third.objects[-1]) == {"f7", "f20"}
    assert output_of(tiers.first) == output_of(second) == output_of(third)


def test_old_code_calls_the_new():
    tiers = Tiers("let function f(n: int) = for i := 1 to n do printi(i) in f(ord(getchar())) end")
    for code, is_counted in ((tiers.first, True), (tiers.later("f"), False)):
        tier = Tier(code, {})
        assert run_captured(tier.entry, b"\3") == (0, b"123", b"")
        assert any(tier.work) == is_counted


def test_the_parts_of_a_first_tier_share_its_variables(monkeypatch):
    text = large_program(20)[0]
    whole = Tiers(text, most_parts=3).first
    monkeypatch.setattr(parts, "_SHORTEST_PART", 100)
    divided = Tiers(text, most_parts=3).first
    assert (len(whole.objects), len(divided.objects)) == (1, 3)
    assert all("var.data" in Elf(each).defined() for each in divided.objects)
    assert output_of(divided) == output_of(whole)


MIXED = """let
  type point = {x: int, name: string}
  type cell = {at: point, next: cell}
  class Shape { method area(): int = 1 }
  class Square extends Shape { var side := 3 method area(): int = self.side * self.side }
  var text := "" var first := cell{at = point{x = 0, name = "a@"}, next = nil} var last := first
  function make(n: int): point = point{x = n, name = concat(text, "@")}
  function add(n: int) = for i := 1 to n do (
    text := concat(text, "ab"); last.next := cell{at = make(i), next = nil}; last := last.next)
  function pick(n: int): Shape = if n > 1 then new Square else new Shape
  function show() = while first <> nil do (
    print(first.at.name); for i := 0 to 0 do (
      let var s := pick(first.at.x) in print_int(s.area()) end); first := first.next)
in for round := 0 to 0 do add(5); show() end"""


@pytest.mark.parametrize("hot", ["main", "add", "make", "show", "pick area", "main add show"])
def test_both_tiers_store_values_alike(hot, monkeypatch):
    monkeypatch.setenv("TIGER_GC_STRESS", "1")
    expected = b"a@1ab@1" + b"".join(b"ab" * n + b"@9" for n in range(2, 6))
    tiers = Tiers(MIXED, dialect="epita")
    assert output_of(tiers.first) == output_of(tiers.later(*hot.split())) == expected


FOLDED = """let function twice(s: string): string = concat(s, s)
               function outer(n: int) =
                 let var word := twice("abcdef")
                     function inner() = for i := 1 to n do print(word)
                 in for i := 0 to 0 do inner() end
           in outer(ord(getchar())) end"""


@pytest.mark.parametrize("fuels", [(0, 5000), (5000, 0)])
def test_tiers_agree_on_what_is_static(fuels, monkeypatch):
    """Or else the later one is refused, since a call that it no longer folds may allocate."""
    monkeypatch.setattr(folding, "FUEL_PER_CALL", fuels[0])
    tiers = Tiers(FOLDED)
    monkeypatch.setattr(folding, "FUEL_PER_CALL", fuels[1])
    later = tiers.later("outer")
    assert (later is None) == (fuels[1] == 0)
    assert output_of(later or tiers.first, b"\2") == b"abcdef" * 4


def test_jobs_are_done_in_other_processes():
    process_ids = at_once([lambda: b"%d" % os.getpid()] * 3)
    assert (process_ids[0], len(set(process_ids))) == (b"%d" % os.getpid(), 3)


@pytest.mark.parametrize(
    "mishap", [lambda: os._exit(0), lambda: os.kill(os.getpid(), 9), lambda: 1 / 0]
)
def test_a_job_that_another_process_fails_at_is_done_here(mishap):
    parent = os.getpid()

    def job():
        return b"done" if os.getpid() == parent else mishap()

    assert at_once([job, job]) == [b"done", b"done"]
