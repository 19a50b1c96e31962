"""Puts a syntax error into words: first the slips that we know, then what was expected."""

from __future__ import annotations

import re
from difflib import get_close_matches

from tiger.base.diagnostics import Diagnostic, Label
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.syntax import tables
from tiger.syntax.tokens import CLOSERS, END_OF_FILE, OPENERS, SPELLING, Token, describe

_COMPARISONS = {"EQ", "NE", "LT", "LE", "GT", "GE"}
_OPERATORS = {*_COMPARISONS, "PLUS", "MINUS", "TIMES", "DIVIDE", "POWER", "AND", "OR"}
_DECLARERS = {"VAR", "FUNCTION", "TYPE", "PRIMITIVE", "IMPORT", "CLASS"}
_CONTINUATIONS = {*_OPERATORS, "DOT", "LBRACKET", "LBRACE", "LPAREN", "ASSIGN", "OF", "ELSE"}

# Operators of other languages, which reach us as two tokens that touch.
_FOREIGN = {
    "==": "compare with `=`, and assign with `:=`",
    "&&": "write `&`",
    "||": "write `|`",
    "=<": "write `<=`",
    "=>": "write `>=`",
    "><": "write `<>`",
    "+=": "write `x := x + ...`",
    "-=": "write `x := x - ...`",
    "*=": "write `x := x * ...`",
    "++": "write `x := x + 1`",
    "**": "multiply, or use `^` where the dialect has it",
    "//": "write a comment as `/* ... */`",
    "*/": "this closes a comment, but none is open",
}
_FOREIGN_WORDS = {
    "and": "write `&`",
    "or": "write `|`",
    "mod": "the remainder of `a / b` is `a - a / b * b`",
    "return": "a function's result is the value of its body; leave `return` out",
    "elif": "write `else if`",
    "elseif": "write `else if`",
    "elsif": "write `else if`",
    "begin": "group expressions with `( ... ; ... )`",
}
# Habits from other languages: the tokens up to the one that cannot come, and what to do instead.
_HABITS = (
    (r"not \w+", "`not` is a function: write `not(...)`"),
    (r"(let|[\w)]) (int|string)", "a variable is declared as `var name: int := ...`"),
    (r": array", "name the type first, with `type row = array of ...`, and use that name"),
    (r"for var", "`for` declares its counter itself: leave `var` out"),
    (r"new \w+ \(", "`new` takes no parentheses"),
    (
        r"(function|method) \w+ \( (\w+ : \w+ , )*\w+ [,)]",
        "every parameter needs a type: `name: int`",
    ),
)


class Repair(Frozen):
    """An edit after which the parse goes on: at a token, delete it, insert one, or both."""

    position: int
    deletes: bool
    inserted: str | None


class Failure(Frozen):
    tokens: list[Token]
    position: int
    expected: frozenset[str]
    opener: Token | None  # the innermost bracket or `let` that is still open
    repair: Repair | None

    @property
    def found(self) -> Token:
        return self.tokens[self.position]

    @property
    def previous(self) -> Token:
        return self.tokens[self.position - 1]


def complain(failure: Failure) -> Diagnostic:
    if hint := _habit(failure):
        return _unexpected(failure).replace(hint=hint, labels=())
    specific = _known_slip(failure) or _unclosed(failure) or _misspelt_keyword(failure)
    return specific or _unexpected(failure)


def _habit(failure: Failure) -> str | None:
    found, expected = failure.found.type, failure.expected
    if found == "FUNCTION" and "METHOD" in expected:
        return "inside a class, write `method`"
    if found == "ELSE" and "SEMICOLON" in expected and _follows_a_finished_if(failure):
        return "`;` has ended the `if`; put several expressions in a branch as `( ... ; ... )`"
    recent = failure.tokens[max(failure.position - 30, 1) : failure.position + 1]
    words = [token.span.text[:40] if token.type != "STRING" else "STRING" for token in recent]
    for start in reversed(range(len(words) - 1)):
        for pattern, hint in _HABITS:
            if re.fullmatch(pattern, " ".join(words[start:])):
                return hint
    return None


def _follows_a_finished_if(failure: Failure) -> bool:
    kinds = [
        token.type for token in failure.tokens[max(failure.position - 200, 0) : failure.position]
    ]
    return "THEN" in kinds and "SEMICOLON" in kinds[len(kinds) - kinds[::-1].index("THEN") :]


def _error(message: str, span: Span, hint: str = "") -> Diagnostic:
    return Diagnostic("syntax", message, span, hint=hint)


