"""Recognises Tiger's own constructs when they are nearly right, such as a record with no names.

As in `habits`, each rule gives a message, and the edits that turn the tokens into what was meant.
"""

from __future__ import annotations

import re
from itertools import islice, pairwise

from tiger.syntax.errors.failures import DECLARERS, STARTS, Edit, Failure, Habit, habit_of
from tiger.syntax.tokens import CLOSERS, END_OF_FILE

_NOTHING = "nil|None|null|NULL"
_LIST_ENDS = ("COMMA", "RPAREN")
_LONGEST_QUOTED = 40  # characters


def _semicolon_in_a_branch(f: Failure) -> Habit | None:
    """Where no sequence can stand, as in a function's body, the parser stops at the `;` itself."""
    at = f.position
    if f.found.type != "SEMICOLON" or "ELSE" not in f.expected:
        return None
    if f.kind(at + 1) == "ELSE":
        hint = "`;` separates items and does not end one; remove it"
        return habit_of(f, "`;` cannot come just before `else`", hint, Edit(at, at + 1), fix="")
    end = f.next_of(["IF", "ELSE", "IN", *DECLARERS], at)
    start = f.next_of(["THEN"], at, -1)
    if not start or not end or f.kind(end) != "ELSE":
        return None
    closing = Edit(end - (f.kind(end - 1) == "SEMICOLON"), end, ("RPAREN",))
    hint = "put the branch in parentheses: `then ( ... ; ... ) else`"
    opening = Edit(start + 1, start + 1, ("LPAREN",))
    return habit_of(f, "this `;` ends the `if` before its `else`", hint, opening, closing)


def _place_before(f: Failure, end: int) -> str:
    """The variable, field or element that ends there, such as `a[i].next`; or else `...`."""
    for at in f.level(end - 1, -1):
        if f.kind(at) == "ID" and f.kind(at - 1) != "DOT":
            text = f.text(at, end)
            return text if len(text) <= _LONGEST_QUOTED and text.isprintable() else "..."
        if f.kind(at) not in ("ID", "DOT", "RBRACKET"):
            break
    return "..."


def _arrow(f: Failure) -> Habit | None:
    found = f.around(r"(- >|->) (\w+) ")
    if not found or f.kind(found[0] - 1) not in ("ID", "RBRACKET") or "COLON" in f.expected:
        return None
    at, width = found[0], found[1][1].count(" ") + 1
    if f.declared.get(before := f.text(at - 1, at)) == "TYPE" or before in ("int", "string"):
        return None  # a function type, which another dialect has
    hint = f"a field is written with a dot: `{_place_before(f, at)}.{found[1][2]}`"
    return habit_of(f, "Tiger has no `->` for fields", hint, Edit(at, at + width, ("DOT",)), at=at)


def _is(f: Failure) -> Habit | None:
    found = f.around(r"is (not )?(\S+) ")
    if not found or found[0] != f.position or "is" in f.declared or "PLUS" not in f.expected:
        return None
    relation, kind = ("<>", "NE") if found[1][1] else ("=", "EQ")
    other = "nil" if found[1][2] in _NOTHING.split("|") else "..."
    left = _place_before(f, f.position)
    edit = Edit(f.position, f.position + (2 if found[1][1] else 1), (kind,))
    return habit_of(f, "Tiger has no `is`", f"write `{left} {relation} {other}`", edit)


def _round_subscripts(f: Failure) -> Habit | None:
    """In `a(i) := 0` and `a(i)(j)`, the parser has taken the variable for a function."""
    if f.found.type not in ("ASSIGN", "LPAREN") or f.previous.type != "RPAREN":
        return None
    name = next(islice(f.level(f.position - 1, -1), 1, None), 0)
    if f.kind(name) != "ID" or not _is_made_as_an_array(f, f.text(name, name + 1)):
        return None
    edits, written, at = [], f.text(name, name + 1), name + 1
    while f.kind(at) == "LPAREN" and (end := f.closer(at)):
        commas = [n for n in f.level(at + 1) if f.kind(n) == "COMMA"]
        edits += [Edit(at, at + 1, ("LBRACKET",))]
        edits += [Edit(n, n + 1, ("RBRACKET", "LBRACKET")) for n in commas]
        edits += [Edit(end, end + 1, ("RBRACKET",))]
        for before, after in pairwise([at, *commas, end]):
            written += f"[{f.text(before + 1, after) or 'i'}]"
        at = end + 1
    if len(written) > _LONGEST_QUOTED or not written.isprintable():
        written = f"{f.text(name, name + 1)}[i]"
    hint = f"an element is written `{written}`"
    return habit_of(f, "an index goes in `[ ]`, not `( )`", hint, *edits, at=name + 1)


def _is_made_as_an_array(f: Failure, name: str) -> bool:
    """Whether it is declared as `var name := type[`, perhaps with a type of its own."""
    pattern = rf"\bvar\s+{name}\s*(?::\s*\w+\s*)?:=\s*(\w+)\s*\["
    found = f.declared.get(name) == "VAR" and re.search(pattern, f.found.span.source.text)
    return bool(found and f.declared.get(found[1]) == "TYPE")


