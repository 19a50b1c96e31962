"""The phases at which a compiler can be judged, and what counts as its answer.

`must_reject` says what a program asks of a compiler in a phase. Only a deliberate refusal is a
rejection, and `crash_of` knows the other failures: a crash, a limit that was reached, and a command
that could not start.
"""

from __future__ import annotations

import re
import signal

from tiger.course.suites.processes import Finished

PHASES = ("lex", "parse", "check", "run")  # only the last compares output
_FOUND_IN = {
    "lexical": "lex",
    "syntax": "parse",
    "binding": "check",
    "type": "check",
    "runtime": "run",
}

# The statuses by which a shell, `timeout`, `env` or a container reports trouble of its own.
_WRAPPER_TROUBLE = {
    124: "a wrapper timed it out",
    125: "a wrapper could not run its command",
    126: "a script could not run its command",
    127: "a script could not run its command",
}
# A shell passes signal N on as 128 + N, and a Python wrapper as -N. But a compiler may well refuse
# with `exit(-1)` or `exit(-2)`, so only the two usual crashes are known in that form.
_SIGNALS = {128 + number: number for number in range(1, 32)}
_SIGNALS |= {256 - number: number for number in (signal.SIGSEGV, signal.SIGABRT)}

# These run-time systems end a crash with an ordinary status, so only their words give it away.
# Each pattern starts a line, so that a line of source quoted in a message does not match.
_LAST_WORDS = {
    "an uncaught Python exception": rb'Traceback \(most recent call last\):\r?\n  File "',
    "a mistake in Python source": rb'  File "(?:.*\.py|<string>)", line \d+\r?\n(?:    .*\n)*'
    rb"(?:Syntax|Indentation|Tab)Error: ",
    "a signal, as a shell reports": rb"(?:\S.*: line \d+: +\d+ )?"
    rb"(?:Segmentation fault|Aborted|Bus error|Floating point exception|Illegal instruction)"
    rb"(?: *\(core dumped\)|\r?$|  )",
    "an uncaught Java exception": rb'Exception in thread "[^"\n]*" [\w$]+(?:\.[\w$]+)*(?::|\r?$)',
    "an uncaught OCaml exception": rb"Fatal error: exception [A-Z]",
    "an uncaught ML exception": rb"(?:uncaught exception|unhandled exception:) [A-Z]\w*",
    "an uncaught JavaScript exception": rb"Node\.js v\d+\.\d+\.\d+\s*\Z",
    "a Go panic": rb"goroutine \d+ [^[\n]*\[running",
    "a Rust panic": rb"thread '[^'\n]*' (?:\(\d+\) )?panicked at ",
    "a sanitizer's report": rb"==\d+== ?ERROR: \w+Sanitizer|SUMMARY: \w+Sanitizer: ",
    "a bug in tiger": rb"tiger: internal error: ",
}


def must_reject(kind: str | None, phase: str) -> bool:
    """Of a program whose first error is of this kind; None is a program with no error."""
    return kind is not None and PHASES.index(_FOUND_IN[kind]) <= PHASES.index(phase)


def crash_of(run: Finished) -> str:
    """How it crashed, in words; empty if it did not."""
    if run.stopped:
        return run.stopped
    if number := -run.status if run.status < 0 else _SIGNALS.get(run.status):
        return f"crashed: {signal.strsignal(number) or number}"
    if run.status in _WRAPPER_TROUBLE:
        return f"status {run.status}: {_WRAPPER_TROUBLE[run.status]}"
    if run.status:
        for what, pattern in _LAST_WORDS.items():
            if any(re.search(rb"(?m)^(?:%b)" % pattern, s) for s in (run.stderr, run.stdout)):
                return f"crashed: {what}"
    return ""
