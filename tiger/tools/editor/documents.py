"""The files that the editor has open. Each change starts a new reading, and drops the last."""

from __future__ import annotations

import asyncio
import gc
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import TypeVar

from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.files import read_source
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.tools.editor.index import StaleError, real_path
from tiger.tools.editor.reading import Reading

_Result = TypeVar("_Result")

_SLOW_TO_LINT = 20_000  # characters; for more, that there are no errors is told at once
_PAUSE_SECONDS = 0.005  # for changes that come together, and a request that comes with one
_REST_SECONDS = 0.3  # with no key, before work that cannot be cut short
_MOST_SEARCHED = 2000  # folders, for the files that import one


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

    def buffers(self) -> dict[str, bytes]:
        return {real_path(each.source.name): each.source.data for each in self.open.values()}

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
        source, options, buffers = document.source, self.options, self.buffers()
        loop, is_long = asyncio.get_running_loop(), len(source.text) > _SLOW_TO_LINT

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

    def with_importers(self, reading: Reading, root: str | None) -> Callable[[], list[Reading]]:
        """The work of reading each other file that has imports, and so may share a name."""
        buffers, own = self.buffers(), real_path(reading.source.name)

        def work() -> list[Reading]:
            sources = {name: Source(name, data) for name, data in buffers.items()}
            for name in _tiger_files(root or os.path.dirname(reading.source.name)):
                with suppress(CompileError):
                    sources.setdefault(real_path(name), read_source(name))
            others = [s for name, s in sources.items() if name != own and "import" in s.text]
            return [reading, *[Reading(each, self.options, buffers) for each in others]]

        return work


def _tiger_files(root: str) -> Iterator[str]:
    for folder, folders, names in islice(os.walk(root), _MOST_SEARCHED):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in names:
            if name.lower().endswith((".tig", ".tih", ".tiger")):
                yield os.path.join(folder, name)
