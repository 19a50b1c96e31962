"""Recognises the forms of Python, Java, C and Pascal, and rewrites each as the Tiger meant.

No small edit mends these, so without the rewriting one of them would set off several errors.
"""

from __future__ import annotations

from tiger.base.source import Span
from tiger.syntax.errors.failures import DECLARERS, STARTS, Edit, Failure, Habit, habit_of
from tiger.syntax.errors.near_misses import FIRST_RULES, LAST_RULES
from tiger.syntax.tokens import CLOSERS, END_OF_FILE, describe

_HEADS = {"IF": "THEN", "WHILE": "DO", "FOR": "DO", "FUNCTION": "EQ", "METHOD": "EQ"}
_TYPES = "int|string|void|bool|boolean|char|float|double|long|String"
_ENDINGS = "endif|fi|endwhile|wend|endfor|done|od"
_COUNTING = "the form is `for {} := {} to {} do ...`"
_WORDS = {
    "elif|elseif|elsif": (("ELSE", "IF"), "else if"),
    "def|fun|func|fn|proc|procedure|sub": (("FUNCTION",), "function"),
    "val|const|local": (("VAR",), "var"),
    "and": (("AND",), "&"),
    "or": (("OR",), "|"),
}


def recognise(f: Failure) -> Habit | None:
    others = _word, _new, _for, _type_first, _braces, _colon, _ending, _bare_body, _others
    for rule in (*FIRST_RULES, *others, *LAST_RULES):
        if habit := rule(f):
            return habit
    return None


def _word(f: Failure) -> Habit | None:
    for at in (f.position, f.position - 1):
        word = f.tokens[at].span.text
        for words, (kinds, ours) in _WORDS.items():
            if word in words.split("|") and word not in f.declared:
                is_declarer = kinds[0] in DECLARERS
                if is_declarer and (f.kind(at + 1) != "ID" or not f.expected & {"FUNCTION", "INT"}):
                    continue
                edit = Edit(at - (f.kind(at - 1) == "SEMICOLON" and not is_declarer), at + 1, kinds)
                return habit_of(
                    f, f"Tiger has no `{word}`", f"write `{ours}`", edit, at=at, fix=ours
                )
        if word == "return" and word not in f.declared:
            hint = "a function's result is the value of its body; leave `return` out"
            return habit_of(f, "Tiger has no `return`", hint, Edit(at, at + 1), at=at, fix="")
    return None


def _new(f: Failure) -> Habit | None:
    at = f.position - 1
    if f.previous.span.text != "new" or f.found.type != "ID" or "new" in f.declared:
        return None
    name, after = f.found.span.text, f.kind(at + 2)
    end = f.closer(at + 2) if after in ("LPAREN", "LBRACKET") else None
    inside = f.text(at + 3, end) if end else ""
    edits = [Edit(at, at + 1)]
    if end and after == "LBRACKET":
        has_value = f.kind(end + 1) == "OF"
        value = f.text(end + 2, end + 3) if f.kind(end + 2) in ("INT", "STRING", "NIL") else "..."
        hint = f"an array is made with `{name}[{inside}] of {value if has_value else '...'}`"
        if name in ("int", "string"):
            hint = f"declare `type row = array of {name}`, and write `row[{inside}] of ...`"
        if not has_value:
            edits.append(Edit(end + 1, end + 1, ("OF", "INT")))
    elif (fields := f.fields_of(name)) is not None:
        values = [value.strip() for value in inside.split(",")]
        values = values if inside and len(values) == len(fields) else ["..."] * len(fields)
        given = ", ".join(f"{field} = {value}" for field, value in zip(fields, values, strict=True))
        hint = f"a record is made with `{name}{{{given}}}`"
    else:
        hint = f"a record is made with `{name}{{...}}`, and an array with `{name}[size] of value`"
    return habit_of(f, "this dialect has no `new`", hint, *edits, at=at)


