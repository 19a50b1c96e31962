"""Packed strings, value records, records in frames and direct calls: chosen rightly, and unseen."""

import json
import re

import pytest
from support import compilation, tiger

import tiger as api
from tiger.course.generator.program import evaluate

ZERO = "var zero := size(getchar())"


def agrees(text, structural=False):
    expected = api.Result(*evaluate(text, structural))
    compiled = api.compile(text, name="generated.tig", structural=structural)
    assert compiled.run() == expected
    return expected


def staged(text):
    job = compilation(text, audit=False)
    return job.stage(job.check()).ir


def layouts(text, *flags):
    status, output, errors = tiger("show", "layouts", "--format=json", *flags, "-", stdin=text)
    assert (status, errors) == (0, "")
    return {row["type"]: f"{row['stored as']}: {row['because']}" for row in json.loads(output)}


# The decisions


def test_each_type_has_its_layout_and_its_reason():
    found = layouts("""let
        type point = {x: int, y: int}                 type points = array of point
        type named = {n: int, name: string}           type nested = {a: point, b: point}
        type counter = {n: int}                       type token = {n: int}
        type list = {head: point, tail: list}         type huge = {a: nested, b: nested}
        type handle = {n: int}                        type handles = array of handle
        type plain = {n: int}
        primitive close(all: handles)
        var p := points[1] of nil  var q: named := nil  var c := counter{n = 0}
        var t := token{n = 0}
        in c.n := t = t end""")
    assert found["point"].startswith("a value of 12 bytes") and "a flag tells nil" in found["point"]
    assert found["plain"] == "a value of 4 bytes: no field is assigned, and no two are compared"
    assert found["named"].startswith("a value of 16") and "nil has no `name`" in found["named"]
    assert found["nested"].startswith("a value of 24 bytes")
    assert found["points"].startswith("a pointer to values of 12 bytes")
    assert found["string"].startswith("a word that holds up to 7 bytes")
    reasons = {
        "counter": "`n` is assigned, at 11:12",
        "token": "two of them are compared, at 11:19",
        "list": "it can contain another of its own type",
        "huge": "its 48 bytes would cost too much to copy",
        "handle": "C code can see it, in `close`, at 8:9",
    }
    for name, reason in reasons.items():
        assert found[name] == f"a pointer to the heap: {reason}"


@pytest.mark.parametrize(
    ("declaration", "flags", "type_", "reason"),
    [
        ("primitive f(): strings", [], "string", "C code can see it"),
        ("var b := a", ["--structural"], "point", "--structural copies it"),
        ("", ["-O0"], "point", "-O0 gives every type the plain layout"),
    ],
)
def test_what_keeps_a_type_plain(declaration, flags, type_, reason):
    text = f"""let type point = {{x: int}} type strings = array of string
               var a := point{{x = 1}} {declaration} in a.x end"""
    assert reason in layouts(text, *flags)[type_]


def test_eval_shows_a_record_and_its_strings():
    text = 'let type p = {x: int, s: string} in p{x = 0, s = concat(getchar(), "a")} end'
    assert tiger("eval", "-O3", text) == (0, 'p{x = 0, s = "a"}\n', "")


# Strings

LENGTHS = """for i := 0 to 17 do for j := 0 to 17 - i do
    let var a := substring(text, j, i)  var b := substring(text, 17 - j, j)
        var both := concat(a, b)
    in print(both); printi(size(both)); printi(ord(both));
       printi(a < b); printi(a = b); printi(a >= "a"); printi("\\255" > b); printi(strcmp(a, b));
       printi(substring(both, i, j) = b); printi(substring(both, 0, i) <> "aa\\000a");
       if i then print(substring(a, i - 1, 1))
    end"""


@pytest.mark.parametrize("text", ["aa\\000aaaaaaa\\255\\000aaaaa", "the quick brown fox"])
def test_strings_of_every_short_length(text):
    agrees(f'let var text := concat(getchar(), "{text}") in {LENGTHS} end')


