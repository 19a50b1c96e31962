"""XPath's arithmetic: signs that could also repeat a path, and numbers that are hard to round."""

import math
import random
from fractions import Fraction

import pytest
from lxml import etree
from support import ROOT, tat, tiger

from tiger.tools.query.document import Document
from tiger.tools.query.engine import PatternQuery, XPathQuery
from tiger.tools.query.xml import as_xml

DOCUMENT = Document(tat("1+2"))
TREE = etree.fromstring(as_xml(DOCUMENT), etree.XMLParser(remove_blank_text=True)).getroottree()


def answer(text):
    """As text, so that NaN equals itself and the two zeros differ."""
    query = XPathQuery(text)
    return len(list(query.nodes(DOCUMENT))) if query.gives_nodes else repr(query.scalar(DOCUMENT))


def answer_of_lxml(text):
    found = TREE.xpath(text)
    if isinstance(found, list):
        return int(TREE.xpath(f"count({text})"))
    return repr(str(found) if isinstance(found, str) else found)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(//ConstInt/@value)+//ConstInt/@value", "2.0"),
        ("(//ConstInt[2]/@value)*/Program/BinOp/*[2]/@value", "4.0"),
        ("(//ConstInt/@value)+-1", "0.0"),
        ("(/*)+/", "nan"),
        ("(/*)**", "nan"),
        ("(/*)+div", "nan"),
        ("(/*)* or -1", "nan"),
        ("(/*)+ and and or", "False"),
        # None of these is valid XPath.
        ("(*)+", 4),
        ("((*)+)/ConstInt", 2),
        ("/*/(*)+/ConstInt", 2),
        ("count((*)*/ConstInt)", "2.0"),
        ("(*)+[@value]/..", 1),
        ("(*)+/self::*[not(declaration::*)]", 4),
        ("(*)+/self::*[same(., .)]", 4),
        ("(*)+ and (*)*", "True"),
        ("(*)* or (none)", "True"),
        ("(*)+ | /", 5),
    ],
)
def test_signs(text, expected):
    assert answer(text) == expected


def test_the_rule_holds_in_a_pattern():
    for text, count in [("BinOp[(*/@value)+//@value = 2]", 1), ("ConstInt[(..)+[self::BinOp]]", 2)]:
        assert len(list(PatternQuery(text).nodes(DOCUMENT))) == count


def test_arithmetic_on_elements_gets_a_warning():
    (warning,) = XPathQuery("(*)+/ConstInt").warnings
    assert "is arithmetic" in warning.message
    for text in ("(//@value)+//@value", "(//@*)[1]+//@value", "(//@*)+//@value", "/*/(*)+/*"):
        assert not XPathQuery(text).warnings


@pytest.mark.long
def test_valid_xpath_means_what_it_does_in_lxml():
    groups = ["(//@value)", "(//ConstInt[2]/@value)", "(/*/*)", "(//@value | //@line)", "(2)"]
    operands = [*groups, "/", "//@value", "/*/*/*/@value", "/*", "div", "or", "and", "mod", "-1"]
    operands += ["/*/*/@column", "count(//*)", "'3'", ".5", "//*[(@value)+/*/*/@line = 3]/@value"]
    operators = ["+", "*"] * 4 + ["-", " div ", " mod ", " or ", " and ", "=", "<", " + "]
    chance, compared = random.Random(1), 0
    for _ in range(1500):
        text = chance.choice(groups)
        for _ in range(chance.randrange(1, 4)):
            text += chance.choice(operators) + chance.choice(operands)
        if "/ " in text or "/*" in text.replace("/*/", "").replace("//*", ""):
            continue  # libxml2 and the standard differ on what may follow a bare `/`
        try:
            expected = answer_of_lxml(text)
        except etree.XPathError:
            continue
        assert answer(text) == expected, text
        compared += 1
    assert compared > 800


def test_number_functions_agree_with_lxml():
    """On numbers that libxml2 reads and rounds exactly."""
    chance = random.Random(2)

    def number(depth):
        if not depth:
            return chance.choice(["0", "1", "2", "3", "0.5", "1.5", "2.5", "0.25", "(1 div 0)"])
        forms = ["-{}", "round({})", "floor({})", "ceiling({})", "({} div {})", "({} mod {})"]
        forms += ["({} * {})", "({} - {})", "string-length(substring('abcde', {}, {}))"]
        forms += ["number(substring('12345', {}))", "count(//*[{}])"]
        return chance.choice(forms).format(*[number(chance.randrange(depth)) for _ in range(2)])

    for _ in range(1000):
        text = number(4)
        assert answer(text) == answer_of_lxml(text), text


@pytest.mark.parametrize("middle", [0.5, 1.5, 2.0**51 + 0.5, 2.0**52, 2.0**52 + 1, 2.0**53, 1e-300])
def test_rounding_is_exact(middle):
    for size in (math.nextafter(middle, 0), middle, math.nextafter(middle, math.inf)):
        for number in (size, -size):
            nearest = math.copysign(math.floor(Fraction(number) + Fraction(1, 2)), number)
            assert answer(f"round({number:.400f})") == repr(nearest)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("substring('abc', 0.49999999999999994, 2)", "'a'"),
        ("substring('abc', 1, 0.49999999999999994)", "''"),
        ("substring('abc', -4503599627370495, 4503599627370497)", "'a'"),
        ("string(round(4503599627370497))", "'4503599627370497'"),
        ("string(0.0000001)", "'0.0000001'"),
        ("round(" + "9" * 400 + ")", "inf"),
        ("//*[" + "9" * 400 + "]", 0),
    ],
    ids=range(7),
)
def test_hard_numbers(text, expected):
    assert answer(text) == expected


def test_stored_rules_keep_their_repetitions(write):
    """Version 1 of the format could write `(path)*/step`."""
    write("p.tig", "let var a := 0 in if a then a = 1 else a = 2; () end")
    status, output, _ = tiger(
        "lint", "--rules", ROOT / "tests" / "formats" / "rules-1.toml", "p.tig"
    )
    assert (status, output.count("[dropped-comparison]")) == (1, 2)
    write("q.tig", "/* require: (*)+/ConstInt */ printi(1 + 2)")
    assert tiger("test", "q.tig")[0] == 0