def _for(f: Failure) -> Habit | None:
    header = ("ID", "ASSIGN", "INT", "TO", "INT", "DO")
    if f.previous.type == "FOR" and f.found.type == "LPAREN" and (end := f.closer(f.position)):
        hint = _COUNTING.format("i", "first", "last")
        c_form = r"\( (?:int |var )?(\w+) :?= (\w+) ; \1 (<=?) (\w+) ; \1 (\+ \+|:?= \1 \+ 1) \) "
        if found := f.around(c_form):
            name, first, relation, limit = found[1].group(1, 2, 3, 4)
            hint = _COUNTING.format(name, first, limit if relation == "<=" else _less_one(limit))
        end += 1 + (f.kind(end + 1) == "DO")
        edits = [Edit(f.position, end, header), *_block(f, end)]
        return habit_of(f, "`for` takes no parentheses", hint, *edits)
    if (found := f.around(r"for (\w+) in (?:range \( (?:(\w+) , )?(\w+) \) )?")) and (
        end := f.next_of(("DO", "COLON", "LBRACE"), f.position)
    ):
        name, first, limit = found[1].groups()
        hint = _COUNTING.format(
            name, *((first or 0, _less_one(limit)) if limit else ("first", "last"))
        )
        end += f.kind(end) != "LBRACE"
        edits = [Edit(found[0] + 1, end, header), *_block(f, end)]
        return habit_of(f, "`for` counts numbers, and has no `in`", hint, *edits)
    word = f.found.span.text
    if "TO" in f.expected and word in ("downto", "down"):
        edit = Edit(f.position, f.position + 1 + (f.kind(f.position + 1) == "TO"), ("TO",))
        return habit_of(f, f"Tiger has no `{word}`", "`for` only counts up: use `while`", edit)
    if "DO" in f.expected and word in ("step", "by") and word not in f.declared:
        edit = Edit(f.position, f.position + 1, ("PLUS",))
        return habit_of(f, f"Tiger has no `{word}`", "`for` only counts up by 1: use `while`", edit)
    return None


def _less_one(limit: str) -> str:
    return str(int(limit) - 1) if limit.isdigit() else f"{limit} - 1"


def _type_first(f: Failure) -> Habit | None:
    types = "|".join([_TYPES, *[name for name, kind in f.declared.items() if kind == "TYPE"][:200]])
    at = f.position - 1
    if "COLON" in f.expected and f.around(rf"[(,{{] (?:{types}) \w+ [,;)}}]"):
        edits, pairs = [], []
        while f.kind(at) == f.kind(at + 1) == "ID" and f.kind(at + 2) != END_OF_FILE:
            pairs.append(f"{f.text(at + 1, at + 2)}: {f.text(at, at + 1)}")
            edits.append(Edit(at + 1, at + 1, ("COLON",)))
            if f.kind(at + 2) not in ("COMMA", "SEMICOLON"):
                break
            edits.append(Edit(at + 2, at + 3, ("COMMA",) if f.kind(at + 3) == "ID" else ()))
            at += 3
        return habit_of(f, "", f"the name comes first: `{', '.join(pairs)}`", *edits)
    if found := f.around(rf"var ({types}) (\w+) (:?=) "):
        hint = f"the name comes first: `var {found[1][2]}: {found[1][1]} := ...`"
        return habit_of(f, "", hint, Edit(found[0] + 1, found[0] + 4, ("ID", "ASSIGN")))
    if found := f.around(rf"({types}) (\w+) \( "):
        has_keyword = f.kind(found[0] - 1) == "FUNCTION"
        result = "" if found[1][1] == "void" else f": {found[1][1]}"
        hint = f"a function is declared as `function {found[1][2]}(...){result} = ...`"
        edit = Edit(found[0] - has_keyword, found[0] + 1, ("FUNCTION",))
        return habit_of(f, "", hint, edit) if has_keyword or "FUNCTION" in f.expected else None
    if "FUNCTION" in f.expected and (found := f.around(rf"({types}) \w+ :?= ")):
        hint = f"a variable is declared as `var name: {found[1][1]} := ...`"
        return habit_of(f, "", hint, Edit(found[0], found[0] + 3, ("VAR", "ID", "ASSIGN")))
    return None


def _block(f: Failure, at: int) -> list[Edit]:
    """The edits that turn the braces there, if there are any, into parentheses."""
    if f.kind(at) != "LBRACE" or not (end := f.closer(at)):
        return []
    goes_on = f.kind(end + 1) in STARTS and f.text(end + 1, end + 2) not in ("elif", "def")
    closing = ("RPAREN", "SEMICOLON") if goes_on else ("RPAREN",)
    return [
        Edit(at, at + 1, ("LPAREN",)),
        Edit(end - (f.kind(end - 1) == "SEMICOLON"), end + 1, closing),
    ]


