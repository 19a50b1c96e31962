"""Copies a program and the files that it imports into a scratch folder, for another compiler.

`tiger grade` and `tiger reduce` never hand over the user's own files. Each file is known here by
its path from the program's folder, such as `a.tig`, `lib/list.tih` or `../common.tih`.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from tiger.base.courses import path_from
from tiger.base.diagnostics import CompileError
from tiger.base.dialects import declared_name
from tiger.base.options import is_dialect_file
from tiger.base.source import Source, encode
from tiger.course.suites.directives import without_expectations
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


def files_to_hand_over(compilation: Compilation) -> list[File]:
    """The program, with nothing of ours that gives the answer away, and then its imports. Another
    compiler is not told of -I, so it is given the files found that way too."""
    source = compilation.source
    with suppress(CompileError):
        compilation.check()  # which finds the imports
    # With its seed, a generated test could be generated again, along with its output.
    name = re.sub(r"^seed-\d+(?=\.tig$)", "test", inert(os.path.basename(source.name)))
    imports = imported_files(compilation, compilation.options.include)
    files = [(path, encode(Source(path, data).text)) for path, data in imports]
    return [(name, without_expectations(source, compilation.dialect)), *files]


def with_whole_dialect_path(source: Source) -> Source:
    """The same program, whose comment finds its dialect's file from any folder."""
    if not (name := declared_name(source)) or not is_dialect_file(name.text):
        return source
    whole = os.path.abspath(path_from(source.name, name.text))
    text = source.text[: name.start] + whole + source.text[name.end :]
    return Source(source.name, source.encode_like(text))


def inert(name: str) -> str:
    """A file's name may end up in a careless script, so it keeps only what no shell acts on."""
    return re.sub(r"[^\w.-]", "_", name)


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
