"""Segments, written-out loops and idioms, each held to the evaluator near its edges."""

import re
from random import Random

import pytest
from support import compilation

import tiger as api
from tiger.course.generator.program import evaluate

LEAST, MOST = "(-2147483647 - 1)", "2147483647"
PRELUDE = """let type ints = array of int var zero := size(getchar())
    var a := ints[40] of 1 var b := ints[40] of 2 var sum := 0
    function max(x: int, y: int): int = if x > y then x else y
    function mod(x: int, y: int): int = x - x / y * y
    function show() = (for i := 0 to 39 do (printi(a[i]); print(" ")); printi(sum); print("\\n"))"""


def agrees(steps):
    text = f"{PRELUDE} in {'; '.join(steps)} end"
    assert api.compile(text, name="generated.tig").run() == api.Result(*evaluate(text))


def random_loop(random):
    base = random.choice(["0", "0", "1000", f"({MOST} - 39)", LEAST])
    i = f"(i - {base})"

    def test():
        moving = random.choice(["i", f"{i}", f"({i} + 3)", f"(20 - {i})", f"(i + {MOST} - 9)"])
        bound = random.choice(
            [f"({base} + {random.randint(-1, 40)})", str(random.randint(-1, 40)), MOST, LEAST]
        )
        sides = random.sample([moving, f"({bound} + zero)"], 2)
        return f" {random.choice(['<', '<=', '>', '>=', '=', '<>'])} ".join(sides)

    shift = random.randint(0, 12)
    slip = random.choice([0] * 12 + [1])
    arms = [
        f"if {i} >= {shift - slip} + zero then a[{i}] := a[{i}] + b[{i} - {shift}]",
        f"if {i} + {shift} > {39 + slip} then sum := sum + 1 else a[{i} + {shift}] := sum",
        f"if {test()} then a[{i}] := a[{i}] * 3 else sum := sum + a[39 - {i}]",
        f"if {test()} & {test()} | a[{i}] > 5 then sum := sum * 3 + i",
        f"sum := sum + ({test()}) + b[max({i} - {shift}, 0)]",
        f"for d := -1 to 1 do if d then sum := sum + a[mod({i} + d + 40, 40 + zero)]",
    ]
    body = "; ".join(random.sample(arms, random.randint(1, 3)))
    low, high = sorted(random.choices([0, 0, 1, 17, 38, 39, 39], k=2))
    return f"for i := {base} + {low} + zero to {base} + {high} do ({body}); show()"


@pytest.mark.long_except(*range(3))
@pytest.mark.parametrize("seed", range(12))
def test_loops_that_test_their_counter(seed):
    random = Random(seed)
    agrees([random_loop(random) for _ in range(4)])


def test_a_knapsacks_inner_loop_is_vectorised():
    loop = """for w := 0 to a[0] do
        a[w] := if zero > w then b[w] else max(b[w], b[w - zero] + 7)"""
    text = f"{PRELUDE.replace('[40]', '[ord(getchar())]')} in {loop}; a[1] end"
    job = compilation(text, target="x86_64-linux-gnu", cpu=None)
    with job.module(job.stage(job.check())) as module:
        module.optimise()
        assert re.search(r"call <\d+ x i32> @llvm.smax", module.ir())


def test_break_and_captures_in_a_short_loop():
    agrees(
        [
            "for i := 0 to 3 do for j := -2 to 1 do (if i + j > 2 then break; sum := sum * 5 + j)",
            "for i := 1 to 3 do let function f() = sum := sum * 3 + i in f() end",
            "for k := 0 to 9 + zero do for i := 0 to 2 do if a[k + i] then (a[k] := i; break)",
            "show()",
        ]
    )


def test_remainders():
    numbers = [LEAST, "-7", "-1", "1", "3", MOST]
    pairs = [(x, y) for x in [*numbers, "0"] for y in numbers]
    agrees([*[f"printi(mod({x} + zero, {y} + zero))" for x, y in pairs], "printi(mod(1, zero))"])


@pytest.mark.parametrize("wrong", [(-1, 2), (3, 3), (2, -1), (MOST, 2), (2, MOST)])
def test_comparing_a_substring(wrong):
    cases = [
        (0, 0, ""),
        (5, 0, ""),
        (1, 2, "bc"),
        (1, 2, "bd"),
        (1, 2, "b"),
        (4, 1, "e"),
        (*wrong, ""),
    ]
    agrees(
        [
            f'printi(substring("abcde", {first} + zero, {count} + zero) = (print("."); "{word}"))'
            for first, count, word in cases
        ]
    )
