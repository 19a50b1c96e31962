"""Proposes edits to expressions: to drop them, or to put a constant or a part in their place.

Where types are known, only edits that keep the program well typed are proposed, though one may
still take a name out of its scope.
"""

from __future__ import annotations

from collections.abc import Iterator

from tiger.course.reducer.drafts import Change, Edit, cutting, replacing, stretches
from tiger.course.reducer.facts import Constant, Facts, items_of
from tiger.syntax import ast
from tiger.tat import types
from tiger.tat.types import INT, STRING, VOID

_TRIALS_AT_ONCE = 24


def edits(facts: Facts) -> Iterator[Edit]:
    nodes = [node for node in facts.nodes if isinstance(node, ast.Exp)]
    for node in nodes:
        if not is_in_place(facts, node):
            yield from _constants(facts, node)
            yield from _prints(facts, node)
        yield from _parts(facts, node)
        yield from _simplifications(facts, node)
    # Each of these is many small steps that seldom matter, for the price of one run.
    yield Edit("all parentheses", [c for node in nodes for c in _needless_brackets(facts, node)])
    yield Edit("all branches", [c for node in nodes for c in _branch_taken(facts, node)])
    yield Edit("all constants", [c for node in nodes for c in _folded(facts, node)])


def is_in_place(facts: Facts, node: ast.Node) -> bool:
    """Whether the grammar wants a variable, a field or an element there."""
    parent = facts.parent(node)
    takes_one = isinstance(parent, ast.Assign | ast.Field | ast.Subscript | ast.MethodCall)
    return takes_one and parent is not None and ast.children(parent)[0] is node


def _is_open_ended(node: ast.Node) -> bool:
    """Whether it is an expression that ends in another, with no token to close it. `-a` and
    `while c do a` are, and would take in a `+ 1` that came after them; `f(a)` is not."""
    parts = [part for part in ast.children(node) if isinstance(part, ast.Exp)]
    return isinstance(node, ast.Exp) and bool(parts) and parts[-1].span.end == node.span.end


def _is_enclosed(facts: Facts, node: ast.Node) -> bool:
    """Whether any expression can stand there without parentheses."""
    parent = facts.parent(node)
    if parent is None or not _is_open_ended(parent):
        return True
    if isinstance(parent, ast.If) and node is parent.then:
        return False  # another `if` would take this one's `else`
    return parent.span.start < node.span.start and node.span.end < parent.span.end


def _is_discarded(facts: Facts, node: ast.Node) -> bool:
    parent = facts.parent(node)
    if not parent or not (items := items_of(parent)):
        return not parent
    return node is not items[-1] or _is_discarded(facts, parent)


def _hoisted(facts: Facts, node: ast.Node, part: ast.Node) -> list[Change]:
    opens, closes = "()" if _needs_brackets(facts, node, part) else ("", "")
    return [(node.span.start, part.span.start, opens), (part.span.end, node.span.end, closes)]


def _needs_brackets(facts: Facts, node: ast.Node, part: ast.Node) -> bool:
    return _is_open_ended(part) and not _is_enclosed(facts, node)


def _constants(facts: Facts, node: ast.Exp) -> Iterator[Edit]:
    type_, span = facts.type(node), node.span
    if isinstance(node, ast.Int | ast.String):
        for smaller in _smaller(node.value):
            yield Edit("literal", [replacing(span, facts.literal(smaller))])
        return
    seen = [facts.literal(value) for value in facts.values(node)]
    for text in seen:
        yield Edit(
            "value", [replacing(span, text)], (span.start, span.end) if seen == [text] else None
        )
    plain = {None: ["0", '""', "()", "nil"], INT: ["0", "1"], STRING: ['""', '"a"'], VOID: ["()"]}
    for text in plain.get(type_, [] if isinstance(type_, types.Array) else ["nil"]):
        if text not in seen:
            core = (span.start, span.end) if type_ is VOID else None
            yield Edit("nothing" if core else "constant", [replacing(span, text)], core)


