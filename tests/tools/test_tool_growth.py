"""The tools' work grows in proportion to the program. It is counted, and not timed."""

from pathlib import Path

import pytest
from support import compilation, steps_of, tat, tiger

from tiger.base.limits import DeepRecursion
from tiger.tools.query.lint import Linter, load_rules
from tiger.tools.views.show import show


def chain(n):
    """Each function calls the one before."""
    functions = [f"function f{k + 1}(n: int): int = f{k}(n) + {k}" for k in range(n)]
    return f"let function f0(n: int): int = n {' '.join(functions)} in printi(f{n}(3)) end"


def ring(n):
    functions = [f"function f{k}(n: int) = if n then f{(k + 1) % n}(n - 1)" for k in range(n)]
    return f"let {' '.join(functions)} in f0(3) end"


def unused_types(n):
    types = [f"type t{k + 1} = {{x: t{k}}}" for k in range(n)]
    return f"let type t0 = int {' '.join(types)} in end"


def elements(n, last="p"):
    """Each function fills an array with what the one before gives."""
    functions = [f"function f{k + 1}(): r = (rs[2] of f{k}(); f{k}())" for k in range(n)]
    return f"""let type r = {{}} type rs = array of r var p := r{{}} function f0(): r = {last}
               {" ".join(functions)} in f{n}(); () end"""


def shared_elements(n):
    return elements(n, "r{}")


def arms(n):
    tests = [f"if x = {k} then printi({k}) else" for k in range(n)]
    return f"let var x := ord(getchar()) in {' '.join(tests)} () end"


@pytest.mark.long_except("chain", "elements")
@pytest.mark.parametrize("shape", [chain, ring, unused_types, elements, shared_elements, arms])
def test_lint(shape):
    def steps(size):
        with DeepRecursion():
            program = tat(shape(size))
        return steps_of(lambda: linter.warnings(program))

    linter = Linter(load_rules([]))
    assert steps(240) < 4.5 * steps(60)


@pytest.mark.long_except("tree")
@pytest.mark.parametrize("stage", ["tree", "canon", "instructions"])
def test_the_books_stages_of_an_else_if_chain(stage):
    def steps(size):
        job = compilation(arms(size))
        with DeepRecursion():
            job.check()
        return steps_of(lambda: show(stage, "text", job, len))

    steps(1)  # which imports what it needs
    assert steps(240) < 4.5 * steps(60)


@pytest.mark.long
def test_reduce_cuts_a_chain_in_few_runs(write):
    def runs(size):
        write("runs", "")
        write("p.tig", chain(size).replace(f"+ {size * 5 // 8} ", "+ 98765 "))
        write("tc.sh", 'echo >> "$2"; ! grep -q 98765 "$1"')
        command = f"sh tc.sh {{}} {Path('runs').absolute()}"
        status, output, _ = tiger("reduce", "p.tig", "--phase", "check", "--against", command)
        assert (status, output) == (0, "98765\n")
        return Path("runs").stat().st_size

    assert runs(200) < 2 * runs(50)
