"""Long strings share their bytes. They must behave as if each had its own."""

from random import Random

import pytest
from support import ROOT, run, tiger

import tiger as api

SIZES = (0, 1, 2, 3, 4, 7, 11, 12, 33, 59, 118, 119, 120, 121, 200, 700)


def random_program(seed):
    """Steps on four variables, and what it prints, according to Python's strings."""
    random, values, steps, printed = Random(seed), [""] * 4, [], ""

    def operand():
        if random.random() < 0.6:
            return f"s{(n := random.randrange(4))}", values[n]
        text = "".join(random.choices("ab", k=random.choice(SIZES)))
        return f'"{text}"', text

    def part():
        (text, value), short = operand(), random.choice([0, 1, 1, 2, 50])
        first = random.randint(0, min(short, len(value)))
        count = max(len(value) - first - random.choice([0, 0, 1, 130]), 0)
        return f"substring({text}, {first} + zero, {count})", value[first : first + count]

    for _ in range(150):
        n, kind = random.randrange(4), random.random()
        (left, a), (right, b) = (f"s{n}", values[n]), random.choice([operand, part])()
        if kind < 0.6 and len(a + b) < 5000:
            (left, a), (right, b) = random.sample([(left, a), (right, b)], 2)
            steps.append(f"s{n} := concat({left}, {right})")
            values[n] = a + b
        elif kind < 0.85:
            text, values[n] = part()
            steps.append(f"s{n} := {text}")
        else:
            steps.append(
                f"printi({left} = {right}); printi({right} <> {left}); printi({left} < {right})"
            )
            steps.append(f"print({left}); printi(sum({right}))")
            printed += f"{a == b:d}{a != b:d}{a < b:d}{a}{sum(b.encode())}"
    text = f"""let var zero := size(getchar()) var s0 := "" var s1 := "" var s2 := "" var s3 := ""
          function sum(s: string): int = let var n := 0
            in for i := 0 to size(s) - 1 do n := n + ord(substring(s, i, 1)); n end
        in {"; ".join(steps)}; print(s0); print(s1); print(s2); print(s3) end"""
    return text, printed + "".join(values)


@pytest.mark.long_except(*range(3))
@pytest.mark.parametrize("seed", range(16))
def test_random_steps_agree_with_python(seed, monkeypatch):
    monkeypatch.setenv("TIGER_GC_STRESS", str(seed % 3))
    text, printed = random_program(seed)
    assert api.compile(text, level=3 * (seed % 2)).run() == api.Result(0, printed.encode(), b"")


def test_appending_a_million_times():
    assert tiger(ROOT / "tests" / "faults" / "append.tig") == (0, "1000000", "")


@pytest.mark.parametrize(
    "step",
    [
        'r.s := concat(r.s, "xy")',
        'r.s := concat("xy", r.s)',
        'r.s := concat(concat("x", r.s), "y")',
        '(r.s := concat(r.s, "xy"); n := n + ord(substring(r.s, i, 1)) + (r.s = "z"))',
        'r.s := concat(substring(concat(r.s, "x"), 1, size(r.s)), "xy")',
    ],
)
def test_growing_and_walking_take_linear_time(step):
    """Copying at each step would move terabytes."""
    text = f"""let type box = {{s: string}} var r := box{{s = ""}} var n := 0
        in for i := 1 to 3000000 do {step}; printi(size(r.s)); n := 0;
           while r.s <> "" do (n := n + 1; r.s := substring(r.s, 1, size(r.s) - 1));
           printi(n) end"""
    assert tiger("run", "-", stdin=text) == (0, "60000006000000", "")


def test_a_short_piece_does_not_keep_a_huge_string(monkeypatch):
    monkeypatch.setenv("TIGER_HEAP_MB", "64")
    text = """let type strings = array of string var kept := strings[200] of "" var huge := "ab"
        in for i := 1 to 20 do huge := concat(huge, huge);
           for i := 0 to 199 do kept[i] := substring(concat(chr(i), huge), 0, 5000);
           ord(kept[199]) end"""
    assert api.compile(text).run() == api.Result(199, b"", b"")


def test_many_results_from_one_grown_string_get_little_room(monkeypatch):
    monkeypatch.setenv("TIGER_HEAP_MB", "64")
    text = """let type strings = array of string var kept := strings[9000] of "" var s := ""
        in for i := 1 to 2000 do s := concat(concat("a", s), "b");
           for i := 0 to 8999 do kept[i] := concat(s, "xy"); size(kept[8999]) - 4000 end"""
    assert api.compile(text).run() == api.Result(2, b"", b"")


def test_a_tiny_heap_holds_arrays_of_many_sizes(monkeypatch):
    monkeypatch.setenv("TIGER_HEAP_MB", "1")
    arrays = " ".join(f"var a{n} := ints[{n * 1000 + 5000}] of {n}" for n in range(9))
    total = " + ".join(f"a{n}[1]" for n in range(9))
    text = f"let type ints = array of int {arrays} in {total} end"
    assert api.compile(text).run() == api.Result(36, b"", b"")


def test_c_gets_bytes_that_end_in_nul_and_stay_so(write):
    write(
        "hold.c",
        """#include <string.h>
        #include <tiger.h>
        static const char *held;
        tiger_int hold(const tiger_string *s) {
            tiger_keep(&held);
            return strlen(held = tiger_string_bytes(s));
        }
        tiger_int again(void) { return strlen(held); }""",
    )
    literal = "x" * 300
    write(
        "p.tig",
        f"""let primitive hold(s: string): int primitive again(): int var s := getchar()
              function try(t: string) =
                (printi(hold(t)); s := concat(t, "more"); print(" "); printi(again()); print(" "))
            in for i := 1 to 500 do s := concat(s, "x");
               try(s); try(substring(s, 1, 400)); try(s); try("{literal}");
               try(substring("{literal}", size(getchar()), 200)) end""",
    )
    assert tiger("build", "p.tig", "hold.c") == (0, "", "")
    printed = "500 500 400 400 404 404 300 300 200 200 "
    assert run("./p", env={"TIGER_GC_STRESS": "1"}) == (0, printed, "")


def test_the_prompt_shows_a_long_string():
    entry = 'let var s := "" in for i := 1 to 70 do s := concat(s, "ab"); substring(s, 1, 130) end'
    assert tiger("eval", entry) == (0, f'"{"ba" * 65}"\n', "")


@pytest.mark.parametrize("length", [2250, 4090, 8750, 16000, 40000, 70000])
def test_the_rows_of_a_large_table_waste_little(length, monkeypatch):
    monkeypatch.setenv("TIGER_HEAP_MB", "120")
    rows = 100 * 2**20 // (4 * length)
    text = f"""let type row = array of int type table = array of row
                   var t := table[{rows}] of row[0] of 0
               in for i := 0 to {rows - 1} do t[i] := row[{length}] of i; t[7][7] end"""
    assert api.compile(text, level=0).run() == api.Result(7, b"", b"")
