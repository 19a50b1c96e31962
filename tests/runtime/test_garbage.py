"""Garbage is collected: programs that keep little alive must run in a small heap."""

import pytest
from support import ROOT, compilation, run, tiger

from tiger.analysis.captures import place_variables
from tiger.analysis.links import assigns_links
from tiger.analysis.survey import Survey
from tiger.backend.jobs import run_captured
from tiger.backend.runtime import INCLUDE
from tiger.base.dialects import COMMON, EPITA, FUN
from tiger.course.generator.program import program_text
from tiger.staging import program
from tiger.staging.ir import listing, splitting

FAULTS = ROOT / "tests" / "faults"
SMALL_HEAP = {"TIGER_HEAP_MB": "4"}
CELL = "type cell = {n: int, next: cell}"
NEW = "cell{n = 0, next = nil}"
TURN = "last.next := cell{n = i, next = nil}; last := last.next; if i > 10 then first := first.next"
TURNS = f"for i := 1 to 1000000 do ({TURN})"
ENDS = f"var first := {NEW} var last := first"

# A million cells pass through each, and it prints the number of the first that is left.
QUEUES = {
    "in a function": f"""let {CELL} function go() = let {ENDS} in {TURNS}; printi(first.n) end
        in go() end""",
    "given as an argument": f"""let {CELL}
        function go(first: cell) = let var last := first in {TURNS}; printi(first.n) end
        in go({NEW}) end""",
    "in globals": f"""let {CELL} {ENDS} function turn(i: int) = ({TURN})
        in turn(1); for i := 2 to 1000000 do turn(i); printi(first.n) end""",
    "in captured variables": f"""let {CELL}
        function go() = let {ENDS} function turn(i: int) = ({TURN})
                        in for i := 1 to 1000000 do turn(i); printi(first.n) end
        in go() end""",
    "looked at only once": f"""let {CELL} {ENDS}
        in for i := 1 to 1000000 do ({TURN}; if i = 5 & first.next.next.n <> 2 then print("?"));
           printi(first.n) end""",
    "by recursion": f"""let {CELL}
        function grow(c: cell): cell =
          (for i := 1 to 410 do (c.next := cell{{n = c.n + 1, next = nil}}; c := c.next); c)
        function go(c: cell): int = if c.n >= 999990 then c.n else go(grow(c))
        in printi(go({NEW})) end""",
    "begun afresh in each round": f"""let {CELL} {ENDS}
        in for round := ord(getchar()) to -1 do (
             first := {NEW}; last := first;
             for i := 1 to 999990 do (last.next := cell{{n = i, next = nil}}; last := last.next));
           printi(last.n) end""",
    "of objects": """/* dialect: object */
        let class Cell { var n := 0 var next: Cell := nil
                         method grow(): Cell = (self.next := new Cell; self.next) }
            function go(first: Cell) = let var last := first in
              for i := 1 to 1000000 do
                (last := last.grow(); last.n := i; if i > 10 then first := first.next);
              printi(first.n) end
        in go(new Cell) end""",
    "of closures": """/* dialect: fun */
        let type get = () -> cell  type set = cell -> ()  type cell = {n: int, next: get, link: set}
            function make(n: int): cell =
              let var after: cell := nil  function next(): cell = after
                  function link(c: cell) = after := c
              in cell{n = n, next = next, link = link} end
            function go(first: cell) = let var last := first in
              for i := 1 to 1000000 do
                (last.link(make(i)); last := last.next(); if i > 10 then first := first.next());
              printi(first.n) end
        in go(make(0)) end""",
    "of arrays": """let type link = array of cell  type cell = {n: int, next: link}
            function go(first: link) = let var last := first in
              for i := 1 to 1000000 do (
                last[0] := cell{n = i, next = link[1] of nil}; last := last[0].next;
                if i > 11 then first := first[0].next);
              printi(first[0].n) end
        in go(link[1] of nil) end""",
}
LEFT = "999990"


