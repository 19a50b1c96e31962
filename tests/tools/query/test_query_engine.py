"""The engine against its definitions: set semantics on graphs, and lxml on XPath."""

import math
import random
import re
from functools import cache

import pytest
from lxml import etree
from support import tat

from tiger.base.dialects import COMMON, EPITA
from tiger.course.generator.program import program_text
from tiger.tools.query.document import Document
from tiger.tools.query.engine import PatternQuery, SharedTraversal, XPathQuery
from tiger.tools.query.plans import algebra as a
from tiger.tools.query.plans.explain import explain
from tiger.tools.query.plans.planner import plan_path
from tiger.tools.query.plans.specialiser import specialise
from tiger.tools.query.xml import as_xml
from tiger.tools.query.xpath import axes

# The core, on random graphs with cycles


def random_path(chance, depth):
    """A plan, and its meaning: a function from a graph and a node to a set of nodes."""
    kind = chance.choice(
        ["arc", "arc", "even", "one", "zero"]
        + ["then", "then", "or", "star", "plus", "has", "back"] * 3 * (depth > 0)
    )
    if kind == "arc":
        label = chance.choice("ab")
        return a.Select(a.Native(label, lambda graph: graph[label].__getitem__)), lambda g, x: set(
            g[label][x]
        )
    if kind == "even":
        return a.Filter(
            a.Apply("boolean", a.plain("even", lambda x: x % 2 == 0), (a.HERE,))
        ), lambda g, x: {x} if x % 2 == 0 else set()
    if kind in ("one", "zero"):
        return (a.IDENTITY, lambda g, x: {x}) if kind == "one" else (a.NOTHING, lambda g, x: set())
    (p, first), (q, second) = random_path(chance, depth - 1), random_path(chance, depth - 1)

    def closure(g, found):
        while (more := found.union(*[first(g, y) for y in found])) != found:
            found = more
        return found

    return {
        "then": (p >> q, lambda g, x: {z for y in first(g, x) for z in second(g, y)}),
        "or": (p | q, lambda g, x: first(g, x) | second(g, x)),
        "star": (p.star(), lambda g, x: closure(g, {x})),
        "plus": (p.plus(), lambda g, x: closure(g, first(g, x))),
        "has": (a.Filter(a.exists(p)), lambda g, x: {x} if first(g, x) else set()),
        "back": (a.Filter(a.leads_back(p)), lambda g, x: {x} & first(g, x)),
    }[kind]


@pytest.mark.parametrize("seed", range(20))
def test_paths_have_the_set_semantics(seed):
    chance = random.Random(seed)
    for _ in range(60):
        graph = {
            label: [chance.choices(range(7), k=chance.randrange(3)) for _ in range(7)]
            for label in "ab"
        }
        path, meaning = random_path(chance, 4)
        plain, planned = specialise([path, plan_path(path)])(graph)
        for start in range(7):
            assert set(plain(start)) == meaning(graph, start)
            assert sorted(planned(start)) == sorted(meaning(graph, start))


def test_results_are_lazy_even_when_endless():
    successor = a.Select(a.plain("successor", lambda n: [n + 1]))
    multiple = a.Apply("boolean", a.plain("multiple", lambda n: n % 7 == 0), (a.HERE,))
    (find,) = specialise([plan_path(successor.plus().where(multiple))])(None)
    assert next(find(0)) == 7


# XPath, on generated programs

NAMES = [
    "*",
    "*",
    "If",
    "BinOp",
    "FuncCall",
    "SimpleVar",
    "ConstInt",
    "Function",
    "ExpList",
    "Variable",
]
AXES = [name for name in axes.AXES if name not in ("attribute", "declaration", "uses")]
ATTRIBUTES = ["@name", "@line", "@value", "@op", "@type", "@index"]


