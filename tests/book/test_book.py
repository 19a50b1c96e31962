"""The book's back end. The differential run holds it to the evaluator on generated programs."""

import json
from io import BytesIO
from pathlib import Path

import pytest
from support import ROOT, compilation, needs, run, tiger

from tiger.base.diagnostics import CompileError
from tiger.base.limits import DeepRecursion
from tiger.base.source import Source
from tiger.book.backend import Backend
from tiger.book.canon import violations
from tiger.book.views import view
from tiger.evaluator.evaluator import Evaluator
from tiger.evaluator.world import World
from tiger.student.machine import Machine
from tiger.student.reader import read_tree
from tiger.tools.views.show import BOOK_STAGES

QUEENS = ROOT / "examples" / "queens.tig"


def trees(text):
    with DeepRecursion():
        return read_tree(Source("p.tree", text.encode()))


def interpreted(text, given=b""):
    output, errors = BytesIO(), BytesIO()
    status = Machine(trees(text), World(BytesIO(given), output, errors)).run()
    return status, output.getvalue(), errors.getvalue().decode()


def on_spim(text, given=b"", options=()):
    Path("p.s").write_text(text)
    command = ["timeout", "60", "spim", *options, "-file", "p.s"]
    status, output, errors = run(*command, stdin=given)
    return status, output.split("exceptions.s\n", 1)[1], errors


def shown(stage, program, registers=24, form="text", function=None, steps=False):
    return view(stage, form, Backend(program, registers), function, steps)


LEAST = "(-2147483647 - 1)"
MANY = "abcdexghi"
PROGRAMS = {
    "wrapping": f"let var m := ord(getchar()) - 98 in printi({LEAST} / m); printi({LEAST} / -1);"
    f" printi({LEAST} - 1); printi(65536 * 65536 + 3 ^ 21); printi(-7 / 2); 300 end",
    "order": "let var n := 1 function f(): int = (n := n * 10; n) type a = array of int"
    " var v := a[2] of 5 in printi(n + f() + (n := 3; n));"
    " v[n - 2] := (n := 2; 9); printi(v[1]) end",
    "break in a value": "for i := 2147483646 to 2147483647 do printi(i + (if i < 0 then break; 0))",
    "arguments on the stack": f"let function f({', '.join(f'{x}: int' for x in MANY)}): int ="
    f" let function inner(): int = i - a in if a then f(0, {', '.join(MANY[:-1])}) * 2 + inner()"
    f" else {' - '.join(MANY)} end in printi(f(1, 2, 3, 4, 5, 6, 7, 8, 90)) end",
    "strings": r'let var s := concat("a\000\"\\#;", getline())'
    " function b() = () in b(); println(s);"
    r' print(getline()); printi(strcmp(s, "a\200")); print(substring(s, 2, 0)); print(itoa(-40));'
    r' printi(size(getline())); printi(ord(getchar())); printi("" < s); print_err("e") end',
    "empty records differ": "let type r = {} in printi(r{} = r{}) end",
    "nil": 'let type r = {a: int} var x: r := nil in print("a"); x.a := (print("b"); 1) end',
    "index": 'let type a = array of int var x := a[2] of 0 in print("a"); x[-1] end',
    "division": "1 / (ord(getchar()) - 97)",
    "size": "let type a = array of int in a[-1] of 0; 0 end",
    "substring": 'print(substring("abc", 2, 2147483647))',
    "chr": "print(chr(-1))",
    "exponent": "2 ^ -1",
    "exit": '(print("a"); exit(259); print("b"))',
}


@needs("spim")
@pytest.mark.parametrize("name", PROGRAMS)
def test_each_stage_does_what_the_program_does(name, write):
    program, given, output = compilation(PROGRAMS[name]).check(), b"abcdefgh\r\n\nlast", BytesIO()
    wanted = Evaluator(World(BytesIO(given), output, BytesIO())).run(program), output.getvalue()
    for stage in ("tree", "canon"):
        assert interpreted(shown(stage, program), given)[:2] == wanted
    for registers in (4, 24):
        assert on_spim(shown("mips", program, registers), given)[:2] == (
            wanted[0],
            wanted[1].decode(),
        )


