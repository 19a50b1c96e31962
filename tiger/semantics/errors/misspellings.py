"""Makes one error of a name that is misspelt in one place, however often it is used."""

from __future__ import annotations

from tiger.base.diagnostics import Diagnostic, Fix, Label
from tiger.base.source import Span


class Misspellings:
    def __init__(self) -> None:
        self._uses: dict[tuple[str, Span], list[Span]] = {}  # of a name that is near a declared one

    def is_known(self, use: Span, declared: Span | None) -> bool:
        """Note that `use` means nothing, but is like `declared`. True if that has been reported."""
        uses = self._uses.setdefault((use.text, declared), []) if declared else []
        is_known = bool(uses)
        if use not in uses[-1:]:  # an alias is looked up twice
            uses.append(use)
        return is_known

    def blame(self, errors: list[Diagnostic], used: set[Span | None]) -> list[Diagnostic]:
        """If every use agrees on another spelling, and the declaration is not among those that are
        `used`, it is the declaration that is wrong."""
        wrong = {
            uses[0]: (declared, len(uses))
            for (_, declared), uses in self._uses.items()
            if len(uses) > 1 and declared not in used and not declared.source.is_of_dialect
        }
        return [_moved(e, *wrong[e.span]) if e.span in wrong else e for e in errors]


def _moved(error: Diagnostic, declared: Span, count: int) -> Diagnostic:
    assert error.span
    return error.replace(
        span=declared,
        note=f"this declares `{declared.text}`, which is never used",
        labels=(Label(error.span, f"the first of {count} uses"),),
        hint=f"did you mean `{error.span.text}` here?\nif not, {error.hint}",
        fix=Fix(declared, error.span.text),
    )
