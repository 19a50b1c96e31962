"""`tiger query` and `tiger lint`, and what they add to XPath."""

import json
from pathlib import Path

import pytest
from support import ROOT, tat, tiger

from tiger.tools.query.document import Document
from tiger.tools.query.engine import PatternQuery, XPathQuery, excerpt
from tiger.tools.query.lint import Linter, load_rules
from tiger.tools.query.reader import QueryError

CALLS = """let
  function even(n: int): int = n = 0 | odd(n - 1)
  function odd(n: int): int = n <> 0 & even(n - 1)
  function user(): int = even(2)
  function down(n: int) = let function again() = down(n - 1) in if n then again() end
  function idle() = let function unused() = idle() in end
in user() end"""


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("//Function[recursive()]", "even odd down again"),
        ("//Function[@name = 'even']/uses::*/ancestor::Function", "odd user"),
        ("//Function[@name = 'user']/(.//FuncCall/declaration::*)+", "even odd"),
        ("//Function[@name = 'user']/(.//FuncCall/declaration::*)*", "even odd user"),
        ("//Function[@name = 'again']/(..)+[self::Function]", "down"),
        ("//SimpleVar[@line = 5]/declaration::*/..", "down"),
    ],
)
def test_beyond_xpath(text, names):
    document = Document(tat(CALLS))
    assert [
        document.attributes[n]["name"] for n in XPathQuery(text).nodes(document)
    ] == names.split()


@pytest.mark.parametrize(
    ("pattern", "program", "matches"),
    [
        ("BinOp<$x, ConstInt<0>, _>", "(1 + 2) * 0 + 1", [["x=1 + 2"]]),
        ("BinOp<_, _, $op:(Plus | Minus)>", "1 + 2 * 3 - 4", [["op=Minus"], ["op=Plus"]]),
        ("ExpList<$a*, Nil, $b+>", "(1; nil; 2; nil; 3)", [["a=1", "a=nil", "a=2", "b=3"]]),
        ("ExpList<$a?, $b>", "((1; 2); (3; 4; 5))", [["a=(1; 2)", "b=(3; 4; 5)"], ["a=1", "b=2"]]),
        ("BinOp<$x, $x, _>", "(1 + 2) * (1 + 2)", [["x=1 + 2", "x=1 + 2"]]),
        ("If<_, _, None>", "if 1 then (if 2 then () else ())", [[]]),
        ("$c[@value > 1]", "(1; 2)", [["c=2"]]),
        (
            'FuncCall<_, _, List<ConstString<"\\065">>>[@name = "print"]',
            '(print("A"); size("A"))',
            [[]],
        ),
        (
            "FuncCall<_, _, List<rec sum: $n:ConstInt | BinOp<sum, sum, Plus>>>",
            "(chr(1 + 2 + 3); chr(1 * 2))",
            [["n=1", "n=2", "n=3"]],
        ),
    ],
)
def test_patterns(pattern, program, matches):
    found = PatternQuery(pattern).matches(Document(tat(program)))
    shown = [
        [f"{name}={excerpt(t.node.span) if t.node else t.head}" for name, t in captures]
        for _, captures in found
    ]
    assert shown == matches


@pytest.mark.parametrize(
    ("kind", "text", "culprit", "said"),
    [
        (XPathQuery, "//If[@line = ]", "]", "expected"),
        (XPathQuery, "//If/uess::*", "uess", "did you mean `uses`"),
        (XPathQuery, "cuont(//If)", "cuont", "did you mean `count`"),
        (XPathQuery, "count(1)", "count(1)", "takes nodes"),
        (XPathQuery, "concat('a')", "concat('a')", "2 or more"),
        (XPathQuery, "1 | //If", "|", "needs nodes"),
        (XPathQuery, "//*[@a = 'x]", "'", "never closed"),
        (XPathQuery, "(" * 500, "(", "nest"),
        (PatternQuery, "BinOp<_, _>", "BinOp<_, _>", "BinOp<left, right, op>"),
        (PatternQuery, "Whlie", "Whlie", "did you mean `While`"),
        (PatternQuery, "If*", "*", "inside"),
        (PatternQuery, "rec t: t | Nil", "t", "recur only inside"),
        (PatternQuery, "ExpList<_*, $x, _*, $x>", "ExpList<_*, $x, _*, $x>", "used twice"),
    ],
)
def test_bad_queries(kind, text, culprit, said):
    with pytest.raises(QueryError) as caught:
        kind(text)
    assert caught.value.diagnostics[0].span.text == culprit
    assert said in str(caught.value)
    assert "^" in str(caught.value)


