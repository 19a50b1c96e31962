"""Names the dialect that would accept what this one refused.

It asks the other dialects by running them, so it needs no list of their differences.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.dialects import DIALECTS, Dialect

_BEFORE_CHECKING = ("file", "limit", "lexical", "syntax")


def name_accepting_dialects(
    errors: Sequence[Diagnostic], dialect: Dialect, attempt: Callable[[Dialect], object]
) -> list[Diagnostic]:
    """`attempt` compiles the same source in another dialect."""
    if any(error.kind in ("file", "limit") for error in errors):
        return list(errors)
    if errors[0].span and not errors[0].span.source.text.strip():  # an empty file is a slip
        return list(errors)
    verdicts = {name: _errors(attempt, d) for name, d in DIALECTS.items() if d is not dialect}
    if any(_parsed(verdict) for verdict in verdicts.values()):
        # It is written in another dialect, so further syntax errors are more of the same.
        errors = [error for n, error in enumerate(errors) if error.kind != "syntax" or n == 0]
    return [_with_hint(error, verdicts) for error in errors]


def _errors(attempt: Callable[[Dialect], object], dialect: Dialect) -> Sequence[Diagnostic]:
    try:
        attempt(dialect)
    except CompileError as error:
        return error.diagnostics
    return ()


def _parsed(verdict: Sequence[Diagnostic]) -> bool:
    return not any(error.kind in ("lexical", "syntax") for error in verdict[:1])


def _accepts(verdict: Sequence[Diagnostic], error: Diagnostic) -> bool:
    if error.kind in _BEFORE_CHECKING:
        return _parsed(verdict) or (verdict[0].line or 0) > (error.line or 0) + 1
    if verdict and verdict[0].kind in _BEFORE_CHECKING:
        return False
    # A name that another dialect lacks can hide a type error there, without curing it.
    if error.kind == "type" and any(other.kind == "binding" for other in verdict[:100]):
        return False
    return all(other.line != error.line for other in verdict[:100]) and len(verdict) <= 100


def _with_hint(error: Diagnostic, verdicts: dict[str, Sequence[Diagnostic]]) -> Diagnostic:
    names = [name for name, verdict in verdicts.items() if _accepts(verdict, error)]
    if not names:
        return error
    hint = f"the {' and '.join(names)} dialect{'s accept' if names[1:] else ' accepts'} this"
    return error.replace(hint=f"{error.hint}\n{hint}: try `--dialect {names[0]}`".lstrip())
