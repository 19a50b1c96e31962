"""Runs another compiler on one program, and then, with `--produces`, runs what it has made.

`test --against`, `grade` and `reduce` all come here, so an option means the same in each.
"""

from __future__ import annotations

import glob
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from tiger.base.diagnostics import BUG_STATUS, RUNTIME_STATUS
from tiger.base.files import read_source, reason
from tiger.base.kinds import kind_of
from tiger.base.options import is_dialect_file
from tiger.course.suites import processes
from tiger.course.suites.cases import Suite
from tiger.course.suites.fairness import require_room
from tiger.course.suites.foreign import fill
from tiger.course.suites.names import MACHINE_CODE
from tiger.course.suites.phases import crash_of
from tiger.course.suites.processes import Finished, Limits, MachineError

TIGER = (sys.executable, "-P", "-m", "tiger")  # -P: a suite's own Python files are not modules

# The errors that a compiled program reports on purpose. Our runtime stops any other as a crash.
_CHECKS = (
    rb"nil has no fields|(?:array index|chr|substring) out of range|division by zero$|negative"
)
_OUR_TROUBLE = re.compile(rb"\Atiger: (?:internal error|error: (.*install .*|out of memory))")
_TIME = re.compile(rb"processor +([\d.]+) ms\n\Z")


@dataclass(frozen=True)
class Trial:
    suite: Suite
    places: Mapping[str, str]  # what `{}` and the like stand for
    stdin: Path | None
    cancelled: Event
    must_compile: bool = True  # if not, what it makes is not run
    folder: str | None = None  # to run in, if not this one
    environment: Mapping[str, str] | None = None

    def run(self, limits: Limits, compilers_limits: Limits | None = None) -> Finished:
        """`compilers_limits` are for the first of two steps, if they differ."""
        suite = self.suite
        before = self._products()
        command = fill(suite.against, self.places)
        if not suite.produces:
            run = self._execute(command, self.stdin, limits)
            return replace(run, refused=self._says_no(run))
        run = replace(self._execute(command, None, compilers_limits or limits), step="compiler")
        if run.status or run.stopped or self._says_no(run):
            return replace(run, refused=self._says_no(run) or not crash_of(run))
        made = [path for path, state in self._products().items() if before.get(path) != state]
        if suite.produces == "-" and run.stdout.strip():
            made = [os.path.join(os.path.dirname(self.places["{}"]), "output")]
            Path(made[0]).write_bytes(run.stdout)
            processes.wait_for_starts()
        if len(made) != 1:
            what = f"{'several files like' if made else 'no'} {suite.produces}"
            fault = f"the compiler wrote {'nothing' if suite.produces == '-' else what}"
            has_complained = not made and bool(run.stdout.strip() or run.stderr.strip())
            return replace(run, refused=has_complained, fault=fault)
        return self._run_product(made[0], run, limits)

    def _execute(self, command: Sequence[str], stdin: Path | None, limits: Limits) -> Finished:
        cancelled, folder = self.cancelled, self.folder
        run = processes.run(command, stdin, limits, cancelled, True, folder, self.environment)
        return require_room(run, folder)

    def _says_no(self, run: Finished) -> bool:
        if not (pattern := self.suite.rejects):
            return False
        said = b"\n".join([run.stdout, run.stderr]).decode(errors="replace")
        # Many drivers report an error and then raise an exception, as the book's own does.
        is_orderly = not (crash := crash_of(run)) or crash.endswith(("exception", "panic"))
        return is_orderly and bool(re.search(pattern, said, re.MULTILINE))

    def _products(self) -> dict[str, tuple[int, int, int]]:
        """The files that `--produces` names, each with what will show that it was written anew. A
        relative name is looked for in the working folder, and beside the program."""
        if self.suite.produces in ("", "-"):
            return {}
        escaped = {place: glob.escape(path) for place, path in self.places.items()}
        (pattern,), found = fill([self.suite.produces], escaped), {}
        for folder in (self.folder or ".", os.path.dirname(self.places["{}"])):
            for name in glob.glob(pattern, root_dir=folder):
                if os.path.isfile(path := os.path.abspath(os.path.join(folder, name))):
                    found[path] = (facts := os.stat(path)).st_ino, facts.st_ctime_ns, facts.st_size
        return found

    def _run_product(self, path: str, compiled: Finished, limits: Limits) -> Finished:
        log = b"" if self.suite.produces == "-" else compiled.stdout
        source = read_source(path)
        is_executable = source.data.startswith((*MACHINE_CODE, b"#!/"))
        # A compiler that only copied the source would otherwise have us do its work.
        if not is_executable and kind_of(source) not in ("trees", "assembly"):
            fault = "what the compiler wrote is not assembly, trees or an executable"
            return replace(compiled, refused=self.suite.produces == "-", fault=fault)
        if not self.must_compile:
            return replace(compiled, stdout=log)
        if is_executable:
            os.chmod(path, os.stat(path).st_mode | 0o100)
        try:
            run = self._execute([path] if is_executable else self._ours(path), self.stdin, limits)
        except OSError as error:
            if error.filename != path:
                raise
            run = Finished(126, b"", b"", fault=f"what it made cannot be run: {reason(error)}")
        run = replace(run, step="program", log=log)
        return run if is_executable or run.stopped else _as_the_programs(run, path)

    def _ours(self, path: str) -> list[str]:
        options = self.suite.options
        dialect = options.dialect or options.default_dialect
        dialect = os.path.abspath(dialect) if is_dialect_file(dialect) else dialect
        checks = [] if options.checks else ["--no-checks"]
        return [*TIGER, "run", "--timings", f"--dialect={dialect}", *checks, path]


def _as_the_programs(run: Finished, path: str) -> Finished:
    """Takes out of a `tiger run` what is ours and not the program's."""
    errors = run.stderr.replace(os.fsencode(os.path.dirname(path) + os.sep), b"")
    if not (time := _TIME.search(errors)):  # so it never started
        if run.status in (1, BUG_STATUS) and (trouble := _OUR_TROUBLE.match(errors)):
            raise MachineError((trouble[1] or errors).decode(errors="replace").partition("\n")[0])
        return replace(run, stderr=errors, fault=crash_of(run) or "what it made cannot be run")
    run = replace(run, stderr=errors[: time.start()], seconds=float(time[1]) / 1000)
    name = re.escape(os.fsencode(os.path.basename(path)))
    stop = re.search(rb"(?m)%b(?::\d+:\d+)?: runtime error: (?!%b)(.*)" % (name, _CHECKS), errors)
    if stop and run.status == RUNTIME_STATUS:
        return replace(run, fault=f"crashed: {stop[1].decode(errors='replace')}")
    return run
