"""The base of every immutable value class: tree nodes, options, diagnostics.

`Frozen` behaves like a frozen dataclass, and type checkers treat it as one. It exists because
`dataclasses` compiles several methods for each class, and our eighty classes would double the
time that `tiger check` takes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Self, dataclass_transform


@dataclass_transform(frozen_default=True)
class Frozen:
    """Annotations declare the fields, the base class's first. Equality is by value."""

    field_names: ClassVar[tuple[str, ...]] = ()
    _required: ClassVar[tuple[str, ...]] = ()  # the fields that have no default
    _counts: ClassVar[range] = range(1)  # how many arguments there may be, if none is named

    def __init_subclass__(cls) -> None:
        own = [name for name, kind in cls.__annotations__.items() if "ClassVar" not in str(kind)]
        cls.field_names = (*cls.field_names, *own)
        cls._required = tuple([name for name in cls.field_names if not hasattr(cls, name)])
        least = cls.field_names.index(cls._required[-1]) + 1 if cls._required else 0
        cls._counts = range(least, len(cls.field_names) + 1)

    if not TYPE_CHECKING:

        def __init__(self, *values: object, **named: object) -> None:
            self.__dict__.update(zip(self.field_names, values))  # noqa: B905
            if named or len(values) not in self._counts:
                self._complete(len(values), named)

        def __setattr__(self, name: str, value: object = None) -> None:
            raise AttributeError(f"{type(self).__name__} is immutable")

        __delattr__ = __setattr__

    def _complete(self, given: int, named: dict[str, object]) -> None:
        """Add the named arguments to the `given` others, and refuse what a function would."""
        fields, names, title = self.__dict__, self.field_names, type(self).__name__
        if given > len(names):
            raise TypeError(f"{title} has {len(names)} fields, but was given {given}")
        for name in named:
            if name in fields:
                raise TypeError(f"{title} was given `{name}` twice")
            if name not in names:
                raise TypeError(f"{title} has no field `{name}`")
        fields.update(named)
        for name in self._required:
            if name not in fields:
                raise TypeError(f"{title} was not given `{name}`")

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
