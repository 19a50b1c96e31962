"""Finds what each name in a .tree file stands for, and gives it the name that we use.

After this, the registers are `fp` and `rv`, the program starts at `tigermain`, and the runtime's
functions have the names in `library`, however the student's compiler spells them.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from itertools import count

from tiger.base.conventions import LARGEST_FRAME, Conventions
from tiger.base.diagnostics import Diagnostic, Kind, refusal
from tiger.base.source import Source, Span
from tiger.base.spelling import did_you_mean
from tiger.book import tree as t
from tiger.student import library, spellings

_RESULT_REGISTERS = ("$v0", "%rax", "%eax")
_MOST_SUGGESTIONS = 20  # since each takes a search


def bind(fragments: t.Fragments, source: Source, machine: Conventions) -> list[Diagnostic]:
    """Changes the fragments, and gives the errors."""
    _name_registers(fragments, machine)
    errors = [*_Labels(fragments, source, machine).errors]
    for procedure in fragments.procedures:
        restoring = restores(procedure)
        for node in t.walk(procedure.body):
            if isinstance(node, t.Move) and node not in restoring and assigned(node) == t.FP:
                hint = (
                    f"is `{machine.fp}` really your `fp`, in this file too?" if machine.fp else ""
                )
                errors.append(error_at(node, "the frame pointer cannot be changed", hint, "syntax"))
        if procedure.label == t.MAIN and len(procedure.formals) > 1:
            errors.append(error_at(procedure, f"`{t.MAIN}` has no formal but a static link"))
    return errors


def require_our_machine(fragments: t.Fragments, machine: Conventions | None) -> None:
    """From chapter 9 on, our back end would give another machine's trees a different meaning."""
    table, procedures = machine or Conventions(), fragments.procedures
    called = {node.label for node in all_nodes(fragments) if isinstance(node, t.Name)}
    called -= {procedure.label for procedure in procedures}
    reaches_above = any(max([-1, *offsets(each)]) >= each.bytes_above for each in procedures)
    differences = {
        "word": table.word != t.WORD,
        "arguments": table.arguments,
        "arrays": table.arrays == "length",
        "library_link": table.library_link,
        "a frame above fp": machine and reaches_above,
        **{name: name in called for name in ("makeRecord", "checkNil", "checkIndex")},
    }
    own = [name for name, differs in differences.items() if differs]
    if own:
        message = "the book's back end has conventions of its own, so it cannot take trees that use"
        raise refusal("limit", f"{message} `{own[0]}`")


def error_at(
    node: t.Node | t.Procedure, message: str, hint: str = "", kind: Kind = "binding"
) -> Diagnostic:
    assert isinstance(node.origin, Span)
    return Diagnostic(kind, message, node.origin, hint=hint)


def all_nodes(fragments: t.Fragments) -> Iterator[t.Node]:
    return t.walk([each for procedure in fragments.procedures for each in procedure.body])


# Registers


def register(name: str, machine: Conventions) -> str:
    """Our name for the temporary."""
    usual = {"fp": t.FP, "$fp": t.FP, "rv": t.RV, "$rv": t.RV}
    return {machine.fp: t.FP, machine.rv: t.RV}.get(name) or usual.get(name.lower(), name)


def _name_registers(fragments: t.Fragments, machine: Conventions) -> None:
    temps = [node for node in all_nodes(fragments) if isinstance(node, t.Temp)]
    names = {register(each.name, machine) for each in temps}
    if not machine.rv and t.RV not in names:
        machine = machine.replace(rv=next((r for r in _RESULT_REGISTERS if r in names), ""))
    for temp in temps:
        temp.name = register(temp.name, machine)
    for procedure in fragments.procedures:
        procedure.formals = [
            each if isinstance(each, int) else register(each, machine) for each in procedure.formals
        ]


def assigned(move: t.Move) -> str | None:
    """The temporary that it sets, unless it stores to memory."""
    destination: t.Exp = move.destination
    while isinstance(destination, t.Eseq):
        destination = destination.value
    return destination.name if isinstance(destination, t.Temp) else None


def restores(procedure: t.Procedure) -> list[t.Move]:
    """The moves that put a register back as it came, as chapter 11 does with callee-saved ones.
    Such a move is the only one to its temporary, from where an earlier move has copied that."""
    moves = [node for node in t.walk(procedure.body) if isinstance(node, t.Move)]
    setters: dict[str | None, list[t.Move]] = {}
    saved, found = set(), []
    for move in moves:
        setters.setdefault(name := assigned(move), []).append(move)
        if (name, _place(move.value)) in saved:
            found.append(move)
        if isinstance(move.value, t.Temp) and (place := _place(move.destination)) is not None:
            saved.add((move.value.name, place))
    return [move for move in found if setters[assigned(move)] == [move]]


def _place(node: t.Exp) -> Hashable:
    """Something that is equal for the same temporary, and for the same word of the frame."""
    if isinstance(node, t.Mem):
        return _offset(node.address)
    return node.name if isinstance(node, t.Temp) else None


# Frames


def _offset(node: t.Node) -> int | None:
    match node:
        case t.Temp(name=t.FP):
            return 0
        case (
            t.Binop(op="PLUS", left=t.Temp(name=t.FP), right=t.Const(value=offset))
            | t.Binop(op="PLUS", left=t.Const(value=offset), right=t.Temp(name=t.FP))
        ):
            return offset
        case t.Binop(op="MINUS", left=t.Temp(name=t.FP), right=t.Const(value=offset)):
            return -offset
    return None