def test_recursion_through_an_override():
    text = """let class C { method a(): int = 0 } function f(c: C): int = c.a()
      class D extends C { method a(): int = f(self) } in end"""
    document = Document(tat(text, dialect="epita"))
    found = XPathQuery("//*[recursive()]").nodes(document)
    assert [document.attributes[node]["line"] for node in found] == ["1", "2"]


def test_text_in_a_query_is_data(write):
    attack = "'); open('hacked', 'w') #\n{0}\\"
    assert XPathQuery(f'string("{attack}")').scalar(Document(tat("1"))) == attack
    assert not Path("hacked").exists()


def test_the_command(write):
    a, b, bad = (
        write("a.tig", "if 1 then\n  (if 2 then ())"),
        write("b.tig", "1"),
        write("c.tig", "x"),
    )
    assert tiger("query", "//If", a, b) == (
        0,
        "a.tig:1:1: if 1 then (if 2 then ())\na.tig:2:4: if 2 then ()\n",
        "",
    )
    assert tiger("query", "--first", "//If/@line", a)[1] == "a.tig:1:1: 1\n"
    assert tiger("query", "//If", b) == (1, "", "")
    assert tiger("query", "count(//If)", a) == (0, "2\n", "")
    assert tiger("query", "--count", "//If", a, b)[1] == "a.tig: 2\nb.tig: 0\n"
    status, output, errors = tiger("query", "boolean(//If)", bad, a)
    assert (status, output) == (2, "a.tig: true\n")
    assert errors.startswith("c.tig:1:1: error")
    (match,) = json.loads(tiger("query", "--json", "--pattern", "If<$test, ExpList<>, None>", a)[1])
    assert match == {
        "file": a,
        "line": 2,
        "column": 4,
        "node": "If",
        "source": "if 2 then ()",
        "captures": {"test": ["2"]},
    }
    assert "did you mean `While`" in tiger("query", "//Whlie", a)[2]
    assert tiger("query", "//[", a)[0] == 2


PRELUDE = "let type r = {n: int} type rs = array of r var x := 1 var p := r{n = x} in rs[1] of p; "


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("", ""),
        ("let var y := 1 in end", "unused-variable"),
        ("let function f() = f() in end", "unused-function"),
        ("let function f() = g() function g() = f() in g() end", ""),
        ("let type l = {next: l} in end", "unused-type"),
        ("let type a = int type b = {a: a} in b{a = 1} end", ""),
        ("x = 2", "dropped-comparison"),
        ("if x then x = 1 else let in p.n < 2 end", "dropped-comparison dropped-comparison"),
        ('if (print(""); x = 1) then x := x <> 2', ""),
        ("while 1 do (break; x := 2)", "unreachable-code"),
        ('(exit(1); print(""))', "unreachable-code"),
        ("x := (exit(1); -1)", ""),
        ("while 1 do ((x := 1; break); x := 2)", "unreachable-code"),
        ("let function make(): r = (x := 1; r{n = 0}) in rs[3] of make() end", "shared-element"),
        ("p.n := p.n", "self-assignment"),
        ("p.n := x", ""),
        ("rs[3] of r{n = 0}", "shared-element"),
        ("rs[3] of p; rs[3] of nil", ""),
        ("let function make(): r = if x then make() else p in rs[3] of make() end", ""),
        ("let var a := rs[1] of p in a[ord(getchar())] := a[ord(getchar())] end", ""),
        ("x + 1", "dropped-calculation"),
        ('concat("a", "b")', "dropped-string"),
        ('while x < 10 do print("x")', "endless-loop"),
        ('while x < 10 do (x = 10; print("x"))', "dropped-comparison"),
    ],
)
def test_lints(text, rules):
    warnings = Linter(load_rules([])).warnings(tat(f"{PRELUDE}{text or '()'}; () end"))
    assert [warning.message.rpartition("[")[2][:-1] for warning in warnings] == rules.split()


