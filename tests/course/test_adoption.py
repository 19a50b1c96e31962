"""The suite that a course already has: files from Windows, suite.toml, --adopt, and folders."""

import shutil
import sys
from pathlib import Path

import pytest
from support import ROOT, run, tiger

from tiger.base.diagnostics import CompileError
from tiger.course.suites.cases import Suite
from tiger.course.suites.manifest import Manifest, glob_for, table_text
from tiger.course.suites.verdicts import judge_output
from tiger.tools.query.engine import PatternQuery, XPathQuery


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_output_saved_on_windows(encoding):
    saved = "é\r\nb\r\n".encode(encoding)
    assert judge_output("é\nb\n".encode(), saved, Suite()) == []
    assert judge_output(saved, saved, Suite()) == []
    assert judge_output("é b".encode(), saved, Suite(ignore_space=True)) == []
    assert judge_output("é\nc\n".encode(), saved, Suite())[-3:] == ["   é", "  -b", "  +c"]


def test_only_the_expected_side_is_forgiven():
    assert judge_output(b"a\r\n", b"a\n", Suite())
    assert judge_output(b"a", b"a\0", Suite())


@pytest.mark.parametrize(
    ("given", "said"),
    [(b"\r\n", "CRLF"), (b"\xef\xbb\xbf\n", "byte-order mark"), ("\n".encode("utf-16"), "UTF-16")],
)
def test_a_failure_mentions_input_from_windows(write, given, said):
    write("a.in", given)
    write("a.out", "\n")
    status, output, _ = tiger("test", write("a.tig", "print(getchar())"))
    assert status == 1
    assert said in output


def test_version_1_of_the_format(write):
    write("s/syntax/open.TIG", "(")
    write("s/syntax/typed.tig", '1 + ""')
    write("s/syntax/own.tig", "x /* expect-error: binding */")
    write("s/a/b/deep.tig", '1 + ""')
    write("s/seven.tig", "let type r = {a: int} in 6 + (r{a = 1} = r{a = 1}) end")
    write("s/endless.tig", "while 1 do ()")
    write("s/lib/l.tih", 'class C {} function f() = print("1 2")')
    write("s/uses.tig", 'let import "l.tih" in f() end')
    write("s/refs/uses.out", "12")
    shutil.copy(ROOT / "tests" / "formats" / "suite-1.toml", "s/suite.toml")
    assert tiger("test", "s") == (0, "SKIP s/endless.tig: it never ends\n6 passed, 0 failed\n", "")
    assert tiger("test", "open.TIG", cwd="s/syntax") == (0, "1 passed, 0 failed\n", "")
    plug_in = [sys.executable, "-m", "pytest", "-p", "tiger.pytest_plugin", "-k", "open or endless"]
    assert "1 passed, 1 skipped" in run(*plug_in)[1]
    write("c/x", "")
    command = "tiger check --dialect=epita {}"
    marks = tiger("grade", "s", "c", "--command", command, "--phase", "check")[1]
    assert marks.split()[-3:] == ["c", "7", "7"]
    write("s/refs/uses.out", "13")
    assert tiger("test", "s/uses.tig")[0] == 1


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "version = 1"),
        ("version = 2", "reads only"),
        ("version = true", "reads only"),
        ("version = 1\n[[", "not valid TOML"),
        ("version = 1\nweight = 2", "unknown key"),
        ("version = 1\n[tests]", "list of tables"),
        ("version = 1\n[[tests]]\nweight = 2", "which tests"),
        *[
            (f'version = 1\n[[tests]]\nglob = "*"\n{line}', said)
            for line, said in [
                ("wieght = 2", "did you mean `weight`"),
                ("weight = -1", "must be a number"),
                ("weight = nan", "must be a number"),
                ("dialect = []", "must be one of"),
                ('expect-error = "sintax"', "must be a string that"),
                ('expect-error = "type"\nexpect-status = 1', "only one"),
                ('forbid = "//Let"', "LetInEnd"),
            ]
        ],
    ],
)
def test_a_wrong_manifest(text, said):
    with pytest.raises(CompileError, match=said):
        Manifest(Path("suite.toml"), text)


@pytest.mark.parametrize(
    ("glob", "name", "matches"),
    [
        ("*.tig", "a/b.tig", False),
        ("**/*.tig", "b.tig", True),
        ("a/**", "a/b/c.tig", True),
        ("a.tig", "A.tig", False),
        (glob_for('[a]*"\\\udcff.tig'), '[a]*"\\\udcff.tig', True),
        (glob_for("a*.tig"), "ab.tig", False),
    ],
)
def test_globs(glob, name, matches):
    manifest = Manifest(Path("suite.toml"), "version = 1" + table_text({"glob": glob, "weight": 2}))
    assert bool(manifest.settings_for(name)) == matches


