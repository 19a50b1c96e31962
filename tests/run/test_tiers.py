"""A run that changes tier must look just like one that does not."""

import os
import pty
import re
import signal
import subprocess
import sys
import time

import pytest
from large import large_program
from support import ROOT, run, tiger

# It goes on until it is optimised, or else for minutes: LLVM works the sum out with no loop.
SPIN = """function spin(): int = let var sum := 0 in
    for j := 1 to 100 do for i := 1 to 2000000000 do sum := sum + 3; sum end"""
SUM = str((3 * 100 * 2_000_000_000 + 2**31) % 2**32 - 2**31)
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)


def restarts(timings):
    return re.findall(r"started again on tier (\d)", timings)


def test_a_short_run_is_never_optimised(write):
    status, output, timings = tiger("--timings", write("p.tig", "for i := 1 to 3 do printi(i)"))
    assert (status, output) == (0, "123")
    assert "tier" not in timings


def test_input_is_consumed_once_and_output_appears_once(write):
    write(
        "p.tig",
        f"""let {SPIN} function copy(n: int) = for i := 1 to n do print(getchar())
            in copy(200000); print_err("early"); printi(spin()); copy(200000); print_err("late"); 7
            end""",
    )
    data = os.urandom(200_000).hex()
    assert tiger("p.tig", stdin=data) == (7, data[:200_000] + SUM + data[200_000:], "earlylate")


def test_the_cache_keeps_the_best_code(write):
    write("p.tig", f"let {SPIN} in printi(spin()) end")
    first, second = [tiger("--timings", "p.tig") for _ in range(2)]
    assert (first[1], restarts(first[2])) == (SUM, ["2"])
    assert (second[1], restarts(second[2]), "parse" in second[2]) == (SUM, [], False)


def test_a_cached_first_tier_can_still_be_left(write):
    write("p.tig", f'let {SPIN} in if getchar() = "y" then printi(spin()) end')
    assert tiger("p.tig", stdin="n") == (0, "", "")
    assert tiger("p.tig", stdin="y") == (0, SUM, "")


def test_an_import_that_changes_during_a_run_is_not_picked_up(write):
    write("n.tih", 'var word := "old"')
    write(
        "p.tig",
        """let import "n.tih" var sum := 0 in print("?");
           if getchar() = "y" then for i := 1 to 300000000 do sum := sum + i; print(word) end""",
    )
    assert tiger("p.tig", stdin="n") == (0, "?old", "")
    with subprocess.Popen(["tiger", "p.tig"], **PIPES) as process:
        assert process.stdout.read(1) == b"?"
        write("n.tih", 'var word := "new"')
        assert process.communicate(b"y") == (b"old", b"")


def test_a_conversation_on_a_terminal(write):
    """An end of input that more input follows is replayed too."""
    write(
        "p.tig",
        f"""let {SPIN} function ask() = (print("?"); printi(ord(getchar())); print("\\n"))
            in ask(); ask(); ask(); printi(spin()); ask(); ask() end""",
    )
    ours, theirs = pty.openpty()
    with subprocess.Popen(["tiger", "p.tig"], stdin=theirs, stdout=subprocess.PIPE) as process:
        for typed, seen in ((b"", "?"), (b"a\n", "97\n?10\n?"), (b"\x04", f"-1\n{SUM}?")):
            os.write(ours, typed)
            assert process.stdout.read(len(seen)).decode() == seen
        os.write(ours, b"b\n")
        assert process.stdout.read() == b"98\n?10\n"
    for descriptor in (ours, theirs):
        os.close(descriptor)


@pytest.mark.parametrize("delay", [0, 0.05, 0.2, 1])
def test_ctrl_c_in_any_tier(write, delay):
    write("p.tig", '(print("go"); flush(); while 1 do ())')

    def allow():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(["tiger", "--no-cache", "p.tig"], preexec_fn=allow, **PIPES) as process:
        assert process.stdout.read(2) == b"go"
        time.sleep(delay)
        process.send_signal(signal.SIGINT)
        assert process.communicate() == (b"", b"")
        assert process.returncode == 130


def test_a_primitive_is_called_once(write):
    text = f"let primitive putchar(c: int): int {SPIN} in putchar(65); printi(spin()) end"
    status, output, timings = tiger("--timings", write("p.tig", text))
    assert (status, output, restarts(timings)) == (0, "A" + SUM, [])


