"""Looks for signs that a file's compiler has another machine in mind than the one we assume.

A hint here names the setting of `[machine]` that would put things right. Most are given only once a
run has failed. But a result in the wrong register would fail silently, so that is looked for first.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from tiger.base.conventions import Conventions
from tiger.base.diagnostics import Diagnostic
from tiger.book import tree as t
from tiger.student.binding import all_nodes, assigned, error_at, offsets, restores

_LIKE_A_REGISTER = r"(?i)t?[$%].*|[re]ax|[rxa]0|ret"


def to_set(setting: str) -> str:
    return f"set `{setting}` in the `[machine]` table of your dialect file"


IF_WORDS_ARE_LONG = f"if your words are 8 bytes, {to_set('word = 8')}"


def lost_results(fragments: t.Fragments, machine: Conventions | None) -> Iterator[Diagnostic]:
    """An error, if nothing sets `rv` and another temporary is used as `rv` would be."""
    nodes = list(all_nodes(fragments))
    if any(isinstance(node, t.Move) and assigned(node) == t.RV for node in nodes):
        return
    discarded = {id(_last_value(node.value)) for node in nodes if isinstance(node, t.Discard)}
    calls = [node for node in nodes if isinstance(node, t.Call) and id(node) not in discarded]
    wanted = {call.function.label for call in calls if isinstance(call.function, t.Name)}
    strays = {each.label: move for each in fragments.procedures if (move := _stray(each))}
    times = Counter(map(assigned, strays.values()))
    for label, move in strays.items():
        name = str(assigned(move))
        is_unnamed = machine is not None and not machine.rv
        if is_unnamed or label in wanted or times[name] > 1 or re.fullmatch(_LIKE_A_REGISTER, name):
            message = f"`{label}` leaves its result in `{name}`, but the result register is"
            hint = to_set(f'rv = "{name}"')
            yield error_at(move, f"{message} `{(machine and machine.rv) or t.RV}`", hint)
            return


def _last_value(node: t.Exp) -> t.Exp:
    while isinstance(node, t.Eseq):
        node = node.value
    return node


def _stray(procedure: t.Procedure) -> t.Move | None:
    """Its last statement but for any restores, if that sets a temporary that it never reads."""
    pending, restoring = list(procedure.body), restores(procedure)
    while pending:
        if isinstance(last := pending.pop(), t.Seq):
            pending += last.statements
        elif isinstance(last, t.Move) and last not in restoring:
            name = assigned(last)
            return last if name and name not in temps_read(procedure) else None
        elif not isinstance(last, t.Move | t.Label | t.Jump):
            break
    return None


def temps_read(procedure: t.Procedure) -> set[str]:
    nodes = list(t.walk(procedure.body))
    written = {id(_last_value(node.destination)) for node in nodes if isinstance(node, t.Move)}
    return {node.name for node in nodes if isinstance(node, t.Temp) and id(node) not in written}


def about_unset(name: str, procedure: t.Procedure, fragments: t.Fragments) -> str:
    """For a temporary that is read before it is set. It may be one of the machine's registers."""
    moves = [n for n in t.walk(procedure.body) if isinstance(n, t.Move) and assigned(n) == name]
    if not all(name in [getattr(n, "name", "") for n in t.walk([move.value])] for move in moves):
        return ""  # the procedure gives it a value of its own
    nodes = list(all_nodes(fragments))
    if not any(isinstance(node, t.Temp) and node.name == t.FP for node in nodes):
        bases = [node.address for node in nodes if isinstance(node, t.Mem)]
        bases += [
            part for base in bases if isinstance(base, t.Binop) for part in (base.left, base.right)
        ]
        bases += [
            node.arguments[0] for node in nodes if isinstance(node, t.Call) and node.arguments
        ]
        if any(isinstance(base, t.Temp) and base.name == name for base in bases):
            setting = f'fp = "{name}"'
            return f"if it is the frame pointer, {to_set(setting)}"
    if procedure.formals and not re.fullmatch(_LIKE_A_REGISTER, name):
        return ""
    return "if it is a register, list it in `arguments` or `callee_saved`, in a `[machine]` table"


def about_word(fragments: t.Fragments, word: int) -> str:
    """For an address that is wrong: whether the file's offsets suit the other size of word."""
    steps = [each for procedure in fragments.procedures for each in offsets(procedure)]
    for node in all_nodes(fragments):
        if isinstance(node, t.Mem):
            steps += _steps(node.address)
    if word == 8:
        other, suits_it = 4, any(each % 8 == 4 for each in steps)
    else:
        other, suits_it = 8, any(steps) and all(each % 8 == 0 for each in steps)
    advice = f"offsets here look like {other}-byte words; if so, {to_set(f'word = {other}')}"
    return advice if suits_it else ""


def _steps(address: t.Exp) -> list[int]:
    """The constants that it adds, and those that it scales an index by."""
    match address:
        case t.Const(value=step) | t.Binop(op="MUL", right=t.Const(value=step)):
            return [step]
        case t.Binop(op="MUL", left=t.Const(value=step)):
            return [step]
        case t.Binop(op="LSHIFT", right=t.Const(value=shift)):
            return [1 << shift % 8]
        case t.Binop(op="PLUS" | "MINUS"):
            return _steps(address.left) + _steps(address.right)
    return []


def about_arrays(machine: Conventions) -> str:
    if machine.arrays == "length":
        return f"""if an array's address is that of element 0, {to_set('arrays = "elements"')}"""
    return f"""if an array's address is that of its length, {to_set('arrays = "length"')}"""
