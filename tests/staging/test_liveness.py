"""No live object is freed: by running programs that once lost one, and by checking the invariant of
`anchors.py` in another way than it is established."""

import re

import pytest
from llvmlite import ir
from support import ROOT, compilation

import tiger as api
from tiger.base.dialects import COMMON, EPITA
from tiger.course.generator.program import program_text
from tiger.staging import program
from tiger.staging.ir import flow, splitting
from tiger.staging.ir.instructions import Instruction

LEVELS = [None, 0, 1, 2, 3]


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    ("name", "printed"), [("freed-array", b"300000 300000"), ("freed-through-method", b"300000")]
)
def test_the_arrays_that_were_freed(name, printed, level):
    path = ROOT / "tests" / "faults" / f"{name}.tig"
    assert api.compile_file(path, level=level).run() == api.Result(0, printed, b"")


# How the loop holds 3,000 ones, and how it reads number `k` of them.
HOLDERS = {
    "array": ("var a := ints[3000] of 1", "a[{k}]"),
    "string": ("var a := ones(3000)", "ord(substring(a, {k}, 1))"),
    "helper": ("var a := ints[3000] of 1 function at(i: int): int = a[i]", "at({k})"),
    "cell": (
        "var a := ints[0] of 1 function make() = a := ints[3000] of 1 var made := make()"
        " function at(i: int): int = a[i]",
        "at({k})",
    ),
    "box": (
        "var a := ints[0] of 1 var made := (a := ints[3000] of 1)"
        " class C { method at(i: int): int = a[i] } var c := new C",
        "c.at({k})",
    ),
    "attribute": (
        "class C { var a := ints[3000] of 1 method at(i: int): int = self.a[i] } var c := new C",
        "c.at({k})",
    ),
    "passed through a field": (
        "var a := ints[3000] of 1 var none := ints[0] of 1 var h := holder{a = none}",
        "(h.a := a; let var n := h.a[{k}] in h.a := none; n end)",
    ),
    "result": ("var a := ints[3000] of 1 function same(b: ints): ints = b", "at(same(a), {k})"),
}


@pytest.mark.parametrize("index", ["hi - i", "i - lo"])
@pytest.mark.parametrize(("holding", "reading"), HOLDERS.values(), ids=HOLDERS)
def test_every_way_of_holding_an_object(holding, reading, index, monkeypatch):
    text = f"""let type ints = array of int type holder = {{a: ints}}
          type list = {{head: int, tail: list}}
          var l: list := nil
          function at(a: ints, i: int): int = a[i]
          function ones(n: int): string =
            let var s := "\\001" in while size(s) < n do s := concat(s, s); substring(s, 0, n) end
          function f(lo: int, hi: int): int = let {holding} var sum := 0
            in for i := 0 to hi do
                 if i >= lo then
                   (l := list{{head = i, tail = nil}}; sum := sum + {reading.format(k=index)});
               sum end
          var zero := size(getchar())
        in print_int(f(100000 + zero, 102999 + zero)) end"""
    monkeypatch.setenv("TIGER_GC_STRESS", "7")
    for checks in (True, False):
        assert api.compile(text, dialect="epita", checks=checks).run().stdout == b"3000"


@pytest.mark.parametrize("call", ["consume(s)", 'concat(s, "ab")', "substring(s, 1, 2)"])
def test_an_argument_of_c_lasts_through_the_call(call):
    text = f"""let primitive consume(s: string) var s := concat(getchar(), "abc") in {call} end"""
    if "substring" in call:  # one that nothing keeps is never made
        text = text.replace(call, f"consume({call})")
    job = compilation(text)
    lines = re.findall(r".*ptr %s\b.*", job.stage(job.check()).ir)
    assert call.split("(")[0] in lines[-2]
    assert "asm sideeffect" in lines[-1]


def test_heap_memory_is_not_called_invariant():
    text = 'let var s := concat(getchar(), "ab") in size(s) + ord(s) + (s = getchar()) end'
    job = compilation(text)
    assert "invariant.load" not in job.stage(job.check()).ir


def unprotected_uses(module, c_that_collects):
    """A plain dataflow analysis: a reference is safe from when it is made or anchored until the
    next call that may collect, and must be safe on every path to each of its uses."""
    functions = [function for function in module.functions if function.blocks]
    collectors = set(c_that_collects)

    def collects(step):
        name = step.callee.get_reference() if step.opname == "call" else ""
        return name in collectors or name.startswith("%")

    while (
        more := {
            function.get_reference()
            for function in functions
            if any(collects(step) for block in function.blocks for step in block.instructions)
        }
        - collectors
    ):
        collectors |= more

    def references(values):
        for value in values:
            while getattr(value, "opname", "") == "getelementptr":
                value = value.operands[0]
            is_local = isinstance(value, Instruction | ir.Argument)
            is_packed_string = getattr(value, "opname", "") == "inttoptr"
            is_on_the_heap = not is_packed_string and not flow.is_slot(value)
            if is_local and is_on_the_heap and "ptr" in str(value.type):  # or a struct with one
                yield value

    def is_anchor(step):
        return step.opname == "call" and "asm sideeffect" in step.callee.get_reference()

    faults = []
    for function in functions:
        safe_at = {function.blocks[0]: set(function.args)}
        pending = [function.blocks[0]]
        while pending:
            block = pending.pop()
            safe = set(safe_at[block])
            anchored = {arg for step in block.instructions if is_anchor(step) for arg in step.args}
            for step in block.instructions:
                if is_anchor(step):
                    safe.update(step.args)
                elif step.opname == "extractvalue" and step in anchored and step.name[0] == ".":
                    safe.add(step.operands[0])  # a record's references are taken out to be anchored
                faults += [
                    (value, step) for value in references(step.operands) if value not in safe
                ]
                safe = {step} if collects(step) else safe | {step}
            for target in flow.successors(block):
                phis = [step for step in target.instructions if step.opname == "phi"]
                given = [value for phi in phis for value, b in phi.incomings if b is block]
                faults += [(value, target) for value in references(given) if value not in safe]
                if target not in safe_at or not safe_at[target] <= safe:
                    safe_at[target] = safe_at.get(target, safe) & safe
                    pending.append(target)
    return faults


@pytest.mark.long_except(*range(4))
@pytest.mark.parametrize("seed", range(24))
def test_the_invariant_holds_of_generated_programs(seed, monkeypatch):
    anchor, found = program.anchor_references, []

    def checked(*arguments):
        found.append(unprotected_uses(*arguments))
        anchor(*arguments)
        found.append(unprotected_uses(*arguments))

    monkeypatch.setattr(program, "anchor_references", checked)
    monkeypatch.setattr(program, "assigns_links", lambda survey: False)  # or it might have lists
    if seed % 3 == 0:
        monkeypatch.setattr(splitting, "LONGEST_FUNCTION", 100)
    job = compilation(program_text(seed, (COMMON, EPITA)[seed % 2]), structural=seed % 5 == 0)
    job.stage(job.check())
    before, after = found
    assert before
    assert after == []
