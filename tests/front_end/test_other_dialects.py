"""A message names another dialect or a rule only if that would accept the construct."""

import re

import pytest
from support import compilation

import tiger
from tiger.base.diagnostics import CompileError

CLASS = "let %s class C { var n := 1 method m(): int = %s } var c := new C in c.m() end"


@pytest.mark.parametrize(
    ("dialect", "text", "names", "rule"),
    [
        ("appel", "2 ^ 3", "common", "power = true"),
        ("appel", '(2 ^ 3; 1 + "a")', "common", "power = true"),
        ("appel", "1 // one", "common", "line_comments = true"),
        ("appel", r'"\x41"', "common epita", "c_escapes = true"),
        ("appel", "print_int(1)", "common epita", "library"),
        ("epita", 'println("")', "common", "library"),
        ("epita", "let var a := 1 in if a then nil else nil end", "common appel", "nil_if = true"),
        ("common", '"a\nb"', "epita", "multiline_strings = true"),
        ("common", "() = ()", "epita", "void_equality = true"),
        ("common", "function _main() = ()", "epita", "declaration_programs = true"),
        ("common", "var a := 1", "epita", "declaration_programs = true"),
        ("epita", "let var new := 1 in new end", "common appel", "classes = false"),
        ("common", CLASS % ("", "self.n"), "epita object", "classes = true"),
        ("common", CLASS % ("", "n"), "object", None),
        ("common", CLASS % ("var n := 2", "n"), "object", None),
        ("epita", CLASS % ("", "n"), "object", "book_classes = true"),
        ("common", "let type f = int -> int in end", "fun", "closures = true"),
        ("common", "let var p := print in end", "fun", "closures = true"),
        (
            "common",
            "let type a = array of int in (a[1] of 0)[0] end",
            "fun",
            "postfix_anywhere = true",
        ),
        (
            "epita",
            "function f() = () function f(n: int) = ()",
            "epita-overload",
            "overloading = true",
        ),
        (
            "common",
            'let function print(n: int) = () in print("") end',
            "epita-overload",
            "overloading = true",
        ),
        ("common", "let function f() = 1 in f() end", "", "inferred_results = true"),
        ("common", "for i := 1 to 2 do i", "", "loop_values = true"),
        # These parse in another dialect, but are no better there.
        ("common", "let type r = {a: int} var x := new r in end", "", None),
        ("common", 'let var s := "" in s.length() end', "", None),
        ("common", "let function f(): int = 1 in f().x end", "", None),
        ("common", "let function f(): int = 1 in f + 1 end", "", None),
        ("appel", '2 ^ "a"', "", None),
        ("epita", 'printi("a")', "", None),
        ("common", "let var i := 0 in while i < 3 do i = i + 1 end", "", None),
    ],
)
def test_what_is_named(dialect, text, names, rule):
    hint = tiger.check(text, dialect=dialect)[0].hint
    claim = re.search(r"the (.*) dialects? accepts? this: try `--dialect \S+`(.*)", hint)
    named = re.sub(r" and|; so does", "", claim[1] + claim[2]) if claim else ""
    assert named == names
    assert re.findall(r"with the rule `(.*)`", hint) == [rule] * bool(rule)


@pytest.mark.parametrize(
    "text", ['1 + "a"', "missing(1)", "(1; )", "let var a := 1 a end", "1 # 2"]
)
def test_an_ordinary_mistake_is_not_compiled_again(text):
    work, tried = compilation(text), []

    def attempt(dialect):
        tried.append(dialect.name)
        return work.check_tree(work.parse(dialect), dialect)

    with pytest.raises(CompileError):
        work.naming_dialects(attempt)
    assert tried == ["common"]
