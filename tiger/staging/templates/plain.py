"""Fills each seam with its template. The result is a whole compiler, which `-O0` runs as it is."""

from tiger.staging.stage import Stage
from tiger.staging.templates import (
    arithmetic,
    builtins,
    calls,
    conditions,
    expressions,
    functions,
    heap,
    loops,
    strings,
    variables,
)


class PlainStage(Stage):
    exp = expressions.exp
    step = expressions.step
    branch = conditions.branch
    compare = conditions.compare
    operate = arithmetic.operate
    counted_loop = loops.counted_loop
    begin_loop = loops.begin_loop
    declare = variables.declare
    receive = variables.receive
    field_of = heap.field_of
    element_of = heap.element_of
    load = heap.load
    size_of = strings.size_of
    position_in = strings.position_in
    bytes_in = strings.bytes_in
    compare_strings = strings.compare_strings
    emit_builtin = builtins.emit_builtin
    call_function = calls.call_function
    emit_call = calls.emit_call
    define = functions.define
    begin_function = functions.begin_function
    function_body = functions.function_body
