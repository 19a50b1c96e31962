"""`tiger test`, used to mark students' work: nothing passes unchecked, and no right work fails."""

import re
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import tiger

from tiger.base.dialects import COMMON
from tiger.base.source import Source
from tiger.course.suites.directives import read_directives


def failed(output):
    return re.findall(r"(?m)^FAIL (?:\S*/)?(\w+)", output)


@pytest.fixture
def script(write):
    def make(name, text):
        Path(write(name, f"#!/bin/sh\n{text}\n")).chmod(0o755)

    return make


@pytest.fixture
def kinds(write):
    write("s/lexical.tig", "1 # 2 /* expect-error: lexical */")
    write("s/syntax.tig", "1 + /* expect-error: syntax */")
    write("s/numbered.tig", "1 + /* expect-status: 3 */")
    write("s/type.tig", '1 + "" /* expect-error: type */')
    write("s/runtime.tig", "1 / 0 /* expect-error: runtime */")
    write("s/three.tig", "3 /* expect-status: 3 */")
    write("s/one.tig", "1 /* expect-status: 1 */")
    write("s/valid.tig", 'print("x")')
    write("s/valid.out", "x")


@pytest.mark.parametrize("phase", [[], ["--phase", "lex"], ["--phase", "check"]])
def test_false_earns_nothing(kinds, phase):
    output = tiger("test", "s", "--against", "false {}", *phase)[1]
    assert output.endswith("0 passed, 8 failed\n")
    assert "accepts no valid program" in output


def test_a_suite_of_errors_alone_still_tells_false_from_a_compiler(kinds):
    assert tiger("test", "s", "-k", "type", "--against", "false {}")[0] == 1
    assert tiger("test", "s", "-k", "type", "--against", "tiger check {}")[0] == 0


@pytest.mark.parametrize(
    ("phase", "rejected"),
    [
        ("lex", ["lexical"]),
        ("parse", ["lexical", "numbered", "syntax"]),
        ("check", ["lexical", "numbered", "syntax", "type"]),
    ],
)
def test_each_phase_rejects_its_own_errors_and_earlier_ones(kinds, script, phase, rejected):
    assert failed(tiger("test", "s", "--against", "echo {}", "--phase", phase)[1]) == rejected
    script("tc", f"case $1 in {'|'.join(f'*/{name}.tig' for name in rejected)}) exit 1;; esac")
    assert tiger("test", "s", "--against", "./tc {}", "--phase", phase)[0] == 0


def test_a_wrong_program_with_no_directive_is_pointed_out(write):
    words = ["test", write("a.tig", "x"), "--against", "true {}", "--phase"]
    assert "tiger itself rejects" in tiger(*words, "check")[2]
    assert tiger(*words, "parse") == (0, "1 passed, 0 failed\n", "")


def test_rejecting_too_early_fails(kinds):
    output = tiger("test", "s", "-k", "t", "--against", "tiger check {}", "--phase", "parse")[1]
    assert failed(output) == ["type"]


@pytest.mark.parametrize(
    "ending", ["exit 137", "exit 124", "exec python -c 'raise KeyError'", "exec ./absent"]
)
def test_a_crash_is_no_rejection(kinds, script, ending):
    script("tc", f"case $1 in *type*) {ending};; esac")
    words = ["test", "s/type.tig", "s/valid.tig", "--against", "./tc {}", "--phase", "check"]
    assert failed(tiger(*words)[1]) == ["type"]


@pytest.mark.parametrize("options", [[], ["--require", "//FuncCall"]])
def test_a_submission_cannot_excuse_itself(write, options):
    write("key/hello.out", "hi")
    write("in/ann/hello.tig", '/* require: a digit */ print("hi")')
    write("in/bob/hello.tig", "/* expect-error: syntax */ not done (((")
    write("in/cat/other.tig", 'print("wrong")')
    write("in/cat/other.out", "wrong")
    write("in/dan/silent.tig", "flush()")
    write("in/eve/hello.tig", "not done (((")
    write("in/eve/suite.toml", 'version = 1\n[[tests]]\nglob = "*"\nexpect-error = "syntax"')
    write("in/fay/hello.tig", 'print("h i")')
    write("in/fay/suite.toml", 'version = 1\n[[tests]]\nglob = "*"\nignore-space = true')
    output = tiger("test", "in", "--expected", "key", *options)[1]
    assert re.findall(r"FAIL in/(\w+)", output) == ["bob", "cat", "dan", "eve", "fay"]


