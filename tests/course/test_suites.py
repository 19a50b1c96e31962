"""`tiger test`, its pytest plug-in, and `tiger generate`."""

import re
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import run, tiger

from tiger.base.diagnostics import CompileError
from tiger.base.dialects import COMMON, EPITA
from tiger.base.source import Source
from tiger.course.generator.program import generate, program_text
from tiger.course.suites.directives import read_directives


def failed(output):
    return re.findall(r"(?m)^FAIL (?:\S*/)?(\w+)", output)


def test_each_way_to_fail(write):
    write("s/passes.tig", "(print(getchar()); 7) /* expect-status: 7 */")
    write("s/passes.in", "x")
    write("s/passes.out", "x")
    write("s/output.tig", 'print("one\\ntwo\\n")')
    write("s/output.out", "one\n2\n")
    write("s/status.tig", "7")
    write("s/kind.tig", "x /* expect-error: type */")
    write("s/line.tig", '(1; /* expect-error: type */\n 1 + "")')
    write("s/words.tig", '1 + "" /* expect-error: type about bananas */')
    write("s/extra.tig", '(1 + ""; /* expect-error: type */\n 1 + "")')
    write("s/fake.tig", "120 /* expect-error: runtime */")
    write("s/misspelt.tig", "() /* expect-stauts: 0 */")
    write("s/flood.tig", 'while 1 do print("y")')
    status, output, _ = tiger("test", "s", "--junit", "r.xml", "--max-output", "99999")
    assert status == 1
    assert failed(output) == [
        "extra",
        "fake",
        "flood",
        "kind",
        "line",
        "misspelt",
        "output",
        "status",
        "words",
    ]
    assert output.endswith("1 passed, 9 failed\n")
    assert "    -2\n    +two\n" in output
    assert "did you mean `expect-status:`" in output
    report = ElementTree.parse("r.xml")
    assert (len(report.findall(".//testcase")), len(report.findall(".//failure"))) == (10, 9)
    assert tiger("test", "s", "-k", "pass", "--engine", "all") == (0, "3 passed, 0 failed\n", "")


def test_no_tests_is_an_error(write):
    write("s/a.tig", "()")
    write("none/readme", "")
    for words in (["none"], ["absent"], ["s", "-k", "zzz"]):
        status, _, errors = tiger("test", *words)
        assert status == 1
        assert errors.startswith("tiger: error: ")


def test_update_writes_only_what_ran_as_expected(write):
    write("s/deep/a.tig", 'print("new")')
    write("s/b.tig", '(print("half"); 1 / 0)')
    write("s/b.out", "whole")
    assert failed(tiger("test", "s", "--update")[1]) == ["b"]
    assert (Path("s/deep/a.out").read_text(), Path("s/b.out").read_text()) == ("new", "whole")
    tiger("test", "s", "--update", "--expected", "e")
    assert Path("e/deep/a.out").read_text() == "new"


def test_expected_elsewhere_and_loosely(write):
    write("s/a.tig", 'print("1 2\\n")')
    write("e/a.out", "1  2\r\n\r\n")
    assert "only white space differs" in tiger("test", "s", "--expected", "e")[1]
    assert tiger("test", "s", "--expected", "e", "--ignore-space")[0] == 0


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.long
def test_against_a_compiler_that_misbehaves(write):
    write(
        "tc",
        """#!/bin/sh
        case "$1" in
          *crash*) kill -SEGV $$ ;;
          *hang*) sleep 300 & echo $! > child; setsid sleep 300 & echo $! > daemon; wait ;;
          *flood*) yes ;;
          *reject*) exit 1 ;;
          *) sleep 300 & echo $! > orphan; printf %s "$#" ;;
        esac""",
    )
    Path("tc").chmod(0o755)
    for name in ("crash", "hang", "reject", "accepts"):
        write(f"s/{name}.tig", '1 + "" /* expect-error: type */')
    write("s/flood.tig", "()")
    write("s/it's fine.tig", "()")
    write("s/it's fine.out", "1")
    words = ["test", "s", "--against", "./tc {}", "--timeout", "2"]
    _, output, _ = tiger(*words)
    assert failed(output) == ["accepts", "crash", "flood", "hang"]
    assert all(said in output for said in ("crashed", "timed out", "wrote more than"))
    pids = [Path(name).read_text().strip() for name in ("child", "daemon", "orphan")]
    deadline = time.monotonic() + 20
    while any(map(is_alive, pids)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, pids))
    assert failed(tiger(*words, "-k", "reject", "--exact-status")[1]) == ["reject"]