def test_a_rule_in_python_is_disabled_and_replaced_like_a_query(write):
    write("r.toml", '[[rule]]\nid = "self-assignment"\nquery = "//Assign"\nmessage = "ours"')
    linter = Linter(load_rules(["r.toml"], disabled=["endless-loop"]))
    program = tat("let var i := 0 var j := 0 in while i < 1 do j := j end")
    assert [each.message for each in linter.warnings(program)] == ["ours [self-assignment]"]


def test_a_courses_own_rules(write):
    write(
        "course.toml",
        """version = 1
        disable = ["unused-variable"]
        [[rule]]
        id = "no-for"
        query = "//For"
        message = "`{name}` loops"
        hint = "recur instead"
        [[rule]]
        id = "plus-zero"
        pattern = "BinOp<_, ConstInt<0>, Plus>"
        message = "adds nothing"
        """,
    )
    write("p.tig", "let var x := 1 + 0 in for i := 1 to 2 do () end")
    status, output, _ = tiger("lint", "--rules", "course.toml", "p.tig")
    assert status == 1
    assert [line for line in output.splitlines() if "warning" in line] == [
        "p.tig:1:14: warning: adds nothing [plus-zero]",
        "p.tig:1:23: warning: `i` loops [no-for]",
    ]
    assert tiger("lint", "--disable", "unused-variable", "p.tig") == (0, "", "")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[[rule", "not valid TOML"),
        ("version = 2", "version = 1"),
        ('[[rule]]\nid = "a"\nmessage = "{nme}"\nquery = "//If"', "no attribute"),
        ("[[rules]]", "did you mean `rule`"),
        ("[rule]", "[[rule]]"),
        ('[[rule]]\nid = "a"\nmessage = "b"', "either `query` or `pattern`"),
        ('[[rule]]\nid = "a"\nmessage = "b"\nquery = "//If["', "^"),
        ('[[rule]]\nid = "a"\nmessage = "b"\nquery = "1"', "must select nodes"),
        ('disable = ["unused-varable"]', "did you mean `unused-variable`"),
    ],
)
def test_bad_rule_files(write, text, said):
    status, _, errors = tiger("lint", "--rules", write("r.toml", text), write("p.tig", "1"))
    assert status == 1
    assert said in errors


def test_rows_that_a_loop_replaces_are_not_shared():
    assert tiger("lint", ROOT / "tests/faults/rows-replaced.tig") == (0, "", "")


@pytest.mark.parametrize(
    ("filling", "is_shared"),
    [
        ("for i := 0 to 2 do g[i] := new_row()", False),
        ("let var i := 0 in while i < 3 do (g[i] := new_row(); i := i + 1) end", False),
        ("let function fill(r: rows) = for i := 0 to 2 do r[i] := new_row() in fill(g) end", False),
        ("g[0] := new_row(); g[1] := new_row(); g[2] := new_row()", False),
        ("g[1] := new_row(); g[2] := new_row()", False),
        ("g[0] := new_row()", True),
        ("for i := 0 to 2 do g[i][i] := 1", True),
        ("let var h := rows[3] of g[0] in for i := 0 to 2 do h[i] := new_row() end", True),
    ],
)
def test_rows_are_shared_until_each_is_replaced(filling, is_shared):
    text = f"""let type row = array of int type rows = array of row
                   function new_row(): row = row[3] of 0 var g := rows[3] of new_row()
               in {filling}; g[1][1] := 5 end"""
    found = [warning.lint for warning in Linter(load_rules([])).warnings(tat(text))]
    assert found == ["shared-element"] * is_shared


def test_what_is_learnt_of_one_function_serves_its_other_callers():
    text = """let type r = {} type rs = array of r var p := r{}
        function made(): r = r{} function kept(): r = p
        function either(): r = if 1 then made() else kept() function passed(): r = either()
    in rs[2] of passed(); rs[2] of kept();
       rs[2] of either(); rs[2] of made(); rs[2] of kept() end"""
    found = [warning.span.text for warning in Linter(load_rules([])).warnings(tat(text))]
    assert found == ["passed()", "either()", "made()"]
