import re
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import ROOT, compilation, run, tat, tiger

import tiger as api
from tiger.base.dialects import DIALECTS
from tiger.base.frozen import Frozen
from tiger.course.generator.program import program_text
from tiger.syntax import tables
from tiger.syntax.tokens import SPELLING
from tiger.tat import notation
from tiger.tat.chunks import Environment


@pytest.mark.parametrize("choice", tables.CHOICES)
def test_the_grammar_has_no_conflicts(choice):
    class Log(list):
        def warning(self, text, *values):
            self.append(text % values)

        error = critical = warning

        def debug(self, *_):
            pass

    log = Log()
    tables.build(choice, log)
    unused = ["Token 'ARROW' defined, but not used", "There is 1 unused token"]
    assert log == ([] if "closures" in choice else unused)


def test_saved_tables_are_current_and_used(monkeypatch):
    monkeypatch.setattr(tables, "build", None)
    assert tables.load.__wrapped__().lr_action


def test_missing_tables_are_built_in_memory(monkeypatch, write, tmp_path):
    monkeypatch.setattr(tables, "SAVED", "absent.bin")
    assert tables.load.__wrapped__().lr_action == tables.load().lr_action
    assert list(tmp_path.iterdir()) == []


def test_works_without_docstrings():
    assert run(sys.executable, "-OO", "-m", "tiger", "eval", "6 * 7") == (0, "42\n", "")


def test_check_does_not_load_llvm():
    _, _, imports = run(sys.executable, "-X", "importtime", "-m", "tiger", "check", "-", stdin="1")
    assert "tiger.semantics.checker" in imports
    assert "llvmlite" not in imports


def test_a_valid_program_of_the_book_loads_no_extension():
    text = "let type t = {n: int} function f(x: t): int = x.n var v := t{n = 1} in f(v) end"
    script = f"import sys, tiger; assert not tiger.check({text!r}); print(*sys.modules)"
    _, modules, _ = run(sys.executable, "-c", script)
    assert "tiger.semantics.checker" in modules
    assert "tiger.semantics.extensions." not in modules
    assert "tiger.semantics.errors.unknown_names" not in modules


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("5 * 10 + 1", "BinOp<BinOp<ConstInt<5>, ConstInt<10>, Times>, ConstInt<1>, Plus>"),
        (
            "let var i := 80 var j := 6 in i + j end",
            "BinOp<SimpleVar<0, 0>, SimpleVar<0, 1>, Plus>",
        ),
        (
            "let function f(x: int): int = x in let var i := 1 in f(i) end end",
            "FuncCall<0, 0, List<SimpleVar<1, 0>>>",
        ),
        ("for i := 1 to 2 do let function f() = printi(i) in end", "List<SimpleVar<0, 0>>"),
        ('print("a\\n")', 'FuncCall<builtin_funcs, 0, List<ConstString<"a\\n">>>'),
    ],
)
def test_notation(text, expected):
    assert expected in notation.show(tat(text).body)


def test_names_take_no_part_in_equality():
    text = (
        "let type {t} = {{x: int}} function {f}({a}: {t}): int = {a}.x in {f}({t}{{x = {n}}}) end"
    )
    first = tat(text.format(t="t", f="f", a="a", n=1)).body
    renamed = tat("\n " + text.format(t="point", f="get", a="p", n=1)).body
    assert first == renamed
    assert hash(first) == hash(renamed)
    assert first != tat(text.format(t="t", f="f", a="a", n=2)).body


def test_the_tat_is_immutable():
    with pytest.raises(AttributeError):
        tat("1").body.value = 2


class Point(Frozen):
    x: int
    y: int = 0


