"""The options of `tiger generate`."""

import re
import shlex
from io import BytesIO
from pathlib import Path

import pytest
from support import compilation, tat, tiger

from tiger.base.diagnostics import CompileError
from tiger.base.dialects import APPEL, COMMON, DIALECTS, EPITA, FUN
from tiger.course.generator.features import FEATURES
from tiger.course.generator.mistakes import KINDS
from tiger.course.generator.portability import find_offence
from tiger.course.generator.program import Recipe, generate, program_text
from tiger.evaluator.evaluator import Evaluator, RunError
from tiger.evaluator.values import Reference
from tiger.evaluator.world import World
from tiger.tat import nodes
from tiger.tat.operators import COMPARISONS, Op
from tiger.tools.query.requirements import violations

EVERY_DIALECT = pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)


class Contrary(Evaluator):
    """Correct by the book, but it takes the other choice wherever there is one: right to left,
    division that rounds down, C's strings, and no checks. Its integers have `bits` bits."""

    def __init__(self, world, bits, most_steps):
        super().__init__(world)
        self.half, self.steps, self.most_steps = 2 ** (bits - 1), 0, most_steps

    def run(self, program):
        return super().run(program.replace(value_is_status=False))

    def wrap(self, number):
        return (number + self.half) % (2 * self.half) - self.half

    def backwards(self, operands, env):
        return [self.evaluate(each, env) for each in reversed(operands)][::-1]

    def evaluate(self, node, env):
        self.steps += 1
        if self.steps > self.most_steps:
            raise RunError(node.span, "it seems to loop")
        match node:
            case nodes.ConstInt():
                return self.wrap(node.value)
            case nodes.ConstString():
                return node.value.partition(b"\0")[0]
            case nodes.Record():
                return (
                    Reference(node.type, self.backwards(node.values, env)) if node.values else None
                )
            case nodes.Assign():
                value = self.evaluate(node.value, env)
                slots, index = self.locate(node.place, env)
                slots[index] = value
                return None
        return super().evaluate(node, env)

    def binary(self, node, env):
        if node.op is Op.And:
            return int(bool(self.evaluate(node.left, env) and self.evaluate(node.right, env)))
        if node.op is Op.Or:
            return self.evaluate(node.left, env) or int(bool(self.evaluate(node.right, env)))
        a, b = self.backwards([node.left, node.right], env)
        if node.op in COMPARISONS:
            if isinstance(a, bytes):
                a, b = [[(byte ^ 128) - 128 for byte in side] for side in (a, b)]
            return int(COMPARISONS[node.op](a, b))
        if node.op is Op.Power:
            return self.wrap(pow(a, max(b, 0), 2 * self.half))
        return self.wrap({"+": a + b, "-": a - b, "*": a * b, "/": a // (b or 1)}[node.op.value])

    def locate(self, place, env):
        if isinstance(place, nodes.SubscriptVar):
            array, index = self.backwards([place.array, place.index], env)
            return (array.slots, index) if 0 <= index < len(array.slots) else ([0], 0)
        return super().locate(place, env)

    def new_array(self, node, env):
        length, value = self.backwards([node.size, node.value], env)
        return Reference(node.type, [value] * min(length, 10**6))

    def count(self, node, env):
        counter, limit = self.backwards([node.low, node.high], env)
        while counter <= limit and self.iterate(node, env.push([counter])):
            counter = self.wrap(counter + 1)

    def call(self, node, env):
        arguments = self.backwards(node.arguments, env)
        if node.chunk >= 0:
            return self.apply(env.get(node.chunk, node.index), arguments)
        value = self.call_builtin(node, arguments)
        if node.name == "ord" and value > 127:
            return value - 256
        return value.partition(b"\0")[0] if isinstance(value, bytes) else value

    def call_method(self, node, env):
        arguments = self.backwards([node.receiver, *node.arguments], env)
        return self.apply(arguments[0].methods[node.slot], arguments)


def contrary(text, bits, most_steps=300_000):
    output = BytesIO()
    try:
        status = Contrary(World(BytesIO(), output, BytesIO()), bits, most_steps).run(tat(text))
    except (AttributeError, TypeError):  # it has read from nowhere
        status = -11
    return status, output.getvalue()


@pytest.mark.long_except("appel")
@EVERY_DIALECT
def test_a_contrary_compiler_passes_every_portable_program(dialect):
    for seed in range(12):
        program = generate(seed, dialect, Recipe(portable=True))
        assert "expect-" not in program.text
        outcome = contrary(program.text, 30 if seed % 2 else 64, most_steps=2_000_000)
        assert outcome == (0, program.output), seed


@pytest.mark.long
def test_it_fails_many_others():
    programs = [generate(seed, APPEL) for seed in range(20)]
    assert sum(contrary(p.text, 64) != (0, p.output) for p in programs) >= 10


@pytest.mark.long
def test_portable_programs_keep_to_the_book_and_stay_varied():
    texts = [program_text(seed, COMMON, Recipe(portable=True)) for seed in range(12)]
    programs = [tat(text, dialect="appel") for text in texts]
    assert not any("getchar" in text for text in texts)
    assert sum(bool(re.search(r"\blet\s+in\b", text)) for text in texts) <= 1
    for query in ("//Break", "//While", "//Function//Function", "//FieldVar", "//SubscriptVar"):
        assert sum(not violations(program, [query], []) for program in programs) >= 3, query


SETTING = """let type r = {n: int} type none = {} type a = array of int
  var x := 0 var p := r{n = 1} var v := a[3] of 0
  function bump(): int = (x := x + 1; x) function peek(): int = x
  function noisy(): int = (print("!"); 1) function two(a: int, b: int) = ()
  function fill(): int = (v[1] := 5; 7)
  function down(n: int): int = if n = 0 then 0 else down(n - 1)
in %s; () end"""


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("if 0 then x := 536870912", "30 bits"),
        ("536870911 + 1", "30 bits"),
        ("65536 * 65536", "30 bits"),
        ("2 ^ 32", "30 bits"),
        ("for i := 2147483646 to 2147483647 do ()", "30 bits"),
        ("v[3]", "out of range"),
        ("1 / x", "by zero"),
        ("-7 / 2", "negative"),
        ("7 / -2", "negative"),
        ("x + bump()", "order"),
        ("bump() + x", "order"),
        ("peek() + (peek(); bump())", "order"),
        ("two(noisy(), noisy())", "order"),
        ("v[x] := bump()", "order"),
        ("v[1] + fill()", "order"),
        ("p.n := (p := r{n = 2}; 3)", "order"),
        ("for i := x to bump() do ()", "order"),
        ("a[x] of bump()", "order"),
        ("getchar()", "end of the input"),
        ("two((exit(0); 1), noisy())", "exit"),
        ("x := 2 & 3", "`&`"),
        ("x := 2 | 0", "`&`"),
        ("x := (0 | (1 & 3))", "`&`"),
        ("chr(0)", "NUL"),
        ("chr(200)", "above 127"),
        ('"\\065"', "ASCII"),
        ('"\\^A"', "ASCII"),
        ('"é"', "ASCII"),
        ("none{} = nil", "empty"),
        ("(a[0] of 0) = v", "empty"),
        ("while 1 do x := 1 + (break; 1)", "break"),
        ("while 1 do while (break; 1) do ()", "break"),
        ("while 1 do let var y := (break; 1) in end", "break"),
        ("p := if x then nil else nil", "nil"),
        ("let var y := () in end", "no value"),
        ("a[1] of 1 + 2", "parentheses"),
        ("down(20000)", "deep"),
        ("exit(256)", "status"),
        ("536870911 - 1", None),
        ("-6 / 2", None),
        ("x := bump()", None),
        ("v[1] := fill()", None),
        ("x + peek() + noisy()", None),
        ("down(3) + down(4)", None),
        ("two(1, bump())", None),
        ("bump() & bump() > 0", None),
        ("if 2 & (3 | 4) then x := not(5 & 6)", None),
        ('print("a\\n\\t\\"\\\\")', None),
        ("while 1 do let in if 1 then (x := 1; break) end", None),
        ("p := if x then nil else p", None),
        ("a[1] of -1", None),
        ("exit(3)", None),
    ],
)
def test_what_is_not_portable(code, reason):
    offence = find_offence(tat(SETTING % code), b"", 10**6)
    assert reason in offence.reason if reason else offence is None


