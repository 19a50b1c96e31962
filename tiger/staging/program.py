"""Stages a whole program: this is the way into staging.

It takes a TAT, and gives the text of an LLVM module. The program's top level becomes the module's
one export, `tiger_main`, which returns the exit status. The steps are to analyse the tree, to stage
the top level, to stage each function that residual code calls, and at last to make sure that the
garbage collector can find every live reference.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from tiger.analysis.captures import place_variables
from tiger.analysis.links import assigns_links
from tiger.analysis.survey import Survey
from tiger.base.frozen import Frozen
from tiger.staging.extensions import extensions_for
from tiger.staging.ir import flow
from tiger.staging.ir.anchors import anchor_references
from tiger.staging.ir.llvm import I32, Operand
from tiger.staging.ir.unit import Value
from tiger.staging.settings import Settings, SourceMap
from tiger.staging.stage import Stage
from tiger.staging.templates.plain import PlainStage
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.chunks import Environment

_MOST_UNALLOCATED = 100  # instructions in a recursive function


class Residual(Frozen):
    """What staging leaves to be run."""

    ir: str  # empty if the program is to be compiled in parts,
    in_parts: Stage | None  # which `parts.py` takes from this
    has_lists: bool  # of references, for the collector
    allocates_registers: bool  # the code generator must, even at -O0
    primitives: Mapping[str, tat.Primitive]  # the C functions that must be linked with it
    survey: Survey
    source_map: SourceMap | None  # when `debug` is "nodes"
    work_words: int  # that the host must give as `tiger_work`, if any code counts its work
    listed_classes: Sequence[types.Class]  # whose method tables `tiger_classes` lists, if any


def stage(program: tat.Program, settings: Settings) -> Residual:
    st = PlainStage(program, settings, _analyse(program, settings))

    def top_level() -> Value:
        value = st.exp(program.body, Environment())
        if settings.keep_value and program.body.type is not types.VOID:
            st.code.store(value, st.unit.external("result"), "result")
        return value if program.value_is_status else 0  # an `int` is, in most dialects

    main = st.unit.c_function("tiger_main", I32, [])
    st.pending.append(lambda: st.define(st.survey.main, main, top_level))
    stage_pending(st)
    return _complete(st, main)


def stage_pending(st: Stage) -> None:
    """Stage the functions that are waiting, then those that they call, and so on."""
    st.unit.is_optimised = st.settings.level != 0
    extensions = list(extensions_for(st))
    for extension in extensions:
        extension.install()
    while st.pending:
        st.pending.popleft()()
    st.unit.close_undefined()
    for extension in extensions:
        extension.finish()
    for extension in reversed(extensions):
        extension.remove()


def _analyse(program: tat.Program, settings: Settings) -> Survey:
    """Find out who uses each variable, and from that where it lives. A debugger and the REPL can
    use variables that the program itself does not."""
    survey = Survey(program)
    if settings.debug == "full":
        from tiger.staging.modes.debugging import expose_variables

        expose_variables(program, survey)
    if settings.session:
        from tiger.staging.modes.repl import keep_variables

        keep_variables(program, survey, settings.session)
    place_variables(survey)
    return survey


def _complete(st: Stage, main: Operand) -> Residual:
    """What the code generator, the collector and the REPL need. A first reading can skip it."""
    settings, unit = st.settings, st.unit
    # Code that is profiled needs no room: if its stack overflows, a later tier runs it again.
    allocates_registers = settings.level != 0 or (not settings.profile and _make_room_to_recur(st))
    unit.register_roots(main)
    listed_classes = _list_classes(st) if settings.keep_value else []
    if not (has_lists := _list_references(st, main)):
        anchor_references(unit.module, unit.c_that_collects)
    return Residual(
        "" if settings.in_parts else str(unit.module),
        st if settings.in_parts else None,
        has_lists,
        allocates_registers,
        unit.primitives,
        st.survey,
        st.source_map,
        st.work_words,
        listed_classes,
    )


def _list_references(st: Stage, main: Operand) -> bool:
    """Give the collector exact lists if a stale word could cost it dearly, and say if we did."""
    # The REPL's entries call one another, and any later one may build a queue. So all that are
    # run, which are those that record their calls, must have lists.
    is_entry = bool(st.settings.session) and st.settings.backtrace
    if not is_entry and not assigns_links(st.survey):
        return False
    from tiger.staging.ir.listing import list_references

    return list_references(st.unit, main, st.functions, is_entry)


def _list_classes(st: Stage) -> list[types.Class]:
    """So that the host can tell an object's class by its method table."""
    if tables := list(st.method_tables.values()):
        for table in tables:
            table.kind = "constant"  # with no `unnamed_addr`, or LLVM would merge two alike
        st.unit.table("tiger_classes", tables).linkage = ""
    return list(st.method_tables)


def _make_room_to_recur(st: Stage) -> bool:
    """At -O0 LLVM gives each value a place of its own on the stack. That is quick, but a million
    calls of a long function would not fit. So if there is one, it must allocate registers."""
    functions = st.functions.items()
    if not any(r.recursive and flow.length_of(f) > _MOST_UNALLOCATED for f, r in functions):
        return False
    for function in st.functions:
        for each in (function, *[piece.function for piece in st.split(function)]):
            each.leave_unoptimised()
    return True
