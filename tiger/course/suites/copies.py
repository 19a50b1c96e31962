"""Copies a program and the files that it imports into a scratch folder, for another compiler.

`tiger grade` and `tiger reduce` never hand over the user's own files. Each file is known here by
its path from the program's folder, such as `a.tig`, `lib/list.tih` or `../common.tih`.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from tiger.pipeline import Compilation

File = tuple[str, bytes]  # its path from the program's folder, and its contents


def imported_files(compilation: Compilation, include: Sequence[str] = ()) -> Iterator[File]:
    """Those that the checker found from the program's folder, or in one of the `include` folders.
    The latter are named as if they lay beside the program, where any compiler looks first."""
    folders = [os.path.dirname(compilation.source.name), *include]
    starts = [os.path.join(folder, "") for folder in folders]
    for path, data in compilation.imports.items():
        names = [path.removeprefix(start) for start in starts if path.startswith(start)]
        for name in dict.fromkeys(names):
            if data is not None and not os.path.isabs(name):
                yield name, data


def write_copies(scratch: str, files: Sequence[File]) -> str:
    """The first of the files is the program. Gives the path of its copy."""
    # An import such as ../lib.tih needs room above the program.
    depth = max(name.split("/").count("..") for name, _ in files)
    folder = os.path.join(scratch, *["test"] * depth)
    for name, data in reversed(files):  # of two with one name, the earlier is kept
        path = os.path.join(folder, name)
        if os.path.dirname(path) != scratch:
            os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(path, "wb") as file:
            file.write(data)
    return path
