"""The language server: each request of the protocol, and what answers it."""

from __future__ import annotations

import asyncio
import gc
import logging
import os
import sys
from contextlib import suppress
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from tiger import __version__
from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.options import Options, is_dialect_file
from tiger.base.source import Span
from tiger.tools.editor import completion, descriptions, renaming
from tiger.tools.editor.documents import Document, Documents
from tiger.tools.editor.index import Meaning, origin, real_path
from tiger.tools.editor.protocol import LEGEND, Translator, item_kind, source_of
from tiger.tools.editor.reading import Reading
from tiger.tools.formatter.layout import format_source

_Asked = Any  # the parameters of a request about a position


class Server(LanguageServer):
    def __init__(self) -> None:
        # pygls would split lines at a form feed too, so we ask for whole texts and keep our own.
        super().__init__("tiger", __version__, lsp.TextDocumentSyncKind.Full)
        self.defaults = Options()
        self.documents = Documents(self.defaults, self.publish)

    @property
    def ours(self) -> Translator:
        uris = {real_path(each.source.name): uri for uri, each in self.documents.open.items()}
        encoding = self.workspace.position_encoding or "utf-16"
        return Translator(getattr(encoding, "value", encoding), uris)

    def publish(self, document: Document, errors: list[Diagnostic]) -> None:
        source, ours = document.source, self.ours
        found = [ours.diagnostic(each, source, False) for each in errors[:100]]
        found += [ours.diagnostic(each, source, True) for each in document.warnings[:500]]
        news = lsp.PublishDiagnosticsParams(document.uri, found, document.version)
        self.text_document_publish_diagnostics(news)

    def configure(self, settings: object) -> None:
        """`dialect` and `include`, perhaps under `tiger`. Paths are from the workspace's folder."""
        settings = settings.get("tiger", settings) if isinstance(settings, dict) else None
        if not isinstance(settings, dict) or not settings.keys() & {"dialect", "include"}:
            return
        root, dialect = self.workspace.root_path or "", str(settings.get("dialect") or "")
        include = settings.get("include") or []
        folders = [
            os.path.join(root, str(f))
            for f in (include if isinstance(include, list) else [include])
        ]
        dialect = os.path.join(root, dialect) if is_dialect_file(dialect) else dialect
        self.documents.options = self.defaults.replace(
            default_dialect=dialect or self.defaults.default_dialect,
            include=(*self.defaults.include, *folders),
        )
        self.read_all_again()

    def read_all_again(self) -> None:
        real_path.cache_clear()
        for document in self.documents.open.values():
            self.documents.read_again(document)

    async def reading(self, asked: _Asked) -> Reading | None:
        """Of the text as it is now. None if that changes before it has been read."""
        document = self.documents.open.get(asked.text_document.uri)
        source = document and document.source
        while document and document.source is source:
            coming = document.coming
            if (reading := await asyncio.shield(coming)) or document.coming is coming:
                return reading
        return None

    async def meaning(self, asked: _Asked) -> tuple[Reading, Span, Meaning] | None:
        reading = await self.reading(asked)
        found = reading and reading.name_at(self.ours.offset(reading.source, asked.position))
        return (reading, *found) if reading and found else None

    async def typing(self, asked: _Asked) -> tuple[completion.Cursor, Reading, int] | None:
        """It does not wait for a new reading, if only a name is being typed."""
        if not (document := self.documents.open.get(asked.text_document.uri)):
            return None
        offset = self.ours.offset(document.source, asked.position)
        cursor, latest = completion.Cursor(document.source.text, offset), document.latest
        if latest and latest.index and (anchor := cursor.anchor_in(latest)) is not None:
            return cursor, latest, anchor
        return (cursor, reading, cursor.anchor) if (reading := await self.reading(asked)) else None

    async def users(self, reading: Reading, meaning: Meaning) -> list[Reading]:
        sources = {span.source for span in renaming.references(meaning, [reading])}
        if not origin(meaning) or (sources == {reading.source} and not reading.is_for_import):
            return [reading]
        work = self.documents.with_importers(reading, self.workspace.root_path)
        return await self.documents.apart(work)


server = Server()


def serve(options: Options) -> None:
    server.defaults = server.documents.options = options
    gc.freeze()
    gc.set_threshold(3_000_000)  # a collection takes as long as a reading, so it waits for a rest
    sys.setswitchinterval(0.001)  # a request takes several turns, and a reading may be under way
    logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_no_refusal)
    server.start_io()


