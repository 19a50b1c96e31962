"""What gdb says of a program that was built with -g is true."""

import re

from support import needs, run, tiger

pytestmark = needs("gdb")

DEBUGGED = """\
let
  type point = {x: int, name: string, next: point}
  type ints = array of int
  var scale := 10
  function outer(p: point, n: int): int =
    let
      var total := n * scale
      var numbers := ints[3] of 7
      function inner(step: int) = (
        total := total + step;
        total := total + p.x
      )
    in
      inner(2);
      total
    end
in
  printi(outer(point{x = 3, name = "tiger", next = nil}, 4))
end
"""


def test_gdb(write):
    assert tiger("build", "-g", "-O0", write("prog.tig", DEBUGGED)) == (0, "", "")
    commands = [
        "break outer", "break prog.tig:10", "run", "next", "next", "print total",
        "print numbers[2]", "continue", "backtrace", "print step", "next", "print total",
        "up", "print n", "print p.x", "print p->name.bytes", "print p.next", "print scale",
        "continue",
    ]  # fmt: skip
    _, output, _ = run("gdb", "-nx", "-batch", *[f"-ex={each}" for each in commands], "./prog")
    values = re.findall(r"(?m)^\$\d+ = (?:0x\w+ )?(.*)", output)
    assert values == ["40", "7", "2", "42", "4", "3", '"tiger"', "(struct point *) 0x0", "10"]
    assert re.findall(r"(?m)^(\d+)\t", output)[:5] == ["7", "8", "14", "10", "11"]
    frames = re.findall(r"(?m)^#\d .*?(\w+) \((.*)\) at prog.tig:(\d+)", output)[:3]
    assert [(name, line) for name, _, line in frames] == [
        ("inner", "10"),
        ("outer", "14"),
        ("tiger_main", "18"),
    ]
    assert frames[0][1] == "step=2"
    assert "45" in output


def test_gdb_finds_the_right_top_level_variables(write):
    text = """let var x := 1 function f(): int = x var x := 2 var unused := 3
      function g(): int =
        x
      in printi(f() + g()) end"""
    assert tiger("build", "-g", write("p.tig", text))[0] == 0
    commands = ["break p.tig:3", "run", "print x", "print unused"]
    output = run("gdb", "-nx", "-batch", *[f"-ex={each}" for each in commands], "./p")[1]
    assert re.findall(r"(?m)^\$\d = (.*)", output) == ["2", "3"]


def debug(write, text, *commands):
    assert tiger("build", "-g", write("p.tig", text)) == (0, "", "")
    return run("gdb", "-nx", "-batch", *[f"-ex={each}" for each in commands], "./p")[1]


def printed(output):
    return re.findall(r"(?m)^\$\d+ = (.*)", re.sub(r"\(\S+ \(&\S+\) |@0x\w+: ", "", output))


def test_arguments_are_in_place_at_a_breakpoint_and_after_a_step(write):
    many = ", ".join(f"p{n}: int" for n in range(9))
    text = f"""/* dialect: fun */ let type get = () -> int
      function down(n: int, by: int): int =
        if n = 0 then 0 else down(n - by, by)
      function boxed(n: int, m: int): get =
        let function peek(): int = n + m in peek end
      function wide({many}): int =
        let function all(): int = {" + ".join(f"p{n}" for n in range(9))} in all() end
      function looping(n: int) =
        while n > 0 do n := n - 1
    in
      down(6, 2);
      boxed(4, 5)();
      wide(1, 2, 3, 4, 5, 6, 7, 8, 9);
      looping(3)
    end"""
    breaks = [f"tbreak {name}" for name in ("down", "boxed", "peek", "wide", "looping")]
    steps = ["run", "step", "continue", "continue", "print n + m", "continue", "continue"]
    output = debug(write, text, *breaks, *steps)
    assert re.findall(r"(\w+ \([^()]*\)) at p.tig:(\d+)", output) == [
        ("down (n=6, by=2)", "3"),
        ("down (n=4, by=2)", "3"),
        ("boxed (n=4, m=5)", "5"),
        ("peek ()", "5"),
        (f"wide ({', '.join(f'p{n}={n + 1}' for n in range(9))})", "7"),
        ("looping (n=3)", "9"),
    ]
    assert printed(output) == ["9"]


def test_arrays_and_strings_show_what_they_hold(write):
    text = """let type row = array of int  type grid = array of row  type nest = array of nest
      type box = {row: row, text: string}
      var g := grid[2] of row[2] of 7
      var b := box{row = row[4] of 1, text = "0123456789"}
    in
      b.row[3] := 42; g[1] := b.row; for i := 1 to 4 do b.text := concat(b.text, b.text);
      print("")
    end"""
    commands = ["print b.row[3]", "print g[1][3]", "print g[0]", "print g[1]", "print b.text.bytes"]
    output = debug(write, text, "break p.tig:7", "run", *commands)
    assert printed(output) == ["42", "42", "{7, 7}", "{1, 1, 1, 42}", f'"{"0123456789" * 16}"']


def test_a_nested_function_shows_the_variables_around_it(write):
    text = """let var x := 1
      function outer(p: int, k: int) =
        let var x := 2
            function helper(): int = x
            var x := 3
            function middle() = for i := 5 to 5 do let function inner(k: int) =
                printi(helper())
              in inner(6) end
            var later := 8
        in middle() end
    in outer(4, 9) end"""
    output = debug(write, text, "break inner", "run", "print k", "info locals")
    assert printed(output) == ["6"]
    assert sorted(re.findall(r"(?m)^\w+ = \d+", output)) == ["i = 5", "p = 4", "x = 3"]


def test_an_error_stops_in_the_debugger_and_only_there(write):
    write("p.tig", "let function f(n: int): int =\n  1 / n\nin f(0) end")
    assert tiger("build", "-g", "p.tig") == (0, "", "")
    _, output, _ = run("gdb", "-nx", "-batch", "-ex=run", "-ex=bt", "-ex=continue", "./p")
    assert re.search(r"in f \(n=0\) at p.tig:2\n.*tiger_main \(\) at p.tig:3", output)
    assert "exited with code 0170" in output
    assert run("./p")[0] == 120