def _smaller(value: Constant) -> list[Constant]:
    if isinstance(value, int):
        return [each for each in (0, 1, value // 10) if each < value]
    half = len(value) // 2
    return [b"", b"a", value[:half], value[half:], value[1:], value[:-1]] if value else []


def _parts(facts: Facts, node: ast.Exp) -> Iterator[Edit]:
    """The nearest expressions inside it that could stand where it does."""
    wanted, in_place = facts.type(node), is_in_place(facts, node)
    takes_any = wanted is None or _is_discarded(facts, node)
    pending = ast.children(node)
    while pending:
        part = pending.pop()
        found = facts.type(part)
        fits = takes_any or bool(found and wanted and types.fits(found, wanted))
        if fits and isinstance(part, ast.Place if in_place else ast.Exp):
            yield Edit("part", _hoisted(facts, node, part))
            if wanted is not None and found is wanted:
                continue
        if wanted is not None or not isinstance(part, ast.Exp):
            pending += ast.children(part)


def _prints(facts: Facts, node: ast.Exp) -> Iterator[Edit]:
    """A statement gives way to one that shows an operand of it, so that helpers can go."""
    if not facts.has_run or facts.type(node) is not VOID or items_of(node):
        return
    for part in ast.children(node):
        if isinstance(part, ast.Int | ast.String):
            continue
        for value in facts.values(part) if isinstance(part, ast.Exp) else ():
            before, after = showing(facts, value, _is_open_ended(part))
            if before.startswith("if") and not _is_enclosed(facts, node):
                before, after = f"({before}", f"{after})"
            start, end = node.span.start, node.span.end
            yield Edit("print", [(start, part.span.start, before), (part.span.end, end, after)])


def showing(facts: Facts, value: Constant, is_open: bool) -> tuple[str, str]:
    """What to put around an expression, so that the output shows whether it has that value."""
    if isinstance(value, bytes):
        return "print(", ")"
    if facts.print_int:
        return f"{facts.print_int}(", ")"
    rest = f' = {facts.literal(value)} then print("a")'
    return ("if (", f"){rest}") if is_open else ("if ", rest)


def _simplifications(facts: Facts, node: ast.Exp) -> Iterator[Edit]:
    spans = [item.span for item in items_of(node)]
    for first, end in stretches(len(spans)):
        if end < len(spans) or facts.type(node) in (VOID, None) or _is_discarded(facts, node):
            core = spans[first].start, spans[end - 1].end
            yield Edit("statements", [cutting(spans, first, end)], core)
    start, end = node.span.start, node.span.end
    match node:
        case ast.If() if node.otherwise and facts.type(node) in (VOID, None):
            yield Edit("branch", [(node.then.span.end, end, "")])
            yield Edit("branch", [(node.then.span.start, node.otherwise.span.start, "")])
        case ast.For():
            counters = [use for name in facts.uses(node.name) if (use := facts.parent(name))]
            for value in [v for use in counters[:1] for v in facts.values(use)]:
                given = [replacing(use.span, facts.literal(value)) for use in counters]
                yield Edit("iteration", [*_hoisted(facts, node, node.body), *given])
        case ast.Sequence() if node.items:
            if len(node.items) == 1 or items_of(facts.parent(node)):
                yield Edit("parentheses", _unbracketed(node))
        case ast.Let() if node.body:
            yield Edit("let", [(start, spans[0].start, "("), (spans[-1].end, end, ")")])
            for inner in node.body:
                if isinstance(inner, ast.Let) and node.declarations and inner.declarations:
                    yield Edit("merge", _merged(node, inner), moves=True)


def _merged(outer: ast.Let, inner: ast.Let) -> list[Change]:
    """The inner declarations join the outer ones."""
    moved = inner.declarations[0].span.to(inner.declarations[-1].span).text
    body = inner.body[0].span.to(inner.body[-1].span).text if inner.body else "()"
    end = outer.declarations[-1].span.end
    return [(end, end, f" {moved}"), replacing(inner.span, body)]


def _unbracketed(node: ast.Sequence) -> list[Change]:
    return [(node.span.start, node.span.start + 1, ""), (node.span.end - 1, node.span.end, "")]


def _needless_brackets(facts: Facts, node: ast.Exp) -> list[Change]:
    if not isinstance(node, ast.Sequence) or not node.items:
        return []
    parent = facts.parent(node)  # if this is its only item, it may lose its own in the same edit
    if len(node.items) > 1:
        is_needless = len(items_of(parent)) > (0 if isinstance(parent, ast.Let) else 1)
    else:
        is_needless = not _needs_brackets(facts, node, node.items[0])
        is_needless &= not (isinstance(parent, ast.Sequence) and len(parent.items) == 1)
    return _unbracketed(node) if is_needless else []


def _branch_taken(facts: Facts, node: ast.Exp) -> list[Change]:
    if isinstance(node, ast.Loop) and facts.is_unreached(node.body):
        return [replacing(node.span, "()")]
    if not isinstance(node, ast.If) or facts.is_unreached(node):
        return []
    if facts.is_unreached(node.then):
        otherwise = node.otherwise
        return _hoisted(facts, node, otherwise) if otherwise else [replacing(node.span, "()")]
    if node.otherwise and facts.is_unreached(node.otherwise):
        return _hoisted(facts, node, node.then)
    return []


def _folded(facts: Facts, node: ast.Exp) -> list[Change]:
    """Sums of names and numbers that never changed."""
    if not isinstance(node, ast.Binary) or len(seen := facts.values(node)) != 1:
        return []
    is_simple = all(isinstance(side, ast.Int | ast.Var) for side in (node.left, node.right))
    is_sum = node.operator.text == "+"
    return [replacing(node.span, facts.literal(seen[0]))] if is_simple and is_sum else []


def single_operations(facts: Facts, status: int) -> Iterator[str]:
    """Programs that repeat, on constants, some of the operations that this one did. If one of those
    is at fault, all that led up to it can go in one step. A wrong result ends the program with
    `status`, or if that is 0 shows in the output."""
    trials: list[str] = []
    for name, operands, result in facts.operations:
        texts = [facts.literal(operand) for operand in operands]
        done = f"{name}({', '.join(texts)})" if name[0].isalpha() else f" {name} ".join(texts)
        if status:
            trials.append(f"if ({done}) <> {facts.literal(result)} then exit({status})")
            continue
        before, after = showing(facts, result, is_open=not name[0].isalpha())
        letter = chr(ord("a") + len(trials) % _TRIALS_AT_ONCE)  # so that no two slips cancel out
        trials.append(before + done + after.replace('"a"', f'"{letter}"'))
    for first in range(0, len(trials), _TRIALS_AT_ONCE):
        yield "(" + "; ".join(trials[first : first + _TRIALS_AT_ONCE]) + ")"
