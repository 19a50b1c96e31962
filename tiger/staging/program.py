"""Stages a whole program into a module whose one export is `tiger_main`, which gives the status."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache

from tiger.analysis.links import assigns_links
from tiger.analysis.survey import Survey
from tiger.base.frozen import Frozen
from tiger.staging.ir import flow, llvm
from tiger.staging.ir.anchors import anchor_references
from tiger.staging.ir.llvm import I32, Operand
from tiger.staging.ir.unit import Value
from tiger.staging.settings import Settings, SourceMap
from tiger.staging.templates.expressions import Templates
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.chunks import Environment

_MOST_UNALLOCATED = 100  # instructions in a recursive function


class Residual(Frozen):
    """What staging leaves to be run."""

    ir: str
    allocates_registers: bool  # the code generator must, even at -O0
    primitives: Mapping[str, tat.Primitive]  # the C functions that must be linked with it
    survey: Survey
    source_map: SourceMap | None  # when `debug` is "nodes"
    work_words: int  # that the host must give as `tiger_work`, if any code counts its work
    listed_classes: Sequence[
        types.Class
    ]  # whose method tables `tiger_classes` lists, if it is there


def stage(program: tat.Program, settings: Settings) -> Residual:
    st = _with(_extensions(settings))(program, settings)
    unit = st.unit

    def top_level() -> Value:
        value = st.exp(program.body, Environment())
        if settings.keep_value and program.body.type is not types.VOID:
            st.code.store(value, unit.external("result"), "result")
        return value if program.value_is_status else 0

    main = unit.c_function("tiger_main", I32, [])
    st.define(st.survey.main, main, top_level)
    st.finish()
    # A first tier that overflows the stack is not the last word.
    allocates_registers = settings.level != 0 or (not settings.profile and _make_room_to_recur(st))
    unit.register_roots(main)
    listed_classes = _list_classes(st) if settings.keep_value else []
    if not _list_references(st, main):
        anchor_references(unit.module, unit.c_that_collects)
    return Residual(
        str(unit.module),
        allocates_registers,
        unit.primitives,
        st.survey,
        st.source_map,
        st.work_words,
        listed_classes,
    )


def _extensions(settings: Settings) -> tuple[type[Templates], ...]:
    """Those that the settings ask for. `tiger run -O0` has none, and does not even load them."""
    wanted: list[type[Templates]] = []
    if settings.audit:
        from tiger.staging.audit import Audit

        wanted.append(Audit)
    if settings.debug != "none":
        from tiger.staging.debugging import Debuggable, Mapped

        wanted.append(Debuggable if settings.debug == "full" else Mapped)
    if settings.backtrace:
        from tiger.staging.recording import Recording

        wanted.append(Recording)
    if settings.profile:
        from tiger.staging.counting import Counting

        wanted.append(Counting)
    if settings.session:
        from tiger.staging.repl import Prompt

        wanted.append(Prompt)
    if settings.level != 0:
        from tiger.staging.specialise.budget import Budget
        from tiger.staging.specialise.higher_order import HigherOrder
        from tiger.staging.specialise.idioms import Idioms
        from tiger.staging.specialise.promises import Promises
        from tiger.staging.specialise.recursion import Unrolling
        from tiger.staging.specialise.versioning import FastLoops

        as_written = settings.backtrace or settings.session
        rewriting = [FastLoops, Unrolling, HigherOrder, Idioms]
        wanted += [Promises, *([Budget] if as_written else rewriting)]
    return tuple(wanted)


@cache
def _with(extensions: tuple[type[Templates], ...]) -> type[Templates]:
    """A call of a seam goes through each extension in turn, and then to the template."""
    return type("Extended", (*extensions, Templates), {})


def _list_references(st: Templates, main: Operand) -> bool:
    """Give the collector exact lists if a stale word could cost it dearly, and say if we did."""
    # The REPL's entries call one another, and any later one may build a queue. So all that are
    # run, which are those that record their calls, must have lists.
    is_entry = bool(st.settings.session) and st.settings.backtrace
    if not is_entry and not assigns_links(st.survey):
        return False
    from tiger.staging.ir.listing import list_references

    called_by_name = {
        function
        for function, routine in st.functions.items()
        if not routine.escapes_as and not isinstance(routine.node, tat.Method)
    }
    return list_references(
        st.unit, main, None if is_entry else called_by_name, is_optimised=st.settings.level != 0
    )


def _list_classes(st: Templates) -> list[types.Class]:
    """So that the host can tell an object's class by its method table."""
    if tables := list(st.method_tables.values()):
        for table in tables:
            table.unnamed_addr = False  # or LLVM would make one of two that are alike
        st.unit.table("tiger_classes", tables).linkage = ""
    return list(st.method_tables)


def _make_room_to_recur(st: Templates) -> bool:
    """At -O0 LLVM gives each value a place of its own on the stack. That is quick, but a million
    calls of a long function would not fit. So if there is one, it must allocate registers."""
    functions = st.functions.items()
    if not any(r.recursive and flow.length_of(f) > _MOST_UNALLOCATED for f, r in functions):
        return False
    for function in st.functions:
        for each in (function, *[piece.function for piece in st.split(function)]):
            llvm.leave_unoptimised(each)
    return True
