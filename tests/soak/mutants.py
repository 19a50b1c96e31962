"""Plants bugs in the compiler, to show that the differential run would find them.

    python tests/soak/mutants.py [WORDS ...]

Each mutant breaks one safeguard in a scratch copy of the package. It is caught by the first seed
whose compiled code then goes wrong, provided that the unbroken compiler passes that seed. A failure
to compile catches nothing, unless it is the bug's own symptom; and neither does a mutant under
which no program works.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import differential
import engines
import workers
from workers import CompilerFault, Fault, Result

import tiger

ROOT = Path(__file__).resolve().parents[2]
SECONDS = 10  # for one command, since a mutant often hangs
MOST_REFUSALS = 30  # seeds that do not compile, before a mutant is given up


@dataclass(frozen=True)
class Mutant:
    name: str
    file: str
    old: str  # which occurs exactly once
    new: str
    raises: str = ""  # if the bug shows as this exception inside the compiler


MUTANTS = [
    Mutant(
        "an inner loop is planned for twice",
        "tiger/staging/specialise/versioning.py",
        "return self._guard.plan.inner[id(node)]",
        "return plan_loop(node, self.survey, self._plans.targets)",
    ),
    Mutant(
        "a function's variables are taken for the REPL's",
        "tiger/staging/modes/repl.py",
        "id(node) in self._chunks:\n"
        "            return self.st.exp(node.body, self._push_chunk(node, self._chunks[id(node)],",
        "env.depth < self._session.kept:\n"
        "            return self.st.exp(node.body, self._push_chunk(node, env.depth,",
        raises="KeyError",
    ),
    Mutant(
        "a call's record gets one word of a split frame",
        "tiger/staging/ir/splitting.py",
        "self._words += words_in(type_)",
        "self._words += 1",
    ),
    Mutant(
        "a split frame's word is used again within a loop",
        "tiger/staging/ir/splitting.py",
        "until = end + 1 if head > self._made_at(value) else self._position[user]",
        "until = self._position[user]",
    ),
    Mutant(
        "a split frame drops a reference that is still needed",
        "tiger/staging/ir/splitting.py",
        "self._needed_until[value] == self._position[block]",
        "self._needed_until[value] <= self._position[block] + 1",
    ),
    Mutant(
        "a later tier repeats the output",
        "runtime/replay.c",
        "written[i].this_time = 0;",
        "written[i].this_time = written[i].ever;",
    ),
    Mutant(
        "a later tier skips output that was never written",
        "runtime/output.c",
        "tiger_replay_wrote(descriptor, (size_t)written);",
        "tiger_replay_wrote(descriptor, (size_t)written + 1);",
    ),
    Mutant(
        "a later tier is compiled without --structural",
        "tiger/run/tiers.py",
        "        if not self.program:\n            self.program = compilation.check()",
        "        self.program = compilation.with_options(structural=False).check()\n"
        "        if not self.program:",
    ),
    Mutant(
        "the REPL initialises its variables again",
        "tiger/staging/modes/repl.py",
        "if chunk < self._session.ready and",
        "if chunk < self._session.ready - 1 and",
    ),
    Mutant(
        "the REPL's variables are not roots",
        "tiger/staging/ir/unit.py",
        'address = self.external_word("session", self.session_slots[variable])',
        'return self.external_word("session", self.session_slots[variable])',
    ),
    Mutant(
        "a long string is read as a short one",
        "tiger/staging/templates/strings.py",
        'code.compare(">=", code.length(string), layout.LONG_STRING)',
        'code.compare(">", code.length(string), layout.LONG_STRING)',
    ),
    Mutant(
        "a closure's variables stay on the stack",
        "tiger/analysis/captures.py",
        "holding = [*methods, *closures]",
        "holding = methods",
    ),
    Mutant(
        "an assigned variable holds its first function",
        "tiger/analysis/known.py",
        "tat.Variable) and not variable.assigned:",
        "tat.Variable):",
    ),
    Mutant(
        "one copy serves every choice of function",
        "tiger/staging/specialise/higher_order.py",
        "function.parameters, body, choice)",
        "function.parameters, body, (None,))",
    ),
    Mutant(
        "references are not kept alive",
        "tiger/staging/ir/anchors.py",
        "_insert(function, _anchors(function, collecting, c_that_collects))",
        "pass",
    ),
    Mutant(
        "a reference is left off a call's list",
        "tiger/staging/ir/listing.py",
        "live | used if is_c else live.copy()",
        "live.copy()",
    ),
    Mutant(
        "a guard skips the first index",
        "tiger/staging/specialise/guard.py",
        "for end in (first, last)",
        "for end in (last, last)",
    ),
    Mutant(
        "a guard skips the last index",
        "tiger/staging/specialise/guard.py",
        "for end in (first, last)",
        "for end in (first, first)",
    ),
    Mutant(
        "a guard admits the length as an index",
        "tiger/staging/specialise/guard.py",
        'self.compare("<", end, limit',
        'self.compare("<=", end, limit',
    ),
    Mutant(
        "a guard lets the counter wrap",
        "tiger/staging/specialise/guard.py",
        "llvm.i64(step + 2**31)",
        "llvm.i64(2**31)",
    ),
    Mutant(
        "a limit that changes counts as fixed",
        "tiger/analysis/counted.py",
        "return survey.variable(limit) not in written",
        "return True",
    ),
    Mutant(
        "a step under an `if` counts as regular",
        "tiger/analysis/counted.py",
        "return body is statement",
        "return True",
    ),
    Mutant(
        "a helper's stores go unseen",
        "tiger/analysis/counted.py",
        "for node in nodes if isinstance(node, tat.Assign)",
        "for node in tat.walk(loop) if isinstance(node, tat.Assign)",
    ),
    Mutant(
        "a load is hoisted over a store",
        "tiger/staging/specialise/versioning.py",
        " and location.memory not in self._guard.plan.written",
        "",
    ),
    Mutant(
        "the machine divides by -1",
        "tiger/staging/templates/arithmetic.py",
        "-1), 1, divisor))",
        "-1), divisor, divisor))",
    ),
    Mutant(
        "an unrolled call overwrites its caller's variables",
        "tiger/staging/specialise/recursion.py",
        "registers.update(outer)",
        "pass",
    ),
    Mutant(
        "a call in an operand counts as a tail call",
        "tiger/analysis/survey.py",
        "tat.BinOp(op=Op.And | Op.Or, right=last)",
        "tat.BinOp(right=last)",
    ),
    Mutant(
        "captures in globals are not restored",
        "tiger/staging/templates/functions.py",
        "heap.store(st, variables.location_of(st, variable), value)",
        "pass",
    ),
    Mutant(
        "an object's captures stay on the stack",
        "tiger/analysis/captures.py",
        "variable.home = Home.BOX",
        "variable.home = Home.CELL",
    ),
    Mutant(
        "boxes are not scanned",
        "tiger/staging/templates/variables.py",
        "variable.node.span, words, holds_pointers)",
        "variable.node.span, words, False)",
    ),
    Mutant(
        "globals are not roots",
        "tiger/staging/ir/unit.py",
        "self.roots += [_inside(address, type_, path) for path in llvm.pointers_in(type_)]",
        "pass",
    ),
    Mutant(
        "folding remembers a call whose variables change",
        "tiger/staging/folding.py",
        "if function in self._temporary:",
        "if False:",
    ),
    Mutant(
        "an element's value is found before its place",
        "tiger/staging/templates/variables.py",
        "heap.find_element(st, place, env), st.exp(node.value, env))",
        "value=st.exp(node.value, env), location=heap.find_element(st, place, env))",
    ),
    Mutant(
        "a packed string has eight bytes",
        "tiger/staging/specialise/packed_strings.py",
        "i64(0b1000010)",
        "i64(0b10)",
    ),
    Mutant(
        "a short substring of a long string starts too early",
        "tiger/staging/specialise/packed_strings.py",
        "self._bits(builder.sub(start, at))",
        "i64(0)",
    ),
    Mutant(
        "a piece's last bytes are lost",
        "runtime/packed.c",
        "packed_bytes(b) >> 1 >> (63 - used);",
        "0;",
    ),
    Mutant(
        "a string that is shared is appended to in place",
        "tiger/staging/specialise/appending.py",
        'self.code.store(None, self._note(memory), "notes")',
        "pass",
    ),
    Mutant(
        "an operand appends to the string that is held",
        "tiger/staging/specialise/appending.py",
        "(is_private or not _calls_the_program(node)) and ",
        "",
    ),
    Mutant(
        "a record that is compared becomes a value",
        "tiger/analysis/storage.py",
        "elif right.type is not types.NIL:",
        "elif False:",
    ),
    Mutant(
        "a value of zeros is taken for nil",
        "tiger/staging/specialise/value_records.py",
        "insert_value(record, I32(1), layout.tells_nil)",
        "insert_value(record, I32(0), layout.tells_nil)",
    ),
    Mutant(
        "an array of values is not scanned",
        "tiger/staging/specialise/value_records.py",
        "I1(layout.pointers > 0)",
        "I1(0)",
    ),
    Mutant(
        "a record escapes unseen through a parameter",
        "tiger/analysis/escapes.py",
        "escaping += givers.pop(variable, [])",
        "pass",
    ),
    Mutant(
        "a frame's record is read ahead of its loop",
        "tiger/staging/specialise/frame_records.py",
        "code.offset(code.stack_slot(room, node.name), 0)",
        "code.stack_slot(room, node.name)",
    ),
    Mutant(
        "a direct call misses an inherited method",
        "tiger/analysis/callgraph.py",
        "for _, c in made}",
        "for _, c in made if call.slot in self._survey.classes[c].methods}",
    ),
    Mutant(
        "a range is taken not to wrap",
        "tiger/analysis/intervals.py",
        "max(ends) <= ANY[1] else ANY",
        "max(ends) <= ANY[1] else (max(min(ends), ANY[0]), ANY[1])",
    ),
    Mutant(
        "a remainder is taken not to be negative",
        "tiger/analysis/intervals.py",
        "0 if left[0] >= 0 else -most, most",
        "0, most",
    ),
    Mutant(
        "a string ranks with its first byte",
        "tiger/staging/templates/strings.py",
        "code.length(string), 1))",
        "code.length(string), 99))",
    ),
    Mutant(
        "the first word settles string equality",
        "tiger/staging/templates/strings.py",
        'code.compare("!=", code.call("streq", left, right), 0)',
        "I1(1)",
    ),
    Mutant(
        "a one-byte string is allocated",
        "runtime/strings.c",
        "if (length <= 1)",
        "if (length == 0)",
    ),
    Mutant(
        "a string's padding is not cleared",
        "runtime/strings.c",
        "((Word *)string)[words - 1] = 0;",
        "",
    ),
    Mutant(
        "only the start of a long array is scanned",
        "runtime/collect.c",
        "push(&pending, rest, (size_t)(range.end - rest) * WORD);",
        "",
    ),
    Mutant(
        "large objects are not scanned",
        "runtime/collect.c",
        "if (!block->live && block->holds_pointers)",
        "if (false)",
    ),
    Mutant(
        "the larger size classes are too small",
        "runtime/heap.c",
        "(9 + step % 8)",
        "(8 + step % 8)",
    ),
]


def plant(mutant, folder):
    """Makes a broken copy of the package in the folder."""
    for part in ("tiger", "runtime"):
        shutil.copytree(ROOT / part, folder / part)
    path = folder / mutant.file
    text = path.read_text(encoding="utf-8")
    if text.count(mutant.old) != 1:
        raise ValueError(f"its old text occurs {text.count(mutant.old)} times in {mutant.file}")
    path.write_text(text.replace(mutant.old, mutant.new), encoding="utf-8")
    if mutant.file.startswith("runtime/"):
        shutil.copy(ROOT / "setup.py", folder)
        subprocess.run([sys.executable, "-c", _BUILD], cwd=folder, check=True, capture_output=True)


# Runs the package's own recipe, without the installation around it.
_BUILD = """
import pathlib, runpy, setuptools
setuptools.setup = lambda **settings: None
runpy.run_path("setup.py")["build_runtime"](pathlib.Path("tiger/lib").resolve())
"""


def hunt(count, runtimes, name):
    """In the broken copy: prints the first seed whose code goes wrong, and how."""
    if Path(tiger.__file__).is_relative_to(ROOT):
        sys.exit("the broken copy was not imported")
    workers.start_worker(runtimes)
    try:
        engines.attempt("run", engines.Trial("printi(ord(getchar()))", Result(0, b"-1", b"")))
    except Fault:
        sys.exit("the simplest program fails")
    (mutant,) = [each for each in MUTANTS if each.name == name]
    refusals = 0
    for seed in range(count):
        # The book's back end shares nothing that a mutant breaks.
        ways = tuple(way for way in differential.draw(seed).ways if way != "book")
        outcome = differential.compare(seed, seconds=SECONDS, ways=ways)
        for way, fault in outcome.faults.items():
            if not isinstance(fault, CompilerFault) or f"error: {mutant.raises}:" in str(fault):
                print(seed, f"{way}: {fault}")
                return
            if (refusals := refusals + 1) == MOST_REFUSALS:
                sys.exit(f"{refusals} of {seed + 1} seeds do not compile: {fault}")


def judge(mutant, count, unbroken, runtimes):
    """Whether it was caught, and what to say of it."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            plant(mutant, Path(folder))
        except (OSError, ValueError, subprocess.CalledProcessError) as error:
            return False, f"NOT BUILT: {getattr(error, 'stderr', None) or error}"
        done = subprocess.run(
            [sys.executable, __file__, "--hunt", runtimes, mutant.name, "--count", str(count)],
            env={**os.environ, "PYTHONPATH": folder},
            capture_output=True,
            text=True,
        )
    if done.returncode:
        return False, f"NOT TRIED: {' '.join(done.stderr.split())[-400:]}"
    if not done.stdout:
        return False, f"SURVIVED {count} seeds"
    seed, how = done.stdout.strip().split(" ", 1)
    if unbroken.submit(differential.compare, int(seed)).result().faults:
        return False, f"NOT SHOWN: seed {seed} fails without it too"
    return True, f"seed {seed}, {how}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", default=[""], help="only the mutants so named")
    parser.add_argument("--count", type=int, default=300, help="the most seeds for each")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--hunt", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.hunt:
        return hunt(arguments.count, *arguments.hunt)
    chosen = [each for each in MUTANTS if any(words in each.name for words in arguments.words)]
    if not chosen:
        parser.error("no mutant's name holds those words")
    caught, start = 0, time.monotonic()
    with (
        tempfile.TemporaryDirectory() as runtimes,
        workers.pool(1, runtimes) as unbroken,
        ThreadPoolExecutor(arguments.jobs) as pool,
    ):
        verdicts = pool.map(lambda each: judge(each, arguments.count, unbroken, runtimes), chosen)
        for mutant, (was_caught, verdict) in zip(chosen, verdicts, strict=True):
            caught += was_caught
            print(f"{mutant.name:<54}{verdict}", flush=True)
    print(f"{caught} of {len(chosen)} caught, in {time.monotonic() - start:.0f} s")
    return caught < len(chosen)


if __name__ == "__main__":
    sys.exit(main())
