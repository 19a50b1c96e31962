"""Holds the compiled engines to the evaluator, on generated programs.

    python tests/differential.py --count 10000

Each program runs on the evaluator, in the JIT at -O0 and at -O3, and as an executable at the
default level. All four must give the same status, output and error message. The seed decides the
rest: the dialect, --structural, --no-checks, whether the collector is forced to run very often, and
whether the executable's runtime is built with AddressSanitizer and UBSan.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import tiger
from tiger.backend import runtime
from tiger.dialects import APPEL, COMMON, EPITA
from tiger.options import Options
from tiger.pipeline import Compilation
from tiger.source import Source
from tiger.testing.generator.program import evaluate, program_text

DIALECTS = (COMMON, COMMON, EPITA, COMMON, EPITA, COMMON, APPEL)
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
NAME = "generated.tig"


def build_sanitized_runtime(folder):
    sources = sorted(Path(runtime.SOURCES).glob("*.c"))
    subprocess.run(["cc", "-O1", "-g", *SANITIZERS, "-c", *sources], cwd=folder, check=True)
    return [*SANITIZERS, *map(str, sorted(Path(folder).glob("*.o")))]


def run_executable(text, structural, library, name=NAME):
    compilation = Compilation(Source(name, text.encode()), Options(structural=structural, cpu=None))
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program.o")
        program.write_bytes(compilation.object_code(compilation.stage(compilation.check())))
        subprocess.run(
            ["cc", program, *library, "-pthread", "-o", program.with_suffix("")], check=True
        )
        # ASan would move locals off the stack, where the collector looks for them.
        env = {**os.environ, "ASAN_OPTIONS": "detect_stack_use_after_return=0"}
        done = subprocess.run(
            [program.with_suffix("")], input=b"", capture_output=True, timeout=120, env=env
        )
    return done.returncode, done.stdout, done.stderr


def compare(seed, sanitized_runtime):
    """What kind of run this was, and the engines that disagree with the evaluator."""
    dialect, structural = DIALECTS[seed % 7], seed % 11 == 0
    stressed, sanitized = seed % 3 == 0, seed % 10 == 0
    text = program_text(seed, dialect)
    expected, results = evaluate(text, structural), {}
    unchecked = seed % 13 == 0 and not expected[2]  # sound only if no check would fail
    os.environ["TIGER_GC_STRESS"] = str(1 + seed % 2 * 4) if stressed else "0"
    try:
        for level in (0, 3):
            options = {"structural": structural, "level": level, "checks": not unchecked}
            result = tiger.compile(text, name=NAME, **options).run()
            results[f"-O{level}"] = result.status, result.stdout, result.stderr
        library = sanitized_runtime if sanitized else [runtime.ARCHIVE]
        results["executable"] = run_executable(text, structural, library)
    finally:
        del os.environ["TIGER_GC_STRESS"]
    traits = {
        dialect.name: 1,
        "structural": structural,
        "collector stressed": stressed,
        "sanitized": sanitized,
        "unchecked": unchecked,
        "ending in a run-time error": bool(expected[2]),
        "lines": text.count("\n"),
    }
    return traits, [engine for engine, result in results.items() if result != expected]


def attempt(seed, sanitized_runtime):
    try:
        return compare(seed, sanitized_runtime)
    except Exception as error:
        return {}, [f"{type(error).__name__}: {str(error)[:300]}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    totals, failed, start = Counter(), 0, time.monotonic()
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(arguments.jobs) as pool:
        job = partial(attempt, sanitized_runtime=build_sanitized_runtime(folder))
        for done, (seed, (traits, faults)) in enumerate(
            zip(seeds, pool.map(job, seeds), strict=True), 1
        ):
            totals.update(traits)
            failed += bool(faults)
            if faults:
                print(f"--seed {seed} --dialect {DIALECTS[seed % 7].name}: {faults}", flush=True)
            if done % 500 == 0:
                print(f"{done} programs, {time.monotonic() - start:.0f} s", flush=True)
    print(", ".join(f"{trait}: {number}" for trait, number in totals.items()))
    print(f"{len(seeds) - failed} passed, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
