"""Dialect files and preludes, wherever a dialect's name can stand."""

import csv
import os
from pathlib import Path

import pytest
from support import ENGINES, ROOT, run, tiger

import tiger as api
from tiger.base.courses import find_dialect
from tiger.base.dialects import DIALECTS, RULES
from tiger.base.options import DIALECT_NAMES

COURSE = """\
version = 1
extends = "appel"
prelude = "course.tih"

[rules]
boolean_logic = true
"""
PRELUDE = """\
type pair = {left: int, right: int}
var shown := 0
var spare := 0
function show(n: int) = (shown := shown + 1; printi(n); println(""))
function idle() = while 1 do ()
"""
PROGRAM = "let var n := 2 & 3 function twice() = (show(n); show(shown)) in twice() end"
OUTPUT = "1\n1\n"
FLAG = ("--dialect", "cs/course.toml")


@pytest.fixture
def course(write):
    write("cs/course.toml", COURSE)
    write("cs/course.tih", PRELUDE)
    write("p.tig", PROGRAM)
    return write


def errors_of(text, dialect="cs/course.toml"):
    return [(str(e.span), e.message, e.hint) for e in api.check(text, dialect=dialect)]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_comment_names_it_from_the_programs_folder(course, engine):
    course("work/p.tig", "/* dialect: ../cs/course.toml */ " + PROGRAM)
    if engine == "native":
        assert tiger("build", "-g", "work/p.tig", "-o", "p") == (0, "", "")
        assert run("./p") == (0, OUTPUT, "")
    else:
        assert tiger("run", "--engine", engine, "work/p.tig") == (0, OUTPUT, "")


def test_the_environment_the_api_and_the_prompt_take_one(course):
    assert tiger("p.tig", env={"TIGER_DIALECT": FLAG[1]}) == (0, OUTPUT, "")
    assert api.compile_file("p.tig", dialect=Path(FLAG[1])).run().stdout == OUTPUT.encode()
    entries = "show(7)\nvar mine := shown\n1 / 0\nshow(mine)\nshown\n"
    assert tiger("repl", *FLAG, stdin=entries)[1] == "7\nvar mine: int = 1\n1\n2 : int\n"


def test_the_cache_notices_each_of_its_files(course):
    assert tiger("p.tig", *FLAG)[1] == OUTPUT
    course("cs/course.toml", COURSE.replace("true", "false"))
    assert tiger("p.tig", *FLAG)[1] == "3\n1\n"
    course("cs/course.tih", PRELUDE.replace("+ 1", "+ 5"))
    assert tiger("p.tig", *FLAG)[1] == "3\n5\n"


def test_the_prelude_has_the_whole_library_and_the_program_does_not(course):
    assert "no function called `printi`" in errors_of("printi(1)")[0][1]
    assert errors_of('let function show(s: string) = () in show("") end') == []


def test_each_prelude_is_read_by_the_rules_that_it_was_written_for(course):
    course("a/first.toml", 'version = 1\nprelude = "first.tih"')
    course("a/first.tih", "function cube(n: int): int = n ^ 3 // with common's operators")
    rules = "[rules]\npower = false\nline_comments = false\noverloading = true"
    course("b.toml", f'version = 1\nextends = "a\\\\first.toml"\nprelude = "b.tih"\n{rules}')
    course("b.tih", "function print(n: int) = printi(cube(n))")
    assert api.compile('(print(2); print("!"))', dialect="b.toml").run().stdout == b"8!"
    assert api.check("2 ^ 3", dialect="b.toml")


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("prelude", "prelud", "3:1", "did you mean `prelude`?"),
        ("boolean_logic", "boolean-logic", "6:1", "did you mean `boolean_logic`?"),
        ("[rules]", "[rule]", "5:2", "did you mean `rules`?"),
        ("[rules]", "", "6:1", "below the line `[rules]`"),
        ("true", "1", "6:17", "`true` or `false`"),
        ("true", "True", "6:17", "the truth values are"),
        ('"appel"', '"apel"', "2:11", "did you mean `appel`?"),
        ('"appel"', "\u201cappel\u201d", "2:11", "plain quotes"),
        ('"appel"', '"course.toml"', "2:11", "cycle: cs/course.toml -> cs/course.toml"),
        ('"appel"', '"gone.toml"', "2:11", "cannot read cs/gone.toml"),
        ('"appel"', '["appel"]', "2:11", "one name"),
        ("course.tih", "gone.tih", "3:11", "cannot read cs/gone.tih"),
        ("course.tih", "lib\\course.tih", "3:17", "write `/`"),
        ("course.tih", "lib\\tools.tih", "3:11", "write `/`"),
        ("version = 1", "version = 2", "1:11", "reads only `version = 1`"),
        ("version = 1", "", "1:1", "must start with"),
        ("boolean_logic", "book_classes", "6:1", "needs the rule `classes`"),
        ("boolean_logic", "imports", "6:11", '"contextual"'),
        ("boolean_logic = true", 'library = ["printn"]', "6:11", "did you mean `print"),
    ],
)
def test_an_error_in_the_file_is_located_there(course, old, new, place, words):
    course("cs/course.toml", COURSE.replace(old, new))
    [(where, message, hint)] = errors_of(PROGRAM)
    assert where == f"cs/course.toml:{place}"
    assert words in message + hint


