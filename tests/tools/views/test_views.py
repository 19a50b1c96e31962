"""`show`, `trace`, `repl` and the Pygments lexer."""

import json
import os
import pty
import re
import select
import signal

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


def test_pygments_knows_tiger():
    lexer = get_lexer_for_filename("a.tig")
    for path in (ROOT / "examples").glob("*.tig"):
        assert token.Error not in dict(lexer.get_tokens(path.read_text()))
    kinds = {text: kind for kind, text in lexer.get_tokens("/* a /* b */ c */ while")}
    assert (kinds[" c "], kinds["while"]) == (token.Comment.Multiline, token.Keyword)


# The prompt


def session(*lines, words=(), env=None):
    status, output, errors = tiger("repl", *words, stdin="\n".join(lines), env=env)
    assert status == 0
    return output.splitlines(), errors


def test_a_failed_entrys_variables_are_not_given_to_later_ones():
    output, errors = session(
        'class A { method m(): string = "a" }',
        "var o := new A",
        'var n := 0 class B extends A { method m(): string = (n := 12345; "b") }'
        " var z := (o := new B; 1 / 0)",
        'var s := "hello"',
        "o.m()",
        "s",
        words=["--dialect", "epita"],
    )
    assert "division by zero" in errors
    assert output[-2:] == ['"b" : string', '"hello" : string']


def test_many_arguments_reach_an_earlier_entrys_method():
    parameters = ", ".join(f"p{n}: int" for n in range(70))
    output, _ = session(
        f"class A {{ method last({parameters}): int = p69 }}",
        "var o := new A",
        f"o.last({', '.join(map(str, range(70)))})",
        words=["--dialect", "epita"],
    )
    assert output[-1] == "69 : int"


def test_state_survives_errors_and_collections():
    output, errors = session(
        "type list = {text: string, next: list}",
        'var l := list{text = concat("a", "b"), next = nil}',
        'function push(s: string) = l := list{text = concat(s, "!"), next = l}',
        '(push("x"); 1 / 0)',
        "var lost := 1 var also := l.next.next.text",
        "lost",
        'for i := 1 to 500 do (concat(l.text, "garbage"); ())',
        "function deep(n: int): int = 1 + deep(n)",
        "deep(0)",
        "var l := 5",
        '(push("y"); l)',
        ":type push",
        env={"TIGER_GC_STRESS": "1"},
    )
    assert output[1] == 'var l: list = list{text = "ab", next = nil}'
    assert output[-1] == "5 : int"
    for said in (
        "division by zero",
        "nil has no field",
        "no variable called `lost`",
        "stack overflow",
    ):
        assert said in errors


def test_values_keep_across_collections():
    output, _ = session(
        "type l = {s: string, next: l}",
        'var a := l{s = concat("a", getchar()), next = nil}',
        'a.next := l{s = concat("b", "c"), next = a}',
        "for i := 1 to 2000000 do (l{s = chr(i / 9999), next = nil}; ())",
        "a",
    )
    assert output[-1] == 'l{s = "a", next = l{s = "bc", next = <cycle>}} : l'


def test_entries_over_several_lines():
    output, errors = session(
        "function sign(n: int): int =", "  if n < 0 then -1", "  else 1",
        "let", "var x := -4", "in sign(x) end",
        "/* a", "comment */", 'if 0 then print("a")', 'else print("b")', "2",
    )  # fmt: skip
    assert (output, errors) == (["function sign(n: int): int", "-1 : int", "b", "2 : int"], "")


def test_piped_functions_that_call_each_other():
    output, errors = session(
        "function even(n: int): int = n = 0 | odd(n - 1)",
        "function odd(n: int): int = n <> 0 & even(n - 1)",
        "even(4)",
    )
    assert (output[-1], errors) == ("1 : int", "")


def test_a_later_subclass_is_seen_by_earlier_methods():
    output, _ = session(
        "class A { method n(): int = 1 method twice(): int = 2 * self.n() }",
        "var a := new A",
        "class B extends A { method n(): int = 5 }",
        "a.twice()",
        "(a := new B; a.twice())",
        words=["--dialect", "epita"],
    )
    assert output[-2:] == ["2 : int", "10 : int"]


def test_commands(write):
    write("lib.tih", "var n := 2")
    write("p.tig", 'let import "lib.tih" function f(x: int): int = x * n in printi(f(2)) end')
    output, errors = session(
        ":load p.tig",
        "f(21)",
        ":type f(1) = 2",
        "function g(x: int): int = x * x",
        ":show llvm",
        ":nope",
        ":quit",
        "1",
    )
    assert output[:5] == ["4", "var n: int = 2", "function f(x: int): int", "42 : int", "int"]
    assert any("mul i32 %x, %x" in line for line in output)
    assert "no command `:nope`" in errors
    assert tiger("repl", stdin="exit(3)\n4") == (3, "", "")


def test_on_a_terminal():
    pid, terminal = pty.fork()
    if not pid:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.execvpe("tiger", ["tiger", "repl"], {**os.environ, "TERM": "xterm"})

    def type_and_await(keys, wanted):
        os.write(terminal, keys)
        seen = b""
        while not re.search(wanted, seen, re.DOTALL):
            assert select.select([terminal], [], [], 60)[0], seen
            seen += os.read(terminal, 4096)

    try:
        type_and_await(b"", b"tiger> ")
        type_and_await(b"var counter := 0\n", b"= 0.*tiger> ")
        type_and_await(b'(counter := 41; print("sp\\105n\\n"); while 1 do ())\n', b"spin")
        type_and_await(b"\x03", b"interrupted.*tiger> ")
        type_and_await(b"coun\t + 1\n", b"42 : int.*tiger> ")
        type_and_await(b"\x1b[A + 1\n", b"43 : int.*tiger> ")
        os.write(terminal, b"\x04")
        assert os.waitpid(pid, 0)[1] == 0
    finally:
        os.close(terminal)
