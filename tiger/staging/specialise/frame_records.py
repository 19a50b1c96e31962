"""Puts a record that does not escape in its function's frame, and not in the heap.

LLVM can then often keep its fields in registers. This is for the records that cannot be values,
because the program assigns to their fields or compares them.

`analysis/escapes.py` says which expressions qualify. If one is a call of a small function that ends
by making a record, as `subtract(a, b)` might, that call is staged in line, so the record is made in
this frame too.

It leaves alone a record that holds references, since the collector would have to look at its slot
for as long as the function ran.
"""

from __future__ import annotations

from functools import cached_property

from llvmlite import ir

from tiger.analysis.escapes import contained_records
from tiger.analysis.survey import Routine
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.ir.llvm import I32, Operand
from tiger.staging.ir.memory import member_address
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.plans import Plans
from tiger.staging.stage import Extension, Stage
from tiger.tat import nodes as tat
from tiger.tat import types

_LARGEST_IN_A_FRAME = 8  # words
_LARGEST_MAKER, _ALL_MAKERS = 80, 1500  # nodes staged in line: for one call, and in one function


class FrameRecords(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans
        self._results: list[tat.Exp] = []  # of the calls that are being staged in line

    @cached_property
    def _contained(self) -> set[int]:
        return contained_records(self.survey)

    @cached_property
    def _under_recursions(self) -> set[Routine]:
        """These keep to the heap, since LLVM may inline them into a recursive function. That one's
        frame must stay small, and its tail calls cannot be jumps if the frame is pointed at."""
        graph = self.st.graph
        pending = [routine for routine in self.survey.routines if routine.recursive]
        found = set(pending)
        while pending:
            callees = graph.edges[pending.pop()].keys() - found
            found |= callees
            pending += callees
        return found

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        self._room = _ALL_MAKERS

    def exp(self, node: tat.Exp, env: Env) -> Value:
        if isinstance(node, tat.Record | tat.FuncCall) and self._belongs_in_the_frame(node):
            if isinstance(node, tat.Record):
                return self._new_record(node, env)
            if self._is_maker(node, self._room):
                return self._call_in_line(node, env)
        return self.inner.exp(node, env)

    def _belongs_in_the_frame(self, node: tat.Exp) -> bool:
        type_, routine = node.type, self.st.routine
        if not isinstance(type_, types.Record) or type_ in self.unit.layouts.unboxed:
            return False
        shape = self.unit.shape(type_)
        if shape.holds_pointers or shape.words > _LARGEST_IN_A_FRAME:
            return False
        if not self._plans.is_hot(self.st) or routine in self._under_recursions:
            return False
        return bool(self._results and node is self._results[-1]) or id(node) in self._contained

    def _new_record(self, node: tat.Record, env: Env) -> Operand:
        assert isinstance(node.type, types.Record)
        values, code = [self.st.exp(value, env) for value in node.values], self.code
        room = ir.LiteralStructType([I32] * 2 * self.unit.shape(node.type).words)
        # The slot is the same in each iteration of a loop, but the record in it is not. So its
        # address is made here, or loop versioning would read its fields ahead of the loop.
        record = code.offset(code.stack_slot(room, node.name), 0)
        for field, value in zip(node.type.fields, values, strict=True):
            code.store(value, member_address(code, record, node.type, field), field)
        return record

    def _is_maker(self, node: tat.Exp, room: int) -> bool:
        """Whether it ends by making a record: itself, or in a function that can be inlined."""
        if not isinstance(node, tat.FuncCall):
            return isinstance(node, tat.Record)
        callee = self.survey.callee(node)
        if not callee or callee.size > min(_LARGEST_MAKER, room):
            return False
        if callee.recursive or callee.loops or callee.declares_routines or callee.escapes_as:
            return False
        assert isinstance(callee.node, tat.Function)
        return self._is_maker(_result_of(callee.node.body), room - callee.size)

    def _call_in_line(self, node: tat.FuncCall, env: Env) -> Value:
        arguments = [self.st.exp(argument, env) for argument in node.arguments]
        callee = env.get(node.chunk, node.index)
        assert isinstance(callee, Closure) and isinstance(callee.node, tat.Function)
        self._room -= self.survey.routine(callee.node).size
        self._results.append(_result_of(callee.node.body))
        try:
            return self.st.function_body(callee, arguments)
        finally:
            self._results.pop()


def _result_of(body: tat.Exp) -> tat.Exp:
    match body:
        case tat.LetInEnd(body=last) | tat.ExpList(items=[*_, last]):
            return _result_of(last)
    return body
