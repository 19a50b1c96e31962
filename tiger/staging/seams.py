"""The *seams*: the only steps of staging that an optimisation or a mode can change.

A template never mentions an optimisation, the REPL or the debugger. Instead it makes some of its
calls through the stage, as in `st.operate(node, left, right)`. At `-O0` such a call goes straight
to the template of the same name. Otherwise it may first pass through some *extensions*, each of
which can do the step in its own way, or pass it on with `self.inner.operate(node, left, right)`.

`extensions.py` lists the extensions in their order. A first reading can skip them all. Even at
`-O0`, `tiger show` adds one, which gives the listing its source lines and changes no code.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from tiger.analysis.survey import Routine, Var
from tiger.base.source import Span
from tiger.evaluator.values import Closure
from tiger.staging.environment import Entry, Env
from tiger.staging.ir.emitter import Label, Truth
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.memory import Location
from tiger.staging.ir.unit import Value
from tiger.tat import library, types
from tiger.tat import nodes as tat


class Seams:
    # Expressions

    def exp(self, node: tat.Exp, env: Env) -> Value:
        """Stage an expression for its value."""
        raise NotImplementedError

    def step(self, node: tat.Exp, env: Env) -> Value:
        """The same, for one of what may be very many expressions in a row."""
        raise NotImplementedError

    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        """Stage an expression as a condition: all its paths end at `yes` or at `no`."""
        raise NotImplementedError

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        """Do arithmetic on two operands that have been staged."""
        raise NotImplementedError

    def compare(self, node: tat.BinOp, left: Value, right: Value) -> Truth:
        """Compare two operands that have been staged."""
        raise NotImplementedError

    # Loops

    def counted_loop(self, node: tat.For, env: Env, low: Value, high: Value, done: Label) -> None:
        """Stage a `for` that is known to run at least once."""
        raise NotImplementedError

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        """Place the label that a loop jumps back to. For a `for`, give its counter."""
        raise NotImplementedError

    # Variables and memory

    def declare(self, variable: Var, value: Value) -> Entry:
        """Give a new variable its first value, and say what its entry in the environment is."""
        raise NotImplementedError

    def receive(self, variable: Var, handed: Operand) -> None:
        """Take in an outer variable that the current function has been handed."""
        raise NotImplementedError

    def field_of(self, node: tat.FieldVar, record: Value) -> Location:
        """Check that a record is not nil, and find its field."""
        raise NotImplementedError

    def element_of(self, node: tat.SubscriptVar, array: Value, index: Value) -> Location:
        """Check that an index is within the array's bounds, and find that element."""
        raise NotImplementedError

    def load(self, location: Location, type_: types.Type, name: str = "") -> Value:
        """Read a field, an element, or a variable that lives in memory."""
        raise NotImplementedError

    # Strings and the library

    def size_of(self, string: Value) -> Value:
        """Find a string's length."""
        raise NotImplementedError

    def position_in(self, string: Value, index: Value, span: Span) -> Operand:
        """Check the index of a byte, and give it in 64 bits."""
        raise NotImplementedError

    def bytes_in(self, string: Value) -> Operand:
        """Find the address of a string's bytes."""
        raise NotImplementedError

    def compare_strings(self, relation: str, left: Value, right: Value) -> Truth:
        """Compare two strings by their contents."""
        raise NotImplementedError

    def emit_builtin(self, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
        """Stage a call of the library that could not be folded to a constant."""
        raise NotImplementedError

    # Functions

    def call_function(self, node: tat.FuncCall, callee: Closure, arguments: list[Value]) -> Value:
        """Stage a call of a named function that could not be folded to a constant."""
        raise NotImplementedError

    def emit_call(
        self, node: tat.Exp | None, callee: Routine, function: Operand, arguments: list[Value]
    ) -> Value:
        """Emit the `call` instruction, for a function, a method or a function value."""
        raise NotImplementedError

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        """Fill in an LLVM function, from its entry to its return. `stage` stages its code."""
        raise NotImplementedError

    def begin_function(self, routine: Routine, function: Operand) -> None:
        """The first step of that, before any instruction has been emitted."""
        raise NotImplementedError

    def function_body(self, function: Closure, arguments: Sequence[Value]) -> Value:
        """Declare a function's parameters, and stage its body."""
        raise NotImplementedError


NAMES = [name for name in vars(Seams) if not name.startswith("_")]
