import os
import pty
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import run, tiger

from tiger import __version__
from tiger.backend import cache
from tiger.base.limits import MAX_NESTING, MAX_SOURCE_BYTES
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.cli.main import COMMANDS


def test_the_ways_to_run(write):
    write("p.tig", '(print("hi"); 3)')
    for words in (["p.tig"], ["run", "p.tig"], ["-O1", "p.tig"], ["run", "p.tig", "-O3"]):
        assert tiger(*words) == (3, "hi", "")
    assert tiger("-", stdin='print("hi")') == (0, "hi", "")
    assert run(sys.executable, "-m", "tiger", "p.tig") == (3, "hi", "")
    assert tiger("--version") == (0, f"tiger {__version__}\n", "")


def test_running_needs_no_c_compiler(write):
    write("p.tig", 'print("hi")')
    assert run(sys.executable, "-m", "tiger", "p.tig", env={"PATH": ""}) == (0, "hi", "")


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command):
    assert f"  {command} " in tiger("--help")[1]
    status, output, _ = tiger(command, "--help")
    assert status == 0
    assert output.startswith(f"usage: tiger {command} ")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([], "usage"),
        (["run"], "FILE"),
        (["run", "-O9", "p.tig"], "-O"),
        (["run", "--dialect", "c", "p.tig"], "epita"),
        (["chekc", "p.tig"], "did you mean `check`"),
        (["-O2", "run", "p.tig"], "options follow"),
        (["show", "asm", "--format", "dot", "p.tig"], "only as text"),
    ],
)
def test_usage_errors(words, said):
    status, output, errors = tiger(*words)
    assert (status, output) == (64, "")
    assert said in errors


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("6 * 700", "4200\n"),
        ("-(1+2)", "-3\n"),
        ('concat("a", "\\n")', '"a\\n"\n'),
        ('print("x")', "x"),
        ("nil", "nil\n"),
        ("(exit(0); 1)", ""),
        ("let type r = {a: int, s: string} in r{a = 1, s = chr(65)} end", 'r{a = 1, s = "A"}\n'),
        ("let type a = array of int in a[22] of 1 end", "[" + "1, " * 20 + "... 2 more]\n"),
    ],
)
def test_eval(text, printed):
    assert tiger("eval", text) == (0, printed, "")


def test_check_reports_every_file_and_the_smallest_status(write):
    files = [write("a.tig", '1 + ""'), write("b.tig", "1"), write("c.tig", "(1")]
    status, _, errors = tiger("check", *files)
    assert status == 3
    assert re.findall(r"(?m)^(\w).tig:", errors) == ["a", "c"]


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [
        ("absent.tig", 1, "no such file"),
        (".", 1, "folder"),
        ("empty.tig", 3, "no program"),
        ("binary", 2, "binary"),
    ],
)
def test_files_that_are_not_programs_get_one_line(write, name, status, said):
    write("empty.tig", "")
    write("binary", b"\x7fELF\x02\x01\0\0" + bytes(range(256)) * 50)
    found, _, errors = tiger("run", name)
    assert found == status
    assert said in errors
    assert errors.count("\n") == 1


@pytest.mark.parametrize("name", ["dossier é/mon fichier.tig", "-dash.tig", 'it\'s "x"; $(a).tig'])
def test_awkward_names_in_the_c_locale(write, name):
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    status, output, errors = tiger("run", "--", write(name, '(print("é"); 1 / 0)'), env=plain)
    assert (status, output) == (120, "é")
    assert errors.startswith(f"{name}:1:16: runtime error")
    assert tiger("check", "--", write(name, '"é" + 1'), env=plain)[2].startswith(f"{name}:1:1: ")


def test_who_chooses_the_dialect(write):
    plain, marked = (
        write("a.tig", "print(chr(48 + (2 & 3)))"),
        write("b.tig", "/* dialect: appel */ print(chr(48 + (2 & 3)))"),
    )
    epita = {"TIGER_DIALECT": "epita"}
    assert [tiger(plain)[1], tiger(plain, env=epita)[1], tiger(marked, env=epita)[1]] == [
        "3",
        "1",
        "3",
    ]
    assert tiger("--dialect", "epita", marked)[1] == "1"
    assert tiger(plain, env={"TIGER_DIALECT": "c"})[0] == 64


