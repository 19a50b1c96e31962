"""Reading source files and writing results, with errors that a person can act on."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tiger.base.diagnostics import refusal
from tiger.base.limits import MAX_SOURCE_BYTES
from tiger.base.source import Source, Span

STDIN_NAME = "<stdin>"


def read_source(path: str, imported_at: Span | None = None) -> Source:
    return Source(path, _read(path, MAX_SOURCE_BYTES + 1, imported_at), imported_at)


def require_whole(source: Source) -> Source:
    """Reading stops just past the limit, so a file that reaches it has been cut short."""
    if len(source.data) > MAX_SOURCE_BYTES:
        limit = f"the limit is {MAX_SOURCE_BYTES >> 20} MiB"
        raise refusal("limit", f"{source.name} is too large: {limit}", source.imported_at)
    return source


def require_readable(path: str) -> None:
    _read(path, 0)


def _read(path: str, most: int, imported_at: Span | None = None) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(most)
    except (OSError, ValueError) as error:
        raise refusal("file", f"cannot read {path}: {reason(error)}", imported_at) from None


def read_argument(path: str) -> Source:
    """The source that a command-line argument names, where `-` is standard input."""
    if path != "-":
        return read_source(path)
    try:
        data = bytearray()
        while len(data) <= MAX_SOURCE_BYTES and (more := read_some(0)):
            data += more
        return Source(STDIN_NAME, bytes(data[: MAX_SOURCE_BYTES + 1]))
    except OSError as error:
        raise refusal("file", f"cannot read standard input: {reason(error)}") from None


def read_some(descriptor: int) -> bytes:
    """At least one byte, or none at the end, even from a stream that does not block."""
    while True:
        try:
            return os.read(descriptor, 1 << 16)
        except BlockingIOError:
            wait_for(descriptor, writing=False)


def wait_for(descriptor: int, writing: bool) -> None:
    """Until a stream that does not block is ready. Another process may have left ours that way."""
    import select

    select.select([] if writing else [descriptor], [descriptor] if writing else [], [])


def reason(error: Exception) -> str:
    if isinstance(error, IsADirectoryError):
        return "it is a folder"
    text = getattr(error, "strerror", None) or str(error)
    return text[:1].lower() + text[1:]


def write_atomically(path: str, data: bytes, executable: bool = False) -> None:
    """Replace the file at `path` whole, or not at all. A link is followed, and a file that is
    rewritten keeps its permissions, its owner and its other names. A device or a pipe is simply
    written to."""
    try:
        if path.endswith(os.sep):
            raise IsADirectoryError
        old = os.stat(path) if os.path.exists(path) else None
        if old and not stat.S_ISREG(old.st_mode):
            with open(path, "wb") as device:
                device.write(data)
        elif executable or not old:
            _replace(path, data, 0o777 if executable else 0o666, None)
        elif old.st_nlink > 1:
            _overwrite(path, data)
        else:
            try:
                _replace(path, data, 0o600, old)
            except PermissionError:  # a new file could not be given to the same owner
                _overwrite(path, data)
    except OSError as error:
        raise refusal("file", f"cannot write {path}: {reason(error)}") from None


def _replace(path: str, data: bytes, mode: int, old: os.stat_result | None) -> None:
    with draft_of(os.path.realpath(path), mode) as descriptor:
        if old:
            if (new := os.fstat(descriptor)).st_uid != old.st_uid or new.st_gid != old.st_gid:
                os.fchown(descriptor, old.st_uid, old.st_gid)
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
        _write_all(descriptor, data)


def _overwrite(path: str, data: bytes) -> None:
    """The file grows first, so that a full disk is found before any of the old text is lost."""
    with open(path, "r+b", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        try:
            _write_all(file.fileno(), data[size:])
        except OSError:
            file.truncate(size)
            raise
        file.seek(0)
        _write_all(file.fileno(), data[:size])
        file.truncate(len(data))


def _write_all(descriptor: int, data: bytes) -> None:
    with open(descriptor, "wb", closefd=False) as file:
        file.write(data)


@contextmanager
def draft_of(path: str, mode: int) -> Iterator[int]:
    """A new file beside `path`, which takes its place if the block succeeds."""
    draft = os.path.join(os.path.dirname(path), f".tiger-{os.urandom(8).hex()}")
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        try:
            yield descriptor
        finally:
            os.close(descriptor)
        os.replace(draft, path)
    except BaseException:
        os.unlink(draft)
        raise


def refuse_overwriting(output: str, inputs: Iterable[str]) -> None:
    for path in inputs:
        if os.path.isfile(path) and os.path.isfile(output) and os.path.samefile(path, output):
            message = f"the output would overwrite the input {path}"
            raise refusal("file", message, hint="choose another name with `-o`")
