"""Guesses which word a misspelt one was meant to be."""

from __future__ import annotations

from collections.abc import Iterable


def nearest(word: str, candidates: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    close = get_close_matches(word.lower()[:100], by_lower_case, n=1, cutoff=0.65)
    return by_lower_case[close[0]] if close else None


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A hint, which is empty if nothing is close."""
    close = nearest(word, candidates)
    return f"did you mean `{close}`?" if close else ""
