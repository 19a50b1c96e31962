"""The base of every immutable value class: tree nodes, options, diagnostics.

`Frozen` behaves like a frozen dataclass, and type checkers treat it as one. It exists because
`dataclasses` compiles several methods for each class, and our eighty classes would double the
time that `tiger check` takes. Here only `__init__` is compiled, when it is first needed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Self, dataclass_transform


@dataclass_transform(frozen_default=True)
class Frozen:
    """Annotations declare the fields, the base class's first. Equality is by value."""

    field_names: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        own = [name for name, kind in cls.__annotations__.items() if "ClassVar" not in str(kind)]
        cls.field_names = (*cls.field_names, *own)
        cls.__init__ = _first_init  # type: ignore[method-assign, assignment]

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: object = None) -> None:
            raise AttributeError(f"{type(self).__name__} is immutable")

        __delattr__ = __setattr__

    def field_values(self) -> list[object]:
        return [getattr(self, name) for name in self.field_names]

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        return type(self)(**{**self.__dict__, **changes})

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.field_values() == self.field_values()

    def __hash__(self) -> int:
        return hash(tuple(self.field_values()))

    def __repr__(self) -> str:
        fields = ", ".join([f"{name}={getattr(self, name)!r}" for name in self.field_names])
        return f"{type(self).__name__}({fields})"


def _first_init(first: Frozen, /, *values: object, **named: object) -> None:
    """Give the class an `__init__` that names its fields, which is twice as quick as a loop."""
    cls, names = type(first), first.field_names
    optional = [name for name in names if hasattr(cls, name)]
    parameters = "".join([f", {name}=_none" if name in optional else f", {name}" for name in names])
    given = {name: f"_cls.{name} if {name} is _none else {name}" for name in optional}
    fields = ", ".join([f"{name!r}: {given.get(name, name)}" for name in names])
    made: dict[str, Any] = {"_cls": cls, "_set": object.__setattr__, "_none": object()}
    exec(f"def __init__(_self{parameters}): _set(_self, '__dict__', {{{fields}}})", made)
    cls.__init__ = made["__init__"]  # type: ignore[method-assign]
    made["__init__"](first, *values, **named)