def _braces(f: Failure) -> Habit | None:
    at, missing = f.position, sorted(f.expected & {"THEN", "DO"})
    if f.found.type == "LBRACE":
        is_heading = "EQ" in f.expected and "PLUS" not in f.expected
        if is_heading and f.kind(at - 2) != "TYPE":
            missing.append("EQ")
        is_record = f.kind(at + 1) == "ID" and f.kind(at + 2) in ("EQ", "COLON")
        if not missing and "INT" in f.expected and is_record:
            hint = "a new record starts with the name of its type, as in `point{x = 1}`"
            return habit_of(f, "", hint, Edit(at, at, ("ID",)))
        if not missing and f.previous.type not in ("THEN", "ELSE", "DO", "EQ", "IN"):
            return None
    else:  # in `while i < n {`, the parser took `n {` for the start of a record
        at = next((n for n in (at - 1, at - 2) if f.kind(n) == "LBRACE"), 0)
        head = at and f.next_of([*_HEADS, "THEN", "DO", "IN", "SEMICOLON", *DECLARERS], at - 1, -1)
        if not head or f.kind(head) not in ("IF", "WHILE", "FOR") or f.found.type == "COLON":
            return None
        missing = [_HEADS[f.kind(head)]]
    if not (edits := _block(f, at)):
        return None
    hint = "group expressions with `( ... ; ... )`, not `{ }`"
    hint += "".join(f"; and put {describe(kind)} before them" for kind in missing)
    message = "" if at == f.position else f"expected {describe(missing[0])}, found `{{`"
    return habit_of(f, message, hint, Edit(at, at, tuple(missing)), *edits, at=at)


def _colon(f: Failure) -> Habit | None:
    at = f.position
    if f.found.type != "COLON" or f.kind(at + 1) == "EQ":
        return None
    for kind in [kind for kind in ("THEN", "DO") if kind in f.expected]:
        edit, hint = Edit(at, at + 1, (kind,)), f"write {describe(kind)} in place of `:`"
        return habit_of(f, "", hint, edit, fix=f" {kind.lower()}")
    if f.previous.type == "ELSE":
        return habit_of(f, "", "`else` takes no `:`", Edit(at, at + 1), fix="")
    if f.opener and f.opener.type == "LBRACE" and f.expected == {"EQ"}:
        edits = [Edit(n, n + 1, ("EQ",)) for n in f.level(at) if f.kind(n) == "COLON"]
        hint = f"the fields of a new record take `=`, as in `{f.previous.span.text} = ...`"
        return habit_of(f, "", hint, *edits, fix=" =" if len(edits) == 1 else None)
    return None


def _ending(f: Failure) -> Habit | None:
    """A word that closes an `if` or a loop. An `end` does so only if there is one too many."""
    at, word = f.position, f.found.span.text
    if word not in _ENDINGS.split("|") or word in f.declared:
        if f.spare_ends <= 0:
            return None
        ends = [n for n in range(at, max(at - 400, 0), -1) if f.kind(n) == "END"]
        at, word = next((n for n in ends if _is_spare(f, n)), 0), "end"
    if not at or not (head := _construct_before(f, at)):
        return None
    message = f"{describe(f.kind(head))} has no `{word}`"
    hint = "remove it; a branch or a body of several expressions goes in `( ... ; ... )`"
    is_named = word == "end" and f.kind(at + 1) == f.kind(head) and not _starts_line(f, at + 1)
    edit = Edit(at - (f.kind(at - 1) == "SEMICOLON"), at + 1 + is_named)
    return habit_of(f, message, hint, edit, at=at, fix=None if is_named else "")


def _is_spare(f: Failure, end: int) -> bool:
    """Layout tells: it is not under a `let`, or on the line of one with nothing in between."""
    head, span = _construct_before(f, end), f.tokens[end].span
    opener = f.next_of(["LET"], end - 1, -1)
    if not head or (opener and f.kind(end + 1) == END_OF_FILE):
        return False
    is_under_head = _margin(f.tokens[head].span) <= _margin(span)
    is_under_let = opener and _margin(f.tokens[opener].span) == _margin(span)
    return (
        not opener or f.tokens[head].span.line == span.line or (is_under_head and not is_under_let)
    )


