"""`tiger repl`."""

import os
import pty
import re
import select
import signal

import pytest
from support import tiger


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


@pytest.mark.long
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


def test_the_books_stages_are_shown_with_what_earlier_entries_declared():
    entries = ["var x := 3", "function f(n: int): int = n + x"]
    output, errors = session(*entries, ":show tree f(2)", ":show frames", ":show tre", "f(1)")
    shown = "\n".join(output)
    assert "CALL(NAME f.1, TEMP fp, CONST 2)" in shown
    assert re.search(r"x +local +InFrame\(-4\) +escapes", shown)
    assert "there is no stage `tre`" in errors
    assert output[-1] == "4 : int"