def test_what_passes_on_its_own_word_is_named(write):
    """Such a file may as well be the teacher's own test of an error, so it cannot fail."""
    write("key/hello.out", "hi")
    write("in/other.tig", "/* expect-error: syntax */ (((")
    for options in (["--expected", "key"], ["--require", "//If"]):
        status, output, errors = tiger("test", "in", *options)
        assert (status, output) == (0, "1 passed, 0 failed\n")
        assert "`tiger grade`" in errors
        assert "in/other.tig" in errors
    assert tiger("test", "in", "--expected", "key", "--require", "//If")[0] == 1


@pytest.mark.parametrize("words", ["a digit", "n > 0", "size(s) > 0", "input", "If n is odd, n/2"])
def test_prose_after_require_is_no_query(words):
    text = f"() /* require: {words}\n expect-status: 3\n forbid: //While */"
    found = read_directives(Source("a.tig", text.encode()), COMMON)
    assert (found.require, found.status, found.forbid) == ([], 3, ["//While"])


@pytest.mark.parametrize("query", ["//Let", "While", "count(If", "//If[", "//*[@kind]"])
def test_a_query_with_a_slip_is_no_prose(write, query):
    assert tiger("test", write("a.tig", f"() /* forbid: {query} */"))[0] == 1


@pytest.mark.parametrize(
    ("command", "jobs"), [("./tc {} .", []), ("./tc {} .", ["-j4"]), ("./tc {} {tmp}", ["-j4"])]
)
def test_a_compiler_may_write_a_out(write, script, command, jobs):
    script("tc", 'cp "$1" "$2/a.out"; sleep 0.1; cat "$2/a.out"')
    for number in range(4):
        write(f"s/{{tmp}}{number}.tig", f"({number}; ())")
        write(f"s/{{tmp}}{number}.out", f"({number}; ())")
    assert tiger("test", "s", "--against", command, *jobs)[:2] == (0, "4 passed, 0 failed\n")
    assert Path("a.out").exists() == ("{tmp}" not in command)


def test_a_shells_own_tmp_is_left_alone(write):
    write("a.out", "x")
    command = "sh -c 'tmp=x; printf ${tmp}' {}"
    assert tiger("test", write("a.tig", "()"), "--against", command)[0] == 0


def test_the_usual_names_are_read_in_any_case(write):
    pairs = ["a.tig a.expected", "b.TIG b.out", "c.tiger c.ref", "d.tig d.tig.out", "e.tig E.OUT"]
    for program, output in map(str.split, pairs):
        write(f"s/{program}", 'print("wrong")')
        write(f"s/{output}", "right")
    write("s/f.tig", "print(getchar())")
    write("s/f.IN", "x")
    write("s/f.Expected", "x")
    write("s/G.tig", "()")
    write("s/g.tig", 'print("g")')
    write("s/g.out", "g")
    assert failed(tiger("test", "s")[1]) == list("abcde")


def test_an_executable_beside_a_test_is_not_its_output(write):
    command = "sh -c 'cp /bin/true {}.out && ./{}.out'"
    assert tiger("test", write("a.tig", "()"), "--against", command)[:2] == (
        0,
        "1 passed, 0 failed\n",
    )


def test_outputs_that_disagree_are_pointed_out(write):
    write("a.out", "")
    write("a.ref", "right")
    assert "disagree" in tiger("test", write("a.tig", "()"))[2]


def test_an_unknown_element_is_refused_with_the_nearest(write):
    status, _, errors = tiger("test", write("a.tig", "let var a := 1 in end"), "--forbid", "//Let")
    assert status == 64
    assert "did you mean `LetInEnd`?" in errors


def test_ctrl_c_keeps_the_junit_report(write, script):
    script("tc", "case $1 in *c.tig) touch started; sleep 300;; *b.tig) exit 1;; esac")
    for name in "abcd":
        write(f"s/{name}.tig", "()")
    words = ["tiger", "test", "s", "--against", "./tc {}", "--junit", "r.xml", "--timeout", "200"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        while not Path("started").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
        assert process.communicate()[0].endswith("1 passed, 1 failed\n")
    assert process.returncode == 130
    cases = ElementTree.parse("r.xml").findall(".//testcase")
    assert [(case.get("name"), len(case)) for case in cases] == [("s/a.tig", 0), ("s/b.tig", 1)]