def _construct_before(f: Failure, at: int) -> int | None:
    head = f.next_of(["IF", "WHILE", "FOR", "IN", *DECLARERS], at - 1, -1)
    return head if head and f.kind(head) in ("IF", "WHILE", "FOR") else None


def _margin(span: Span) -> int:
    line = span.source.line(span.line)
    return len(line) - len(line.lstrip())


def _starts_line(f: Failure, at: int) -> bool:
    return f.tokens[at].span.line != f.tokens[at - 1].span.line


def _bare_body(f: Failure) -> Habit | None:
    """Several expressions, without their parentheses, as a function's body or a branch."""
    at = f.position
    if f.found.type == "ELSE" and (start := f.next_of(["THEN", "ELSE", "IN"], at - 1, -1)):
        if f.kind(start) != "THEN" or (f.next_of(["SEMICOLON"], start) or at) >= at - 1:
            return None
        hint = "`;` has ended the `if`; put several expressions in a branch as `( ... ; ... )`"
        closing = Edit(at - (f.previous.type == "SEMICOLON"), at, ("RPAREN",))
        return habit_of(f, "", hint, Edit(start + 1, start + 1, ("LPAREN",)), closing)
    if f.found.type != "SEMICOLON" or "VAR" not in f.expected or f.kind(at + 1) not in STARTS:
        return None
    head = f.next_of(DECLARERS, at, -1)
    end = f.next_of([*DECLARERS, "IN", *CLOSERS, END_OF_FILE], at)
    if not head or not end or f.kind(head) not in _HEADS or f.kind(end) == "END":
        return None
    start = (f.next_of(["EQ"], head) or head) + 1
    closing = Edit(end - (f.kind(end - 1) == "SEMICOLON"), end, ("RPAREN",))
    edits = [Edit(start, start, ("LPAREN",))]
    if f.kind(end) != "RPAREN":
        edits.append(closing)
    hint = "to put several expressions in a body, write `( ... ; ... )`"
    return habit_of(f, "`;` does not follow a declaration", hint, *edits)


def _others(f: Failure) -> Habit | None:
    at, previous = f.position, f.previous
    if f.found.type == "LBRACKET" and "INT" in f.expected and (end := f.closer(at)):
        hint = "an array is made with `row[size] of value`, after `type row = array of ...`"
        return habit_of(f, "", hint, Edit(at, end + 1, ("NIL",)))
    if f.found.type == "COMMA" and f.opener and f.opener.type == "LBRACKET":
        edit = Edit(at, at + 1, ("RBRACKET", "LBRACKET"))
        return habit_of(
            f, "", "an array has one index; for an array of rows, write `a[i][j]`", edit
        )
    if (found := f.around(r"var (\w+) (: \w+ )?(;|in|var|function|type) ")) and found[0] < at - 1:
        hint = f"a variable needs its first value: `{f.text(found[0], at)} := ...`"
        return habit_of(
            f, "", hint, Edit(at, at + (f.found.type == "SEMICOLON"), ("ASSIGN", "INT"))
        )
    if previous.type == "LET" and f.around(r"\w+ :?= "):
        hint = f"a variable is declared as `var {f.found.span.text} := ...`"
        return habit_of(f, "", hint, Edit(at, at + 2, ("VAR", "ID", "ASSIGN")))
    if f.expected == {"COLON", "EQ"} and f.around(r"(- >|->) \w+ "):
        edit = Edit(at, at + 1 + (f.found.type == "MINUS"), ("COLON",))
        return habit_of(f, "", "the result type follows `:`, as in `function f(): int = ...`", edit)
    if previous.span.text == "begin" and "begin" not in f.declared:
        end = f.next_of(["END"], at) or at
        closing = Edit(end - (f.kind(end - 1) == "SEMICOLON"), end + 1, ("RPAREN",))
        edits = [Edit(at - 1, at, ("LPAREN",)), closing] if end != at else []
        hint = "group expressions with `( ... ; ... )`"
        return habit_of(f, "Tiger has no `begin`", hint, *edits, at=at - 1)
    return None
