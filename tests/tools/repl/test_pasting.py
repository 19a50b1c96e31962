"""The REPL in a real terminal, given code as people paste it and type it."""

import os
import pty
import re
import select
import signal

import pytest
from support import tiger


class Terminal:
    def __init__(self, *words):
        self.pid, self.descriptor = pty.fork()
        if not self.pid:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "1"}
            os.execvpe("tiger", ["tiger", "repl", *words], environment)
        self.send("", "tiger> ")

    def send(self, keys, wanted):
        """A terminal sends CR for each line end. Gives what is shown, up to a pattern."""
        os.write(self.descriptor, keys.replace("\n", "\r").encode())
        seen = ""
        while not re.search(wanted, seen, re.DOTALL):
            assert select.select([self.descriptor], [], [], 60)[0], seen
            seen += os.read(self.descriptor, 4096).decode()
        return seen

    def status(self):
        return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])


@pytest.fixture
def terminal():
    opened = Terminal("--dialect", "object", "-O0")
    yield opened
    os.close(opened.descriptor)


PASTE = """type tree = {size: int, kids: forest}

/* and its twin */
type forest = {first: tree, rest: forest}

function even(n: int): int =
\tif n = 0 then 1
\telse odd(n - 1)

function say(n: int) =
\tif even(n) then print("even")
\t// or else
\telse print("odd")

function odd(n: int): int = if n = 0 then {} else even(n - 1)
if 0 then print("yes")
else say(3)
1
  + {}
"""


def test_a_paste(terminal):
    shown = terminal.send(PASTE.replace("{}", "0", 1).replace("{}", "41"), "42 : int.*tiger> ")
    assert "error" not in shown
    assert "\nodd\r\n" in shown
    assert "else say(3)" in shown
    # Pasted again, with `odd` changed: `even` must call the new one.
    again = "\x1b[200~" + PASTE.replace("{}", "1", 1).replace("{}", "42") + "\x1b[201~\n"
    shown = terminal.send(again, "43 : int.*tiger> ")
    assert "error" not in shown
    assert "\neven\r\n" in shown
    # A paste that lacks its last line end waits for Enter.
    terminal.send("if 0 then printi(1)\nelse printi(2", r"else printi\(2")
    assert "error" not in terminal.send("0 + 5)\n", "\n25\r\ntiger> ")
    terminal.send("exit\n", "exit")
    assert terminal.status() == 0


def test_typing(terminal):
    shown = terminal.send(
        "function ping(n: int): int = if n then pong(n - 1) else 7\n", r"\.\.\.> "
    )
    assert "declare the function `pong` next" in shown
    shown += terminal.send("function pong(n: int): int = ping(n)\n", "tiger> ")
    assert "error" not in shown + terminal.send("ping(3)\n", "7 : int.*tiger> ")
    terminal.send('function f() = prnt("a")\n', r"\.\.\.> ")
    terminal.send("\n", "no function called `prnt`.*tiger> ")
    terminal.send("else 1\n", "no `if` left to join.*tiger> ")
    terminal.send("help\n", ":load FILE.*tiger> ")
    terminal.send("getchar()\nx\n", '"x" : string.*tiger> ')
    terminal.send("quit()\n", "quit")
    assert terminal.status() == 0


def piped(*lines, dialect="common"):
    status, output, errors = tiger("repl", "-O0", "--dialect", dialect, stdin="\n".join(lines))
    return status, output.splitlines(), re.findall("error: (.*)", errors)


def test_a_run_that_never_checks_loses_only_its_wrong_part():
    lines = [
        "function a(): int = missing()",
        "function b(): int = 2",
        "function b(): int = 3",
        "b()",
    ]
    assert piped(*lines) == (
        0,
        ["function b(): int", "function b(): int", "3 : int"],
        ["there is no function called `missing`"],
    )


def test_the_sessions_own_names_are_not_commands():
    lines = ["var help := 5", "help", "function quit(): int = 6", "quit()", "exit", "7"]
    _, output, errors = piped(*lines, dialect="fun")
    assert (output[1::2], errors) == (["5 : int", "6 : int"], [])
    assert len(output) == 4


def test_an_object_shows_its_actual_class():
    classes = 'class A { var n := 1 } class B extends A { var s := "b" } class C extends A {}'
    lines = [
        classes,
        "type pair = {x: A, y: Object}",
        "var a: A := new B",
        "pair{x = a, y = new C}",
    ]
    expected = 'pair{x = B{n = 1, s = "b"}, y = C{n = 1}} : pair'
    assert piped(*lines, dialect="epita")[1][-2:] == ['var a: A = B{n = 1, s = "b"}', expected]
    text = f"let {classes} in if 1 then new B else new A end"
    assert tiger("eval", "--dialect", "object", text) == (0, 'B{n = 1, s = "b"}\n', "")


def test_closures_last_from_entry_to_entry():
    lines = [
        "type step = int -> int  type box = {f: step}",
        "function same(n: int): int = n",
        "function from(n: int): step = let function f(by: int): int = (n := n + by; n) in f end",
        "var next := from(1)  var kept := box{f = same}",
        "next(2)",
        "next(3) + from(10)(1)",
        "kept = box{f = same}",
    ]
    output = tiger("repl", "--dialect", "fun", "--structural", stdin="\n".join(lines))[1]
    assert output.splitlines()[-4:] == [
        "var kept: box = box{f = <function>}", "3 : int", "17 : int", "1 : int",
    ]  # fmt: skip
