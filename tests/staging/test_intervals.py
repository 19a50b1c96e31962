"""The interval of the expression that a program ends with."""

import pytest
from support import compilation

from tiger.analysis import intervals
from tiger.analysis.intervals import ANY, Intervals
from tiger.analysis.survey import Survey

PRELUDE = """/* dialect: fun */ let type ints = array of int type cell = {n: int}
    function mod(a: int, b: int): int = a - a / b * b
    function same(n: int): int = n
    var text := getchar() var any := ord(text) * 99999999 var x := 0"""
HASH = "for i := 0 to 9 do x := mod(x * {} + ord(substring(text, i, {})), 1000); x"


def interval_of(declarations, body):
    program = compilation(f"{PRELUDE} {declarations} in {body} end").check()
    return Intervals(Survey(program)).of(program.body)


@pytest.mark.parametrize(
    ("declarations", "body", "expected"),
    [
        ("", "ord(text)", (-1, 255)),
        ("", "any", ANY),
        ("", "any / 65536 + 32768", (0, 65535)),
        ("", "(any > 0) - 3 * (x | 2)", (-6, 1)),
        ("", "7 / any", ANY),
        ("", HASH.format(31, 1), (0, 999)),
        ("", HASH.format(31, "i"), (-999, 999)),  # an empty string gives -1
        ("", HASH.format(3000000, 1), (-999, 999)),  # the product may wrap
        ("", "while any do x := x + 1; x", ANY),
        ("", "for i := 2 to 5 do x := i; x", (0, 5)),
        ("", "same(-1); same(3)", (3, 3)),
        ("function f(n: int) = x := n", "f(4); f(-2); x", (-2, 4)),
        ("function f(n: int) = x := n var g := f", "f(4); g(-2); x", ANY),
        ("function f(n: int): int = (n := n - 9; n)", "f(4)", ANY),
        ("var c := cell{n = 1} var d := cell{n = 2}", "d.n := -5; c.n", (-5, 2)),
        ("var a := ints[2] of 1", "a[0] := 6; a[1]", (1, 6)),
        ("var a := ints[2] of 1 primitive fill(a: ints)", "fill(a); a[1]", ANY),
    ],
)
def test_interval(declarations, body, expected):
    assert interval_of(declarations, body) == expected


def test_it_gives_up_when_the_work_is_too_much(monkeypatch):
    monkeypatch.setattr(intervals, "_MOST_VISITS", -50)
    assert interval_of("", HASH.format(31, 1)) == ANY


def test_a_hash_is_divided_without_a_sign():
    loop = HASH.format(31, 1).replace("to 9", "to any")
    declarations = PRELUDE.replace("getchar()", "getline()").replace("fun */", "common */")
    job = compilation(f"{declarations} in printi(({loop})) end", audit=False)
    with job.module(job.stage(job.check())) as module:
        module.optimise()
        assert "urem" in module.ir() and "srem" not in module.ir()