@pytest.mark.parametrize(("env", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_only_on_a_terminal(write, env, coloured):
    ours, theirs = pty.openpty()
    subprocess.run(
        ["tiger", "check", write("p.tig", "x")],
        stderr=theirs,
        env={**os.environ, "TERM": "xterm", **env},
    )
    assert (b"\x1b[" in os.read(ours, 4096)) == coloured
    assert "\x1b" not in tiger("check", "p.tig")[2]


def test_a_failed_write_of_our_own():
    status, _, errors = run("sh", "-c", "echo 1 | tiger show tat - > /dev/full")
    assert status == 1
    assert "cannot write" in errors


# Large programs

LARGE = {
    "sum": ("printi(" + " + ".join(["n"] * 5000) + ")", "5000"),
    "else-if": (
        "".join(f"if n = {k + 2} then printi({k}) else " for k in range(2000)) + "printi(7)",
        "7",
    ),
    "sequence": ("n := n + 1; " * 10_000 + "printi(n)", "10001"),
    "lets": ("let var n := n + 1 in " * 1000 + "printi(n)" + " end" * 1000, "1001"),
    "limit": ("printi(" + "-" * (MAX_NESTING - 100) + "n)", "1"),
}


@pytest.mark.long_except("lets")
@pytest.mark.parametrize(("body", "printed"), LARGE.values(), ids=LARGE)
def test_large_programs_work_in_every_tool(write, body, printed):
    write("p.tig", f"let var n := ord(getchar()) + 2 in {body} end")
    for words in ([], ["-O0"], ["--engine", "eval"]):
        assert tiger("run", *words, "p.tig") == (0, printed, "")
    for words in (
        ["show", "tat"],
        ["show", "ast", "--format", "json"],
        ["show", "xml"],
        ["lint"],
        ["fmt"],
    ):
        assert tiger(*words, "p.tig")[::2] == (0, "")


@pytest.mark.parametrize(
    "text",
    [
        "(" * 1_000_000,
        "1+" * 1_000_000 + "1",
        "-" * (MAX_NESTING + 9) + "1",
        " " * MAX_SOURCE_BYTES + "1",
    ],
    ids=["brackets", "sum", "depth", "size"],
)
def test_past_the_limits(write, text):
    status, _, errors = tiger("run", write("p.tig", text))
    assert status == 1
    assert "the limit is" in errors


@pytest.mark.parametrize(
    ("large", "words"),
    [
        ("d.toml", ["check", "--dialect", "d.toml"]),
        ("d.toml", ["check", "--dialect", "child.toml"]),
        ("d.tih", ["check", "--dialect", "d.toml"]),
        ("rules.toml", ["lint", "--rules", "rules.toml"]),
    ],
)
def test_a_file_of_settings_is_refused_rather_than_cut_short(write, large, words):
    write("d.toml", 'version = 1\nprelude = "d.tih"\n')
    write("child.toml", 'version = 1\nextends = "d.toml"\n')
    write("d.tih", "var a := 1")
    write("rules.toml", "version = 1\n")
    write(large, Path(large).read_text() + " " * MAX_SOURCE_BYTES + "\nlost")
    status, _, errors = tiger(*words, write("p.tig", "()"))
    assert status == 1
    assert f"{large} is too large: the limit is 8 MiB" in errors


# The cache


@pytest.fixture
def entries(write, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return lambda: sorted(Path("cache/tiger").glob("*"))


def compiles(*words):
    """The program's output, and whether it had to be compiled."""
    _, output, timings = tiger("run", "--timings", *words)
    return output, "optimise" in timings


def test_a_second_run_is_not_compiled(write, entries):
    write("p.tig", "print_int(2 & 3)")
    assert compiles("--no-cache", "p.tig") == ("3", True)
    assert entries() == []
    assert [compiles("p.tig"), compiles("p.tig")] == [("3", True), ("3", False)]
    assert compiles("--dialect", "epita", "p.tig") == ("1", True)
    assert compiles(write("p.tig", "print_int(2 & 4)")) == ("4", True)
    assert all(path.stat().st_mode & 0o077 == 0 for path in [Path("cache/tiger"), *entries()])


def test_the_cache_watches_imports(write, entries):
    write("p.tig", 'let import "n.tih" in printi(n) end')
    write("lib/n.tih", "var n := 1")
    assert [compiles("-Ilib", "p.tig"), compiles("-Ilib", "p.tig")] == [("1", True), ("1", False)]
    write("lib/n.tih", "var n := 2")
    assert compiles("-Ilib", "p.tig") == ("2", True)
    write("n.tih", "var n := 3")  # now found first
    assert compiles("-Ilib", "p.tig") == ("3", True)


def test_a_damaged_entry_is_compiled_again(write, entries):
    compiles(write("p.tig", "printi(1)"))
    (entry,) = entries()
    whole = entry.read_bytes()
    for damaged in (b"", whole[:-9], whole[:200] + bytes([whole[200] ^ 1]) + whole[201:]):
        entry.write_bytes(damaged)
        assert compiles("p.tig") == ("1", True)


def test_an_unusable_or_shared_cache_is_left_alone(write, entries):
    write("p.tig", "printi(1)")
    assert tiger("p.tig", env={"XDG_CACHE_HOME": "/proc/nowhere"}) == (0, "1", "")
    compiles("p.tig")
    os.chmod("cache/tiger", 0o777)
    assert compiles("p.tig") == ("1", True)


def test_parallel_runs_share_the_cache(write, entries):
    write("p.tig", "printi(1)")
    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(tiger, ["p.tig"] * 6)) == {(0, "1", "")}
    assert len(entries()) == 1


def test_the_cache_is_bounded_and_knows_the_compiler(entries, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 10_000)

    def entry(number):
        return cache.Entry(Source("p.tig", b"%d" % number), Options())

    for number in range(30):
        entry(number).store(cache.Code([bytes(1000)], []), {})
    assert 5000 < sum(path.stat().st_size for path in entries()) <= 10_000
    entry(99).store(cache.Code([b"code"], []), {})
    assert entry(99).load() == cache.Code([b"code"], [])
    monkeypatch.setattr(cache, "_compiler_identity", list)
    assert entry(99).load() is None