@pytest.mark.long
@needs("spim")
def test_spims_limits_are_errors_until_they_are_raised(write):
    deep = "let function f(n: int): int = if n then 1 + f(n - 1) else 0 in printi(f(50000)) end"
    large = "let type a = array of int var x := a[300000] of 7 in printi(x[299999]) end"
    for text, option, output in [(deep, "-lstack", "50000"), (large, "-ldata", "7")]:
        code = shown("mips", compilation(text).check())
        status, _, errors = on_spim(code)
        assert (status, option in errors) == (120, True)
        assert on_spim(code, options=[option, "3000000"]) == (0, output, "")


@pytest.mark.long
@needs("spim")
def test_a_program_too_long_for_spim_says_how_to_run_it(write):
    variables = " ".join(f"var v{n} := {n}" for n in range(8300))
    text = f"let {variables} function f() = ({'; '.join(f'v{n}' for n in range(8300))}; ()) in"
    text += (
        " for i := 1 to 2 do if i = 2 then (" + "v8299 := v8299 + 1; " * 1500 + "printi(v8299)) end"
    )
    status, code, errors = tiger("show", "mips", write("p.tig", text))
    options = code.split("\n")[0].split()[2:-2]
    assert (status, options[0], options[1] in errors) == (0, "-stext", True)
    assert on_spim(code, options=options) == (0, "9799", "")


def test_version_1_of_the_notation(write):
    text = (ROOT / "tests" / "formats" / "trees-1.tree").read_text()
    assert tiger("run", write("p.tree", text)) == (3, "1:\t7", "")
    assert run("tiger", "run", "-", stdin=text.encode()) == (3, "1:\t7", "")
    status, _, errors = tiger("run", write("p.tree", text.replace("VERSION 1", "VERSION 2")))
    assert status == 1
    assert "only version 1" in errors


OTHERS_STYLE = """\
STRING b "a"  # the book's printer, with a static link at the frame pointer
PROC print(0, 4)
SEQ(MOVE(TEMP 100, MEM(BINOP(PLUS, CONST 4, TEMP $fp))),
 SEQ(EXP(CALL(NAME(printi), [BINOP(RSHIFT, TEMP(100), CONST 28)])),
  MOVE(ESEQ(EXP(CONST 0), TEMP RV), BINOP(XOR, BINOP(ARSHIFT, TEMP 100, CONST 1), MEM(NAME b)))))
PROC tigermain(link) FRAME 4
  MOVE(TEMP $t0, NAME add) JUMP(TEMP $t0, [add]) EXP(CALL(NAME exit, CONST 1)) LABEL add
  MOVE(TEMP f, NAME print) MOVE(TEMP rv, CALL(TEMP f, TEMP fp, CONST ~8))
"""


@needs("spim")
def test_trees_in_anothers_style_go_through_every_later_stage(write):
    assert interpreted(OTHERS_STYLE) == (253, b"15", "")
    assert interpreted(shown("canon", trees(OTHERS_STYLE))) == (253, b"15", "")
    assert on_spim(shown("mips", trees(OTHERS_STYLE), 4)) == (253, "15", "")