def offsets(procedure: t.Procedure) -> set[int]:
    """Of the words of its own frame that it names. It sets each of its variables, so these are
    also the ones that the functions inside it may reach by their static links."""
    nodes = list(t.walk(procedure.body))
    found = [_offset(node) for node in nodes if isinstance(node, t.Binop)]
    found += [_offset(node.address) for node in nodes if isinstance(node, t.Mem)]
    return {each for each in found if each is not None and abs(each) <= LARGEST_FRAME}


# Labels


class _Labels:
    def __init__(self, fragments: t.Fragments, source: Source, machine: Conventions) -> None:
        self.errors: list[Diagnostic] = []
        self._numbers = count(1)
        procedures = [procedure.label for procedure in fragments.procedures]
        nodes = list(all_nodes(fragments))
        local = {node.name for node in nodes if isinstance(node, t.Label)}
        self._not_procedures = {*local, *fragments.strings} - {*procedures}
        self._global = _with_stems([*procedures, *fragments.strings])
        used = {label for node in nodes for label in _labels_in(node)}
        self._runtime = spellings.runtime_names(used - {*self._global}, machine)

        start = spellings.entry(procedures, machine)
        if start is None:
            hint = f"a program starts at `PROC {t.MAIN}()`; `[machine.names]` can name another"
            message = f"there is no procedure `{t.MAIN}`"
            self.errors.append(Diagnostic("binding", message, Span(source, 0, 0), hint=hint))
        # What has a name that we are about to give to something else must make way.
        wanted = {ours for theirs, ours in self._runtime.items() if theirs != ours} | {t.MAIN}
        self._renamed = {name: f"{name}:own" for name in wanted} | {start or t.MAIN: t.MAIN}
        for procedure in fragments.procedures:
            self._bind(procedure)
            procedure.label = self._own(procedure.label)
        fragments.strings = {self._own(name): text for name, text in fragments.strings.items()}

    def _own(self, label: str) -> str:
        return self._renamed.get(label, label)

    def _bind(self, procedure: t.Procedure) -> None:
        nodes = list(t.walk(procedure.body))
        labels = [node for node in nodes if isinstance(node, t.Label)]
        for label in labels:  # `procEntryExit1` often starts a body with its procedure's label
            label.name += ":start" if label.name == procedure.label else ""
        own = _with_stems([label.name for label in labels])
        targets = {id(node.target) for node in nodes if isinstance(node, t.Jump)}
        called = {id(node.function) for node in nodes if isinstance(node, t.Call)}
        failures: list[t.Stm] = []

        def target(label: str, jump: t.Node) -> str:
            if found := _find(label, own):
                return self._own(found)
            if self._runtime.get(label) in library.FAILURES:  # as in JUMP(NAME _BADSUB)
                failure = t.Name(self._runtime[label], origin=jump.origin)
                label = f"{label}:{next(self._numbers)}"
                call = t.Call(failure, [], origin=jump.origin)
                failures.extend([t.Label(label), t.Discard(call, origin=jump.origin)])
            else:
                message = f"there is no label `{label}` in `{procedure.label}`"
                self.errors.append(error_at(jump, message))
            return label

        for node in nodes:
            if isinstance(node, t.Cjump):
                node.true, node.false = target(node.true, node), target(node.false, node)
            elif isinstance(node, t.Jump):
                node.labels = [target(label, node) for label in node.labels]
                if isinstance(node.target, t.Name):
                    node.target.label = node.labels[0]
            elif isinstance(node, t.Name) and id(node) not in targets:
                node.label = self._meaning(node, own, id(node) in called)
        for label in labels:
            label.name = self._own(label.name)
        if failures:
            end = f"end:{next(self._numbers)}"
            procedure.body += [t.jump(end), *failures, t.Label(end)]

    def _meaning(self, name: t.Name, own: dict[str, str], is_called: bool) -> str:
        label = name.label
        if is_called and label in library.FUNCTIONS and label in self._not_procedures:
            message = f"a LABEL or a STRING hides the library's `{label}`"
            self.errors.append(error_at(name, message, "give that another name"))
        if found := self._global.get(label) or _find(label, own) or _find(label, self._global):
            return self._own(found)
        if label not in self._runtime:
            hint = spellings.IF_UNKNOWN if is_called else ""
            if len(self.errors) < _MOST_SUGGESTIONS:
                hint = f"{did_you_mean(label, {*self._global, *library.FUNCTIONS})}\n{hint}".strip()
            self.errors.append(error_at(name, f"there is no label `{label}`", hint))
        return self._runtime.get(label, label)


def _labels_in(node: t.Node) -> list[str]:
    if isinstance(node, t.Cjump):
        return [node.true, node.false]
    return [node.label] if isinstance(node, t.Name) else getattr(node, "labels", [])


def _with_stems(labels: list[str]) -> dict[str, str]:
    """Each label by its name. `L1:note` is also found by `L1`, unless another label is too."""
    stems: dict[str, list[str]] = {}
    for label in labels:
        stems.setdefault(label.partition(":")[0], []).append(label)
    alone = {stem: found[0] for stem, found in stems.items() if len(found) == 1}
    return alone | {label: label for label in labels}


def _find(label: str, labels: dict[str, str]) -> str | None:
    stem = label.partition(":")[0]
    return labels.get(label) or (stem if labels.get(stem) == stem else None)
