"""The rules that no built-in dialect has, and mixes of rules."""

import io

import pytest

from tiger.backend import runtime
from tiger.base.diagnostics import CompileError
from tiger.base.dialects import COMMON, EPITA, FUN, OBJECT
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.evaluator.evaluator import Evaluator
from tiger.evaluator.world import World
from tiger.pipeline import Compilation
from tiger.tools.formatter.layout import format_source

INFERRING = COMMON.replace(inferred_results=True)
EVERYTHING = OBJECT.replace(
    closures=True, overloading=True, postfix_anywhere=True, inferred_results=True, loop_values=True
)


def checked(text, dialect):
    compilation = Compilation(Source("test.tig", text.encode()), Options(level=0))
    return compilation, compilation.check_tree(compilation.parse(dialect), dialect)


def status(text, dialect):
    """On the evaluator and as native code."""
    compilation, program = checked(text, dialect)
    program = program.replace(value_is_status=True)
    evaluated = Evaluator(World(io.BytesIO(), io.BytesIO(), io.BytesIO())).run(program)
    loaded = compilation.load(compilation.stage(program))
    assert runtime.execute(loaded.entry) == evaluated
    return evaluated


def errors(text, dialect):
    with pytest.raises(CompileError) as raised:
        checked(text, dialect)
    return [(error.kind, error.span.text, error.message) for error in raised.value.diagnostics]


@pytest.mark.parametrize(
    ("declarations", "body", "expected"),
    [
        ("function f(n: int) = if n = 0 then 1 else n * f(n - 1)", "f(5)", 120),
        ('function f(n: int) = if n then f(n - 1) else "abc"', "size(f(2))", 3),
        ("function f(n: int) = if n then f(n - 1)", "f(3); 4", 4),
        ('function f() = size(g()) function g() = h() function h() = "ab"', "f()", 2),
        (
            "type r = {n: int} function f(n: int) = if n = 9 then nil else g(n) "
            "function g(n: int) = if n then f(n - 1) else r{n = 7}",
            "let var v := f(2) in v.n end",
            7,
        ),
        (
            "function f(n: int) = let type r = {n: int} in if n then f(0) else r{n = 6} end",
            "let var v := f(1) in v.n end",
            6,
        ),
        (
            "function f(n: int) = let function g() = f(n - 1) in if n then g() else 8 end",
            "f(2)",
            8,
        ),
    ],
)
def test_results_are_inferred(declarations, body, expected):
    assert status(f"let {declarations} in {body} end", INFERRING) == expected


@pytest.mark.parametrize(
    ("declarations", "place", "words"),
    [
        ("function f() = f()", "f", "recursive calls"),
        ("function f() = g() function g() = f()", "g", "recursive calls"),
        ("function f() = nil", "f", "`nil`"),
        ("function f(n: int) = if n then size(f(0)) else 1", "f(0)", "must be of type `string`"),
        ('function f(n: int) = if n then 1 else "a"', '"a"', "the `else` branch"),
        ("function f() = f", "f", "recursive calls"),
    ],
)
def test_a_result_that_cannot_be_inferred_is_one_error(declarations, place, words):
    ((kind, text, message),) = errors(f"let {declarations} in end", EVERYTHING)
    assert (kind, text) == ("type", place)
    assert words in message


def test_inference_takes_few_passes(monkeypatch):
    """Each function calls the next, and each nests a recursion."""
    from tiger.semantics.extensions.inference import Inference

    passes, ask = [], Inference.needs_another_pass
    monkeypatch.setattr(Inference, "needs_another_pass", lambda self: passes.append(1) or ask(self))
    nest = "1"
    for _ in range(30):
        nest = f"let function g(n: int) = if n then g(0) else {nest} in g(1) end"
    chain = " ".join(f"function f{n}() = f{n + 1}()" for n in range(300))
    checked(f"let {chain} function f300() = {nest} in f0() + 1 end", INFERRING)
    assert len(passes) == 2


def test_a_loop_may_drop_a_value():
    loops = "for i := 1 to 3 do (n := n + i; n); while n < 9 do (n := n + 2; n)"
    text = f"let var n := 0 in {loops}; n end"
    assert status(text, COMMON.replace(loop_values=True)) == 10
    assert len(errors(text, COMMON)) == 2


def test_each_piece_of_syntax_needs_its_own_rule():
    call, field = "let function f() = () in (f)() end", "let type r = {n: int} in r{n = 1}.n end"
    closures, postfix = COMMON.replace(closures=True), COMMON.replace(postfix_anywhere=True)
    assert checked(call, closures) and status(field, postfix) == 1
    assert errors(call, postfix)[0][0] == errors(field, closures)[0][0] == "syntax"


def test_all_the_rules_at_once():
    text = """let
      type step = int -> int
      function pick(n: int) = n + 1
      function pick(s: string) = size(s)
      class A {
        var by := 2
        var f: step := let function add(n: int) = n + by in add end
        method get() = self
        method twice(n: int) = f(self.f(n))
      }
      class B extends A { method twice(n: int) = 0 }
      function make(n: int) = if n then new A else new B
    in
      let var a := make(1) in a.by := 10; a.get().twice(pick("abc")) + pick(make(0).f(1)) end
    end"""
    assert status(text, EVERYTHING) == 27


def test_an_overloaded_name_is_not_a_value():
    text = "let function print(n: int) = () var f := print in end"
    assert "several functions" in errors(text, EVERYTHING)[0][2]


def test_a_variable_hides_every_overload_where_they_share_a_name_space():
    text = 'let var print := 1 function print(n: int) = () in print("a") end'
    assert "must be of type `int`" in errors(text, EVERYTHING)[0][2]


def test_closures_where_functions_have_their_own_name_space():
    text = """let
      type step = int -> int
      function f(n: int): int = 1
      function g(n: int): int = 2
      function use(f: step, g: int): int = f(g) * 10 + g(0)
    in use(g, 0) end"""
    assert status(text, EPITA.replace(closures=True)) == 22


def test_the_formatter_lays_out_function_types():
    text = "let type f=(int->int,string)->()->( ) in a[0] (1)(2).x end"
    laid_out = "let\n  type f = (int -> int, string) -> () -> ()\nin\n  a[0](1)(2).x\nend\n"
    assert format_source(Source("test.tig", text.encode()), FUN) == laid_out
