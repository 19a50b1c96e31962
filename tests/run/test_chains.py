"""After a run-time error or Ctrl-C: where the program was, and how it got there."""

import os
import pty
import re
import signal
import subprocess
import time
from contextlib import suppress
from itertools import islice

import pytest
from support import run, tiger

from tiger.base.dialects import DIALECTS
from tiger.course.generator.program import evaluate, program_text

TOTAL = """\
let
  type list = {head: int, tail: list}
  function total(n: int, label: string, rest: list): int =
    if n = 0 then rest.tail.head else (n := n - 1; 1 + total(n, label, rest))
  function report(name: string, none: list) =
    printi(total(500, concat(name, getline()), list{head = 1, tail = none}))
in print("before\\n"); print_err("note\\n"); report("a\\"\\n", nil) end"""
TOTAL_SAYS = """\
note
p.tig:4:19: runtime error: nil has no field `head`
 4 |     if n = 0 then rest.tail.head else (n := n - 1; 1 + total(n, label, rest))
   |                   ^^^^^^^^^^^^^^
  in total(n = 0, label = "a\\"\\n\\195\\169345678901234567890123456 "..., rest = ...), called at p.tig:4:56
  ... 499 more calls of `total`
  in total(n = 500, label = "a\\"\\n\\195\\169345678901234567890123456 "..., rest = ...), called at p.tig:6:12
  in report(name = "a\\"\\n", none = nil), called at p.tig:7:44
"""  # noqa: E501
WAYS = ["", "-O0", "-O3", "--backtrace", "--engine=eval", "-g", "-g -O2"]


def command_for(way):
    if not way.startswith("-g"):
        return ["tiger", "run", *way.split(), "p.tig"]
    assert tiger("build", *way.split(), "p.tig") == (0, "", "")
    return ["./p"]


@pytest.mark.parametrize("way", WAYS)
def test_every_engine_gives_the_same_chain(way, write):
    write("p.tig", TOTAL)
    for _ in range(1 + (way == "")):  # and from the cache
        said = run(*command_for(way), stdin="\xe9345678901234567890123456 too long\n")
        assert said == (120, "before\n", TOTAL_SAYS)


def test_the_first_line_can_be_had_alone(write):
    assert tiger("--no-backtrace", write("p.tig", TOTAL))[2].count("\n") == 2
    assert tiger("eval", "--no-backtrace", "1 / 0")[2].count("\n") == 1


def chain(text, *words):
    """The same on the evaluator and compiled, less the places."""
    said = {tiger("run", "-", *words, *way, stdin=text)[2] for way in ([], ["--engine=eval"])}
    assert len(said) == 1
    return [line.split(", called")[0].strip() for line in said.pop().splitlines()[3:]]


def test_a_recursion_among_many_functions_is_folded_as_one():
    names = "abcde"
    declarations = [
        f"function {name}(n: int): int = if n then {names[(i + 1) % 5]}(n - 1) + 1 else 1 / n"
        for i, name in enumerate(names)
    ]
    assert chain(f"let {' '.join(declarations)} function go() = printi(a(40)) in go() end") == [
        *[f"in {name}(n = {n})" for n, name in enumerate("aedcb")],
        "... 35 more calls of `a`, `e`, `d` and others",
        "in a(n = 40)",
        "in go()",
    ]


def test_a_long_line_of_different_functions_is_cut_short():
    functions = " ".join(f"function f{n}() = f{n + 1}()" for n in range(99))
    lines = chain(f"let {functions} function f99() = printi(1 / 0) in f0() end")
    assert lines[19:] == [
        "in f80()",
        "... 79 more calls of `f79`, `f78`, `f77` and others",
        "in f0()",
    ]


def test_methods_initialisers_and_values_are_named():
    text = """let
      function fail(n: int): int = 1 / n
      class Inner { var broken := fail(0) }
      class Outer { method make(k: int) = (new Inner; ()) }
      class Child extends Outer { method make(k: int) = (new Inner; ()) }
      var made: Outer := new Child
    in made.make(7) end"""
    assert chain(text, "--dialect=object") == [
        "in fail(n = 0)",
        "in new Inner",
        "in Child.make(k = 7)",
    ]
    text = "let type t = int -> string function use(f: t) = print(f(300)) in use(chr) end"
    assert chain(text, "--dialect=fun") == ["in use(f = ...)"]


