"""Serve an editor, by the Language Server Protocol on standard input and output."""

from __future__ import annotations

from importlib.util import find_spec

from tiger.base.diagnostics import refusal
from tiger.cli import arguments as shared


def configure(parser: shared.Parser) -> None:
    shared.add_language(parser)
    parser.add_argument(
        "--stdio", action="store_true", help="changes nothing; some editors pass it"
    )


def main(arguments: shared.Arguments) -> int:
    options = shared.options_from(arguments)
    if not find_spec("pygls"):
        hint = "install the extra `tiger-lang[lsp]`: in a clone, run `pip install '.[lsp]'`"
        raise refusal("file", "the language server needs the package pygls", hint=hint)
    from tiger.tools.editor.server import serve

    return serve(options)
