"""What real compilers do: write a file and stop, end with any status, and report in their own way.

The stand-ins write trees, which need no assembler.
"""

import csv
import os
import shlex
import subprocess
from pathlib import Path
from threading import Event

import pytest
from support import run, tiger

from tiger.base.dialects import COMMON
from tiger.base.source import Source
from tiger.course.generator.mistakes import KINDS
from tiger.course.generator.program import Recipe, generate
from tiger.course.suites import fairness, names, processes
from tiger.course.suites.directives import without_expectations
from tiger.course.suites.foreign import fill
from tiger.course.suites.processes import Finished, Limits, MachineError
from tiger.course.suites.verdicts import lines_named

WRITES = 'tiger show tree "$1" > "$1.tmp" && mv "$1.tmp" "$1.tree"'
PRODUCES = ["--produces", "{}.tree"]


@pytest.fixture
def marks(write):
    """Gives the tests that a script fails, in `grade`, once `test --against` has agreed."""
    write("s/echo.tig", "print(getchar())")
    write("s/echo/one.in", "1"), write("s/echo/one.out", "1")
    write("s/echo.two.in", "2"), write("s/echo.two.out", "2")
    write(
        "s/nil.tig", "let type r = {a: int} var x: r := nil in x.a end /* expect-error: runtime */"
    )
    write("s/type.tig", '\n1 + "" /* expect-error: type */')

    def failed(script, *words):
        Path(write("c/ann/tc", f"#!/bin/sh\n{script}\n")).chmod(0o755)
        graded = tiger("grade", "s", "c/ann", "--command={dir}/tc {}", "--csv=m.csv", *words)
        assert graded[0] == 0, graded[2]
        row = next(csv.DictReader(Path("m.csv").read_text().splitlines()))
        lost = [name for name in list(row)[3:] if row[name] == "0"]
        failed.report, failed.warnings = tiger("test", "s", "--against=c/ann/tc {}", *words)[1:]
        lines = failed.report.splitlines()
        assert sorted(line[7:] for line in lines if line.startswith("FAIL")) == lost
        return lost

    return failed


ECHOES = ["echo.tig:one", "echo.tig:two"]


def test_what_a_compiler_writes_is_run_on_each_input(marks):
    assert marks(WRITES, *PRODUCES) == []
    assert not list(Path("s").glob("*.tree"))


@pytest.mark.long
@pytest.mark.parametrize(
    ("script", "produces"),
    [
        ('tiger show tree "$1"', "-"),
        ('tiger show tree "$1" > "${1%.tig}.tree"', "*.tree"),
        ('tiger build "$1" -o "$1.exe"', "{}.exe"),
    ],
)
def test_other_products(marks, script, produces):
    assert marks(script, "--produces", produces) == []


@pytest.mark.long
@pytest.mark.parametrize(
    ("script", "lost", "said"),
    [
        (f'grep -q nil "$1" && exit 1; {WRITES}', ["nil.tig"], "should be accepted"),
        (f'{WRITES} || echo "PROC tigermain EXP(TEMP t)" > "$1.tree"', ["type.tig"], "succeeded"),
        (f'{WRITES} && sed -i "s/NE, /UGE, /" "$1.tree"', ["nil.tig"], "crashed: the address"),
        (f'{WRITES} && echo "oops" | tee "$1.tree"', [*ECHOES, "nil.tig"], "printed\n    oops"),
        ('cp "$1" "$1.tree"', [*ECHOES, "nil.tig", "type.tig"], "cannot be run"),
        ("true", [*ECHOES, "nil.tig", "type.tig"], "wrote no {}.tree"),
    ],
)
def test_a_compilers_error_is_told_from_a_programs(marks, script, lost, said):
    assert marks(script, *PRODUCES) == lost
    assert said in marks.report


def test_the_source_is_no_product(marks):
    assert len(marks('cat "$1"', "--produces=-")) == 4


