"""Programs that grow in one direction, to show that compiling grows with them and no faster.

    python benchmarks/shapes.py else_if 1000 > large.tig

Each shape takes a size, and gives a program and what it prints on empty input. They all depend on
`x`, which is 0, though no compiler can know that.
"""

import sys
from collections.abc import Callable

Shape = Callable[[int], tuple[str, int]]
SHAPES: dict[str, Shape] = {}


def shape(function: Shape) -> Shape:
    SHAPES[function.__name__] = function
    return function


def each(n: int, text: str, joint: str = " ") -> str:
    """The text for each `i` below `n`, where `j` is `i + 1`."""
    return joint.join(text.format(i=i, j=i + 1) for i in range(n))


def program(declarations: str, steps: str, result: str) -> str:
    head = "/* dialect: epita */ let var x := size(getchar()) type ints = array of int"
    return f"{head}\n{declarations}\nin\n{steps};\nprint_int({result})\nend\n"


def with_variables(n: int, steps: str) -> str:
    """It prints the sum of `v0`, `v1` and so on, which start at 0."""
    return program(each(n, "var v{i} := 0"), steps, each(n, "v{i}", " + "))


# Control


@shape
def else_if(n: int) -> tuple[str, int]:
    return with_variables(n, each(n, f"if x + {n} = {{j}} then v{{i}} := {{j}} else") + " ()"), n


@shape
def nested_ifs(n: int) -> tuple[str, int]:
    return with_variables(n, each(n, "if x < {j} then (v{i} := 1;") + "()" + ")" * n), n


@shape
def separate_ifs(n: int) -> tuple[str, int]:
    return with_variables(n, each(n, "if x < {j} then v{i} := 1", ";")), n


@shape
def conjuncts(n: int) -> tuple[str, int]:
    return with_variables(n, f"if {each(n, '(v{i} := 1; x < {j})', ' & ')} then x := 1"), n


@shape
def breaks(n: int) -> tuple[str, int]:
    exits = each(n, f"if x + {n} = {{j}} then (v{{i}} := {{j}}; break)", ";")
    return with_variables(n, f"while x < 3 do ({exits}; x := x + 1)"), n


@shape
def few_variables(n: int) -> tuple[str, int]:
    exits = ";".join(f"if x + {n} = {i + 1} then (v{i % 30} := {i + 1}; break)" for i in range(n))
    return with_variables(30, f"while x < 3 do ({exits}; x := x + 1)"), n


@shape
def repeated_chain(n: int) -> tuple[str, int]:
    arms = " ".join(
        f"if x = {i + 9} then v{i % 40} := v{i * 7 % 40} + v{i * 3 % 40} else" for i in range(n)
    )
    return with_variables(40, f"while x < 6 do (x := x + 1; {arms} v1 := {n})"), n


@shape
def separate_loops(n: int) -> tuple[str, int]:
    loops = each(n, "for i := x to 2 do t[i] := t[i] + {j} - {i}", ";")
    return program("var t := ints[3] of 0", loops, "t[2]"), n


@shape
def summed_loops(n: int) -> tuple[str, int]:
    return with_variables(n, each(n, "while v{i} <= x do v{i} := v{i} + x + 1", ";")), n


@shape
def nested_loops(n: int) -> tuple[str, int]:
    return with_variables(n, each(n, "for i{i} := 0 to x do (v{i} := 1;") + "()" + ")" * n), n


# Data


@shape
def stores(n: int) -> tuple[str, int]:
    return program(f"var t := ints[{n}] of 0", each(n, "t[{i}] := {j}", ";"), f"t[x + {n - 1}]"), n


@shape
def live_arrays(n: int) -> tuple[str, int]:
    return program(each(n, "var a{i} := ints[1] of 1"), "()", each(n, "a{i}[x]", " + ")), n


@shape
def operands(n: int) -> tuple[str, int]:
    return program("var t := ints[1] of 1", "()", each(n, "(t[x * {i}] +") + "0" + ")" * n), n


