"""An ordinary mistake gives one error, and a hint that is true."""

import pytest
import slips
from support import ROOT

import tiger

SHARED = [
    line.split(" ==> ")[0]
    for line in (ROOT / "tests/faults/slips.txt").read_text().splitlines()[1:]
]
SAID = [
    *("`r{a = 1}`", "`row[3] of 0`", "comes first: `a: int`", "`else if`", "`( ... ; ... )`"),
    *("not `{ }`", "`for i := 0 to 9 do", "`for i := 0 to 9 do", "counts up: use `while`"),
    *("`if` has no `end`", "keep its size", "keep its size", "there is no `return`", "`function`"),
    *("take `=`", "the fun dialect", "a call cannot be assigned", "an `in` missing"),
    *("here it is called `print_int`", "`println`"),
]
# Each stands among the statements of a longer program, or else among its declarations.
STATEMENTS = {
    'if x = 1 then f()\nelif x = 2 then f()\nelse print("c")': "`else if`",
    "while x < 3 do {\nx := x + 1;\nf();\n}": "not `{ }`",
    "while x < y {\nx := x + 1;\nf()\n}": "put `do` before",
    "if (x = 1) {\nf();\n}\nf()": "put `then` before",
    "if x > 0:\nf()": "`then` in place of `:`",
    "if x then\nf();\nf()\nelse\nf()": "has ended the `if`",
    "while x do\n  x := 0\nend": "`while` has no `end`",
    "if x then\n  f()\nend if": "`if` has no `end`",
    "while x do begin\nx := 0;\nf();\nend": "no `begin`",
    "for (int i = 1; i <= y; i++) {\nf();\n}": "`for i := 1 to y do",
    "for i in range(2, y):\nf()": "`for i := 2 to y - 1 do",
    "for i := 1 to 9 step 2 do\nf()": "only counts up by 1",
    "if x = 1 and y = 2 then\nf()": "`&`",
    "x--": "`x := x - 1`",
    'print "a"': "needs parentheses",
    "printi(x mod 2)": "`a - a / b * b`",
    "printi(x twice y)": "`twice(a, b)`",
    "printi(x > 0 ? 1 : 2)": "`if c then a else b`",
    "print(str(x))": "`itoa`",
    "prnt(x)": "`printi`",
    "x := point(1, 2)": "`point{a = ..., b = ...}`",
}
DECLARATIONS = {
    "function g() =\nf();\nf();\nf()": "`( ... ; ... )`",
    "function g(n: int) {\nf();\nf();\n}": "put `=` before",
    "function g(int a, string b) =\nf()": "`a: int, b: string`",
    "function int g() =\n1": "`function g(...): int = ...`",
    "function g() -> int =\n1": "follows `:`",
    "function g(): int =\nreturn 1": "leave `return` out",
    "int z = 1": "`var name: int := ...`",
    "var z: int": "`var z: int := ...`",
    "var z := [1,\n2]": "`row[size] of value`",
    "var z := point{a: 1,\nb: 2}": "take `=`",
    "var z := new point(1, 2)": "`point{a = 1, b = 2}`",
    "type pair = {int a;\nint b}": "`a: int, b: int`",
}


NEAR_MISSES_START = """let
  type row = array of int type rows = array of row type list = {h: int, t: list} type box = {r: row}
  var a := row[3] of 0 var m := rows[3] of a var x: list := nil var b := box{r = a} var n := 0
  function f(n: int, s: string) = ()
"""
# Each comes after those declarations. One that starts with `in` is the body.
NEAR_MISSES = {
    'function g(): string = if n > 1 then "A"': "add an `else`",
    "function g(): int = if n then 1 else if n > 1 then 2": "add an `else`",
    "function g(): int = if n then g()": "add an `else`",
    "function g(): int = if n then 1; else 2": "`;` cannot come just before `else`",
    "function g() = if n then g(); else if n then g(); else g()": "just before `else`",
    "function g() = if n then g(); g() else g()": "put the branch in parentheses",
    "function g() = while n do if n then g(); g(); else g()": "put the branch in parentheses",
    "var k := 0 a[0] := 5": "statements go after",
    "var k := 0 flush()": "statements go after",
    "var k := 0 for i := 0 to 3 do k := k + i": "statements go after",
    "var k := 0 k := 5 var j := 1": "statements go after",
    "var j := 0, k := 0": "its own `var`",
    "var j, k := 0": "its own `var`",
    "var i: int := 0, j: int := 1, k := 2": "its own `var`",
    "in a(1)": "`a[1]`",
    "in printi(a(n + 1))": "`a[n + 1]`",
    "in a(n) := 2": "`a[n]`",
    "in m(1)(2)": "`m[1][2]`",
    "in m(1, 2)": "`m[1][2]`",
    "in m(1, n) := 3": "`m[1][n]`",
    "in b.r(1)": "`b.r[1]`",
    "in list{1, nil}": "`list{h = 1, t = nil}`",
    "in list{n, x}": "`list{h = n, t = x}`",
    "in list{h = 1, nil}": "name the fields",
    "in x->t": "`x.t`",
    "in x->t->h := 1": "`x.t`",
    "in printi(x.t->h)": "`x.t.h`",
    "in if x is not nil then flush()": "`x <> nil`",
    "in if x is nil then flush()": "`x = nil`",
    "in while x.t is not None do x := x.t": "`x.t <> nil`",
    "in if m[n + 1] is a then flush()": "`m[n + 1] = ...`",
    "in if x then flush()": "`x <> nil`",
    "in while x.t do x := x.t": "`x.t <> nil`",
    "in if x & x.h > 0 then flush()": "`x <> nil`",
    "in if not(x) then flush()": "`x = nil`",
    "in if getchar() then flush()": '`getchar() <> ""`',
    'in f(n: int, "a": string)': "a call has no types",
    'in f(int n, "a")': "a call has no types",
}


