"""Deep recursion works, and endless recursion overflows, at every level."""

import pytest
from support import ROOT, run, tiger

import tiger as api

FAULTS = ROOT / "tests" / "faults"
ENDLESS = {
    "mutual": (FAULTS / "endless-mutual.tig").read_text(),
    "one call is a tail call": """let function f(n: int): int = (g(n + 1); 0)
        function g(n: int): int = f(n) in f(0) end""",
    "accumulating": "let function f(n: int): int = 1 + f(n + 1) in f(size(getchar())) end",
    "the second of two": """let function f(n: int): int = if n < 0 then 1 else f(-1) + f(n)
        in f(size(getchar())) end""",
    "beside a tail call": """let function f(n: int) = if n then f(n - 1) else (f(1); ())
        in f(size(getchar())) end""",
    "unrolled, then a tail call": """let function f(n: int) = if n then g() else (f(1); ())
        function g() = f(0) in f(size(getchar())) end""",
    "methods": """/* dialect: epita */ let class A { method f(): int = 0 }
        class B extends A { var other: A := nil method f(): int = (self.other.f(); 0) }
        var b := new B in b.other := b; b.f() end""",
    "initialisers": "/* dialect: epita */ let class A { var a := (new A; ()) } in new A end",
}


@pytest.mark.long_except("methods-*")
@pytest.mark.parametrize("level", [None, 1])
@pytest.mark.parametrize("text", ENDLESS.values(), ids=ENDLESS)
def test_endless_recursion_overflows(text, level):
    status, _, errors = tiger("run", *["-O1"] * bool(level), "-", stdin=text)
    assert status == 120
    assert "stack overflow" in errors


def test_tail_calls_still_become_a_loop():
    text = """let function even(n: int): int = if n = 0 then 1 else (n < 0 | odd(n - 1))
                  function odd(n: int): int = if n = 0 then 0 else even(n - 1)
              in even(2000000000 + size(getchar())) end"""
    assert api.compile(text).run().status == 1


def long_recursion():
    names = " ".join(f"var v{i} := t[n - n / 4 * 4] + {i}" for i in range(40))
    steps = "; ".join(f"t[3] := t[v{i} - {i}] * t[0] / (t[1] + 1)" for i in range(40))
    return f"""let type ints = array of int var t := ints[4] of 0
        function f(n: int): int = if n = 0 then 0 else let {names} in {steps}; f(n - 1) + 1 + v0 end
      in printi(f(1000000)) end"""


@pytest.mark.long_for("long")
@pytest.mark.parametrize(
    "text", [(FAULTS / "million-deep.tig").read_text(), long_recursion()], ids=["grid", "long"]
)
def test_a_million_calls_of_a_long_function(write, text):
    assert tiger("run", "-O0", write("p.tig", text)) == (0, "1000000", "")
    assert tiger("build", "-g", "p.tig") == (0, "", "")
    assert run("./p") == (0, "1000000", "")
