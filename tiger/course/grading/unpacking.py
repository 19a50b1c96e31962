"""Finds each student's own work: in her archive, or in a whole class's download.

Moodle gives a folder for each student, as in `Ann Lee_1234_assignsubmission_file/work.zip`, or puts
that before each file's name. Canvas gives files such as `leeann_LATE_1234_5678_work.zip`.
"""

from __future__ import annotations

import os
import re
import shutil
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tiger.base.diagnostics import refusal
from tiger.course.grading.archives import ArchiveError, is_archive, is_litter, names_in, unpack
from tiger.course.grading.submissions import Submission, visible
from tiger.course.suites.names import PROGRAMS, files_under
from tiger.course.suites.processes import scratch_folder
from tiger.course.suites.surveys import Warn

_CLASS_TIMES = 8  # a download's limits, in those of one submission
_MOODLE = re.compile(r"(?s)(.+?)_(\d+)_assignsubmission_[a-z]+_?(.*)")
_CANVAS = re.compile(r"(?s)([^_]+?)_(?:(?:LATE|late)_)?(\d+)_(?:\d+_(.+)|(?:text|link)\.html)")
_NOTE = re.compile(r"_assignsubmission_(?!file)|^[^_]+_(?:LATE_)?\d+_(?:text|link)\.html$")
_PAPERS = (".pdf", ".txt", ".md", ".doc", ".docx", ".html")  # which may lie beside the work
_MOST_LAYERS = 3  # of archives within archives
_RESUBMITTED = re.compile(r"-\d+(?=(?:\.\w+)*$)")  # Canvas turns `a.tig` into `a-1.tig`


class _Entry(NamedTuple):
    """A file or a folder at the top of a download."""

    student: str
    number: str
    name: str  # as she gave it; empty for a folder of her files


def _entry(name: str) -> _Entry | None:
    if not (found := _MOODLE.fullmatch(name) or _CANVAS.fullmatch(name)):
        return None
    own = _RESUBMITTED.sub("", found[3] or "") if found.re is _CANVAS else found[3]
    return _Entry(unicodedata.normalize("NFC", found[1]), found[2], own)


def _entries(names: Iterable[str]) -> dict[str, _Entry]:
    """By their names; none unless most of the names are those of a download."""
    names = {name for name in names if name and not is_litter(name)}
    entries = {name: entry for name in names if (entry := _entry(name))}
    return entries if 2 * len(entries) > len(names) else {}


def student_of(name: str) -> str:
    """What two names of one student's submissions have in common."""
    entry = _entry(name) or _entry(f"{name}.zip")
    return f"{entry.student} ({entry.number})" if entry else unicodedata.normalize("NFC", name)


def _is_download(path: Path) -> bool:
    if path.is_dir():
        return os.access(path, os.R_OK) and bool(_entries(os.listdir(path)))
    names = [name.split("/") for name in names_in(path)] if is_archive(path) else []
    names = [parts for parts in names if not is_litter(parts[0])]
    is_wrapped = len({parts[0] for parts in names}) == 1 and not _entries(names[0][:1])
    return bool(_entries("".join(parts[is_wrapped:][:1]) for parts in names))


def with_downloads_opened(
    given: Sequence[Submission], scratch: Path, warn: Warn
) -> list[Submission]:
    """A download gives way to a submission for each student in it, as a folder in `scratch`."""
    found = []
    for number, each in enumerate(given):
        if each.is_stray_link or not _is_download(each.path):
            found.append(each)
            continue
        whole = scratch / f"download-{number}"
        try:
            if each.path.is_dir():
                shutil.copytree(each.path, whole, symlinks=True)
            else:
                unpack(each.path, whole, _CLASS_TIMES)
        except (ArchiveError, OSError) as error:
            raise refusal("file", f"cannot unpack {each.path}: {error}") from None
        closed = [*each.closed, os.path.realpath(scratch), os.path.realpath(each.path)]
        folders = _sorted_out(whole, scratch / f"students-{number}", warn)
        found += [Submission(visible(name), path, closed, True) for name, path in folders.items()]
    if twice := [name for name, n in Counter(each.name for each in found).items() if n > 1]:
        hint = "mark the later download by itself, with `--merge`"
        raise refusal("file", f"there are two submissions called {twice[0]}", hint=hint)
    return found


