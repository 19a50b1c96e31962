"""Standard output and standard error, as the command writes to them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress

from tiger.base.diagnostics import Diagnostic
from tiger.base.files import wait_for
from tiger.base.source import encode

_MOST_ERRORS = 50


class OutputError(Exception):
    """Standard output could not be written."""

    def __init__(self, error: OSError) -> None:
        self.error = error


def wants_colour(descriptor: int) -> bool:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return os.isatty(descriptor) and not plain


def _send(descriptor: int, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            wait_for(descriptor, writing=True)


def write(text: str | bytes) -> None:
    """To standard output, at once. Text goes as UTF-8 whatever the locale, as source is read."""
    try:
        _send(1, text if isinstance(text, bytes) else encode(text))
    except OSError as error:
        raise OutputError(error) from None


def say(text: str, end: str = "\n") -> None:
    """To standard error. If that fails there is nowhere left to complain."""
    with suppress(OSError):
        _send(2, encode(text + end))


def report(diagnostics: Iterable[Diagnostic], severity: str = "error") -> None:
    from tiger.base.excerpts import render

    errors = list(diagnostics)
    texts = [render(error, wants_colour(2), severity) for error in errors[:_MOST_ERRORS]]
    if len(errors) > _MOST_ERRORS:
        texts.append(f"... and {len(errors) - _MOST_ERRORS} more {severity}s")
    say("\n\n".join(texts))