@pytest.mark.long
def test_generated_programs_give_the_same_chain_on_both_engines():
    texts = (program_text(n, DIALECTS[("fun", "object")[n % 2]]) for n in range(200))
    chains = (chain(text) for text in texts if evaluate(text)[2])
    assert len(list(islice(filter(None, chains), 2))) == 2


@pytest.mark.parametrize("way", ["", "-O3", "-g"])
def test_a_stack_overflow_shows_the_cycle(way, write):
    text = """let function even(n: int): int = 1 + odd(n + 1)
                  function odd(n: int): int = 1 + even(n + 1)
              in even(0) end"""
    write("p.tig", text)
    errors = run(*command_for(way))[2]
    assert re.search(
        r"\d{6} more calls of `(odd` and `even|even` and `odd)`\n  in even\(n = 0", errors
    )


def test_an_overflow_is_not_blamed_on_a_deep_call_that_returned(write):
    text = """let function r(n: int): int = if n = 0 then 0 else r(n - 1) * 3 + r(0) + 1
                  function good() = printi(r(3000000))
                  function bad() = printi(r(-1))
              in good(); bad() end"""
    assert "in bad()" in run("tiger", "run", write("p.tig", text))[2]


def test_a_program_that_calls_c_is_not_run_twice(write):
    text = """let primitive putchar(c: int)
                  function f(n: int) = (putchar(65); printi(1 / n)) in f(0) end"""
    status, output, errors = tiger(write("p.tig", text))
    assert (status, output) == (120, "A")
    assert errors.splitlines()[2].endswith("^")
    assert "`--backtrace`" in errors
    assert "in f(n = 0)" in tiger("--backtrace", "p.tig")[2]


def test_a_long_run_is_not_repeated(write):
    script = "from tiger.cli import main; from tiger.run import postmortem\n"
    script += "postmortem._SECONDS = 0; main.console()"
    errors = run("python", "-c", script, write("p.tig", TOTAL))[2]
    assert errors.splitlines()[4:] == [
        "  (for the chain of calls, run it again with `--backtrace`)"
    ]


def test_the_prompt_shows_calls_across_its_entries():
    entries = "function f(n: int): int = 1 / n\nfunction g() = printi(f(0))\ng()\ng()\n"
    assert tiger("repl", stdin=entries)[2].replace("entry 4", "entry 3") == 2 * (
        "<entry 1>:1:29: runtime error: division by zero: 1 / 0\n"
        " 1 | function f(n: int): int = 1 / n\n"
        "   |                             ^\n"
        "  in f(n = 0), called at <entry 2>:1:23\n"
        "  in g(), called at <entry 3>:1:1\n"
    )


STUCK = """let
  var x := 0
  function first() = for i := 1 to 100 do x := x + i
  function stuck(n: int) =
    while x <> n do %s
in first(); print_err("ready"); stuck(ord(getchar())) end"""


def heed_ctrl_c():
    """A shell's background job starts with it ignored. The alarm ends a test that would hang."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.alarm(60)


def interrupted(command):
    """What a terminal shows of standard error."""
    ours, theirs = pty.openpty()
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": theirs}
    with subprocess.Popen(command, preexec_fn=heed_ctrl_c, **streams) as process:
        os.close(theirs)
        shown = b""
        while b"ready" not in shown:
            shown += os.read(ours, 4096)
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while more := os.read(ours, 4096):
                shown += more
    os.close(ours)
    assert process.returncode == 130
    return shown.decode().replace("\r", "").partition("ready")[2]


@pytest.mark.long_for("print*")
@pytest.mark.parametrize("way", ["", "-O0", "-O3", "--backtrace", "--engine=eval", "-g"])
@pytest.mark.parametrize("body", ["x := x + 2", 'print(concat(itoa(x), "."))'])
def test_ctrl_c_at_a_terminal_says_where_the_program_was(way, body, write):
    write("p.tig", STUCK % body)
    shown = interrupted(command_for(way))
    assert re.match(r"\np.tig:5:\d+: interrupted\n 5 \|     while.*\n.*\^\n  in `?stuck", shown), (
        shown
    )
