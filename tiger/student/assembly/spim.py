"""Runs MIPS assembly on SPIM, so that only the program's own output and status come out.

SPIM prints a banner, goes on after most errors, and then exits with 0. So the program is loaded
with `checks.s`, which stops at the first fault and writes the facts to a file for us to explain.
"""

from __future__ import annotations

import os
import re
import struct
import subprocess
from bisect import bisect_right
from importlib.resources import files
from typing import NamedTuple

from tiger.base import host, streams
from tiger.base.conventions import HELPERS
from tiger.base.diagnostics import refusal
from tiger.base.source import encode
from tiger.book.assembly import library_for
from tiger.student.assembly import tools
from tiger.student.assembly.listing import Listing
from tiger.student.library import FUNCTIONS
from tiger.tat import library, types

_READY = "<the program starts>"
# With our runtime the stack lies below the data, since there SPIM's exceptions can catch its end.
_STACK_END, _STACK_TOP = 0x1000_0000, 0x1080_0000
_CLOBBERED, _BELOW_SP, _CALLERS, _STEP = 0xDEAD_0000, 0xDEAD_F000, 0x5AFE_0000, 0x400
_CALLER_SAVED = ["$v1", *[f"$a{n}" for n in range(4)], *[f"$t{n}" for n in range(10)]]
_CALLEE_SAVED = ["$fp", *[f"$s{n}" for n in range(8)]]
_PAST_THE_END, _RETURNED, _MISALIGNED, _BAD_ARGUMENT, _LIBRARY_ERROR, _NO_LABEL = range(32, 38)
_UNALIGNED, _NO_CODE, _NO_DATA, _BREAK, _OVERFLOW = (4, 5), 6, 7, 9, 12  # of SPIM's exceptions

_LOST = "was $ra saved across calls, and the stack pointer restored?"
_ENDLESS = "is a recursion endless, or a frame not freed?"
# What SPIM says as it gives up by itself, and what we say instead.
_ENDINGS = {
    r"Can't expand stack segment.*\n.*\n?": ("stack overflow", _ENDLESS),
    r"Can't expand data segment.*\n.*\n?": ("out of memory: nothing is freed here", ""),
    r"Attempt to execute non-instruction.*\n": ("the program went where there is no code", _LOST),
    r"Unknown system call.*\n": ("SPIM has no system call with the number in $v0", ""),
}


class _State(NamedTuple):
    """As `checks.s` writes it."""

    kind: int
    pc: int
    detail: int
    caller: int
    function: int
    sp: int
    saved: list[int]
    message: bytes


def run(listing: Listing, checks: bool) -> tuple[int, float]:
    spim = tools.find("running MIPS assembly", "spim", "spim")
    if not listing.has_own_runtime and listing.has_only_c_strings:
        message = "the runtime for MIPS needs each string to start with its length, as a `.word`"
        raise refusal("limit", message)
    with host.nameless_file(b"") as report, host.nameless_file(b"") as errors:
        program = _Program(listing, checks, report.fileno())
        program.assemble(spim)
        with (
            host.nameless_file(program.text()) as file,
            tools.started(
                program.command(spim, file.fileno()),
                [file, report],
                stdout=subprocess.PIPE,
                stderr=errors,
            ) as child,
        ):
            assert child.stdout
            _relay(child.stdout.fileno())
            status, seconds = tools.awaited(child, listing.source)
        report.seek(0)
        errors.seek(0)
        failure = program.failure(report.read(), errors.read().decode(errors="surrogateescape"))
    return tools.stopped(listing.source, *failure) if failure else status, seconds


def _relay(descriptor: int) -> None:
    banner = b""
    while _READY.encode() not in banner and (more := os.read(descriptor, 1 << 16)):
        banner += more
    streams.write(banner.partition(_READY.encode())[2])
    while more := os.read(descriptor, 1 << 16):
        streams.write(more)