def among_others(declaration="", statement="f()"):
    more = "".join(f"  function h{n}(k: int): int =\n    (f(); k + {n})\n" for n in range(10))
    head = "let\n  type point = {a: int, b: int}\n  var x := 1\n  var y := 2\n  function f() = ()\n"
    head += "  function twice(a: int, b: int): int = a\n  var w := 0\n"
    body = "".join(f"  {line}\n" for line in f"{statement};".split("\n"))
    return f"{head}{declaration}\n{more}in\n  f();\n{body}{'  if x then f();' * 9}\n  f()\nend\n"


def said_of(text):
    (error,) = tiger.check(text)
    return f"{error.message}\n{error.hint}"


@pytest.mark.parametrize(("text", "words"), list(zip(SHARED, SAID, strict=True)))
def test_a_slip_by_itself(text, words):
    assert words in said_of(text)


def test_a_slip_among_other_lines():
    assert tiger.check(among_others()) == []
    for text, words in STATEMENTS.items():
        assert words in said_of(among_others(statement=text)), text
    for text, words in DECLARATIONS.items():
        assert words in said_of(among_others(declaration=text)), text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("let var x := 1 in printi x end", ":="),
        ("let var x := 1 var y := x 2 in end", ":="),
        ("foo bar", ":="),
        ('let var ten := 1 in if ten ten print("a") end', "did you mean"),
        ("let var done := 1 in if done then () done end", "has no"),
        ("let function or(a: int) = () in (1 or) end", "Tiger has no"),
        ("printj(1, 2)", "did you mean"),
        ("let var n := 1 in n(1) := 2 end", "an element"),
        ("let type r = {c: int} var x := r{c = 1} in x.c(1) end", "an element"),
        ("let type r = array of int var a := r[1] of 0 var n := a[0] in n(1) := 2 end", "written"),
        ("let type r = array of int var a := r[1] of 0 in if a then () end", "nil"),
    ],
)
def test_a_hint_that_would_be_false_is_absent(text, words):
    assert words not in said_of(text)


@pytest.mark.parametrize("text", NEAR_MISSES)
def test_a_construct_that_is_nearly_right(text):
    ending = " end" if text.startswith("in ") else " in end"
    assert NEAR_MISSES[text] in said_of(NEAR_MISSES_START + text + ending)


@pytest.mark.parametrize(
    "text",
    [
        '(print("a);\n printi(1);\n print("b"))',
        '(print("hello);\n print("world"))',
        'let var s := "abc\n var t := "d" in print(s) end',
    ],
)
def test_a_missing_quote_is_not_blamed_on_the_dialect(text):
    (error,) = tiger.check(text)
    assert (error.line, error.message) == (1, "this string is never closed")
    assert "dialect" not in f"{error.hint} {error.note}"


def test_a_name_that_is_misspelt_once_is_one_error_at_that_place():
    text = "let var %s := 0\nfunction f() = count := 1\nfunction g() = %s := 2 in end"
    assert [error.line for error in tiger.check(text % ("cuont", "count"))] == [1]
    assert [error.line for error in tiger.check(text % ("count", "cuont"))] == [3]
    text = "let type r = {nxet: r} var a := r{next = nil}\nin a.next := a;\na.next := a end"
    assert [error.line for error in tiger.check(text)] == [1]


def test_odd_spaces_are_one_error_and_a_final_ctrl_z_is_none():
    (error,) = tiger.check("let\n\xa0\xa0var x := 1\nin\n\xa0 \xa0x\nend")
    assert (error.line, error.status) == (2, 2)
    assert tiger.check(b"1\r\n\x1a") == []
    assert tiger.check(b"1 \x1a + 2")[0].status == 2


def test_a_fix_is_the_edit_that_its_hint_names():
    assert fixed("let var x = 1 in x end") == "let var x := 1 in x end"
    assert fixed('if 1 print("a")') == 'if 1 then print("a")'
    assert fixed("if 1 != 2 then ()") == "if 1 <> 2 then ()"
    assert fixed('pritn("a")') == 'print("a")'
    assert (
        fixed("let var a := 0 in if a then a = 1 end") == "let var a := 0 in if a then a := 1 end"
    )


def fixed(text):
    fix = tiger.check(text)[0].fix
    return text[: fix.span.start] + fix.text + text[fix.span.end :]


@pytest.mark.long
def test_one_wrong_token_gives_one_error_near_it():
    total = slips.tally(200)["all"]
    assert total["errors"] > 180
    assert total["near"] >= 0.95 * total["errors"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("for i := 1 to 3 do printi(i) end", "`for` has no `end`"),
        ("if 1 then\n  flush()\nend", "`if` has no `end`"),
        ('let var size := 3 in printi(size("a")) end', "give the variable another name"),
        ('let var a := "a" in println(a + ": " + 1 + "!") end', "`concat(a, b)`"),
        ('print(concat("a", "b", "c"))', "`concat(a, concat(b, c))`"),
    ],
)
def test_a_beginners_first_programs(text, words):
    assert words in said_of(text)
