"""The project's own rules: which package may import which, and that the benchmarks are fair."""

import ast
import shutil
import sys

import pytest
from large import large_program
from running import SIZES, input_for
from support import ROOT, run, tiger

# Each may import those before it. The top-level modules that are not named here come first.
LAYERS = [
    "syntax",
    "tat",
    "semantics",
    "staging",
    "backend",
    "linking",
    "pipeline",
    "api",
    "display",
    "evaluator",
    "query",
    "testing",
    "teaching",
    "pytest_plugin",
    "cli",
    "__main__",
]
MAY_NOT_USE = {
    "tat": {"syntax"},
    "staging": {"syntax", "semantics"},
    "backend": {"syntax", "tat", "semantics", "staging"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_one_way():
    rank = {name: position for position, name in enumerate(LAYERS, 1)}
    for path in set((ROOT / "tiger").rglob("*.py")) - {ROOT / "tiger" / "__init__.py"}:
        own = path.relative_to(ROOT / "tiger").parts[0].removesuffix(".py")
        for name in imports(path):
            package, used = [*name.split("."), ""][:2]
            if package == "tiger":
                assert rank.get(used, 0) <= rank.get(own, 0), f"{path} imports {name}"
                assert used not in MAY_NOT_USE.get(own, ()), f"{path} imports {name}"
            assert own == "backend" or not name.startswith("llvmlite.binding")


@pytest.mark.parametrize("name", SIZES)
def test_each_benchmark_agrees_with_its_twin(write, name):
    source, given = ROOT / "benchmarks" / "programs" / name, input_for(name, SIZES[name][1])
    assert run("cc", "-Wall", "-Wextra", source.with_suffix(".c")) == (0, "", "")
    assert tiger(source.with_suffix(".tig"), stdin=given) == run("./a.out", stdin=given)


def test_the_large_program_agrees_with_its_twin(write):
    """It is large enough for its functions to get each grade of effort."""
    ours, theirs = large_program(250)
    assert run("cc", "-fwrapv", write("p.c", theirs))[0] == 0
    assert tiger(write("p.tig", ours)) == run("./a.out")


def test_skips_can_be_forbidden(write):
    shutil.copy(ROOT / "tests" / "conftest.py", ".")
    write("test_it.py", "import pytest\ndef test_a(): pass\ndef test_b(): pytest.skip('no')")
    words, env = [sys.executable, "-m", "pytest"], {"PYTHONPATH": str(ROOT / "tests")}
    assert run(*words, "--no-skips", env=env)[0] == 1
    assert run(*words, "--no-skips", "-k", "test_a", env=env)[0] == 0
    assert run(*words, env=env)[0] == 0