@needs("spim")
def test_what_only_a_written_tree_can_have(write):
    text = """STRING a$ "x" STRING a.S "y"
      PROC f(x) CJUMP(EQ, TEMP x, CONST 0, a, b) LABEL a MOVE(TEMP rv, CONST 5) LABEL b
      PROC f.fits(32768) MOVE(TEMP rv, MEM(BINOP(PLUS, TEMP fp, CONST 32768)))
      PROC never() JUMP(ESEQ(EXP(CONST 0), NAME print), c) LABEL c
      PROC tigermain() EXP(CALL(NAME print, NAME a$)) EXP(CALL(NAME print, NAME a.S))
        EXP(CALL(NAME printi, CALL(NAME f, CONST 0))) EXP(CALL(NAME printi, CALL(NAME f, CONST 1)))
        EXP(CALL(NAME printi, CALL(NAME f.fits, CONST 7)))"""
    assert interpreted(text) == (0, b"xy507", "")
    for registers in (4, 24):
        assert on_spim(shown("mips", trees(text), registers)) == (0, "xy507", "")


def test_a_negative_constant_counts_as_two_words_of_code():
    text = "PROC tigermain()" + " EXP(CALL(NAME not, CONST -5))" * 5500
    assert "-stext" in shown("mips", trees(text)).partition("\n")[0]


@pytest.mark.parametrize(
    ("body", "status", "blamed", "words"),
    [
        ("JUMP(NAME away)", 4, "JUMP(NAME away)", "no label `away`"),
        ("EXP(CALL(NAME prnt))", 4, "NAME prnt", "did you mean `print"),
        ("LABEL a LABEL a", 4, "a", "defined twice"),
        ("LABEL exit EXP(CALL(NAME exit, CONST 1))", 4, "NAME exit", "hides the library's"),
        ("CONST 1", 3, "CONST", "EXP(...)"),
        ("MOVE(CONST 1, CONST 1)", 3, "CONST 1", "a TEMP or a MEM"),
        ("EXP(BINOP(MOD, CONST 1, CONST 1))", 3, "MOD", "an operator"),
        ("EXP(CONST 4294967296)", 2, "4294967296", "32 bits"),
        ("EXP(MEM(", 3, "", "the end of the file"),
    ],
)
def test_wrong_notation_is_located(body, status, blamed, words):
    with pytest.raises(CompileError) as raised:
        trees(f"PROC tigermain() {body}")
    (error,) = raised.value.diagnostics
    assert (error.status, error.span.text) == (status, blamed)
    assert words in error.message + error.hint


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("EXP(TEMP t)", "`t` is read before it is set"),
        ("EXP(MEM(BINOP(PLUS, TEMP fp, CONST -4)))", "read before it is set"),
        ("MOVE(MEM(BINOP(PLUS, TEMP fp, CONST -8)), CONST 1)", "outside every object"),
        ("EXP(MEM(TEMP fp))", "outside every object"),
        ("EXP(MEM(CALL(NAME gone)))", "outside every object"),
        ("EXP(MEM(BINOP(PLUS, CALL(NAME allocRecord, CONST 8), CONST 8)))", "outside every object"),
        ("EXP(MEM(CONST 0))", "is a record nil?"),
        ("EXP(MEM(BINOP(PLUS, NAME s, CONST 1)))", "not a multiple of 4"),
        ("MOVE(MEM(NAME s), CONST 1)", "cannot be changed"),
        ("EXP(CALL(NAME print, CONST 1))", "a string is wanted"),
        ("EXP(CALL(NAME print, TEMP fp, NAME s))", "no static link"),
        ("EXP(CALL(NAME gone, TEMP fp))", "has 0 formals"),
        ("EXP(CALL(NAME s))", "not a procedure"),
        ("JUMP(CONST 4, a) LABEL a", "not a label"),
        ("EXP(BINOP(DIV, CONST 1, CONST 0))", "division by zero"),
    ],
)
def test_a_wrong_tree_is_stopped_at_its_place(statement, words):
    gone = (
        "PROC gone() FRAME 4 MOVE(TEMP rv, BINOP(PLUS, TEMP fp, CONST -4))"
        " MOVE(MEM(TEMP rv), CONST 1)"
    )
    status, _, errors = interpreted(f'STRING s "a" {gone}\nPROC tigermain() FRAME 4\n{statement}')
    assert (status, errors[:9]) == (120, "p.tree:3:")
    assert words in errors


