"""Compiles the machine code of each tier. `tiers.py` decides when one is wanted.

Unoptimised code is in parts, and a later tier adds one object to those of the first (see
`staging/parts.py`). A program that is optimised as a whole is a single object.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from tiger.backend.cache import Code
from tiger.base.limits import DeepRecursion
from tiger.base.options import Profile
from tiger.pipeline import Compilation

if TYPE_CHECKING:
    from tiger.staging.parts import Parts
    from tiger.staging.program import Residual
    from tiger.tat.nodes import Program


class Objects:
    def __init__(self, compilation: Compilation, program: Program, **special: object) -> None:
        """Stages the program. `special` is as for `Compilation.stage`."""
        self._compilation = compilation
        in_parts = compilation.options.level == 0
        self.residual = compilation.stage(program, in_parts=in_parts, **special)
        self._parts: Parts | None = None
        self._first: list[bytes] = []
        self._profiles: list[Profile] = []

    def first(self, most_parts: int, in_processes: bool = False) -> Code:
        compilation, residual = self._compilation, self.residual
        if not residual.in_parts:
            return self._code([compilation.object_code(residual)])
        from tiger.base.processes import at_once
        from tiger.staging.parts import Parts

        self._parts = Parts(residual)
        jobs = [partial(self._compile, text) for text in self._parts.first_tier(most_parts)]
        self._first = at_once(jobs) if in_processes else [job() for job in jobs]
        return self._code(self._first)

    def later(self, compilation: Compilation, profile: Profile) -> Code | None:
        """The first tier's code and a part for what is hot. None if there can be no such part."""
        with compilation.timings.phase("stage"), DeepRecursion():
            text = self._parts and self._parts.later_tier(profile)
        if not text:
            return None
        self._profiles.append(profile)
        part = self.residual.replace(ir=text, allocates_registers=True)
        return self._code([*self._first, compilation.object_code(part)])

    def _compile(self, text: Callable[[], str]) -> bytes:
        with self._compilation.timings.phase("stage"):
            part = self.residual.replace(ir=text())
        return self._compilation.object_code(part)

    def _code(self, objects: list[bytes]) -> Code:
        residual = self.residual
        profiles = tuple([(profile.hot, profile.seen) for profile in self._profiles])
        primitives, is_in_parts = list(residual.primitives), bool(self._parts)
        return Code(objects, primitives, residual.work_words, profiles, is_in_parts)


def unoptimised(compilation: Compilation) -> Compilation:
    """For a first tier, which counts its work."""
    return compilation.with_options(level=0, profile=Profile())


def compile_again(
    code: Code, compilation: Compilation, program: Program, **special: object
) -> tuple[Residual, Code]:
    """Take the steps that led to that code."""
    is_first = bool(code.work_words)
    objects = Objects(unoptimised(compilation) if is_first else compilation, program, **special)
    again = objects.first(len(code.objects) - bool(code.profiles))
    for hot, seen in code.profiles:
        again = objects.later(compilation, Profile(hot, seen)) or again
    return objects.residual, again
