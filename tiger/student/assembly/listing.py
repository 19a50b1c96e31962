"""Reads from a file of assembly what must be known before it can be run.

Only the assembler really understands the text. This looks for a few plain signs in it: which
registers it names, and which labels it defines and uses.
"""

from __future__ import annotations

import re
from functools import cached_property

from tiger.base.conventions import MAIN, Conventions
from tiger.base.diagnostics import CompileError, Diagnostic, refusal
from tiger.base.source import Source, Span
from tiger.student import spellings

MACHINES = ("mips", "x86_64", "aarch64", "riscv64")

_SIGNS = {
    "mips": r"\$(?:ra|[sf]p|zero|v[01]|a[0-3]|[ts]\d)\b|\bjr?\s+\$31",
    "x86_64": r"%(?:[re](?:[a-d]x|[sd]i)|r[sbi]p|r\d+)|\b(?:r[sb]p|[re]ax|rdi|retq)\b",
    "aarch64": r"\b(?:[sl][td][pr]|mov[kz]?|adrp?|add|sub|cmp)\s+[xw]\d+\s*,(?:.*[#\[])?",
    "riscv64": r"\b(?:[sl][dw]|addiw?|li|la|mv)\s+(?:ra|sp|fp|[astx]\d+)\s*,",
    "32-bit x86": r"%e[sb]p\b|\b(?:pushl|popl)\b",
    "32-bit ARM": r"\b(?:push|pop)\s*\{|\bbx\s+lr|\b(?:ldr|str|mov)\s+r\d+\s*,\s*[#=\[]",
}
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_NOT_CODE = re.compile(rf"{_STRING}|/\*[\s\S]*?\*/|//.*|^\s*#.*|#(?![-\d:]).*", re.MULTILINE)
_NAME = r"[A-Za-z_.$][\w.$]*"
_ALSO_CS = {"exit", "malloc", "getchar", "strcmp", "not"}  # of our names; `not` is an instruction
_ONLY_CS = ("printf", "puts", "putchar", "fputs", "fwrite", "write", "syscall", "svc", "ecall")
_MOST_ERRORS = 10


class Listing:
    def __init__(self, source: Source, table: Conventions) -> None:
        self.source, self.table = source, table
        text = source.text.removesuffix("\x1a")
        self.text = text.replace("\r\n", "\n") if "\n" in text else text.replace("\r", "\n")
        self._code = _NOT_CODE.sub(lambda found: "\n" * found[0].count("\n"), self.text)
        self.labels: list[str] = re.findall(
            rf"(?m)(?:^|(?<=[:;]))[ \t]*({_NAME})[ \t]*:", self._code
        )
        others = re.findall(rf"\.(?:set|equ|l?comm)\s+({_NAME})\s*,", self._code)
        self._defined = {*self.labels, *others}
        self.words: set[str] = set(re.findall(_NAME, self._code))
        self.words |= {word[1:] for word in self.words if word[0] == "$"}  # x86's immediates
        # The runtime's functions that it may be calling: ours, by its names for them.
        self.calls = spellings.runtime_names(self.words - self._defined, table)

    def machine(self, target: str | None) -> str:
        """One of `MACHINES`."""
        if target:
            name = target.lower().replace("x86-64", "x86_64").partition("-")[0]
            synonyms = {"mipsel": "mips", "amd64": "x86_64", "arm64": "aarch64", "riscv": "riscv64"}
            name, found = synonyms.get(name, name), f"`{target}`"
        else:
            counts = {name: len(re.findall(sign, self._code)) for name, sign in _SIGNS.items()}
            name = max(counts, key=lambda each: counts[each])
            if not counts[name]:
                message = f"cannot tell which machine {self.source.name} is for"
                raise refusal("file", f"{message}; give `--target`, with {_either(MACHINES)}")
            if name == "x86_64" and counts["32-bit x86"] and not re.search(r"r[sb]p", self._code):
                name = "32-bit x86"
            if name == "riscv64" and re.search(r"\bsw\s+ra\b", self._code):
                name = "32-bit RISC-V"
            found = name
        if name not in MACHINES:
            raise refusal("limit", f"cannot run assembly for {found}, only for {_either(MACHINES)}")
        return name

    @cached_property
    def entry(self) -> str:
        """The label of the program's own start, unless it has its own runtime."""
        if label := spellings.entry(self.labels, self.table):
            return label
        hint = f"a program starts at `{MAIN}:`; `[machine.names]` can name another label"
        raise refusal("binding", f"there is no label `{MAIN}`", Span(self.source, 0, 0), hint)

    @property
    def has_own_runtime(self) -> bool:
        """Whether it has a `main` that calls the program, or that does its own input and output."""
        if "_start" in self._defined or "__start" in self._defined:
            return True
        if "main" not in self._defined:
            return False
        if self.entry == "main":
            return self.calls.keys() <= _ALSO_CS and not self.words.isdisjoint(_ONLY_CS)
        calling = rf"(?m)^[^.\n]*\b[a-z]+[ \t]+[^\n]*(?<![\w.]){re.escape(self.entry)}(?![\w.:])"
        return bool(re.search(calling, self._code))

    @property
    def has_only_c_strings(self) -> bool:
        """Whether the code uses a label of text, and no label stands before a length."""
        bare = re.findall(rf"({_NAME})\s*:\s*\.asciiz?\b", self._code)
        is_used = any(re.search(rf",\s*{re.escape(label)}\s*$", self._code, re.M) for label in bare)
        return is_used and not re.search(r":\s*\.word\b", self._code)

    def in_code(self) -> list[str]:
        """The labels that stand in the code, and not in the data."""
        labels, is_code = [], True
        for found in re.finditer(rf"\.(k?text|[krs]?data)\b|({_NAME})[ \t]*:", self._code):
            is_code = found[1] == "text" if found[1] else is_code
            labels += [found[2]] if found[2] and is_code else []
        return labels

    # Errors

    def on_line(self, number: int) -> Span:
        source = self.source
        number = min(number, self.text.rstrip().count("\n") + 1)
        line = source.line(number)
        start = source.offset(number, len(line) - len(line.lstrip()) + 1)
        return Span(source, start, start + len(line.strip()))

    def refused(self, complaints: list[tuple[int, str]]) -> CompileError:
        """For what the assembler has said of those lines."""
        return CompileError(
            Diagnostic("syntax", f"the assembler says: {text}", self.on_line(number))
            for number, text in complaints[:_MOST_ERRORS]
        )

    def missing(self, labels: list[str]) -> CompileError:
        errors = []
        for label in list(dict.fromkeys(labels))[:_MOST_ERRORS]:
            used = re.search(rf"(?<![\w.]){re.escape(label)}(?![\w.])", self._code)
            span = self.on_line(self._code.count("\n", 0, used.start()) + 1) if used else None
            hint = spellings.IF_UNKNOWN
            hint = "" if self.has_own_runtime or re.fullmatch(r"\.?L\d+", label) else hint
            errors.append(Diagnostic("binding", f"there is no label `{label}`", span, hint=hint))
        return CompileError(errors)


def _either(names: tuple[str, ...]) -> str:
    return f"{', '.join(names[:-1])} or {names[-1]}"
