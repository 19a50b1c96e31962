"""`tiger reduce`."""

import os
import pty
import re
import signal
import subprocess
import sys
import time
from io import BytesIO
from pathlib import Path

import pytest
from planted import BUGS
from support import ROOT, compilation, tat, tiger

from tiger.base.diagnostics import CompileError
from tiger.base.dialects import APPEL, COMMON, EPITA
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.course.generator.metering import Metered, OutOfFuelError
from tiger.course.generator.portability import find_offence
from tiger.course.generator.program import Recipe, evaluate, generate
from tiger.course.reducer.reference import Reference
from tiger.course.reducer.rival import WRONG_OUTPUT, disagreement
from tiger.course.reducer.search import Search
from tiger.course.suites.processes import Finished
from tiger.evaluator.world import World
from tiger.syntax.lexer import tokenize

PLANTED = f"{sys.executable} {ROOT / 'benchmarks' / 'planted.py'}"

PROGRAM = """/* Adds up /* some */ squares. */
let
  type row = array of int
  var squares := row[5] of 0
  var total := 0
  function square(n: int): int = n * n  // of any sign
in
  for i := 0 to 4 do squares[i] := square(i);
  while total < 9 do total := total + squares[2];
  print("total: ");
  printi(total)
end
"""


def tokens(text):
    return [token.span.text for token in tokenize(Source("t", text.encode()), COMMON).tokens]


def script(write, body):
    """A command whose `$1` is the file."""
    write("tc.sh", body)
    return "sh tc.sh {} {tmp}"


@pytest.mark.parametrize(
    ("trips_on", "left"), [("while", b"while 0 do ()\n"), ("\ufeff", b"\xef\xbb\xbf()\n")]
)
def test_a_byte_order_mark_stays_only_if_it_matters(write, trips_on, left):
    Path("p.tig").write_bytes("\ufeff(while 0\r\ndo ();\r\n())".encode())
    command = script(write, f'! grep -q {trips_on} "$1"')
    status, output, _ = tiger("reduce", "p.tig", "--phase", "parse", "--against", command)
    assert (status, output.encode()) == (0, left)


class InProcess:
    """Stands for a `Rival`, without the cost of starting a command."""

    runs = seconds = 0

    def __init__(self, bug):
        self.evaluator = type("Rival", (bug,), {"steps": 0, "evaluate": self.limited(bug)})

    @staticmethod
    def limited(bug):
        def evaluate(self, node, env):
            self.steps += 1
            if self.steps > 100_000:
                raise TimeoutError
            return bug.evaluate(self, node, env)

        return evaluate

    def ask(self, reading, seconds):
        assert reading.program, "only valid programs may reach the command"
        self.runs += 1
        output, errors = BytesIO(), BytesIO()
        try:
            status = self.evaluator(World(BytesIO(), output, errors)).run(reading.program)
        except TimeoutError:
            return disagreement(reading, Finished(-9, b"", b"", "timed out"), "run")
        return disagreement(reading, Finished(status, output.getvalue(), errors.getvalue()), "run")


@pytest.mark.long_except("LessEqual-*-True")
@pytest.mark.parametrize(
    ("bug", "dialect", "portable"),
    [
        ("LessEqual", COMMON, False),
        ("LessEqual", APPEL, True),
        ("LastIteration", APPEL, False),
        ("Arguments", EPITA, True),
        ("Fields", COMMON, False),
    ],
)
def test_a_planted_bug_comes_down_to_a_few_tokens(bug, dialect, portable):
    for seed in range(100):
        source = Source("p.tig", generate(seed, dialect, Recipe(portable)).text.encode())
        reference, rival = Reference(source, Options(), "run", b"", 10**6), InProcess(BUGS[bug])
        if (first := rival.ask(reference.original, 1)) and first.sort == WRONG_OUTPUT:
            break
    search = Search(reference, rival, first, 1, portable, lambda best: None)
    with DeepRecursion():
        search.run()
    best = search.best.reading
    assert reference.count_tokens(best) <= 50
    assert rival.runs < 250
    assert rival.ask(best, 1) == first
    assert not portable or not find_offence(best.program, b"", 10**6)


