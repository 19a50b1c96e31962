"""Trees as other compilers print them, and the `[machine]` table that describes those."""

import pytest
from support import ROOT, tiger

FORMATS = ROOT / "tests" / "formats"


@pytest.fixture
def ran(write):
    def run(text, *settings):
        table = write("m.toml", "\n".join(["version = 1", "[machine]", *settings]))
        return tiger("run", write("p.tree", text), *["--dialect", table] * bool(settings))

    return run


def show(value):
    return f"EXP(CALL(NAME printi, {value}))"


def at(base, offset):
    return f"MEM(BINOP(PLUS, {base}, CONST {offset}))"


@pytest.mark.parametrize(
    ("text", "status", "output"),
    [
        (show("BINOP(DIVIDE, BINOP(TIMES, CONST 12, CONST 7), CONST 2)"), 0, "42"),
        ("MOVE(temp t1, const 3) SEXP(CALL(NAME tc_print_int, temp t1))", 0, "3"),
        ("MOVE(TEMP t1, TEMP $s0) MOVE(TEMP $s0, TEMP t1)", 0, ""),
        ("MOVE(TEMP t1, TEMP fp) MOVE(TEMP fp, TEMP t1)", 0, ""),
        ("MOVE(TEMP $v0, CONST 7)", 7, ""),
        ("EXP(CALL(NAME tigerExit, CONST 6))", 6, ""),
        ("MOVE(TEMP t1, CALL(NAME tig_initArray, CONST 2, CONST 0))", 0, ""),
        (show(at("CALL(NAME _initArray, CONST 2, CONST 5)", 4)), 0, "5"),
        (
            f"MOVE(MEM[4](BINOP(PLUS, TEMP fp, CONST ~4)), CONST 1) {show(at('TEMP fp', -4))}",
            0,
            "1",
        ),
        (f"JUMP(NAME L1) {show('CONST 1')} LABEL L1:note {show('CONST 2')}", 0, "2"),
        (f"LABEL tig_main {show('CONST 2')}", 0, "2"),
        (f"{show('CONST 1')} JUMP(NAME _BADSUB)", 120, "1"),
        ("CJUMP(EQ, CONST 0, CONST 1, _BADPTR, ok) LABEL ok", 0, ""),
        (
            "MOVE(TEMP r, CALL(NAME _allocRecord, CONST 2, CONST 8, CONST 9))"
            f" EXP(CALL(NAME _checkNil, TEMP r)) {show(at('TEMP r', 4))}",
            0,
            "9",
        ),
    ],
)
def test_what_needs_no_table(ran, text, status, output):
    assert ran(f"PROC tig_main\n{text}")[:2] == (status, output)


def test_our_names_do_not_capture_the_programs_own(ran):
    text = f"""STRING s "a\nb" PROC print() {show("CONST 1")} PROC main() {show("CONST 2")}
        PROC tig_main() EXP(CALL(NAME print)) EXP(CALL(NAME tig_print, NAME s))
          EXP(CALL(NAME main))"""
    assert ran(text) == (0, "1a\nb2", "")


def test_a_table_with_every_setting(write):
    text = f"""PROC last MOVE(TEMP t1, TEMP t109) MOVE(TEMP t109, CONST 1)
          MOVE({at("TEMP t110", -8)}, BINOP(MINUS, TEMP t102, {at("TEMP t110", 16)}))
          MOVE(TEMP t100, BINOP(MUL, {at("TEMP t110", -8)}, {at(at("TEMP t110", 8), -16)}))
          MOVE(TEMP t109, TEMP t1)
        PROC start MOVE({at("TEMP t110", -16)}, CONST 4294967296)
          EXP(CALL(NAME last, TEMP t110, CONST 0, CONST 9, CONST 2))
          MOVE(TEMP a, CALL(NAME new_array, BINOP(RSHIFT, TEMP t100, CONST 32), CONST 5))
          EXP(CALL(NAME printi, TEMP t110, MEM(TEMP a))) MOVE(TEMP t100, {at("TEMP a", 56)})"""
    words = write("p.tree", text), "--dialect", FORMATS / "machine-1.toml"
    assert tiger("run", *words) == (5, "7", "")
    status, _, errors = tiger("show", "mips", *words)
    assert (status, errors.count("\n"), "`word`" in errors) == (1, 1, True)
    write("c.tree", tiger("show", "canon", *words)[1])
    assert tiger("run", "c.tree", *words[1:]) == (5, "7", "")


def test_a_table_is_inherited_and_printed(write):
    write("own.toml", f'version = 1\nextends = "{FORMATS}/machine-1.toml"\n[machine]\nrv = "r"')
    printed = tiger("dialects", "own.toml")[1]
    assert ('rv = "r"' in printed, "word = 8" in printed) == (True, True)
    assert tiger("dialects", write("again.toml", printed))[0] == 0


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("wrod = 8", "did you mean `word`"),
        ("word = 2", "4 or 8"),
        ("fp = 30", "one name"),
        ("arguments = [2]", "a multiple of `word`"),
        ('arguments = ["a", "a"]', "twice"),
        ('arguments = "a"', "a list"),
        ('arrays = ["length"]', '"elements" or "length"'),
        ('names = {initArray = "new_array"}', "your name goes on the left"),
        ("names = {a = [1]}", "a function of the runtime"),
    ],
)
def test_a_wrong_table(ran, setting, words):
    status, _, errors = ran("PROC tigermain", setting)
    assert (status, errors[:9], words in errors) == (1, "m.toml:3:", True)