@pytest.mark.long
def test_a_status_that_is_whatever_was_left(marks):
    script = f'{WRITES} && sed -i "s/^PROC tigermain.*/& MOVE(TEMP rv, CONST 139)/" "$1.tree"'
    assert marks(script, *PRODUCES) == ECHOES
    assert "`--ignore-status`" in marks.warnings
    assert marks(script, *PRODUCES, "--ignore-status") == []
    assert marks('tiger run "$1" && exit 139', "--ignore-status") == []
    assert marks('tiger run "$1" && kill -SEGV $$', "--ignore-status")[:2] == ECHOES


@pytest.mark.long
def test_errors_on_standard_output_with_status_0(marks):
    script = (
        'tiger check "$1" 2> /dev/null || echo "$1:2.3: wrong"; echo "PROC tigermain" > "$1.tree"'
    )
    script += f"; {WRITES}; true"
    script = script.replace('> "$1.tmp"', '> "$1.tmp" 2> /dev/null')
    assert marks(script, *PRODUCES) == ["type.tig"]
    assert ("`--rejects" in marks.warnings, "2.3: wrong" in marks.report) == (True, True)
    words = *PRODUCES, "--rejects", r":\d+\.\d+:", "--exact-line"
    assert marks(script, *words) == []
    assert marks(script.replace(":2.3", ":1.3"), *words) == ["type.tig"]
    assert "names line 1, and the error is on line 2" in marks.report


def test_a_chance_status_is_no_run_time_error(marks):
    script = 'grep -q nil "$1" && exit 40; exec tiger run "$1"'
    assert marks(script, "--ignore-status") == ["nil.tig"]


@pytest.mark.parametrize(("line", "is_fair"), [(2, True), (3, False), (4, True), (1, False)])
def test_an_error_may_be_placed_at_its_construct_and_then_raised(write, line, is_fair):
    text = "(\nfor i := 1 to 2 do (\n flush();\n 1 /* expect-error: type */); flush())"
    write("s/a.tig", text), write("s/b.tig", "()")
    said = f"echo $1:{line}.1: no; echo Fatal error: exception Semantic_error >&2; exit 2"
    words = "--phase=check", "--rejects=: no", "--exact-line"
    command = f"--against=sh {write('tc', f'grep -q for $1 || exit 0; {said}')} {{}}"
    assert tiger("test", "s", command, *words)[0] == int(not is_fair)


@pytest.mark.parametrize(
    ("said", "lines"),
    [
        ("/tmp/1.2/test4.tig:3.5: no", [3]),
        ("test.tig:3.5-4.1: no", [3, 4]),
        ('File "t.tig", line 12, characters 3-4', [12]),
        ("Standard ML v110.79\nError at line 7\nline 8", [7]),
        ("2:14: no", [2]),
        ("no", []),
    ],
)
def test_the_line_that_a_message_names(said, lines):
    assert list(lines_named(Finished(1, said.encode(), b""))) == lines


def test_an_early_phase_says_what_it_ignores_and_can_compare_dumps(marks, write):
    write("s/type.out", "INT PLUS STRING\n"), write("s/stray.in", "")
    assert marks("true", "--phase=lex") == []
    for words in ("does nothing would earn 3 of 3", "`--compare-output`", "stray.in", "one.in"):
        assert words in marks.warnings
    assert marks("true", "--phase=lex", "--compare-output") == ["type.tig"]
    assert marks("echo INT PLUS STRING", "--phase=lex", "--compare-output") == []


def test_several_inputs_are_written_adopted_and_collected(write):
    write("s/a.tig", "ord(getchar())"), write("s/a/x.in", "A"), write("s/a-y.in", "B")
    write("s/a-b.tig", "()"), write("s/a-b.in", "")
    assert tiger("test", "s", "--adopt")[0] == 0
    assert 'glob = "a.tig:x"' in Path("s/suite.toml").read_text()
    assert (Path("s/a/x.out").exists(), Path("s/a-y.out").exists()) == (True, True)
    assert tiger("test", "s") == (0, "3 passed, 0 failed\n", "")
    assert "3 passed" in run("pytest", "-q", "-p", "tiger.pytest_plugin", "s")[1]