def test_wrong_output_with_input_and_imports(write):
    write("lib/more.tih", "function atMost(a: int, b: int): int = a <= b")
    write("lib/all.tih", 'import "more.tih" /* a comment */ function unused() = ()')
    text = 'let import "../lib/all.tih" in print("A?"); printi(atMost(ord(getchar()), 65)) end'
    write("s/p.tig", text), write("s/p.in", "A")
    status, output, errors = tiger("reduce", "s/p.tig", "--against", f"{PLANTED} LessEqual {{}}")
    assert status == 0
    assert re.fullmatch(r"printi\((\d+) <= \1\)\n", output)
    assert "the command gives the wrong output" in errors
    assert Path("s/p.tig").read_text() == text
    assert sorted(os.listdir("s")) == ["p.in", "p.tig"]


def test_an_import_that_matters_is_kept_within_reach(write):
    write("lib.tih", "function f() = ()")
    write("s/p.tig", 'let import "../lib.tih" var x := 1 in f(); printi(x) end')
    command = script(write, 'test -f "${1%/*}/../lib.tih" || exit 2; ! grep -q import "$1"')
    status, output, _ = tiger("reduce", "s/p.tig", "--against", command, "--phase", "check")
    assert (status, tokens(output)) == (0, ["let", "import", '"../lib.tih"', "in", "end"])


@pytest.mark.long_for("sleep*")
@pytest.mark.parametrize(
    ("deed", "words"),
    [
        ("echo no >&2; exit 3", "rejects a program that it should accept (status 3)\n  no"),
        ("kill -SEGV $$", "crashed: Segmentation fault"),
        ("sleep 60", "times out"),
    ],
)
def test_it_keeps_to_one_way_of_failing(write, deed, words):
    body = f'if grep -q while "$1"; then {deed}; fi; if grep -q for "$1"; then exit 9; fi'
    options = ["--against", script(write, body), "--phase", "check", "--timeout", "0.2"]
    status, output, errors = tiger("reduce", write("p.tig", PROGRAM), *options)
    assert (status, output) == (0, "while 0 do ()\n")
    assert words in errors


def test_a_wrong_status(write):
    text = 'let var n := 3 in print(""); if n > 2 then exit(n + 4) end'
    status, output, errors = tiger("reduce", write("p.tig", text), "--against", "true {}")
    assert status == 0
    assert len(tokens(output)) <= 4
    assert f"/* expect-status: {evaluate(output)[0]} */" in output
    assert "ends with status 0, not" in errors


@pytest.mark.long
def test_a_program_that_gives_up_because_of_the_bug(write):
    write("p.tig", PROGRAM.replace("printi(total)", "if not(total <= 12) then exit(5)"))
    status, output, errors = tiger("reduce", "p.tig", "--against", f"{PLANTED} LessEqual {{}}")
    assert (status, "<=" in output, "ends with status 5, not 0" in errors) == (0, True, True)
    assert len(tokens(output)) <= 15


def test_a_missed_check(write):
    text = PROGRAM.replace("to 4", "to 5")
    status, output, errors = tiger("reduce", write("p.tig", text), "--against", "true {}")
    assert (status, "misses a run-time error" in errors) == (0, True)
    assert b"index out of range" in evaluate(output)[2]
    assert len(tokens(output)) < 25


@pytest.mark.long_except("lexical-lex")
@pytest.mark.parametrize(
    ("kind", "phase"),
    [("lexical", "lex"), ("syntax", "parse"), ("binding", "check"), ("type", "run")],
)
def test_an_invalid_program_that_is_accepted(write, kind, phase):
    write("p.tig", generate(1, EPITA, Recipe(size=3, invalid=kind)).text)
    status, output, errors = tiger("reduce", "p.tig", "--against", "true {}", "--phase", phase)
    assert (status, f"accepts a program with a {kind} error" in errors) == (0, True)
    assert len(tokens(output)) <= 20
    assert "/* dialect: epita */" in output
    assert tiger("test", write("small.tig", output))[0] == 0


@pytest.mark.long
def test_a_later_error_is_no_reason_to_reject(write):
    write("p.tig", PROGRAM.replace("n * n", 'n * "n"'))
    assert tiger("reduce", "p.tig", "--against", "true {}", "--phase", "parse")[0] == 1
    _, output, _ = tiger("reduce", "p.tig", "--against", "tiger check {}", "--phase", "parse")
    with pytest.raises(CompileError, match="must be of type"):
        compilation(output).check()
    assert len(tokens(output)) <= 3


