"""Copies a file's tokens, in order, into a list for the printer, and weaves its comments back in.

The formatter only says where the spaces and breaks go. So it cannot lose or change a token.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile

from tiger.base.source import LINE_END, Source
from tiger.syntax.lexer import Lexed
from tiger.tools.formatter.printer import Begin, Break, End, Indent, Item, Text

_LINE_END = re.compile(LINE_END)


class Transcriber:
    def __init__(self, source: Source, lexed: Lexed) -> None:
        self.items: list[Item] = []
        self._text = source.text
        self._tokens = deque(token.span for token in lexed.tokens)
        self._comments = deque(lexed.comments)
        self._copied = 0  # the offset of the end of what has been copied
        self._after_comment = False
        self._keeps_blank = False  # whether a blank line here in the source is kept
        self._may_start_line = True  # whether the layout has a break here, even with no comment

    def token(self, count: int = 1) -> None:
        """Copy the next tokens, with nothing between them."""
        for _ in range(count):
            self.comments()
            span = self._tokens.popleft()
            self._keep_blank_line(span.start)
            if self._after_comment:
                self.items.append(Text(" ", counts=False))
                self._append_continued(Text(span.text))
            else:
                self.items.append(Text(span.text))
            self._copied, self._after_comment, self._keeps_blank = span.end, False, False
            self._may_start_line = False

    def words(self, count: int) -> None:
        """Copy the next tokens, each followed by a space."""
        for _ in range(count):
            self.token()
            self.space()

    def space(self) -> None:
        self._trailing_comments()
        self.items.append(Text(" "))

    def line(self, flat: str = " ", forced: bool = False, keeps_blank: bool = False) -> None:
        self._may_start_line = True
        self._trailing_comments()
        self.items.append(Break(flat, forced))
        self._keeps_blank |= keeps_blank

    def between_items(
        self, flat: str = " ", forced: bool = False, keeps_blank: bool = False
    ) -> None:
        """A `line` in a list, which keeps each comment with the item that it describes: the one
        before if it ends its line, and otherwise the one after."""
        comments = list(takewhile(lambda each: each.start < self._next_token(), self._comments))
        if comments and not self._line_ends_before(self._next_token()):
            self.items.append(Break(flat, forced))
            self.line()
        else:
            self.line(flat, forced or bool(comments), keeps_blank)

    @contextmanager
    def group(self) -> Iterator[None]:
        self.comments()  # those before a group must not make it break
        self._keep_blank_line(self._next_token())
        self.items.append(Begin())
        yield
        self.items.append(End())

    @contextmanager
    def indented(self) -> Iterator[None]:
        self.items.append(Indent(1))
        yield
        self.items.append(Indent(-1))

    def comments(self) -> None:
        """Copy all the comments before the next token."""
        self._trailing_comments()
        while self._comments and self._comments[0].start < self._next_token():
            self._keep_blank_line(self._comments[0].start)
            self.items.append(Break("", 1))
            self._copy_comment()
            self._trailing_comments()
            self.items.append(Break("", 1))
            self._keeps_blank = True

    def has_comment_line_ahead(self, skipped: int = 0) -> bool:
        """Whether a comment will put the next token on a new line, or the one after `skipped`."""
        start = self._tokens[skipped - 1].end if skipped else self._copied
        end = self._tokens[skipped].start
        for comment in takewhile(lambda each: each.start < end, self._comments):
            is_on_a_later_line = _LINE_END.search(self._text, start, comment.start)
            if comment.start >= start and (is_on_a_later_line or not comment.text.startswith("/*")):
                return True
        return False

    def close_block(self) -> None:
        """Copy the comments that end a block, inside it."""
        self._keeps_blank = self._may_start_line = True
        self.comments()
        self._keeps_blank = False

    def _trailing_comments(self) -> None:
        """Those on the line of what was last copied stay there."""
        while self._copied and self._comments:
            start = self._comments[0].start
            if start > self._next_token() or self._line_ends_before(start):
                return
            self.items.append(Text(" ", counts=False))
            self._copy_comment()

    def _copy_comment(self) -> None:
        comment = self._comments.popleft()
        self._append_continued(Text(comment.text, counts=False))
        if not comment.text.startswith("/*"):
            self.items.append(Break("", 1))
        self._copied, self._after_comment = comment.end, True

    def _append_continued(self, text: Text) -> None:
        """A line that only a comment has broken off goes on one level further in."""
        self.items += [text] if self._may_start_line else [Indent(1), text, Indent(-1)]

    def _keep_blank_line(self, before: int) -> None:
        if self._keeps_blank and self._line_ends_before(before) > 1:
            self.items.append(Break("", 2))
        self._keeps_blank = False

    def _line_ends_before(self, offset: int) -> int:
        return len(_LINE_END.findall(self._text, self._copied, offset))

    def _next_token(self) -> int:
        return self._tokens[0].start if self._tokens else len(self._text)
