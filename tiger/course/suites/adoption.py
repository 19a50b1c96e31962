"""Takes a folder of programs, and makes it a suite that passes, from our own verdicts.

It adds to `suite.toml` and writes the expected outputs that are missing. It changes no program, no
existing output, and nothing that `suite.toml` already says. What it cannot vouch for it marks as
skipped, and lists.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event

from tiger.base.diagnostics import RUNTIME_STATUS, CompileError, refusal
from tiger.base.dialects import DIALECTS
from tiger.base.excerpts import clip, printable
from tiger.base.files import read_source, reason, write_atomically
from tiger.base.options import Options, is_dialect_file
from tiger.course.suites.cases import Case, Suite
from tiger.course.suites.manifest import (
    FORMAT_VERSION,
    NAME,
    Manifest,
    Settings,
    glob_for,
    manifest_above,
    table_text,
)
from tiger.course.suites.names import is_within
from tiger.course.suites.plans import (
    Plan,
    compile_error,
    expectations,
    kind_of,
    plan_of,
    settings_in,
)
from tiger.course.suites.processes import Finished
from tiger.course.suites.runner import Outcome, execute, judge
from tiger.pipeline import Compilation

_SAYS_WRONG = re.compile(r"(?i)(?<![a-z])(bad|fail(ure)?|errors?|invalid|neg(ative)?)(?![a-z])")
_SAYS_RIGHT = re.compile(r"(?i)(?<![a-z])(good|pass|success|valid|pos(itive)?)(?![a-z])")


@dataclass
class Finding:
    case: Case
    settings: Settings = field(default_factory=dict)  # what suite.toml must gain
    output: tuple[Path, bytes] | None = None  # the file to write
    doubt: str = ""  # why a person should look


class Adoption:
    def __init__(self, folder: Path, given: Suite, cases: Sequence[Case]) -> None:
        above = manifest_above(folder)
        if above and not is_within(above.path.parent, folder):
            hint = "adopt that file's folder"
            raise refusal("file", f"{folder} belongs to the suite of {above.path}", hint=hint)
        self._before = above.text if above else ""
        self._cases = cases
        self._stems = Counter((path.parent, path.stem) for path in {case.path for case in cases})
        text = self._before or f"version = {FORMAT_VERSION}\n"
        if not text.endswith("\n"):
            text += "\n"
        options = _options_as_settings(given, folder)
        if options and (table := table_text({"glob": "**", **options})) not in _unix(text):
            text += table
        # Judging by the file and not by the options is what makes a plain run agree afterwards.
        self.manifest = Manifest(folder / NAME, text)
        self._suite = Suite(Options(level=given.options.level))

    def examine(self, case: Case, engine: str, cancelled: Event) -> Finding:
        nearest, folder = manifest_above(case.path.parent), self.manifest.path.parent
        if nearest and not is_within(folder, nearest.path.parent):
            return Finding(case, doubt=f"left alone, since it belongs to {nearest.path}")
        settings = settings_in(self.manifest, case)
        if why := settings.get("skip"):
            return Finding(case, doubt=f"still skipped, until its `skip` is removed: {why}")
        try:
            plan = plan_of(case, self._suite, settings, folder)
            return self._adopt(plan, execute(plan, engine, cancelled))
        except CompileError as error:
            return _skipped(case, error.diagnostics[0].message)
        except OSError as error:
            return _skipped(case, f"cannot use {error.filename}: {reason(error)}")

    def _adopt(self, plan: Plan, run: Finished) -> Finding:
        case, finding = plan.case, Finding(plan.case)
        outputs = case.companions(".out", plan.suite)
        if run.stopped:
            remark = ", and may never end" if "timed" in run.stopped else ""
            return _skipped(case, run.stopped + remark)
        if plan.expected.status is None and not plan.expected.errors:
            if error := compile_error(plan.compilation):
                first = min(error.diagnostics, key=lambda each: each.status)
                if error.status == 1:
                    return _skipped(case, first.message)
                if outputs and outputs[0].stat().st_size:
                    why = f"it does not compile ({first.message}), yet has {outputs[0].name}"
                    return _skipped(case, why)
                finding.settings = {"expect-error": kind_of(error)}
                finding.doubt = self._doubt_of_rejection(plan, first.message)
            elif run.status == 1 and (message := _message(run, "error")):  # such as a primitive
                return _skipped(case, message)
            elif run.status == RUNTIME_STATUS and (message := _message(run, "runtime error")):
                finding.settings = {"expect-error": "runtime"}
                finding.doubt = f"adopted with a run-time error: {message}"
            else:
                finding.settings = {"expect-status": run.status} if run.status > 0 else {}
                finding.doubt = self._doubt_of_acceptance(plan)
            plan = replace(plan, expected=expectations(finding.settings, plan.expected))
        judge(outcome := Outcome(case, "jit"), plan, run)
        if outcome.problems:
            remarks = [line for line in outcome.problems[1:] if line.startswith("note: ")]
            return _skipped(case, "; ".join([outcome.problems[0], *remarks]))
        finding.doubt = "; ".join(filter(None, [finding.doubt, *outcome.warnings]))
        if plan.compares_output and not outputs:
            path = case.companion(".out", plan.suite)
            if self._stems[case.path.parent, case.path.stem] > 1:  # a.tig and a.tiger
                path = path.with_name(f"{case.path.name}.out")
            finding.output = path, run.stdout
        return finding

    def _doubt_of_rejection(self, plan: Plan, message: str) -> str:
        source, options = plan.compilation.source, plan.compilation.options
        for name in DIALECTS:
            if not compile_error(Compilation(source, options.replace(dialect=name))):
                return f"adopted as an error, but `--dialect {name}` accepts it: {message}"
        if self._is_named(plan.case, _SAYS_RIGHT, _SAYS_WRONG):
            return f"adopted as an error, though its name suggests otherwise: {message}"
        return ""

    def _doubt_of_acceptance(self, plan: Plan) -> str:
        if self._is_named(plan.case, _SAYS_WRONG, _SAYS_RIGHT):
            return "adopted as valid, though its name suggests otherwise"
        reads = re.search(r"\bget(char|line)\s*\(", plan.compilation.source.text)
        if reads and not any(plan.case.companions(s, plan.suite) for s in (".in", ".out")):
            return "adopted with empty input: it reads, but has no .in file"
        return ""

    def _is_named(self, case: Case, like: re.Pattern[str], unlike: re.Pattern[str]) -> bool:
        name = os.path.relpath(case.path, self.manifest.path.parent.absolute().parent)
        return bool(like.search(name)) and not unlike.search(name)

    def write(self, findings: Sequence[Finding]) -> bool:
        """Gives whether suite.toml changed."""
        groups: dict[tuple[tuple[str, object], ...], list[Case]] = {}
        for finding in findings:
            if finding.settings:
                groups.setdefault(tuple(finding.settings.items()), []).append(finding.case)
        text = self.manifest.text + "".join(
            table_text({"glob": self._globs(groups[settings]), **dict(settings)})
            for settings in sorted(groups)
        )
        path = self.manifest.path
        Manifest(path, text)  # refuses a file that tables cannot be added to
        for output, printed in [finding.output for finding in findings if finding.output]:
            try:
                output.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise refusal("file", f"cannot make {output.parent}: {reason(error)}") from None
            write_atomically(str(output), printed)
        if _unix(text) == _unix(self._before):
            return False
        if not self._before:
            write_atomically(str(path), text.encode())
        else:
            ending = "\r\n" if "\r\n" in self._before else "\n"
            text = self._before + text[len(self._before) :].replace("\n", ending)
            write_atomically(str(path), read_source(str(path)).encode_like(text))
        return True

    def _globs(self, cases: Sequence[Case]) -> list[str]:
        """One for a whole folder, where all of its programs are alike."""

        def kind(case: Case) -> tuple[Path, str]:
            return case.path.parent, case.path.suffix.lower()

        here, everywhere = Counter(map(kind, cases)), Counter(map(kind, self._cases))
        globs = []
        for case in cases:
            folder, name = os.path.split(glob_for(self.manifest.name_of(case.name)))
            is_whole = (
                folder and not case.variant and here[kind(case)] == everywhere[kind(case)] > 1
            )
            globs.append(os.path.join(folder, f"*{kind(case)[1]}" if is_whole else name))
        return list(dict.fromkeys(globs))


def _options_as_settings(given: Suite, folder: Path) -> Settings:
    options = given.options
    default = options.default_dialect != Options().default_dialect and options.default_dialect
    dialect = options.dialect or default or ""
    settings = {
        "dialect": os.path.relpath(dialect, folder) if is_dialect_file(dialect) else dialect,
        "structural": options.structural,
        "include": [os.path.relpath(each or ".", folder) for each in options.include],
        "no-checks": not options.checks,
        "expected": given.expected and os.path.relpath(given.expected, folder),
        "ignore-space": given.ignore_space,
        "timeout": "timeout" in given.chosen and given.limits.seconds,
        "max-output": "max-output" in given.chosen and given.limits.output_bytes,
        "require": list(given.require),
        "forbid": list(given.forbid),
    }
    return {key: value for key, value in settings.items() if value}


def _skipped(case: Case, why: str) -> Finding:
    why = clip(printable(why), 300)
    return Finding(case, {"skip": why}, doubt=f"skipped: {why}")


def _message(run: Finished, severity: str) -> str:
    pattern = rf"(?m)(?::\d+:\d+|^tiger): {severity}: (.*)"
    found = re.search(pattern, run.stderr.decode(errors="replace"))
    return found[1] if found else ""


def _unix(text: str) -> str:
    return text.replace("\r\n", "\n")
