"""The rules that dialects add to the book's Tiger, each in a module of its own.

    closures      function types, and functions as values
    overloading   several functions of one name
    inference     result types that are left out, and taken from the body
    classes       classes, `new` and methods; `class_scopes` has the names that a class brings
    primitives    functions that C code supplies

The book's rules call them as, say, `extensions.closures.check_apply`. A module is imported when it
is first named in that way, so a program does not wait for the extensions that it never uses.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["classes", "closures", "inference", "overloading", "primitives"]

if TYPE_CHECKING:
    from tiger.semantics.extensions import classes, closures, inference, overloading, primitives
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"{__name__}.{name}")