def run_here(text, monkeypatch, settings, **options):
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    job = compilation(text, **options)
    loaded = job.load(job.stage(job.check()))
    return run_captured(loaded.entry, b"")


@pytest.mark.parametrize("options", [{"level": 0}, {"level": 3}, {"backtrace": True}], ids=str)
@pytest.mark.parametrize("queue", QUEUES)
def test_a_queue_keeps_only_its_live_cells(queue, options, monkeypatch):
    assert run_here(QUEUES[queue], monkeypatch, SMALL_HEAP, **options) == (0, LEFT.encode(), b"")


@pytest.mark.parametrize("level", [[], ["-O0"]], ids=str)
def test_a_queue_at_top_level(level):
    total = (sum(range(20_000_000 - 9)) + 2**31) % 2**32 - 2**31
    assert tiger("run", *level, FAULTS / "queue.tig", env=SMALL_HEAP) == (0, f"{total}\n", "")


@pytest.mark.parametrize("flag", ["-O0", "-O1", "-g"])
def test_a_queue_in_an_executable(write, flag):
    assert tiger("build", flag, write("p.tig", QUEUES["given as an argument"])) == (0, "", "")
    assert run("./p", env=SMALL_HEAP) == (0, LEFT, "")


def test_a_queue_in_the_repl():
    entries = f"""{CELL}
        function go(first: cell) = let var last := first in {TURNS}; printi(first.n) end
        go({NEW})\n"""
    status, output, errors = tiger("repl", stdin=entries, env=SMALL_HEAP)
    assert (status, output.splitlines()[-1], errors) == (0, LEFT, "")


@pytest.mark.parametrize("queue", ["in a function", "given as an argument", "of objects"])
def test_a_queue_in_a_function_that_is_split(queue, monkeypatch):
    """Not every shape passes: a frame's word is cleared only on the path to its last use."""
    monkeypatch.setattr(splitting, "LONGEST_FUNCTION", 20)
    monkeypatch.setattr(splitting, "_LONGEST_PIECE", 10)
    assert run_here(QUEUES[queue], monkeypatch, SMALL_HEAP, level=1) == (0, LEFT.encode(), b"")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("c.next := c", True),
        ("c.next := nil", False),
        ("c.n := 1", False),
        ("c := cell{n = 1, next = c}", False),
        ("all[0] := c", False),
    ],
)
def test_only_programs_that_assign_links_pay_for_lists(body, expected):
    text = f"""let {CELL} type cells = array of cell var c := {NEW} var all := cells[1] of c
               in {body} end"""
    survey = Survey(compilation(text).check())
    place_variables(survey)
    assert assigns_links(survey) == expected


# Each kind of reference is the only one to its object while something else is allocated.
HELD = f"""/* dialect: fun */ let {CELL} type cells = array of cell
    function make(n: int): cell = let var c := {NEW} in c.next := cell{{n = n, next = nil}}; c end
    function add(a: cell, b: cell): int = make(0).next.n + a.next.n + b.next.n
    function captured(): int =
      let var c := make(1) function renew() = c := make(make(2).next.n + c.next.n)
      in renew(); renew(); c.next.n end
    function down(n: int, c: cell): int = if n = 0 then 0 else down(n - 1, make(n)) + c.next.n
    var all := cells[3] of make(4)
    var text := "0123456789"
    in for i := 1 to 6 do text := concat(text, concat(text, getchar()));
       make(8).next.next := make(16);
       printi(add(make(32), make(64)) + captured() + down(3, make(128)) + all[2].next.n);
       print(substring(concat(text, text), 1275, 5)) end"""


