"""Large programs. Their compile time is in the benchmarks; here is what it depends on."""

import re

import pytest
from shapes import SHAPES
from support import compilation, steps_of

import tiger as api
from tiger.analysis import survey
from tiger.base.dialects import COMMON, EPITA
from tiger.course.generator.program import evaluate, program_text
from tiger.staging.ir import splitting
from tiger.tat.members import Members
from tiger.tat.types import INT, Field


def staged(text):
    job = compilation(text)
    return job.stage(job.check()).ir


def steps_to_stage(text):
    job, made = compilation(text), []
    tree = job.parse()
    count = steps_of(lambda: made.append(job.stage(job.check_tree(tree, job.dialect)).ir))
    return count, len(made[0])


@pytest.mark.long_except("stores", "parameters")
@pytest.mark.parametrize("shape", SHAPES)
def test_work_and_code_grow_with_the_program(shape, monkeypatch):
    monkeypatch.setattr(splitting, "LONGEST_FUNCTION", 100)  # so that both sizes are cut up
    monkeypatch.setattr(splitting, "_LONGEST_PIECE", 40)
    monkeypatch.setattr(splitting, "_LONGEST_LOOP", 40)
    small, large = [steps_to_stage(SHAPES[shape](size)[0]) for size in (100, 400)]
    assert large[0] < 5.5 * small[0]
    assert large[1] < 5.5 * small[1]


def tail_calling_subclasses(n):
    classes = [
        f"class C{k + 1} extends C{k} {{ var next{k}: C{k} := nil "
        f"method go(n: int): int = if n then next{k}.go(n - 1) else 0 }}"
        for k in range(n)
    ]
    return f"""/* dialect: object */ let type p = {{x: int}} {" ".join(classes)}
        class C0 {{ method go(n: int): int = 0 }} var c := new C0 in c.go(1) end"""


def nested_indices(n):
    return f"let var s := getchar() in {'ord(substring(s, ' * n}0{', 1))' * n} end"


def nested_values(n):
    types = " ".join(f"type r{k + 1} = {{x: r{k}}}" for k in range(n))
    return f"let type r0 = {{x: int}} {types} in 0 end"


@pytest.mark.parametrize("program", [tail_calling_subclasses, nested_indices, nested_values])
def test_choosing_layouts_takes_work_in_proportion(program):
    small, large = [steps_to_stage(program(size))[0] for size in (50, 200)]
    assert large < 5 * small


@pytest.mark.long_except("nested_functions", "overrides")
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_prints_what_it_should(shape):
    text, printed = SHAPES[shape](300)
    assert api.compile(text).run() == api.Result(0, b"%d" % printed, b"")


@pytest.mark.long
@pytest.mark.parametrize("shape", ["records", "live_arrays", "nested_loops"])
def test_llvm_is_given_no_long_function(shape):
    functions = re.findall(r"(?ms)^define .*?^}", staged(SHAPES[shape](1500)[0]))
    assert max(function.count("\n") for function in functions) < 5000


@pytest.mark.long_except(*range(4))
@pytest.mark.parametrize("seed", range(30))
def test_programs_mean_the_same_in_small_pieces(seed, monkeypatch):
    monkeypatch.setattr(splitting, "LONGEST_FUNCTION", 20)
    monkeypatch.setattr(splitting, "_LONGEST_PIECE", (3, 12, 50)[seed % 3])
    monkeypatch.setattr(splitting, "_LONGEST_LOOP", (0, 80)[seed % 2])
    monkeypatch.setattr(survey, "_MOST_PHIS", (0, 4, 4096)[seed // 3 % 3])
    monkeypatch.setenv("TIGER_GC_STRESS", "3")
    text = program_text(seed, EPITA if seed % 4 == 0 else COMMON)
    assert api.compile(text, name="generated.tig").run() == api.Result(*evaluate(text))


@pytest.mark.long
def test_a_hot_loop_in_a_huge_function_is_optimised():
    steps = "; ".join(f"t[{i}] := x" for i in range(5000))
    text = f"""let type ints = array of int var x := ord(getchar()) var t := ints[5000] of 0
               in {steps}; for i := 0 to x do t[i] := t[i] * 3; t[0] end"""
    job = compilation(text, target="x86_64-linux-gnu", cpu=None, level=3)
    with job.module(job.stage(job.check())) as module:
        module.optimise()
        assert re.search(r"store <\d+ x i32>", module.ir())


def dispatch(arms):
    return "".join(f"if n = {-i - 1} then t[n] + t[{i}] * t[n + {i}] else " for i in range(arms))


def test_an_interpreters_loop_is_left_whole():
    text = f"""let type ints = array of int var t := ints[99] of ord(getchar())
               in for n := 0 to t[0] do t[1] := ({dispatch(200)} 0); t[1] end"""
    assert "piece." not in staged(text)


@pytest.mark.long
def test_a_function_in_pieces_has_a_small_frame():
    text = f"""let type ints = array of int var t := ints[9] of 0
                   function f(n: int): int = if n > 0 then 1 + f(n - 1) else {dispatch(1000)} 0
               in printi(f(1000000)) end"""
    ir = staged(text)
    assert "piece.fn.f" in ir
    assert int(re.search(r"alloca \[(\d+) x i64", ir)[1]) < 20


def test_members_share_without_changing():
    fields = [Field(f"f{n}", INT, None) for n in range(600)]
    parent = Members(fields[:500])
    children = [parent.put(500, fields[550]), parent.put(7, fields[7].replace(type=None))]
    assert (list(parent), parent.find("f499"), parent.find("f550")) == (fields[:500], 499, None)
    assert (len(children[0]), children[0].find("f550")) == (501, 500)
    assert (len(children[1]), children[1][7].type, parent[7].type) == (500, None, INT)