def test_a_comment_may_be_the_cause(write):
    command = script(write, "! grep -q '/[*].*/[*]' \"$1\"")
    _, output, _ = tiger("reduce", write("p.tig", PROGRAM), "--against", command, "--phase", "lex")
    assert re.fullmatch(r"/\*/\*\*/\*/.{1,2}", "".join(output.split()))


def test_classes(write):
    write("p.tig", (ROOT / "examples" / "shapes.tig").read_bytes())
    command = script(write, '! grep -q extends "$1"')
    status, output, _ = tiger("reduce", "p.tig", "--against", command, "--phase", "check")
    assert (status, "extends" in output) == (0, True)
    assert len(tokens(output)) <= 15
    tat(output)


@pytest.mark.long
def test_portable(write):
    command = script(write, 'sed \'s/2147483647/7/\' "$1" > "$2/p.tig"; exec tiger "$2/p.tig"')
    write("p.tig", "printi(2147483647)")
    status, output, errors = tiger("reduce", "p.tig", "--against", command, "--portable")
    assert (status, output) == (1, "")
    assert "no portable program" in errors and "30 bits" in errors
    write("p.tig", "(printi(2147483647 + 1); printi(-7 / 2 <= -3))")
    _, output, _ = tiger("reduce", "p.tig", "--against", f"{PLANTED} LessEqual {{}}", "--portable")
    assert "<=" in output
    assert not find_offence(tat(output), b"", 1000)


def test_each_run_has_its_own_copy_and_folder(write):
    body = """test -z "$(ls "$2")" || exit 0; touch "$2/a.out"
        grep -q while "$1"; found=$?; : > "$1"; exit $((1 - found))"""
    options = ["--against", script(write, body), "--phase", "parse"]
    assert tiger("reduce", write("p.tig", PROGRAM), *options)[:2] == (0, "while 0 do ()\n")
    assert Path("p.tig").read_text() == PROGRAM


@pytest.mark.parametrize(
    "text",
    [
        "while 1 do ()",
        "let function f(): int = 1 + f() in f() end",
        'let var s := "ab" in while 1 do s := concat(s, s) end',
        "let type a = array of int in a[200000000] of 0 end",
        """let type r = {a: r, b: r}
           function f(x: r, n: int): r = if n then f(r{a = x, b = x}, n - 1) else x
           var big := f(nil, 90) in end""",
    ],
)
def test_fuel_bounds_time_and_memory(text):
    ending = Metered(b"", 20_000).finish(tat(text, structural=True))
    assert isinstance(ending.error, OutOfFuelError)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["p.tig", "--against", "tiger run {}"], 1, "no disagreement"),
        (["p.tig"], 64, "--against"),
        (["p.tig", "--against", "true"], 64, "needs `{}`"),
        (["p.tig", "--against", "./absent {}"], 1, "no such executable"),
        (["p.tig", "--against", "./p.tig {}"], 1, "chmod +x"),
        (["p.tig", "--against", "true {}", "--timeout", "0"], 64, "above 0"),
        (["absent.tig", "--against", "true {}"], 1, "cannot read"),
        ([".", "--against", "true {}"], 1, "folder"),
        (["c.tig", "--against", "true {}"], 1, "primitive"),
        (["i.tig", "--against", "true {}"], 1, "cannot find"),
    ],
)
def test_nothing_to_shrink(write, words, status, message):
    write("p.tig", PROGRAM), write("c.tig", "let primitive f() in f() end")
    write("i.tig", 'let import "absent.tih" in end')
    result = tiger("reduce", *words)
    assert result[:2] == (status, "")
    assert message in result[2]


def test_progress_on_a_terminal_and_the_best_so_far(write):
    body = """grep -q while "$1" || exit 0; echo >> failures
        test "$(wc -l < failures)" -lt 5 || { touch stuck; sleep 60; }; exit 1"""
    words = ["tiger", "reduce", write("p.tig", PROGRAM), "--phase", "check"]
    master, slave = pty.openpty()
    with subprocess.Popen(
        [*words, "--against", script(write, body)],
        stdout=subprocess.PIPE,
        stderr=slave,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        while not os.path.exists("stuck") and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        output = process.stdout.read().decode()
    shown = os.read(master, 1 << 16).decode()
    os.close(master), os.close(slave)
    assert process.returncode == 130
    assert "while" in output and len(tokens(output)) < len(tokens(PROGRAM))
    tat(output)
    assert re.search(r"\rfrom \d+ to \d+ tokens, in 2 runs", shown)
    assert "interrupted: " in shown
