"""`show`, `trace` and the Pygments lexer."""

import json
import re

import pytest
from llvmlite import binding
from pygments import token
from pygments.lexers import get_lexer_for_filename
from support import ROOT, needs, run, tiger

from tiger.tools.views.show import STAGES

PROGRAM = """let
  var total := 0
  function count(n: int) =
    let function add() = total := total + n in if n > 0 then (add(); count(n - 1)) end
  type counts = array of int
in count(ord(getchar())); printi(total); print("\\"</script>\\\\") end"""
VIEWS = [(stage, form) for stage, (_, forms) in STAGES.items() for form in forms]


def show(stage, *words, text=PROGRAM):
    status, output, errors = tiger("show", stage, *words, "-", stdin=text)
    assert (status, errors) == (0, "")
    return output


@pytest.mark.parametrize(("stage", "form"), VIEWS)
def test_every_view_is_stable_and_keeps_names(stage, form):
    output = show(stage, "--format", form)
    assert output == show(stage, "--format", form)
    assert "count" in output or "total" in output or (stage, form) == ("tat", "text")
    if form == "json":
        assert json.loads(output)


@needs("dot")
@pytest.mark.parametrize("stage", [stage for stage, form in VIEWS if form == "dot"])
def test_graphviz_reads_our_graphs(stage):
    status, output, errors = run("dot", "-Tplain", stdin=show(stage, "--format", "dot"))
    assert (status, errors) == (0, "")
    assert "\nedge " in output


@pytest.mark.parametrize("stage", ["llvm", "opt"])
def test_ir_points_to_the_source_and_is_still_ir(stage):
    output = show(stage)
    assert "; <stdin>:4: let function add()" in output
    binding.parse_assembly(output).verify()


def test_assembly_points_to_the_source_and_assembles(write):
    assert "<stdin>:4: let function add()" in (output := show("asm", "-O0"))
    assert run("cc", "-c", write("p.s", output)) == (0, "", "")


def test_captures_and_calls():
    homes = {row["variable"]: row for row in json.loads(show("captures", "--format", "json"))}
    assert (homes["total"]["captured by"], homes["total"]["lives in"]) == (["add"], "a global")
    assert "passed by value" in homes["n"]["lives in"]
    assert re.search(r"count +3:12 +yes +add, count", show("calls"))
    assert re.search(r"4:43 +n +\(2, 0\) +3:18", show("env"))


def test_a_stage_shows_when_a_later_one_fails():
    assert "Binary" in show("ast", text='1 + ""')
    assert "LPAREN" in show("tokens", text="(((")
    status, output, _ = tiger("show", "tokens", "-", stdin="1 ? 2")
    assert (status, output.count("INT")) == (2, 2)


def test_trace():
    text = """let function f(x: int): int = x + 1 var a := 1
              in for i := 7 to 9 do (a := f(i); break); a end"""
    status, output, _ = tiger("trace", "-", stdin=text)
    assert status == 8
    assert [line[17:] for line in output.splitlines()] == [
        "push chunk 0: function f(x: int): int",
        "| push chunk 1: var a: int",
        "| | a (1, 0) starts as 1",
        "| | push chunk 2: i = 7",
        "| | | call f(7)",
        "| | | set aside chunks 1 to 2, which f cannot see",
        "| | | push chunk 1: x = 7",
        "| | | pop chunk 1",
        "| | | restore chunks 1 to 2",
        "| | | f returns 8",
        "| | | a (1, 0) := 8",
        "| | | break",
        "| | pop chunk 2",
        "| pop chunk 1",
        "pop chunk 0",
    ]


@pytest.mark.parametrize(
    "text", ["while 1 do ()", "let class A { var a := new A } in new A; () end"]
)
def test_trace_stops_at_its_limit(text):
    status, output, errors = tiger("trace", "--dialect", "epita", "--steps", "5", "-", stdin=text)
    assert (status, output.count("\n")) == (1, 5)
    assert "stopped after 5 steps" in errors


FACTORIAL = """let var total := 0
  function add(n: int) = total := total + n
  function fact(n: int): int = if n = 0 then 1 else (add(n); n * fact(n - 1))
in printi(fact(1)); add(7) end"""
CALLS_OF_FACT = [
    *("call fact(1)", "| call add(1)", "| add returns ()"),
    *("| call fact(0)", "| fact returns 1", "fact returns 1"),
]


def traced(*words, text=FACTORIAL):
    status, output, errors = tiger("trace", *words, "-", stdin=text)
    assert (status, errors) == (0, "")
    return [line[17:] for line in output.splitlines()]


def test_a_trace_of_only_the_calls():
    assert traced("--calls") == [*CALLS_OF_FACT, "printi(1)", "call add(7)", "add returns ()"]
    assert traced("--calls", "--function", "fact") == CALLS_OF_FACT


def test_a_trace_of_only_one_function():
    assert traced("--function", "add") == [
        *("call add(1)", "push chunk 2: n = 1", "| total (0, 0) := 1", "pop chunk 2"),
        "add returns ()",
        *("call add(7)", "push chunk 2: n = 7", "| total (0, 0) := 8", "pop chunk 2"),
        "add returns ()",
    ]
    status, output, errors = tiger("trace", "--function", "fcat", "-", stdin=FACTORIAL)
    assert (status, output) == (1, "")
    assert "did you mean `fact`?" in errors
    errors = tiger("trace", "--function", "printi", "-", stdin=FACTORIAL)[2]
    assert "the program declares no function called `printi`" in errors


def test_hidden_steps_do_not_use_up_the_limit_yet_an_endless_loop_stops():
    text = "let var n := 0 function f() = () in for i := 1 to 50 do n := i; f() end"
    assert traced("--calls", "--steps", "2", text=text) == ["call f()", "f returns ()"]
    status, output, errors = tiger("trace", "--calls", "--steps", "2", "-", stdin="while 1 do ()")
    assert (status, output) == (1, "")
    assert "--steps N" in errors


def test_pygments_knows_tiger():
    lexer = get_lexer_for_filename("a.tig")
    for path in (ROOT / "examples").glob("*.tig"):
        assert token.Error not in dict(lexer.get_tokens(path.read_text()))
    kinds = {text: kind for kind, text in lexer.get_tokens("/* a /* b */ c */ while")}
    assert (kinds[" c "], kinds["while"]) == (token.Comment.Multiline, token.Keyword)