ARRAY = "MOVE(TEMP a, CALL(NAME tig_initArray, CONST 3, CONST 0))"


@pytest.mark.parametrize(
    ("text", "settings", "named"),
    [
        (f"{ARRAY} EXP(MEM(BINOP(PLUS, TEMP a, BINOP(MUL, CONST 2, CONST 8))))", [], "word = 8"),
        (f"{ARRAY} EXP({at('TEMP a', 4)})", ["word = 8"], "word = 4"),
        ("EXP(MEM[8](TEMP fp))", [], "word = 8"),
        (f"{ARRAY} EXP({at('TEMP a', 12)})", [], 'arrays = "length"'),
        (f"{ARRAY} EXP({at('TEMP a', -4)})", ['arrays = "length"'], 'arrays = "elements"'),
        (f"{ARRAY} EXP(MEM(TEMP a)) EXP(CALL(NAME exit, CONST 1))", [], 'arrays = "length"'),
        (f"{show('CALL(NAME f)')} PROC f MOVE(TEMP t2, CONST 1)", [], 'rv = "t2"'),
        (f"{show('CALL(NAME f)')} PROC f MOVE(TEMP t2, CONST 1)", ['rv = "t3"'], 'rv = "t2"'),
        (f"MOVE({at('TEMP t30', -4)}, CONST 1)", [], 'fp = "t30"'),
        ("EXP(CALL(NAME f, CONST 1)) PROC f EXP(TEMP t4)", [], "`arguments`"),
        ("MOVE(TEMP t1, TEMP t16) EXP(TEMP t1)", [], "`callee_saved`"),
        ("EXP(CALL(NAME flush, TEMP fp))", [], "library_link = true"),
        ("EXP(CALL(NAME new_array))", [], "[machine.names]"),
        ("MOVE(TEMP s, CONST 1)", ['callee_saved = ["s"]', 'rv = "v"'], "does not restore `s`"),
    ],
)
def test_a_wrong_guess_names_the_setting(ran, text, settings, named):
    status, _, errors = ran(f"PROC tigermain {text}", *settings)
    assert status
    assert named in errors


def test_an_error_shows_the_calls_that_led_to_it(ran):
    text = """PROC g(n) CJUMP(EQ, TEMP n, CONST 0, a, b) LABEL a EXP(MEM(CONST 0))
          LABEL b EXP(CALL(NAME g, BINOP(MINUS, TEMP n, CONST 1)))
        PROC f() EXP(CALL(NAME g, CONST 50))
        PROC tigermain() EXP(CALL(NAME f))"""
    assert ran(text)[2].splitlines()[3:] == [
        "  in `g`, called at p.tree:2:23",
        "  ... 49 more calls of `g`",
        "  in `g`, called at p.tree:3:22",
        "  in `f`, called at p.tree:4:30",
    ]


@pytest.mark.parametrize(
    "command",
    ["lint", "fmt", "trace", "build", "explore", "show ast", "query //*", "reduce --against=a{}"],
)
@pytest.mark.parametrize(("name", "text"), [("p.tree", "PROC f()"), ("p", ".text\nf: ret")])
def test_a_command_for_tiger_refuses_other_files_in_one_line(write, command, name, text):
    status, output, errors = tiger(*command.split(), write(name, text))
    assert status == (2 if "query" in command else 1)
    assert (output, errors.count("\n"), "not Tiger" in errors) == ("", 1, True)


def test_the_books_stages_take_any_dialect_whose_constructs_they_cover(write):
    write("c.toml", 'version = 1\nextends = "epita"\nprelude = "c.tih"')
    write("c.tih", "function twice(n: int): int = 2 * n")
    write("p.tig", 'print_int(twice(2 & 3) + (print("a") = ()))')
    trees = tiger("show", "tree", "p.tig", "--dialect", "c.toml")[1]
    assert tiger("run", write("p.tree", trees)) == (0, "a3", "")
    status, _, errors = tiger("show", "tree", "-", "--dialect=epita", stdin="let class C {} in end")
    assert (status, "does not cover classes" in errors) == (1, True)


def nested(depth):
    return (
        f"PROC tigermain() MOVE(TEMP rv, {'BINOP(PLUS, CONST 0, ' * depth}CONST 7{')' * depth}) END"
    )


@pytest.mark.long
def test_a_tree_runs_up_to_the_deepest_and_is_refused_past_it(ran):
    assert ran(nested(149_990))[:2] == (7, "")
    status, _, errors = ran(nested(150_001))
    assert status == 1
    assert "nested more than 150,000 deep" in errors


@pytest.mark.long
@pytest.mark.parametrize("opening", ["MEM(", "ESEQ(EXP(", "CALL(NAME f, "])
def test_any_very_deep_tree_is_refused(ran, opening):
    text = "EXP(" + opening * 400_000 + "CONST 0"
    status, _, errors = ran("PROC tigermain() " + text + ")" * text.count("(") + " END")
    assert status == 1
    assert "nested more than" in errors