@pytest.mark.parametrize(
    ("values", "named", "complaint"),
    [
        ((), {}, "missing .* 'x'"),
        ((), {"y": 1}, "missing .* 'x'"),
        ((1, 2, 3), {}, "but 4 were given"),
        ((1,), {"z": 1}, "unexpected keyword argument 'z'"),
        ((1,), {"x": 1}, "multiple values for argument 'x'"),
    ],
)
def test_frozen_refuses_wrong_arguments(values, named, complaint):
    assert Point(1) == Point(1, 0) == Point(y=0, x=1) == Point(2).replace(x=1)
    with pytest.raises(TypeError, match=complaint):
        Point(*values, **named)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("let var a := 1", "premature-end"),
        ("1 /* open", "premature-end"),
        ('"gap\\\n', "premature-end"),
        ("if 1 then 2", "missing-else"),
        ("'a'", "misquoted"),
        ("1 + if 1 then ()", None),
        ("1 % 2", None),
    ],
)
def test_errors_that_tools_recognise_have_codes(text, code):
    assert api.check(text)[0].code == code


@pytest.mark.parametrize(
    ("f", "g", "blamed"),
    [
        ("1", "1", ["the body of `f`", "the body of `g`"]),
        ("1", "()", ["the left side o", "the body of `f`"]),
        ("()", "1", ["the operand of ", "the body of `g`"]),
        ("()", "()", ["the operand of ", "the left side o", "`<` orders only"]),
    ],
)
def test_an_early_call_is_blamed_only_if_the_body_has_no_value(f, g, blamed):
    text = f"""let function early() = (-f(); g() + 1; f() < g(); ())
                   function f() = {f} function g() = {g} in end"""
    assert [error.message[:15] for error in api.check(text)] == blamed


def test_an_environment_finds_every_chunk():
    env = Environment()
    for depth in range(200):
        env = env.push([depth])
        assert [env.get(chunk, 0) for chunk in range(depth + 1)] == list(range(depth + 1))


# Messages


def message(text):
    return "\n".join(map(str, api.check(text, name="a.tig")))


def test_a_message_in_full():
    assert message('let\n  var count := 0\nin\n  count := "one"\nend') == (
        "a.tig:4:12: error: the new value of `count` must be of type `int`, but this is of type"
        " `string`\n"
        " 2 |   var count := 0\n"
        "   |       ----- declared here\n"
        ' 4 |   count := "one"\n'
        "   |            ^^^^^"
    )


def test_an_unclosed_let_is_labelled():
    assert message("let var x := 1 in\n  (x + 1)") == (
        "a.tig:2:10: error: expected `end`, found the end of the file\n"
        " 1 | let var x := 1 in\n"
        "   | --- this `let` has no `end`\n"
        " 2 |   (x + 1)\n"
        "   |          ^"
    )


def test_the_caret_is_right_after_tabs_and_wide_characters():
    assert message('\t("é虎"; oops)').splitlines()[:3] == [
        "a.tig:1:9: error: there is no variable called `oops`",
        ' 1 |     ("é虎"; oops)',
        "   |             ^^^^",
    ]


def test_quoted_lines_are_clipped_and_harmless():
    text = message("(" + "1; " * 5000 + '"\x1b[2J\x07\u202e"; oops' + "; 1" * 5000 + ")")
    assert max(map(len, text.splitlines())) < 130
    assert "oops" in text.splitlines()[1]
    assert not re.search("[\x1b\x07\u202e]", text)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1 +\u00a02", "non-breaking space"),
        ("\u201ca\u201d", "curly quotes"),
        ("2 \u2013 1", "en dash"),
    ],
)
def test_characters_from_slides_are_named(text, name, encoding):
    (error,) = api.check(text.encode(encoding))
    assert name in error.message


def test_an_imported_error_names_the_file_and_its_importer(write):
    write("lib/bad.tih", 'var x: int := ""')
    status, _, errors = tiger("check", "-I", "lib", write("a.tig", 'let import "bad.tih" in end'))
    assert status == 5
    assert errors.startswith("lib/bad.tih:1:15: error:")
    assert "imported at a.tig:1:5" in errors