def test_a_glob_that_matches_nothing_is_pointed_out(write):
    write("s/a.tig", "()")
    write("s/suite.toml", 'version = 1\n[[tests]]\nglob = "sintax/*"\nweight = 2')
    assert "sintax/*" in tiger("test", "s")[2]


def test_a_manifest_that_hides_another_is_pointed_out(write):
    write("s/in/a.tig", "()")
    write("s/suite.toml", 'version = 1\n[[tests]]\nglob = "**"\nrequire = "//If"')
    write("s/in/suite.toml", "version = 1")
    assert "s/in/suite.toml" in tiger("test", "s")[2]


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_adopt(write):
    write("s/syntax/a.tig", "(")
    write("s/syntax/b.tig", "1 +")
    write("s/[x].tig", "x")
    write("s/three.tig", "3")
    write("s/chosen.tig", "120")
    write("s/zero.tig", '(print("a"); 1 / 0)')
    write("s/twin.tig", 'print("a")')
    write("s/twin.tiger", 'print("b")')
    write("s/flood.tig", 'while 1 do print("y")')
    write("s/differs.tig", 'print("ours")')
    write("s/differs.ref", "theirs")
    write("s/imports.tig", 'let import "absent.tih" in end')
    before = contents("s")
    status, output, _ = tiger("test", "s", "--adopt", "--max-output", "999")
    looks = [line.split()[1][2:-5] for line in output.splitlines() if line.startswith("LOOK")]
    assert (status, looks) == (0, ["differs", "flood", "imports", "zero"])
    after = contents("s")
    assert before.items() <= after.items()
    assert 'glob = "syntax/*.tig"\nexpect-error = "syntax"' in Path("s/suite.toml").read_text()
    status, output, errors = tiger("test", "s")
    assert (status, output.splitlines()[3:], errors) == (0, ["8 passed, 0 failed"], "")
    tiger("test", "s", "--adopt", "--max-output", "999")
    assert contents("s") == after


def test_adopt_keeps_the_options_and_what_was_said(write):
    said = '# ours\r\nversion = 1\r\n[[tests]]\r\nglob = "a.tig"\r\nweight = 3'
    write("s/suite.toml", said.encode("utf-16"))
    write("s/a.tig", 'let import "l.tih" in print("a") end')
    write("s/b.tig", "/* dialect: common */ printi(2 ^ 3)")
    write("lib/l.tih", "class C {}")
    assert tiger("test", "s", "--adopt", "--dialect", "epita", "-Ilib", "--expected", "e")[0] == 0
    assert contents("e") == {Path("e/a.out"): b"a", Path("e/b.out"): b"8"}
    assert Path("s/suite.toml").read_bytes().decode("utf-16").startswith(said)
    assert tiger("test", ".", cwd="s") == (0, "2 passed, 0 failed\n", "")


def test_adopt_lists_a_program_that_never_ends(write):
    write("s/a.tig", "while 1 do ()")
    assert "may never end" in tiger("test", "s", "--adopt", "--timeout", "0.5")[1]
    assert tiger("test", "s")[0] == 0


def test_commands_take_folders(write):
    write("s/deep/a.TIG", "let var   a := 1 in end")
    write("s/l.tih", "var   b := 1")
    write("s/notes.txt", "(")
    assert tiger("check", "s") == (0, "", "")
    assert tiger("query", "--count", "//Variable", "s")[:2] == (0, "s/deep/a.TIG: 1\n")
    assert tiger("lint", "s")[1].startswith("s/deep/a.TIG:1:11: warning")
    assert (
        tiger("fmt", "--check", "s")[1] == "would reformat s/l.tih\nwould reformat s/deep/a.TIG\n"
    )
    write("s/b.tiger", "x")
    assert tiger("check", "s")[0] == 4
    write("none/notes.txt", "")
    assert (tiger("check", "none")[0], tiger("query", "//If", "none")[0]) == (1, 2)


@pytest.mark.parametrize(
    ("query", "nearest"),
    [
        ("//Let", "LetInEnd"),
        ("//*[self::Call]", "FuncCall"),
        ("//IfThenElse", "If"),
        ("//If/line", "@line"),
        ("//BinOp/@operator", "op"),
    ],
)
def test_the_nearest_name(query, nearest):
    for made in (XPathQuery(query), PatternQuery(f"_[{query}]")):
        assert [w.hint.splitlines()[0] for w in made.warnings] == [f"did you mean `{nearest}`?"]


def test_a_lint_rule_with_a_stray_name_still_runs_and_is_reported(write):
    write("r.toml", '[[rule]]\nid = "x"\nquery = "//Let | //While"\nmessage = "no"')
    status, output, errors = tiger("lint", "--rules", "r.toml", write("a.tig", "while 0 do ()"))
    assert (status, output.count("[x]")) == (1, 1)
    assert "LetInEnd" in errors