def test_require_and_forbid(write):
    write("s/loops.tig", "/* forbid: //While */ while 0 do ()")
    write("s/recurs.tig", "/* require: //Function[recursive()] */ let function f() = f() in end")
    write("s/plain.tig", "/* require: count(//If) > 0 */ ()")
    output = tiger("test", "s")[1]
    assert failed(output) == ["loops", "plain"]
    assert "s/loops.tig:1:23: while 0 do ()" in output
    assert failed(tiger("test", "s", "--forbid", "//Function")[1]) == ["loops", "plain", "recurs"]


@pytest.mark.parametrize(
    "comment",
    [
        "expect-eror: type",
        "expect_status: 1",
        "Expect-Status: 1",
        "expect-status 1",
        "expect-output: a",
        "expect-status: 256",
        "expect-error: tpye",
        "dialet: epita",
        "dialect epita",
        "forbid //While",
        "expect: type",
        "notes\n dialect: epita",
        "requier: //If",
        "expect-status: 1 */ /* expect-error: type",
    ],
)
def test_misspelt_directives(comment):
    with pytest.raises(CompileError):
        read_directives(Source("a.tig", f"() /* {comment} */".encode()), COMMON)


@pytest.mark.parametrize(
    "comment", ["expected: 42", "requires: n > 0", "error: none", "expect a 7"]
)
def test_prose_is_not_a_directive(comment):
    text = f'"/* expect-status: 1 */" /* {comment} */'
    assert read_directives(Source("a.tig", text.encode()), COMMON).expected_status == 0


@pytest.mark.parametrize(
    "text",
    ["/** expect-status: 3 */", "/*\n * Exits.\n * expect-status: 3\n */", "// expect-status: 3"],
)
def test_directives_in_other_styles_of_comment(text):
    assert read_directives(Source("a.tig", text.encode()), COMMON).expected_status == 3


def test_each_errors_kind_is_checked(write):
    write("a.tig", '(1 + ""; /* expect-error: binding */\n x) /* expect-error: type */')
    assert "no binding error on line 1" in tiger("test", "a.tig")[1]


def test_two_tests_of_one_name_keep_their_own_outputs(write):
    write("s/x.tig", 'print("top")')
    write("s/a/x.tig", 'print("a")')
    tiger("test", "s", "--expected", "e", "--update", "-j1")
    assert (Path("e/x.out").read_text(), Path("e/a/x.out").read_text()) == ("top", "a")


@pytest.mark.parametrize("query", ["//Whlie", "While", "//BinOp[@op = '+']"])
def test_a_forbid_that_could_never_match_is_refused(write, query):
    assert tiger("test", write("a.tig", "()"), "--forbid", query)[0] == 64


@pytest.mark.long
def test_the_pytest_plugin_is_opt_in(write):
    write("good.tig", "()")
    write("bad.tig", "1")
    pytest_ = [sys.executable, "-m", "pytest", "-q"]
    assert "no tests ran" in run(*pytest_)[1]
    output = run(*pytest_, "-p", "tiger.pytest_plugin", "-n", "2")[1]
    assert "1 failed, 1 passed" in output
    assert "status 1, expected 0" in output
    assert (
        "3 passed"
        in run(*pytest_, "-p", "tiger.pytest_plugin", "--tiger-engine=all", "-k", "good")[1]
    )


@pytest.mark.long
def test_a_generated_suite_passes(write):
    assert tiger("generate", "--seed", "1", "--count", "8", "-o", "s") == (0, "", "")
    assert tiger("test", "s") == (0, "8 passed, 0 failed\n", "")
    assert (
        tiger("generate", "--seed", "3", env={"PYTHONHASHSEED": "5"})[1]
        == Path("s/seed-3.tig").read_text()
    )


@pytest.mark.long
def test_generated_programs_are_varied():
    programs = [generate(seed) for seed in range(60)]
    finished = [program.output for program in programs if "expect-" not in program.text]
    assert len(set(finished)) == len(finished) > 45
    assert 1 <= sum("expect-error: runtime" in program.text for program in programs) <= 15
    common = "".join(program.text.partition("function say")[2] for program in programs)
    for construct in (
        "break",
        "while",
        "depth - 1",
        "concat",
        "substring",
        ".next",
        "2147483647",
        "+ zero",
    ):
        assert construct in common
    assert "extends" in "".join(program_text(seed, EPITA) for seed in range(9))