def _is_no_refusal(record: logging.LogRecord) -> bool:
    """A refusal is an answer, and needs no traceback in the editor's log."""
    return not (record.exc_info and type(record.exc_info[1]) is JsonRpcException)


# Settings and texts


@server.feature(lsp.INITIALIZE)
def _initialize(asked: lsp.InitializeParams) -> None:
    server.configure(asked.initialization_options)


@server.feature(lsp.WORKSPACE_DID_CHANGE_CONFIGURATION)
def _configure(news: lsp.DidChangeConfigurationParams) -> None:
    server.configure(news.settings)


@server.feature(lsp.INITIALIZED)
async def _ask_for_settings(_: lsp.InitializedParams) -> None:
    if (workspace := server.client_capabilities.workspace) and workspace.configuration:
        with suppress(JsonRpcException):
            asked = lsp.ConfigurationParams([lsp.ConfigurationItem(section="tiger")])
            for settings in await server.workspace_configuration_async(asked) or ():
                server.configure(settings)


@server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
def _open(news: lsp.DidOpenTextDocumentParams) -> None:
    uri = news.text_document.uri
    document = Document(uri, source_of(to_fs_path(uri) or uri, news.text_document.text))
    document.version = news.text_document.version
    server.documents.open[uri] = document
    server.documents.changed(document)


@server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
def _change(news: lsp.DidChangeTextDocumentParams) -> None:
    if not (document := server.documents.open.get(news.text_document.uri)):
        return
    for change in news.content_changes:
        old, text = document.source, change.text
        if isinstance(change, lsp.TextDocumentContentChangePartial):
            start, end = [
                server.ours.offset(old, at) for at in (change.range.start, change.range.end)
            ]
            text = old.text[:start] + text + old.text[end:]
        document.source = source_of(old.name, text)
    document.version = news.text_document.version
    server.documents.changed(document)


@server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
def _close(news: lsp.DidCloseTextDocumentParams) -> None:
    if document := server.documents.open.pop(news.text_document.uri, None):
        server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(document.uri, []))
        server.documents.changed(document)


@server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)
def _save(_: lsp.DidSaveTextDocumentParams) -> None:
    server.read_all_again()  # a prelude, or a file that an import lacked


@server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _files_changed(_: lsp.DidChangeWatchedFilesParams) -> None:
    server.read_all_again()


# Names


@server.feature(lsp.TEXT_DOCUMENT_HOVER)
async def _hover(asked: lsp.HoverParams) -> lsp.Hover | None:
    reading = await server.reading(asked)
    if reading and (
        found := descriptions.hover(reading, server.ours.offset(reading.source, asked.position))
    ):
        span, code, prose = found
        text = f"```tiger\n{code}\n```\n{prose}"
        return lsp.Hover(lsp.MarkupContent(lsp.MarkupKind.Markdown, text), server.ours.range(span))
    return None


@server.feature(lsp.TEXT_DOCUMENT_DEFINITION)
async def _definition(asked: lsp.DefinitionParams) -> lsp.Location | None:
    if found := await server.meaning(asked):
        return server.ours.location(found[2].span) if found[2].span else None
    if not (reading := await server.reading(asked)):
        return None
    offset = server.ours.offset(reading.source, asked.position)
    for at, run in reading.imported.items():
        if run and at.source is reading.source and at.start <= offset < at.end:
            return server.ours.location(Span(run[0].span.source, 0, 0))
    return None


@server.feature(lsp.TEXT_DOCUMENT_REFERENCES)
async def _references(asked: lsp.ReferenceParams) -> list[lsp.Location] | None:
    if not (found := await server.meaning(asked)):
        return None
    reading, _, meaning = found
    ours, spans = server.ours, renaming.references(meaning, await server.users(reading, meaning))
    declared = (
        meaning.span and not asked.context.include_declaration and ours.location(meaning.span)
    )
    return [place for place in map(ours.location, spans) if place != declared]


@server.feature(lsp.TEXT_DOCUMENT_PREPARE_RENAME)
async def _prepare_rename(asked: lsp.PrepareRenameParams) -> lsp.Range | None:
    if not (found := await server.meaning(asked)):
        return None
    try:
        renaming.require_renamable(found[2], found[0])
    except renaming.RefusalError as why:
        raise JsonRpcException(str(why), lsp.LSPErrorCodes.RequestFailed) from None
    return server.ours.range(found[1])


