"""Memory, streams and signals, in the JIT and in executables."""

import os
import resource
import signal
import subprocess
import sys

import pytest
from support import ENGINES, run, tiger

LIST = "type list = {n: int, next: list} var l: list := nil"


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))


def peak_megabytes(command):
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)"
    )
    status, output, _ = run(sys.executable, "-c", script, *command)
    assert status == 0
    return int(output.split()[-1])


@pytest.mark.parametrize(
    "garbage",
    [
        "for i := 1 to 135000000 do (l := list{n = i, next = l}; if i / 64 * 64 = i then l := nil)",
        "for i := 1 to 2000 do a := ints[250000 + i] of i",
        'for i := 1 to 65000 do s := concat(s, "x")',
        # A queue: one stale pointer to an old cell would keep all the later ones.
        """let var tail := list{n = 0, next = nil} var head := tail
           in for i := 1 to 135000000 do
                (tail.next := list{n = i, next = nil}; tail := tail.next; head := head.next);
              l := head end""",
    ],
    ids=["records", "arrays", "strings", "queue"],
)
def test_two_gigabytes_of_garbage_stay_small(command, garbage):
    text = f"""let {LIST} type ints = array of int var a := ints[1] of 0 var s := ""
               in {garbage}; printi(a[0] + size(s) + (l = nil)); print("\\n") end"""
    assert peak_megabytes(command("jit", text)) < 200


def test_deep_recursion_does_not_hoard_old_lists(command):
    text = f"""let {LIST}
      function map(x: list): list = if x = nil then nil else list{{n = x.n + 1, next = map(x.next)}}
      in for i := 1 to 100000 do l := list{{n = i, next = l}};
         for i := 1 to 300 do l := map(l); printi(l.n); print("\\n") end"""
    assert peak_megabytes(command("native", text)) < 100  # it makes 480 MB of lists


def test_a_long_live_list_is_collected(command):
    text = f"""let {LIST} var count := 0
               in for i := 1 to 20000000 do l := list{{n = 1, next = l}};
                  while l <> nil do (count := count + l.n; l := l.next); printi(count) end"""
    assert run(*command("jit", text), preexec_fn=capped) == (0, "20000000", "")


def test_structural_operations_take_a_million_records(write):
    text = f"""let {LIST}
                   function build(n: int, rest: list): list =
                     if n = 0 then rest else build(n - 1, list{{n = n, next = rest}})
                   var a := build(1000000, nil) var b := a
               in printi(a = b); b.next.n := 0; printi(a = b) end"""
    for level in ("-O0", "-O2"):
        assert tiger("run", "--structural", level, write("p.tig", text)) == (0, "10", "")


def test_an_array_reached_only_by_a_shifted_index_survives(write):
    text = f"""let {LIST} type ints = array of int
      function sum(a: ints, n: int): int = let var total := 0
        in for i := 100000 to 100000 + n do
             (l := list{{n = i, next = nil}}; total := total + a[i - 100000]);
           total end
      in printi(sum(ints[ord(getchar()) + 501] of 3, 499 + size(getchar()))) end"""
    for flags in ([], ["--no-checks"]):
        assert tiger("run", *flags, write("p.tig", text), env={"TIGER_GC_STRESS": "1"})[1] == "1500"


@pytest.mark.long_for("records-*", "string-*")
@pytest.mark.parametrize("engine", ["jit", "native"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"let {LIST} in while 1 do l := list{{n = 0, next = l}} end", "out of memory"),
        ("let type a = array of int in a[2147483647] of 0; () end", "out of memory"),
        ('let var s := "ab" in while 1 do s := concat(s, s) end', "out of memory"),
        ('let function f(n: int) = (f(n + 1); print("")) in f(0) end', "stack overflow"),
    ],
    ids=["records", "array", "string", "stack"],
)
def test_exhaustion_under_a_memory_cap(command, engine, text, words):
    status, output, errors = run(*command(engine, f'(print("kept"); {text})'), preexec_fn=capped)
    assert (status, output) == (120, "kept")
    assert errors.startswith("p.tig:1:")
    assert f": runtime error: {words}" in errors


def test_a_million_calls_fit_under_the_cap(write):
    text = "let function f(n: int): int = if n then 1 + f(n - 1) else 0 in printi(f(1000000)) end"
    assert tiger("-O0", write("p.tig", text), preexec_fn=capped) == (0, "1000000", "")


def test_the_heap_can_be_capped(command):
    text = "let type a = array of int in a[9000000] of 0; () end"
    assert run(*command("jit", text))[0] == 0
    assert run(*command("jit", text), env={"TIGER_HEAP_MB": "16"})[0] == 120


@pytest.mark.parametrize("engine", ENGINES)
def test_output_is_flushed_before_waiting_for_input(command, engine):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command(engine, '(print("? "); print(getchar()))'), **pipes) as process:
        assert process.stdout.read(2) == b"? "
        assert process.communicate(b"x")[0] == b"x"


@pytest.mark.parametrize("engine", ENGINES)
def test_the_two_streams_keep_their_order(command, engine):
    text = '(print("a"); print_err("b"); print("c"); 1 / 0)'
    merged = subprocess.run(command(engine, text), stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert merged.stdout.split(b"\n")[0] == b"abcp.tig:1:44: runtime error: division by zero: 1 / 0"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("waiting", ["while 1 do ()", "print(getchar())"])
def test_ctrl_c(command, engine, waiting):
    text = f'(print("go"); flush(); {waiting})'
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)

    def allow():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command(engine, text), preexec_fn=allow, **pipes) as process:
        assert process.stdout.read(2) == b"go"
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=30) == 130
        assert process.stderr.read() == b""


@pytest.mark.parametrize("engine", ENGINES)
def test_a_closed_pipe_ends_the_program_quietly(command, engine):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command(engine, 'while 1 do print("y\\n")'), **pipes) as process:
        process.stdout.read(2)
        process.stdout.close()
        assert process.wait(timeout=30) == 141
        assert process.stderr.read() == b""


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("redirection", ["> /dev/full", ">&-"])
def test_a_failed_write_is_a_failure(command, engine, redirection):
    words = command(engine, '(print("lost"); exit(0))')
    status, _, errors = run("sh", "-c", f'exec "$@" {redirection}', "sh", *words)
    assert status == 120
    assert "cannot write the output" in errors


def test_large_input_and_output(command):
    data = os.urandom(300_000).hex()
    text = 'let var c := getchar() in while c <> "" do (print(c); c := getchar()) end'
    assert run(*command("jit", text), stdin=data) == (0, data, "")