def test_strings_outside_any_loop():
    """Such code leaves the work to the runtime."""
    steps = [
        f'print(concat(substring(text, zero, {i}), substring(text, 1, {j}))); print_err(" ")'
        for i in (0, 1, 4, 7, 8, 12)
        for j in (0, 3, 5, 7, 8)
    ]
    numbers = (0, -1, 9999999, 10000000, -999999, -1000000, 2147483647)
    steps += [f'print(itoa({n} + zero)); printi(itoa({n} + zero) = "{n}")' for n in numbers]
    agrees(f'let {ZERO} var text := "0123456789abcdef" in {"; ".join(steps)} end')


def test_a_short_line_equals_the_same_constant():
    text = """for i := 1 to 4 do let var line := getline()
              in printi(line = "" | line = "1234567" | line = "12345678"); print(line) end"""
    assert api.compile(text).run(b"\n1234567\n12345678\nx").stdout == b"1112345671123456780x"


@pytest.mark.parametrize(
    "call", ["substring(s, i, 2)", "substring(s, -i, 0)", "substring(s, i, 1)"]
)
def test_a_bad_substring_of_a_packed_string(call):
    text = f'let var s := concat(getchar(), "abc") in for i := 0 to 9 do print({call}) end'
    assert b"substring out of range" in agrees(text).stderr


@pytest.mark.parametrize("place", ["s", "box.s"])
@pytest.mark.parametrize(
    "step",
    [
        "kept[i] := $",
        "kept[i] := substring($, 0, size($))",
        'kept[i] := concat($, "")',
        '$ := concat($, ($ := concat($, "<"); ">"))',
        '$ := concat($, (more(); ">"))',
        "printi($ < (more(); $))",
        "printi(ord(substring($, (more(); size($) - 1 - i / 49), 1)))",
        "let var copy := box in more(); kept[i] := copy.s end",
    ],
)
@pytest.mark.parametrize("structural", [False, True])
def test_appending_changes_no_string_that_is_held_elsewhere(place, step, structural):
    text = """let type box = {s: string} type strings = array of string
        var s := getchar()  var box := box{s = getchar()}  var kept := strings[50] of ""
        function more() = $ := concat($, "+")
        in for i := 0 to 49 do (more(); more(); STEP; $ := concat($, "abcdefghi"); more());
           for i := 0 to 49 do printi(size(kept[i])); print($)
        end"""
    agrees(text.replace("STEP", step).replace("$", place), structural)


def test_a_large_text_grows_where_it_is():
    text = """let var s := getchar() var n := 0
        in for i := 1 to 8000000 do s := concat(s, "tiger");
           for i := 0 to size(s) - 1 do n := n + (substring(s, i, 1) = "g"); printi(n) end"""
    assert tiger("run", "-O2", "-", stdin=text, env={"TIGER_HEAP_MB": "52"}) == (0, "8000000", "")


def test_a_prefix_does_not_keep_what_its_text_would_have_grown_to():
    text = """let type strings = array of string  var kept := strings[12] of ""
        var piece := concat(getchar(), "x")  var total := 0
        in for i := 1 to 19 do piece := concat(piece, piece);
           for i := 0 to 11 do let var s := concat(piece, itoa(i)) in
             kept[i] := s; for j := 1 to 20 do s := concat(s, piece);
             total := total + size(s) / 1000000
           end;
           printi(total + size(kept[3])) end"""
    assert tiger("run", "-O2", "-", stdin=text, env={"TIGER_HEAP_MB": "90"}) == (0, "524421", "")


def test_a_string_that_was_appended_to_dies_with_its_function():
    body = 'let var s := "" in for j := 1 to 20 do s := concat(s, piece); size(s) end'
    text = f"""let var piece := concat(getchar(), "x")
        {" ".join(f"function f{n}(): int = {body}" for n in range(12))}
        in for i := 1 to 19 do piece := concat(piece, piece);
           printi({" + ".join(f"f{n}()" for n in range(12))}) end"""
    assert tiger("run", "-O2", "-", stdin=text, env={"TIGER_HEAP_MB": "70"}) == (0, "125829120", "")