def test_an_error_in_the_prelude_is_located_there_and_marks_nobody(course):
    course("cs/course.tih", PRELUDE + 'var wrong : int := "a"')
    assert [where for where, *_ in errors_of("missing")] == ["cs/course.tih:6:20"]
    course("suite/t.tig", "/* dialect: ../cs/course.toml */\n/* expect-error: type */\n1")
    status, output, _ = tiger("test", "suite")
    assert status == 1
    assert "course.tih:6:20" in output
    status, output, errors = tiger("test", "p.tig", *FLAG)
    assert (status, output) == (5, "")
    assert "named at cs/course.toml:3:11" in errors


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_read_the_same(course, encoding):
    text = "# caf\xe9\n" + COURSE.replace("course.tih", "pr\xe9lude.tih")
    course("cs/course.toml", text.replace("\n", "\r\n").encode(encoding))
    course("cs/pr\xe9lude.tih", PRELUDE.replace("\n", "\r\n").encode(encoding))
    assert errors_of(PROGRAM) == []
    rule = '[[rule]]\nid = "x"\nquery = "//Function"\nmessage = "d\xe9j\xe0 \u201cvu\u201d"'
    course("rules.toml", rule.encode(encoding))
    _, output, errors = tiger("lint", "p.tig", "--rules", "rules.toml", *FLAG)
    assert "d\xe9j\xe0 \u201cvu\u201d [x]" in output
    assert ("Windows-1252" in errors) == (encoding == "cp1252")


@pytest.mark.parametrize("stage", ["tat", "xml", "env", "captures", "calls"])
def test_the_prelude_changes_nothing_that_is_shown_of_a_program(course, stage):
    course("p.tig", "let var n := 1 function f(k: int) = n := k in f(ord(getchar())) end")
    assert tiger("show", stage, "p.tig", *FLAG) == tiger("show", stage, "p.tig")


def test_to_the_tools_the_prelude_is_more_of_the_library(course):
    assert "FuncCall<prelude, 3, List<SimpleVar<0, 0>>>" in tiger("show", "tat", "p.tig", *FLAG)[1]
    assert tiger("query", "count(//Function | //While)", "p.tig", *FLAG)[1] == "1\n"
    assert tiger("lint", "p.tig", *FLAG) == (0, "", "")
    code = tiger("show", "llvm", "p.tig", *FLAG)[1]
    assert "course.tih" not in code
    assert "idle" not in code
    page = tiger("explore", "p.tig", "-o", "-", *FLAG)[1]
    assert "twice" in page
    assert "idle" not in page
    steps = tiger("trace", "p.tig", *FLAG)[1]
    assert "n (0, 0) starts as 1" in steps
    assert "call show(1)" in steps
    assert "printi" not in steps


def test_a_suite_keeps_its_dialect_when_it_is_adopted_and_moved(course):
    course("cs/tests/p.tig", PROGRAM)
    assert tiger("test", "--adopt", "cs/tests", *FLAG)[0] == 0
    assert Path("cs/tests/p.out").read_text() == OUTPUT
    os.rename("cs", "moved")
    assert tiger("test", "moved/tests", "--forbid", "//While")[0] == 0
    assert run("pytest", "-q", "-p", "tiger.pytest_plugin", ".", cwd="moved/tests")[0] == 0


def test_programs_are_graded_in_it(course):
    course("key/one.out", OUTPUT)
    course("class/right.tig", PROGRAM)
    course("class/wrong.tig", "show(5)")
    course("key/suite.toml", 'version = 1\n[[tests]]\nglob = "**"\ndialect = "../cs/course.toml"')
    words = ["class/right.tig", "class/wrong.tig", "--forbid", "//While", "--csv", "marks.csv"]
    assert tiger("grade", "key", *words)[0] == 0
    marks = csv.DictReader(Path("marks.csv").read_text("utf-8-sig").splitlines())
    assert [row["score"] for row in marks] == ["1", "0"]


def test_programs_are_generated_in_it(course):
    assert tiger("generate", "--seed", "1", "--count", "2", "-o", "made", *FLAG)[0] == 0
    assert tiger("test", "made")[0] == 0
    course("cs/course.tih", "function print(n: int) = printi(n)")
    assert "its prelude changes `print`" in tiger("generate", *FLAG)[2]


def test_each_built_in_dialect_is_printed_as_a_file_that_means_the_same(write):
    listed = [line.split()[0] for line in tiger("dialects")[1].splitlines()]
    assert listed == list(DIALECTS) == list(DIALECT_NAMES)
    for name, dialect in DIALECTS.items():
        text = tiger("dialects", name)[1].replace(f'"{name}"', '"appel"')
        assert find_dialect(write("d.toml", text)).replace(name=name, files=()) == dialect


def test_version_1_still_opens():
    sample = str(ROOT / "tests/formats/dialect-1.toml")
    dialect, base = find_dialect(sample), DIALECTS["appel"]
    assert all(getattr(dialect, rule) != getattr(base, rule) for rule in RULES[:20])
    text = "function f() = 2 ^ 3 function _main() = (print(f()); println(itoa(2 & 3)))"
    assert api.compile(text, dialect=sample).run().stdout == b"81\n"


def test_a_prelude_that_fails_by_itself_marks_nobody(course):
    course("cs/course.tih", PRELUDE + "var wrong := 1 / shown")
    course("key/one.out", OUTPUT)
    status, output, errors = tiger("grade", "key", "p.tig", *FLAG)
    assert (status, output) == (1, "")
    assert "cs/course.tih:6:16: error: the prelude fails before any program starts" in errors


def test_a_teacher_checks_her_files_and_is_told_the_rule_that_they_need(course):
    assert "boolean_logic = true" in tiger("dialects", FLAG[1])[1]
    course("cs/course.tih", "// a note")
    status, _, errors = tiger("dialects", FLAG[1])
    assert status == 3
    assert "`line_comments = true`" in errors
    assert "--dialect" not in errors
