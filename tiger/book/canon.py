"""Chapter 8: trees that a machine's instructions can match.

`linearise` takes out every SEQ and ESEQ, and lifts each CALL to the top of a statement.
`basic_blocks` cuts that list where control enters and leaves. `traces` orders the blocks so that
each CJUMP can fall through to its false label, and `flatten` sees that it does.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from tiger.book import tree as t

Block = list[t.Stm]  # from a LABEL to a JUMP or a CJUMP, with none of those in between


class Canonical:
    """One procedure, at each of the steps."""

    def __init__(self, procedure: t.Procedure, names: t.Names) -> None:
        self.linear = _Lineariser(names).statements(procedure.body)
        self.blocks, self.done = basic_blocks(self.linear, names)
        self.traces = traces(self.blocks)
        self.procedure = replace(procedure, body=flatten(self.traces, self.done, names))


class _Lineariser:
    """Each method adds to `out` what must be done first, and gives what has no effects."""

    def __init__(self, names: t.Names) -> None:
        self.names = names

    def statements(self, statements: list[t.Stm]) -> list[t.Stm]:
        out: list[t.Stm] = []
        for statement in statements:
            self.statement(statement, out)
        return out

    def statement(self, node: t.Stm, out: list[t.Stm]) -> None:
        match node:
            case t.Seq():
                for each in node.statements:
                    self.statement(each, out)
            case t.Move(destination=t.Eseq(first=first, value=t.Temp() | t.Mem() | t.Eseq() as to)):
                self.statement(first, out)
                self.statement(replace(node, destination=to), out)
            case t.Move(destination=t.Mem() as memory):
                address, value = self.reorder([memory.address, node.value], out)
                out.append(replace(node, destination=replace(memory, address=address), value=value))
            case t.Move(value=t.Call() as call) | t.Discard(value=t.Call() as call):
                out.append(replace(node, value=self.call(call, out)))
            case t.Move() | t.Discard():
                value = self.expression(node.value, out)
                if isinstance(node, t.Move) or not isinstance(value, t.Const | t.Temp):
                    out.append(replace(node, value=value))
            case t.Jump():
                out.append(replace(node, target=self.expression(node.target, out)))
            case t.Cjump():
                left, right = self.reorder([node.left, node.right], out)
                out.append(replace(node, left=left, right=right))
            case t.Label():
                out.append(node)

    def expression(self, node: t.Exp, out: list[t.Stm]) -> t.Exp:
        match node:
            case t.Eseq():
                self.statement(node.first, out)
                return self.expression(node.value, out)
            case t.Binop():
                left, right = self.reorder([node.left, node.right], out)
                return replace(node, left=left, right=right)
            case t.Mem():
                return replace(node, address=self.expression(node.address, out))
            case t.Call():
                return self.saved(self.call(node, out), out)
        return node

    def call(self, node: t.Call, out: list[t.Stm]) -> t.Call:
        function, *arguments = self.reorder([node.function, *node.arguments], out)
        return replace(node, function=function, arguments=arguments)

    def reorder(self, operands: list[t.Exp], out: list[t.Stm]) -> list[t.Exp]:
        """A later operand's statements move in front of an earlier operand. Unless the two commute,
        that one's value is saved first."""
        values: list[t.Exp] = []
        for operand in operands:
            effects: list[t.Stm] = []
            value = self.expression(operand, effects)
            if effects:
                assigned = {_assigned(each) for each in effects}
                values = [v if _commutes(v, assigned) else self.saved(v, out) for v in values]
            out += effects
            values.append(value)
        return values

    def saved(self, value: t.Exp, out: list[t.Stm]) -> t.Exp:
        temp = t.Temp(self.names.temp(), origin=value.origin)
        out.append(t.Move(temp, value, origin=value.origin))
        return temp


def _assigned(statement: t.Stm) -> str | None:
    destination = statement.destination if isinstance(statement, t.Move) else None
    return destination.name if isinstance(destination, t.Temp) else None


def _commutes(value: t.Exp, assigned: set[str | None]) -> bool:
    """Statements may store anywhere, but can change a temporary only by naming it."""
    return not any(
        isinstance(part, t.Mem)
        or (isinstance(part, t.Temp) and part.name in assigned)
        or (isinstance(part, t.Binop) and part.op == "DIV")  # which may fail
        for part in t.walk([value])
    )


def basic_blocks(statements: list[t.Stm], names: t.Names) -> tuple[list[Block], str]:
    """With the label that the last one jumps to."""
    done, blocks = names.label(), list[Block]()
    is_open = False
    for statement in statements:
        if isinstance(statement, t.Label):
            if is_open:
                blocks[-1].append(t.jump(statement.name))
            blocks.append([statement])
        elif is_open:
            blocks[-1].append(statement)
        else:
            blocks.append([t.Label(names.label()), statement])
        is_open = not isinstance(statement, t.Jump | t.Cjump)
    if is_open:
        blocks[-1].append(t.jump(done))
    return blocks, done


def label_of(block: Block) -> str:
    assert isinstance(block[0], t.Label)
    return block[0].name


def successors(block: Block) -> list[str]:
    """The one that had best come next is first."""
    last = block[-1]
    assert isinstance(last, t.Jump | t.Cjump)
    return last.labels if isinstance(last, t.Jump) else [last.false, last.true]


def traces(blocks: list[Block]) -> list[list[Block]]:
    """Each starts at the first block that is left, and goes on while a successor is left."""
    left = {label_of(block): block for block in blocks}
    found = []
    for label in [label_of(block) for block in blocks]:
        trace = []
        while block := left.pop(label, None):
            trace.append(block)
            label = next((each for each in successors(block) if each in left), "")
        if trace:
            found.append(trace)
    return found


def flatten(traces: list[list[Block]], done: str, names: t.Names) -> list[t.Stm]:
    out: list[t.Stm] = []
    blocks: list[Block] = [*[block for trace in traces for block in trace], [t.Label(done)]]
    for block, following in pairwise(blocks):
        *body, last = block
        out += body
        next_label = label_of(following)
        if isinstance(last, t.Jump):
            is_needless = isinstance(last.target, t.Name) and last.target.label == next_label
            if not is_needless:
                out.append(last)
        elif isinstance(last, t.Cjump) and last.false != next_label:
            if last.true == next_label:
                out.append(
                    replace(
                        last, relation=t.NEGATIONS[last.relation], true=last.false, false=last.true
                    )
                )
            else:
                false = names.label()
                out += [replace(last, false=false), t.Label(false), t.jump(last.false, last.origin)]
        else:
            out.append(last)
    return [*out, t.Label(done)]


def violations(procedure: t.Procedure) -> Iterator[tuple[t.Node, str]]:
    """Each node that is not canonical, and the rule that it breaks."""
    for node in t.walk(procedure.body):
        if isinstance(node, t.Seq | t.Eseq):
            yield node, "canonical trees have no SEQ or ESEQ"
        is_top = isinstance(node, t.Discard) or (isinstance(node, t.Move) and _assigned(node))
        for child in [] if is_top else t.children(node):
            if isinstance(child, t.Call):
                yield child, "the parent of a CALL must be EXP(...) or MOVE(TEMP t, ...)"
    for statement, following in pairwise([*procedure.body, None]):
        if isinstance(statement, t.Cjump) and getattr(following, "name", None) != statement.false:
            yield (
                statement,
                f"a CJUMP must be followed by its false label, here `{statement.false}`",
            )