@pytest.mark.parametrize("kind", KINDS)
def test_a_generated_test_does_not_give_its_answer_away(kind, write):
    text = generate(3, COMMON, Recipe(portable=True, size=2, invalid=kind)).text
    valid = generate(3, COMMON, Recipe(portable=True, size=2)).text
    copies = [without_expectations(Source("p.tig", t.encode()), COMMON) for t in (text, valid)]
    different = [a for a, b in zip(*map(bytes.splitlines, copies), strict=False) if a != b]
    assert not any(word in copies[0] for word in (b"invalid", b"expect", b"missing", b"seed"))
    assert different[0] == different[0].rstrip() or kind == "syntax"
    write("s/seed-3.tig", text), write("s/seed-4.tig", valid)
    peek = 'case "$1" in *seed*) exit 1;; esac; ! grep -q -e --invalid -e expect- "$1"'
    words = "--phase=check", f"--against=sh {write('peek.sh', peek)} {{}}"
    assert "FAIL s/seed-3.tig\n  expected a" in tiger("test", "s", *words)[1]


@pytest.mark.parametrize("form", ["{}", '"{}"', "'{}'", '"$(printf %s {})"', "{}'' # it's"])
def test_any_path_is_one_word_to_a_shell(form):
    path = "a b'c\"d$e`f\\g;*"
    command = fill(["env", "sh", "-ec", f"printf %s {form}"], {"{}": path})
    assert subprocess.run(command, capture_output=True, text=True).stdout == path


def test_a_tmpdir_with_a_space(marks):
    os.mkdir("a b")
    Path("c/ann").mkdir(parents=True), Path("c/ann/tc").write_text("tiger run $1")
    words = "grade", "s", "c/ann", "--command", 'sh -c "sh {dir}/tc {}"'
    assert tiger(*words, env={"TMPDIR": os.path.abspath("a b")})[1].split()[-2:] == ["4", "4"]


def test_a_time_out_is_run_again_before_it_counts(write):
    write("s/a.tig", 'print("")')
    once = shlex.quote(os.path.abspath("once"))
    write("c/ann/tc", f"test -e {once} || {{ touch {once}; sleep 60; }}")
    words = "grade", "s", "c/ann", "--command=sh {dir}/tc {}", "--timeout=1"
    assert tiger(*words)[1].split()[-2:] == ["1", "1"]


def test_a_patient_run_counts_only_the_processors_time(monkeypatch):
    limits, command = Limits(0.05, is_patient=True), ["sh", "-c", "while :; do :; done"]
    spun = processes.run(command, None, limits, Event())
    assert (spun.has_timed_out, spun.seconds >= 0.04) == (True, True)
    assert processes.run(["sleep", "60"], None, limits, Event()).has_timed_out
    monkeypatch.setattr(processes.host, "is_busy", lambda *_: True)
    with pytest.raises(MachineError):
        processes.run(["sleep", "60"], None, limits, Event())


def test_a_full_disk_is_no_mark(write):
    """The script stands for one that has found no room, on a disk that is said to have little."""
    write("s/a.tig", 'print("")'), write("c/ann/tc", "echo No space left on device >&2; exit 1")
    script = "from tiger.cli import main; from tiger.course.suites import fairness\n"
    words = "grade", "s", "c/ann", "--command=sh {dir}/tc {}"
    status, output, errors = run(
        "python", "-c", f"{script}fairness._NEARLY_FULL = 2**70; main.console()", *words
    )
    assert (status, output.split()[4], "the disk is full" in errors) == (1, "-", True)
    assert "says that a disk is full" in tiger(*words)[1]
    assert fairness.require_room(quiet := Finished(0, b"", b""), None) is quiet