class _Program:
    """The student's text, with what we add to it."""

    def __init__(self, listing: Listing, checks: bool, report: int) -> None:
        self._listing, self._checks, self._report = listing, checks, report
        self._is_whole = listing.has_own_runtime
        self._labels = [label for label in listing.in_code() if label != "__start"]
        self._undefined: list[str] = []

    def command(self, spim: str, file: int) -> list[str]:
        size = len(self._listing.text)
        room = {"-stext": 3 * size + 2**17, "-sdata": _STACK_TOP - _STACK_END + 2 * size + 2**18}
        room |= {"-ldata": 2**30, "-lstack": 2**25}
        options = [str(word) for pair in room.items() for word in pair]
        return [spim, "-noexception", "-quiet", *options, "-file", host.path_of(file)]

    def assemble(self, spim: str) -> None:
        """SPIM would run even a file that it cannot read, so it is first asked only to load it."""
        with (
            host.nameless_file(self.text(only_loads=True)) as file,
            tools.started(
                self.command(spim, file.fileno()),
                [file],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            ) as child,
        ):
            said = child.communicate()[0].decode(errors="replace")
        if complaints := re.findall(r"spim: \(parser\) (.*) on line (\d+) of file", said):
            raise self._listing.refused([(int(line), text) for text, line in complaints])
        self._undefined = said.partition("symbols are undefined:")[2].split()
        # A runtime may name labels that it never goes to, and SPIM allows that.
        if self._undefined and not self._is_whole:
            raise self._listing.missing(self._undefined)

    def text(self, only_loads: bool = False) -> bytes:
        """The student's lines keep their numbers."""
        theirs = re.sub(r"\b__start\b", "rt.own_start", self._listing.text)
        checks = files(__package__).joinpath("checks.s").read_text(encoding="ascii")
        if only_loads:
            checks = checks.replace("__start:", "__start:\nli $v0, 10\nsyscall")
        start = "" if self._is_whole else f".data {_STACK_TOP + 64:#x}; .text; "
        lines = [start + theirs, ".text", "j rt.past_the_end", checks, *self._data(), ".text"]
        for number, label in enumerate(self._undefined):
            lines += [f"{label}: sw $ra, rt.caller", f"li $k0, {_NO_LABEL}", f"li $k1, {number}"]
            lines.append("j rt.stop")
        return encode("\n".join([*lines, *self._start(), *self._stubs(), *self._library(), ""]))

    def _data(self) -> list[str]:
        words = {"report": self._report, "checks": int(self._checks), "stack_top": _STACK_TOP}
        words["labels_bytes"] = 4 * len(self._labels) + 4
        lines = [".data", *[f"rt.{name}: .word {value}" for name, value in words.items()]]
        lines += ["rt.labels: .word rt.past_the_end", *[f".word {each}" for each in self._labels]]
        return [*lines, f'rt.ready: .asciiz "{_READY}"']

    def _start(self) -> list[str]:
        if not self._is_whole:
            return ["rt.begin: j rt.main", f"rt.program: j {self._listing.entry}"]
        first = "rt.own_start" if "__start" in self._listing.labels else "main"
        return ["rt.program:", f"rt.begin: jal {first}", "li $v0, 10", "syscall"]

    def _stubs(self) -> list[str]:
        """A label for each function of the library that the program calls, by its name for it."""
        table, lines = self._listing.table, []
        if "tig_stackError" in self._listing.words - {*self._listing.labels}:
            lines.append("tig_stackError: j rt.stackError")  # as in `tiger show mips`
        for theirs, ours in self._listing.calls.items():
            if self._is_whole or theirs == "not":  # SPIM takes that for the instruction
                continue
            builtin = library.BY_NAME.get(ours)
            gives = not builtin or builtin.signature.result is not types.VOID
            has_length = table.arrays == "length" and ours in ("initArray", "checkIndex")
            lines.append(f"{theirs}:")
            if table.library_link and ours not in HELPERS:
                lines += ["move $a0, $a1", "move $a1, $a2", "move $a2, $a3"]
            lines += [f"la $v1, rt.{ours}.at_length" if has_length else f"la $v1, rt.{ours}"]
            lines += [f"li $v0, {[*FUNCTIONS].index(ours)}", f"li $t0, {FUNCTIONS[ours] or 0}"]
            lines += [f"li $t1, {-gives}", "j rt.serve"]
        return lines

    def _library(self) -> list[str]:
        """The book's, under names that no program has."""
        text = "\n".join(
            library_for(" ".join(f"tig_{name}" for name in [*FUNCTIONS, "stackError"]))
        )
        text = text.replace(".globl main", "").replace("tig_fail:", "tig_fail.unused:")
        text = text.replace("tigermain", "tig_enter")
        return [re.sub(r"\btig_|\b(?=main\b)", "rt.", text)]

    # Explaining a failure

    def failure(self, report: bytes, errors: str) -> tuple[str, str, str] | None:
        """Its message, its place and a hint. The program's own errors are passed on."""
        ending = None
        for said, (message, hint) in _ENDINGS.items():
            errors, times = re.subn(said, "", errors)
            ending = (message, "", hint) if times else ending
        streams.say(errors, end="")
        count = len(self._labels) + 1
        if len(report) < 4 * count + 60:
            return ending
        end, *addresses = struct.unpack_from(f"={count}I", report)
        words = struct.unpack_from("=15I", report, 4 * count)
        text = report[4 * count + 60 :]
        kind, pc, detail, caller, function, sp, *saved = words
        state = _State(kind, pc, detail, caller, function, sp, saved, text)
        if not (cause := self._cause(state)):
            return None
        labels = sorted(zip(addresses, self._labels, strict=True), key=lambda each: each[0])
        if state.function < len(FUNCTIONS):
            place = f"in `{[*FUNCTIONS][state.function]}`, called after the label"
            return cause[0], _located(place, state.caller - 4, labels), cause[1]
        if state.kind == _RETURNED:
            return cause[0], "", cause[1]
        pc = {_PAST_THE_END: end, _NO_LABEL: state.caller - 4}.get(state.kind, state.pc)
        if labels and labels[0][0] <= pc <= end:
            return cause[0], _located("after the label", pc, labels), cause[1]
        place = "the library was last called after the label"
        return cause[0], _located(place, state.caller - 4, labels), cause[1]

    def _cause(self, state: _State) -> tuple[str, str] | None:
        if state.kind == _RETURNED:
            return _unrestored(state) if self._checks else None
        if state.kind == _LIBRARY_ERROR:
            return re.split(r"[;\n]", state.message.decode(errors="replace"))[0], ""
        if state.kind == _NO_LABEL:
            return f"there is no label `{self._undefined[state.detail]}`", ""
        if state.kind == _BAD_ARGUMENT:
            return _recognised(state.detail, "an argument")
        if state.kind in (*_UNALIGNED, _NO_DATA):
            return _recognised(state.detail, "an address") or _bad_address(state)
        return {
            _PAST_THE_END: ("the program ran past its last instruction", "is an epilogue missing?"),
            _MISALIGNED: ("the stack pointer is not a multiple of 4 at a call", ""),
            _NO_CODE: (f"the program went to {state.pc:#x}, where there is no instruction", _LOST),
            _BREAK: ("division by zero", ""),
            _OVERFLOW: (
                "arithmetic overflow",
                "Tiger's integers wrap, so use addu, addiu and subu",
            ),
        }.get(state.kind, (f"SPIM raised exception {state.kind}", ""))