@shape
def fields(n: int) -> tuple[str, int]:
    record = (
        f"type r = {{{each(n, 'f{i}: int', ',')}}} var o := r{{{each(n, 'f{i} = x + 1', ',')}}}"
    )
    return program(record, "()", each(n, "o.f{i}", " + ")), n


@shape
def records(n: int) -> tuple[str, int]:
    cells = each(n, "l := list{{head = x + {j}, tail = l}}", ";")
    return program("type list = {head: int, tail: list} var l: list := nil", cells, "l.head"), n


@shape
def strings(n: int) -> tuple[str, int]:
    cases = each(n, 'if s = "long word {i}" then 0 else') + f" {n}"
    return program("var s := concat(getchar(), getchar())", "()", cases), n


# Functions


@shape
def callers(n: int) -> tuple[str, int]:
    chain = each(n, "function f{i}(k: int): int = f{j}(k) + 1")
    return program(f"{chain} function f{n}(k: int): int = k", "()", "f0(x)"), n


@shape
def one_cycle(n: int) -> tuple[str, int]:
    cycle = each(n, "function f{i}(k: int): int = f{j}(k) + 1")
    last = f"function f{n}(k: int): int = if k then f0(k - 1) else 0"
    return program(f"{cycle} {last}", "()", "f0(x)"), n


@shape
def parameters(n: int) -> tuple[str, int]:
    function = f"function f({each(n, 'p{i}: int', ',')}): int = {each(n, 'p{i}', ' + ')}"
    return program(function, "()", f"f({each(n, 'x + 1', ',')})"), n


@shape
def nested_functions(n: int) -> tuple[str, int]:
    opening = each(n, "let function f{i}(p{i}: int): int =")
    closing = " ".join(f"in f{i}(x + 1) end" for i in reversed(range(n)))
    total = f"({each(n, 'sum := sum + p{i}', ';')}; sum)"
    return program("var sum := 0", "()", f"{opening} {total} {closing}"), n


@shape
def captures(n: int) -> tuple[str, int]:
    steps = each(n, "function g{i}() = (v{i} := v{i} + 1; g{j}())") + f" function g{n}() = ()"
    body = f"let {each(n, 'var v{i} := k')} {steps} in g0(); {each(n, 'v{i}', ' + ')} end"
    return program(f"function f(k: int): int = {body}", "()", "f(x)"), n


# Classes


@shape
def ancestors(n: int) -> tuple[str, int]:
    line = each(n, "class C{j} extends C{i} {{ var a{i} := x + 1 }}")
    return program(f"class C0 {{}} {line} var o := new C{n}", "()", each(n, "o.a{i}", " + ")), n


@shape
def overrides(n: int) -> tuple[str, int]:
    member = "method m(): int = {j} method own{i}(): int = self.m()"
    line = each(n, "class C{j} extends C{i} {{ " + member + " }}")
    classes = f"class C0 {{ method m(): int = 0 }} {line} var o := new C{n}"
    return program(classes, "()", "o.own0()"), n


@shape
def siblings(n: int) -> tuple[str, int]:
    member = "method m(o: Base, k: int): int = if k then o.m(o, k - 1) else {j}"
    classes = each(n, "class C{i} extends Base {{ " + member + " }}")
    base = "class Base { method m(o: Base, k: int): int = 0 }"
    steps = each(n, "o := new C{i}", ";")
    return program(f"{base} {classes} var o := new Base", steps, "o.m(o, x + 1)"), n


@shape
def members(n: int) -> tuple[str, int]:
    inside = each(n, "var a{i} := x + 1 method m{i}(): int = self.a{i}")
    return program(f"class C {{ {inside} }} var o := new C", "()", each(n, "o.m{i}()", " + ")), n


if __name__ == "__main__":
    print(SHAPES[sys.argv[1]](int(sys.argv[2]))[0], end="")
