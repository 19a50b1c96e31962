"""Turns our spans, diagnostics and names into the protocol's, and its positions into offsets.

An editor declares what it understands, and is sent nothing else.
"""

from __future__ import annotations

import os
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote_to_bytes, urlsplit

from lsprotocol import types as lsp

from tiger.base.diagnostics import Diagnostic
from tiger.base.source import Source, Span
from tiger.tools.editor import descriptions
from tiger.tools.editor.documents import Document
from tiger.tools.editor.index import Meaning, real_path
from tiger.tools.editor.reading import Reading

_Kinds = TypeVar("_Kinds", lsp.SymbolKind, lsp.CompletionItemKind)

_NAMES = ("variable", "parameter", "function", "method", "property", "type", "class")
LEGEND = lsp.SemanticTokensLegend(
    [*_NAMES, "keyword", "string", "number", "comment"], ["declaration", "defaultLibrary"]
)
_DECLARATION, _DEFAULT_LIBRARY = 1, 2  # a bit for each of the legend's modifiers
_STYLES = {"STRING": "string", "INT": "number", "ID": ""}
_RENAMED = {"parameter": "Variable", "property": "Field", "type": "Struct"}
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def source_of(path: str, text: str) -> Source:
    return Source(path, _well_formed(text).encode())


def _well_formed(text: str) -> str:
    return re.sub("[\ud800-\udfff]", "\ufffd", text)


def path_of(uri: str) -> str | None:
    """None unless it is a file on this machine. Its name need not be UTF-8."""
    with suppress(ValueError):
        parts = urlsplit(uri)
        if parts.scheme.lower() == "file" and parts.netloc.lower() in ("", "localhost"):
            return os.fsdecode(unquote_to_bytes(parts.path)).replace("\0", "")
    return None


