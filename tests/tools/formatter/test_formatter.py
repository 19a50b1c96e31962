import os
import random
import re
import resource
from pathlib import Path

import pytest
from support import ROOT, tat, tiger

from tiger.base.dialects import COMMON, DIALECTS
from tiger.base.source import Source
from tiger.course.generator.program import program_text
from tiger.syntax.lexer import tokenize
from tiger.tools.formatter.layout import format_source


def formatted(text, dialect=COMMON):
    return format_source(Source("a.tig", text.encode()), dialect)


def test_the_layout():
    messy = """// top
    let   var a:int:=007 /* seven */


    function f(x:int,y:string):int=if x<a then(print( y );1)else if x=a then 2
    else if x=0 then -x else 3
    /* last */ in
    for i:=1 to 2 do for j:=i to 2 do(f(i,"\\x41");  // call
    ()) end"""
    assert formatted(messy) == (
        "// top\n"
        "let\n"
        "  var a: int := 007 /* seven */\n"
        "\n"
        "  function f(x: int, y: string): int =\n"
        "    if x < a then (print(y); 1)\n"
        "    else if x = a then 2\n"
        "    else if x = 0 then -x\n"
        "    else 3\n"
        "  /* last */\n"
        "in\n"
        "  for i := 1 to 2 do\n"
        "    for j := i to 2 do (\n"
        '      f(i, "\\x41"); // call\n'
        "      ()\n"
        "    )\n"
        "end\n"
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "type p = {x: int, /* across */\n y: int /* down */\n}",
            "type p = {\n  x: int, /* across */\n  y: int /* down */\n}\n",
        ),
        ("f(1, /* one */\n 2)", "f(\n  1, /* one */\n  2\n)\n"),
        ("p{x = 1 /* one */\n, y = 2}", "p{x = 1 /* one */ , y = 2}\n"),
        ("(a; /* first */\n b)", "(\n  a; /* first */\n  b\n)\n"),
        ("f(1, /* width */ 2)", "f(1, /* width */ 2)\n"),
        ("f(1, /* width */ 2, // last\n 3)", "f(\n  1,\n  /* width */\n  2, // last\n  3\n)\n"),
    ],
)
def test_a_comment_stays_with_the_item_that_it_describes(before, after):
    assert formatted(before) == after == formatted(after)


@pytest.mark.long_except(*range(12))
@pytest.mark.parametrize("seed", range(45))
def test_comments_anywhere_are_kept_and_the_result_is_stable(seed):
    dialect, chance = list(DIALECTS.values())[seed % 3], random.Random(seed)
    original = program_text(seed, dialect)
    gaps = [
        "\n",
        "\n\n\n",
        " /* c{} */ ",
        "\n/* c{} */ ",
        " /* c{}\n more */\n\n",
        "\n\n/* c{} */\n",
    ]
    gaps += [" // c{}\n", "\n// c{}\n\n"] * dialect.line_comments
    text = "".join(
        (chance.choice(gaps).format(number) if chance.random() < 0.1 else " ") + token.span.text
        for number, token in enumerate(tokenize(Source("", original.encode()), dialect).tokens)
    )
    once = formatted(text, dialect)
    assert formatted(once, dialect) == once
    assert tat(once, dialect=dialect.name).body == tat(original).body
    before, after = [tokenize(Source("", each.encode()), dialect).comments for each in (text, once)]
    assert [comment.text for comment in after] == [comment.text for comment in before]


def test_our_own_programs_are_formatted():
    files = [
        path for folder in ("examples", "benchmarks") for path in (ROOT / folder).rglob("*.ti[gh]")
    ]
    assert len(files) > 20
    assert tiger("fmt", "--check", *files) == (0, "", "")


def test_files(write):
    write("bad.tig", "let  var x = 1 in end")
    write("real.tig", b"\xef\xbb\xbf1+ /* \xe9 */\r\n2")
    os.chmod("real.tig", 0o751)
    os.symlink("real.tig", "a.tig")
    assert tiger("fmt", "--check", "a.tig")[:2] == (1, "would reformat a.tig\n")
    assert tiger("fmt", "bad.tig", "a.tig")[0] == 3
    assert Path("bad.tig").read_text() == "let  var x = 1 in end"
    assert Path("real.tig").read_bytes() == b"\xef\xbb\xbf1 + /* \xe9 */ 2\r\n"
    assert Path("real.tig").stat().st_mode & 0o777 == 0o751
    assert tiger("fmt", "-", stdin="1+2") == (0, "1 + 2\n", "")


@pytest.mark.parametrize(
    "text",
    [
        "if a then\n  // c\n  (f(); g())\nelse h()\n",
        "if a then b\nelse\n  // c\n  if d then e else f\n",
        "if a then b\nelse // c\n  if d then e else f\n",
        "if a then b\n// c\nelse f\n",
        "while a do // c\n  (f(); g())\n",
        "for i :=\n  // c\n  0 to 3 do\n  f()\n",
        "function f() =\n  /* c */\n  (f(); g())\n",
        "var x :=\n  // c\n  f(1)\n",
        "type t =\n  // c\n  array of int\n",
        "f(\n  a\n  // c\n)\n",
    ],
)
def test_what_a_comment_puts_on_the_next_line_is_indented(text):
    assert formatted(re.sub("(?m)^ +", "", text)) == text


def test_a_comment_under_else():
    text = formatted((ROOT / "tests/faults/else-comment.tig").read_text())
    assert text.endswith('\nelse\n  // two things\n  (print("a"); print("b"))\n')


@pytest.mark.parametrize("text", ["1+2", "1     +     2"], ids=["longer", "shorter"])
def test_a_file_keeps_its_hard_links(write, text):
    os.link(write("a.tig", text), "b.tig")
    assert tiger("fmt", "a.tig")[0] == 0
    assert os.path.samefile("a.tig", "b.tig")
    assert (Path("b.tig").read_text(), sorted(os.listdir())) == ("1 + 2\n", ["a.tig", "b.tig"])


def test_a_file_keeps_its_owner(write):
    """Only root may give a file away. Anyone else may choose among their own groups."""
    owner = (
        (1234, 5678) if os.geteuid() == 0 else (os.geteuid(), max([os.getegid(), *os.getgroups()]))
    )
    os.chown(write("a.tig", "1+2"), *owner)
    os.chmod("a.tig", 0o640)
    assert tiger("fmt", "a.tig")[0] == 0
    after = os.stat("a.tig")
    assert (after.st_uid, after.st_gid, after.st_mode & 0o777) == (*owner, 0o640)
    assert Path("a.tig").read_text() == "1 + 2\n"


def test_a_linked_file_is_left_whole_if_it_cannot_grow(write):
    os.link(write("a.tig", "1+2+3+4"), "b.tig")
    status, _, errors = tiger(
        "fmt",
        "a.tig",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)),
        env={"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (status, Path("b.tig").read_text()) == (1, "1+2+3+4")
    assert "cannot write a.tig" in errors
