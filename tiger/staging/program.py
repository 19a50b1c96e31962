"""Stages a whole program into a module whose one export is `tiger_main`, which gives the status."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from llvmlite import ir

from tiger.analysis.survey import Survey
from tiger.base.frozen import Frozen
from tiger.staging.environment import Static
from tiger.staging.ir import llvm
from tiger.staging.ir.anchors import anchor_references
from tiger.staging.ir.llvm import I32, PTR, Operand
from tiger.staging.ir.unit import Unit, Value
from tiger.staging.settings import Settings
from tiger.staging.stage import Stage, Staging
from tiger.staging.templates import functions
from tiger.staging.templates.expressions import Templates
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.chunks import Environment


class Residual(Frozen):
    """What staging leaves to be run."""

    ir: str
    allocates_registers: bool  # the code generator must, even at -O0
    primitives: Mapping[str, tat.Primitive]  # the C functions that must be linked with it
    survey: Survey
    # When `debug` is "nodes": the node that each line number stands for, counting from 1; and by
    # the `id` of a node, the value that staging found for it.
    nodes: Sequence[tat.Node]
    static_values: Mapping[int, Static]


def stage(program: tat.Program, settings: Settings) -> Residual:
    staging = Staging(program, settings, Templates)
    unit = staging.unit

    def top_level(st: Stage) -> Value:
        value = st.exp(program.body, Environment())
        if settings.keep_value and program.body.type is not types.VOID:
            st.code.store(value, unit.external("result"), "result")
        return value if program.value_is_status else 0

    main = unit.c_function("tiger_main", I32, [])
    functions.define(staging, staging.survey.main, main, top_level)
    while staging.pending:
        staging.pending.popleft()()
    _register_roots(unit, main)
    allocates_registers = staging.effort.allocates_registers()
    staging.effort.apply(unit)
    anchor_references(unit.module, unit.c_that_collects)
    if staging.debug:
        staging.debug.finish()
    nodes = staging.debug.nodes if staging.debug else []
    return Residual(
        str(unit.module),
        allocates_registers,
        unit.primitives,
        staging.survey,
        nodes,
        staging.static_values,
    )


def _register_roots(unit: Unit, main: Operand) -> None:
    """Begin the program by telling the collector which globals to look in."""
    if unit.roots:
        table = unit.constant(
            "roots.all", ir.Constant(ir.ArrayType(PTR, len(unit.roots)), unit.roots)
        )
        builder = ir.IRBuilder()
        builder.position_at_start(main.blocks[0])
        builder.call(unit.runtime("add_roots"), [table, llvm.i32(len(unit.roots))])