def test_a_missing_emulator_is_no_mark(write):
    write("s/a.tig", 'print("")'), write("c/ann/tc", "echo 'main: jr $ra'")
    words = "grade", "s", "c/ann", "--command=/bin/sh {dir}/tc {}", "--produces=-"
    command = run("sh", "-c", "command -v tiger")[1].strip()
    status, output, errors = run("env", "PATH=/nowhere", command, *words)
    assert (status, output.split()[4], "the package spim" in errors) == (1, "-", True)


# Suites


@pytest.mark.parametrize("report", ["s/a.out", "s/a.in", "s/suite.toml", "s", "none/r.xml"])
def test_a_report_is_checked_before_anything_runs(write, report):
    write("s/a.tig", "()"), write("s/a.out", ""), write("s/suite.toml", "version = 1")
    status, output, errors = tiger("test", "s", "--junit", report)
    assert (status, output, f"cannot write {report}" in errors) == (1, "", True)


@pytest.mark.parametrize(("name", "encoding"), [("caf\xe9", "cp1252"), ("cafe\u0301", "utf-8")])
def test_a_glob_with_an_accent(write, name, encoding):
    write(f"s/{name}.tig", "7")
    text = 'version = 1\n[[tests]]\nglob = "caf\xe9.tig"\nexpect-status = 7'
    Path("s/suite.toml").write_bytes(text.encode(encoding))
    assert tiger("test", "s") == (0, "1 passed, 0 failed\n", "")


def test_a_mach_o_executable_is_no_expected_output(write):
    write("s/a.tig", "()"), Path("s/a.tig.out").write_bytes(b"\xcf\xfa\xed\xfe\x0c")
    assert tiger("test", "s") == (0, "1 passed, 0 failed\n", "")


def test_a_growing_folder_is_not_read_again_for_each_test(write, monkeypatch):
    programs = [Path(write(f"s/{n}.tig", "")) for n in range(400)]
    scans, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: scans.append(path) or scandir(path))
    for number, program in enumerate(programs):
        assert not names.companions(program.parent, program, names.OUTPUTS)
        program.with_suffix(".out").touch()
        os.utime("s", ns=(number, number))
    assert len(scans) < 10


# reduce

TWO_BUGS = """tr '\\n' ' ' < "$1" | grep -Eq 'let +in' && { echo "syntax error"; exit 1; }
grep -q '\\.a' "$1" && { echo "not a record type"; exit 1; }; exit 0"""
RECORD = "let type r = {a: int} var x := r{a = 1} function f(): int = x.a in printi(f()) end"


@pytest.mark.parametrize("comment", ["", "/* The other bug, let in end, strikes first. */\n"])
def test_match_keeps_to_one_bug(write, comment):
    words = (
        "reduce",
        write("p.tig", comment + RECORD),
        "--phase=check",
        f"--against=sh {write('tc', TWO_BUGS)} {{}}",
    )
    status, output, errors = tiger(*words, "--match", "not a record")
    assert (status, ".a" in output, "not a record type" in errors) == (0, True, True)
    status, output, errors = tiger(*words, "--match", "other words")
    assert (status, output, "does not print `other words`" in errors) == (1, "", True)


def test_a_failure_that_does_not_repeat(write):
    write("tc", "test -e once || { touch once; exit 1; }")
    status, _, errors = tiger("reduce", write("p.tig", "()"), "--against=sh tc {}")
    assert (status, "does not repeat" in errors) == (1, True)


@pytest.mark.long
def test_a_product_is_reduced_and_names_its_dialect_from_anywhere(write):
    write("s/c.toml", 'version = 1\nextends = "common"')
    write("s/p.tig", '/* dialect: c.toml */ let var a := 3 in print("x"); printi(a - 1) end')
    write("tc", 'tiger show tree "$1" > "$1.t" && sed s/MINUS/PLUS/ "$1.t" > "$1.tree"')
    status, output, _ = tiger("reduce", "s/p.tig", "--against=sh tc {}", *PRODUCES)
    assert (status, "-" in output, "let" in output.split("*/")[-1]) == (0, True, False)
    assert tiger("check", write("elsewhere/q.tig", output))[0] == 0