# Records


@pytest.mark.parametrize("fields", ["x: int", "x: int, s: string", "x: int, r: inner"])
def test_a_field_of_a_nil_value_is_an_error_in_its_place(fields):
    others = {"x: int": "", "x: int, s: string": ', s = ""'}.get(fields, ", r = nil")
    text = f"""let type inner = {{}} type p = {{{fields}}} type ps = array of p {ZERO}
        var all := ps[3] of p{{x = 0{others}}}
        function none(): p = nil
        in all[2 + zero] := none();
           for i := 0 to 2 do (printi(all[i] = nil); printi(all[i].x)) end"""
    assert "a value" in layouts(text)["p"]
    result = agrees(text)
    assert result.stdout == b"00001" and b"field `x`" in result.stderr


VECTORS = f"""let type vec = {{x: int, y: int}} {ZERO} var sum := 0
    function vec(x: int, y: int): vec = vec{{x = x, y = y}}
    function add(a: vec, b: vec): vec = vec(a.x + b.x, a.y - b.y)
    in for i := zero to 99 do
         let var v := add(vec(i, sum), vec(2, i)) in STEP; sum := sum + v.x * v.y end;
       printi(sum) end"""


def test_records_that_are_values_are_never_allocated():
    text = VECTORS.replace("STEP", "()")
    agrees(text)
    assert "tiger_refill" not in staged(text)


def test_a_record_that_is_assigned_to_is_allocated_only_if_it_escapes():
    contained = VECTORS.replace("STEP", "v.x := v.y + 1")
    escaping = contained.replace("var sum", "var last: vec := nil var sum")
    escaping = escaping.replace("v.x := v.y + 1", "if last <> nil then v.x := last.y; last := v")
    agrees(contained)
    agrees(escaping)
    assert "tiger_refill" not in staged(contained)
    assert "tiger_refill" in staged(escaping)


def test_a_frames_record_in_a_loop_whose_guard_is_in_the_entry_block():
    agrees("""let type ints = array of int type p = {x: int}
        function sum(a: ints): int = let var total := 0 in
          for i := 0 to 5 do let var r := p{x = i} in r.x := r.x + a[i]; total := total + r.x end;
          total end
        in printi(sum(ints[6] of size(getchar()))) end""")


@pytest.mark.parametrize("fields", ["a", "abc", "abcdefg"])
@pytest.mark.parametrize("next_", ["ping", "pong"])
def test_tail_calls_with_records_still_need_no_stack(fields, next_):
    made = ", ".join(f"{name} = r.{name} + 1" for name in fields)
    text = f"""let type r = {{{", ".join(f"{name}: int" for name in fields)}}} {ZERO}
        var first := r{{{", ".join(f"{name} = zero" for name in fields)}}}
        function ping(n: int, r: r): r = if n = 0 then r else {next_}(n - 1, r{{{made}}})
        function pong(n: int, r: r): r = if n = 0 then r else ping(n - 1, r)
        var last := ping(120000000 + zero, first)
        in printi(last.a) end"""
    expected = b"120000000" if next_ == "ping" else b"60000000"
    assert api.compile(text).run() == api.Result(0, expected, b"")