def _sorted_out(whole: Path, home: Path, warn: Warn) -> dict[str, Path]:
    """Moves each student's files to a folder of her own. Her number tells her from a namesake."""
    if not _entries(os.listdir(whole)):
        (whole,) = [each for each in whole.iterdir() if not is_litter(each.name)]
    entries = sorted(_entries(os.listdir(whole)).items())
    if strays := [each for each in os.listdir(whole) if not _entry(each) and not is_litter(each)]:
        warn("these files of the download are no student's, and are not marked", sorted(strays))
    folders: dict[str, Path] = {}
    for name, (_, _, own) in entries:
        folder = folders.setdefault(student_of(name), home / str(len(folders)))
        folder.mkdir(parents=True, exist_ok=True)
        path = whole / name
        is_hers = not own and path.is_dir() and not path.is_symlink()
        for part, new in (
            [(each, each.name) for each in path.iterdir()] if is_hers else [(path, own)]
        ):
            is_free = new not in ("", ".", "..") and not os.path.lexists(folder / new)
            if not _NOTE.search(name):  # which is only a message to the teacher
                part.rename(folder / (new if is_free else part.name))
    return folders


@contextmanager
def opened(submission: Submission, words: Sequence[str]) -> Iterator[tuple[Submission, list[str]]]:
    """The submission as a compiler's folder; or, if there are no `words` of the commands, as a
    program. It comes with notes, and raises `ArchiveError` if it cannot be had."""
    path, notes = submission.path, []
    is_ours = submission.is_from_download  # whether `path` is a folder that we have filled
    with scratch_folder() as scratch:
        for layer in range(_MOST_LAYERS):
            path = _inside_top_folders(path, words) if is_ours else path
            if not (archive := path if is_archive(path) else _only_archive(path, is_ours)):
                break
            notes += unpack(archive, folder := Path(scratch, str(layer), "work"))
            path, is_ours = _inside_top_folders(folder, words), True
        if is_ours and not words:
            path = _only_program(path)
        yield replace(submission, path=path), notes


def _work_in(folder: Path) -> list[Path]:
    """All that it holds but for reports and notes."""
    inside = [each for each in folder.iterdir() if not is_litter(each.name)]
    is_needed = ("cmakelists.txt", "requirements.txt")
    return [e for e in inside if e.suffix.lower() not in _PAPERS or e.name.lower() in is_needed]


def _only_archive(folder: Path, is_ours: bool) -> Path | None:
    """If that is all the work in the folder. What we cannot open is not left to look like a
    compiler that fails."""
    is_folder = folder.is_dir() and os.access(folder, os.R_OK)
    work = _work_in(folder) if is_folder else [folder]
    closed = [each.name for each in work if each.suffix.lower() in (".rar", ".7z")]
    if closed and len(closed) == len(work):
        raise ArchiveError(f"only .zip and .tar files can be opened, and not {closed[0]}")
    if is_ours and not work:
        raise ArchiveError("it holds no work")
    if not work or not all(is_archive(each) and not each.is_symlink() for each in work):
        return None
    if len(work) > 1:
        raise ArchiveError(f"it holds {len(work)} archives, and not one")
    return work[0]


def _inside_top_folders(folder: Path, words: Sequence[str]) -> Path:
    """Unless a command names it, as `{dir}/bin/tc` does."""
    while len(inside := _work_in(folder)) == 1 and inside[0].is_dir():
        name = re.escape(inside[0].name)
        is_named = re.search(rf"(?:\{{dir\}}/|\./|-C |cd ){name}(?:[/ ]|$)", " ".join(words))
        holds_itself = (inside[0] / inside[0].name).exists()  # as `tc/tc` does
        if inside[0].is_symlink() or (is_named and not holds_itself):
            break
        folder = inside[0]
    return folder


def _only_program(folder: Path) -> Path:
    programs = list(files_under(folder, PROGRAMS))
    if len(programs) != 1:
        raise ArchiveError(f"it holds {len(programs)} Tiger programs, and not one")
    return programs[0]
