"""`tiger check` finds the first wrong live set, and two temporaries that share a register."""

import re

import pytest
from support import ROOT, tiger

SAMPLE = (ROOT / "tests" / "formats" / "instructions-1.assem").read_text()
QUEENS = ROOT / "examples" / "queens.tig"


def test_version_1(write):
    assert tiger("check", write("p.assem", SAMPLE)) == (0, "", "")
    assert tiger("check", "-", stdin=SAMPLE.replace("\n", "\r\n")) == (0, "", "")


@pytest.mark.parametrize(
    ("old", "new", "status", "line", "words"),
    [
        ("n sum  OUT n sum", "n sum  OUT sum", 5, 11, "live-out set lacks `n`"),
        ("IN r0     OUT n", "IN r0 sum OUT n", 5, 6, "live-in set has `sum`"),
        ("COLOR sum r1", "COLOR sum r0", 5, 7, "`sum` and `n` share `r0`"),
        ("OPER DEF n USE n", "OPER DEF n r1 USE n", 5, 10, "`r1` overwrites `sum`"),
        ("COLOR sum r1", "", 5, 7, "`sum` has no register"),
        ("COLOR sum r1", "COLOR sum r9", 5, 15, "not one of the REGISTERS"),
        ("COLOR sum r1", "COLOR n r1", 4, 15, "two registers"),
        ("JUMP loop", "JUMP away", 4, 11, "no label `away`"),
        ("MOVE DEF r0", "MOVE", 3, 12, "one DEF and one USE"),
        ('"" USE', '" USE', 2, 13, "never closed"),
        ("ASSEM 1", "ASSEM 2", 1, 2, "only `ASSEM 1`"),
    ],
)
def test_each_mistake_is_found_at_its_place(write, old, new, status, line, words):
    result = tiger("check", write("p.assem", SAMPLE.replace(old, new)))
    assert (result[0], result[2].split(":")[1], words in result[2]) == (status, str(line), True)


def test_the_two_sides_of_a_move_may_share_until_one_changes(write):
    text = "ASSEM 1 PROC f OPER DEF a MOVE DEF b USE a {} OPER USE a b COLOUR a r COLOUR b r"
    assert tiger("check", write("p.assem", text.format("")))[0] == 0
    assert tiger("check", write("p.assem", text.format("OPER DEF b USE b")))[0] == 5


def test_a_file_with_nothing_to_check_does_not_pass(write):
    assert tiger("check", write("p.assem", "ASSEM 1 PROC f OPER DEF a"))[0] == 3


@pytest.mark.parametrize(("stage", "mistake"), [("liveness", r"OUT t\d+"), ("mips", r"\$s0$")])
def test_our_own_stages_are_right_and_a_change_to_them_is_not(write, stage, mistake):
    text = tiger("show", stage, QUEENS, "--format", "assem", "--registers", "4")[1]
    assert tiger("check", write("p.assem", text)) == (0, "", "")
    wrong = re.sub(f"(?m){mistake}", "OUT" if stage == "liveness" else "$t0", text)
    assert tiger("check", write("p.assem", wrong))[0] == 5
