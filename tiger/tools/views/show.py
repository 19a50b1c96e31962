"""`tiger show`: each stage of a compilation as text. A stage runs only the phases before it."""

from __future__ import annotations

import json
from collections.abc import Callable

from tiger.base.diagnostics import CompileError
from tiger.pipeline import Compilation
from tiger.syntax.lexer import tokenize
from tiger.tat import notation
from tiger.tat.preludes import without_prelude
from tiger.tat.types import INT
from tiger.tools.views import listings, tables, trees

_GRAPH = ("text", "json", "dot")
# Each stage, with what it shows and the formats that it comes in.
STAGES = {
    "tokens": ("what the lexer found", _GRAPH[:2]),
    "ast": ("what the parser built", _GRAPH),
    "tat": ("the checked tree, in the paper's notation", _GRAPH),
    "xml": ("the same tree as `tiger query` sees it", _GRAPH[:1]),
    "env": ("the chunks, and each use with its (chunk, index)", _GRAPH[:2]),
    "captures": ("which variables are captured, and where each lives", _GRAPH[:2]),
    "calls": ("the call graph", _GRAPH),
    "layouts": ("how optimised code stores each type, and why", _GRAPH[:2]),
    "llvm": ("the IR that staging left; as a graph, its control flow", _GRAPH),
    "opt": ("the IR after LLVM's optimiser", _GRAPH),
    "asm": ("the assembly", _GRAPH[:1]),
}
BOOK_STAGES = {
    "frames": ("chapter 6: static links, escaping variables and offsets", _GRAPH[:2]),
    "tree": ("chapter 7: the intermediate trees", _GRAPH),
    "canon": ("chapter 8: linear statements, basic blocks and traces", _GRAPH),
    "instructions": ("chapter 9: MIPS over temporaries", _GRAPH[:2]),
    "liveness": ("chapter 10: the live sets", (*_GRAPH, "assem")),
    "interference": ("chapter 10: the interference graph, and its moves", _GRAPH),
    "mips": ("chapters 11 and 12: a whole program, for SPIM", (*_GRAPH[:2], "assem")),
}
ALL_STAGES = STAGES | BOOK_STAGES


def show(stage: str, form: str, compilation: Compilation, write: Callable[[str], None]) -> None:
    """Raises `CompileError` if the stage cannot be reached; but tokens are written even then."""
    if stage == "tokens":
        lexed = tokenize(compilation.source, compilation.dialect)
        write(_table(tables.tokens(lexed), form) + "\n")
        if lexed.errors:
            raise CompileError(lexed.errors)
    elif stage in BOOK_STAGES:
        from tiger.book.backend import Backend, require_covered
        from tiger.book.views import view

        require_covered(compilation)
        program = compilation.check()
        program = program.replace(value_is_status=program.body.type is INT)  # so that it shows
        write(view(stage, form, Backend(program), None, steps=False) + "\n")
    else:
        write(_view(stage, form, compilation) + "\n")


def _view(stage: str, form: str, compilation: Compilation) -> str:
    as_tree = {"text": trees.as_outline, "json": trees.as_json, "dot": trees.as_dot}[form]
    if stage == "ast":
        return as_tree(trees.tree_of(compilation.naming_dialects(compilation.parse)))
    program = compilation.check()
    match stage:
        case "tat":
            body = without_prelude(program).body
            return notation.show(body) if form == "text" else as_tree(trees.tree_of(body))
        case "xml":
            from tiger.tools.query.document import Document
            from tiger.tools.query.xml import as_xml

            return as_xml(Document(program))
        case "env":
            parts = tables.environment(without_prelude(program))
            return (
                _json(parts) if form == "json" else "\n\n".join(map(tables.as_text, parts.values()))
            )
        case "captures":
            return _table(tables.captures(program), form)
        case "layouts":
            from tiger.tools.views.layouts import layouts

            return _table(layouts(program, compilation.options), form)
        case "calls":
            rows, edges = tables.calls(program)
            return (
                trees.graph_as_dot([[row["function"]] for row in rows], edges)
                if form == "dot"
                else _table(rows, form)
            )
        case "asm":
            target = compilation.target
            comment = ";" if target.is_macos else "//" if "aarch64" in target.triple else "#"
            return listings.with_source(listings.Listings(compilation, program).assembly(), comment)
    lines = listings.Listings(compilation, program).ir(optimised=stage == "opt")
    return listings.with_source(lines, ";") if form == "text" else _control_flow(lines, form)


def _json(data: object) -> str:
    return json.dumps(data, indent=2)


def _table(rows: list[tables.Row], form: str) -> str:
    return _json(rows) if form == "json" else tables.as_text(rows)


def _control_flow(lines: list[listings.Line], form: str) -> str:
    blocks: list[tables.Row] = [
        {
            "function": function,
            "block": block.name,
            "code": [lines[position][0].strip() for position in block.lines],
            "successors": block.successors,
        }
        for function, its_blocks in listings.control_flow(lines).items()
        for block in its_blocks
    ]
    if form == "json":
        return _json(blocks)
    number = {(block["function"], block["block"]): n for n, block in enumerate(blocks)}
    labels = [[f"{block['function']}: {block['block']}", *block["code"]] for block in blocks]
    edges = [(n, number[b["function"], to]) for n, b in enumerate(blocks) for to in b["successors"]]
    return trees.graph_as_dot(labels, edges)
