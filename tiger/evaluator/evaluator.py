"""A tree-walking interpreter. `Evaluator.run` takes a TAT, runs it, and gives its exit status.

`evaluate` has a case for each kind of node, which gives that node's value. It is written to be
plainly right rather than fast, and so it defines the language: where this and compiled code
disagree, this is right. Constant folding reuses it, to run a call at compile time.

The environment is the checker's stack of chunks again, but here a chunk is a list of values. A
`let`, a call and each turn of a `for` push one, and a `(chunk, index)` pair finds a value in it.
`break` and run-time errors are Python exceptions. Python evaluates from left to right, and so does
Tiger.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, assert_never

from tiger.base.diagnostics import INTERRUPTED_STATUS, RUNTIME_STATUS, refusal
from tiger.base.limits import DeepRecursion
from tiger.base.source import Span
from tiger.evaluator.chains import Call
from tiger.evaluator.values import Closure, Env, Reference, Supplied, Value, deep_copy, deep_equal
from tiger.evaluator.world import ExitError, World
from tiger.tat import library
from tiger.tat import nodes as tat
from tiger.tat.chunks import Environment
from tiger.tat.operators import ARITHMETIC, COMPARISONS, Op, TigerError

MAX_ARRAY_LENGTH = 2**28


class BreakError(Exception):
    """`break`, on its way to its loop."""


class RunError(Exception):
    """A run-time error, and the place to blame."""

    def __init__(self, span: Span, message: str) -> None:
        self.span = span
        self.message = message


class Evaluator:
    depth = 0  # of calls
    max_depth = 1_100_000
    unfinished: Reference  # the object whose initialiser has just begun
    site: Any = None  # the span of the call that is about to be made

    def __init__(self, world: World) -> None:
        self.world = world
        self.stopped_at: Span | None = None  # by an error or by Ctrl-C,
        self.unwound: list[Call] = []  # and the calls that were cut short

    def run(self, program: tat.Program) -> int:
        """Run the program, and give its exit status."""
        try:
            try:
                with DeepRecursion(2**30):  # `max_depth` is the limit that counts
                    value = self.evaluate(program.body, Environment())
            finally:
                self.world.flush()
        except RunError as error:
            self.stopped_at = error.span
            with suppress(ExitError):
                self.world.report(str(error.span), error.message)
            return RUNTIME_STATUS
        except ExitError as end:
            return end.status
        except KeyboardInterrupt:
            return INTERRUPTED_STATUS
        return int(value % 256) if program.value_is_status else 0

    def evaluate(self, node: tat.Exp, env: Env) -> Value:
        try:
            match node:
                case tat.SimpleVar():
                    return env.get(node.chunk, node.index)
                case tat.ConstInt() | tat.ConstString():
                    return node.value
                case tat.BinOp():
                    return self.binary(node, env)
                case tat.If():
                    arm = node.then if self.evaluate(node.test, env) != 0 else node.otherwise
                    return None if arm is None else self.evaluate(arm, env)
                case tat.FuncCall():
                    return self.call(node, env)
                case tat.FieldVar() | tat.SubscriptVar():
                    slots, index = self.locate(node, env)
                    return slots[index]
                case tat.Assign():
                    slots, index = self.locate(node.place, env)
                    return self.assign(node, slots, index, self.evaluate(node.value, env))
                case tat.ExpList():
                    return [None, *[self.evaluate(item, env) for item in node.items]][-1]
                case tat.LetInEnd():
                    return self.let(node, env)
                case tat.While():
                    while self.evaluate(node.test, env) != 0 and self.iterate(node, env):
                        pass
                    return None
                case tat.For():
                    return self.count(node, env)
                case tat.Break():
                    raise BreakError
                case tat.Nil():
                    return None
                case tat.Record():
                    return Reference(node.type, [self.evaluate(v, env) for v in node.values])
                case tat.Array():
                    return self.new_array(node, env)
                case tat.Copy():
                    return deep_copy(self.evaluate(node.value, env))
                case tat.New():
                    return self.new_object(node, env)
                case tat.MethodCall():
                    return self.call_method(node, env)
                case tat.Self():
                    return self.unfinished
                case tat.FuncValue():
                    return self.function(node, env) or Supplied(node)
                case tat.Apply():
                    return self.call_value(node, env)
                case _:
                    assert_never(node)
        except TigerError as error:  # raised by this node itself: a child's is a RunError by now
            raise RunError(tat.own_span(node), str(error)) from None
        except MemoryError:
            raise RunError(node.span, "out of memory") from None
        except KeyboardInterrupt:
            self.stopped_at = self.stopped_at or node.span
            raise

    def binary(self, node: tat.BinOp, env: Env) -> Value:
        left = self.evaluate(node.left, env)
        if node.op is Op.And:
            return self.evaluate(node.right, env) if left != 0 else 0
        if node.op is Op.Or:
            return 1 if left != 0 else self.evaluate(node.right, env)
        right = self.evaluate(node.right, env)
        if node.op in (Op.DeepEqual, Op.DeepNotEqual):
            return int(deep_equal(left, right) == (node.op is Op.DeepEqual))
        return int((ARITHMETIC.get(node.op) or COMPARISONS[node.op])(left, right))

    # Places

    def locate(self, place: tat.Place, env: Env) -> tuple[list[Value], int]:
        """Find and check a place: a list, and a position in it."""
        if isinstance(place, tat.SimpleVar):
            chunk = env.chunk(place.chunk)
            assert isinstance(chunk, list)
            return chunk, place.index
        if isinstance(place, tat.FieldVar):
            if (record := self.evaluate(place.record, env)) is None:
                raise RunError(place.span, f"nil has no field `{place.name}`")
            return record.slots, place.index
        slots, index = self.evaluate(place.array, env).slots, self.evaluate(place.index, env)
        if not 0 <= index < len(slots):
            details = f"index {index}, length {len(slots)}"
            raise RunError(place.span, f"array index out of range: {details}")
        return slots, index

    def assign(self, node: tat.Assign, slots: list[Value], index: int, value: Value) -> Value:
        slots[index] = value

    def new_array(self, node: tat.Array, env: Env) -> Value:
        length, value = self.evaluate(node.size, env), self.evaluate(node.value, env)
        if length < 0:
            raise TigerError(f"negative array size: {length}")
        if length > MAX_ARRAY_LENGTH:
            raise MemoryError
        return Reference(node.type, [value] * length)

    # Chunks

    def let(self, node: tat.LetInEnd, env: Env) -> Value:
        chunk: list[Value] = []
        inner = env.push(chunk)
        for declaration in node.declarations:
            chunk.append(self.declare(declaration, inner))
        return self.evaluate(node.body, inner)

    def declare(self, node: tat.Declaration, env: Env) -> Value:
        if isinstance(node, tat.Variable):
            return self.evaluate(node.value, env)
        return Closure(node, env)

    def count(self, node: tat.For, env: Env) -> Value:
        for counter in range(self.evaluate(node.low, env), self.evaluate(node.high, env) + 1):
            if not self.iterate(node, env.push([counter])):
                break

    def iterate(self, loop: tat.Loop, env: Env) -> bool:
        """Run the loop's body once, and say whether the loop goes on."""
        try:
            self.evaluate(loop.body, env)
        except BreakError:
            return False
        return True

    # Functions

    def call(self, node: tat.FuncCall, env: Env) -> Value:
        arguments = [self.evaluate(argument, env) for argument in node.arguments]
        if function := self.function(node, env):
            self.site = node.span
            return self.apply(function, arguments)
        return self.call_supplied(node, arguments)

    def call_value(self, node: tat.Apply, env: Env) -> Value:
        function = self.evaluate(node.function, env)
        arguments = [self.evaluate(argument, env) for argument in node.arguments]
        if isinstance(function, Closure):
            self.site = node.span
            return self.apply(function, arguments)
        try:
            return self.call_supplied(function.node, arguments)
        except TigerError as error:
            raise RunError(function.node.span, str(error)) from None

    def function(self, name: tat.FuncCall | tat.FuncValue, env: Env) -> Closure | None:
        """None for a library function or a primitive."""
        if name.chunk == library.BUILTIN_FUNCS:
            return None
        function: Closure = env.get(name.chunk, name.index)
        return function if isinstance(function.node, tat.Function) else None

    def call_supplied(self, node: tat.FuncCall | tat.FuncValue, arguments: list[Value]) -> Value:
        if node.chunk != library.BUILTIN_FUNCS and node.name not in library.PRIMITIVES:
            message = f"the evaluator cannot call the C primitive `{node.name}`"
            raise refusal("link", message, node.span)
        return self.call_builtin(node, arguments)

    def call_builtin(self, node: tat.FuncCall | tat.FuncValue, arguments: list[Value]) -> Value:
        if meaning := library.BY_NAME[node.name].meaning:
            return meaning(*arguments)
        return self.world.perform(node.name, arguments)

    def apply(self, function: Closure, arguments: list[Value]) -> Value:
        """The body sees the chunks of its declaration and its arguments, not the caller's."""
        node = function.node
        assert isinstance(node, tat.Function | tat.Method)
        self.descend(node)
        given, site = tuple(arguments), self.site
        try:
            return self.evaluate(node.body, function.env.push(arguments))
        except (RunError, ExitError, KeyboardInterrupt) as error:
            self.unwound.append(Call(node, given, site))
            # A traceback through a million calls would cost more than the calls did.
            raise error.with_traceback(None) from None
        finally:
            self.depth -= 1

    def descend(self, node: tat.Declaration) -> None:
        if self.depth == self.max_depth:
            message = f"stack overflow: too many nested calls, the last to `{node.name}`"
            raise RunError(node.name_span, message)
        self.depth += 1

    # Objects

    def new_object(self, node: tat.New, env: Env) -> Value:
        instance = Reference(node.type, [])
        instance.methods = {}
        try:
            self.initialise(instance, node, env)
        except (RunError, KeyboardInterrupt):
            self.unwound.append(Call(node, (), node.span))
            raise
        return instance

    def initialise(self, instance: Reference, name: tat.Reference | None, env: Env) -> None:
        """Add the members of the class of that name, after those of its ancestors."""
        if name is None or name.chunk == library.BUILTIN_TYPES:
            return
        declared = env.get(name.chunk, name.index)
        node, env = declared.node, declared.env
        if isinstance(node, tat.AliasType):
            self.initialise(instance, node.target, env)
            return
        assert instance.methods is not None
        self.descend(node)
        self.initialise(instance, node.parent, env)
        for member in node.members:
            if isinstance(member, tat.Attribute):
                self.unfinished = instance
                instance.slots.append(self.evaluate(member.value, env))
            else:
                instance.methods[member.slot] = Closure(member, env)
        self.depth -= 1

    def call_method(self, node: tat.MethodCall, env: Env) -> Value:
        receiver = self.evaluate(node.receiver, env)
        arguments = [self.evaluate(argument, env) for argument in node.arguments]
        if receiver is None:
            raise TigerError(f"nil has no method `{node.name}`")
        self.site = node.span
        return self.apply(receiver.methods[node.slot], [receiver, *arguments])
