"""Chapter 9: MIPS instructions over temporaries, by maximal munch.

At each node the largest tile that fits is taken, and then what is left below it is munched. A name
that starts with `$` is a machine's register. The first four arguments go in `$a0` to `$a3` and the
rest on the stack; the result comes back in `$v0`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tiger.book import canon
from tiger.book import tree as t

ARGUMENTS = ("$a0", "$a1", "$a2", "$a3")
CALLER_SAVED = (*[f"$t{n}" for n in range(10)], "$v1", "$v0", *ARGUMENTS)
CALLEE_SAVED = tuple(f"$s{n}" for n in range(8))
NEVER_RETURN = ("exit", "nilError", "indexError", "divisionError")

# These wrap, where `add` and `sub` would trap.
_OPERATIONS = {
    "PLUS": "addu", "MINUS": "subu", "MUL": "mul", "AND": "and", "OR": "or", "XOR": "xor",
    "LSHIFT": "sllv", "RSHIFT": "srlv", "ARSHIFT": "srav",
}  # fmt: skip
BRANCHES = {
    "EQ": "beq", "NE": "bne", "LT": "blt", "GT": "bgt", "LE": "ble", "GE": "bge",
    "ULT": "bltu", "UGT": "bgtu", "ULE": "bleu", "UGE": "bgeu",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Instruction:
    """The book's OPER, LABEL and MOVE in one. In `text`, `d0 is the first of `defines`, and `s0 the
    first of `uses`."""

    text: str
    defines: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()
    jumps: tuple[str, ...] | None = None  # all the labels that it can go on to, unless the next
    label: str = ""  # if it is one
    origin: t.Origin = None

    @property
    def is_move(self) -> bool:
        return self.text == "move `d0, `s0"

    def written(self, rename: Callable[[str], str] = str) -> str:
        def operand(mark: re.Match[str]) -> str:
            return rename((self.defines if mark[1] == "d" else self.uses)[int(mark[2])])

        return re.sub(r"`([ds])(\d)", operand, self.text)


def _is_small(value: int) -> bool:
    """Whether it fits in an instruction, and so does its negative."""
    return abs(value) < 2**15


def _sets_result(statements: Sequence[t.Stm]) -> bool:
    moves = [each.destination for each in statements if isinstance(each, t.Move)]
    return any(isinstance(each, t.Temp) and each.name == t.RV for each in moves)


def _may_give_no_result(procedure: t.Procedure) -> bool:
    """Whether some path to its end leaves `rv` unset."""
    body = procedure.body
    positions = {each.name: n for n, each in enumerate(body) if isinstance(each, t.Label)}
    pending, seen = [] if t.RV in procedure.formals else [0], set()
    while pending:
        if (n := pending.pop()) == len(body):
            return True
        if n not in seen and not _sets_result([node := body[n]]):
            labels = canon.successors([node]) if isinstance(node, t.Jump | t.Cjump) else []
            pending += [positions[label] for label in labels] or [n + 1]
        seen.add(n)
    return False


class Selection:
    """A canonical procedure's instructions. `symbol` gives the assembler's name for a label."""

    def __init__(
        self, procedure: t.Procedure, names: t.Names, symbol: Callable[[str], str]
    ) -> None:
        self.instructions: list[Instruction] = []
        self.outgoing_bytes = 0  # for the arguments of its calls
        self._names, self._symbol, self._origin = names, symbol, procedure.origin
        self._temps: dict[str, str] = {t.FP: "$fp"}
        self._receive(procedure)
        if _may_give_no_result(procedure) and _sets_result(procedure.body):
            self._move(self._temp(t.RV), "$zero")
        for statement in procedure.body:
            self._origin = statement.origin
            self._statement(statement)
        self._origin = procedure.origin
        self._move("$v0", self._temps.get(t.RV, "$zero"))
        self._emit("", uses=["$v0"], jumps=[])  # the book's sink, which keeps the result live

    def _emit(
        self,
        text: str,
        defines: Sequence[str] = (),
        uses: Sequence[str] = (),
        jumps: Sequence[str] | None = None,
    ) -> None:
        targets = None if jumps is None else tuple(jumps)
        self.instructions.append(
            Instruction(text, tuple(defines), tuple(uses), targets, "", self._origin)
        )

    def _move(self, destination: str, source: str) -> None:
        self._emit("move `d0, `s0", [destination], [source])

    def _temp(self, name: str) -> str:
        """A tree's own `$t0` is a temporary like any other."""
        return self._temps.setdefault(name, name.replace("%", "%:").replace("$", "%"))

    def _receive(self, procedure: t.Procedure) -> None:
        """The view shift: each argument goes to where the body expects it."""
        for position, formal in enumerate(procedure.formals):
            source = ARGUMENTS[position] if position < len(ARGUMENTS) else self._names.temp()
            if position >= len(ARGUMENTS):
                offset = procedure.bytes_above + (position - len(ARGUMENTS)) * t.WORD
                self._emit(f"lw `d0, {offset}(`s0)", [source], ["$fp"])
            if isinstance(formal, str):
                self._move(self._temp(formal), source)
            else:
                self._emit(f"sw `s0, {formal}(`s1)", uses=[source, "$fp"])

    def _statement(self, node: t.Stm) -> None:
        match node:
            case t.Label(name=name):
                self.instructions.append(
                    Instruction(f"{self._symbol(name)}:", label=name, origin=node.origin)
                )
            case t.Move(destination=t.Mem(address=address), value=value):
                offset, base = self._address(address)
                self._emit(f"sw `s0, {offset}(`s1)", uses=[self._value(value), base])
            case t.Move(destination=t.Temp(name=name), value=t.Call() as call):
                self._call(call)
                self._move(self._temp(name), "$v0")
            case t.Move(destination=t.Temp(name=name), value=value):
                if (result := self._value(value, into=self._temp(name))) != self._temp(name):
                    self._move(self._temp(name), result)
            case t.Discard(value=t.Call() as call):
                self._call(call)
            case t.Discard(value=value):
                self._value(value)
            case t.Jump(target=t.Name(label=label)) if label in node.labels:
                self._emit(f"j {self._symbol(label)}", jumps=[label])
            case t.Jump():
                self._emit("jr `s0", uses=[self._value(node.target)], jumps=node.labels)
            case t.Cjump():
                operands = [self._value(node.left), self._value(node.right)]
                text = f"{BRANCHES[node.relation]} `s0, `s1, {self._symbol(node.true)}"
                self._emit(text, uses=operands, jumps=[node.true, node.false])
            case _:
                raise AssertionError("it is not canonical")

    def _call(self, node: t.Call) -> None:
        function = node.function
        called = [] if isinstance(function, t.Name) else [self._value(function)]
        values = [self._value(argument) for argument in node.arguments]
        outer, self._origin = self._origin, node.origin
        for position, value in enumerate(values[len(ARGUMENTS) :]):
            self._emit(f"sw `s0, {position * t.WORD}(`s1)", uses=[value, "$sp"])
            self.outgoing_bytes = max(self.outgoing_bytes, (position + 1) * t.WORD)
        for register, value in zip(ARGUMENTS, values, strict=False):
            self._move(register, value)
        symbol = self._symbol(function.label) if isinstance(function, t.Name) else ""
        stops = symbol.startswith("tig_") and symbol.removeprefix("tig_") in NEVER_RETURN
        uses = [*called, *ARGUMENTS[: len(values)]]
        self._emit(
            f"jal {symbol}" if symbol else "jalr `s0", CALLER_SAVED, uses, [] if stops else None
        )
        self._origin = outer

    def _address(self, node: t.Exp) -> tuple[int, str]:
        match node:
            case (
                t.Binop(op="PLUS", left=base, right=t.Const(value=offset))
                | t.Binop(op="PLUS", left=t.Const(value=offset), right=base)
            ) if _is_small(offset):
                return offset, self._value(base)
        return 0, self._value(node)

    def _value(self, node: t.Exp, into: str = "") -> str:
        """Gives the temporary that holds it, which is `into` if an instruction is needed."""
        if isinstance(node, t.Temp):
            return self._temp(node.name)
        if isinstance(node, t.Const) and node.value == 0:
            return "$zero"
        outer, self._origin = self._origin, node.origin
        text, uses = self._tile(node)
        self._emit(text, [result := into or self._names.temp()], uses)
        self._origin = outer
        return result

    def _tile(self, node: t.Exp) -> tuple[str, list[str]]:
        match node:
            case t.Const(value=value):
                return f"li `d0, {value}", []
            case t.Name(label=label):
                return f"la `d0, {self._symbol(label)}", []
            case t.Mem(address=address):
                offset, base = self._address(address)
                return f"lw `d0, {offset}(`s0)", [base]
            case t.Binop(op="PLUS" | "MINUS", right=t.Const(value=value)) if _is_small(value):
                return f"addiu `d0, `s0, {value if node.op == 'PLUS' else -value}", [
                    self._value(node.left)
                ]
            case t.Binop(op="PLUS", left=t.Const(value=value)) if _is_small(value):
                return f"addiu `d0, `s0, {value}", [self._value(node.right)]
            case t.Binop(op="MUL", right=t.Const(value=value)) if (
                value > 0 and value.bit_count() == 1
            ):
                return f"sll `d0, `s0, {value.bit_length() - 1}", [self._value(node.left)]
            case t.Binop(op="DIV"):
                return self._quotient(node)
            case t.Binop():
                return f"{_OPERATIONS[node.op]} `d0, `s0, `s1", [
                    self._value(node.left),
                    self._value(node.right),
                ]
        raise AssertionError("it is not canonical")

    def _quotient(self, node: t.Binop) -> tuple[str, list[str]]:
        dividend, divisor = self._value(node.left), self._value(node.right)
        self._emit("div `s0, `s1", uses=[dividend, divisor])
        if isinstance(node.right, t.Const) and node.right.value != -1:
            return "mflo `d0", []
        # MIPS does not say what the least integer over -1 is. For Tiger it is its own negative.
        quotient, negative, other = [self._names.temp() for _ in range(3)]
        self._emit("mflo `d0", [quotient])
        self._emit("negu `d0, `s0", [negative], [dividend])
        self._emit("addiu `d0, `s0, 1", [other], [divisor])
        self._emit("movz `d0, `s1, `s2", [quotient], [quotient, negative, other])
        return "move `d0, `s0", [quotient]
