"""Loads an object into this process with LLVM's ORC linker, and finds the primitives it needs."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Iterable, Mapping, Sequence

from llvmlite import binding

from tiger.backend import runtime
from tiger.diagnostics import refusal


class Loaded:
    """Machine code in memory, for as long as this object lives. `entry` is its `tiger_main`."""

    def __init__(self, object_code: bytes, symbols: Mapping[str, int]) -> None:
        runtime.library()
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        self._engine = binding.create_lljit_compiler(use_jit_link=True)
        builder = binding.JITLibraryBuilder().add_object_img(object_code).add_current_process()
        for name, address in symbols.items():
            builder.import_symbol(name, address)
        self._tracker = builder.export_symbol("tiger_main").link(self._engine, "program")
        self.entry: int = self._tracker["tiger_main"]

    def __del__(self) -> None:
        if hasattr(self, "_tracker"):  # it must go before its engine does
            self._tracker.close()
            self._engine.close()


def find_symbols(names: Iterable[str], paths: Sequence[str]) -> dict[str, int]:
    """The addresses of those that the shared libraries at `paths`, or libc, define."""
    libraries = _open_libraries(paths)
    found = {name: _find_symbol(name, libraries) for name in names}
    return {name: address for name, address in found.items() if address and _is_code(address)}


def variables_of_libc(names: Iterable[str]) -> list[str]:
    """Those, such as `timezone`, that a linker would resolve to something that cannot be called."""
    found = {name: _find_symbol(name, [runtime.library()]) for name in names}
    return [name for name, address in found.items() if address and not _is_code(address)]


def _is_code(address: int) -> bool:
    try:
        with open("/proc/self/maps", "rb") as mappings:
            stretches = [
                line.split()[0].split(b"-") for line in mappings if b"x" in line.split()[1]
            ]
    except OSError:
        return True
    return any(int(start, 16) <= address < int(end, 16) for start, end in stretches)


def _open_libraries(paths: Sequence[str]) -> list[ctypes.CDLL]:
    """The user's shared libraries and then libc, in the order that a linker would search them."""
    runtime.library()
    libraries = []
    for path in paths:
        try:
            # A bare name that is a file here means that file; dlopen would search elsewhere.
            found = os.path.abspath(path) if os.path.exists(path) else path
            libraries.append(ctypes.CDLL(found, ctypes.RTLD_GLOBAL))
        except OSError as error:
            raise refusal("link", f"cannot load {path}: {str(error).split(': ', 1)[-1]}") from None
    return [*libraries, runtime.library()]  # asking the runtime also asks the libc under it


def _find_symbol(name: str, libraries: Sequence[ctypes.CDLL]) -> int | None:
    def address(library: ctypes.CDLL) -> int | None:
        try:
            return ctypes.cast(library[name], ctypes.c_void_p).value
        except AttributeError:
            return None

    *own, in_libc = map(address, libraries)
    return next((found for found in own if found and found != in_libc), in_libc)
