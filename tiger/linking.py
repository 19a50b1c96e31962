"""Joins a staged program to the C that supplies its primitives: in this process, in an executable,
or later, by the user's own linker.

The back end knows only symbols. Here a symbol that is missing, or that libc would take for its
own, becomes an error at the primitive's declaration.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING

from tiger.backend import libc
from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.tat import library
from tiger.tat import nodes as tat

if TYPE_CHECKING:
    from tiger.backend.targets import Target
    from tiger.staging.program import Residual

_UNDEFINED = "nothing defines the primitive `{}`"
_CALLED_BY_LIBC = "`{}` cannot be a primitive here: libc would use it in place of its own"


def resolve(residual: Residual, libraries: Sequence[str]) -> dict[str, int]:
    """The address in this process of each primitive that the program calls."""
    from tiger.backend.jit import find_symbols

    symbols = find_symbols(residual.primitives, libraries)
    hint = "name the shared library that defines it with `--load`"
    _refuse(residual.primitives, residual.primitives.keys() - symbols.keys(), _UNDEFINED, hint)
    return symbols


class Linking:
    """A program on its way into a file. A primitive that it declares and never calls still matters,
    since the user's C defines it."""

    def __init__(
        self,
        program: tat.Program,
        residual: Residual,
        generate: Callable[[Residual], bytes],
        target: Target,
    ) -> None:
        primitives = [node for node in tat.walk(program.body) if isinstance(node, tat.Primitive)]
        self._declared = {p.name: p for p in primitives if p.name not in library.PRIMITIVES}
        self._residual = residual
        self._generate = generate
        self._target = target
        if target.is_macos:
            message = "`{}` cannot be a primitive on macOS: the runtime needs that C name"
            _refuse(
                self._declared, libc.CALLED_ON_MACOS, message, "give the C function another name"
            )

    def object_file(self) -> bytes:
        """An object for the user to link. It cannot know what will supply its primitives."""
        from tiger.backend.elf import Elf

        hint = "give the C function another name, or let `tiger build` do the linking"
        _refuse(self._declared, libc.CALLED_WHEN_STATIC, _CALLED_BY_LIBC, hint)
        return Elf(self._object_code()).hiding(libc.may_not_supply(self._residual.primitives))

    def object_to_join(self, inputs: Sequence[str]) -> bytes:
        from tiger.backend.linker import replaced_in_libc

        hint = "give the C function another name, or link its C file in place of the library"
        _refuse(self._declared, replaced_in_libc(self._declared, inputs), _CALLED_BY_LIBC, hint)
        return self._object_code()

    def join(
        self,
        code: bytes,
        inputs: Sequence[str],
        libraries: Sequence[str],
        compiler: list[str],
        debug: bool,
    ) -> tuple[bytes, str]:
        """An executable, and the C compiler's warnings."""
        from tiger.backend.linker import LinkError, link

        try:
            return link(code, inputs, libraries, self._target, compiler, debug, self._declared)
        except LinkError as error:
            hint = "name the C file or the object that defines it after the program"
            _refuse(self._residual.primitives, error.names, _UNDEFINED, hint)
            message = f"`{compiler[0]}` could not link the program"
            raise CompileError([Diagnostic("link", message, note=error.complaint)]) from None

    def _object_code(self) -> bytes:
        """It tells the runtime to check, before it starts, that libc still has its allocator."""
        names = [name for name in self._declared if name in libc.ALLOCATOR]
        marks = "".join([f"\n@tiger_declares_{name} = constant i8 0" for name in names])
        return self._generate(self._residual.replace(ir=self._residual.ir + marks))


def _refuse(
    primitives: Mapping[str, tat.Primitive], names: Collection[str], message: str, hint: str
) -> None:
    errors = [
        Diagnostic("link", message.format(name), primitive.name_span, hint=hint)
        for name, primitive in primitives.items()
        if name in names
    ]
    if errors:
        raise CompileError(errors)
