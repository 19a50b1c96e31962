"""What a submission is asked, and what it has earned."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import fsum

from tiger.course.suites.cases import Suite
from tiger.course.suites.directives import Directives
from tiger.course.suites.processes import Finished
from tiger.course.suites.verdicts import (
    advice,
    compilers_words,
    judge_ending,
    judge_printed,
    remarks_on_input,
)


@dataclass(frozen=True)
class Question:
    """One test. It is all in memory, so that nothing which happens to the suite's files while
    students' code runs can change it."""

    name: str
    weight: float
    suite: Suite
    expected: Directives
    output: bytes | None = None  # None if output is not compared
    input_name: str = ""
    input: bytes | None = None
    # For a compiler: the program, then what it imports, by paths from the program's folder.
    files: Sequence[tuple[str, bytes]] = ()
    is_hidden: bool = False  # a student is shown only what she earned on it

    @property
    def is_run(self) -> bool:
        return self.expected.is_run_in(self.suite.phase)

    def problems_with(self, run: Finished) -> list[str]:
        problems = judge_ending(run, self.expected, self.suite)
        if self.output is not None:
            problems += judge_printed(run, self.output, self.suite, bool(problems))
            if problems and self.input:
                problems += remarks_on_input(self.input_name, self.input)
        return problems and problems + compilers_words(run)


@dataclass
class Sheet:
    """One submission's results."""

    name: str
    questions: Sequence[Question]
    # By the question's number: lines to show, and none if it passed. Absent until it is judged.
    problems: dict[int, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # about the submission as a whole
    seconds: float = 0.0
    times: dict[int, float] = field(
        default_factory=dict
    )  # the processor's, of each run that passed
    advice: dict[str, None] = field(default_factory=dict)  # for the teacher alone

    def record(self, number: int, run: Finished) -> list[str]:
        """Judges the run, and gives its problems."""
        question = self.questions[number]
        problems = self.problems[number] = question.problems_with(run)
        if not problems:
            self.times[number] = run.seconds
        elif words := advice(run, question.expected, question.suite, question.output):
            self.advice[words] = None
        return problems

    def time(self, number: int) -> float | None:
        return None if self.problems.get(number) else self.times.get(number)

    def fail_all(self, problems: list[str]) -> None:
        self.notes.insert(0, problems[0])
        self.problems = dict.fromkeys(range(len(self.questions)), problems)

    @property
    def is_complete(self) -> bool:
        return len(self.problems) == len(self.questions)

    def earned(self, number: int) -> float | None:
        if number not in self.problems:
            return None
        return 0 if self.problems[number] else self.questions[number].weight

    @property
    def score(self) -> float:
        return _total(self.earned(number) or 0 for number in self.problems)

    @property
    def most(self) -> float:
        return _total(question.weight for question in self.questions)

    @property
    def remarks(self) -> list[str]:
        progress = f"stopped at {len(self.problems)} of {len(self.questions)} tests"
        return [*self.notes] if self.is_complete else [progress, *self.notes]


def _total(weights: Iterable[float]) -> float:
    return round(fsum(weights), 9)  # so that 0.1 and 0.2 make 0.3
