"""The built-in types and functions, listed once for the checker, the evaluator and staging.

They live in two chunks of their own, outside the stack of chunks that a program builds.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

from tiger.base.frozen import Frozen
from tiger.tat.operators import TigerError
from tiger.tat.types import INT, OBJECT, STRING, VOID, Signature, Type

BUILTIN_TYPES = -1
BUILTIN_FUNCS = -2
PRELUDE = -3  # only in what `tiger.tat.preludes` gives
CHUNK_NAMES = {BUILTIN_TYPES: "builtin_types", BUILTIN_FUNCS: "builtin_funcs", PRELUDE: "prelude"}

TYPES: tuple[Type, ...] = (VOID, INT, STRING, OBJECT)  # no program can name the first


class Builtin(Frozen):
    name: str
    signature: Signature
    meaning: Callable[..., int | bytes] | None = None  # None if it touches the outside world
    in_book: bool = True

    def is_available(self, extras: Collection[str]) -> bool:
        """Whether a program may call it, in a dialect whose `library` lists these extras."""
        return self.in_book or self.name in extras


def _chr(code: int) -> bytes:
    if not 0 <= code <= 255:
        raise TigerError(f"chr out of range: {code} is not in 0 to 255")
    return bytes([code])


def _substring(text: bytes, first: int, count: int) -> bytes:
    if first < 0 or count < 0 or first + count > len(text):
        details = f"first {first}, count {count}, length {len(text)}"
        raise TigerError(f"substring out of range: {details}")
    return text[first : first + count]


def _taking(*parameters: Type, gives: Type = VOID) -> Signature:
    return Signature(parameters, gives)


# Where the paper shows a function's index, it has that index here.
FUNCTIONS = (
    Builtin("print", _taking(STRING)),
    Builtin("flush", _taking()),
    Builtin("exit", _taking(INT)),
    Builtin("ord", _taking(STRING, gives=INT), lambda text: text[0] if text else -1),
    Builtin("chr", _taking(INT, gives=STRING), _chr),
    Builtin("size", _taking(STRING, gives=INT), len),
    Builtin("substring", _taking(STRING, INT, INT, gives=STRING), _substring),
    Builtin("concat", _taking(STRING, STRING, gives=STRING), lambda a, b: a + b),
    Builtin("not", _taking(INT, gives=INT), lambda truth: int(truth == 0)),
    Builtin("getchar", _taking(gives=STRING)),
    Builtin("printi", _taking(INT), None, False),
    Builtin("print_int", _taking(INT), None, False),
    Builtin("print_err", _taking(STRING), None, False),
    Builtin("streq", _taking(STRING, STRING, gives=INT), lambda a, b: int(a == b), False),
    Builtin("strcmp", _taking(STRING, STRING, gives=INT), lambda a, b: (a > b) - (a < b), False),
    Builtin("println", _taking(STRING), None, False),
    Builtin("printline", _taking(STRING), None, False),
    Builtin("prints", _taking(STRING), None, False),
    Builtin("itoa", _taking(INT, gives=STRING), lambda number: b"%d" % number, False),
    Builtin("getline", _taking(gives=STRING), None, False),
)
BY_NAME = {function.name: function for function in FUNCTIONS}
READERS = ("getchar", "getline")

# A `primitive` of one of these names is the library's function: they are those of EPITA's prelude,
# and `printi`. One that is called `itoa` or `getline` is the user's C, like any other.
PRIMITIVES = {function.name: function for function in FUNCTIONS[: list(BY_NAME).index("println")]}

# C names that the runtime defines or uses, or that LLVM makes calls to. A primitive of such a name
# would replace one. backend/libc.py has the names that only need care.
RUNTIME_NAMES = frozenset({
    "main", "fflush", "memcmp", "memcpy", "memmove", "memset", "pthread_attr_destroy",
    "pthread_attr_init", "pthread_attr_setstack", "pthread_create", "pthread_join", "sigaction",
    "siglongjmp", "stdout", "strerror", "strlen", "vsnprintf",
})  # fmt: skip
