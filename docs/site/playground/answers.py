"""The playground's Python side. It runs in the browser, and answers the page's requests.

A request is a JSON object with a `kind`, the program's `text` and the chosen `dialect`. The work is
done by the modules behind `tiger lsp`, `tiger fmt`, `tiger explore` and the evaluator.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import lru_cache
from io import BytesIO
from typing import Any

from tiger.base.diagnostics import RUNTIME_STATUS, CompileError
from tiger.base.excerpts import quotation, render
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source, encode
from tiger.evaluator.chains import chain_text
from tiger.evaluator.evaluator import Evaluator
from tiger.evaluator.values import Closure, Reference
from tiger.evaluator.world import World
from tiger.pipeline import Compilation

Json = dict[str, Any]
Send = Callable[[int, bytes], None]  # to the page: a stream's number, and what was written to it

_NAME = "program.tig"
_MOST_CALLS = 100_000  # under way at once; a phone has no room for the command's million
_MOST_ERRORS = 50


class _Stream(BytesIO):
    """Nothing is held back, so what a program printed is seen even if it then loops for ever."""

    def __init__(self, number: int, send: Send) -> None:
        self._number, self._send = number, send

    def write(self, data: Any) -> int:
        self._send(self._number, data)
        return len(data)


_dying: list[object] = []


def _free_in_turn(value: Reference | Closure) -> None:
    """Python frees a linked list by recursion in C, for which a browser's stack is too small. So
    what a dying value holds waits in a queue, and the first value to die empties the queue."""
    name = "slots" if isinstance(value, Reference) else "env"
    is_first = not _dying
    _dying.append(getattr(value, name))
    setattr(value, name, None)
    if is_first:
        _dying.insert(0, None)  # so that the queue is not empty while its last entry is freed
        while _dying:
            _dying.pop()


for _kind in (Reference, Closure):
    _kind.__del__ = _free_in_turn  # type: ignore[union-attr]


def answer(request: str, send: Send) -> str:
    asked = json.loads(request)
    compilation = _compilation(asked["text"], asked["dialect"])
    with DeepRecursion():
        if asked["kind"] == "run":
            return json.dumps(_run(compilation, encode(asked["input"]), send))
        if asked["kind"] == "explore":
            return json.dumps(_explore(compilation))
        from editing import answer_editor  # a worker that only runs programs never loads it

        return json.dumps(answer_editor(compilation, asked))


@lru_cache(maxsize=1)
def _compilation(text: str, dialect: str) -> Compilation:
    return Compilation(Source(_NAME, encode(text)), Options(default_dialect=dialect))


def _run(compilation: Compilation, given: bytes, send: Send) -> str:
    """Says how it ended, with the status that the command would give."""
    errors = _Stream(2, send)
    evaluator = Evaluator(World(BytesIO(given), _Stream(1, send), errors))
    evaluator.max_depth = _MOST_CALLS
    try:
        status = evaluator.run(compilation.check())
    except CompileError as error:
        errors.write(encode("\n\n".join(map(render, error.diagnostics[:_MOST_ERRORS])) + "\n"))
        return f"The program has errors, so it did not run (status {error.status})."
    if status == RUNTIME_STATUS and evaluator.stopped_at:
        errors.write(encode(quotation(evaluator.stopped_at) + chain_text(evaluator.unwound)))
        return f"The program failed while it ran (status {status})."
    return f"Finished, with exit status {status}." if status else "Finished."


def _explore(compilation: Compilation) -> str:
    """Gives the page that `tiger explore` would write, without the stages that need LLVM."""
    from tiger.tools.views.explorer.data import page_data
    from tiger.tools.views.explorer.errors import error_data
    from tiger.tools.views.explorer.page import render_page

    try:
        tree, program = compilation.parse_and_check()
    except CompileError as error:
        return render_page(_NAME, error_data(compilation, error.diagnostics))
    return render_page(_NAME, page_data(compilation, tree, program, None, has_llvm=False))
