"""Runs one case on one engine, in a process of its own, and judges it."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event

from tiger.backend.permission import require_executable_memory
from tiger.base.diagnostics import CompileError
from tiger.base.files import reason, write_atomically
from tiger.base.options import Options
from tiger.course.suites import processes
from tiger.course.suites.cases import Case, Suite
from tiger.course.suites.copies import (
    File,
    files_to_hand_over,
    with_whole_dialect_path,
    write_copies,
)
from tiger.course.suites.directives import Directives, is_generated
from tiger.course.suites.fairness import fairly
from tiger.course.suites.foreign import Evidence, evidence_of
from tiger.course.suites.names import is_within
from tiger.course.suites.phases import must_reject
from tiger.course.suites.plans import Plan, compile_error, kind_of, plan_of, settings_of
from tiger.course.suites.processes import Finished, MachineError, scratch_folder
from tiger.course.suites.trials import TIGER, Trial
from tiger.course.suites.verdicts import (
    advice,
    compilers_words,
    judge_ending,
    judge_output,
    judge_printed,
    readings,
    remarks_on_input,
)
from tiger.pipeline import Compilation

_USE_GRADE = "to mark students' programs, use `tiger grade`"
_OWN_TERMS = f"passed on directives or input that came with the program ({_USE_GRADE})"
_NOT_QUERIED = f"expected not to compile, so --require and --forbid were not applied ({_USE_GRADE})"
_PROSE = "a `require:` or `forbid:` comment is not a query, and was taken for prose"
_UNMARKED = "expected to be accepted, though tiger itself rejects it (`--adopt` records that)"
_NOT_COMPARED = (
    "these are not run, so their expected output is not used; `--compare-output` holds what the "
    "compiler prints to it"
)
_NOTHING_TO_COMPARE = "there is no file of expected output for `--compare-output`"
_INPUT_UNUSED = "these are not run, so their input is not used"
_RIVALS = "several files of expected output disagree, and only the first was used"


@dataclass
class Outcome:
    case: Case
    engine: str
    problems: list[str] = field(default_factory=list)  # lines to show; none if it passed
    seconds: float = 0.0
    updated: bool = False  # its .out file was written
    unchecked: bool = False  # it prints something, and has no .out file
    skipped: str = ""  # the reason that suite.toml gives
    warnings: list[str] = field(default_factory=list)  # the same words for each case concerned
    evidence: Evidence = field(default_factory=Evidence)
    plan: Plan | None = None  # if another compiler was judged by it
    is_free: bool = False  # that compiler would have passed by doing nothing


def run_case(case: Case, engine: str, suite: Suite, cancelled: Event | None = None) -> Outcome:
    outcome, start = Outcome(case, engine), time.monotonic()
    try:
        settings, folder, from_key = settings_of(case, suite)
        if why := settings.get("skip"):
            outcome.skipped = why
        else:
            plan = plan_of(case, suite, settings, folder, from_key)
            judge(outcome, plan, execute(plan, engine, cancelled or Event()))
    except CompileError as error:
        outcome.problems += str(error).splitlines()
    except MachineError as error:
        outcome.problems.append(f"not judged, since {error}")
    except OSError as error:
        outcome.problems.append(f"cannot use {error.filename}: {reason(error)}")
    outcome.seconds = time.monotonic() - start
    return outcome


def execute(plan: Plan, engine: str, cancelled: Event) -> Finished:
    case, suite = plan.case, plan.suite
    stdin = next(iter(case.companions(".in", suite)), None)
    file = f"./{case.path}" if str(case.path).startswith("-") else str(case.path)
    if suite.against:
        source, own = plan.compilation.source, replace(suite, options=plan.compilation.options)
        # A product is not to land in the suite, and a generated test says what it is.
        if not suite.produces and not is_generated(source):
            return run_against(file, stdin, own, cancelled, plan.is_run)
        files = files_to_hand_over(Compilation(with_whole_dialect_path(source), own.options))
        return run_against(files, stdin, own, cancelled, plan.is_run)
    words = [file, *option_words(plan.compilation.options)]
    if engine != "native":
        run = processes.run(
            [*TIGER, "run", "--no-backtrace", "--engine", engine, *words],
            stdin,
            suite.limits,
            cancelled,
        )
        if engine == "jit" and run.status == 1:  # which may be the system's doing, and no verdict
            require_executable_memory()
        return run
    with tempfile.TemporaryDirectory(prefix="tiger-") as folder:
        program = str(Path(folder, "program"))
        built = processes.run(
            [*TIGER, "build", "-o", program, *words], None, suite.limits, cancelled
        )
        return built if built.status else processes.run([program], stdin, suite.limits, cancelled)


def option_words(options: Options) -> list[str]:
    words = [f"--dialect={options.dialect}", *[f"-I{folder or '.'}" for folder in options.include]]
    if options.structural:
        words.append("--structural")
    if not options.checks:
        words.append("--no-checks")
    return words + ([] if options.level is None else [f"-O{options.level}"])


def run_against(
    program: str | list[File], stdin: Path | None, suite: Suite, cancelled: Event, is_run: bool
) -> Finished:
    """`program` is a file's path, or else the files to be copied."""

    def attempt(is_patient: bool) -> Finished:
        with scratch_folder() as folder:
            scratch = tempfile.mkdtemp(dir=folder)
            file = program if isinstance(program, str) else write_copies(folder, program)
            trial = Trial(suite, {"{}": file, "{tmp}": scratch}, stdin, cancelled, is_run)
            return trial.run(replace(suite.limits, is_patient=is_patient))

    return fairly(attempt)