@server.feature(lsp.TEXT_DOCUMENT_RENAME)
async def _rename(asked: lsp.RenameParams) -> lsp.WorkspaceEdit | None:
    if not (found := await server.meaning(asked)):
        return None
    reading, _, meaning = found
    readings, buffers = await server.users(reading, meaning), server.documents.buffers()
    try:
        spans = await server.documents.apart(
            lambda: renaming.rename(meaning, asked.new_name, readings, buffers)
        )
    except renaming.RefusalError as why:
        raise JsonRpcException(str(why), lsp.LSPErrorCodes.RequestFailed) from None
    changes: dict[str, list[lsp.TextEdit]] = {}
    for place in map(server.ours.location, spans):
        changes.setdefault(place.uri, []).append(lsp.TextEdit(place.range, asked.new_name))
    return lsp.WorkspaceEdit(changes)


# Typing


@server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=["."]))
async def _complete(asked: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    if not (found := await server.typing(asked)):
        return []
    return [
        lsp.CompletionItem(each, kind=lsp.CompletionItemKind.Keyword)
        if isinstance(each, str)
        else lsp.CompletionItem(
            each.name,
            kind=lsp.CompletionItemKind[item_kind(each)],
            detail=descriptions.summary(each, found[1]),
        )
        for each in completion.completions(*found)
    ]


@server.feature(lsp.TEXT_DOCUMENT_SIGNATURE_HELP, lsp.SignatureHelpOptions(["(", ","]))
async def _signature(asked: lsp.SignatureHelpParams) -> lsp.SignatureHelp | None:
    if not (found := await server.typing(asked)):
        return None
    callees, position = completion.enclosing_call(*found)
    signatures = [
        lsp.SignatureInformation(
            descriptions.heading(each, found[1]),
            parameters=list(
                map(lsp.ParameterInformation, descriptions.parameters_of(each, found[1]))
            ),
        )
        for each in callees
    ]
    return lsp.SignatureHelp(signatures, 0, position) if signatures else None


@server.feature(lsp.TEXT_DOCUMENT_CODE_ACTION, lsp.CodeActionOptions([lsp.CodeActionKind.QuickFix]))
async def _quick_fixes(asked: lsp.CodeActionParams) -> list[lsp.CodeAction]:
    if not (reading := await server.reading(asked)):
        return []
    actions, ours, uri = [], server.ours, asked.text_document.uri
    document = server.documents.open.get(uri)
    for error in reading.errors or (document.warnings if document else []):
        shown, fix = ours.diagnostic(error, reading.source, not reading.errors), error.fix
        is_here = (
            shown.range.start.line <= asked.range.end.line
            and asked.range.start.line <= shown.range.end.line
        )
        if fix and is_here and fix.span.source is reading.source:
            old, new = fix.span.text.strip(), fix.text.strip()
            title = (
                f"Replace `{old}` with `{new}`"
                if old and new
                else f"Insert `{new}`"
                if new
                else f"Remove `{old}`"
                if old
                else "Use ordinary spaces"
            )
            edit = lsp.WorkspaceEdit({uri: [lsp.TextEdit(ours.range(fix.span), fix.text)]})
            actions.append(
                lsp.CodeAction(title, lsp.CodeActionKind.QuickFix, [shown], True, edit=edit)
            )
    return actions


# The whole file


@server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def _symbols(asked: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol]:
    reading, ours = await server.reading(asked), server.ours
    return [ours.symbol(each, reading) for each in descriptions.outline(reading)] if reading else []


@server.feature(lsp.TEXT_DOCUMENT_INLAY_HINT)
async def _inlay_hints(asked: lsp.InlayHintParams) -> list[lsp.InlayHint]:
    if not (reading := await server.reading(asked)):
        return []
    ours, source = server.ours, reading.source
    start, end = ours.offset(source, asked.range.start), ours.offset(source, asked.range.end)
    return [
        lsp.InlayHint(ours.position(source, offset), text, lsp.InlayHintKind.Type)
        for offset, text in descriptions.inferred_types(reading)
        if start <= offset <= end
    ]


@server.feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, LEGEND)
async def _semantic_tokens(asked: lsp.SemanticTokensParams) -> lsp.SemanticTokens | None:
    if not (reading := await server.reading(asked)):
        return None
    ours = server.ours
    return lsp.SemanticTokens(await server.documents.apart(lambda: ours.semantic_tokens(reading)))


@server.feature(lsp.TEXT_DOCUMENT_FORMATTING)
async def _format(asked: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    if not (reading := await server.reading(asked)):
        return None
    source = reading.source
    with suppress(CompileError):  # the errors are on show already
        text = await server.documents.apart(lambda: format_source(source, reading.dialect))
        whole = server.ours.range(Span(source, 0, len(source.text)))
        return [lsp.TextEdit(whole, text)] if text != source.text else []
    return None