def _unnamed_fields(f: Failure) -> Habit | None:
    opener = f.next_of(["LBRACE"], f.position - 1, -1)
    if not opener or (fields := f.fields_of(name := f.text(opener - 1, opener))) is None:
        return None
    if f.kind(opener - 2) == "TYPE" or not (end := f.closer(opener)):
        return None
    level = list(f.level(opener + 1))
    if f.found.type == "SEMICOLON" and "COMMA" in f.expected:
        commas = [Edit(n, n + 1, ("COMMA",)) for n in level if f.kind(n) == "SEMICOLON"]
        return habit_of(f, "", "fields are separated by `,`", *commas)
    starts = [opener + 1, *[n + 1 for n in level if f.kind(n) == "COMMA"]]
    bare = [n for n in starts if n < end and f.kind(n + 1) not in ("EQ", "COLON", "ASSIGN")]
    if not bare or f.position > bare[0] + 1 or f.kind(bare[0]) == f.kind(bare[0] + 1) == "ID":
        return None
    values = [f.text(a, b - 1) for a, b in zip(starts, [*starts[1:], end + 1], strict=True)]
    values = values if len(bare) == len(values) == len(fields) else ["..."] * len(fields)
    given = ", ".join(f"{field} = {value}" for field, value in zip(fields, values, strict=True))
    edits = [Edit(n, n, ("ID", "EQ")) for n in bare]
    return habit_of(f, "", f"name the fields: `{name}{{{given}}}`", *edits)


def _several_variables(f: Failure) -> Habit | None:
    head = f.next_of([*DECLARERS, "IN"], f.position, -1)
    if f.found.type != "COMMA" or not head or f.kind(head) != "VAR":
        return None
    end = f.next_of([*DECLARERS, "IN", *CLOSERS, END_OF_FILE], f.position)
    commas = [n for n in f.level(f.position) if end and n < end and f.kind(n) == "COMMA"]
    if f.kind(f.position + 1) != "ID":
        return None
    first, second = f.text(head + 1, head + 2), f.text(f.position + 1, f.position + 2)
    hint = f"each variable has its own `var`: `var {first} := ... var {second} := ...`"
    kinds = ("VAR",) if "VAR" in f.expected else ("ASSIGN", "INT", "VAR")
    return habit_of(f, "", hint, *[Edit(n, n + 1, kinds) for n in commas])


def _typed_arguments(f: Failure) -> Habit | None:
    opener = f.next_of(["LPAREN"], f.position - 1, -1)
    if not opener or f.kind(opener - 1) != "ID" or f.kind(opener - 2) in DECLARERS:
        return None
    types = {"int", "string", *[name for name, kind in f.declared.items() if kind == "TYPE"]}
    edits = []
    for n in f.level(opener + 1):
        if f.kind(n) == "COLON" and f.text(n + 1, n + 2) in types and f.kind(n + 2) in _LIST_ENDS:
            edits.append(Edit(n, n + 2))
        elif f.text(n, n + 1) in types and f.kind(n + 1) == "ID" and f.kind(n + 2) in _LIST_ENDS:
            edits.append(Edit(n, n + 1))
    name = f.text(opener - 1, opener)
    is_heading = f.kind((f.closer(opener) or 0) + 1) in ("EQ", "COLON") and name not in f.declared
    if not edits or edits[0].start not in (f.position, f.position - 1) or is_heading:
        return None
    return habit_of(f, "", f"a call has no types: give `{name}` just the values", *edits)


def _statement_among_declarations(f: Failure) -> Habit | None:
    at = f.position
    if f.found.type not in STARTS or not f.expected >= {"VAR", "IN"}:
        return None
    is_statement = f.found.type in ("IF", "WHILE", "FOR") or (
        f.found.type == "ID" and f.kind(at + 1) in ("ASSIGN", "LBRACKET", "DOT", "LPAREN")
    )
    end, name = f.next_of([*DECLARERS, "IN"], at), f.found.span.text
    if not is_statement or not end or not f.next_of(["IN"], at):
        return None  # with no `in` to come, that is what is missing
    if f.kind(at + 1) == "ASSIGN" and name not in f.declared:
        return habit_of(
            f, "", f"a variable is declared as `var {name} := ...`", Edit(at, at, ("VAR",))
        )
    if f.kind(at + 1) == "LPAREN" and f.kind((f.closer(at + 1) or 0) + 1) in ("EQ", "COLON"):
        hint = f"a function is declared as `function {name}(...) = ...`"
        return habit_of(f, "", hint, Edit(at, at, ("FUNCTION",)))
    head = f.next_of(DECLARERS, at, -1)
    hint = "only declarations come before `in`; statements go after it"
    if head and f.kind(head) == "FUNCTION":
        hint += ", or in a function's body as `( ... ; ... )`"
    return habit_of(f, "", hint, Edit(at, end))


# The first are those that a habit might be taken for.
FIRST_RULES = (_semicolon_in_a_branch, _is, _typed_arguments, _round_subscripts)
LAST_RULES = (_arrow, _unnamed_fields, _several_variables, _statement_among_declarations)
