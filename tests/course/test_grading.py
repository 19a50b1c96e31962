"""`tiger grade`, on compilers and on programs."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import tiger

from tiger.base.dialects import COMMON
from tiger.base.source import Source
from tiger.course.suites.directives import without_expectations

# It stands for a compiler: each program of the suite says in its own way what it does.
RIGHT = 'if grep -q + "$1"; then exit 1; fi; grep -q getchar "$1" && head -c1; exit 0'
COMMAND = ["--command", "{dir}/tc {}"]
CHROMIUM = (
    os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
)


@pytest.fixture
def compiler(write):
    write("s/echo.tig", "print(getchar())")
    write("s/echo.in", "x")
    write("s/echo.out", "x")
    write("s/wrong/syntax.tig", "1 + /* expect-error: syntax */")
    write("s/wrong/type.tig", '1 + ""')
    write(
        "s/suite.toml",
        'version = 1\n[[tests]]\nglob = "*/type.*"\nexpect-error = "type"\nweight = 2.5',
    )

    def make(name, text, file="tc"):
        Path(write(f"c/{name}/{file}", f"#!/bin/sh\n{text}\n")).chmod(0o755)

    return make


def rows(path="m.csv"):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def scores(*words, pattern="c/*"):
    paths = sorted(map(str, Path().glob(pattern)))
    status, _, errors = tiger("grade", "s", *paths, "--csv", "m.csv", *words)
    assert status == 0, errors
    return {name: float(score) for name, score, *_ in rows()[1:]}


def test_a_class(compiler):
    compiler("right", RIGHT)
    compiler("false", "exit 1")
    compiler("true", "exit 0")
    compiler("crashes", RIGHT.replace("exit 1", "kill -SEGV $$"))
    status, output, errors = tiger(
        "grade", "s", *sorted(Path().glob("c/*")), *COMMAND, "--csv=m.csv"
    )
    assert (status, errors) == (0, "")
    assert rows() == [
        ["submission", "score", "max", "echo.tig", "wrong/syntax.tig", "wrong/type.tig"],
        ["crashes", "1", "4.5", "1", "0", "0"],
        ["false", "0", "4.5", "0", "0", "0"],
        ["right", "4.5", "4.5", "1", "1", "2.5"],
        ["true", "0", "4.5", "0", "0", "0"],
    ]
    assert "false           0  4.5  it accepts no valid program" in output
    assert scores(*COMMAND, "--phase", "parse") == {
        "crashes": 1,
        "false": 0,
        "right": 2,
        "true": 3.5,
    }


def test_a_trace_on_standard_output_is_a_crash_unless_the_program_printed_it(compiler, write):
    trace = 'Traceback (most recent call last):\n  File "tc", line 1\n'
    write("s/echo.tig", "/* expect-status: 1 */ print(getchar())")
    write("s/echo.out", trace)
    compiler("merged", f"printf '{trace}'; exit 1")
    assert scores(*COMMAND) == {"merged": 1}


def test_a_shell_may_be_given_a_test_of_any_name(compiler, write):
    for name in ("don't", "bad (1)", "a; true"):
        write(f"s/{name}.tig", "1 + /* expect-error: syntax */")
    compiler("right", RIGHT)
    compiler("lax", RIGHT.replace("exit 1", ":"))
    assert scores("--command", 'sh -c "{dir}/tc {}"') == {"right": 7.5, "lax": 1}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_compiler_is_given_plain_utf8(compiler, encoding):
    Path("s/echo.tig").write_text('let import "a.tih" in f() end', encoding)
    Path("s/a.tih").write_text("function f() = print(getchar())", encoding)
    compiler("plain", """test "$(head -qc3 "$1" a.tih)" = letfun && head -c1""")
    assert scores(*COMMAND) == {"plain": 4.5}


def test_a_stale_key_is_pointed_out(compiler, write):
    compiler("right", RIGHT)
    compiler("mute", "exit 0")
    assert tiger("grade", "s", "c/mute", *COMMAND)[2] == ""
    write("s/echo.out", "y")
    status, _, errors = tiger("grade", "s", "c/mute", "c/right", *COMMAND)
    assert status == 0
    assert "and so does tiger; check them:\n  echo.tig: " in errors


def test_a_file_of_output_does_not_make_a_wrong_program_right(compiler, write):
    write("s/open.tig", "1 +")
    write("s/open.expected", "syntax error\n")
    compiler("right", RIGHT)
    status, _, errors = tiger("grade", "s", "c/right", *COMMAND, "--phase", "parse")
    assert status == 1
    assert "open.tig: nothing says that it should be rejected" in errors
    write("s/open.tig", "/* expect-status: 0 */ 1 +")
    assert scores(*COMMAND, "--phase", "parse") == {"right": 2}


def test_queries_do_not_see_the_teachers_library(write):
    write("s/a.out", "aa")
    twice = 'function twice() = for i := 1 to 2 do print("a") function f() = f()'
    write("lib/course.tih", twice + " class A { method m() = twice() }")
    write("c/own.tih", twice)
    write("c/uses.tig", 'let import "course.tih" var a := new A in a.m() end')
    write("c/hides.tig", 'let import "own.tih" in twice() end')
    given = {"pattern": "c/*.tig"}
    words = ["-I", "lib", "--dialect", "epita"]
    assert scores(*words, "--forbid", "//For", **given) == {"uses.tig": 1, "hides.tig": 0}
    recursive = ["--require", "//Function[recursive()] | //MethodCall/declaration::*"]
    assert scores(*words, *recursive, **given) == {"uses.tig": 0, "hides.tig": 1}


def test_a_suite_of_errors_alone(compiler):
    os.remove("s/echo.tig")
    compiler("right", RIGHT)
    compiler("false", "exit 1")
    assert scores(*COMMAND) == {"right": 3.5, "false": 0}


def test_the_answers_are_out_of_sight(compiler):
    compiler("greps", 'grep -q expect "$1" && exit 1; cat "${1%.tig}.out" *.out; exit 0')
    compiler(
        "stdin", 'in=$(readlink /proc/$$/fd/0); cat "${in%.in}.out" "$OLDPWD/s/echo.out"; exit 0'
    )
    compiler("relative", 'cat "${0%/tc}/../../s/echo.out"; exit 0')
    for name, target in [("link", "s/echo.out"), ("above", ".")]:
        compiler(name, 'cat "${0%/tc}/key" "${0%/tc}/key/s/echo.out"; exit 0')
        os.symlink(os.path.abspath(target), f"c/{name}/key")
    os.symlink("../s/wrong", "c/suite")
    assert set(scores(*COMMAND).values()) == {0}
    assert {row[2] for row in rows()[1:]} == {"4.5"}


def test_what_a_compiler_writes_harms_nobody(compiler):
    beside = f'cp "$1" "${{0%/tc}}/a.out"; sleep 0.05; set "${{0%/tc}}/a.out"; {RIGHT}'
    compiler("beside", beside)
    compiler("here", f'[ -e a.out ] && exit 139; mv "$1" a.out; set a.out; {RIGHT}')
    compiler("deletes", 'rm -r "${0%/tc}" "$PWD"; head -c1')
    compiler("links", RIGHT, file="bin/real")
    os.symlink("bin/real", "c/links/tc")
    os.mkfifo("c/links/pipe")
    before = sorted(Path().rglob("*"))
    assert scores(*COMMAND, "-j4") == {"beside": 4.5, "here": 4.5, "deletes": 1, "links": 4.5}
    assert sorted(Path().rglob("*")) == sorted([*before, Path("m.csv")])


@pytest.mark.long
def test_limits_are_no_rejections(compiler):
    python, reserve = f"exec {sys.executable} -c", "mmap.mmap(-1, 2**40, mmap.MAP_PRIVATE, 0)"
    for name, text in {
        "hangs": "sleep 300",
        "floods": "yes >&2",
        "hoards": f"{python} 'import time; a = b\"x\" * 2**28; time.sleep(1); exit(1)'",
        "reserves": f"{python} 'import mmap, time; a = {reserve}; time.sleep(0.2); exit(1)'",
    }.items():
        compiler(name, f"case $1 in *type*) {text};; esac; {RIGHT}")
    marks = scores(*COMMAND, "--timeout=3", "--max-memory=100", "--max-output=9999", "-j4")
    assert marks == {"hangs": 2, "floods": 2, "hoards": 2, "reserves": 4.5}


def test_building(compiler, write):
    compiler("builds", RIGHT, file="source")
    compiler("stale", RIGHT)
    write("c/notes.txt", "")
    marks = scores(*COMMAND, "--build", "cp source tc")
    assert marks == {"builds": 4.5, "stale": 0, "notes.txt": 0}
    assert not Path("c/builds/tc").exists()
    tiger("grade", "s", "c/stale", *COMMAND, "--build", "cp source tc", "--gradescope", "r.json")
    assert "source" in json.loads(Path("r.json").read_text())["tests"][0]["output"]


def test_the_teachers_own_script(compiler, write):
    compiler("a b;{}$(exit)", RIGHT)
    write("run.sh", 'exec "$1/tc" "$2"')
    for command in ("sh run.sh {dir} {}", "sh -c '{dir}/tc {}'"):
        assert scores("--command", command) == {"a b;{}$(exit)": 4.5}


def test_imports_come_along_and_output_is_never_unchecked(write):
    write("s/a/a.tig", 'let import "../l.tih" import "far.tih" in f(); g() end')
    write("s/l.tih", 'function f() = print("f")')
    write("lib/far.tih", 'function g() = print("g")')
    write("c/x/x", "")
    assert scores("--command", "tiger run {}", "-Ilib") == {"x": 1}
    assert scores("--command", "true {}", "-Ilib") == {"x": 0}


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("1/* expect-status: 1 */2 /* kept */", "1 2 /* kept */"),
        ("/* why\n * expect-error: type /* x */\n*/ 1", "/* why\n *  /* */\n*/ 1"),
        ("/*\r\n expect-status: 1\r\n*/1 // expect-error: type", "\r\n\r\n1"),
        ("1 /* expect-error: lexical", "1 /*  "),
        ('"open /* expect-error: lexical */', '"open'),
        ('"/* expect-status: 1 */" /* dialect: common */', None),
    ],
)
def test_the_copy_is_the_same_program(text, left):
    assert without_expectations(Source("a.tig", text.encode()), COMMON).decode() == (left or text)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("s/new.tig", "x", "nothing says"),
        ("s/echo.ref", "y", "differ"),
        ("s/suite.toml", "", "version"),
    ],
)
def test_a_faulty_suite_marks_nobody(compiler, write, name, text, said):
    compiler("right", RIGHT)
    write(name, text)
    status, output, errors = tiger("grade", "s", "c/right", *COMMAND)
    assert (status, output) == (1, "")
    assert said in errors


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ([], 64),
        (["--command", "{dir}/tc"], 64),
        (["--command", "{dir}/tc {} && ./a.out"], 64),
        (["--command", "./tc {}"], 1),
        ([*COMMAND, "--build", "absent-tool"], 1),
        ([*COMMAND, "c/absent"], 1),
        ([*COMMAND, "c", "--gradescope", "r.json"], 64),
        ([*COMMAND, "--csv", "absent/m.csv"], 1),
        ([*COMMAND, "--csv", "s/echo.out"], 1),
        ([*COMMAND, "--csv", "m", "--html", "m"], 64),
    ],
)
def test_a_wrong_command_line_runs_nothing(compiler, words, status):
    compiler("right", RIGHT)
    assert tiger("grade", "s", "c/right", *words)[:2] == (status, "")


def test_programs(write):
    write("s/a.IN", "a")
    write("s/a.expected", "a\r\n")
    write("s/secret.tih", 'function f() = (print(getchar()); print("\\n"))')
    write("lib/given.tih", 'function newline() = print("\\n")')
    right = '(print(getchar()); print("\\n"))'
    for name, text in {
        "right": f"/* require: a digit */ /* expect-status: 9 */ /* dialect: no */ {right}",
        "given": 'let import "given.tih" import "own.tih" in f(); newline() end',
        "excuse": "/* expect-error: syntax */ not done (((",
        "wrong": 'print("wrong")',
        "loops": f"(while 0 do (); {right})",
        "dialect": f"/* dialect: epita */ let class C {{}} in {right} end",
        "libc": f"let primitive abs(n: int): int in abs(0); {right} end",
        "borrows": 'let import "../../s/secret.tih" in f() end',
        "links": 'let import "own.tih" in f() end',
    }.items():
        write(f"c/{name}/p.tig", text)
    write("c/given/own.tih", "function f() = print(getchar())")
    write("c/given/given.tih", "(((")
    write("c/wrong/p.out", "wrong")
    write("c/wrong/a.out", "wrong")
    write("c/excuse/suite.toml", 'version = 1\n[[tests]]\nglob = "*"\nexpect-error = "syntax"')
    os.symlink("../../s/secret.tih", "c/links/own.tih")
    marks = scores("--forbid", "//While", "-Ilib", pattern="c/*/p.tig")
    assert [name for name, score in marks.items() if score] == ["given/p.tig", "right/p.tig"]
    assert (len(marks), rows()[0][3:]) == (9, ["a"])
    assert scores("--require", "//If", pattern="c/right/p.tig") == {"p.tig": 0}
    write("s/b.in", "")
    assert "no .out file for this input" in tiger("grade", "s", "c/right/p.tig")[2]


def test_a_bug_of_ours_gives_no_score_and_spares_the_others(write):
    write("s/a.out", "a")
    write("bug.tig", '(print_err("tiger: internal error: as if\\n"); exit(70))')
    write("right.tig", 'print("a")')
    words = ["tiger", "grade", "s", "bug.tig", "right.tig", "--csv=m.csv"]
    assert subprocess.run(words, capture_output=True).returncode == 1
    assert rows()[1:] == [["bug.tig", "", "1", ""], ["right.tig", "1", "1", "1"]]


def test_a_students_manifest_is_not_the_suites(write):
    write("s/a.out", "a")
    write("p.tig", 'print(" a")')
    write("suite.toml", 'version = 1\n[[tests]]\nglob = "**"\nignore-space = true')
    assert scores(pattern="p.tig") == {"p.tig": 0}


def test_names_stay_text_in_a_spreadsheet(compiler, write):
    for name in ("=1+1", "'=1+1", " @x", "a;=1", 'b,"\n', os.fsdecode(b"\xff"), "\\udcff"):
        compiler(name, RIGHT)
    write("s/-1.tig", "()")
    assert list(scores(*COMMAND)) == [
        "' @x",
        "''=1+1",
        "'=1+1",
        "\\\\udcff",
        "a;'=1",
        'b,"\\n',
        "\\udcff",
    ]
    assert rows()[0][3] == "'-1.tig"


def test_gradescope(compiler):
    compiler("half", f"printf '<b>\\377'; {RIGHT}")
    assert tiger("grade", "s", "c/half", *COMMAND, "--gradescope", "r.json")[0] == 0
    results = json.loads(Path("r.json").read_text())
    assert (results["score"], results["test_output_format"]) == (3.5, "text")
    assert "+<b>\\xffx" in results["tests"][0].pop("output")
    assert results["tests"] == [
        {"name": "echo.tig", "score": 0, "max_score": 1, "status": "failed"},
        {"name": "wrong/syntax.tig", "score": 1, "max_score": 1, "status": "passed"},
        {"name": "wrong/type.tig", "score": 2.5, "max_score": 2.5, "status": "passed"},
    ]


def test_ctrl_c_keeps_the_marks_so_far(compiler):
    started = Path("started").absolute()
    compiler("a", RIGHT)
    compiler("b", f"case $1 in *type*) touch '{started}'; sleep 300;; esac; exit 1")
    compiler("c", RIGHT)
    words = ["tiger", "grade", "s", "c/a", "c/b", "c/c", *COMMAND, "-j1", "--timeout=200"]
    with subprocess.Popen(
        [*words, "--csv=m.csv", "--html=m.html"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not started.exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert rows()[1:] == [
        ["a", "4.5", "4.5", "1", "1", "2.5"],
        ["b", "", "4.5", "0", "", ""],
        ["c", "", "4.5", "", "", ""],
    ]
    assert Path("m.html").exists()


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.long
def test_the_page(compiler):
    from playwright.sync_api import sync_playwright

    markup = "<img src=x onerror=alert(1)>"
    compiler(markup, f"echo '</script><!--{markup}'")
    compiler("lax", "head -c1")
    compiler("right", RIGHT)
    compiler("strict", f"case $1 in *syntax*) exit;; esac; {RIGHT}")
    compiler("Zoë", "head -c1"), compiler("Åsa", "head -c1"), Path("s/stray.in").touch()
    scores(*COMMAND, "--html", "m.html")
    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page = driver.chromium.launch(executable_path=CHROMIUM, args=quiet).new_page(offline=True)
        events = []
        for event in ("pageerror", "dialog", "request"):
            page.on(event, lambda happened: events.append(happened))
        page.goto(Path("m.html").resolve().as_uri())
        page.locator("td button").first.click()
        assert page.inner_text("#detail h2") == f"{markup}: echo.tig"
        assert f"+</script><!--{markup}" in page.inner_text("#detail pre")
        page.keyboard.press("ArrowDown")
        assert page.inner_text("#detail pre").startswith("passed")
        hardest = page.locator("#hardest span").all_text_contents()
        assert hardest[:4] == ["wrong/syntax.tig", "5 of 6", "wrong/type.tig", "4 of 6"]
        page.check("#by-score")
        assert page.locator("tbody th span").all_text_contents()[:2] == ["right", "4.5"]
        page.fill("#filter", "STR")
        page.click("tbody th button")
        page.click("#detail pre button")
        assert page.inner_text("#detail h2") == "strict: wrong/syntax.tig"
        page.fill("#filter", "")
        page.uncheck("#by-score")
        names = page.locator("tbody th span:first-child").all_text_contents()
        assert names == [markup, "Åsa", "lax", "right", "strict", "Zoë"]
        assert "no test uses" in page.inner_text("#warnings")
        assert (len(events), page.locator("img").count()) == (1, 0)
