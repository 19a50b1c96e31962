"""Names the dialect, and the rule, that would accept what this dialect refused.

A claim is made only after trying it, so it is true. What is worth trying is guessed from the
errors, so a program with ordinary mistakes is not compiled again.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from tiger.base.courses import as_toml
from tiger.base.diagnostics import CompileError, Diagnostic
from tiger.base.dialects import COMMON, DIALECTS, Dialect
from tiger.base.source import Span
from tiger.tat import nodes as tat

Attempt = Callable[[Dialect], object]
Verdict = Sequence[Diagnostic]

_MOST_ERRORS = 100  # that are looked at
_BASES = {"fun": "common", "object": "common", "epita-overload": "epita"}

# The checker says which rule refused something. The parser cannot, so these are looked for on the
# line of its error.
_SIGNS = {
    "line_comments": r"//",
    "book_escapes": r"\\[\d^\s]|\\$",
    "c_escapes": r"\\[abfrvx]",
    "multiline_strings": r'^(?:[^"]|"(?:[^"\\]|\\.)*+")*+"',
    "power": r"\^",
    "declaration_programs": r"_main",
    "imports": r"\b(?:import|primitive)\b",
    "classes": r"\b(?:class|extends|method|new)\b|\.\s*\w+\s*\(",
    "closures": r"->|[)\]]\s*\(|\.\s*\w+\s*\(",
    "postfix_anywhere": r"(?:[)}]|\bend)\s*[.\[]|^\s*[.\[]",
}
_DECLARATION = r"(?:type|var|function|class|primitive|import)\b|$"
_BETWEEN_CONSTRUCTS = r"[;\r\n]|\b(?:in|type|var|function)\b"


def name_accepting_dialects(errors: Verdict, dialect: Dialect, attempt: Attempt) -> Verdict:
    """`attempt` compiles the same source in another dialect."""
    if any(error.kind in ("file", "limit") for error in errors):
        return errors
    if errors[0].span and not errors[0].span.source.text.strip():  # an empty file is a slip
        return errors
    trials = _Trials(dialect, attempt)
    hints = [trials.hint_for(error) for error in errors[:_MOST_ERRORS]]
    hinted = [
        error.replace(hint=f"{error.hint}\n{hint}".strip()) if hint else error
        for error, hint in zip(errors, hints, strict=False)
    ] + list(errors[_MOST_ERRORS:])
    if hints[0] and trials.any_parsed():
        # It is written in another dialect, so further syntax errors are more of the same.
        return [error for n, error in enumerate(hinted) if error.kind != "syntax" or n == 0]
    return hinted


class _Trials:
    def __init__(self, dialect: Dialect, attempt: Attempt) -> None:
        self._dialect, self._attempt = dialect, attempt
        self._verdicts: dict[Dialect, Verdict] = {}
        self._bare_attributes = False  # which `epita` would take for outer variables

    def hint_for(self, error: Diagnostic) -> str:
        changes = list(_changes(error, self._dialect))
        lines = []
        if names := self._dialects_accepting(error, changes):
            main = [name for name in names if name not in _BASES] or names
            subject = f"the {' and '.join(main)} dialect{'s accept' if main[1:] else ' accepts'}"
            others = "".join(f"; so does {name}" for name in names if name not in main)
            lines.append(f"{subject} this: try `--dialect {main[0]}`{others}")
        if rules := self._rules_accepting(error, changes, names):
            lines.append(f"a dialect file allows it with the rule {rules}")
        return "\n".join(lines)

    def any_parsed(self) -> bool:
        return any(map(_parsed, self._verdicts.values()))

    def _dialects_accepting(
        self, error: Diagnostic, changes: list[tuple[str, object]]
    ) -> list[str]:
        """Those that find the least else to object to."""
        faults: dict[str, int] = {}
        for name, other in () if self._dialect.preludes else DIALECTS.items():
            base = DIALECTS.get(_BASES.get(name, ""))
            differs = [rule for rule, _ in changes if _differ(rule, other, self._dialect)]
            if base and base.name in faults and not faults[base.name]:
                continue
            if base and base is not self._dialect:
                differs = [rule for rule in differs if _differ(rule, other, base)] or (
                    differs if base.name in faults else []
                )
            if differs and _accepts(verdict := self._verdict(other), error):
                faults[name] = len(verdict) + (0 if _parsed(verdict) else _MOST_ERRORS)
        if self._bare_attributes and not faults.get("object", 1):
            return ["object"]
        least = 0 if self._dialect.files else min(faults.values(), default=0)
        best = [name for name in faults if faults[name] == least]
        return [name for name in best if _BASES.get(name) not in best]

    def _rules_accepting(
        self, error: Diagnostic, changes: list[tuple[str, object]], names: list[str]
    ) -> str:
        if names == ["object"] and not self._dialect.classes:  # which takes two
            return ""
        for rule, value in changes:
            changed = _changed(self._dialect, rule, value)
            if changed.classes >= changed.book_classes and _accepts(self._verdict(changed), error):
                return "`library`" if rule == "library" else f"`{rule} = {as_toml(value)}`"
        return ""

    def _verdict(self, dialect: Dialect) -> Verdict:
        if (rules := dialect.replace(name="")) not in self._verdicts:
            try:
                result = self._attempt(dialect)
            except CompileError as error:
                self._verdicts[rules] = error.diagnostics
            else:
                self._verdicts[rules] = ()
                if dialect.book_classes and isinstance(result, tat.Program):
                    self._bare_attributes = any(map(tat.is_implicit, tat.walk(result.body)))
        return self._verdicts[rules]


def _changes(error: Diagnostic, dialect: Dialect) -> Iterator[tuple[str, object]]:
    """Each is a rule and its new value, and might cure the error."""
    span, rules = error.span, error.rules.split()
    if not span:
        return
    if not _parsed([error]):
        line = span.source.line(span.line)[max(span.column - 200, 0) : span.column + 200]
        rules = [rule for rule, sign in _SIGNS.items() if re.search(sign, line)]
        if error.kind == "syntax" and re.match(_DECLARATION, span.text) and _is_first_word(span):
            rules.append("declaration_programs")
    for rule in rules:
        value = getattr(dialect, rule)
        if rule == "library":
            yield rule, COMMON.library
        elif rule == "imports":
            if value != "contextual":
                yield rule, "contextual"
        elif rule in ("book_escapes", "classes") or not value:
            yield rule, not value


def _changed(dialect: Dialect, rule: str, value: object) -> Dialect:
    preludes = [p.replace(rules=p.rules.replace(**{rule: value})) for p in dialect.preludes]
    return dialect.replace(**{rule: value, "preludes": tuple(preludes)})


def _is_first_word(span: Span) -> bool:
    """Or it may be: this does not tell a `let` in a comment from a real one."""
    before = re.sub(r"(?s)/\*.*?\*/|//[^\r\n]*", "", span.source.text[: span.start])
    return not re.search(r"\blet\b", before)


def _differ(rule: str, first: Dialect, second: Dialect) -> bool:
    return bool(getattr(first, rule) != getattr(second, rule))


def _parsed(verdict: Verdict) -> bool:
    return not any(error.kind in ("lexical", "syntax") for error in verdict[:1])


def _accepts(verdict: Verdict, error: Diagnostic) -> bool:
    """Whether that dialect came past the error's construct, and found nothing wrong with it."""
    if error.code == "misquoted":  # a string that runs on may swallow whatever comes next
        return not verdict
    if not _parsed(verdict):
        return not _parsed([error]) and (verdict[0].line or 0) > (error.line or 0) + 1
    if any(other.kind in ("file", "limit") for other in verdict):
        return not _parsed([error])
    # A name that another dialect lacks can hide a type error there, without curing it.
    if error.kind == "type" and any(other.kind == "binding" for other in verdict):
        return False
    return len(verdict) <= _MOST_ERRORS and not any(_are_together(e, error) for e in verdict)


def _are_together(first: Diagnostic, second: Diagnostic) -> bool:
    if not first.span or not second.span or first.file != second.file:
        return False
    one, other = sorted([first.span, second.span], key=lambda span: span.start)
    return not re.compile(_BETWEEN_CONSTRUCTS).search(one.source.text, one.end, other.start)
