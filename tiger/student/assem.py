"""Checks a student's live sets and her colouring, for any machine.

A .assem file has her instructions as the book's `Assem` does: what each defines and uses, and where
it may jump. That is all that chapters 10 and 11 need, so the text of an instruction is never read.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from tiger.base.diagnostics import CompileError, Diagnostic, Label, refusal
from tiger.base.source import Source, Span
from tiger.book.assem import VERSION
from tiger.book.instructions import Instruction
from tiger.book.liveness import Liveness, ordered

_TOKEN = re.compile(
    r"""(?s)(?:[\s\x1a,\[\]{}]|(?://|\#)[^\r\n]*)*+("(?:[^"\\]|\\.)*+"|[^\s\x1a,\[\]{}"]+|"|$)"""
)
_KINDS = ("OPER", "MOVE", "LABEL")
_LISTS = ("DEF", "USE", "JUMP", "IN", "OUT")
_COLOUR = ("COLOUR", "COLOR")
_KEYWORDS = {"ASSEM", "REGISTERS", "PROC", *_KINDS, *_LISTS, *_COLOUR, ""}
_NEXT = "NEXT"  # among the labels of a JUMP: the instruction after it


@dataclass
class _Line:
    """An instruction, as it is written."""

    kind: str
    span: Span
    label: str = ""
    lists: dict[str, list[Span]] = field(default_factory=dict)
    places: dict[str, Span] = field(default_factory=dict)  # of each list, with its keyword

    def names(self, keyword: str) -> tuple[str, ...]:
        return tuple(each.text for each in self.lists.get(keyword, []))


@dataclass
class _Procedure:
    span: Span  # of its name
    lines: list[_Line] = field(default_factory=list)
    colours: dict[str, Span] = field(default_factory=dict)  # each temporary's register


def check_assem(source: Source) -> None:
    """Raises `CompileError`, with the first mistake in each procedure that has one."""
    registers, procedures = _Reader(source).file()
    lines = [line for procedure in procedures for line in procedure.lines]
    has_sets = any("IN" in line.lists or "OUT" in line.lists for line in lines)
    if not has_sets and not any(procedure.colours for procedure in procedures):
        message = "there is nothing to check: the file has no IN, OUT or COLOUR"
        raise refusal("syntax", message, Span(source, 0, 0))
    is_coloured, errors = any(procedure.colours for procedure in procedures), []
    for procedure in procedures:
        live = _liveness(procedure)
        error = next(_wrong_sets(procedure, live), None)
        if is_coloured:
            error = error or next(_wrong_colours(procedure, live, registers), None)
        errors += [error] if error else []
    if errors:
        raise CompileError(errors)


class _Reader:
    def __init__(self, source: Source) -> None:
        self._next = Span(source, 0, 0)
        self._advance()

    def _advance(self) -> Span:
        taken, source = self._next, self._next.source
        found = _TOKEN.match(source.text, taken.end)
        assert found
        self._next = Span(source, *found.span(1))
        if found[1] == '"':
            raise refusal("lexical", "this string is never closed", self._next)
        return taken

    def _wrong(self, wanted: str) -> CompileError:
        found = f"`{self._next.text}`" if self._next.text else "the end of the file"
        return refusal("syntax", f"expected {wanted}, found {found}", self._next)

    def _takes(self, *words: str) -> bool:
        return self._next.text in words and bool(self._advance())

    def _has_name(self) -> bool:
        return self._next.text not in _KEYWORDS and not self._next.text.startswith('"')

    def _name(self, what: str) -> Span:
        if not self._has_name():
            raise self._wrong(what)
        return self._advance()

    def _names(self) -> list[Span]:
        names = []
        while self._has_name():
            names.append(self._advance())
        return names

    def file(self) -> tuple[set[str], list[_Procedure]]:
        if not self._takes("ASSEM"):
            raise self._wrong(f"`ASSEM {VERSION}`")
        if (version := self._name("the format's version")).text != str(VERSION):
            raise refusal("file", f"this tiger reads only `ASSEM {VERSION}`", version)
        registers = {each.text for each in self._names()} if self._takes("REGISTERS") else set()
        procedures = []
        while self._takes("PROC"):
            procedures.append(self._procedure())
        if self._next.text:
            raise self._wrong("OPER, MOVE, LABEL, COLOUR or PROC" if procedures else "PROC")
        return registers, procedures

    def _procedure(self) -> _Procedure:
        procedure = _Procedure(self._name("the procedure's name"))
        while self._next.text in (*_KINDS, *_COLOUR):
            if not self._takes(*_COLOUR):
                procedure.lines.append(self._line())
                continue
            temp, register = self._name("a temporary"), self._name("its register")
            if procedure.colours.setdefault(temp.text, register).text != register.text:
                raise refusal("binding", f"`{temp.text}` is given two registers", temp)
        return procedure

    def _line(self) -> _Line:
        start = self._advance()
        text = self._advance() if self._next.text.startswith('"') else start
        line = _Line(start.text, start.to(text))
        if line.kind == "LABEL":
            line.label = (name := self._name("the label's name")).text
            line.span = start.to(name)
        while self._next.text in _LISTS:
            if (keyword := self._advance()).text in line.lists:
                raise refusal("syntax", f"an instruction has only one {keyword.text}", keyword)
            names = line.lists[keyword.text] = self._names()
            line.places[keyword.text] = keyword.to(names[-1]) if names else keyword
        if line.kind == "MOVE" and (len(line.names("DEF")), len(line.names("USE"))) != (1, 1):
            hint = "a load or a store is an OPER"
            raise refusal("syntax", "a MOVE has one DEF and one USE", line.span, hint)
        return line


def _liveness(procedure: _Procedure) -> Liveness:
    """Each instruction's label becomes its position, and one more follows the last."""
    positions: dict[str, int] = {}
    for n, line in enumerate(procedure.lines):
        if line.label and positions.setdefault(line.label, n) != n:
            raise refusal("binding", f"`{line.label}` is defined twice", line.span)
    instructions = []
    for n, line in enumerate(procedure.lines):
        targets = []
        for target in line.lists.get("JUMP", []):
            if (position := positions.get(target.text)) is None and target.text != _NEXT:
                message = f"there is no label `{target.text}` in `{procedure.span.text}`"
                raise refusal("binding", message, target, "a call comes back, so it has no JUMP")
            targets.append(str(n + 1 if position is None else position))
        jumps = tuple(targets) if "JUMP" in line.lists else None
        instructions.append(Instruction("", line.names("DEF"), line.names("USE"), jumps, str(n)))
    instructions.append(Instruction("", jumps=(), label=str(len(instructions))))
    return Liveness(instructions, {n for each in instructions for n in (*each.defines, *each.uses)})


def _wrong_sets(procedure: _Procedure, live: Liveness) -> Iterator[Diagnostic]:
    for n, line in enumerate(procedure.lines):
        for keyword, right, starts in [
            ("IN", live.live_in[n], [n]),
            ("OUT", live.live_out[n], live.successors[n]),
        ]:
            if keyword not in line.lists or (given := set(line.names(keyword))) == right:
                continue
            name, labels = ordered(right - given or given - right)[0], []
            if name in right:
                wrong = f"lacks `{name}`"
                labels.append(_next_use(name, starts, procedure, live))
            else:
                wrong = f"has `{name}`, though no path from here uses it before it is defined"
            message = f"the live-{keyword.lower()} set {wrong}"
            hint = f"it should be: {' '.join(ordered(right))}" if right else "it should be empty"
            yield Diagnostic("type", message, line.places[keyword], "", tuple(labels), hint)


def _next_use(name: str, starts: list[int], procedure: _Procedure, live: Liveness) -> Label:
    """The nearest of the uses that make it live at the start of one of those instructions."""
    reached = [n for n in starts if name in live.live_in[n]]
    seen = set(reached)
    for n in reached:  # which grows as the search spreads
        if name in live.uses[n]:
            break
        further = [to for to in live.successors[n] if name in live.live_in[to] and to not in seen]
        reached += further
        seen.update(further)
    return Label(procedure.lines[n].span, f"`{name}` is still needed here")


def _wrong_colours(
    procedure: _Procedure, live: Liveness, registers: set[str]
) -> Iterator[Diagnostic]:
    """Two temporaries interfere where one is defined and the other is live, unless that is a move
    from the other. A register is its own colour."""
    for temp, given in procedure.colours.items():
        if registers and given.text not in registers:
            yield Diagnostic("type", f"`{given.text}` is not one of the REGISTERS", given)
        if temp in registers and given.text != temp:
            yield Diagnostic(
                "type", f"`{temp}` is a register, so it cannot be given another", given
            )
    colours = {name: register.text for name, register in procedure.colours.items()}
    colours = {name: name for name in registers or colours.values()} | colours
    for line in procedure.lines:
        for named in [*line.lists.get("DEF", []), *line.lists.get("USE", [])]:
            if named.text not in colours:
                hint = "give it a COLOUR; or, if it is the machine's, list it in REGISTERS"
                yield Diagnostic("type", f"`{named.text}` has no register", named, hint=hint)
    for n, line in enumerate(procedure.lines):
        others = live.live_out[n] - (live.uses[n] if line.kind == "MOVE" else set())
        for defined in line.lists.get("DEF", []):
            register = colours[name := defined.text]
            for other in ordered([o for o in others if o != name and colours[o] == register]):
                message = f"`{name}` and `{other}` share `{register}` while both are live"
                if name not in live.live_out[n]:
                    message = f"`{name}` overwrites `{other}`, which is live in `{register}`"
                use = _next_use(other, live.successors[n], procedure, live)
                yield Diagnostic("type", message, defined, "defined here", (use,))
