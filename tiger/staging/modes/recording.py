"""The extension that keeps a record of the calls under way, so that an error can show their chain.

Each call has a frame on the machine's stack, as runtime/chains.h lays it out, and `tiger_top_frame`
points to the latest. No call is then a tail call.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from llvmlite import ir

from tiger.analysis.survey import Routine
from tiger.base.excerpts import quotation
from tiger.base.source import Span
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.llvm import I64, PTR, Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Extension, Stage
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.headings import Callee, heading, name_of, shown_positions

_PLACE = 2  # its word in a frame


class Recording(Extension):
    def __init__(self, st: Stage) -> None:
        super().__init__(st)
        self.unit.detail_of = quotation

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        def in_the_first_frame() -> Value:
            self._push([None, None, self.unit.place(self.st.program.body.span)])
            return stage()

        is_main = routine is self.survey.main
        self.inner.define(routine, function, in_the_first_frame if is_main else stage)

    def function_body(self, function: Closure, arguments: Sequence[Value]) -> Value:
        assert isinstance(function.node, tat.Function | tat.Method)
        caller = self._enter(function.node, function.node.name_span, arguments)
        result = self.inner.function_body(function, arguments)
        self._store(caller, self.unit.external("top_frame"))
        return result

    def exp(self, node: tat.Exp, env: Env) -> Value:
        if not isinstance(node, tat.New):
            return self.inner.exp(node, env)
        self._arrive(node.span)
        caller = self._enter(node, node.span, ())
        instance = self.inner.exp(node, env)
        self._store(caller, self.unit.external("top_frame"))
        return instance

    # Where each frame has got to

    def emit_call(
        self, node: tat.Exp | None, callee: Routine, function: Operand, arguments: list[Value]
    ) -> Value:
        if node:
            self._arrive(node.span)
        return self.inner.emit_call(node, callee, function, arguments)

    def emit_builtin(self, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
        if builtin.name in library.READERS:  # where Ctrl-C may find it waiting
            self._arrive(span)
        return self.inner.emit_builtin(builtin, arguments, span)

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        counter = self.inner.begin_loop(node, head, first)
        self._arrive(node.span)
        return counter

    def _arrive(self, span: Span) -> None:
        self._store(self.unit.place(span), self.code.offset(self._top(), _PLACE, I64))

    # Frames

    def _enter(self, callee: Callee, start: Span, arguments: Sequence[Value]) -> Operand:
        """Gives the frame that was the top one."""
        parameters = () if isinstance(callee, tat.New) else callee.parameters
        shown = [self._shown_of(parameters[n].type, arguments[n]) for n in shown_positions(callee)]
        self._push([caller := self._top(), self._described(callee), self.unit.place(start), *shown])
        return caller

    def _shown_of(self, type_: types.Type, argument: Value) -> Value:
        """A chain says of a reference only whether it is nil. To record the reference itself would
        keep its object alive until the call returns."""
        if type_ is types.INT or type_ is types.STRING or is_static(argument):
            return argument
        return self.code.builder.zext(self.code.compare("!=", argument, None), I64)

    def _push(self, words: list[Value]) -> None:
        frame = self.code.stack_slot(ir.ArrayType(I64, len(words)), "frame")
        for position, word in enumerate(words):
            self._store(word, self.code.offset(frame, position, I64))
        self._store(frame, self.unit.external("top_frame"))

    def _described(self, callee: Callee) -> Operand:
        def define() -> Operand:
            texts = [self.unit.text(text) for text in (name_of(callee), heading(callee))]
            fields = "".join(f"ptr {text.get_reference()}, " for text in texts) + "i64 0, i64 0"
            value = ir.FormattedConstant(
                ir.LiteralStructType([PTR, PTR, I64, I64]), f"{{{fields}}}"
            )
            return self.unit.variable(f"callee.{callee.name}", value)

        known_by = callee.name if isinstance(callee, tat.New) else id(callee)
        return self.unit.once(("callee", known_by), define)

    # The runtime may read the record at any moment, so LLVM must neither drop nor move these.

    def _top(self) -> Operand:
        address = self.unit.external("top_frame")
        return self.code.builder.load_atomic(address, "frame")

    def _store(self, value: Value, address: Operand) -> None:
        self.code.builder.store_atomic(self.unit.operand(value), address)
