"""Puts a syntax error into words: first the slips that we know, then what was expected."""

from __future__ import annotations

from difflib import get_close_matches

from tiger.base.diagnostics import Diagnostic, Fix, Label
from tiger.base.source import Span
from tiger.syntax import tables
from tiger.syntax.errors.failures import Edit, Failure
from tiger.syntax.tokens import CLOSERS, END_OF_FILE, OPENERS, SPELLING, describe

_COMPARISONS = {"EQ", "NE", "LT", "LE", "GT", "GE"}
_OPERATORS = {*_COMPARISONS, "PLUS", "MINUS", "TIMES", "DIVIDE", "POWER", "AND", "OR"}
_DECLARERS = {"VAR", "FUNCTION", "TYPE", "PRIMITIVE", "IMPORT", "CLASS"}
_CONTINUATIONS = {*_OPERATORS, "DOT", "LBRACKET", "LBRACE", "LPAREN", "ASSIGN", "OF", "ELSE"}

_LIBRARY = {"print", "printi", "print_int", "println", "exit", "size", "ord", "chr", "int"}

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
    "/=": "write `x := x / ...`; not equal is `<>`",
    "*=": "write `x := x * ...`",
    "++": "write `x := x + 1`",
    "**": "multiply, or use `^` where the dialect has it",
    "//": "write a comment as `/* ... */`",
    "*/": "this closes a comment, but none is open",
}
_REPLACEMENTS = {"==": "=", "&&": "&", "||": "|", "=<": "<=", "=>": ">=", "><": "<>"}
# The tokens up to the one that cannot come, and what to do instead.
_REMINDERS = (
    (r"not \w+", "`not` is a function: write `not(...)`"),
    (r"(let|[\w)]) (int|string)", "a variable is declared as `var name: int := ...`"),
    (r": array", "name the type first, with `type row = array of ...`, and use that name"),
    (r"for var", "`for` declares its counter itself: leave `var` out"),
    (r"\w+ - - [;)]", "write `x := x - 1`"),
    (r"(repeat \S+|(in|;|\() do)", "the loops are `while c do ...` and `for i := a to b do ...`"),
    (r"\( \*", "write a comment as `/* ... */`"),
    (r"function \w+ [=:]", "even with no parameters, a function has `()` after its name"),
    (r"var \w+ \[", "after `type row = array of int`, write `var a := row[size] of 0`"),
    (
        r"array \[",
        "an array's type has no size: `type row = array of int`, and then `row[size] of 0`",
    ),
    (r"= record \w+", "a record type is declared as `type point = {x: int, y: int}`"),
    (r"\[ \w+ :", "there are no slices; part of a string is `substring(s, first, count)`"),
    (r"struct", "a record type is declared as `type point = {x: int, y: int}`"),
    (r"\{ (\w+ : \w+ , )*\w+ : \w+ ;", "fields are separated by `,`"),
    (r"new \w+ \(", "`new` takes no parentheses"),
    (
        r"(function|method) \w+ \( (\w+ : \w+ , )*\w+ [,)]",
        "every parameter needs a type: `name: int`",
    ),
)


def complain(failure: Failure, repair: Edit | None) -> Diagnostic:
    """`repair` is the small edit after which the parse goes furthest."""
    if hint := _reminder(failure):
        return _unexpected(failure).replace(hint=hint)
    specific = _misspelt_keyword(failure, repair) or _known_slip(failure) or _unclosed(failure)
    return specific or _with_what_is_missing(_unexpected(failure), failure, repair)


def plainly(failure: Failure, error: Diagnostic) -> Diagnostic:
    """An error that has no message of its own says what was expected, and what was found."""
    return error if error.message else error.replace(message=_unexpected(failure).message)


def _reminder(failure: Failure) -> str | None:
    if failure.found.type == "FUNCTION" and "METHOD" in failure.expected:
        return "inside a class, write `method`"
    for pattern, hint in _REMINDERS:
        found = failure.around(pattern + " ")
        is_foreign = found and found[1][0].split()[0] in ("repeat", "struct")
        if found and is_foreign and found[1][0].split()[0] in failure.declared:
            continue
        if found and found[0] + found[1][0].count(" ") == failure.position + 1:
            return hint
    return None


def _error(message: str, span: Span, hint: str = "", fix: str | None = None) -> Diagnostic:
    """`fix` is what to put in place of the span."""
    return Diagnostic(
        "syntax", message, span, hint=hint, fix=None if fix is None else Fix(span, fix)
    )


