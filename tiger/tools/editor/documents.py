"""The files that the editor has open. Each change starts a new reading, and drops the last."""

from __future__ import annotations

import asyncio
import gc
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.files import read_source
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.tools.editor.index import StaleError, real_path
from tiger.tools.editor.reading import SLOW_TO_CHECK, Reading
from tiger.tools.editor.renaming import RefusalError

_Result = TypeVar("_Result")

_PAUSE_SECONDS = 0.005  # for changes that come together, and a request that comes with one
_REST_SECONDS = 0.3  # with no key, before work that cannot be cut short
_SEARCHING_SECONDS = 20  # for the files that import one
_NOT_SEARCHED = (".git", ".hg", ".svn")


class Document:
    def __init__(self, uri: str, source: Source) -> None:
        self.uri, self.source, self.version = uri, source, 0
        self.latest: Reading | None = None  # perhaps of an earlier text
        self.warnings: list[Diagnostic] = []
        self.coming: asyncio.Future[Reading | None] = asyncio.Future()  # None if it is dropped


class Documents:
    def __init__(
        self, options: Options, publish: Callable[[Document, list[Diagnostic]], None]
    ) -> None:
        self.options = options
        self.open: dict[str, Document] = {}
        self._publish = publish
        self._worker = ThreadPoolExecutor(1)
        self._tasks: set[asyncio.Task[None]] = set()

    def by_path(self, first: Document | None) -> dict[str, Document]:
        """By real paths. A file may be open under two names, through a link, and each may have a
        text of its own. Then `first` stands for it, or else the name that is no link."""

        def rank(each: Document) -> tuple[bool, bool]:
            return each is first, real_path(each.source.name) == each.source.name

        return {real_path(each.source.name): each for each in sorted(self.open.values(), key=rank)}

    def buffers(self, first: Document) -> dict[str, bytes]:
        return {path: each.source.data for path, each in self.by_path(first).items()}

    async def apart(self, work: Callable[[], _Result]) -> _Result:
        """In the other thread, so that requests are answered meanwhile."""

        def deeply() -> _Result:
            with DeepRecursion():
                return work()

        return await asyncio.get_running_loop().run_in_executor(self._worker, deeply)

    def changed(self, document: Document) -> None:
        """Read it again, if it is still open; and those that import it."""
        path = real_path(document.source.name)
        for each in self.open.values():
            if each is document or not each.latest or path in each.latest.files:
                self.read_again(each)

    def read_again(self, document: Document) -> None:
        if not document.coming.done():
            document.coming.set_result(None)
        document.coming = asyncio.Future()
        self._tasks.add(task := asyncio.create_task(self._read(document, document.coming)))
        task.add_done_callback(self._tasks.discard)

    async def _read(self, document: Document, coming: asyncio.Future[Reading | None]) -> None:
        source, options, buffers = document.source, self.options, self.buffers(document)
        loop, is_long = asyncio.get_running_loop(), len(source.text) > SLOW_TO_CHECK

        def is_stale() -> bool:
            return document.coming is not coming or self.open.get(document.uri) is not document

        def unless_stale(work: Callable[[], _Result]) -> _Result:
            if is_stale():
                raise StaleError
            return work()

        def tell(errors: list[Diagnostic], warnings: list[Diagnostic]) -> None:
            if not is_stale():
                document.warnings = warnings
                self._publish(document, errors)

        def on_errors(errors: list[Diagnostic]) -> None:
            if errors or is_long:
                loop.call_soon_threadsafe(tell, errors, [])

        def read() -> Reading:
            return Reading(source, options, buffers, is_stale, on_errors, document.latest)

        try:
            await asyncio.sleep(_PAUSE_SECONDS)
            reading = await self.apart(lambda: unless_stale(read))
            unless_stale(lambda: coming.set_result(reading))
            document.latest = reading
            if not reading.errors:
                await asyncio.sleep(_REST_SECONDS if is_long else 0)
                warnings = await self.apart(lambda: unless_stale(reading.warnings))
                if warnings or not is_long:
                    tell([], warnings)
            await asyncio.sleep(_REST_SECONDS)
            unless_stale(gc.collect)
        except StaleError:
            pass
        finally:
            if not coming.done():
                coming.set_result(None)

    def with_importers(
        self, document: Document, reading: Reading, roots: Sequence[str]
    ) -> Callable[[], list[Reading]]:
        """The work of reading each other file that has imports, and so may share a name. It raises
        `RefusalError` rather than miss one."""
        buffers, own = self.buffers(document), real_path(reading.source.name)
        sources = {path: each.source for path, each in self.by_path(document).items()}
        home = os.path.dirname(own)
        is_inside = any(Path(home).is_relative_to(real_path(root)) for root in roots)
        has_home = os.path.isabs(reading.source.name)  # as a new buffer has not

        def work() -> list[Reading]:
            for name in _tiger_files([*roots, home] if has_home and not is_inside else roots):
                try:
                    if real_path(name) not in sources:
                        sources[real_path(name)] = read_source(name)
                except CompileError:
                    raise RefusalError(f"{name} may use this name, but cannot be read") from None
            others = [s for name, s in sources.items() if name != own and "import" in s.text]
            return [reading, *[Reading(each, self.options, buffers) for each in others]]

        return work


def _tiger_files(roots: Sequence[str]) -> Iterator[str]:
    deadline = time.monotonic() + _SEARCHING_SECONDS
    seen: set[str] = set()  # since links may lead to a folder twice, or in a circle
    for root in roots:
        for folder, folders, names in os.walk(root, followlinks=True):
            if time.monotonic() > deadline:
                raise RefusalError(f"{root} is too large to search for other uses; open less of it")
            if (real := os.path.realpath(folder)) in seen:
                folders.clear()
                continue
            seen.add(real)
            folders[:] = [name for name in folders if name not in _NOT_SEARCHED]
            for path in [os.path.join(folder, name) for name in names]:
                if path.lower().endswith((".tig", ".tih", ".tiger")) and os.path.isfile(path):
                    yield path