class Queries:
    def __init__(self, seed):
        self.random = random.Random(seed)

    def pick(self, *templates, depth):
        """Each {x} in the chosen template is filled by the method of that name."""
        parts = self.random.choice(templates).replace("}", "{").split("{")
        return "".join(
            getattr(self, part)(depth - 1) if n % 2 else part for n, part in enumerate(parts)
        )

    def attribute(self, depth):
        return self.random.choice(ATTRIBUTES)

    def relation(self, depth):
        return self.random.choice(["=", "=", "!=", "<", "<=", ">", ">="])

    def step(self, depth):
        axis = self.random.choice([*AXES, "child", "child", "descendant"])
        if depth < 1 and axis in ("following", "preceding"):  # lxml is too slow on nested ones
            axis = "parent"
        text = f"{axis}::{self.random.choice(NAMES)}".removeprefix("child::")
        for _ in range(self.random.choice([0, 1, 1, 2]) if depth > 0 else 0):
            text += self.pick(
                "[{boolean}]",
                "[{boolean}]",
                "[1]",
                "[2]",
                "[last()]",
                "[position() {relation} 2]",
                "[last() - 1]",
                depth=depth,
            )
        return text

    def steps(self, depth):
        forms = ["{step}", "{step}", "{step}/{step}", "{step}//ConstInt", "../{step}"]
        return self.pick(*forms, depth=depth + 1)

    def path(self, depth):
        return self.pick(*["{steps}"] * 5, "(* | {step})", "(.//*)[3]", depth=depth + 1)

    def nodes(self, depth):
        return self.pick(
            "{path}",
            "{attribute}",
            "{attribute}",
            "{path}/{attribute}",
            "@*",
            "//Function/@line",
            depth=depth + 1,
        )

    def boolean(self, depth):
        simple = [
            "{nodes}",
            "{nodes} {relation} {number}",
            "{nodes} {relation} {string}",
            "{nodes} {relation} {nodes}",
            "{number} {relation} {nodes}",
        ]
        nested = [
            "not({boolean})",
            "{boolean} and {boolean}",
            "({boolean} or {boolean})",
            "contains({string}, {string})",
            "starts-with({string}, 'f')",
            "{nodes} = true()",
            "{number} {relation} {number}",
            "boolean({number})",
        ]
        return self.pick(*simple, *nested * (depth > 0), depth=depth)

    def number(self, depth):
        nested = [
            "count({nodes})",
            "sum({path}/@line)",
            "({number} + {number})",
            "({number} mod 3)",
            "-{number}",
            "floor({number} div 2)",
            "round({number} div 4)",
            "ceiling({number} * 0.5)",
            "string-length({string})",
            "number({nodes})",
            "(1 div {number})",
        ]
        return self.pick("0", "1", "7", "12", *nested * (depth >= 0), depth=depth)

    def string(self, depth):
        nested = [
            "name({nodes})",
            "string({nodes})",
            "concat({string}, '-', {string})",
            "substring({string}, 2, {number})",
            "substring-before({string}, 'o')",
            "substring-after({string}, 'o')",
            "translate({string}, 'ion', 'I')",
            "normalize-space(' a  b ')",
            "local-name()",
            "string(count({nodes}))",
        ]
        return self.pick("'int'", "'zero'", "''", "'1'", *nested * (depth >= 0), depth=depth)

    def query(self):
        start = self.random.choice(
            [
                "//If",
                "//Function",
                "(//BinOp)[position() < 9]",
                "//Variable/*",
                "/*",
                "//FuncCall[2]",
            ]
        )
        path = self.pick(
            f"{start}/{{steps}}",
            f"{start}[{{boolean}}]",
            f"{start}/{{steps}}/{{attribute}}",
            f"{start}/@*",
            f"{start}/{{step}} | //For",
            depth=3,
        )
        return self.random.choice(
            ["{}"] * 4 + ["count({})", "name({})", "string(({})[last()]/@line)", "boolean({})"]
        ).format(path)


@cache
def documents(seed):
    document = Document(tat(program_text(seed, EPITA if seed % 2 else COMMON)))
    tree = etree.fromstring(as_xml(document), etree.XMLParser(remove_blank_text=True)).getroottree()
    return document, tree, {element: number for number, element in enumerate(tree.iter(), 1)}


def both_answers(seed, text):
    document, tree, numbers = documents(seed)
    query, expected = XPathQuery(text), tree.xpath(text)
    if not query.gives_nodes:
        found = query.scalar(document)
        return ["NaN" if isinstance(v, float) and math.isnan(v) else v for v in (found, expected)]
    # lxml leaves the root out of its results.
    found = [(int(n), document.name(n)) for n in query.nodes(document) if n]
    return found, [
        (numbers[n.getparent()], n.attrname) if isinstance(n, str) else (numbers[n], n.tag)
        for n in expected
    ]