@pytest.mark.parametrize("level", [0, 3])
@pytest.mark.parametrize("most_listed", [listing._MOST_LISTED, 0])
def test_what_is_still_needed_is_kept(level, most_listed, monkeypatch):
    monkeypatch.setattr(listing, "_MOST_LISTED", most_listed)
    job = compilation(HELD, level=level)
    assert ("trust_lists" in job.stage(job.check()).ir) == bool(most_listed)
    outcome = run_here(HELD, monkeypatch, {"TIGER_GC_STRESS": "1"}, level=level)
    assert outcome == (0, b"23856789", b"")


@pytest.mark.parametrize("seed", range(6))
def test_lists_and_anchors_agree_on_generated_programs(seed, monkeypatch):
    text = program_text(seed, (COMMON, EPITA, FUN)[seed % 3])
    monkeypatch.setattr(program, "assigns_links", lambda survey: False)
    expected = run_here(text, monkeypatch, {}, level=0)
    monkeypatch.setattr(program, "assigns_links", lambda survey: True)
    assert run_here(text, monkeypatch, {"TIGER_GC_STRESS": "1"}, level=seed % 2) == expected


def test_lists_leave_tail_calls_alone(monkeypatch):
    """Without them, these calls would take more than the whole stack."""
    text = f"""let {CELL}
        function even(c: cell, n: int): int =
          if n = 0 then c.n else (c.next := {NEW}; odd(c, n - 1))
        function odd(c: cell, n: int): int = (c.next := {NEW}; even(c, n - 1))
        in printi(even({NEW}, 100000000)) end"""
    assert run_here(text, monkeypatch, {}, level=3) == (0, b"0", b"")


def test_so_they_do_when_one_function_is_inlined_into_the_other(monkeypatch):
    text = f"""let {CELL}
        function loop(last: cell, n: int): int = if n = 0 then last.n else add(last, n)
        function add(last: cell, n: int): int =
          if n < 0 then 0 else (last.next := {NEW}; loop(last.next, n - 1))
        in printi(loop({NEW}, 80000000)) end"""
    assert run_here(text, monkeypatch, {}, level=2) == (0, b"0", b"")


@pytest.mark.parametrize("count", [listing._MOST_IN_A_RECURSION, 64])
def test_lists_leave_room_for_a_million_calls(count, monkeypatch):
    held = [f"var c{n + 1} := c{n}.next" for n in range(count)]
    uses = "".join(f" + c{n + 1}.n" for n in range(count))
    text = f"""let {CELL} var c := cell{{n = 1, next = nil}}
        function f(c0: cell, k: int): int =
          if k = 0 then (c0.next := cell{{n = 1, next = c0}}; 0)
          else let {" ".join(held)} in f(c0, k - 1){uses} end
        in c.next := c; printi(f(c, 1000000)) end"""
    assert run_here(text, monkeypatch, {}, level=2) == (0, b"%d000000" % count, b"")


def test_lists_are_given_up_before_their_analysis_is_quadratic(monkeypatch):
    count, steps, spend = 400, [], listing._Allowance.spend
    monkeypatch.setattr(listing._Allowance, "spend", lambda s, n: steps.append(n) or spend(s, n))
    cells = " ".join(f"var c{n} := {NEW}" for n in range(count))
    links = "; ".join(f"c{n}.next := c{n + 1}" for n in range(count - 1))
    job = compilation(f"let {CELL} {cells} in {links} end", level=0)
    ir = job.stage(job.check()).ir
    assert "trust_lists" not in ir
    assert 0 < sum(steps) < 15 * ir.count("\n")


def test_what_only_c_holds_is_kept_beside_lists(command, monkeypatch):
    c = f"""#include "{INCLUDE}/tiger.h"
    tiger_array *rows(void) {{
        tiger_array *all = tiger_pointer_array_new(2, tiger_int_array_new(1, 3));
        tiger_array_set(all, 1, tiger_int_array_new(1, 4));
        tiger_string_new("some bytes", 10);
        tiger_pointer_array_new(2, 0);
        return all;
    }}"""
    text = f"""let {CELL} type row = array of int type table = array of row primitive rows(): table
        var c := {NEW} var t := rows() var line := getline()
        in c.next := c; printi(t[0][0] * t[1][0]); print(line) end"""
    line = "".join(map(str, range(2000)))
    outcome = run(*command("native", text, c), stdin=line, env={"TIGER_GC_STRESS": "1"})
    assert outcome == (0, f"12{line}", "")


