"""What `run` and `check` say of a legal program, to a person."""

import re

import pytest
from support import ROOT, at_a_terminal, compilation, tat, tiger

from tiger.tools.query.lint import Linter, load_rules
from tiger.tools.query.suspicions import suspicions

AROUND = """let
  type row = array of int  type grid = array of row
  var i := 0  var n := 3  var s := ""
  function step() = i := i + 1
in {}; () end"""


LINTER = Linter(load_rules([]))


def warned_of(body, **options):
    """It also checks that `lint` gives each of these warnings, just once and in the same words."""
    program = tat(AROUND.format(body), **options)
    lints = [
        each.replace(message=each.bare_message, lint=None) for each in LINTER.warnings(program)
    ]
    warnings = suspicions(program)
    assert [each for each in lints if each in warnings] == warnings
    return [each.span.text for each in warnings]


@pytest.mark.parametrize(
    ("body", "culprit"),
    [
        ('while i < 3 do (i = i + 1; print("."))', "i = i + 1"),
        ('if n then (print(""); i = 1) else let in 2 end', "i = 1"),
        ('while i < n & n > 0 do print(".")', "i < n & n > 0"),
        ("while i < n do let var i := i in i := i + 1 end", "i < n"),
        ("i + 1", "i + 1"),
        ('concat(s, "x")', 'concat(s, "x")'),
        ("i := i", "i := i"),
        ("let var g := grid[n] of row[n] of 0 in g[0][0] := 1 end", "row[n] of 0"),
    ],
)
def test_a_mistake_gets_one_warning(body, culprit):
    assert warned_of(body) == [culprit]


@pytest.mark.parametrize(
    "body",
    [
        "while i < 3 do step()",
        "while i < 3 do if n then break",
        "while i < 3 do exit(0)",
        "while i < n do n := n - 1",
        'while n do print("y")',
        'while getchar() <> "" do ()',
        "i = 0 & (step(); 1)",
        "getchar()",
        "i < 1",
        "let var r := row[n] of 0 in r[0] := r[0] end",
        "1 + (step(); 1)",
        "let var g := grid[n] of row[n] of 0 in g[1] := row[n] of 0; g[0][0] := 1 end",
        "let var g := grid[n] of row[n] of 0 in g[0][0] end",
    ],
)
def test_what_may_be_meant_gets_none(body):
    assert warned_of(body) == []


def test_warnings_follow_the_language():
    assert warned_of("flush", dialect="fun") == ["flush"]
    assert not warned_of("let var g := grid[n] of row[n] of 0 in g[0][0] := 1 end", structural=True)


def test_our_own_programs_get_none():
    for path in (ROOT / "examples").glob("*.tig"):
        assert suspicions(compilation(path.read_text()).check()) == [], path


def test_only_a_terminal_is_warned_and_on_every_run(write):
    write("p.tig", "let var i := 0 in i = i + 1; 7 end")
    assert tiger("run", "p.tig") == (7, "", "")  # and now it is in the cache
    assert tiger("check", "p.tig") == (0, "", "")
    for words, status in (
        ("run", 7),
        ("run", 7),
        ("run -O0", 7),
        ("run --engine eval", 7),
        ("check", 0),
    ):
        ended, shown = at_a_terminal(*words.split(), "p.tig")
        assert (ended, shown.count("p.tig:1:19: warning:")) == (status, 1)
        assert "write `i := ...`" in shown


def test_a_terminal_is_warned_without_the_query_engine(write, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    _, shown = at_a_terminal("check", write("p.tig", "let var i := 0 in i := i end"))
    assert "warning" in shown
    assert re.findall(r"tiger[\w.]*\.query\.(\w+)", shown) == ["suspicions"]


def test_a_sound_program_in_the_cache_is_not_checked_again(write):
    write("p.tig", "()")
    assert tiger("run", "p.tig") == (0, "", "")
    first, second = [at_a_terminal("run", "--timings", "p.tig")[1] for _ in range(2)]
    assert "check" in first
    assert "check" not in second
