"""How long each phase of one compilation took."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class Timings:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._meanwhile: list[tuple[str, Timings | None]] = []

    def within(self, title: str) -> Timings:
        """For work that goes on beside these phases, and is not in their total."""
        self._meanwhile.append((title, inner := Timings()))
        return inner

    def note(self, text: str) -> None:
        self._meanwhile.append((text, None))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0) + perf_counter() - start

    def __str__(self) -> str:
        phases = dict(self.seconds)  # another thread may be adding to them
        rows = [*phases.items(), ("total", sum(phases.values()))]
        lines = [f"{name:<10}{seconds * 1000:10.1f} ms" for name, seconds in rows]
        for title, inner in list(self._meanwhile):
            lines += [title, *[f"  {line}" for line in str(inner or "").splitlines()]]
        return "\n".join(lines)
