"""Makes sure that a course's dialect is sound, before any test or student is judged in it."""

from __future__ import annotations

from contextlib import suppress

from tiger.base.diagnostics import CompileError, refusal
from tiger.pipeline import Compilation

_FUEL = 20_000  # a prelude that does more is given the benefit of the doubt


def require_sound_dialect(compilation: Compilation) -> Compilation:
    """Raises `CompileError` if its files have errors, or if its prelude fails by itself. Gives
    the compilation that read them."""
    empty = compilation.check_dialect()
    if not compilation.dialect.preludes:
        return empty
    from tiger.course.generator.metering import Metered, OutOfFuelError

    error = None
    with suppress(CompileError):  # the evaluator cannot call C
        error = Metered(b"", _FUEL).finish(empty.check()).error
    if error and not isinstance(error, OutOfFuelError):
        message = f"the prelude fails before any program starts: {error.message}"
        raise refusal("file", message, error.span)
    return empty