def test_two_reads_have_no_order():
    assert "order" in find_offence(tat("concat(getchar(), getchar())"), b"ab", 100).reason


def test_ordered_programs_rely_only_on_the_order_that_trees_have():
    offences = {
        code: bool(find_offence(tat(SETTING % code), b"", 10**6, ordered=True))
        for code in ("x + bump()", "two(x, bump())", "v[x] := bump()")
    }
    assert offences == {"x + bump()": False, "two(x, bump())": False, "v[x] := bump()": True}


def test_the_operands_of_a_function_value_have_no_order_either():
    text = """let var x := 0  function bump(): int = (x := x + 1; x)
      function two(a: int, b: int) = ()  var f := two in f(x, bump()) end"""
    assert "order" in find_offence(tat(text, dialect="fun"), b"", 1000).reason


def test_a_value_as_a_status_is_not_portable():
    assert "status" in find_offence(tat("7"), b"", 100).reason
    assert not find_offence(tat("0"), b"", 100)


ROUTINE = "*[self::Function or self::Method]"
TRACES = {
    "arrays": "//Array | //ArrayType | //SubscriptVar",
    "break": "//Break",
    "classes": "//ClassType | //New | //MethodCall",
    "closures": "//FunctionType | //FuncValue | //Apply",
    "for": "//For",
    "functions": f"//{ROUTINE}",
    "loops": "//For | //While | //Break",
    "nested-functions": f"//{ROUTINE}//{ROUTINE}",
    "records": "//Record | //RecordType",
    "recursion": "//Function[recursive()]",
    "strings": "//*[@type='string'][not(@name='chr' and parent::FuncCall[@name='print'])]",
    "while": "//While",
}


