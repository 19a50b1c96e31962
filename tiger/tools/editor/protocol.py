"""Turns our spans, diagnostics and names into the protocol's, and its positions into offsets."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from lsprotocol import types as lsp

from tiger.base.diagnostics import Diagnostic
from tiger.base.source import Source, Span
from tiger.tools.editor import descriptions
from tiger.tools.editor.index import Meaning, real_path
from tiger.tools.editor.reading import Reading

_NAMES = ("variable", "parameter", "function", "method", "property", "type", "class")
LEGEND = lsp.SemanticTokensLegend(
    [*_NAMES, "keyword", "string", "number", "comment"], ["declaration", "defaultLibrary"]
)
_DECLARATION, _DEFAULT_LIBRARY = 1, 2  # a bit for each of the legend's modifiers
_STYLES = {"STRING": "string", "INT": "number", "ID": ""}
_RENAMED = {"parameter": "Variable", "property": "Field", "type": "Struct"}
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def source_of(path: str, text: str) -> Source:
    """Each character of the editor's text is one of the source."""
    text = re.sub("[\ud800-\udfff]", "\ufffd", re.sub("^\ufeff", " ", text))
    return Source(path, text.encode())


def item_kind(meaning: Meaning) -> str:
    """As both kinds of list call it."""
    kind = descriptions.kind_of(meaning)
    return _RENAMED.get(kind, kind.title())


class Translator:
    def __init__(self, encoding: str, uris: dict[str, str]) -> None:
        """`uris` has those of the open files, by their real paths."""
        self._codec, self._unit = _UNITS.get(encoding, _UNITS["utf-16"])
        self._uris = uris

    def _units(self, text: str) -> int:
        return (
            len(text) if text.isascii() else len(text.encode(self._codec, "replace")) // self._unit
        )

    def position(self, source: Source, offset: int) -> lsp.Position:
        line, column = source.position(offset)
        return lsp.Position(line - 1, self._units(source.text[offset - column + 1 : offset]))

    def offset(self, source: Source, position: lsp.Position) -> int:
        start = source.offset(position.line + 1, 1)
        line = source.line(position.line + 1) if start < len(source.text) else ""
        before = line.encode(self._codec, "replace")[: position.character * self._unit]
        return start + len(before.decode(self._codec, "ignore"))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(
            self.position(span.source, span.start), self.position(span.source, span.end)
        )

    def location(self, span: Span) -> lsp.Location:
        name = span.source.name
        uri = self._uris.get(real_path(name)) or Path(os.path.abspath(name)).as_uri()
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
        span = span or Span(source, 0, len(source.line(1)))
        if span.start == span.end:  # which an editor would hardly show
            span = Span(source, max(span.start - 1, 0), span.end)
        is_unused = (error.lint or "").startswith("unused")
        return lsp.Diagnostic(
            self.range(span),
            "\n".join(filter(None, [message, error.note, error.hint])),
            severity=lsp.DiagnosticSeverity.Warning if is_warning else lsp.DiagnosticSeverity.Error,
            code=error.lint if is_warning else error.kind,
            source="tiger",
            tags=[lsp.DiagnosticTag.Unnecessary] if is_unused else None,
            related_information=[
                lsp.DiagnosticRelatedInformation(self.location(place), text)
                for place, text in labels
            ],
        )

    def symbol(self, entry: descriptions.Entry, reading: Reading) -> lsp.DocumentSymbol:
        return lsp.DocumentSymbol(
            entry.meaning.name,
            lsp.SymbolKind[item_kind(entry.meaning)],
            self.range(entry.whole),
            self.range(entry.name),
            detail=descriptions.summary(entry.meaning, reading),
            children=[self.symbol(child, reading) for child in entry.children],
        )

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
