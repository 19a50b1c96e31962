"""A compiler for Appel's Tiger language.

    >>> import tiger
    >>> tiger.compile('print(concat("hello, ", getchar()))').run("T").stdout
    b'hello, T'

The names in `__all__` are the public API. Every submodule is internal, and may change.
"""

from tiger.base import forks

TYPE_CHECKING = False  # as in `typing`, whose import is long enough for Ctrl-C to come during it

__version__ = "0.1.0"
__all__ = [
    "CompileError",
    "Diagnostic",
    "Program",
    "Result",
    "check",
    "check_file",
    "compile",
    "compile_file",
]

if TYPE_CHECKING:
    from tiger.api import Program, Result, check, check_file, compile, compile_file
    from tiger.base.diagnostics import CompileError, Diagnostic
else:

    def __getattr__(name: str) -> object:
        """Import the API on first use, so that the command does not pay for it."""
        if name not in __all__:
            raise AttributeError(f"module 'tiger' has no attribute {name!r}")
        with forks.compiling:
            from tiger import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