STATES = [(name, "fgh"[n - 1], "fgh"[n - 2]) for n, name in enumerate("fgh")]
ENDLESS = {
    "a constant record": "let type v = {a: int, b: int} var sum := 0 "
    + " ".join(
        f"function {name}(n: int): v = if n = 0 then v{{a = 1, b = 0}} else "
        f"(sum := sum + n; if n / 3 * 3 = n then {one}(n - 1) else {other}(n - 1))"
        for name, one, other in STATES
    )
    + " var last := f(STEPS) in printi(last.a + (sum = 7)) end",
    "methods with one result": "/* dialect: object */ let var sum := 0 "
    "class S { var next: S := nil method go(n: int): int = 1 } "
    + " ".join(
        f"class C{n} extends S {{ method go(n: int): int = "
        f"if n = 0 then 1 else (sum := sum + {n + 1}; next.go(n - 1)) }} "
        for n in range(3)
    )
    + "var a := new C0 var b := new C1 var c := new C2 "
    "in a.next := b; b.next := c; c.next := a; printi(a.go(STEPS) + (sum = 7)) end",
    "copies for function values": """/* dialect: fun */
        let type v = {a: int, b: int, c: int, d: int, e: int} type op = int -> int
        function up(x: int): int = x + 1  function down(x: int): int = x - 1
        function back(x: int): int = -x
        function go(n: int, f: op, g: op, h: op, p: v): v =
          let var q := v{a = f(p.b), b = p.c, c = p.d, d = p.a, e = p.e}
          in if n = 0 then p else if n / 3 * 3 = n then go(n - 1, g, f, h, q)
             else if n / 7 * 7 = n then go(n - 1, h, g, f, q) else go(n - 1, g, h, f, q) end
        var last := go(STEPS, up, down, back, v{a = 0, b = 0, c = 0, d = 0, e = 1})
        in printi(last.e + (last.a > 2000000000)) end""",
}


@pytest.mark.long_except("methods with one result")
@pytest.mark.parametrize("kind", ENDLESS)
def test_tail_calls_among_several_functions_stay_jumps(kind):
    text = ENDLESS[kind].replace("STEPS", "200000000 + size(getchar())")
    for level in (1, 2):
        assert api.compile(text, level=level).run() == api.Result(0, b"1", b"")


def test_a_million_calls_with_many_wide_records_fit():
    fields = "abcdefgh"
    arms = "".join(f"if n = -{k} then go(0, go(n + {k}, p)) else " for k in range(1, 40))
    made = ", ".join(f"{name} = q.{name} + 1" for name in fields)
    text = f"""let type v = {{{", ".join(f"{name}: int" for name in fields)}}} {ZERO}
        function go(n: int, p: v): v =
          if n = 0 then p else {arms} let var q := go(n - 1, p) in v{{{made}}} end
        var last := go(1000000 + zero, v{{{", ".join(f"{name} = zero" for name in fields)}}})
        in printi(last.h) end"""
    assert api.compile(text).run() == api.Result(0, b"1000000", b"")


def test_a_function_that_a_recursion_calls_keeps_its_records_in_the_heap():
    text = f"""let type p = {{x: int}} {ZERO}
        function leaf(n: int): int = let var r := p{{x = n}} in r.x := r.x + 1; r.x end
        function go(n: int): int = if n = 0 then 0 else leaf(n) + go(n - 1)
        in go(zero) end"""
    assert "alloca" not in staged(text)


# Calls


@pytest.mark.parametrize(("classes", "is_direct"), [(3, True), (9, False)])
def test_a_method_with_few_overrides_is_called_directly(classes, is_direct):
    declared = [f"class C{n} extends B {{ method f(): int = {n} }}" for n in range(classes)]
    made = [f"all[{n}] := new C{n}" for n in range(classes)]
    text = f"""/* dialect: object */ let class B {{ method f(): int = -1 }} {" ".join(declared)}
        type all = array of B var all := all[{classes}] of nil
        in {"; ".join(made)};
           for i := 0 to {classes - 1} + size(getchar()) do printi(all[i].f()) end"""
    assert agrees(text).stdout == "".join(map(str, range(classes))).encode()
    assert bool(re.search(r'call i32 @"method\.C1\.f"', staged(text))) == is_direct
    assert 'call i32 @"method.B.f"' not in staged(text)  # no object has it


def test_a_closure_with_few_targets_is_called_directly():
    text = f"""/* dialect: fun */ let type f = (int) -> int type fs = array of f {ZERO}
        function adder(n: int): f = let function add(x: int): int = x + n in add end
        function twice(x: int): int = 2 * x
        var all := fs[3] of twice
        in all[1] := adder(zero + 5); for i := zero to 2 do printi(all[i](i)) end"""
    assert agrees(text).stdout == b"064"
    assert not re.search(r"call i32 %", staged(text))
