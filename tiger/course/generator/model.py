"""What the generator knows at a point in the program that it is writing.

Programs end because every step is paid for. Each call and loop is charged to a `Meter`, times the
iterations around it, and is left out if the meter cannot pay. A recursive function counts a depth
down, and a method or a function value may reach only those of a lower rank.
"""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(eq=False)
class Type:
    name: str


@dataclass(eq=False)
class ArrayType(Type):
    element: Type
    length: int  # of every array of the type, so that indices can be chosen in range


@dataclass(eq=False)
class RecordType(Type):
    fields: dict[str, Type] = field(default_factory=dict)


@dataclass(eq=False)
class ClassType(RecordType):
    parent: ClassType | None = None
    cost: int = 1  # of `new`

    def extends(self, other: Type) -> bool:
        return self is other or (self.parent is not None and self.parent.extends(other))


@dataclass(eq=False)
class FunctionType(Type):
    parameters: list[Type]
    result: Type
    rank: int  # as of a method, since a value too might otherwise come to call itself
    cost: int  # at most, of any value of the type


INT, STRING, VOID = Type("int"), Type("string"), Type("")


@dataclass(frozen=True)
class Variable:
    type: Type
    assignable: bool = True
    bounds: tuple[int, int] | None = None  # of a loop counter


@dataclass(eq=False)
class Function:
    name: str
    parameters: list[Type]
    result: Type
    cost: int = 1
    rank: int = -1  # the highest of the methods that it may reach
    counts_down: bool = False  # its first argument is a depth, at most MAX_DEPTH


MAX_DEPTH = 3


@dataclass
class Meter:
    """What one function may still spend."""

    left: int
    rank_limit: int  # it may reach only methods below this rank
    rank: int = -1
    recursive_calls: int = 0  # that it may still make


@dataclass(frozen=True)
class Scope:
    meter: Meter
    variables: dict[str, Variable] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    types: tuple[Type, ...] = (INT, STRING)
    repeats: int = 1  # how often this point may be reached in one call
    in_loop: bool = False
    in_function: bool = False
    cycle: tuple[Function, ...] = ()  # the functions that may be called with `depth - 1`

    def pay(self, cost: int, rank: int = -1) -> bool:
        meter = self.meter
        if cost * self.repeats > meter.left or rank >= meter.rank_limit:
            return False
        meter.left -= cost * self.repeats
        meter.rank = max(meter.rank, rank)
        return True