class Translator:
    def __init__(
        self, encoding: str, capabilities: lsp.ClientCapabilities, files: Mapping[str, Document]
    ) -> None:
        """`files` are the open ones, by their real paths."""
        self._codec, self._unit = _UNITS.get(encoding, _UNITS["utf-16"])
        self._capabilities, self._files = capabilities, files

    def declared(self, name: str) -> Any:
        """What the editor has said of a capability such as `hover.content_format`, or None."""
        found: Any = self._capabilities.text_document
        for part in name.split("."):
            found = getattr(found, part, None)
        return found

    def _kind(self, meaning: Meaning, kinds: type[_Kinds], capability: str) -> _Kinds:
        """`Struct` came late to the protocol, so not every editor has it."""
        kind = descriptions.kind_of(meaning)
        name = _RENAMED.get(kind, kind.title())
        is_known = name != "Struct" or kinds[name] in (self.declared(capability) or ())
        return kinds[name if is_known else "Class"]

    def completion(self, meaning: Meaning, reading: Reading) -> lsp.CompletionItem:
        kind = self._kind(
            meaning, lsp.CompletionItemKind, "completion.completion_item_kind.value_set"
        )
        return lsp.CompletionItem(
            meaning.name, kind=kind, detail=descriptions.summary(meaning, reading)
        )

    def hover(self, span: Span, code: str, prose: str) -> lsp.Hover:
        forms = self.declared("hover.content_format") or [lsp.MarkupKind.PlainText]
        if forms[0] == lsp.MarkupKind.Markdown:
            content = lsp.MarkupContent(lsp.MarkupKind.Markdown, f"```tiger\n{code}\n```\n{prose}")
        else:
            content = lsp.MarkupContent(
                lsp.MarkupKind.PlainText, f"{code}\n\n{prose.replace('`', '')}"
            )
        return lsp.Hover(content, self.range(span))

    def _mark(self, source: Source, line: int) -> int:
        """The width of a byte-order mark before that line. A `Source` leaves one out, as most
        editors do; but one that has sent it to us counts it."""
        if line > 1 or not source.data.startswith(BOM_UTF8):
            return 0
        return self._units("\ufeff") if real_path(source.name) in self._files else 0

    def _units(self, text: str) -> int:
        return (
            len(text) if text.isascii() else len(text.encode(self._codec, "replace")) // self._unit
        )

    def position(self, source: Source, offset: int) -> lsp.Position:
        line, column = source.position(offset)
        before = self._units(source.text[offset - column + 1 : offset])
        return lsp.Position(line - 1, self._mark(source, line) + before)

    def offset(self, source: Source, position: lsp.Position) -> int:
        start = source.offset(position.line + 1, 1)
        line = source.line(position.line + 1) if start < len(source.text) else ""
        character = max(position.character - self._mark(source, position.line + 1), 0)
        before = line.encode(self._codec, "replace")[: character * self._unit]
        return start + len(before.decode(self._codec, "ignore"))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(
            self.position(span.source, span.start), self.position(span.source, span.end)
        )

    def location(self, span: Span) -> lsp.Location:
        name = span.source.name
        document = self._files.get(real_path(name))
        uri = document.uri if document else Path(os.path.abspath(name)).as_uri()
        return lsp.Location(uri, self.range(span))

    def diagnostic(self, error: Diagnostic, source: Source, is_warning: bool) -> lsp.Diagnostic:
        """One that is in another file is shown at what brings that file in."""
        span, message = error.span, error.bare_message
        labels = [(each.span, each.text) for each in error.labels]
        if span and span.source is not source:
            labels.insert(0, (span, message))
            message = f"in {os.path.basename(span.source.name)}, line {span.line}: {message}"
        while span and span.source is not source:
            span = span.source.imported_at
        span = (span or Span(source, 0, len(source.line(1)))).visible()
        unnecessary = lsp.DiagnosticTag.Unnecessary
        is_tagged = unnecessary in (
            self.declared("publish_diagnostics.tag_support.value_set") or ()
        )
        related = [
            lsp.DiagnosticRelatedInformation(self.location(place), _well_formed(text))
            for place, text in labels
        ]
        takes_related = self.declared("publish_diagnostics.related_information")
        return lsp.Diagnostic(
            self.range(span),
            _well_formed("\n".join(filter(None, [message, error.note, error.hint]))),
            severity=lsp.DiagnosticSeverity.Warning if is_warning else lsp.DiagnosticSeverity.Error,
            code=error.lint if is_warning else error.kind,
            source="tiger",
            tags=[unnecessary] if is_tagged and (error.lint or "").startswith("unused") else None,
            related_information=related if takes_related else None,
        )

    def symbols(self, reading: Reading) -> list[lsp.DocumentSymbol] | list[lsp.SymbolInformation]:
        """As a tree, or else as a list in which each names the one that holds it."""
        outline = descriptions.outline(reading)
        if self.declared("document_symbol.hierarchical_document_symbol_support"):
            return [self._symbol(entry, reading) for entry in outline]
        return list(self._flat_symbols(outline, None))

    def _symbol_kind(self, entry: descriptions.Entry) -> lsp.SymbolKind:
        return self._kind(entry.meaning, lsp.SymbolKind, "document_symbol.symbol_kind.value_set")

    def _symbol(self, entry: descriptions.Entry, reading: Reading) -> lsp.DocumentSymbol:
        return lsp.DocumentSymbol(
            entry.meaning.name,
            self._symbol_kind(entry),
            self.range(entry.whole),
            self.range(entry.name),
            detail=descriptions.summary(entry.meaning, reading),
            children=[self._symbol(child, reading) for child in entry.children],
        )

    def _flat_symbols(
        self, entries: Iterable[descriptions.Entry], holder: str | None
    ) -> Iterator[lsp.SymbolInformation]:
        for entry in entries:
            name, place, kind = (
                entry.meaning.name,
                self.location(entry.whole),
                self._symbol_kind(entry),
            )
            yield lsp.SymbolInformation(location=place, name=name, kind=kind, container_name=holder)
            yield from self._flat_symbols(entry.children, name)

    def semantic_tokens(self, reading: Reading) -> list[int]:
        data: list[int] = []
        last = lsp.Position(0, 0)
        for span, kind, modifiers in sorted(_styled(reading), key=lambda each: each[0].start):
            for piece in re.compile(r"[^\r\n]+").finditer(span.source.text, span.start, span.end):
                at = self.position(span.source, piece.start())
                column = at.character - last.character if at.line == last.line else at.character
                data += [at.line - last.line, column, self._units(piece[0])]
                data += [LEGEND.token_types.index(kind), modifiers]
                last = at
        return data


def _styled(reading: Reading) -> Iterator[tuple[Span, str, int]]:
    if not reading.parse:
        return
    lexed = reading.parse.lexed
    yield from ((span, "comment", 0) for span in lexed.comments)
    for token in lexed.tokens:
        if style := _STYLES.get(token.type, "keyword" if token.span.text.isalpha() else ""):
            yield token.span, style, 0
    for span, meaning in reading.own_names:
        is_given = not meaning.span or meaning.span.source.is_of_dialect
        modifiers = _DECLARATION if span is meaning.span else 0
        if is_given:
            modifiers |= _DEFAULT_LIBRARY
        yield span, descriptions.kind_of(meaning), modifiers