# The copies that `tiger_string_bytes` makes

LONG = 'var s := concat("ab", getline()) var t := 0 in for i := 1 to 19 do s := concat(s, s);'
BYTES = f"""#include "{INCLUDE}/tiger.h"
#include <string.h>
tiger_int clen(const tiger_string *s) {{ return (tiger_int)strlen(tiger_string_bytes(s)); }}
tiger_int drain(tiger_array *all) {{
    tiger_int length = 0;
    for (tiger_int i = 0; i < tiger_array_length(all); i++) {{
        length = clen(tiger_array_get(all, i));
        tiger_array_set(all, i, tiger_string_new("done", 4));
    }}
    return length;
}}"""
SLICES = f"""let type strings = array of string var all := strings[300] of ""
    primitive clen(s: string): int primitive drain(all: strings): int
    {LONG} for i := 0 to 299 do all[i] := substring(s, 0, size(s) - 1);"""
COPIERS = {
    "of new strings": (FAULTS / "string-bytes.tig").read_text().replace("3000", "300"),
    "while Tiger allocates nothing": f"""{SLICES}
        for i := 0 to 299 do (t := clen(all[i]); all[i] := ""); printi(t) end""",
    "in one call": f"{SLICES} printi(drain(all)) end",
}


@pytest.mark.parametrize("case", COPIERS)
def test_the_copies_that_c_asks_for_are_collected(command, case):
    words = command("native", COPIERS[case], BYTES)
    script = (
        f"import resource, subprocess; subprocess.run({words});"
        "print('', resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    status, output, errors = run("python", "-c", script, env={"TIGER_HEAP_MB": "1000"})
    length, kilobytes = map(int, output.split())
    assert (status, length, errors) == (0, 2**20 - 1, "")
    assert kilobytes < 60_000  # 300 copies would take five times that


def test_asking_for_bytes_frees_nothing_that_c_has_hidden(command):
    c = f"""#include "{INCLUDE}/tiger.h"
    tiger_int hide(tiger_array *all) {{
        static const tiger_string *volatile hidden[100];
        for (int i = 0; i < 100; i++) {{
            hidden[i] = tiger_array_get(all, i);
            tiger_array_set(all, i, tiger_array_get(all, 299));
        }}
        tiger_int count = 0;
        for (int i = 0; i < 100; i++)
            count += tiger_string_bytes(hidden[i])[1] == 'b';
        return count;
    }}"""
    text = f"{SLICES} printi(hide(all)) end".replace("primitive drain", "primitive hide")
    assert run(*command("native", text, c), env={"TIGER_GC_STRESS": "1"}) == (0, "100", "")


# Blocks that have survivors


@pytest.mark.parametrize(("kept_of", "step"), [("count / 64", 0), ("0", 40)])
def test_free_places_serve_their_size_and_free_blocks_serve_any(monkeypatch, kept_of, step):
    """Each of the twelve phases makes 4 MB of rows, and then keeps one in 64, or none."""
    text = f"""let type row = array of int  type rows = array of row
        type cell = {{row: row, next: cell}}  var kept: cell := nil
        function phase(n: int) =
          let var count := 1000000 / n  var all := rows[count] of row[0] of 0
          in for i := 0 to count - 1 do all[i] := row[n] of i;
             for i := 1 to {kept_of} do kept := cell{{row = all[i * 64 - 1], next = kept}} end
        in for i := 1 to 12 do phase(40 + i * {step}); printi(kept <> nil) end"""
    outcome = run_here(text, monkeypatch, {"TIGER_HEAP_MB": "16"}, level=0)
    assert outcome == (0, b"0" if step else b"1", b"")
