"""Where the system forbids executable memory, each tool says so, and what it suggests works."""

import sys

import pytest
from support import ROOT, run, tiger

MESSAGE = "cannot run compiled code: the system refuses executable memory"
NO_OTHER_PLUGINS = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}  # they take seconds to load
PROGRAM = 'print("hello")'


@pytest.fixture(scope="module")
def launchers(tmp_path_factory):
    """Programs that run a command under each kind of ban. A kernel before Linux 6.3 has no
    PR_SET_MDWE, and there the seccomp filter stands in for it."""
    folder = tmp_path_factory.mktemp("launchers")
    for name in ("refuse-exec", "deny-exec"):
        assert run("cc", ROOT / "tests" / "faults" / f"{name}.c", "-o", folder / name)[0] == 0
    has_mdwe = run(folder / "deny-exec", "true")[0] == 0
    seccomp = folder / "refuse-exec"
    return {"seccomp": seccomp, "mdwe": folder / "deny-exec" if has_mdwe else seccomp}


@pytest.fixture(params=["seccomp", "mdwe"])
def banned(request, launchers, write):
    write("p.tig", PROGRAM)
    write("p.out", "hello")
    return lambda *command, **options: run(launchers[request.param], *command, **options)


def is_explained(text):
    return all(part in text for part in (MESSAGE, "`tiger build`", "`--engine eval`"))


@pytest.mark.parametrize("words", [("run", "--no-cache", "p.tig"), ("eval", "1"), ("repl",)])
def test_a_command_says_what_to_do(banned, words):
    status, output, errors = banned("tiger", *words, stdin="1\n2\n")
    assert (status, output, errors.count(MESSAGE)) == (1, "", 1)
    assert is_explained(errors)


def test_so_does_a_run_from_the_cache(banned):
    assert tiger("p.tig") == (0, "hello", "")
    status, _, errors = banned("tiger", "p.tig")
    assert status == 1
    assert is_explained(errors)


def test_the_api_raises(banned):
    script = (
        "import tiger\ntry: tiger.compile('1')\nexcept tiger.CompileError as e: print(e.status, e)"
    )
    status, output, _ = banned(sys.executable, "-c", script)
    assert (status, output[:2]) == (0, "1 ")
    assert is_explained(output)


@pytest.mark.parametrize("runner", ["tiger test", "pytest -p tiger.pytest_plugin"])
def test_a_test_fails_even_if_it_expects_that_status(banned, write, runner):
    write("q.tig", "/* expect-status: 1 */ exit(1)")
    status, output, errors = banned(*runner.split(), "q.tig", env=NO_OTHER_PLUGINS)
    assert status == 1
    assert is_explained(output + errors)


def test_the_evaluator_works_and_explains_an_error(banned, write):
    write("q.tig", 'let function f(n: int): int = 1 / n in print("a"); f(0); () end')
    status, output, errors = banned("tiger", "run", "--engine", "eval", "q.tig")
    assert (status, output) == (120, "a")
    assert "f(n = 0)" in errors


@pytest.mark.parametrize("engine", ["native", "eval"])
def test_the_other_engines_pass_their_tests(banned, engine):
    assert banned("tiger", "test", "--engine", engine, "p.tig")[0] == 0
