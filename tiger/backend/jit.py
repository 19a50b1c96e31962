"""Loads objects into this process with LLVM's ORC linker, and finds the primitives they need."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Collection, Mapping, Sequence

from llvmlite import binding

from tiger.backend import libc, runtime
from tiger.backend.permission import require_executable_memory
from tiger.base import host
from tiger.base.diagnostics import refusal


class Loaded:
    """Machine code in memory, for as long as this object lives. `entry` is its `tiger_main`."""

    def __init__(
        self, objects: Sequence[bytes], symbols: Mapping[str, int], exports: Sequence[str] = ()
    ) -> None:
        require_executable_memory()  # which also loads the runtime
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        self._engine = binding.create_lljit_compiler(use_jit_link=True)
        builder = binding.JITLibraryBuilder().add_current_process()
        for object_code in objects:
            builder.add_object_img(object_code)
        for name, address in symbols.items():
            builder.import_symbol(name, address)
        for name in exports:
            builder.export_symbol(name)
        self._tracker = builder.export_symbol("tiger_main").link(self._engine, "program")
        self.entry: int = self._tracker["tiger_main"]
        self.exported: dict[str, int] = {name: self._tracker[name] for name in exports}

    def __del__(self) -> None:
        if hasattr(self, "_tracker"):  # it must go before its engine does
            self._tracker.close()
            self._engine.close()


def find_symbols(names: Collection[str], paths: Sequence[str]) -> dict[str, int]:
    """The addresses of those that the shared libraries at `paths`, or else libc, define."""
    runtime.library()
    libraries = [_open_library(path, names) for path in paths]
    found = {name: _find_symbol(name, libraries) for name in names}
    return libc.only_code({name: address for name, address in found.items() if address})


def _open_library(path: str, primitives: Collection[str]) -> ctypes.CDLL:
    # A bare name that is a file here means that file; dlopen would search elsewhere.
    found = os.path.abspath(path) if os.path.exists(path) else path
    try:
        return ctypes.CDLL(found, ctypes.RTLD_GLOBAL | _binding_mode(found, primitives))
    except OSError as error:
        raise refusal("link", f"cannot load {path}: {str(error).split(': ', 1)[-1]}") from None


def _binding_mode(path: str, primitives: Collection[str]) -> int:
    """A library that calls its own `read` would get libc's, which was loaded first."""
    from tiger.backend.elf import Elf

    library = Elf.at(path)
    own = library.defined() & {*primitives, *libc.NEVER_TAKEN}
    shared = {name for name in own if libc.address(name)}
    if not shared or not shared & (sought := library.sought()):
        return 0
    # Binding to itself first, it would also miss the copy of `environ` that is in use.
    if host.BIND_TO_ITSELF is None or "environ" in sought:
        message = (
            f"cannot load {path}: its calls to its own `{min(shared & sought)}` would go to libc"
        )
        raise refusal("link", message, hint="link it with `-Wl,-Bsymbolic-functions`")
    return int(host.BIND_TO_ITSELF)


def _find_symbol(name: str, libraries: Sequence[ctypes.CDLL]) -> int | None:
    in_libc = libc.address(name)
    for library in libraries:
        if (found := libc.address_in(library, name)) not in (None, in_libc):
            return found
    return None if name in libc.NEVER_TAKEN else in_libc
