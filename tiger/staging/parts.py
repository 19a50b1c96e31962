"""Divides a program's module into *parts*, which are compiled apart and linked by the JIT.

That serves two ends. The parts of a large program can be compiled on several cores at once. And a
later tier is just one more part: it holds the functions that turned out to be hot, staged again
with optimisation, and reuses the machine code of all the others.

A part defines some functions, and declares the others that it calls. It has its own copy of each
constant that it uses, since nothing depends on a constant's address. The first tier's functions and
variables are *weak* symbols, for which the linker takes another definition if there is one. So all
the parts share each variable, and old code calls the later tier's functions.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from functools import partial

from tiger.base.options import Profile
from tiger.staging.folding import ConstantFolder
from tiger.staging.ir import flow
from tiger.staging.ir.anchors import anchor_references, calls_that_collect
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.symbols import Function, Global
from tiger.staging.program import Residual, stage_pending

_SHORTEST_PART = 5000  # in instructions; a shorter one is not worth a process of its own
_NAME = re.compile(r'@"([^"]*)"')


class Parts:
    def __init__(self, residual: Residual) -> None:
        assert residual.in_parts
        self._st, self._has_lists = residual.in_parts, residual.has_lists
        self._module = self._st.unit.module
        self._first_tier = self._defined()  # less those that have since been staged again
        self._count = 0
        self._names_in: dict[Operand, list[str]] = {}  # each function of the first tier

    def first_tier(self, most: int) -> list[Callable[[], str]]:
        """At most that many parts, of about one length. Each gives its text when it is called."""
        lengths = list(map(flow.length_of, self._first_tier))
        total, done = sum(lengths), 0
        self._count = max(min(most, total // _SHORTEST_PART), 1)
        parts: list[list[Operand]] = [[] for _ in range(self._count)]
        for function, length in zip(self._first_tier, lengths, strict=True):
            parts[done * self._count // total].append(function)
            function.is_compiled, done = True, done + length
        return [partial(self._text, n, part, lambda _: "weak") for n, part in enumerate(parts)]

    def later_tier(self, profile: Profile) -> str | None:
        """The part that has all that is optimised. None if it would not fit the code that stays."""
        st, unit = self._st, self._st.unit
        roots, collecting = len(unit.roots), self._collecting()
        st.settings = st.settings.replace(level=None, profile=profile)
        st.folding = ConstantFolder(len(st.survey.nodes))
        stage_pending(st)
        self._first_tier = [function for function in self._first_tier if function.is_compiled]
        # A call that was folded to a constant may now be made, and may allocate. Older code would
        # not have told the collector all that it then needs to know.
        now_collecting = [call for call in self._collecting() if call.block.function.is_compiled]
        if len(unit.roots) > roots or not all(call in collecting for call in now_collecting):
            return None
        if not self._protect_references():
            return None
        kept = set(self._first_tier)
        functions = [function for function in self._defined() if function not in kept]
        for function in functions:
            function.is_compiled = True
        shared = self._reached_from(name for each in kept for name in self._names_of(each))

        def linkage(symbol: Operand) -> str:
            """LLVM can do more with what no other part uses."""
            is_private = symbol.name not in shared and symbol.linkage == "internal"
            return "internal" if is_private else "dso_local"

        return self._text(self._count, functions, linkage)

    def _defined(self) -> list[Operand]:
        return [function for function in self._module.functions if function.blocks]

    def _collecting(self) -> Collection[Operand]:
        return calls_that_collect(self._module, self._st.unit.c_that_collects, self._st.functions)

    def _protect_references(self) -> bool:
        """In the way that the first tier did, since the collector has one way for a whole run."""
        unit, main = self._st.unit, self._module.get_global("tiger_main")
        unit.register_roots(main)
        if self._has_lists:
            from tiger.staging.ir.listing import list_references

            return list_references(unit, main, self._st.functions, is_entry=False)
        anchor_references(self._module, unit.c_that_collects)
        return True

    # The text of a part

    def _text(
        self, number: int, functions: list[Operand], linkage: Callable[[Operand], str]
    ) -> str:
        module, own = self._module, {function.name for function in functions}
        texts = [_with_linkage(function, linkage(function)) for function in functions]
        names = list(map(_NAME.findall, texts))
        self._names_in.update(zip(functions, names, strict=True))
        for name in self._reached_from(name for each in names for name in each):
            symbol = module.get_global(name)
            if isinstance(symbol, Global):
                is_variable = symbol.linkage == "internal"
                texts.append(_with_linkage(symbol, linkage(symbol)) if is_variable else str(symbol))
            elif name not in own:
                texts.append(symbol.declaration() if symbol.blocks else str(symbol))
        marker = f'define void @"part.{number}"() {{ ret void }}'  # tells where it was loaded
        head = [f'target triple = "{module.triple}"', f'target datalayout = "{module.data_layout}"']
        structs = [each.get_declaration() for each in module.get_identified_types().values()]
        return "\n".join([*head, *structs, *texts, marker, *module._get_metadata_lines()])

    def _names_of(self, function: Operand) -> list[str]:
        """Another process may have written its text."""
        if function not in self._names_in:
            self._names_in[function] = _NAME.findall(str(function))
        return self._names_in[function][1:]  # its own comes first

    def _reached_from(self, names: Iterable[str]) -> dict[str, None]:
        """Those, and whatever the tables and closures among them point to."""
        found: dict[str, None] = {}
        pending = list(names)
        for name in pending:
            if name not in found:
                found[name] = None
                if isinstance(symbol := self._module.get_global(name), Global):
                    pending += _NAME.findall(symbol.contents)
        return found


def _with_linkage(symbol: Function | Global, linkage: str) -> str:
    usual, symbol.linkage = symbol.linkage, linkage
    text = str(symbol)
    symbol.linkage = usual
    return text
