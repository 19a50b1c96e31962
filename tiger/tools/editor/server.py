"""The language server: each request of the protocol, and what answers it."""

from __future__ import annotations

import asyncio
import gc
import os
import sys
from codecs import BOM_UTF8
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from tiger import __version__
from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.excerpts import printable
from tiger.base.options import Options, is_dialect_file
from tiger.base.source import Source, Span
from tiger.tools.editor import completion, descriptions, renaming
from tiger.tools.editor.documents import Document, Documents
from tiger.tools.editor.index import Meaning, origin, real_path
from tiger.tools.editor.lifecycle import Lifecycle, keep_log_short
from tiger.tools.editor.protocol import LEGEND, Translator, path_of, source_of
from tiger.tools.editor.reading import Reading
from tiger.tools.formatter.layout import format_source

_Result = TypeVar("_Result")
_Asked = Any  # the parameters of a request about a position


class Server(LanguageServer):
    def __init__(self) -> None:
        # pygls would split lines at a form feed too, so we ask for whole texts and keep our own.
        whole_texts = lsp.TextDocumentSyncKind.Full
        super().__init__("tiger", __version__, whole_texts, protocol_cls=Lifecycle)
        self.defaults = Options()
        self.documents = Documents(self.defaults, self.publish)
        self.roots: list[str] = []  # the workspace's folders

    def ours(self, uri: str) -> Translator:
        """For a message about that document."""
        encoding = self.workspace.position_encoding or "utf-16"
        files = self.documents.by_path(self.documents.open.get(uri))
        return Translator(getattr(encoding, "value", encoding), self.client_capabilities, files)

    def publish(self, document: Document, errors: list[Diagnostic]) -> None:
        source, ours = document.source, self.ours(document.uri)
        found = [ours.diagnostic(each, source, False) for each in errors[:100]]
        found += [ours.diagnostic(each, source, True) for each in document.warnings[:500]]
        version = document.version if ours.declared("publish_diagnostics.version_support") else None
        self.text_document_publish_diagnostics(
            lsp.PublishDiagnosticsParams(document.uri, found, version)
        )

    def configure(self, settings: object) -> None:
        """`dialect` and `include`, perhaps under `tiger`. Paths are from the workspace's folder."""
        settings = settings.get("tiger", settings) if isinstance(settings, dict) else None
        if not isinstance(settings, dict) or not settings.keys() & {"dialect", "include"}:
            return
        root, dialect = "".join(self.roots[:1]), str(settings.get("dialect") or "")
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
        """Of the text as it is now. None if the file is not open."""
        if not (document := self.documents.open.get(asked.text_document.uri)):
            return None
        source = document.source
        while True:
            coming = document.coming
            reading = await asyncio.shield(coming)
            self._require_unchanged({document.uri: source})
            if reading or document.coming is coming:
                return reading

    def _require_unchanged(self, sources: dict[str, Source]) -> None:
        """An answer about a text that has since changed would be applied to the new one."""
        for uri, source in sources.items():
            if uri not in self.documents.open or self.documents.open[uri].source is not source:
                raise JsonRpcException("the text has changed", lsp.LSPErrorCodes.ContentModified)

    async def apart(self, work: Callable[[], _Result], asked: _Asked | None = None) -> _Result:
        """Its result must still fit the document that was `asked` about, or else all of them."""
        sources = {uri: each.source for uri, each in self.documents.open.items()}
        try:
            result = await self.documents.apart(work)
        except renaming.RefusalError as why:
            raise JsonRpcException(printable(str(why)), lsp.LSPErrorCodes.RequestFailed) from None
        uris = [asked.text_document.uri] if asked else sources
        self._require_unchanged({uri: sources[uri] for uri in uris})
        return result

    def offset(self, asked: _Asked, source: Source) -> int:
        return self.ours(asked.text_document.uri).offset(source, asked.position)

    async def meaning(self, asked: _Asked) -> tuple[Reading, Span, Meaning] | None:
        reading = await self.reading(asked)
        found = reading and reading.name_at(self.offset(asked, reading.source))
        return (reading, *found) if reading and found else None

    async def typing(self, asked: _Asked) -> tuple[completion.Cursor, Reading, int] | None:
        """It does not wait for a new reading, if only a name is being typed."""
        if not (document := self.documents.open.get(asked.text_document.uri)):
            return None
        offset = self.offset(asked, document.source)
        cursor, latest = completion.Cursor(document.source.text, offset), document.latest
        if latest and latest.index and (anchor := cursor.anchor_in(latest)) is not None:
            return cursor, latest, anchor
        return (cursor, reading, cursor.anchor) if (reading := await self.reading(asked)) else None

    async def users(self, asked: _Asked, reading: Reading, meaning: Meaning) -> list[Reading]:
        sources = {span.source for span in renaming.references(meaning, [reading])}
        if not origin(meaning) or (sources == {reading.source} and not reading.is_for_import):
            return [reading]
        document = self.documents.open[asked.text_document.uri]
        return await self.apart(self.documents.with_importers(document, reading, self.roots))


server = Server()


def serve(options: Options) -> int:
    """Gives the exit status."""
    server.defaults = server.documents.options = options
    gc.freeze()
    gc.set_threshold(3_000_000)  # a collection takes as long as a reading, so it waits for a rest
    sys.setswitchinterval(0.001)  # a request takes several turns, and a reading may be under way
    keep_log_short()
    server.start_io()
    assert isinstance(server.protocol, Lifecycle)
    return server.protocol.status


# Settings and texts