def _located(words: str, address: int, labels: list[tuple[int, str]]) -> str:
    before = [name for _, name in labels[: bisect_right(labels, address, key=lambda each: each[0])]]
    if not before:
        return ""
    function = next((name for name in reversed(before) if not re.match(r"L\d", name)), before[-1])
    return f"{words} `{before[-1]}`" + (f", in `{function}`" if function != before[-1] else "")


def _recognised(value: int, use: str) -> tuple[str, str] | None:
    """If it is near one of those that `checks.s` leaves behind."""
    if 0 <= (number := round((value - _CLOBBERED) / _STEP)) < len(_CALLER_SAVED):
        left = f"what a call of the library left in `{_CALLER_SAVED[number]}`"
        hint = "a call defines every caller-saved register, so none can be live across it"
        return f"{use} is {left}, which is caller-saved", hint
    if abs(value - _BELOW_SP) < _STEP or use == "an argument":
        hint = "is the frame too small for its variables and spilled temporaries?"
        return f"{use} was kept below the stack pointer, where a call overwrote it", hint
    return None


def _bad_address(state: _State) -> tuple[str, str]:
    address = state.detail
    if _STACK_END - 2**20 <= address < _STACK_END:
        return "stack overflow", _ENDLESS
    hint = "is an index out of range, an offset wrong, or an integer used as a pointer?"
    if min(address, 2**32 - address) < 4096:
        hint = "is a record nil, or a static link wrong?"
    elif abs(address - _CALLERS) < 16 * _STEP:
        hint = "was the frame pointer set, and each register?"
    if state.function < len(FUNCTIONS):
        hint = "an argument is wrong: is it in the right register?"
    wrong = "not a multiple of 4" if state.kind in _UNALIGNED else "outside the program's memory"
    return f"the address {address:#x} is {wrong}", hint


def _unrestored(state: _State) -> tuple[str, str] | None:
    if off := state.sp - _STACK_TOP:
        hint = "an epilogue must free just the frame that its prologue made"
        return f"the program returns with the stack pointer {off} bytes off", hint
    for number, (name, value) in enumerate(zip(_CALLEE_SAVED, state.saved, strict=True)):
        if value != _CALLERS + number * _STEP:
            hint = "a function that uses one must save and restore it, as in procEntryExit1"
            return f"the program returns with `{name}` changed, which is callee-saved", hint
    return None