@pytest.mark.long_except("loops")
@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_is_left_out(feature):
    for seed in range(6):
        dialect, portable = list(DIALECTS.values())[seed], seed in (0, 3, 4)
        program = generate(seed, dialect, Recipe(portable, without=frozenset([feature])))
        assert violations(tat(program.text), [], [TRACES[feature]]) == []
        assert re.fullmatch(rb"(line \d+:.*\n)*", program.output)
    others = (program_text(seed, FUN if feature == "closures" else EPITA) for seed in range(20))
    assert any(violations(tat(text), [], [TRACES[feature]]) for text in others)


@pytest.mark.long_except("without2-False")
@pytest.mark.parametrize("portable", [False, True])
@pytest.mark.parametrize("without", [["recursion"], ["functions", "while"], list(FEATURES)])
def test_numbers_are_printed_rightly_with_any_features(without, portable):
    """The book has no `printi`, but in other respects these dialects get the same program."""
    recipe = Recipe(portable, 3, frozenset([*without, "classes", "strings"]))
    for seed in range(4):
        book, other = generate(seed, APPEL, recipe), generate(seed, EPITA, recipe)
        assert re.sub(rb"line \d+", b"", book.output) == re.sub(rb"line \d+", b"", other.output)
        assert violations(tat(book.text), [], [TRACES[name] for name in without]) == []


@pytest.mark.long_except("common")
@EVERY_DIALECT
def test_each_line_of_output_names_the_line_that_printed_it(dialect):
    for seed in range(5):
        program = generate(seed, dialect)
        source = program.text.split("\n")
        for line in program.output.decode().splitlines():
            number = int(re.fullmatch(r"line (\d+):( -?\d+)*", line)[1])
            assert re.search(rf"(show|say)\({number}, ", source[number - 1])


def test_size():
    totals = [
        sum(len(program_text(s, COMMON, Recipe(size=n))) for s in range(4)) for n in (1, 6, 40)
    ]
    assert totals[0] * 2 < totals[1] < totals[2] / 3


@pytest.mark.long_except("*-common")
@EVERY_DIALECT
@pytest.mark.parametrize("kind", KINDS)
def test_an_invalid_program_has_exactly_one_error(kind, dialect):
    messages = set()
    for seed in range(10):
        without = frozenset(["strings", "records", "functions"] * (seed % 2))
        text = generate(seed, dialect, Recipe(size=2, without=without, invalid=kind)).text
        with pytest.raises(CompileError) as caught:
            compilation(text).check()
        (error,) = caught.value.diagnostics
        assert error.kind == kind
        assert f"/* expect-error: {kind} */" in text.split("\n")[error.line - 1]
        assert not without or not re.search(r'"|\bfunction\b|\bnil\b', text.split("\n", 1)[1])
        messages.add(error.message)
    assert len(messages) > 2


def test_suites_pass_with_every_option(write):
    for seed, options in enumerate(
        [f"--invalid {kind}" for kind in KINDS]
        + ["--portable --dialect epita --size 8", "--without functions --dialect appel"]
    ):
        assert tiger("generate", "--seed", seed, "-o", "s", *options.split()) == (0, "", "")
    assert len(list(Path("s").glob("*.out"))) == 2
    assert tiger("test", "s") == (0, "6 passed, 0 failed\n", "")


def test_the_header_reproduces_the_program():
    options = ["--portable", "--size", "2", "--without", "Nested functions", "--without", "for"]
    _, text, _ = tiger("generate", *options, "--invalid", "type", env={"TIGER_DIALECT": "epita"})
    words = shlex.split(text.split("\n")[0])[2:-1]
    assert tiger(*words, env={"PYTHONHASHSEED": "7"}) == (0, text, "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--without recrods", "did you mean `records`?"),
        ("--without class", "did you mean `classes`?"),
        ("--without nested", "did you mean `nested-functions`?"),
        ("--without xyz", "the features are arrays, "),
        ("--size 0", "from 1 up"),
        ("--size 99999999", "at most"),
        ("--invalid runtime", "lexical"),
    ],
)
def test_bad_options(options, message):
    status, output, errors = tiger("generate", *options.split())
    assert (status, output) == (64, "")
    assert message in errors
