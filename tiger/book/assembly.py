"""Chapter 12: prologues and epilogues, the strings and the library, as one program for SPIM.

higher   the caller's frame, ending with any arguments past the fourth
$fp ->   the static link, and the variables that escape
         spilled temporaries
         $ra, the caller's $fp, and any of $s0 to $s7 that the function uses
$sp ->   arguments past the fourth, for its own calls
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from importlib.resources import files
from itertools import count

from tiger.book import tree as t
from tiger.book.allocation import Allocation
from tiger.book.instructions import BRANCHES, CALLEE_SAVED

Line = tuple[str, t.Origin]

_SEGMENT_BYTES = 64 * 1024  # that SPIM has for code, and for strings, unless it is told otherwise
_NEAR = 2500  # instructions, each of up to three words: SPIM's branches reach 8,191 words
_ESCAPES = str.maketrans({".": ".D", "$": ".S", "%": ".P", "@": ".A", ":": ".C"})  # all differ
_OPPOSITES = {BRANCHES[relation]: BRANCHES[other] for relation, other in t.NEGATIONS.items()}


def symbols_for(fragments: t.Fragments) -> Callable[[str], str]:
    """The assembler takes `not` or `b` for an instruction, so most plain words need a prefix."""
    statements = [each for procedure in fragments.procedures for each in procedure.body]
    defined = {node.name for node in t.walk(statements) if isinstance(node, t.Label)}
    defined |= {*fragments.strings, *[procedure.label for procedure in fragments.procedures]}

    def symbol(label: str) -> str:
        if label == t.MAIN or re.fullmatch(r"L\d+|[A-Za-z]\w*\.\d+", label):
            return label
        escaped = label.translate(_ESCAPES)
        return f"own_{escaped}" if label in defined else f"tig_{label}"

    return symbol


def function(
    procedure: t.Procedure, symbol: str, allocation: Allocation, outgoing_bytes: int
) -> list[Line]:
    used = {
        allocation.register_of(name) for each in allocation.instructions for name in each.defines
    }
    saved = ["$ra", "$fp", *[register for register in CALLEE_SAVED if register in used]]
    slots = list(zip(saved, count(outgoing_bytes, t.WORD)))
    below = allocation.frame_bytes + len(saved) * t.WORD + outgoing_bytes
    size = below + procedure.bytes_above
    prologue = [f"{symbol}:", f"subu $sp, $sp, {size}", f"bgeu $sp, $gp, {symbol}.fits"]
    prologue += ["j tig_stackError", f"{symbol}.fits:"]
    prologue += [
        *[f"sw {register}, {at}($sp)" for register, at in slots],
        f"addu $fp, $sp, {below}",
    ]
    epilogue = [
        *[f"lw {register}, {at}($sp)" for register, at in slots],
        f"addu $sp, $sp, {size}",
        "jr $ra",
    ]
    lines = [*[(text, procedure.origin) for text in prologue], *_body(allocation, symbol)]
    lines += [(text, procedure.origin) for text in epilogue]
    return [(indented(part), origin) for text, origin in lines for part in _within_reach(text)]


def _within_reach(text: str) -> list[str]:
    """SPIM takes an offset of 16 bits for a negative one. Nothing else uses $k0."""
    far = re.fullmatch(r"([ls]w \S+), (\d+)\((\S+)\)", text)
    if not far or int(far[2]) < 2**15:
        return [text]
    return [f"li $k0, {far[2]}", f"addu $k0, $k0, {far[3]}", f"{far[1]}, 0($k0)"]


def indented(text: str) -> str:
    return text if text.endswith(":") else f"    {text}"


def _body(allocation: Allocation, symbol: str) -> Iterator[Line]:
    is_long = len(allocation.instructions) > _NEAR
    for number, instruction in enumerate(allocation.instructions):
        text, origin = instruction.written(allocation.register_of), instruction.origin
        operation, *operands = text.replace(",", "").split() or [""]
        if is_long and operation in _OPPOSITES:
            past = f"{symbol}.past{number}"
            yield f"{_OPPOSITES[operation]} {operands[0]}, {operands[1]}, {past}", origin
            yield from [(f"j {operands[2]}", origin), (f"{past}:", origin)]
        elif text and not (instruction.is_move and operands[0] == operands[1]):
            yield text, origin


def strings(fragments: t.Fragments, symbol: Callable[[str], str]) -> list[str]:
    """Each is its length and then its bytes."""
    lines = []
    for label, text in fragments.strings.items():
        lines += ["    .align 2", f"{symbol(label)}:", f"    .word {len(text)}"]
        for run in re.findall(rb"[ !#-\[\]-~]{1,64}|(?s:.)", text):
            is_plain = re.fullmatch(rb"[ !#-\[\]-~]+", run)
            lines.append(f'    .ascii "{run.decode()}"' if is_plain else f"    .byte {run[0]}")
    return ["    .data", *lines] if lines else []


def library_for(code: str) -> list[str]:
    """The parts of library.s that the code needs, and those that they do."""
    text = files("tiger.book").joinpath("library.s").read_text(encoding="ascii")
    start, *parts = text.strip().split("\n\n\n")
    chosen: list[str] = []
    while True:
        named = set(re.findall(r"\btig_\w+", "\n".join([code, start, *chosen])))
        needed = [
            part for part in parts if named.intersection(re.findall(r"(?m)^(tig_\w+):", part))
        ]
        if needed == chosen:
            return "\n\n".join([start, *chosen]).split("\n")
        chosen = needed


def options_needed(lines: list[str], fragments: t.Fragments) -> list[str]:
    """For SPIM, if the program may be too large for it as it comes."""
    words = 0
    for line in [line for line in lines if re.match(r"\s+[a-z]", line)]:
        is_pseudo = re.match(r"\s+(b[lg]|la |li .*-|[ls][wb]u? [^(]*$)|.*\d{5}", line)
        words += 3 if is_pseudo and re.match(r"[^#]*\(", line) else 2 if is_pseudo else 1
    code, data = (
        words * t.WORD + 512,
        sum(len(text) + 8 for text in fragments.strings.values()) + 4096,
    )
    options = []
    if code > _SEGMENT_BYTES:
        options.append(f"-stext {2 * code}")
    if data > _SEGMENT_BYTES:
        options.append(f"-sdata {2 * data} -ldata {2 * data + 2**20}")
    return options
