"""Writes instructions as a .assem file, which is how a student hands hers to `tiger check`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from tiger.book import tree as t
from tiger.book.backend import Backend
from tiger.book.liveness import Liveness, is_register, ordered

VERSION = 1


def assem_text(backend: Backend, procedures: Sequence[t.Procedure], coloured: bool) -> str:
    """With the live sets; or, as the allocator's last round had them, with the colouring."""
    lines = [f"ASSEM {VERSION}", " ".join(["REGISTERS", *backend.registers])]
    for procedure in procedures:
        lines += ["", f"PROC {procedure.label}"]
        if not coloured:
            lines += _instructions(backend.liveness(procedure), with_sets=True)
            continue
        last = backend.allocations[procedure].rounds[-1]
        lines += _instructions(last.liveness, with_sets=False)
        temps = [name for name in ordered(last.colours) if not is_register(name)]
        lines += [f"COLOUR {name} {last.colours[name]}" for name in temps]
    return "\n".join(lines)


def _instructions(live: Liveness, with_sets: bool) -> Iterator[str]:
    for n, each in enumerate(live.instructions):
        is_move = each.is_move and live.defines[n] and live.uses[n]
        words = [f'{"MOVE" if is_move else "OPER"} "{each.written()}"']
        words += [_list("DEF", live.defines[n])] if live.defines[n] else []
        words += [_list("USE", live.uses[n])] if live.uses[n] else []
        words += [] if each.jumps is None else [" ".join(["JUMP", *each.jumps])]
        sets = [_list("IN", live.live_in[n]), _list("OUT", live.live_out[n])] if with_sets else []
        yield "  " + "  ".join([*([f"LABEL {each.label}"] if each.label else words), *sets])


def _list(keyword: str, temps: Iterable[str]) -> str:
    return " ".join([keyword, *ordered(list(temps))])
