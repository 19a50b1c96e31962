"""Finds a smaller program that shows the same disagreement, with few runs of the other compiler.

It is greedy. Of the edits that it has not tried, it takes the one that promises most: what it would
save, times how often its kind has worked. Failures teach it too. For the rest of a *round* it skips
edits that take out text which was needed, or the last of a construct whose loss has often failed.
`best` is at all times a program on which the disagreement has been seen.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

from tiger.base.diagnostics import CompileError
from tiger.base.source import encode
from tiger.course.reducer import declarations, expressions, pieces
from tiger.course.reducer.drafts import Draft, Edit, Origin, replacing
from tiger.course.reducer.facts import Facts
from tiger.course.reducer.reference import Reading, Reference
from tiger.course.reducer.rival import FAILS, TIMES_OUT, WRONG_OUTPUT, Disagreement, Rival
from tiger.course.suites.phases import must_reject
from tiger.syntax import ast
from tiger.syntax.lexer import tokenize
from tiger.tat import nodes as tat
from tiger.tools.formatter.layout import format_source

_PATIENCE = 5  # a candidate may take this many times as long as a run that ended
_LEAST_SECONDS = 0.5
_HASTE, _LEAST_HANG_SECONDS = 1.5, 0.15  # the same two, where the disagreement is a time-out
_WORTH_A_ROUND = 0.93  # a small program must shrink to this share to earn another round
_SMALL = 60  # pieces
_MOST_LOSSES = 3  # failures, after which a construct counts as needed
_PLAIN = {"Name", "Int", "Sequence"}


@dataclass(frozen=True)
class Witness:
    draft: Draft
    reading: Reading
    disagreement: Disagreement


class Search:
    def __init__(
        self,
        reference: Reference,
        rival: Rival,
        first: Disagreement,
        seconds: float,
        portable: bool,
        on_progress: Callable[[Witness], None],
    ) -> None:
        """`first` is the disagreement on the original, which was the rival's last run."""
        self._reference, self._rival, self._on_progress = reference, rival, on_progress
        self.best = Witness(Draft(reference.original.source.text), reference.original, first)
        self._portable, self._seconds = portable, seconds
        self._limit = self._patience()
        self._refused: set[str] = set()  # texts on which the rival did not disagree in that way
        self._tries: Counter[str] = Counter()
        self._successes: Counter[str] = Counter()
        self._only_portable = portable
        comments = tokenize(reference.original.source, reference.dialect).comments
        self._header = "".join(f"{c.text}\n" for c in comments if reference.is_setting(c.text))
        # What this round has learnt:
        self._tried: set[Hashable] = set()
        self._needed: list[Origin] = []
        self._losses: Counter[frozenset[str]] = Counter()  # of constructs, in edits that failed

    def run(self) -> None:
        if self.best.disagreement.sort == TIMES_OUT:
            self._shrink_hang()
        elif not self._try(Draft(self._header + "()")):
            self._shrink()
        self._make_plain()
        self._present()

    def _patience(self) -> float:
        return min(max(_PATIENCE * self._rival.seconds, _LEAST_SECONDS), self._seconds)

    def _shrink_hang(self) -> None:
        """Each success costs a whole time-out. So the search hopes that the rival loops for ever,
        and waits little longer than it takes over `()`. If the result then ends within the full
        limit, the search starts again with more patience."""
        original, empty = self.best, self._reference.read(self._header + "()", self.best.reading)
        if empty and self._rival.ask(empty, self._seconds) == original.disagreement:
            self.best = Witness(Draft(self._header + "()"), empty, original.disagreement)
            return
        limit = _HASTE * self._rival.seconds + _LEAST_HANG_SECONDS if empty else _LEAST_SECONDS
        while True:
            self.best, self._only_portable = original, self._portable
            self._limit, limit = min(limit, self._seconds), limit * _PATIENCE
            self._shrink()
            if self._limit == self._seconds or self.best is original:
                return
            if self._rival.ask(self.best.reading, self._seconds) == original.disagreement:
                return

    def _shrink(self) -> None:
        self._open()
        self._descend()
        if self._portable and self._reference.offence(self.best.reading):
            # No single edit made it portable, but several may.
            self._only_portable = False
            self._descend()

    def _open(self) -> None:
        """Moves that are made once."""
        reference = self._reference
        if reference.has_imports and (whole := reference.without_imports(self.best.reading)):
            self._try(Draft(whole), force=True)
        reading = self.best.reading
        self._try(self.best.draft.after(_comment_removal(reading, reference)))
        found = self.best.disagreement
        # If it has printed, or has no complaint, it compiled the program, which chose that status.
        has_run = found.sort.startswith(FAILS) and (found.run.stdout or not found.run.stderr)
        if reading.ending and (has_run or found.sort == WRONG_OUTPUT):
            status = found.run.status if has_run else 0
            for text in expressions.single_operations(Facts(reading, reference), status):
                if self._try(Draft(self._header + text)):
                    return

    def _descend(self) -> None:
        """What failed in a large program may work in a small one, so all is tried again for as long
        as that pays."""
        while True:
            before = self.best.draft.size[0]
            self._round()
            after = self.best.draft.size[0]
            if after >= before * (_WORTH_A_ROUND if after < _SMALL else 1):
                return

    def _round(self) -> None:
        self._tried.clear()
        self._needed.clear()
        self._losses.clear()
        while True:
            draft, reading = self.best.draft, self.best.reading
            if reading.tree:
                facts = Facts(reading, self._reference)
                if self._step([*declarations.edits(facts), *expressions.edits(facts)]):
                    continue
            if not self._step(pieces.edits(draft, is_parsed=bool(reading.tree))):
                return

    def _step(self, edits: Iterable[Edit]) -> bool:
        """Try the edits until one succeeds."""
        draft = self.best.draft

        def promise(edit: Edit) -> float:
            odds = (self._successes[edit.kind] + 1) / (self._tries[edit.kind] + 2)
            return (draft.gain(edit) + 0.5) * odds

        needed = [place for origin in self._needed if (place := draft.remains(origin))]
        for edit in sorted([e for e in edits if e.changes], key=promise, reverse=True):
            identity = draft.identity(edit)
            if identity in self._tried or any(map(edit.destroys, needed)):
                continue
            runs = self._rival.runs
            has_worked = self._try(draft.after(edit), is_edit=True)
            was_run = self._rival.runs > runs
            self._tries[edit.kind] += was_run
            self._successes[edit.kind] += has_worked
            if has_worked:
                return True
            # A small program is cheap to read, and its next edit may make this one valid.
            if was_run or draft.size[0] > _SMALL:
                self._tried.add(identity)
            if was_run and edit.core:
                self._needed.append(draft.origin(*edit.core))
                needed.append(edit.core)
        return False

    def _try(self, draft: Draft, force: bool = False, is_edit: bool = False) -> bool:
        """Make it the best if it shows the disagreement, and is smaller or `force` is given.
        An edit is one of many, so it is not run if it is likely to fail."""
        best, reference = self.best, self._reference
        if (draft.size >= best.draft.size and not force) or draft.text in self._refused:
            return False
        reading = reference.read(draft.text, best.reading)
        if not reading or (is_edit and not self._could_disagree(reading)):
            return False
        lost = _constructs(best.reading) - _constructs(reading) if is_edit else set()
        if sum(n for each, n in self._losses.items() if each and each <= lost) >= _MOST_LOSSES:
            return False
        is_portable = self._portable and not reference.offence(reading)
        if self._only_portable and not is_portable:
            return False
        found = self._rival.ask(reading, self._limit)
        if found and found == best.disagreement:
            self.best = Witness(draft, reading, found)
            self._only_portable |= is_portable
        else:
            self._refused.add(draft.text)
            self._losses[frozenset(lost)] += 1
        self._on_progress(self.best)
        return self.best is not best

    def _could_disagree(self, reading: Reading) -> bool:
        sort = self.best.disagreement.sort
        if sort == "accepts":
            return must_reject(reading.error_kind, self._reference.phase)
        if sort == WRONG_OUTPUT and reading.program:
            calls = [n for n in tat.walk(reading.program.body) if isinstance(n, tat.FuncCall)]
            return any(call.name.startswith("print") for call in calls)
        return True

    def _make_plain(self) -> None:
        """A byte-order mark, UTF-16 and CRLF go, unless they are what the rival trips on."""
        reference, text = self._reference, self.best.draft.text.replace("\r\n", "\n")
        if encode(text) != self.best.reading.source.data:
            as_saved, reference.encode = reference.encode, encode
            if not self._try(Draft(text), force=True):
                reference.encode = as_saved
                self._refused.discard(text)

    def _present(self) -> None:
        """Lay it out, and make it a test for `tiger test`, unless that hides the disagreement."""
        reading, text = self.best.reading, self.best.draft.text
        try:
            text = format_source(reading.source, self._reference.dialect)
        except CompileError:
            text = text.strip() + "\n"
        directive = ""
        if reading.error_kind:
            directive = f"/* expect-error: {reading.error_kind} */\n"
        elif reading.ending and reading.ending.status:
            directive = f"/* expect-status: {reading.ending.status} */\n"
        with_directive = text if "expect-" in text else directive + text
        for each in (with_directive, text):
            if each == self.best.draft.text or self._try(Draft(each), force=True):
                return


def first_disagreement(reference: Reference, rival: Rival, seconds: float) -> Disagreement | None:
    """A comment may trip the rival before it reaches the bug that is to be matched. If so, the
    program without its comments becomes the original."""
    original = reference.original
    found = rival.ask(original, seconds)
    if rival.missed_match:
        bare = Draft(original.source.text).after(_comment_removal(original, reference))
        if bare.text != original.source.text and (reading := reference.read(bare.text, original)):
            reference.original, found = reading, rival.ask(reading, seconds)
    return found


def _comment_removal(reading: Reading, reference: Reference) -> Edit:
    comments = tokenize(reading.source, reference.dialect).comments
    gone = [replacing(each, " ") for each in comments if not reference.is_setting(each.text)]
    return Edit("comments", gone)


def _constructs(reading: Reading) -> set[str]:
    """The kinds of node and the operators that it has."""
    nodes = ast.walk(reading.tree) if reading.tree else ()
    return {
        n.operator.text if isinstance(n, ast.Binary) else type(n).__name__ for n in nodes
    } - _PLAIN
