"""Where two features meet; and the audit, which makes the checks that optimisations removed."""

import pytest
from support import ROOT, compilation, tiger

import tiger as api
from tiger.base.options import Options
from tiger.course.generator.program import evaluate
from tiger.staging.specialise.guard import Guard

FAULTS = ROOT / "tests" / "faults"


@pytest.mark.parametrize("level", [2, 3])
def test_a_short_inner_loop_that_calls_a_value(level):
    result = api.compile_file(FAULTS / "inner-loop.tig", level=level).run()
    assert result == api.Result(0, b"2 4 6 8 10 12 14 16 ", b"")


@pytest.mark.parametrize(
    "inner",
    [
        "for j := 0 to 1 do s := g(s)",
        "for j := 0 to 1 do (s := g(s); b[j] := b[j] + s)",
        "for j := 0 to 2 do for k := 1 to 2 do (if s > 40 then break; s := g(s + k))",
        "twice()",
        # Too large to be unrolled by itself, but not too large for the loop around it.
        f"for j := 0 to 1 do (s := g(s); {'; '.join(['s := s + j'] * 85)})",
    ],
)
@pytest.mark.parametrize(
    "outer",
    [
        "for i := 0 to 7 do ({}; a[i] := s)",
        "for i := 0 to 7 do ({}; if i > 2 then a[i - 3] := s)",
        "let var i := 0 in while i < 8 do ({}; a[i] := s; i := i + 1) end",
    ],
)
def test_a_loop_follows_the_plan_of_the_loop_around_it(outer, inner):
    text = f"""/* dialect: fun */
        let type ints = array of int
            function inc(x: int): int = x + 1
            var g := inc var a := ints[8] of 0 var b := ints[2] of 0 var s := 0
            function twice() = for j := 0 to 1 do s := inc(s)
        in {outer.format(inner)}; for i := 0 to 7 do (printi(a[i] + b[1]); print(" ")) end"""
    assert api.compile(text, level=3).run() == api.Result(*evaluate(text))


@pytest.mark.parametrize(("name", "values"), [("repl-crash", [2, 2]), ("repl-wrong", [1, 2])])
def test_a_functions_variables_are_its_own_in_a_long_session(name, values):
    status, output, errors = tiger("repl", stdin=(FAULTS / f"{name}.txt").read_text())
    shown = [line for line in output.splitlines() if line.endswith(" : int")]
    assert (status, shown, errors) == (0, [f"{value} : int" for value in values], "")


def test_so_are_those_of_a_method_an_initialiser_and_a_closure(write):
    write("all.toml", 'version = 1\nextends = "object"\n[rules]\nclosures = true')
    entries = [
        "class C { var a := let var t := 4 in t end method m(): int = let var u := a in u end }",
        "type f = () -> int",
        "function make(): f = let var n := 5 function next(): int = (n := n + 1; n) in next end",
        *[f"var v{n} := {n}" for n in range(6)],
        "let var c := new C var g := make() in g(); c.m() * 10 + g() end",
    ]
    status, output, _ = tiger("repl", "--dialect", "all.toml", stdin="\n".join(entries))
    assert (status, output.splitlines()[-1]) == (0, "47 : int")


@pytest.mark.parametrize("level", ["-O0", "-O1", "-O3"])
def test_a_split_function_has_room_for_the_record_of_its_call(level):
    assert tiger("run", "--backtrace", level, FAULTS / "split-frame.tig") == (0, "3", "")


SWEEP = """let type ints = array of int var a := ints[8 + size(getchar())] of 1 var sum := 0
    in for i := 0 to 8 do sum := sum + a[i]; printi(sum) end"""


def test_the_audit_blames_the_compiler_for_a_check_that_it_wrongly_removed(monkeypatch):
    monkeypatch.setattr(Options, "audit", True)
    assert api.compile(SWEEP).run().status == 120
    monkeypatch.setattr(Guard, "require_in_loop", lambda guard, holds: None)
    result = api.compile(SWEEP, name="p.tig").run()
    message = b"p.tig:2:40: internal error: an index out of range went unchecked\n"
    assert result == api.Result(70, b"", message + b"This is a bug in tiger.\n")


def test_the_audit_is_only_made_when_it_is_asked_for(write):
    job = compilation(SWEEP)
    assert "audit" not in job.stage(job.check()).ir
    assert "audit_failed" in tiger("show", "llvm", "-", stdin=SWEEP, env={"TIGER_AUDIT": "1"})[1]
