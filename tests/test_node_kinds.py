"""Fails if a new kind of node is forgotten in a place that mypy cannot see.

mypy checks that each `match` on nodes is complete. These tests check the unions on which it relies,
and what is not a `match`: the editor's index, the lint queries, the explorer's script, the docs.
"""

import re
from types import UnionType
from typing import get_args

import pytest
from support import ROOT

from tiger.base.options import Options
from tiger.base.source import Source
from tiger.pipeline import Compilation
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tools.editor.reading import Reading
from tiger.tools.query.document import ELEMENTS, Document
from tiger.tools.query.lint import BUILT_IN, Linter, load_rules

# Between them, these programs have every kind of node. Each type called `idle...` is never used.
SPECIMENS = {
    "fun": """let
        type point = {x: int}  type row = array of point  type step = (int, int) -> int
        type idleAlias = int  type idleRecord = {}  type idleArray = array of int
        type idleFunction = int -> int
        function add(a: int, b: int): int = a + -b
        var r := row[1] of nil  var f: step := add
      in
        r[0] := point{x = (f)(1, 2)};
        while r[0].x do break;
        for i := 1 to 2 do if i then print("a")
      end""",
    "object": """let
        class C extends Object { var n := 1  var m := n  method get(): int = m }
        class idleClass extends Object {}
        var c := new C
      in c.get() end""",
    "epita": 'import "empty.tih"  primitive flush()  function _main() = flush()',
}

# The queries in rules.toml name none of these. Before adding one, see whether they should: a node
# that never finishes belongs in `unreachable-code`, and a declaration in an `unused-...` rule.
UNKNOWN_TO_THE_QUERIES = """
    Program ConstString Nil SimpleVar FieldVar SubscriptVar FuncValue Apply BinOp Record Array
    Assign If While For Copy New MethodCall Parameter Primitive Attribute Method"""


def kinds(module):
    classes = [each for each in vars(module).values() if isinstance(each, type)]
    return {each for each in classes if issubclass(each, module.Node) and not each.__subclasses__()}


@pytest.fixture
def readings(write):
    write("empty.tih", "")
    found = [
        Reading(Source("p.tig", text.encode()), Options(dialect), {})
        for dialect, text in SPECIMENS.items()
    ]
    assert [error for reading in found for error in reading.errors] == []
    return found


@pytest.fixture
def programs(readings):
    copying = b"let type row = array of int  var a := row[1] of 0  var b := a in end"
    structural = Compilation(Source("p.tig", copying), Options(structural=True)).check()
    return [*[reading.program for reading in readings], structural]


def test_the_specimens_have_every_kind(readings, programs):
    assert {type(node) for each in readings for node in ast.walk(each.tree)} == kinds(ast)
    assert {type(node) for each in programs for node in tat.walk(each.body)} == kinds(tat)


@pytest.mark.parametrize("module", [ast, tat], ids=["ast", "tat"])
def test_every_kind_is_in_a_union_or_is_the_type_of_a_field(module):
    unions = [each for each in vars(module).values() if isinstance(each, UnionType)]
    fields = " ".join(text for kind in kinds(module) for text in kind.__annotations__.values())
    loose = kinds(module).difference(*map(get_args, unions))
    assert {kind.__name__ for kind in loose} <= set(re.findall(r"\w+", fields))
    assert {*get_args(module.Loop), *get_args(module.Place)} <= set(get_args(module.Exp))


@pytest.mark.parametrize(
    ("module", "let"), [(ast, ast.Let), (tat, tat.LetInEnd)], ids=["ast", "tat"]
)
def test_every_expression_with_a_body_is_a_loop_or_a_let(module, let):
    with_bodies = {kind for kind in get_args(module.Exp) if "body" in kind.field_names}
    assert with_bodies == {*get_args(module.Loop), let}


def test_nothing_keeps_a_list_of_the_loops():
    listed = re.compile(r"\b(While|For)(\(\))? ?[|,] ?(\w+\.)?(While|For)\b")
    paths = [p for p in (ROOT / "tiger").rglob("*") if p.suffix in (".py", ".js", ".toml")]
    assert {p.name for p in paths if listed.search(p.read_text("utf-8"))} == {"ast.py", "nodes.py"}


def test_the_editor_knows_what_every_name_means(readings):
    for reading in readings:
        names = [node for node in ast.walk(reading.tree) if isinstance(node, ast.Name)]
        words = [name for name in names if name.text[0].isalpha()]  # an operator is a `Name` too
        assert [name.span for name in words if not reading.name_at(name.span.start)] == []


def test_the_lint_queries_have_been_checked_against_every_kind():
    with open(BUILT_IN, encoding="utf-8") as file:
        queries = re.sub(r"(?m)^#.*", "", file.read())
    assert set(ELEMENTS) - set(re.findall(r"\w+", queries)) == set(UNKNOWN_TO_THE_QUERIES.split())


def test_every_kind_of_type_can_be_found_unused(programs):
    linter, found = Linter(load_rules([])), set()
    for program in programs:
        spans = [each.span for each in linter.warnings(program) if each.lint == "unused-type"]
        declared = [node for node in tat.walk(program.body) if isinstance(node, tat.TypeDec)]
        found |= {type(node) for node in declared if node.name_span in spans}
    assert found == set(get_args(tat.TypeDec))


def test_every_role_in_a_query_is_in_the_singular(programs):
    roles = {each.get("role", "") for program in programs for each in Document(program).attributes}
    assert [role for role in roles if role.endswith("s")] == []


def test_the_docs_list_every_element():
    page = (ROOT / "docs" / "queries.md").read_text("utf-8")
    section = page.partition("## The tree")[2].partition("Each run of declarations")[0]
    assert set(ELEMENTS) <= set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", section))))
