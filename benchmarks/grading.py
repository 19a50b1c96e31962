"""What `tiger grade` adds to the cost of the commands that it runs, for a class of thirty."""

import csv
import os
import shutil
import subprocess

from harness import TIGER, Bench, heading, row

STUDENTS, TESTS = 30, 200

# It stands for a compiler: it works for a while, and rejects a program with an open bracket.
COMPILER = """
#include <stdio.h>
#include <time.h>
int main(int count, char **words) {
    while (clock() < MILLISECONDS * (CLOCKS_PER_SEC / 1000)) {}
    if (fgetc(fopen(words[1], "r")) == '(') return 1;
    puts("right");
}
"""


def measure(bench: Bench) -> None:
    suite, marks = bench.scratch / "suite", bench.scratch / "marks.csv"
    suite.mkdir()
    for number in range(TESTS):
        if number % 4:
            (suite / f"{number}.tig").write_text('print("right\\n")')
            (suite / f"{number}.out").write_text("right\n")
        else:
            (suite / f"{number}.tig").write_text("( /* expect-error: syntax */")
    folders = [bench.scratch / "class" / str(number) for number in range(STUDENTS)]
    compiler, runs = bench.scratch / "tc", bench.scratch / "runs"
    runs.write_text("".join(f"{f}/tc {test}\n" for f in folders for test in suite.glob("*.tig")))
    jobs = len(os.sched_getaffinity(0))
    # A shell for each core runs its share of the commands, and compares nothing.
    alone = [
        "sh",
        "-c",
        f"for n in $(seq {jobs}); do split -n r/$n/{jobs} {runs} | sh & done; wait",
    ]
    graded = [TIGER, "grade", suite, *folders, "--command", "{dir}/tc {}", "--csv", marks]

    heading("A compiler's run", "Commands alone, s", "`tiger grade`, s", "Ratio", "Added a run, ms")
    for milliseconds in (0, 10):
        build = ["cc", "-O2", f"-DMILLISECONDS={milliseconds}", "-xc", "-", "-o", compiler]
        subprocess.run(build, input=COMPILER, text=True, check=True)
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copy(compiler, folder)
        bare, ours = [c.seconds for c in bench.race([alone, graded], rounds=min(bench.rounds, 2))]
        with marks.open() as file:
            if [each["score"] for each in csv.DictReader(file)] != [str(TESTS)] * STUDENTS:
                raise SystemExit("a right compiler lost marks")
        added = (ours - bare) * jobs * 1000 / (STUDENTS * TESTS)
        row(
            f"{milliseconds} ms" if milliseconds else "does nothing", bare, ours, ours / bare, added
        )
