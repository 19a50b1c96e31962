"""IR and assembly for people: each line knows the node that it came from.

Staging tags instructions with debug locations whose "line" is a node's number, and LLVM carries
those through optimisation and code generation. Here they are read back and stripped from the text,
which stays valid IR or assembly.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from tiger.base.excerpts import clip, printable
from tiger.pipeline import Compilation
from tiger.tat import nodes as tat
from tiger.tat.preludes import is_in_prelude

Line = tuple[str, tat.Node | None]

# Directives for debuggers, and the marks around the empty assembly of `llvm.barrier`.
_NOISE = r"\s*\.(cfi_|file\s)|\.?Ltmp\d+:|\s*(#|//)(NO_)?APP$|\s*; InlineAsm"


@dataclass
class Block:
    name: str
    lines: list[int] = field(default_factory=list)  # positions in the listing
    successors: list[str] = field(default_factory=list)


class Listings:
    def __init__(self, compilation: Compilation, program: tat.Program) -> None:
        self._compilation = compilation
        self.residual = compilation.stage(program, debug="nodes")
        assert self.residual.source_map
        self.source_map = self.residual.source_map

    def ir(self, optimised: bool) -> list[Line]:
        with self._compilation.module(self.residual) as module:
            if optimised:
                module.optimise()
            return _read_ir(module.ir(), self.source_map.nodes)

    def optimised_and_assembly(self) -> tuple[list[Line], list[Line]]:
        """Both, from one run of the optimiser."""
        nodes = self.source_map.nodes
        with self._compilation.module(self.residual) as module:
            module.optimise()
            return _read_ir(module.ir(), nodes), _read_assembly(module.assembly(), nodes)

    def assembly(self) -> list[Line]:
        with self._compilation.module(self.residual) as module:
            module.optimise()
            return _read_assembly(module.assembly(), self.source_map.nodes)


def _node(number: str | None, nodes: Sequence[tat.Node]) -> tat.Node | None:
    node = nodes[int(number) - 1] if number and number != "0" else None
    return None if is_in_prelude(node) else node


def _read_ir(text: str, nodes: Sequence[tat.Node]) -> list[Line]:
    metadata = dict(re.findall(r"(?m)^(![0-9]+) = (.*)$", text))
    lines: list[Line] = []
    wanted: list[str] = []
    for line in text.split("\n"):
        if line.startswith(("!", "; ModuleID", "source_filename", "; Function Attrs")):
            continue
        node = None
        if not line.startswith("@"):  # a string constant may hold anything
            if location := re.search(r",? !dbg (![0-9]+)", line):
                found = re.match(r"(?:distinct )?!DILocation\(line: (\d+)", metadata[location[1]])
                node = _node(found[1] if found else None, nodes)
                line = line.replace(location[0], "")
            line = re.sub(r" +; preds = .*", "", line)
            wanted += re.findall(r"![0-9]+", line)
        lines.append((line, node))
    kept = set()
    while wanted:
        if (name := wanted.pop()) not in kept:
            kept.add(name)
            wanted += re.findall(r"![0-9]+", metadata[name])
    lines = [*_trimmed(lines), ("", None)]
    return _trimmed(lines + [(f"{n} = {text}", None) for n, text in metadata.items() if n in kept])


def _read_assembly(text: str, nodes: Sequence[tat.Node]) -> list[Line]:
    lines: list[Line] = []
    node, in_debug_section = None, False
    for line in text.split("\n"):
        words = line.split() or [""]
        if words[0] in (".section", ".text", ".data", ".bss"):
            in_debug_section = ".debug_" in line or "__DWARF" in line
        if words[0] == ".loc":
            node = _node(words[2], nodes)
        elif re.match(r"\.?Lfunc_begin", line):
            node = None
        elif not in_debug_section and not re.match(_NOISE, line):
            is_instruction = re.match(r"\t[a-z]", line)
            lines.append((line.expandtabs(), node if is_instruction else None))
    return _trimmed(lines)


def _trimmed(lines: list[Line]) -> list[Line]:
    filled = [position for position, (text, _) in enumerate(lines) if text]
    return lines[filled[0] : filled[-1] + 1]


def with_source(lines: Sequence[Line], comment: str) -> str:
    """The listing's text, with a comment that quotes the source wherever its line changes."""
    out, last = [], None
    for text, node in lines:
        if node:
            span = tat.own_span(node)
            if last != (last := (span.source, span.line)):
                source = clip(span.source.line(span.line).strip(), 80)
                margin = text[: len(text) - len(text.lstrip())]
                out.append(printable(f"{margin}{comment} {span.source.name}:{span.line}: {source}"))
        elif text == "}" or "End function" in text:
            last = None
        out.append(text)
    return "\n".join(out)


def control_flow(lines: Sequence[Line]) -> dict[str, list[Block]]:
    """The basic blocks of each function in a listing of IR."""
    functions: dict[str, list[Block]] = {}
    blocks: list[Block] | None = None
    for position, (text, _) in enumerate(lines):
        if head := re.match(r"define .*?@([^(]+)\(", text):
            blocks = functions[head[1]] = []
        elif text == "}":
            blocks = None
        elif blocks is not None and (label := re.match(r"([^\s:]+):", text)):
            blocks.append(Block(label[1]))
        elif blocks is not None and text:
            if not blocks:
                blocks.append(Block("entry"))
            blocks[-1].lines.append(position)
            blocks[-1].successors += re.findall(r"label %([^\s,\]]+)", text)
    return functions