def _known_slip(failure: Failure) -> Diagnostic | None:
    found, previous, expected = failure.found, failure.previous, failure.expected
    pair = previous.span.to(found.span)
    if failure.position == 1 and found.type == END_OF_FILE:
        return _error("there is no program here: a Tiger program is one expression", found.span)
    if pair.text in _FOREIGN:
        message = f"Tiger has no `{pair.text}` operator"
        return _error(message, pair, _FOREIGN[pair.text], _REPLACEMENTS.get(pair.text))
    if found.span.text in ("mod", "div") and found.span.text not in failure.declared:
        hint = (
            "the remainder of `a / b` is `a - a / b * b`"
            if found.span.text == "mod"
            else "write `/`"
        )
        return _error(f"Tiger has no `{found.span.text}`", found.span, hint)
    if previous.type in ("SEMICOLON", "COMMA") and found.type in (*CLOSERS, "ELSE"):
        mark, closer = describe(previous.type), describe(found.type)
        hint = f"{mark} separates items and does not end one; remove it"
        return _error(f"{mark} cannot come just before {closer}", previous.span, hint, "")
    if found.type == "SEMICOLON" and "VAR" in expected:
        hint = "remove it; to put several expressions in a body, write `( ... ; ... )`"
        return _error("`;` does not follow a declaration", found.span, hint)
    if found.type == "SEMICOLON" and END_OF_FILE in expected:
        hint = "a program is one expression; join several as `( ... ; ... )`, with no final `;`"
        return _error("`;` can only stand inside `( )` or `in ... end`", found.span, hint)
    if found.type == "EQ" and "ASSIGN" in expected and "PLUS" not in expected:
        hint = "a variable gets its value with `:=`"
        return _error("expected `:=`, found `=`", found.span, hint, ":=")
    if found.type == "ASSIGN" and "EQ" in expected and "PLUS" not in expected:
        hint = "functions, types and the fields of a new record take `=`"
        return _error("expected `=`, found `:=`", found.span, hint, "=")
    if found.type in _COMPARISONS and "PLUS" in expected:
        return _error("comparisons do not chain", found.span, "write `a < b & b < c`")
    if found.type in ("DOT", "LBRACKET", "ASSIGN") and "PLUS" in expected:
        if previous.type == "INT" and found.type == "DOT":
            return _error("Tiger has only whole numbers", pair)
        message = f"{describe(found.type)} must follow a variable, a field or an array element"
        if found.type == "ASSIGN":
            opener = failure.next_of(["LPAREN"], failure.position - 2, -1) or 0
            is_call = previous.type == "RPAREN" and failure.kind(opener - 1) == "ID"
            what = "a call" if is_call else "a value"
            return _error(message, found.span, f"{what} cannot be assigned to; `=` compares")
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


def _misspelt_keyword(failure: Failure, repair: Edit | None) -> Diagnostic | None:
    """The word that was found, or one just before it that had passed for a name."""
    guesses = [(failure.found, sorted(failure.expected))]
    if repair and repair.end - repair.start == len(repair.kinds) == 1:
        guesses.append((failure.tokens[repair.start], list(repair.kinds)))
    for token, kinds in guesses:
        word, keywords = token.span.text, [SPELLING[kind] for kind in kinds if kind in SPELLING]
        close = get_close_matches(word.lower()[:20], keywords, n=1, cutoff=0.6)
        is_replaced = repair and repair.start < repair.end and failure.tokens[repair.start] is token
        is_close = close and (is_replaced or get_close_matches(word.lower(), close, cutoff=0.7))
        is_known = word in failure.declared or word in _LIBRARY
        if token.type == "ID" and is_close and not is_known and close[0] != word:
            message = f"expected `{close[0]}`, found `{word}`"
            return _error(message, token.span, f"did you mean `{close[0]}`?", close[0])
    return None


def _unexpected(failure: Failure) -> Diagnostic:
    found, previous = failure.found, failure.previous
    what = f"`{found.span.text}`" if found.type in ("ID", "INT") else describe(found.type)
    expected = _summary(failure.expected)
    if (
        _starts_a_line(failure) and expected == "an expression"
    ):  # the line that stops short is wrong
        message = f"expected an expression after {describe(previous.type)}, found {what}"
        return _error(message, previous.span)
    return _error(f"expected {expected}, found {what}", found.span)


def _starts_a_line(failure: Failure) -> bool:
    return failure.position > 1 and failure.previous.span.line != failure.found.span.line


def _with_what_is_missing(error: Diagnostic, failure: Failure, repair: Edit | None) -> Diagnostic:
    previous, word = failure.previous, failure.previous.span.text
    is_function = failure.declared.get(word, "FUNCTION" if word in _LIBRARY else "") == "FUNCTION"
    is_operand = failure.found.type in ("ID", "INT", "STRING") and not _starts_a_line(failure)
    if previous.type == "ID" and is_function and is_operand and "PLUS" in failure.expected:
        return error.replace(hint=f"a call needs parentheses: `{word}(...)`")
    is_infix = failure.kind(failure.position + 1) in ("ID", "INT", "STRING")
    if failure.declared.get(name := failure.found.span.text) == "FUNCTION" and is_infix:
        return error.replace(hint=f"`{name}` is a function: write `{name}(a, b)`")
    if not repair or repair[:2] != (failure.position,) * 2 or error.span is previous.span:
        return error
    (kind,) = repair.kinds
    # If any operator would do, none was meant. And only what is declared can be assigned.
    is_assignable = previous.type != "ID" or failure.declared.get(word) == "VAR"
    is_statement = failure.kind(failure.position - 2) not in (*_OPERATORS, "ASSIGN", "COMMA")
    is_assignment = kind == "ASSIGN" and is_assignable and is_statement and is_operand
    if kind in (*_OPERATORS, "ASSIGN") and "PLUS" in failure.expected and not is_assignment:
        kind = "SEMICOLON" if "SEMICOLON" in failure.expected else ""
    if not (missing := SPELLING.get(kind)):
        return error
    gap = Span(previous.span.source, previous.span.end, previous.span.end)
    labels = (Label(gap, f"`{missing}` would go here"),) if _starts_a_line(failure) else ()
    space = "" if kind in ("SEMICOLON", "COMMA", "RPAREN", "RBRACKET") else " "
    fix = Fix(gap, space + missing)
    hint = f"is {'an' if missing[0] in 'aeio' else 'a'} `{missing}` missing?"
    return error.replace(labels=labels, hint=hint, fix=fix)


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