@pytest.mark.parametrize("seed", range(10))
def test_generated_queries_agree_with_lxml(seed):
    queries, answered = Queries(seed), 0
    for _ in range(80):
        text = queries.query()
        found, expected = both_answers(seed, text)
        assert found == expected, text
        answered += bool(found)
    assert answered > 20


@pytest.mark.parametrize(
    "text",
    [
        "count(//node())",
        "count(//text())",
        "count(/)",
        "count(/..)",
        "//@name/..",
        "//If/@*[2]",
        "//For/@name/ancestor::*",
        "//For/@name/self::node()",
        "//For/@name/preceding::*[1]",
        "1 div 0",
        "0 div 0",
        "-1 div 0",
        "-5 mod 2",
        "1 div round(-0.2)",
        "round(2.5)",
        "2*3",
        "(1+2)*3",
        "(//If/@line)*2",
        "(//If/@line)+ 1",
        "3 - -1",
        "1 < 2 < 3",
        "'a' < 'b'",
        "true() > false()",
        "1 = '1.0'",
        "substring('12345', 1.5, 2.6)",
        "substring('12345', 0 div 0, 3)",
        "substring('12345', -42, 1 div 0)",
        "string(1.5)",
        "string(-0)",
        "number(' 12 ')",
        "number('')",
        "substring-after('abc', '')",
        "//*[position() = 2][self::If]",
        "//If[0]",
        "//If[1.5]",
        "//*[* * 2]",
        "//div",
        "count(id('a'))",
        "/Program" + "/*/.." * 40,
        "+".join(["1"] * 400),
    ],
)
def test_corners_agree_with_lxml(text):
    found, expected = both_answers(0, text)
    assert found == expected


def test_a_shared_traversal_gives_what_separate_ones_do():
    queries = Queries(99)
    texts = ["//If", "//*[@name]", "/", "//For | /*", *[queries.query() for _ in range(80)]]
    paths = [query for query in map(XPathQuery, texts) if query.gives_nodes]
    document = documents(2)[0]
    assert SharedTraversal(paths).run(document) == [list(query.nodes(document)) for query in paths]


@pytest.mark.parametrize(
    ("text", "present", "absent"),
    [
        ("//If[@line > 1][@type = 'int']", "and", "sorted|distinct|merged|filter[\\s\\S]*filter"),
        ("//Function//If", "distinct", "sorted|merged"),
        ("//If/*", "merged", "sorted|distinct"),
        ("(//If)[1]", "stop at position 1", "sorted"),
        ("//If/..", "sorted", "merged"),
    ],
)
def test_rewrites(text, present, absent):
    plan = explain(XPathQuery(text).plan)
    assert present in plan
    assert not re.search(absent, plan)


@pytest.mark.parametrize(
    "text",
    [
        "//*" + "/../*" * 40,
        "//*" + "[../*" * 30 + "[@name = 'none']" + "]" * 30,
        "//*" + "[count(../*" * 25 + ") > 0]" * 25,
        "//*" + "[//*" * 30 + "[false()]" + "]" * 30,
        "//*/" + "(../*/" * 30 + "." + " | .)" * 30,
        "//*/" + "(../*/" * 30 + "." + ")[position() > 0]" * 30,
        "//*/" + "(" * 30 + "* | .." + ")*" * 30,
        "//*" + "/(. | . | ..)" * 40,
    ],
    ids=range(8),
)
def test_no_query_is_exponential(text):
    """Each would take some 10^18 steps if its parts multiplied."""
    document = Document(tat("(" + "1; " * 12 + "1)"))
    assert len(list(XPathQuery(text).nodes(document))) in (0, 13, 14, 15, 16)


def test_no_pattern_is_exponential():
    document = Document(tat("(" + "1; " * 60 + "1)"))
    assert list(PatternQuery("ExpList<" + "_*, " * 30 + "Nil>").nodes(document)) == []
    deep = Document(tat("-" * 200 + "1"))
    assert (
        list(
            PatternQuery("rec t: BinOp<_, t, Plus> | BinOp<_, t, Times> | BinOp<_, t, _>").nodes(
                deep
            )
        )
        == []
    )
