"""What staging leaves, and what it takes away. The language tests check what programs mean."""

import re

import pytest
from support import ROOT, compilation, tiger

import tiger as api
from tiger.backend.targets import find_target
from tiger.course.suites.cases import Case, Suite, programs_under
from tiger.course.suites.directives import read_directives


def residual(text, **options):
    job = compilation(text, **{"level": 0, **options})
    return job.stage(job.check()).ir


def instructions(ir):
    return [line.strip() for line in ir.splitlines() if line.startswith("  ")]


def test_the_papers_static_program_is_its_constant():
    text = """let function a(): int = 20 * 20 function b(): int = 30 / 2
                  function c(): int = if 80 > 6 then 1 else 0
              in (a() + b() + c()) * 4 end"""
    status, output, _ = tiger("show", "llvm", "-O0", "-", stdin=text)
    assert status == 0
    assert [line for line in instructions(output) if line[0] != ";"] == ["ret i32 1664"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("let var n := 6 function f(): int = n * 7 in f() end", 42),
        ("let var n := 1 in n := n + 1; if n = 2 then n := 5; n end", 5),
        ('if 0 then (print("never"); 1) else size(concat("ab", "c"))', 3),
        (
            "let function f(n: int): int = if n < 2 then n else f(n-1) + f(n-2) in f(40) end",
            102334155,
        ),
        (
            "let function f(): int = let var s := 0 in for i := 1 to 9 do s := s+i; s end"
            " in f() end",
            45,
        ),
    ],
)
def test_folded_away(text, value):
    assert instructions(residual(text)) == [f"ret i32 {value}"]


def test_an_endless_call_is_left_for_run_time():
    assert "fn.f" in residual("let function f(n: int): int = f(n + 1) in f(0) end")


def test_a_string_cannot_fill_the_compilers_memory():
    text = 'let var s := "ab" ' + "var s := concat(s, s) " * 60 + "in print(s) end"
    assert len(residual(text)) < 100_000


def test_uncaptured_variables_take_no_memory():
    text = "let var n := ord(getchar()) var s := 0 in for i := 0 to n do s := s + i; s end"
    assert not re.search("alloca|load|store", residual(text))


def test_only_assigned_captures_take_memory():
    text = """let function f(a: int, b: int): int = let function g() = b := b + a in g(); b end
              in f(ord(getchar()), 1) end"""
    assert re.findall(r"%(\w+)[.\d]* = alloca", residual(text)) == ["b"]


def test_no_checks_drops_index_and_nil_checks_only():
    text = """let type r = {n: int} type a = array of r var x := a[2] of r{n = 1}
              in 1 / x[ord(getchar())].n end"""
    errors = "tiger_(bad_index|nil_access|division_by_zero)"
    assert len(set(re.findall(errors, residual(text)))) == 3
    assert set(re.findall(errors, residual(text, checks=False))) == {"division_by_zero"}


@pytest.mark.parametrize("access", ["b.items[0]", "x[far]"])
def test_no_checks_does_not_read_what_the_program_would_not(access):
    text = f"""let type a = array of int type box = {{items: a}} var x := a[99] of size(getchar())
      var b := if x[0] then box{{items = x}} else nil var far := 2000000000 + x[0]
      in for i := 0 to 98 do if x[i] then printi({access}); print("fine") end"""
    assert tiger("run", "--no-checks", "-", stdin=text) == (0, "fine", "")


def test_a_method_that_nothing_overrides_is_called_directly():
    text = """let class A { method f() = print("a") method g() = print("g") }
                  class B extends A { method f() = print("b") } var a: A := new B
              in a.f(); a.g() end"""
    assert re.findall(r'call void @"method\.([AB]\.\w)"', residual(text, dialect="epita")) == [
        "A.g"
    ]


@pytest.mark.parametrize(
    "name", ["llvm", "tiger_main", "memset", "main", "entry", "fn", "piece", "n" * 2000], ids=len
)
def test_no_name_of_the_users_meets_another(name):
    text = f"""let class {name} {{ var {name} := 1 method {name}({name}: int): int = {name} }}
        function {name}({name}: {name}): int = let var {name} := {name}.{name}({name}.{name})
          in for {name}1 := 0 to {name} do {name} := {name} + 3; {name} end
      in print_int({name}(new {name})) end"""
    for level in (0, 3):
        assert api.compile(text, dialect="epita", level=level).run().stdout == b"7"


