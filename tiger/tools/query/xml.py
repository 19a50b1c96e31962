"""A document as XML text. The white space between the tags is layout, and no part of the tree."""

from __future__ import annotations

from html import escape

from tiger.base.limits import MAX_INDENT
from tiger.tools.query.document import Document


def as_xml(document: Document) -> str:
    lines: list[str] = []
    open_elements: list[int] = []

    def add(text: str) -> None:
        lines.append(" " * min(2 * len(open_elements), MAX_INDENT) + text)

    for number, name in enumerate(document.names[1:], 1):
        attributes = "".join(
            f' {key}="{escape(value)}"' for key, value in document.attributes[number].items()
        )
        add(f"<{name}{attributes}{'>' if document.children[number] else '/>'}")
        if document.children[number]:
            open_elements.append(number)
        while open_elements and document.ends[open_elements[-1]] == number + 1:
            closed = open_elements.pop()
            add(f"</{document.names[closed]}>")
    return "\n".join(lines)
