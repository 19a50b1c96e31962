"""Finds each student's own work: in her archive, or in a whole class's download.

Moodle gives a folder for each student, as in `Ann Lee_1234_assignsubmission_file/work.zip`, or puts
that before each file's name. Canvas gives files such as `leeann_LATE_1234_5678_work.zip`.
"""

from __future__ import annotations

import os
import re
import shutil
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

_CLASS_TIMES = 8  # a download's limits, in those of one submission
_MOODLE = re.compile(r"(?s)(.+?)_(\d+)_assignsubmission_[a-z]+_?(.*)")
_CANVAS = re.compile(r"(?s)([^_]+?)_(?:(?:LATE|late)_)?(\d+)_\d+_(.+)")
_RESUBMITTED = re.compile(r"-\d+(?=(?:\.\w+)*$)")  # Canvas turns `a.tig` into `a-1.tig`


class _Entry(NamedTuple):
    """A file or a folder at the top of a download."""

    student: str
    number: str
    name: str  # as she gave it; empty for a folder of her files


def _entries(names: Iterable[str]) -> dict[str, _Entry]:
    """By their names; none unless these are the names in a download."""
    entries = {}
    for name in {name for name in names if name and not is_litter(name)}:
        if not (found := _MOODLE.fullmatch(name) or _CANVAS.fullmatch(name)):
            return {}
        own = _RESUBMITTED.sub("", found[3]) if found.re is _CANVAS else found[3]
        entries[name] = _Entry(found[1], found[2], own)
    return entries


def _is_download(path: Path) -> bool:
    if path.is_dir():
        return os.access(path, os.R_OK) and bool(_entries(os.listdir(path)))
    names = [name.split("/") for name in names_in(path)] if is_archive(path) else []
    names = [parts for parts in names if not is_litter(parts[0])]
    is_wrapped = len({parts[0] for parts in names}) == 1 and not _entries(names[0][:1])
    return bool(_entries("".join(parts[is_wrapped:][:1]) for parts in names))


def with_downloads_opened(given: Sequence[Submission], scratch: Path) -> list[Submission]:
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
        folders = _sorted_out(whole, scratch / f"students-{number}")
        found += [Submission(visible(name), path, closed, True) for name, path in folders.items()]
    if twice := [name for name, n in Counter(each.name for each in found).items() if n > 1]:
        hint = "mark the later download by itself, with `--merge`"
        raise refusal("file", f"there are two submissions called {twice[0]}", hint=hint)
    return found


def _sorted_out(whole: Path, home: Path) -> dict[str, Path]:
    """Moves each student's files to a folder of her own. Namesakes keep their numbers."""
    if not _entries(os.listdir(whole)):
        (whole,) = [each for each in whole.iterdir() if not is_litter(each.name)]
    entries = sorted(_entries(os.listdir(whole)).items())
    students = Counter(student for student, _ in {entry[:2] for _, entry in entries})
    folders: dict[str, Path] = {}
    for name, (student, number, own) in entries:
        shown = student if students[student] == 1 else f"{student} ({number})"
        folder = folders.setdefault(shown, home / str(len(folders)))
        folder.mkdir(parents=True, exist_ok=True)
        path = whole / name
        is_hers = not own and path.is_dir() and not path.is_symlink()
        for part, new in (
            [(each, each.name) for each in path.iterdir()] if is_hers else [(path, own)]
        ):
            is_free = new not in ("", ".", "..") and not os.path.lexists(folder / new)
            if "_assignsubmission_onlinetext" not in name:  # which is only a note to the teacher
                part.rename(folder / (new if is_free else part.name))
    return folders


@contextmanager
def opened(submission: Submission, words: Sequence[str]) -> Iterator[tuple[Submission, list[str]]]:
    """The submission as a compiler's folder; or, if there are no `words` of the commands, as a
    program. It comes with notes, and raises `ArchiveError` if it cannot be had."""
    path = submission.path
    if path.is_dir() and os.access(path, os.R_OK):
        archives = [each for each in path.iterdir() if is_archive(each) and not each.is_symlink()]
        if len(archives) == 1 and _is_all_there_is(archives[0]):
            path = archives[0]
    with scratch_folder() as scratch:
        notes = unpack(path, folder := Path(scratch, "work")) if is_archive(path) else []
        if is_archive(path) or submission.is_from_download:
            path = _inside_top_folders(folder if is_archive(path) else path, words)
        if not words and path.is_dir() and (path != submission.path or submission.is_from_download):
            path = _only_program(path)
        yield replace(submission, path=path), notes


def _is_all_there_is(archive: Path) -> bool:
    """But for a report or a note beside it."""
    others = [each for each in archive.parent.iterdir() if each != archive]
    papers = (".pdf", ".txt", ".md", ".docx", ".html")
    return all(is_litter(each.name) or each.suffix.lower() in papers for each in others)


def _inside_top_folders(folder: Path, words: Sequence[str]) -> Path:
    """Unless a command names it, as `{dir}/bin/tc` does."""
    while len(inside := list(folder.iterdir())) == 1 and inside[0].is_dir():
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