def test_a_loop_of_tail_calls_does_not_overflow_the_first_tier(write):
    text = """let function f(n: int): int = if n = 0 then 5 else g(n - 1)
                  function g(n: int): int = f(n)
              in print("a"); f(500000000 + size(getchar())) end"""
    assert tiger(write("p.tig", text)) == (5, "a", "")


@pytest.mark.parametrize("redirection", ["<&-", "0>&1"])
def test_an_input_that_cannot_be_read_is_empty(write, redirection):
    text = f'let {SPIN} in if getchar() <> "q" then (spin(); printi(size(getchar()))) end'
    assert tiger(write("p.tig", text), stdin="q") == (0, "", "")  # which caches the first tier
    assert run("sh", "-c", f"tiger p.tig {redirection}") == (0, "0", "")


@pytest.mark.long
def test_an_overflow_is_reported_though_earlier_code_went_deeper():
    """Inlining makes the frames of the second tier larger."""
    status, _, errors = tiger(ROOT / "tests" / "faults" / "overflow-sooner.tig")
    assert (status, errors.count("stack overflow")) == (120, 1)


def with_settings(*words, stdin="", **settings):
    """Runs the command with some of the constants of its tiers changed."""
    script = "from tiger.cli import main; from tiger.run import tiers\n"
    script += f"vars(tiers).update({settings!r}); main.console()"
    return run(sys.executable, "-c", script, *words, stdin=stdin)


@pytest.mark.parametrize(
    ("body", "stdin", "printed"),
    [
        (
            'let var n := 0 in while getchar() <> "" do n := n + 1; printi(n) end',
            "x" * 10**6,
            "1000000",
        ),
        ("let function f(n: int) = if n then f(n - 1) in f(500000000); printi(1) end", "", "1"),
    ],
    ids=["input", "stack"],
)
def test_a_program_that_runs_out_of_room_waits_for_other_code(write, body, stdin, printed):
    words = "--timings", write("p.tig", body)
    _, output, timings = with_settings(
        *words, stdin=stdin, _BUSY=10**18, _BUSY_SECONDS=1e9, _MOST_INPUT_BYTES=10**5
    )
    assert (output, restarts(timings)) == (printed, ["2"])


def test_code_that_stays_cold_does_not_fill_the_heap_with_dead_arrays(write):
    phase = "let var a := row[4000000] of 1 in a[3] := 2; printi(sum(a)) end;"
    text = f"""let type row = array of int function sum(a: row): int =
        let var s := 0 in for i := 0 to 3999999 do s := s + a[i]; s end in {phase * 12} () end"""
    command = "env", "TIGER_HEAP_MB=100", "tiger", write("p.tig", text)
    assert run(*command) == (0, "4000001" * 12, "")


@pytest.mark.long
def test_a_function_that_is_never_hot_enough_still_has_a_million_calls(write):
    loops = "".join(f"for i{n} := 1 to 1 do " for n in range(66))
    text = f"""let function f(n: int): int = if n = 0 then 0 else
        let var s := 0 in {loops} s := s + 1; s + f(n - 1) end in printi(f(1000000)) end"""
    assert tiger(write("p.tig", text)) == (0, "1000000", "")


@pytest.mark.long
def test_a_large_program_optimises_what_is_hot_even_if_it_comes_late(write):
    """The second loop hides behind the first, and has been seen to do next to nothing. Left
    unoptimised, it would run for far longer than the third tier takes to compile."""
    cold = large_program(200)[0]
    idle = "while sum < size(getchar()) do sum := 1;" * 5
    late = f"""let var sum := 0 var i := 0
        in {idle} while i < n do (sum := sum + 3; i := i + 1); sum end"""
    write(
        "p.tig",
        f"""let {SPIN} function late(n: int): int = {late}
            in {cold}; print(" "); late(size(getchar()));
            printi(spin(){" + late(2000000000)" * 20}) end""",
    )
    expected = tiger("-O0", write("cold.tig", cold))[1]
    status, output, timings = tiger("--timings", "p.tig")
    total = (int(SUM) + 20 * 6_000_000_000 + 2**31) % 2**32 - 2**31
    assert (status, output, restarts(timings)) == (0, f"{expected} {total}", ["2", "3"])


def test_a_hot_loop_among_hundreds_in_one_function(write):
    cold = "; ".join(f"for i := 0 to zero do sum := sum + i * {n}" for n in range(300))
    text = f"""let var zero := size(getchar()) var sum := 0 in {cold};
               for j := 1 to 100 do for i := 1 to 2000000000 do sum := sum + 3; printi(sum) end"""
    assert tiger(write("p.tig", text)) == (0, SUM, "")
