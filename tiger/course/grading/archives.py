"""Unpacks what a student has handed in as a .zip or a .tar.gz.

An archive may hold any name and any amount. Nothing is written outside the folder that it is given,
no link leads out of that folder, and the size is checked before anything is written.
"""

from __future__ import annotations

import lzma
import os
import re
import shutil
import stat
import tarfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from tiger.base.files import reason
from tiger.course.suites.fairness import is_our_fault
from tiger.course.suites.names import MACHINE_CODE, is_within

MOST_BYTES, MOST_FILES = 512 * 2**20, 50_000  # of one submission

_SUFFIX = re.compile(r"(?i)(?<=[^/])\.(zip|tar|tgz|tar\.(gz|bz2|xz))$")
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, ValueError)


class ArchiveError(Exception):
    """It cannot be unpacked, for a reason of its own."""


class _Member(NamedTuple):
    name: str
    mode: int  # with its kind, as `stat` has them
    size: int
    time: float
    open: Callable[[], IO[bytes] | None]
    link: str = ""  # where it leads, if `open` does not say


def is_archive(path: Path) -> bool:
    return bool(_SUFFIX.search(path.name)) and path.is_file()


def without_suffix(name: str, path: Path) -> str:
    return _SUFFIX.sub("", name) if is_archive(path) else name


def is_litter(name: str) -> bool:
    """What macOS and Windows add to a folder by themselves."""
    return name in ("__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini") or name.startswith("._")


def names_in(path: Path) -> list[str]:
    """Of a zip file's members; none if it cannot be read."""
    with suppress(*_DAMAGE, OSError, NotImplementedError), zipfile.ZipFile(path) as archive:
        return [member.name for member in _zip_members(archive)]
    return []


def unpack(path: Path, folder: Path, times: int = 1) -> list[str]:
    """Gives a note for each thing that was left out. The limits are multiplied by `times`."""
    try:
        with _opened(path) as members:
            return _write(_within_limits(members, times), folder)
    except (*_DAMAGE, OSError, RuntimeError) as error:
        if is_our_fault(error):
            raise
        is_locked = "password" in str(error)
        raise ArchiveError("it needs a password" if is_locked else reason(error)) from None


@contextmanager
def _opened(path: Path) -> Iterator[Iterable[_Member]]:
    """By what it holds, since a name may be wrong."""
    if tarfile.is_tarfile(path):
        with tarfile.open(path) as tar:
            yield _tar_members(tar)
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            yield _zip_members(archive)
    else:
        raise ArchiveError("it is damaged, or is no .zip or .tar file")


def _zip_members(archive: zipfile.ZipFile) -> Iterator[_Member]:
    for each in archive.infolist():
        name, mode = each.filename, each.external_attr >> 16
        if not each.flag_bits & 0x800:  # many programs write UTF-8, and do not say so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        name = name.replace("\\", "/")
        kind = stat.S_IFLNK if stat.S_ISLNK(mode) else stat.S_IFREG
        mode = stat.S_IFDIR if name.endswith("/") else kind | stat.S_IMODE(mode)
        saved = time.mktime((*each.date_time, 0, 0, -1))
        yield _Member(name, mode, each.file_size, saved, partial(archive.open, each))


def _tar_members(tar: tarfile.TarFile) -> Iterator[_Member]:
    for each in tar:
        kind = stat.S_IFREG if each.isreg() or each.islnk() else stat.S_IFDIR * each.isdir()
        mode = (stat.S_IFLNK if each.issym() else kind) | stat.S_IMODE(each.mode)
        try:
            size = tar.getmember(each.linkname).size if each.islnk() else each.size
        except KeyError:
            raise ArchiveError(f"{each.name} is a link to a file that it does not hold") from None
        link = each.linkname if each.issym() else ""
        yield _Member(each.name, mode, size, each.mtime, partial(tar.extractfile, each), link)


def _within_limits(members: Iterable[_Member], times: int) -> list[_Member]:
    found, total = [], 0
    for member in members:
        found.append(member)
        if (total := total + member.size) > MOST_BYTES * times:
            raise ArchiveError(f"it holds more than {MOST_BYTES * times >> 20:,} MiB")
        if len(found) > MOST_FILES * times:
            raise ArchiveError(f"it holds more than {MOST_FILES * times:,} files")
    return found


def _write(members: list[_Member], folder: Path) -> list[str]:
    notes, links, now = [], {}, time.time()
    folder.mkdir(parents=True, exist_ok=True)
    for member in members:
        parts = [part for part in member.name.split("/") if part not in ("", ".")]
        if not parts or any(map(is_litter, parts)):
            continue
        path = folder.joinpath(*parts)
        if ".." in parts or member.name.startswith("/"):
            notes.append(f"left out {member.name}, which is outside the archive")
        elif stat.S_ISDIR(member.mode):
            path.mkdir(parents=True, exist_ok=True)
        elif stat.S_ISLNK(member.mode):
            links[path] = member.link or os.fsdecode(_source(member).read(4096))
        elif stat.S_ISREG(member.mode):
            path.parent.mkdir(parents=True, exist_ok=True)
            _write_file(member, path)
            os.utime(path, (min(max(member.time, 0), now),) * 2)  # `make` goes by these
    # Links come last, so that nothing is written through one.
    for path, target in links.items():
        if is_within(path.parent, folder) and not os.path.lexists(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.symlink_to(target)
    for path in [path for path in links if path.is_symlink() and not is_within(path, folder)]:
        if is_within(path.parent, folder):
            path.unlink()
            notes.append(f"left out {path.relative_to(folder)}, a link that leads outside")
    return notes


def _source(member: _Member) -> IO[bytes]:
    if not (source := member.open()):
        raise ArchiveError(f"{member.name} cannot be read")
    return source


def _write_file(member: _Member, path: Path) -> None:
    with _source(member) as source, open(path, "wb") as file:
        file.write(start := source.read(4))
        shutil.copyfileobj(source, file)
    # Windows does not record which files can be run.
    is_program = member.mode & 0o111 or start.startswith((b"#!", *MACHINE_CODE))
    path.chmod(0o755 if is_program else 0o644)