@server.feature(lsp.INITIALIZE)
def _initialize(asked: lsp.InitializeParams) -> None:
    uris = [folder.uri for folder in asked.workspace_folders or ()] or [asked.root_uri or ""]
    server.roots = list(filter(None, map(path_of, uris)))
    server.roots = server.roots or list(filter(None, [asked.root_path]))
    if not server.ours("").declared("code_action.code_action_literal_support"):
        server.protocol.fm.feature_options.pop(lsp.TEXT_DOCUMENT_CODE_ACTION, None)
    server.configure(asked.initialization_options)


@server.feature(lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def _folders_changed(news: lsp.DidChangeWorkspaceFoldersParams) -> None:
    gone = [path_of(folder.uri) for folder in news.event.removed]
    added = [path_of(folder.uri) for folder in news.event.added]
    server.roots = [path for path in [*server.roots, *added] if path and path not in gone]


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
    document = Document(uri, source_of(path_of(uri) or uri, news.text_document.text))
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
            ours = server.ours(document.uri)
            start, end = [ours.offset(old, at) for at in (change.range.start, change.range.end)]
            mark = "\ufeff" if old.data.startswith(BOM_UTF8) else ""
            text = mark + old.text[:start] + text + old.text[end:]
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
    found = reading and descriptions.hover(reading, server.offset(asked, reading.source))
    return server.ours(asked.text_document.uri).hover(*found) if found else None


@server.feature(lsp.TEXT_DOCUMENT_DEFINITION)
async def _definition(asked: lsp.DefinitionParams) -> lsp.Location | None:
    if found := await server.meaning(asked):
        return (
            server.ours(asked.text_document.uri).location(found[2].span) if found[2].span else None
        )
    if not (reading := await server.reading(asked)):
        return None
    offset = server.offset(asked, reading.source)
    for at, run in reading.imported.items():
        if run and at.source is reading.source and at.start <= offset < at.end:
            return server.ours(asked.text_document.uri).location(Span(run[0].span.source, 0, 0))
    return None


@server.feature(lsp.TEXT_DOCUMENT_REFERENCES)
async def _references(asked: lsp.ReferenceParams) -> list[lsp.Location] | None:
    if not (found := await server.meaning(asked)):
        return None
    reading, _, meaning = found
    spans = renaming.references(meaning, await server.users(asked, reading, meaning))
    ours = server.ours(asked.text_document.uri)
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
    return server.ours(asked.text_document.uri).range(found[1])


@server.feature(lsp.TEXT_DOCUMENT_RENAME)
async def _rename(asked: lsp.RenameParams) -> lsp.WorkspaceEdit | None:
    if not (found := await server.meaning(asked)):
        return None
    reading, _, meaning = found
    readings = await server.users(asked, reading, meaning)
    buffers = server.documents.buffers(server.documents.open[asked.text_document.uri])
    spans = await server.apart(lambda: renaming.rename(meaning, asked.new_name, readings, buffers))
    changes: dict[str, list[lsp.TextEdit]] = {}
    for place in map(server.ours(asked.text_document.uri).location, spans):
        changes.setdefault(place.uri, []).append(lsp.TextEdit(place.range, asked.new_name))
    return lsp.WorkspaceEdit(changes)


# Typing


@server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=["."]))
async def _complete(asked: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    if not (found := await server.typing(asked)):
        return []
    ours, keyword = server.ours(asked.text_document.uri), lsp.CompletionItemKind.Keyword
    return [
        lsp.CompletionItem(each, kind=keyword)
        if isinstance(each, str)
        else ours.completion(each, found[1])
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
    actions, uri, kind = [], asked.text_document.uri, lsp.CodeActionKind.QuickFix
    ours, only = server.ours(uri), asked.context.only
    is_wanted = not only or any(each in (lsp.CodeActionKind.Empty, kind) for each in only)
    if not is_wanted or not ours.declared("code_action.code_action_literal_support"):
        return []
    if not (reading := await server.reading(asked)):
        return []
    is_preferred = ours.declared("code_action.is_preferred_support") or None
    for error in reading.errors or server.documents.open[uri].warnings:
        shown, fix = ours.diagnostic(error, reading.source, not reading.errors), error.fix
        is_here = (
            shown.range.start.line <= asked.range.end.line
            and asked.range.start.line <= shown.range.end.line
        )
        if fix and is_here and fix.span.source is reading.source:
            edit = lsp.WorkspaceEdit({uri: [lsp.TextEdit(ours.range(fix.span), fix.text)]})
            title = descriptions.title_of(fix)
            actions.append(lsp.CodeAction(title, kind, [shown], is_preferred, edit=edit))
    return actions


# The whole file


@server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def _symbols(asked: lsp.DocumentSymbolParams) -> lsp.DocumentSymbolResult:
    reading = await server.reading(asked)
    return server.ours(asked.text_document.uri).symbols(reading) if reading else []


@server.feature(lsp.TEXT_DOCUMENT_INLAY_HINT)
async def _inlay_hints(asked: lsp.InlayHintParams) -> list[lsp.InlayHint]:
    if not (reading := await server.reading(asked)):
        return []
    ours, source = server.ours(asked.text_document.uri), reading.source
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
    ours = server.ours(asked.text_document.uri)
    return lsp.SemanticTokens(await server.apart(lambda: ours.semantic_tokens(reading), asked))


@server.feature(lsp.TEXT_DOCUMENT_FORMATTING)
async def _format(asked: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    if not (reading := await server.reading(asked)):
        return None
    source = reading.source
    with suppress(CompileError):  # the errors are on show already
        text = await server.apart(lambda: format_source(source, reading.dialect), asked)
        whole = server.ours(asked.text_document.uri).range(Span(source, 0, len(source.text)))
        return [lsp.TextEdit(whole, text)] if text != source.text else []
    return None
