"""Collects the checker's errors, holding back those that may only follow from another.

A function that declares no result type may simply have left it out. That is one mistake, however
many calls use the result, but only its body can tell, and the calls may come first. So an error
that blames such a call waits for the body, and is raised only if that has no value either.
"""

from __future__ import annotations

from itertools import count

from tiger.base.diagnostics import Diagnostic
from tiger.base.source import Span
from tiger.semantics.scopes import Symbol

_Numbered = tuple[int, Diagnostic]  # so that waiting does not change their order


class Errors:
    def __init__(self) -> None:
        self._numbers = count()
        self._raised: list[_Numbered] = []
        self._waiting: dict[Symbol, list[_Numbered]] = {}  # for each function in doubt
        self._callees: dict[Span, Symbol] = {}  # of the calls that were made while in doubt
        self._lacking_result: set[Symbol] = set()

    def raised(self) -> list[Diagnostic]:
        return [error for _, error in sorted(self._raised)]

    def append(self, error: Diagnostic) -> None:
        self._consider(next(self._numbers), error)

    def doubt(self, function: Symbol) -> None:
        """It declares no result type, and its body is yet to be checked."""
        self._waiting[function] = []

    def note_call(self, call: Span, function: Symbol) -> None:
        """Remember whose call this is, in case an error blames it."""
        if function in self._waiting:
            self._callees[call] = function

    def settle(self, function: Symbol, lacks_result: bool) -> None:
        """Its body has been checked, so the errors that waited are dropped or raised."""
        if lacks_result:
            self._lacking_result.add(function)
        for number, error in self._waiting.pop(function):
            self._consider(number, error)

    def _consider(self, number: int, error: Diagnostic) -> None:
        places = [error.span, *[label.span for label in error.labels]]
        blamed = [self._callees[place] for place in places if place in self._callees]
        for function in blamed if error.kind == "type" else ():
            if function in self._lacking_result:
                return
            if function in self._waiting:
                self._waiting[function].append((number, error))
                return
        self._raised.append((number, error))