@pytest.mark.long
def test_imports_that_multiply_are_refused(write):
    write("0.tih", "")
    for n in range(1, 40):
        write(f"{n}.tih", f'import "{n - 1}.tih" import "{n - 1}.tih"')
    (error,) = api.check('let import "39.tih" in end')
    assert error.kind == "limit"


def test_one_missing_token_gives_one_error():
    """Cascades would show as several."""
    text = (ROOT / "examples" / "words.tig").read_text()
    words = list(re.finditer(r"\b(then|do|in|end|function|of)\b(?!.*\*/)|[;)]|:=", text))
    counts = [len(api.check(text[: word.start()] + text[word.end() :])) for word in words]
    assert len(counts) > 50
    assert sum(count == 1 for count in counts) >= 0.95 * len(counts)


# Text as people save it


PROGRAM = '/* é */\nlet var s := "é\\\n  \\x" // note\nin print(s) end\n'


@pytest.mark.parametrize(
    "data",
    [
        PROGRAM.encode("utf-8-sig"),
        b"\xff\xfe" + PROGRAM.encode("utf-16-le"),
        b"\xfe\xff" + PROGRAM.encode("utf-16-be"),
        PROGRAM.replace("\n", "\r\n").encode(),
        PROGRAM.replace("\n", "\r").encode(),
        ("#!/usr/bin/env tiger\n\f" + PROGRAM).encode("utf-8-sig"),
    ],
)
def test_encodings_and_line_ends(data):
    assert api.compile(data).run().stdout == "éx".encode()


def test_bytes_that_are_not_utf8_pass_through():
    assert api.compile(PROGRAM.encode("latin-1")).run().stdout == b"\xe9x"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_lines_are_counted(line_end):
    (error,) = api.check(f"({line_end}1;{line_end}  oops)")
    assert (error.line, error.column) == (3, 3)


@pytest.mark.parametrize(
    ("text", "dialect"),
    [
        ("/* dialect: epita */ 1", "epita"),
        ("/* notes */ 1 /*dialect:appel*/", "appel"),
        ('"/* dialect: epita */"', "common"),
        ("/* /* dialect: epita */ */ 1", "common"),
        ("1 // /* dialect: epita */", "common"),
    ],
)
def test_a_comment_sets_the_dialect(text, dialect):
    assert compilation(text).dialect.name == dialect


# Any bytes give diagnostics

FUZZ = settings(
    max_examples=300, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
WORDS = [
    *SPELLING.values(),
    "a",
    "b",
    "int",
    "self",
    "1",
    '"s"',
    '"',
    "/*",
    "*/",
    "//",
    "\\",
    "\n",
    "_main",
]


def survives(data, dialects=DIALECTS):
    for dialect in dialects:
        for error in api.check(data, dialect=dialect):
            assert error.line >= 1
            assert not re.search(r"\b(LPAREN|RPAREN|ID|INT|STRING)\b|\$end|<error>", error.message)
            assert str(error).startswith("<string>:")


@FUZZ
@given(st.binary(max_size=60))
def test_random_bytes(data):
    survives(data)


@pytest.mark.long
@FUZZ
@given(st.lists(st.sampled_from(WORDS), max_size=25))
def test_random_tokens(words):
    survives(" ".join(words))


@pytest.mark.long
@settings(FUZZ, max_examples=60)
@given(
    st.integers(0, 50), st.sampled_from(list(DIALECTS.values())), st.randoms(use_true_random=False)
)
def test_mutated_programs(seed, dialect, random):
    words = re.findall(r'\w+|"[^"]*"|:=|<[>=]|>=|/\*|\*/|\S', program_text(seed, dialect))
    for _ in range(3):  # a name for a name keeps the syntax, and so reaches the checker
        names = [
            n for n, word in enumerate(words) if word[0].isalpha() and word.upper() not in SPELLING
        ]
        words[random.choice(names)] = words[random.choice(names)]
    survives(" ".join(words), {dialect.name, random.choice(list(DIALECTS))})
