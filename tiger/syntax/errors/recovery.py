"""Mends tokens that the parser has rejected, and so finds every independent syntax error.

It runs PLY's tables again, without the actions. At an error it looks for a habit from another
language. Failing that it is Burke and Fisher's repair: it tries each small edit to the last few
tokens, and keeps the one after which the parse gets furthest. If none gets far, it skips tokens and
closes what is open until the parse can go on. `complaints` puts each error into words.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from tiger.base.diagnostics import Diagnostic
from tiger.base.source import Span
from tiger.base.spelling import nearest
from tiger.syntax.errors.complaints import complain, plainly
from tiger.syntax.errors.failures import DECLARERS, Edit, Failure, declared_names, made_up
from tiger.syntax.errors.habits import recognise
from tiger.syntax.lexer import Lexed
from tiger.syntax.tables import Table
from tiger.syntax.tokens import CLOSERS, END_OF_FILE, KINDS, OPENERS, Token

_MAX_ERRORS = 20
_MAX_REPAIRS = 50
# In tokens:
_LOOK_BACK = 3  # before the error, that an edit may touch
_LOOK_AHEAD = 60, 3000  # that a trial parse reads: at first, and then to choose among the best
_CONVINCING = 3  # past the error, that it must read for the edit to count
_MOST_SKIPPED, _MOST_ADDED = 30, 24

# Of two edits that do equally well the first wins, so the usual slips come first.
_LIKELY = ("SEMICOLON", "COMMA", "THEN", "DO", "IN", "END", "RPAREN", "ASSIGN", "EQ", "ID")
_CANDIDATES = (*_LIKELY, *[kind for kind in KINDS if kind not in _LIKELY])
# Always taking the first of these that can come leads to the end of the file.
_CLOSING = (*CLOSERS, "THEN", "DO", "TO", "IN", "ID", "STRING", "ASSIGN", "EQ", "COLON", "OF")
_CLOSING += ("LPAREN", "LBRACE", "ARROW")
# After a doubtful repair, brackets may no longer pair up; an error at one of these would follow.
_ECHOES = {*CLOSERS, *DECLARERS, "IN", "ELSE", "SEMICOLON", "COMMA", END_OF_FILE}


class _Stack(NamedTuple):
    """An LR stack as a linked list, so that a trial parse costs no copy."""

    table: Table
    state: int
    below: _Stack | None
    opener: Token | None  # the innermost bracket or `let` that is still open


def _shift(stack: _Stack, token: Token) -> _Stack | None:
    """The stack after the token, or None if the token cannot come here."""
    table = stack.table
    while (action := table.lr_action[stack.state].get(token.type)) is not None:
        if action >= 0:
            return _Stack(table, action, stack, token if token.type in OPENERS else stack.opener)
        production = table.lr_productions[-action]
        for _ in range(production.len):
            assert stack.below
            stack = stack.below
        stack = _Stack(table, table.lr_goto[stack.state][production.name], stack, stack.opener)
    return None


class _Trial(NamedTuple):
    edit: Edit
    stack: _Stack
    reached: int  # the position at which it stopped


class Recovery:
    """`tokens` become ones that parse, unless `is_mended` says that there was too much to do."""

    def __init__(self, table: Table, tokens: list[Token], lexed: Lexed) -> None:
        last = tokens[-1].span
        self.tokens = [*tokens, Token(END_OF_FILE, Span(last.source, last.end, last.end))]
        self.errors: list[Diagnostic] = []
        self._lexed, self._declared = lexed, declared_names(tokens)
        self._stacks = [_Stack(table, 0, None, None)]  # the one before each token so far
        self._samples = {kind: made_up(kind, last) for kind in (*KINDS, END_OF_FILE)}
        # What the lexer guessed at may be wrong, so an error on such a line is no news.
        self._suspect_lines = {error.line for error in lexed.errors}
        self.is_lost = False
        self._spare_ends = sum((token.type == "END") - (token.type == "LET") for token in tokens)
        steps = takewhile(lambda _: len(self.errors) < _MAX_ERRORS, range(_MAX_REPAIRS))
        self.is_mended = any(self._step() for _ in steps)

    def _step(self) -> bool:
        """Go on to the next error, and mend it. True if there is none."""
        tokens, stacks = self.tokens, self._stacks
        while stack := _shift(stacks[-1], tokens[len(stacks) - 1]):
            if len(stacks) == len(tokens):
                return True
            stacks.append(stack)
        failure = self._failure()
        habit = recognise(failure)
        is_rewritten = bool(habit and self._gets_past(habit.edits, failure.position))
        small = None if is_rewritten else self._best(self._small_edits(failure.position))
        repair = small.edit if small else None
        error = plainly(failure, habit.error) if habit else complain(failure, repair)
        self._report(failure, error)
        if habit and is_rewritten:
            self._apply(habit.edits)
            return False
        chosen = small
        if not small or small.reached < min(failure.position + _LOOK_AHEAD[1], len(tokens)):
            large = self._best(self._large_edits(failure.position))
            if not small or (
                large and large.reached > small.reached + _LOOK_AHEAD[0] and self._is_echo(small)
            ):
                chosen = large
        edit = chosen.edit if chosen else self._ending_at(failure.position)
        touched = {*edit.kinds, *[token.type for token in tokens[edit.start : edit.end]]}
        is_plain = chosen is small and (error.hint or edit.end - edit.start + len(edit.kinds) == 1)
        self.is_lost |= not is_plain or not touched.isdisjoint((*OPENERS, *CLOSERS))
        self._apply([edit])
        return False

    def _is_echo(self, trial: _Trial) -> bool:
        return self.tokens[trial.reached].type in _ECHOES

    def _failure(self) -> Failure:
        stack = self._stacks[-1]
        after = {kind: _shift(stack, token) for kind, token in self._samples.items()}
        expected = frozenset(kind for kind, shifted in after.items() if shifted)
        # A closer that was just read has not been reduced yet, so its opener still seems open.
        closed = next(filter(None, [after[kind] for kind in (*CLOSERS, "IN")]), stack)
        position = len(self._stacks) - 1
        return Failure(
            self.tokens, position, expected, closed.opener, self._declared, self._spare_ends
        )

    def _report(self, failure: Failure, error: Diagnostic) -> None:
        span, lexed, is_end = failure.found.span, self._lexed, failure.found.type == END_OF_FILE
        is_trusted = not (lexed.errors and span.end > lexed.trusted)
        is_trusted &= not (is_end and lexed.trusted < len(span.source.text))
        is_echo = self.is_lost and failure.found.type in _ECHOES
        is_news = self._suspect_lines.isdisjoint((span.line, error.line))
        if is_trusted and is_news and not is_echo:
            self.errors.append(error.replace(code="premature-end") if is_end else error)
            self._suspect_lines.add(error.line)

    # Edits

    def _edited(self, edits: Sequence[Edit]) -> list[Token]:
        tokens = self.tokens[:]
        for start, end, kinds in reversed(edits):
            old = tokens[start:end]
            if len(old) == 2 and kinds == (old[1].type, old[0].type):
                tokens[start:end] = old[::-1]
            else:
                tokens[start:end] = [made_up(kind, tokens[start - 1].span) for kind in kinds]
        return tokens

    def _apply(self, edits: Sequence[Edit]) -> None:
        self.tokens = self._edited(edits)
        del self._stacks[edits[0].start + 1 :]

    def _gets_past(self, edits: Sequence[Edit], position: int) -> bool:
        if not edits or edits[0].start > position or edits[-1].end >= len(self.tokens):
            return False
        stack: _Stack | None = self._stacks[edits[0].start]
        for token in self._edited(edits)[edits[0].start : position + 1]:
            stack = stack and _shift(stack, token)
        return bool(stack)

    def _small_edits(self, position: int) -> Iterator[Edit]:
        places = range(position, max(position - _LOOK_BACK, 1) - 1, -1)
        for at in places:
            yield from (Edit(at, at, (kind,)) for kind in _CANDIDATES)
            if at + 1 < len(self.tokens):
                yield Edit(at, at + 1)
                yield from (Edit(at, at + 1, (kind,)) for kind in _CANDIDATES)
        for at in [at for at in places if at + 2 < len(self.tokens)]:
            yield Edit(at, at + 2, (self.tokens[at + 1].type, self.tokens[at].type))
        # A misspelt `let` passes for a name, and what it declares may pass for the outer one's.
        for at in range(places[-1] - 1, max(position - _LOOK_AHEAD[1] // 2, 0), -1):
            word = self.tokens[at].span.text
            opens = self.tokens[at].type == "ID" and self.tokens[at + 1].type in DECLARERS
            if opens and word not in self._declared and nearest(word, ["let"]):
                yield Edit(at, at + 1, ("LET",))

    def _large_edits(self, position: int) -> list[Edit]:
        closing = tuple(islice(self._closing(), _MOST_ADDED))
        ends = [*range(position, min(position + _MOST_SKIPPED, len(self.tokens)))]
        later = range(ends[-1] + 1, len(self.tokens))
        ends += islice((at for at in later if self.tokens[at].type in DECLARERS), 1)
        edits = [Edit(position, end, closing[:n]) for end in ends for n in range(len(closing) + 1)]
        return sorted(edits, key=lambda edit: edit.end + len(edit.kinds))

    def _ending_at(self, position: int) -> Edit:
        return Edit(position, len(self.tokens) - 1, tuple(self._closing()))

    def _closing(self) -> Iterator[str]:
        stack = self._stacks[-1]
        while not _shift(stack, self._samples[END_OF_FILE]):
            shifts = ((kind, _shift(stack, self._samples[kind])) for kind in _CLOSING)
            kind, stack = next((kind, after) for kind, after in shifts if after)
            yield kind

    # Trials

    def _best(self, edits: Iterable[Edit]) -> _Trial | None:
        """The first of those after which the parse gets furthest."""
        position, size = len(self._stacks) - 1, len(self.tokens)
        trials = [trial for edit in edits if (trial := self._begun(edit))]
        for distance in _LOOK_AHEAD:
            stop = min(position + distance, size)
            # Those that have come to the same state can only go on alike.
            distinct: dict[object, _Trial] = {}
            for trial in trials:
                distinct.setdefault((trial.reached, _states(trial.stack)), trial)
            trials = [self._continued(trial, stop) for trial in distinct.values()]
            trials = [
                t for t in trials if t.reached >= min(max(position, t.edit.end) + _CONVINCING, size)
            ]
            furthest = max([min(trial.reached, stop) for trial in trials], default=0)
            trials = [trial for trial in trials if trial.reached >= furthest]
        return trials[0] if trials else None

    def _begun(self, edit: Edit) -> _Trial | None:
        stack: _Stack | None = self._stacks[edit.start]
        for kind in edit.kinds:
            stack = stack and _shift(stack, self._samples[kind])
        stack = stack and _shift(stack, self.tokens[edit.end])
        return _Trial(edit, stack, edit.end + 1) if stack else None

    def _continued(self, trial: _Trial, stop: int) -> _Trial:
        edit, stack, position = trial
        while position < stop and (shifted := _shift(stack, self.tokens[position])):
            stack, position = shifted, position + 1
        return _Trial(edit, stack, position)


def _states(stack: _Stack | None) -> tuple[int, ...]:
    """The topmost, which is enough to tell apart the edits of one place."""
    states: list[int] = []
    while stack and len(states) < 60:
        states.append(stack.state)
        stack = stack.below
    return tuple(states)