def unused_files(plan: Plan) -> str:
    """A warning, if the test has a file of output or of input that will have no effect."""
    case, suite = plan.case, plan.suite
    outputs = [path for path in case.companions(".out", suite) if path.exists()]
    if not plan.compares_output and any(path.stat().st_size for path in outputs):
        return _NOT_COMPARED
    if suite.compare_output and not plan.is_run and not outputs and not suite.update:
        return _NOTHING_TO_COMPARE
    return _INPUT_UNUSED if not plan.is_run and case.companions(".in", suite) else ""


def judge(outcome: Outcome, plan: Plan, run: Finished) -> None:
    case, suite, expected = plan.case, plan.suite, plan.expected
    outputs, inputs = case.companions(".out", suite), case.companions(".in", suite)
    outcome.problems += judge_ending(run, expected, suite)
    if plan.compares_output:
        _check_output(outcome, plan, run, outputs)
        outcome.problems += _check_structure(plan)
    elif not outcome.problems and not suite.against:
        outcome.problems += _check_kinds(plan.compilation, expected)
        _check_excuse(outcome, plan, outputs)
    if outcome.problems and plan.compares_output and inputs and inputs[0].is_file():
        outcome.problems += remarks_on_input(str(inputs[0]), inputs[0].read_bytes())
    if outcome.problems and suite.against:
        outcome.problems += compilers_words(run)
        saved = outputs[0].read_bytes() if outputs else None
        outcome.warnings += filter(None, [advice(run, expected, suite, saved)])
    if suite.against:
        outcome.warnings += filter(None, [unused_files(plan)])
        must_print = plan.compares_output and outputs and outputs[0].read_bytes().strip()
        outcome.plan, outcome.is_free = plan, not must_print and not expected.expected_status
    if suite.phase != "run" and not plan.is_explicit:
        error = compile_error(plan.compilation)
        if error and must_reject(kind_of(error), suite.phase):
            outcome.warnings.append(_UNMARKED)
    if expected.prose:
        outcome.warnings.append(_PROSE)
    if plan.has_key and suite.expected and not outcome.problems:
        has_own_input = bool(inputs) and not is_within(inputs[0].parent, suite.expected)
        if plan.self_described or has_own_input:
            outcome.warnings.append(_OWN_TERMS)
    printed = bool(outputs and run.stdout)
    outcome.evidence = evidence_of(run, expected, not outcome.problems, printed)


def _check_kinds(compilation: Compilation, expected: Directives) -> list[str]:
    """The status tells only the kind of the gravest error, and messages do not name theirs."""
    try:
        compilation.check()
    except CompileError as failure:
        found = {(e.kind, line) for e in failure.diagnostics for line in (e.line, None)}
        wrong = [error for error in expected.errors if (error.kind, error.line) not in found]
        return [f"no {e.kind} error{f' on line {e.line}' if e.line else ''}" for e in wrong]
    return ["it compiles, so its status is its own and no error's"]


def _check_excuse(outcome: Outcome, plan: Plan, outputs: Sequence[Path]) -> None:
    """A program cannot get out of what the key asks by saying that it will not compile."""
    suite = plan.suite
    is_suspect = plan.has_key and plan.self_described
    if is_suspect and outputs and outputs[0].stat().st_size:
        outcome.problems.append(f"it does not compile, but {outputs[0]} expects it to print")
    elif is_suspect and suite.require:
        outcome.problems.append("it does not compile, so it cannot be queried")
    elif suite.require or suite.forbid:
        outcome.warnings.append(_NOT_QUERIED)


def _check_output(outcome: Outcome, plan: Plan, run: Finished, outputs: Sequence[Path]) -> None:
    suite, expected = plan.suite, plan.expected
    path = plan.case.companion(".out", suite)
    saved = path.read_bytes() if outputs else None
    if disagree(outputs):
        outcome.warnings.append(_RIVALS)
    if suite.update and not outcome.problems:
        if saved is None or judge_output(run.stdout, saved, suite):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(str(path), run.stdout)
            outcome.updated = True
    elif saved is not None:
        outcome.problems += judge_printed(run, saved, suite, bool(outcome.problems))
    elif plan.has_key and (run.stdout or not expected.expected_status):
        outcome.problems.append(f"there is no {path} to compare its output with")
    elif not run.stopped and plan.is_run:  # another compiler may be silent where it should not be
        may_print = bool(suite.against) and "print" in plan.compilation.source.text
        outcome.unchecked = bool(run.stdout) or may_print


def disagree(outputs: Sequence[Path]) -> bool:
    return len(outputs) > 1 and len({readings(path.read_bytes())[-1] for path in outputs}) > 1


def _check_structure(plan: Plan) -> list[str]:
    suite, expected = plan.suite, plan.expected
    required, forbidden = [*suite.require, *expected.require], [*suite.forbid, *expected.forbid]
    if not required and not forbidden:
        return []
    from tiger.tools.query.requirements import violations

    try:
        program = plan.compilation.check()
    except CompileError as error:  # which the status has shown, if it was not expected
        is_excused = expected.status == error.status and not (plan.has_key and suite.require)
        return [] if is_excused else ["it does not compile, so it cannot be queried"]
    return violations(program, required, forbidden)
