"""A cache of compiled programs, under `$XDG_CACHE_HOME/tiger`.

An entry is found by a hash of the source, its name, the options, the CPU and the compiler's own
files. It also lists each import that was read or looked for, and counts only if those are as they
were. Entries hold machine code, so the folder must be the user's own and closed to others.

The cache is disposable: whatever goes wrong with it, the program is just compiled again.
"""

from __future__ import annotations

import marshal
import os
from collections.abc import Mapping
from contextlib import suppress

import llvmlite

from tiger.backend.targets import host_cpu
from tiger.base import host
from tiger.base.files import draft_of
from tiger.base.frozen import Frozen
from tiger.base.limits import MAX_SOURCE_BYTES
from tiger.base.options import Options
from tiger.base.source import Source

try:
    from _blake2 import blake2b  # what hashlib gives, without the time that it takes to load
except ImportError:
    from hashlib import blake2b

MAX_BYTES = 64 * 1024 * 1024
MAX_ENTRIES = 1000

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_COMPILER_FOLDERS = (
    "base",
    "syntax",
    "semantics",
    "tat",
    "evaluator",
    "analysis",
    "staging",
    "backend",
)
_DIGEST_BYTES = 32


def _digest(data: bytes) -> bytes:
    return blake2b(data, digest_size=_DIGEST_BYTES).digest()


def _compiler_identity() -> list[tuple[str, int, int]]:
    files = []
    folders = [_PACKAGE, *[os.path.join(_PACKAGE, name) for name in ("lib", *_COMPILER_FOLDERS)]]
    for position, folder in enumerate(folders):
        for entry in os.scandir(folder):
            if entry.name.endswith((".py", *host.LIBRARY_SUFFIXES)):
                status = entry.stat()
                files.append((entry.path, status.st_size, status.st_mtime_ns))
            elif position > 1 and entry.name.isalpha():  # a folder within one of the compiler's
                folders.append(entry.path)
    return sorted(files)


def _fingerprint(path: str) -> bytes | None:
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        return _digest(file.read(MAX_SOURCE_BYTES + 1))


def _fingerprints(files: Mapping[str, bytes | None]) -> dict[str, bytes | None]:
    return {path: None if data is None else _digest(data) for path, data in files.items()}


def _private_folder() -> str:
    home = os.environ.get("XDG_CACHE_HOME", "")
    home = home if os.path.isabs(home) else os.path.expanduser("~/.cache")
    if not os.path.isabs(home):
        raise FileNotFoundError(home)
    folder = os.path.join(home, "tiger")
    os.makedirs(folder, 0o700, exist_ok=True)
    status = os.stat(folder)
    if status.st_uid != os.geteuid() or status.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


class Code(Frozen):
    objects: list[bytes]
    primitives: list[str]  # that it needs
    work_words: int = 0  # if it is a tier that counts its work,
    profiles: tuple[tuple[frozenset[int], ...], ...] = ()  # and the fields of each that led to it
    is_in_parts: bool = False
    is_vetted: bool = False  # it is known that a terminal need not be warned of anything


class Entry:
    """The place of one program in the cache, whether or not it is there yet."""

    def __init__(self, source: Source, options: Options) -> None:
        self._path = None
        self._imports: dict[str, bytes | None] = {}
        with suppress(OSError):
            key = source.name, options, host_cpu(), llvmlite.__version__, _compiler_identity()
            self._key = _digest(ascii(key).encode() + source.data)
            self._path = os.path.join(_private_folder(), self._key.hex())

    def load(self) -> Code | None:
        with suppress(OSError, ValueError):
            with open(self._path or "", "rb") as file:
                check, payload = file.read(_DIGEST_BYTES), file.read(MAX_BYTES)
            if check == _digest(self._key + payload):
                code, self._imports = marshal.loads(payload)
                if all(_fingerprint(path) == seen for path, seen in self._imports.items()):
                    with suppress(OSError):
                        os.utime(file.name)  # the least recently used go first
                    return Code(*code)
        return None

    def has_imports(self, consulted: Mapping[str, bytes | None]) -> bool:
        """Whether these are what the code that was loaded was compiled with."""
        return _fingerprints(consulted) == self._imports

    def store(self, code: Code, consulted: Mapping[str, bytes | None]) -> None:
        if not self._path or sum(map(len, code.objects)) > MAX_BYTES // 4:
            return
        payload = marshal.dumps((code.field_values(), _fingerprints(consulted)))
        with (
            suppress(OSError),
            draft_of(self._path, 0o600) as descriptor,  # so a parallel run sees all of it or none
            open(descriptor, "wb", closefd=False) as file,
        ):
            file.write(_digest(self._key + payload) + payload)
        with suppress(OSError):
            _trim(os.path.dirname(self._path))


def _trim(folder: str) -> None:
    entries = []
    for entry in os.scandir(folder):
        with suppress(OSError):  # another run may be trimming too
            status = entry.stat()
            entries.append((status.st_mtime_ns, status.st_size, entry.path))
    total = 0
    for count, (_, size, path) in enumerate(sorted(entries, reverse=True), 1):
        total += size
        if total > MAX_BYTES or count > MAX_ENTRIES:
            with suppress(OSError):
                os.unlink(path)
