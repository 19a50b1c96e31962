"""Takes the teacher's suite, and gives the questions that every submission is asked.

A fault in the suite would mark the whole class wrongly, so it is refused before anything is run.
Nothing that lies inside a submission becomes a part of the exam.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event

from tiger.base.diagnostics import CompileError, Diagnostic, refusal
from tiger.base.files import reason
from tiger.course.grading.marks import Question, Sheet
from tiger.course.grading.submissions import home_of, visible
from tiger.course.suites.batches import in_parallel
from tiger.course.suites.cases import Case, Suite
from tiger.course.suites.copies import files_to_hand_over
from tiger.course.suites.directives import Directives
from tiger.course.suites.manifest import Manifest, Settings, manifest_above, manifest_path
from tiger.course.suites.names import INPUTS, OUTPUTS, PROGRAMS, files_under, is_within, stem_of
from tiger.course.suites.phases import must_reject
from tiger.course.suites.plans import (
    Plan,
    compile_error,
    expectations,
    kind_of,
    plan_of,
    with_each_input,
    with_settings,
)
from tiger.course.suites.processes import Finished
from tiger.course.suites.runner import disagree, execute, unused_files
from tiger.course.suites.surveys import survey, warn_of_options
from tiger.course.suites.verdicts import judge_ending

_ADOPT = "`tiger test SUITE --adopt` writes what a suite lacks, and lists what needs a look"
_SAY_WHICH = "give it an `expect-error`, or `expect-status: 0` if your course's Tiger allows it"


@dataclass
class Exam:
    questions: list[Question] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)  # each with the names concerned
    files: list[Path] = field(default_factory=list)  # all that it was read from
    folders: list[Path] = field(default_factory=list)  # where the answers are
    plans: list[Plan] = field(default_factory=list)  # for compilers, one to each question

    def warn(self, message: str, names: Sequence[str] = ()) -> None:
        self.warnings.setdefault(message, []).extend(names)

    def doubted(self, sheets: Sequence[Sheet], jobs: int, cancelled: Event) -> list[str]:
        """The tests that every compiler failed and that ours fails too, as when a key is stale."""

        def doubt(number: int) -> str:
            question = self.questions[number]
            run, ours = _run_ours(self.plans[number], cancelled)
            problems = replace(question, suite=ours).problems_with(run)
            return f"{question.name}: {problems[0]}" if problems and not cancelled.is_set() else ""

        failed = [
            number
            for number, plan in enumerate(self.plans)
            if plan.is_run and all(sheet.problems.get(number) for sheet in sheets)
        ]
        return sorted(filter(None, in_parallel(doubt, failed, jobs, cancelled)))


def read_exam(
    folder: Path, suite: Suite, submissions: Sequence[str], jobs: int, cancelled: Event
) -> Exam:
    """For compilers if `suite.against` is their command, and otherwise for programs."""
    if not folder.is_dir():
        why = "it is not a folder" if folder.exists() else "no such file or directory"
        raise refusal("file", f"cannot read the suite {folder}: {why}")
    reader = _Reader(folder, suite, submissions)
    try:
        if suite.against:
            reader.read_programs(jobs, cancelled)
        else:
            reader.read_outputs()
    except OSError as error:
        raise refusal("file", f"cannot read {error.filename}: {reason(error)}") from None
    if reader.faults:
        raise CompileError([*reader.faults[:-1], reader.faults[-1].replace(hint=reader.hint)])
    if not reader.exam.questions and not cancelled.is_set():
        lack = "no .tig file to run" if suite.against else "no .out file to compare with"
        raise refusal("file", f"no tests found in {folder}: {lack}")
    return reader.exam


class _Reader:
    def __init__(self, folder: Path, suite: Suite, submissions: Sequence[str]) -> None:
        self.exam = Exam(folders=[folder])
        self.faults: list[Diagnostic] = []
        self.hint = _ADOPT if suite.against else ""
        self._folder, self._suite = folder, suite
        # The folders that students may have written in.
        paths = [Path(os.path.abspath(path)) for path in submissions]
        homes = set(map(home_of, paths))
        self._theirs = homes | {os.path.realpath(path.parent) for path in paths}
        self._without = homes
        self._names: dict[Manifest, list[str]] = {}
        real = os.path.realpath(folder)
        if real in homes and (suite.against or len(paths) > 1):
            hint = "a student's files would be taken for tests; give the suite a folder of its own"
            raise refusal("file", f"the suite {folder} is among the submissions", hint=hint)
        if inside := sorted(home for home in homes - {real} if Path(home).is_relative_to(real)):
            self.exam.warn("no tests are taken from these folders of submissions", inside)

    def _settings(self, *names: Path) -> tuple[Settings, Path]:
        """Of the test that goes by these names."""
        path = manifest_path(names[0].parent)
        home = os.path.realpath(os.path.dirname(path)) if path else ""
        if home in self._theirs and not is_within(home, self._folder):
            self.exam.warn(f"{path} was not read, since it lies among the submissions")
            return {}, self._folder
        if not (manifest := manifest_above(names[0].parent)):
            return {}, self._folder
        known = [manifest.name_of(name) for name in names]
        self._names.setdefault(manifest, []).extend(known)
        settings = manifest.settings_for(*known)
        if why := settings.get("skip"):
            self.exam.warn("left out, as suite.toml says", [f"{names[0]}: {why}"])
        return settings, manifest.path.parent

    def _check_globs(self) -> None:
        for manifest, names in self._names.items():
            self.exam.files.append(manifest.path)
            manifest.check_globs(self._folder, names, self.exam.warn)

    def _fault(self, path: Path, message: str) -> None:
        self.faults.append(Diagnostic("file", f"{path}: {message}"))

    def _question(
        self, name: Path, settings: Settings, case: Case, suite: Suite, expected: Directives
    ) -> Question:
        shown, weight = visible(os.path.relpath(name, self._folder)), settings.get("weight", 1)
        question = Question(shown, weight, suite, expected, is_hidden=settings.get("hidden", False))
        outputs, inputs = case.companions(".out", suite), case.companions(".in", suite)
        self.exam.files += [*outputs, *inputs]
        if suite.expected and suite.expected not in self.exam.folders:
            self.exam.folders.append(suite.expected)
        if not question.is_run and not suite.compare_output:
            return question
        for rivals in (outputs, inputs):
            if disagree(rivals):
                self._fault(name, f"{' and '.join(p.name for p in rivals)} differ; keep only one")
        if inputs and question.is_run:
            question = replace(question, input_name=inputs[0].name, input=inputs[0].read_bytes())
        return replace(question, output=outputs[0].read_bytes() if outputs else None)

    # For compilers

    def read_programs(self, jobs: int, cancelled: Event) -> None:
        unanswered: dict[int, Plan] = {}
        questions = self.exam.questions
        programs = list(files_under(self._folder, PROGRAMS, self._without))
        self.exam.files += programs
        cases = [
            c for path in programs for c in with_each_input(Case(path, self._folder), self._suite)
        ]
        for case in cases:
            settings, home = self._settings(case.name, case.path)
            if settings.get("skip") or cancelled.is_set():
                continue
            plan = plan_of(case, self._suite, settings, home)
            self._vet(plan)
            if unused := unused_files(plan):
                self.exam.warn(unused, [str(case.name)])
            suite = replace(plan.suite, options=plan.compilation.options)  # for what it produces
            question = self._question(case.name, settings, plan.case, suite, plan.expected)
            if plan.is_run and question.output is None:
                unanswered[len(questions)] = plan
            questions.append(replace(question, files=files_to_hand_over(plan.compilation)))
            self.exam.plans.append(plan)
        self._check_globs()
        if not self.faults:
            self._answer(unanswered, jobs, cancelled)
        silent = Finished(0, b"", b"")
        free = [question.weight for question in questions if not question.problems_with(silent)]
        shares = sum(free), sum(question.weight for question in questions)
        survey([self._folder], cases, self._suite, self.exam.warn, self._without)
        warn_of_options(self.exam.plans, *shares, self.exam.warn)

    def _vet(self, plan: Plan) -> None:
        """A course may define its Tiger otherwise, so what a test says outright has the last word.
        But a wrong program with no directive is an oversight, and right compilers would pay."""
        error, expected, path = compile_error(plan.compilation), plan.expected, plan.case.path
        is_wrong = error is not None and must_reject(kind_of(error), plan.suite.phase)
        if is_wrong == expected.stops_compilation or (error and error.status == expected.status):
            return
        # A file of output says nothing: in many suites it holds the error message.
        if error and is_wrong and not plan.is_explicit:
            first = min(error.diagnostics, key=lambda each: each.status)
            self._fault(path, f"nothing says that it should be rejected, but {first.message}")
            if plan.case.companions(".out", plan.suite):
                self.hint = _SAY_WHICH
        else:
            verdict = "rejects" if is_wrong else "accepts"
            self.exam.warn(f"marked as the suite says, though tiger itself {verdict}", [str(path)])

    def _answer(self, plans: dict[int, Plan], jobs: int, cancelled: Event) -> None:
        """Unchecked output would be a free mark, so ours stands in for a missing file."""

        def answer(number: int) -> None:
            plan, questions = plans[number], self.exam.questions
            run, ours = _run_ours(plan, cancelled)
            if (problems := judge_ending(run, plan.expected, ours)) and not cancelled.is_set():
                self._fault(plan.case.path, f"it has no .out file, and fails here: {problems[0]}")
            questions[number] = replace(questions[number], output=run.stdout)

        list(in_parallel(answer, plans, jobs, cancelled))
        if names := [str(p.case.path) for n, p in plans.items() if self.exam.questions[n].output]:
            self.exam.warn("there is no .out file, so tiger's own output is expected", names)

    # For programs

    def read_outputs(self) -> None:
        """Each NAME.out is a test. `Case` finds its files as if there were a NAME.tig."""
        found: dict[Path, list[Path]] = {}
        for path in files_under(self._folder, OUTPUTS, self._without):
            found.setdefault(path.with_name(stem_of(path.name, OUTPUTS) or ""), []).append(path)
        claimed = set()
        for name, outputs in found.items():
            case = _Pair(name.with_name(f"{name.name}.tig"), self._folder, frozenset(found))
            inputs = case.companions(".in", self._suite)
            claimed |= set(inputs)
            settings, home = self._settings(name, *outputs, *inputs, case.path)
            if settings.get("skip"):
                continue
            suite = replace(with_settings(self._suite, settings, home), expected=None)
            expected = expectations(settings, Directives())
            if expected.stops_compilation:
                self._fault(name, "a student's program cannot be expected not to compile")
            self.exam.questions.append(self._question(name, settings, case, suite, expected))
        for path in files_under(self._folder, INPUTS, self._without):
            if path not in claimed and not self._settings(path)[0].get("skip"):
                self._fault(path, "there is no .out file for this input")
        self._check_globs()


@dataclass(frozen=True)
class _Pair(Case):
    """A test that is only an input and an output."""

    tests: frozenset[Path]

    def companions(self, suffix: str, suite: Suite) -> list[Path]:
        """`A.in` serves `a.out`, unless there is an `A.out`."""
        others = self.tests - {self.path.with_suffix("")}
        return [
            path
            for path in super().companions(suffix, suite)
            if path.with_name(stem_of(path.name, INPUTS + OUTPUTS) or "") not in others
        ]


def _run_ours(plan: Plan, cancelled: Event) -> tuple[Finished, Suite]:
    """With the terms that it ran on. A short timeout may be meant for a faster compiler."""
    limits = replace(plan.suite.limits, seconds=max(plan.suite.limits.seconds, 10))
    ours = replace(plan.suite, against=(), produces="", limits=limits)
    return execute(replace(plan, suite=ours), "jit", cancelled), ours