def _known_slip(failure: Failure) -> Diagnostic | None:
    found, previous, expected = failure.found, failure.previous, failure.expected
    pair = previous.span.to(found.span)
    if failure.position == 1 and found.type == END_OF_FILE:
        return _error("there is no program here: a Tiger program is one expression", found.span)
    if pair.text in _FOREIGN:
        return _error(f"Tiger has no `{pair.text}` operator", pair, _FOREIGN[pair.text])
    for token in (found, previous):
        if hint := _FOREIGN_WORDS.get(token.span.text):
            return _error(f"Tiger has no `{token.span.text}`", token.span, hint)
    if previous.type in ("SEMICOLON", "COMMA") and found.type in (*CLOSERS, "ELSE"):
        mark, closer = describe(previous.type), describe(found.type)
        hint = f"{mark} separates items and does not end one; remove it"
        return _error(f"{mark} cannot come just before {closer}", previous.span, hint)
    if found.type == "SEMICOLON" and "VAR" in expected:
        hint = "remove it; to put several expressions in a body, write `( ... ; ... )`"
        return _error("`;` does not follow a declaration", found.span, hint)
    if found.type == "SEMICOLON" and END_OF_FILE in expected:
        hint = "a program is one expression; join several as `( ... ; ... )`, with no final `;`"
        return _error("`;` can only stand inside `( )` or `in ... end`", found.span, hint)
    if found.type == "EQ" and "ASSIGN" in expected and "PLUS" not in expected:
        return _error("expected `:=`, found `=`", found.span, "a variable gets its value with `:=`")
    if found.type == "ASSIGN" and "EQ" in expected and "PLUS" not in expected:
        hint = "functions, types and the fields of a new record take `=`"
        return _error("expected `=`, found `:=`", found.span, hint)
    if found.type in _COMPARISONS and "PLUS" in expected:
        return _error("comparisons do not chain", found.span, "write `a < b & b < c`")
    if found.type in ("DOT", "LBRACKET", "ASSIGN") and "PLUS" in expected:
        if previous.type == "INT" and found.type == "DOT":
            return _error("Tiger has only whole numbers", pair)
        message = f"{describe(found.type)} must follow a variable, a field or an array element"
        return _error(message, found.span, "put the value in a variable first, with `var`")
    if found.type in _DECLARERS and "INT" in expected and previous.type != "ASSIGN":
        if failure.position == 1 or previous.type in ("IN", "SEMICOLON", "LPAREN"):
            hint = "declarations stand between `let` and `in`: `let var x := 1 in x end`"
            return _error("expected an expression, found a declaration", found.span, hint)
        return None
    if expected <= {"ID", "RPAREN", "RBRACE"} and "ID" in expected and found.span.text.isalpha():
        message = f"{describe(found.type)} is a keyword, and cannot be used as a name"
        return _error(message, found.span)
    return None


def _unclosed(failure: Failure) -> Diagnostic | None:
    found, opener = failure.found, failure.opener
    if not opener or found.type not in (END_OF_FILE, "IN", *CLOSERS, *_DECLARERS):
        return None
    missing = "IN" if "IN" in failure.expected else OPENERS[opener.type]
    if missing not in failure.expected:
        return None
    return Diagnostic(
        "syntax",
        f"expected {describe(missing)}, found {describe(found.type)}",
        found.span,
        labels=(Label(opener.span, f"this {describe(opener.type)} has no {describe(missing)}"),),
    )


def _misspelt_keyword(failure: Failure) -> Diagnostic | None:
    """The word that was found, or one just before it that had passed for a name."""
    guesses = [(failure.found, sorted(failure.expected))]
    if (repair := failure.repair) and repair.deletes and repair.inserted:
        guesses.append((failure.tokens[repair.position], [repair.inserted]))
    for token, kinds in guesses:
        word, keywords = token.span.text, [SPELLING[kind] for kind in kinds if kind in SPELLING]
        close = get_close_matches(word.lower()[:20], keywords, n=1, cutoff=0.7)
        if token.type == "ID" and close and close[0] != word:
            message = f"expected `{close[0]}`, found `{word}`"
            return _error(message, token.span, f"did you mean `{close[0]}`?")
    return None


def _unexpected(failure: Failure) -> Diagnostic:
    found, previous, repair = failure.found, failure.previous, failure.repair
    what = f"`{found.span.text}`" if found.type in ("ID", "INT") else describe(found.type)
    expected = _summary(failure.expected)
    on_a_new_line = failure.position > 1 and previous.span.line != found.span.line
    if on_a_new_line and expected == "an expression":  # the fault is the line that stops short
        message = f"expected an expression after {describe(previous.type)}, found {what}"
        return _error(message, previous.span)
    error = _error(f"expected {expected}, found {what}", found.span)
    if not repair or repair.deletes or repair.position != failure.position:
        return error
    inserted = repair.inserted or ""
    if inserted in _OPERATORS and "PLUS" in failure.expected:  # any would do, so none was meant
        inserted = "SEMICOLON" if "SEMICOLON" in failure.expected else ""
    if missing := SPELLING.get(inserted):
        gap = Span(found.span.source, previous.span.end, previous.span.end)
        labels = (Label(gap, f"`{missing}` would go here"),) if on_a_new_line else ()
        return error.replace(labels=labels, hint=f"is a `{missing}` missing?")
    return error


def _summary(expected: frozenset[str]) -> str:
    """The tokens that could come next, as a phrase of a few choices."""
    kinds, phrases = set(expected), []
    if "PLUS" in kinds:
        kinds -= _CONTINUATIONS  # any expression could go on, which is seldom the point
    if "INT" in kinds:
        kinds -= _expression_starts()
        phrases.append("an expression")
    if "FUNCTION" in kinds:
        kinds -= _DECLARERS
        phrases.append("a declaration")
    phrases += sorted(describe(kind) for kind in kinds - {"CLASS", "EXTENDS"})
    return " or ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def _expression_starts() -> set[str]:
    """The tokens that the parser can take first, when it is to read an expression."""
    actions = tables.load().lr_action
    return set(actions[actions[0]["EXPRESSION"]])
