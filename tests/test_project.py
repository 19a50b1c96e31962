"""The project's own rules: which package may import which, and that the benchmarks are fair."""

import ast
import shutil
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from large import large_program
from running import SIZES, input_for, source_of
from support import ROOT, run, tiger

# Within each package, a part may import those on the lines before its own. A part that is not
# named is held only by the other rules, but every part of `tiger` itself must be named.
LAYERS = {
    "tiger": [
        "base",
        "syntax",
        "tat",
        "semantics evaluator analysis",
        "staging backend",
        "linking",
        "pipeline",
        "api run book",
        "student",
        "tools",
        "course",
        "pytest_plugin cli",
        "__main__",
    ],
    "tiger.staging": [
        "ir",
        "seams",
        "stage",
        "templates",
        "specialise",
        "modes",
        "extensions",
        "program",
        "parts",
    ],
    "tiger.tools": ["formatter query", "views editor", "repl"],
    "tiger.course": ["generator", "suites", "grading reducer"],
    "tiger.book": [
        "tree",
        "frames notation",
        "translate canon",
        "instructions",
        "liveness",
        "allocation",
        "assembly",
        "backend",
        "listings assem",
        "views",
    ],
    "tiger.student": [
        "spellings memory",
        "library steps",
        "binding",
        "guesses",
        "reader machine assem assembly",
    ],
    "tiger.tools.query": [
        "document suspicions",
        "plans",
        "xpath",
        "patterns",
        "engine",
        "lint requirements",
    ],
}
MAY_NOT_USE = {
    "tiger.tat": "tiger.syntax",
    "tiger.tools.formatter": "tiger.tat tiger.semantics tiger.pipeline",
    "tiger.evaluator": "tiger.syntax",
    "tiger.analysis": "tiger.syntax",
    "tiger.staging": "tiger.syntax tiger.semantics llvmlite.binding",
    "tiger.backend": "tiger.syntax tiger.tat tiger.semantics tiger.evaluator tiger.analysis",
    "tiger.tools.query.plans": "tiger.tools.query.reader",
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "tiger").rglob("*.py")
}


def imports(text, package):
    """Wherever they stand: inside functions and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            for name in [f"{origin}.{alias.name}" for alias in node.names]:
                yield origin if origin in MODULES and name not in MODULES else name


@pytest.fixture(scope="module")
def uses():
    return {
        name: set(imports(path.read_bytes(), ".".join(path.parent.relative_to(ROOT).parts)))
        for name, path in MODULES.items()
    }


def within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def pairs(uses):
    return sorted((own, used) for own in uses for used in uses[own])


def reaches(uses):
    """The pairs in which one module uses the other, directly or through others."""
    reached = {}
    for own in TopologicalSorter(uses).static_order():
        direct = uses.get(own, set())
        reached[own] = direct.union(*[reached[used] for used in direct])
    return pairs(reached)


def test_hidden_imports_are_seen():
    text = "if TYPE_CHECKING: from tiger.tat import nodes\ndef f(): from .source import Span"
    assert set(imports(text, "tiger.base")) == {"tiger.tat.nodes", "tiger.base.source"}


def test_every_layer_exists_and_every_top_folder_has_a_layer():
    named = {f"{p}.{part}" for p, lines in LAYERS.items() for part in " ".join(lines).split()}
    assert {name for name in MODULES if name.count(".") == 1} <= named <= MODULES.keys()


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(uses, package):
    ranks = {part: n for n, line in enumerate(LAYERS[package]) for part in line.split()}

    def part(name):
        return name.removeprefix(f"{package}.").split(".")[0] if within(name, package) else None

    def is_wrong(own, used):
        return own != used and {own, used} <= ranks.keys() and ranks[used] >= ranks[own]

    assert [(own, used) for own, used in reaches(uses) if is_wrong(part(own), part(used))] == []


def test_no_part_knows_what_it_should_not(uses):
    for package, others in MAY_NOT_USE.items():
        inside = [(own, used) for own, used in pairs(uses) if within(own, package)]
        assert [(own, used) for own, used in inside if within(used, *others.split())] == []


def test_only_staging_and_the_back_end_use_llvm(uses):
    users = {own for own, used in pairs(uses) if within(used, "llvmlite")}
    assert {name.split(".")[1] for name in users} == {"staging", "backend"}


def test_no_modules_import_one_another_in_a_circle(uses):
    TopologicalSorter(uses).prepare()  # raises CycleError, which names the circle


@pytest.mark.long
@pytest.mark.parametrize("name", SIZES)
def test_each_benchmark_agrees_with_its_twin(write, name):
    source, given = source_of(name), input_for(name, SIZES[name][1])
    assert run("cc", "-Wall", "-Wextra", source.with_suffix(".c")) == (0, "", "")
    assert tiger("-O3", source.with_suffix(".tig"), stdin=given) == run("./a.out", stdin=given)


@pytest.mark.long
def test_the_large_program_agrees_with_its_twin(write):
    """It is large enough for -O2 to specialise only some of its functions."""
    ours, theirs = large_program(250)
    assert run("cc", "-fwrapv", write("p.c", theirs))[0] == 0
    assert tiger("-O2", write("p.tig", ours)) == run("./a.out")


def test_skips_can_be_forbidden(write):
    shutil.copy(ROOT / "tests" / "conftest.py", ".")
    write("test_it.py", "import pytest\ndef test_a(): pass\ndef test_b(): pytest.skip('no')")
    words, env = [sys.executable, "-m", "pytest"], {"PYTHONPATH": str(ROOT / "tests")}
    assert run(*words, "--no-skips", env=env)[0] == 1
    assert run(*words, "--no-skips", "-k", "test_a", env=env)[0] == 0
    assert run(*words, env=env)[0] == 0
