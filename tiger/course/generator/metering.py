"""Evaluates a program that cannot be trusted to end, on a given input and with limited fuel.

Each node costs one step, and arrays and strings cost steps by their length before they are made.
So the fuel bounds memory as well as time, and the same program always stops at the same place.
"""

from __future__ import annotations

from dataclasses import dataclass
from io import BytesIO

from tiger.base.diagnostics import RUNTIME_STATUS
from tiger.base.limits import DeepRecursion
from tiger.evaluator.evaluator import MAX_ARRAY_LENGTH, Evaluator, RunError
from tiger.evaluator.values import Env, Reference, Value, deep_copy, deep_equal
from tiger.evaluator.world import ExitError, World
from tiger.tat import nodes as tat
from tiger.tat.chunks import Environment
from tiger.tat.operators import ARITHMETIC, COMPARISONS, Op

_ELEMENTS_PER_STEP = 8
_BYTES_PER_STEP = 64


class OutOfFuelError(RunError):
    """The program might have gone on, so nothing is known of its ending."""


@dataclass(frozen=True)
class Ending:
    status: int
    output: bytes
    steps: int
    error: RunError | None = None


class Metered(Evaluator):
    def __init__(self, given: bytes, fuel: int) -> None:
        self._output = BytesIO()
        super().__init__(World(BytesIO(given), self._output, BytesIO()))
        self._fuel, self.steps = fuel, 0

    def finish(self, program: tat.Program) -> Ending:
        """Unlike `run`, it gives the error, and lets Ctrl-C through."""
        error = None
        try:
            with DeepRecursion(2**30):
                value = self.evaluate(program.body, Environment())
            status = value % 256 if program.value_is_status else 0
        except RunError as raised:
            status, error = RUNTIME_STATUS, raised.with_traceback(None)
        except ExitError as end:
            status = end.status
        return Ending(status, self._output.getvalue(), self.steps, error)

    def spend(self, node: tat.Node, steps: int) -> None:
        self.steps += steps
        if self.steps > self._fuel:
            raise OutOfFuelError(node.span, f"it is still running after {self._fuel:,} steps")

    def evaluate(self, node: tat.Exp, env: Env) -> Value:
        self.spend(node, 1)
        if isinstance(node, tat.Copy):
            return deep_copy(self._weighed(node, self.evaluate(node.value, env)))
        return super().evaluate(node, env)

    def binary(self, node: tat.BinOp, env: Env) -> Value:
        if node.op in (Op.And, Op.Or):
            return super().binary(node, env)
        return self.operate(node, self.evaluate(node.left, env), self.evaluate(node.right, env))

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        """A step of its own, so that a subclass can see the operands."""
        if node.op in (Op.DeepEqual, Op.DeepNotEqual):
            same = deep_equal(self._weighed(node, left), right)
            return int(same == (node.op is Op.DeepEqual))
        return int((ARITHMETIC.get(node.op) or COMPARISONS[node.op])(left, right))

    def _weighed(self, node: tat.Node, value: Value) -> Value:
        """A deep walk visits a part once for each way to it, so a small value can cost a lot."""
        parts = [value]
        while parts:
            if isinstance(part := parts.pop(), Reference) and part.methods is None:
                self.spend(node, len(part.slots))
                parts += part.slots
        return value

    def new_array(self, node: tat.Array, env: Env) -> Value:
        length, value = self.evaluate(node.size, env), self.evaluate(node.value, env)
        if not 0 <= length <= MAX_ARRAY_LENGTH:
            raise RunError(node.span, f"no array can have the size {length}")
        self.spend(node, length // _ELEMENTS_PER_STEP)
        return Reference(node.type, [value] * length)

    def call_builtin(self, node: tat.FuncCall | tat.FuncValue, arguments: list[Value]) -> Value:
        if node.name == "substring":
            self.spend(node, max(min(len(arguments[0]), arguments[2]), 0) // _BYTES_PER_STEP)
        elif node.name in ("concat", "print", "print_err", "prints", "println", "printline"):
            self.spend(node, sum(map(len, arguments)) // _BYTES_PER_STEP)
        return super().call_builtin(node, arguments)
