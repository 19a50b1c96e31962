"""Chapter 6: which variables escape, and each function's frame.

A variable *escapes* if a function inside its own uses it. It then has a word below the frame
pointer, which that function finds by following static links. Any other lives in a temporary. The
static link is a first, hidden formal, and always escapes.
"""

from __future__ import annotations

from tiger.base.diagnostics import CompileError, refusal
from tiger.book.tree import MAIN, WORD, Access, Names
from tiger.tat import nodes as tat
from tiger.tat.bindings import Bindings

STATIC_LINK = -WORD  # its offset


def not_covered(node: tat.Node) -> CompileError:
    what = "functions as values" if isinstance(node, tat.FuncValue | tat.Apply) else "classes"
    return refusal("limit", f"the book's back end does not cover {what}", node.span)


class Frame:
    """With `parent`, it is also the book's *level*."""

    def __init__(self, function: tat.Function | None, label: str, parent: Frame | None) -> None:
        self.function, self.label, self.parent = function, label, parent
        self.size = WORD if parent else 0
        self.formals: list[Access] = [STATIC_LINK] if parent else []
        self.variables: list[tuple[tat.VariableDec, Access]] = []

    def allocate(self, variable: tat.VariableDec, escapes: bool, names: Names) -> Access:
        if escapes:
            self.size += WORD
        access = -self.size if escapes else names.temp()
        self.variables.append((variable, access))
        if isinstance(variable, tat.Parameter):
            self.formals.append(access)
        return access


class Frames:
    def __init__(self, program: tat.Program, names: Names) -> None:
        self.bindings = Bindings(program.body)
        self.all = [Frame(None, MAIN, None)]
        self._of_function: dict[int, Frame] = {}
        self._homes: dict[int, tuple[Frame, Access]] = {}
        # Why a variable escapes: the inner functions that use it, each with its first use.
        self._inner_uses: dict[int, dict[Frame, tat.Node]] = {}
        inside = self._make_frames(program.body)
        for node in tat.walk(program.body):
            if isinstance(node, tat.VariableDec) and id(node) in inside:
                frame = inside[id(node)]
                inner = self._inner_uses[id(node)] = {}
                for use in self.bindings.uses(node):
                    if inside[id(use)] is not frame:
                        inner.setdefault(inside[id(use)], use)
                self._homes[id(node)] = frame, frame.allocate(node, bool(inner), names)

    def _make_frames(self, root: tat.Node) -> dict[int, Frame]:
        """Gives the frame that each node is in."""
        inside, pending = {}, [(root, self.all[0])]
        while pending:
            node, frame = pending.pop()
            inside[id(node)] = frame
            if isinstance(node, tat.ClassType):
                raise not_covered(node)
            if isinstance(node, tat.Function):
                # The number keeps a label apart from its namesakes, and from MIPS's own words.
                frame = self._of_function[id(node)] = Frame(
                    node, f"{node.name}.{len(self.all)}", frame
                )
                self.all.append(frame)
            if not isinstance(node, tat.Primitive):
                pending += [(child, frame) for child in reversed(tat.children(node))]
        return inside

    def of(self, function: tat.Node) -> Frame:
        return self._of_function[id(function)]

    def inner_uses(self, variable: tat.Node) -> dict[Frame, tat.Node]:
        return self._inner_uses[id(variable)]

    def home(self, variable: tat.Node | None) -> tuple[Frame, Access]:
        return self._homes[id(variable)]
