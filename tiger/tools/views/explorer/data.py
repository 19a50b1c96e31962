"""What the page shows, as data for its script.

Nodes are numbered in preorder, so a node's subtree is the numbers from its own to its `last`. Every
piece of every pane has a node's number. Lighting up "the same thing" in all the panes is then a
comparison of numbers.
"""

from __future__ import annotations

from tiger.base.diagnostics import CompileError
from tiger.base.excerpts import clip
from tiger.pipeline import Compilation
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import notation, types
from tiger.tat.bindings import Bindings
from tiger.tat.preludes import Prelude, without_prelude
from tiger.tools.views import listings, tables
from tiger.tools.views.explorer import panes
from tiger.tools.views.explorer.chapters import TOO_LARGE, book_data
from tiger.tools.views.explorer.panes import NO_NODE, Json, Lines

_LITERALS = (tat.ConstInt, tat.ConstString, tat.Nil)
_MOST_NODES = 40_000  # past which the later stages would cost minutes, and a gigabyte


def page_data(
    compilation: Compilation,
    tree: ast.File,
    program: tat.Program,
    registers: int | None,
    has_llvm: bool = True,
) -> Json:
    """`missing`, unless it is empty, says why some stages are not."""
    nodes = list(tat.walk(Prelude(program).within))
    shown = list(tat.walk(without_prelude(program).body))  # the same, but for their pairs
    number = {id(node): position for each in (nodes, shown) for position, node in enumerate(each)}
    facts, texts = _node_facts(shown, number), dict[str, Lines]()
    data: Json = {"nodes": facts, "panes": texts}
    missing = [] if has_llvm else ["LLVM does not run in a browser"]
    if len(nodes) > _MOST_NODES:
        missing.append(TOO_LARGE)
    else:
        if has_llvm:
            _add_llvm(data, listings.Listings(compilation, program), nodes, number)
        try:
            chapters, data["book"] = book_data(compilation, program, number, registers)
            texts |= chapters
        except CompileError as error:
            missing.append(error.diagnostics[0].message)
    spans = [node.span for node in nodes]
    texts["source"] = panes.source_pane(program.source, compilation.dialect, spans, facts)
    texts["tokens"] = panes.tokens_pane(program.source, compilation.dialect, spans)
    texts["ast"] = panes.ast_pane(tree, spans)
    texts["tat"] = panes.tat_pane(shown[0], number)
    return data | {"missing": ", and ".join(missing)}


def _add_llvm(
    data: Json, staged: listings.Listings, nodes: list[tat.Node], number: dict[int, int]
) -> None:
    optimised, assembly = staged.optimised_and_assembly()
    code = {"llvm": staged.ir(False), "opt": optimised, "asm": panes.narrowed(assembly)}
    _add_staging_facts(data["nodes"], nodes, staged, {id(node) for _, node in code["llvm"]})
    for name, lines in code.items():
        data["panes"][name] = [[(text, number.get(id(node), NO_NODE), "")] for text, node in lines]
    data["flow"] = {
        name: {
            function: [vars(block) for block in blocks]
            for function, blocks in listings.control_flow(code[name]).items()
        }
        for name in ("llvm", "opt")
    }


def _node_facts(nodes: list[tat.Node], number: dict[int, int]) -> list[Json]:
    bindings = Bindings(nodes[0])
    facts: list[Json] = [{"kind": type(node).__name__, "parent": NO_NODE} for node in nodes]
    for position, node in reversed(list(enumerate(nodes))):
        fact, children = facts[position], [number[id(child)] for child in tat.children(node)]
        fact["last"] = facts[children[-1]]["last"] if children else position
        for child in children:
            facts[child]["parent"] = position
        fact["type"] = "no value" if node.type is types.VOID else node.type.name
        if isinstance(node, tat.Loop | tat.Function | tat.Method):
            fact["landmark"] = True  # a good place for a drawing to start
        if label := _label(node):
            fact["label"] = label
        if isinstance(node, tat.Reference):
            fact["pair"] = tables.pair(node.chunk, node.index)
        elif place := bindings.pair(node):
            fact["pair"] = tables.pair(*place)
        if declaration := bindings.declaration(node):
            fact["declaration"] = number[id(declaration)]
        if isinstance(node, tat.Declaration):
            fact["about"] = f"{tables.signature(node)}, line {node.name_span.line}"
    return facts


def _label(node: tat.Node) -> str:
    if isinstance(node, tat.ConstInt | tat.ConstString):
        return _written(node.value)
    return node.op.value if isinstance(node, tat.BinOp) else getattr(node, "name", "")


def _written(value: int | bytes | None) -> str:
    if isinstance(value, bool):  # a condition, of which staging kept only the outcome
        return "true" if value else "false"
    if isinstance(value, bytes):
        return clip(notation.quote(value), 40)
    return "nil" if value is None else str(value)


def _add_staging_facts(
    facts: list[Json], nodes: list[tat.Node], staged: listings.Listings, with_code: set[int]
) -> None:
    """A node is `static` if staging found its value and left no code for it, and `dead` if staging
    never came to it: a branch not taken, or a function that is not called at run time."""
    found = staged.source_map
    visited = {id(node) for node in found.nodes}
    has_code = [id(node) in with_code for node in nodes]
    was_visited = [id(node) in visited for node in nodes]
    for position in reversed(range(1, len(nodes))):
        has_code[facts[position]["parent"]] |= has_code[position]
        was_visited[facts[position]["parent"]] |= was_visited[position]
    for position, (node, fact) in enumerate(zip(nodes, facts, strict=True)):
        above = fact["parent"]
        outer = facts[above].get("state") if position else None
        is_target = position and isinstance(nodes[above], tat.Assign) and above == position - 1
        is_code = isinstance(node, tat.Function | tat.Method | tat.Exp)
        if outer == "dead" or (is_code and not was_visited[position] and not is_target):
            fact["state"] = "dead"
        elif (
            id(node) in found.static_values
            and not has_code[position]
            and node.type is not types.VOID
            and node.span.text != "-"  # the 0 that `-x` is subtracted from
        ):
            fact["state"], fact["value"] = "static", _written(found.static_values[id(node)])
            is_outermost = outer != "static" or isinstance(nodes[above], tat.LetInEnd)
            fact["shows"] = (
                is_outermost
                and not isinstance(node, (*_LITERALS, tat.LetInEnd))
                and node.span.text != fact["value"]
            )