LOOPS = {
    "plain": "for i := 0 to n do a[i] := a[i] + b[i] * 3",
    "helper": "let function at(i: int): int = b[i + 1] in for i := 0 to n do a[i] := at(i) * 3 end",
    "rows": "for i := 0 to n do for j := 0 to n do m[i][j] := m[i][j] + a[j] * 3",
    "while": "let var i := 0 in while i < n do (a[i] := b[i] * 3; i := i + 1) end",
}


@pytest.mark.parametrize("loop", LOOPS.values(), ids=LOOPS)
def test_checked_loops_are_vectorised(loop):
    text = f"""let type row = array of int type rows = array of row var n := ord(getchar())
      var a := row[ord(getchar())] of 0 var b := row[ord(getchar())] of 1 var m := rows[n] of b
      in {loop}; a[0] end"""
    job = compilation(text, target="x86_64-linux-gnu", cpu=None)
    with job.module(job.stage(job.check())) as module:
        module.optimise()
        assert re.search(r"store <\d+ x i32>", module.ir())
        assert "tiger_bad_index" in module.ir()


def test_a_long_sequence_is_not_one_block():
    steps = "; ".join(f"x := x * 3 + {n}; printi(x)" for n in range(1000))
    job = compilation(f"let var x := ord(getchar()) in {steps} end")
    with job.module(job.stage(job.check())) as module:
        module.optimise()
        assert max(block.count("\n") for block in module.ir().split("\n\n")) < 600


def test_unrolled_recursion_counts_against_the_budget():
    body = "(n: int): int = if n < 2 then n else f{0}(n - 1) + f{0}(n - 2)"
    functions = " ".join(f"function f{n}" + body.format(n) for n in range(400))
    calls = " + ".join(f"f{n}(x)" for n in range(400))
    text = f"let {functions} var x := ord(getchar()) in {calls} end"
    assert len(residual(text, level=2)) < 3 * len(residual(text))


def test_inlining_does_not_grow_a_function_without_bound():
    count = 300
    functions = " ".join(
        f"function f{n}(x: int) = if x > {n} then (printi(x * {n}); printi(x / {n + 2}))"
        for n in range(count)
    )
    calls = "; ".join(f"f{n}(i)" for n in range(count))
    job = compilation(f"let {functions} in for i := 0 to ord(getchar()) do ({calls}) end", level=3)
    with job.module(job.stage(job.check())) as module:
        module.optimise()
        assert 1 < module.ir().count("\ndefine ") < count


@pytest.mark.parametrize("triple", ["x86_64-linux-gnu", "aarch64-linux-gnu", "riscv64-linux-gnu"])
def test_each_target_lays_records_out_as_staging_assumes(triple):
    from llvmlite import binding

    layout = find_target(triple, None).machine(0).target_data
    module = binding.parse_assembly("@x = external global {ptr, i32, ptr, i32, i32}")
    struct = module.get_global_variable("x").global_value_type
    assert [layout.get_element_offset(struct, n) for n in range(5)] == [0, 8, 16, 24, 28]


def runnable_language_tests():
    for path in programs_under(ROOT / "tests" / "language"):
        job = compilation(path.read_text(encoding="utf-8"))
        expected = read_directives(job.source, job.dialect)
        if expected.expected_status in (0, 120):
            yield pytest.param(path, expected, id=f"{path.parent.name}/{path.stem}")


@pytest.mark.long_for("0-runtime_errors/stack_overflow")
@pytest.mark.parametrize(("path", "expected"), list(runnable_language_tests()))
@pytest.mark.parametrize("level", [0, 3])
def test_language_tests_under_collector_stress(path, expected, level, monkeypatch):
    """`tiger run` would not optimise programs that end so soon."""
    case = Case(path, path.parent)
    given, printed = [case.companion(suffix, Suite()) for suffix in (".in", ".out")]
    monkeypatch.setenv("TIGER_GC_STRESS", "1")
    program = api.compile_file(path, level=level, structural=expected.structural)
    result = program.run(given.read_bytes() if given.exists() else b"")
    assert result.status == expected.expected_status
    assert result.stdout == (printed.read_bytes() if printed.exists() else b"")
