"""Measures commands side by side, and prints tables in Markdown."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
TIGER = str(Path(sys.executable).with_name("tiger"))

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


class Bench:
    def __init__(self, scratch: Path, rounds: int) -> None:
        self.scratch = scratch
        self.rounds = rounds
        self._measure = scratch / "measure"
        subprocess.run(["cc", "-O2", HERE / "measure.c", "-o", self._measure], check=True)

    def once(self, command: Command, stdin: Path | None = None) -> Cost:
        with open(stdin or os.devnull, "rb") as given:
            done = subprocess.run(
                [self._measure, *command],
                stdin=given,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env={**os.environ, "XDG_CACHE_HOME": str(self.scratch)},
                check=True,
            )
        seconds, kilobytes = done.stderr.split()[-2:]
        return Cost(float(seconds), int(kilobytes) / 1024)

    def race(
        self, commands: Sequence[Command], stdin: Path | None = None, rounds: int = 0
    ) -> list[Cost]:
        """The best run of each. They take turns, so that a busy moment falls on them all."""
        runs = [[self.once(each, stdin) for each in commands] for _ in range(rounds or self.rounds)]
        return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*runs, strict=True)]


def row(*cells: object) -> None:
    texts = [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" + "|--:" * (len(cells) - 1) + "|")
