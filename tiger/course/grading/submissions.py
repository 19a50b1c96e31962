"""What students hand in: a name for each, and a private copy that cannot lead to the answers."""

from __future__ import annotations

import os
import shutil
import stat
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from tiger.base import host
from tiger.base.diagnostics import refusal
from tiger.base.files import reason
from tiger.course.grading.archives import without_suffix
from tiger.course.grading.marks import Question
from tiger.course.suites.names import is_within


@dataclass(frozen=True)
class Submission:
    name: str  # printable, and no other has it
    path: Path
    closed: Sequence[str] = ()  # real paths that are not its own: the suite, and other submissions
    is_from_download: bool = False  # its folder is one that we made

    def trespasses(self, path: str | Path) -> bool:
        """Whether the path leads to something closed. Where one folder holds another, as when the
        suite is inside a submission or the reverse, the inner one decides."""
        real, home = Path(os.path.realpath(path)), home_of(self.path)
        for folder in map(str, (real, *real.parents)):
            if folder in self.closed or folder == home:
                return folder in self.closed
        return False

    @property
    def is_stray_link(self) -> bool:
        """Whether it is itself a link to something closed, or to a folder that holds such."""
        return self.path.is_symlink() and (
            self.trespasses(self.path) or any(is_within(each, self.path) for each in self.closed)
        )


def home_of(path: Path) -> str:
    """The folder that a submission's author may have written in."""
    return _place(path) if path.is_dir() else os.path.dirname(_place(path))


def _place(path: Path) -> str:
    """Its real path, but where it is itself a link, that of the link."""
    whole = Path(os.path.abspath(path))
    return os.path.join(os.path.realpath(whole.parent), whole.name)


def find_submissions(paths: Sequence[str], answers: Sequence[Path] = ()) -> list[Submission]:
    """Each is named by its path from the folder that holds them all. `answers` are the folders of
    the suite."""
    for path in paths:
        if not os.path.lexists(path):
            raise refusal("file", f"cannot read {path}: no such file or directory")
    given = {os.path.abspath(path): Path(path) for path in paths}
    top = os.path.commonpath([os.path.dirname(path) for path in given])
    places = {whole: _place(path) for whole, path in given.items()}
    hidden = [os.path.realpath(folder) for folder in answers]
    names = {whole: os.path.relpath(whole, top) for whole in given}
    # `ann.zip` is `ann`, as her folder would be, unless something else is too.
    bare = {whole: without_suffix(name, Path(whole)) for whole, name in names.items()}
    counts = Counter(
        [*bare.values(), *[names[each] for each in given if names[each] != bare[each]]]
    )
    return [
        Submission(
            visible(bare[whole] if counts[bare[whole]] == 1 else names[whole]),
            path,
            [*hidden, *[place for other, place in places.items() if other != whole]],
        )
        for whole, path in given.items()
    ]


def visible(name: str) -> str:
    """Escapes what cannot be shown, in such a way that two names never become one."""
    name = os.fsencode(name).decode("utf-8", "surrogateescape")
    return "".join(c if c.isprintable() and c != "\\" else ascii(c)[1:-1] for c in name)


def copy_folder(submission: Submission, copy: Path, cancelled: Event) -> list[str]:
    """Gives a note for each thing that was left out. Times are kept, for the sake of `make`."""
    source, notes = Path(os.path.realpath(submission.path)), []
    pending = [Path()]
    while pending and not cancelled.is_set():
        (copy / (folder := pending.pop())).mkdir()
        for name in [folder / name for name in sorted(os.listdir(source / folder))]:
            try:
                mode = os.lstat(original := source / name).st_mode
                if stat.S_ISDIR(mode):
                    is_ours = str(original) in submission.closed or original.samefile(copy.parent)
                    if not is_ours:
                        pending.append(name)
                elif stat.S_ISREG(mode):
                    shutil.copy2(original, copy / name)
                    os.chmod(copy / name, stat.S_IMODE(mode) & 0o777 | 0o600)
                elif stat.S_ISLNK(mode):
                    if target := _link_target(submission, original, source, copy):
                        os.symlink(target, copy / name)
                    else:
                        notes.append(f"left out {name}, a link to the suite or to another's work")
            except PermissionError as error:
                notes.append(f"left out {name}: {reason(error)}")
    return notes


def _link_target(submission: Submission, link: Path, source: Path, copy: Path) -> Path | None:
    target = Path(os.path.realpath(link))
    if submission.trespasses(target):
        return None
    if target.is_relative_to(source):
        return copy / target.relative_to(source)
    return None if any(is_within(each, target) for each in submission.closed) else target


def inherited_environment() -> dict[str, str]:
    """Ours, less what says where we are, and with a search path that works from anywhere."""
    environment = {name: value for name, value in os.environ.items() if name != "OLDPWD"}
    environment["PATH"] = os.pathsep.join(map(os.path.abspath, os.get_exec_path()))
    return environment


@contextmanager
def input_of(question: Question) -> Iterator[Path | None]:
    """A copy with no name, since /proc would tell where the original is."""
    if not question.input:
        yield None
        return
    with host.nameless_file(question.input) as copy:
        yield Path(host.path_of(copy.fileno()))
