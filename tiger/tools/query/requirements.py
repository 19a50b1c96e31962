"""`require` and `forbid`, for `tiger test`: XPath that a program must or must not satisfy."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import islice

from tiger.base.source import Source
from tiger.tat import nodes as tat
from tiger.tools.query.document import ELEMENTS, Document
from tiger.tools.query.engine import XPathQuery, excerpt
from tiger.tools.query.reader import QueryError
from tiger.tools.query.xpath.scalars import is_true

_MOST_SHOWN = 5
_LOOKS_LIKE_XPATH = re.compile(rf"^$|^\.?/|//|::|@\w|\b(?:{'|'.join(ELEMENTS)})\b(?! +[a-z])")


@lru_cache(maxsize=256)
def _query(text: str, origin: str = "<query>") -> XPathQuery:
    query = XPathQuery(text, origin, is_rule=True)
    if query.warnings:  # a misspelt name in a `forbid` would let every program pass
        raise QueryError(query.warnings)
    return query


def validate(texts: Iterable[str], origin: str = "<query>") -> None:
    """Raises `QueryError` unless all are sound queries."""
    for text in texts:
        _query(text, origin)


def is_prose(text: str) -> bool:
    """Tells `a digit` or `n > 0` from a query, even from one with a slip in it."""
    try:
        _query(text)
    except QueryError:
        return not _LOOKS_LIKE_XPATH.search(text)
    return False


def violations(
    program: tat.Program,
    required: Sequence[str],
    forbidden: Sequence[str],
    without: Collection[Source] = (),
) -> list[str]:
    document = Document(program, without)
    lines = [
        f"required, but not found: {text}" for text in required if _evidence(text, document) is None
    ]
    for text in forbidden:
        if (places := _evidence(text, document)) is not None:
            lines += [f"forbidden, but found: {text}", *places]
    return lines


def _evidence(text: str, document: Document) -> list[str] | None:
    """None if the query is false of the program, and else the first places that it matches."""
    query = _query(text)
    if not query.gives_nodes:
        value = query.scalar(document)
        return [] if (is_true(value) if isinstance(value, float) else value) else None
    spans = [document.span(node) for node in islice(query.nodes(document), _MOST_SHOWN)]
    return [f"  {span}: {excerpt(span)}" for span in spans] or None
