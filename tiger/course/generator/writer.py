"""The state that the parts of the generator share, and the small things that they all write."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from textwrap import indent

from tiger.base.dialects import Dialect
from tiger.course.generator.model import Function, Scope, Type, Variable

Option = tuple[float, Callable[[], str | None]]  # a weight, and a way to write it if there is one
Shape = Callable[["Writer", Scope], str]  # writes a statement

RELATIONS = ("=", "<>", "<", "<=", ">", ">=")
_NAMES = ("a", "b", "c", "n", "p", "q", "x", "y")  # few, so that they often hide each other


class Writer(ABC):
    def __init__(self, seed: int, dialect: Dialect, portable: bool, absent: frozenset[str]) -> None:
        self.random = Random(seed)
        self.dialect = dialect
        self.portable = portable  # it then avoids most offences; `program` catches the rest
        self.ordered = False  # a portable program may rely on operands going from left to right
        self.absent = absent  # features
        self.methods: list[Function] = []  # which every class has, by rank
        self.shapes: dict[Shape, float] = {}  # with their weights
        self.danger = 0.04 if self.chance(0.1) and not portable else 0
        self._serial = 0

    @abstractmethod
    def value(self, type_: Type, scope: Scope, depth: int) -> str:
        """An expression of the type, or of a subclass, that can stand as any operand."""

    @abstractmethod
    def statement(self, scope: Scope, depth: int) -> str:
        """A valueless expression."""

    def shape(self, scope: Scope) -> str:
        """One of the aimed shapes, to stand inside another."""
        return self.random.choices(list(self.shapes), list(self.shapes.values()))[0](self, scope)

    def has(self, feature: str) -> bool:
        return feature not in self.absent

    def may_declare_function(self, scope: Scope) -> bool:
        return self.has("nested-functions" if scope.in_function else "functions")

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def is_reckless(self) -> bool:
        """Whether to leave a safeguard out here. In most programs the answer is always no."""
        return self.chance(self.danger)

    def one_of(self, options: Sequence[Option]) -> str | None:
        remaining = [option for option in options if option[0]]
        while remaining:
            (chosen,) = self.random.choices(range(len(remaining)), [w for w, _ in remaining])
            if (text := remaining.pop(chosen)[1]()) is not None:
                return text
        return None

    def fresh(self, prefix: str) -> str:
        self._serial += 1
        return f"{prefix}{self._serial}"

    def names(self, count: int) -> list[str]:
        return self.random.sample(_NAMES, min(count, len(_NAMES)))

    def unknown(self, number: int) -> str:
        """The number, at times in a form that no compiler can know."""
        return f"({literal(number)} + zero)" if self.chance(0.5) else literal(number)


def literal(number: int) -> str:
    return (
        str(number)
        if number >= 0
        else f"(-{-number})"
        if number > -(2**31)
        else "(-2147483647 - 1)"
    )


def hidden(number: int) -> str:
    """The number, in a form that no compiler can know."""
    return f"({literal(number)} + zero)"


def formula(w: Writer, names: Sequence[str], depth: int = 1) -> str:
    """An integer made from the names, with no effect and no error."""
    if depth <= 0:
        return w.random.choice(names) if w.chance(0.8) else literal(w.random.randint(-3, 12))
    left, right = formula(w, names, depth - 1), formula(w, names, w.random.randrange(depth))
    if w.chance(0.1):
        by = w.random.choice([-1, 2, -3, 8])
        return f"(within({left}, 999) / {abs(by)})" if w.portable else f"({left} / {literal(by)})"
    operator = w.random.choice("+++---**<=&|")
    if w.portable and operator in "&|":
        return f"({left} > 0 {operator} {right} <> 0)"
    if w.portable and operator == "*":
        return f"(within({left}, 99) * within({right}, 99))"
    return f"({left} {operator} {right})"


def declaring(scope: Scope, name: str, variable: Variable) -> Scope:
    return replace(scope, variables={**scope.variables, name: variable})


def nested(text: str) -> str:
    return indent(text, "  ")


def sequence(items: Sequence[str]) -> str:
    return "(\n" + nested(";\n".join(items)) + "\n)"


def let(declarations: Sequence[str], body: Sequence[str]) -> str:
    return "let\n" + nested("\n".join(declarations)) + "\nin\n" + nested(";\n".join(body)) + "\nend"