def test_each_rule_of_canonical_form_is_named():
    text = """PROC tigermain() SEQ(LABEL a, EXP(CONST 1)) MOVE(MEM(TEMP fp), CALL(NAME flush))
              MOVE(TEMP t, CALL(NAME flush)) CJUMP(EQ, CONST 1, CONST 1, b, a) LABEL b"""
    broken = [(node.origin.text[:4], rule) for node, rule in violations(trees(text).procedures[0])]
    assert [start for start, _ in broken] == ["SEQ(", "CALL", "CJUM"]
    assert all(
        word in rule for word, (_, rule) in zip(["SEQ", "CALL", "false"], broken, strict=True)
    )


def test_liveness_and_interference_of_a_loop():
    text = """PROC tigermain() MOVE(TEMP a, CONST 1) MOVE(TEMP c, CONST 5) LABEL l
              MOVE(TEMP b, BINOP(PLUS, TEMP a, CONST 1)) MOVE(TEMP c, BINOP(PLUS, TEMP c, TEMP b))
              MOVE(TEMP a, TEMP b) CJUMP(LT, TEMP a, TEMP c, l, m) LABEL m MOVE(TEMP rv, TEMP c)"""
    (live,) = json.loads(shown("liveness", trees(text), 4, "json", steps=True))["functions"]
    sets = {row["text"]: ("".join(row["in"]), "".join(row["out"])) for row in live["instructions"]}
    assert (sets["addiu b, a, 1"], sets["move a, b"]) == (("ac", "bc"), ("bc", "ac"))
    assert live["iterations"][-1] == []
    (graph,) = json.loads(shown("interference", trees(text), 4, "json"))["functions"]
    assert (graph["edges"], graph["moves"]) == ([["a", "c"], ["b", "c"]], [["a", "b"], ["rv", "c"]])


@pytest.mark.parametrize("count", [4, 5, 9, 24])
def test_no_two_temporaries_that_interfere_share_one_of_the_registers(count):
    backend, kinds = Backend(compilation(QUEENS.read_text()).check(), count), set()
    for allocation in backend.allocations.values():
        last = allocation.rounds[-1]
        assert set(last.colours.values()) == set(backend.registers)
        assert len(backend.registers) == count
        for name, others in last.graph.neighbours.items():
            assert last.colours[name] not in {last.colours[other] for other in others}
        kinds |= {step.kind for attempt in allocation.rounds for step in attempt.steps}
    assert kinds >= {"simplify", "coalesce", "select", *["spill"] * (count == 4)}
    assert any(each.slots for each in backend.allocations.values()) == (count < 24)


@needs("dot")
def test_every_format_of_every_stage():
    program = compilation(QUEENS.read_text()).check()
    for stage, (_, formats) in BOOK_STAGES.items():
        (only,) = json.loads(shown(stage, program, 4, "json", "draw", steps=True))["functions"]
        assert only["function"] == "draw.3"
        if "dot" in formats:
            status, drawn, errors = run(
                "dot", "-Tsvg", stdin=shown(stage, program, 4, "dot", "draw")
            )
            assert (status, errors, "draw.3" in drawn) == (0, "", True)


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (["--target", "riscv64-linux-gnu"], 64, "for MIPS alone"),
        (["--structural"], 1, "does not cover"),
        (["--function", "plaec"], 1, "did you mean `place`?"),
        (["--registers", "3"], 64, "from 4 up"),
    ],
)
def test_refusals(words, status, said):
    result = tiger("show", "mips", QUEENS, *words)
    assert result[:2] == (status, "")
    assert said in result[2]


def test_running_tiger_does_not_load_the_book():
    script = "import sys; from tiger.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    assert "tiger.book" not in run("python", "-c", script, "run", QUEENS)[1]
    assert tiger("run", "-", stdin="/* trees */ PROC tigermain() MOVE(TEMP rv, CONST 7)")[0] == 7
