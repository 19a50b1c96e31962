import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import ROOT

import tiger

ECHO = (
    'let var c := getchar() in while c <> "" do (print(c); c := getchar()); print_err("!"); 7 end'
)


def test_run_gives_output_and_status():
    program = tiger.compile(ECHO)
    assert program.run("héllo") == tiger.Result(7, "héllo".encode(), b"!")
    assert program.run(b"\0\xff").stdout == b"\0\xff"
    assert program.run().stdout == b""


def test_each_run_starts_afresh():
    program = tiger.compile("let var n := 0 function f() = n := n + 1 in f(); getchar(); n end")
    assert [program.run("abc").status for _ in range(3)] == [1, 1, 1]


def test_exit_and_errors_return():
    assert tiger.compile('(print("a"); exit(3))').run() == tiger.Result(3, b"a", b"")
    result = tiger.compile("1 / 0", name="x.tig").run()
    assert (result.status, result.stderr) == (
        120,
        b"x.tig:1:3: runtime error: division by zero: 1 / 0\n",
    )


def test_diagnostics_are_data():
    with pytest.raises(tiger.CompileError) as caught:
        tiger.compile('(1 + "a";\n pirnt(""))', name="x.tig")
    assert caught.value.status == 4
    first, second = caught.value.diagnostics
    assert (first.kind, first.status, first.file, first.line, first.column) == (
        "type",
        5,
        "x.tig",
        1,
        6,
    )
    assert (second.kind, second.line, second.hint) == ("binding", 2, "did you mean `print`?")


def test_files():
    path = ROOT / "examples" / "hello.tig"
    assert tiger.check_file(path) == []
    assert tiger.compile_file(path).run().stdout == b"Hello, world!\n"
    (error,) = tiger.check_file("absent.tig")
    assert (error.kind, error.status, error.line) == ("file", 1, None)


@pytest.mark.parametrize("wrong", [{"dialect": "c"}, {"level": 4}])
def test_wrong_options(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        tiger.compile("1", **wrong)


def test_the_hosts_recursion_limit_is_put_back():
    before = sys.getrecursionlimit()
    assert tiger.compile("+".join(["1"] * 5000)).run().status == 5000 % 256
    assert sys.getrecursionlimit() == before


def test_threads_take_turns():
    texts = [str(n) * 1000 for n in range(16)]
    with ThreadPoolExecutor(4) as pool:
        outputs = list(pool.map(lambda text: tiger.compile(ECHO).run(text).stdout, texts))
    assert outputs == [text.encode() for text in texts]


def test_ctrl_c_raises_and_leaves_the_runtime_usable():
    spinning = tiger.compile('let var s := "" in while 1 do s := concat("a", "bc") end')
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            spinning.run()
    finally:
        signal.signal(signal.SIGINT, before)
    assert tiger.compile(ECHO).run("a").stdout == b"a"


def usage():
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    mappings = Path("/proc/self/maps").read_text().count("\n")
    return pages * os.sysconf("SC_PAGESIZE") / 2**20, mappings, len(os.listdir("/proc/self/fd"))


GARBAGE = "let type a = array of int in for i := 1 to 9 do (a[99999] of i; printi(i)); 1 / 0 end"


@pytest.mark.long_for("300-True")
@pytest.mark.parametrize(("times", "compiles"), [(1000, False), (300, True)])
def test_many_runs_do_not_leak(times, compiles):
    program = tiger.compile(GARBAGE)
    for _ in range(20):
        tiger.compile(GARBAGE).run()
    before = usage()
    for _ in range(times):
        assert (tiger.compile(GARBAGE) if compiles else program).run().status == 120
    megabytes, mappings, files = [after - b for after, b in zip(usage(), before, strict=True)]
    assert megabytes < 8
    assert mappings < 20
    assert files == 0
