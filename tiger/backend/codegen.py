"""Optimisation and code generation, both of which LLVM does for us.

A `Module` takes the text of the LLVM IR that staging wrote, and parses and verifies it. `optimise`
then runs LLVM's standard passes, such as inlining and vectorisation, for the chosen level. Last,
LLVM selects instructions and allocates registers, and gives either assembly or an object file.
Nothing here knows about Tiger.
"""

from __future__ import annotations

from typing import Self

from llvmlite import binding

from tiger.backend.targets import Target

_DEFAULT_LEVEL = 3  # staging has already marked what is not worth it


class Module:
    """One program inside LLVM. Use it in a `with` block, which frees it."""

    def __init__(
        self, ir: str, target: Target, level: int | None, allocates_registers: bool
    ) -> None:
        self._level = _DEFAULT_LEVEL if level is None else level
        self._machine = target.machine(max(self._level, allocates_registers))
        self._context = binding.create_context()  # the global one would keep every type for ever
        self._module = binding.parse_assembly(ir, self._context)
        self._module.verify()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for owned in (self._module, self._context, self._machine):
            owned.close()

    def optimise(self) -> None:
        if self._level == 0:
            return
        tuning = binding.create_pipeline_tuning_options(self._level)
        # Vectorising straight-line code gains us little, and takes minutes on a few thousand phis.
        tuning.slp_vectorization = False
        with binding.create_pass_builder(self._machine, tuning) as builder:
            passes = builder.getModulePassManager()
            passes.run(self._module, builder)
            # llvmlite's `close` finds the wrong `_dispose`, and would leak the whole pipeline.
            binding.NewPassManager._dispose(passes)
            passes.detach()

    def ir(self) -> str:
        return str(self._module)

    def assembly(self) -> str:
        self._machine.set_asm_verbosity(True)
        return str(self._machine.emit_assembly(self._module))

    def object_code(self) -> bytes:
        return bytes(self._machine.emit_object(self._module))
