"""The audit: makes the checks that optimisations have removed, and tests what they have assumed.

It is for testing this compiler. After each operation it states what the plain template guarantees,
such as "this index is in range", whichever way the operation was staged. If that turns out false
at run time, the runtime reports a bug in the compiler and not in the program.

Each test is made on a *disguised* value. Otherwise LLVM would believe the same false claim that the
optimisation did, and remove the test.
"""

from __future__ import annotations

from llvmlite import ir

from tiger.analysis.survey import Routine, Var
from tiger.base.source import Span
from tiger.staging.environment import Env
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.emitter import Truth
from tiger.staging.ir.llvm import I1, I32, PTR, Operand
from tiger.staging.ir.memory import InRegister, Location, element_address, find_method
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.specialise.packed_strings import MOST_PACKED, is_packed
from tiger.staging.stage import Extension, Stage
from tiger.staging.templates.arithmetic import wrapping
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import Op


class Audit(Extension):
    def __init__(self, st: Stage) -> None:
        super().__init__(st)
        self._blamed = self.st.program.body.span  # of the innermost expression that is being staged
        self._stack_base = self.unit.once(
            "base", lambda: self.unit.variable("stack.base", llvm.NULL)
        )

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        if routine is self.survey.main:
            frame = self.unit.intrinsic("llvm.frameaddress.p0", ir.FunctionType(PTR, [I32]))
            self.code.store(self.code.builder.call(frame, [I32(0)]), self._stack_base, "stack ends")

    def exp(self, node: tat.Exp, env: Env) -> Value:
        outer, self._blamed = self._blamed, tat.own_span(node)
        try:
            value = self.inner.exp(node, env)
            if value in self.st.narrowed:
                self._require_same(value, self.st.narrowed.pop(value), "a value is out of range")
            return value
        finally:
            self._blamed = outer

    # Checks

    def element_of(self, node: tat.SubscriptVar, array: Value, index: Value) -> Location:
        location, type_ = self.inner.element_of(node, array, index), node.array.type
        assert isinstance(type_, types.Array)
        array, index = self._hidden(array), self._hidden(index)
        if self.st.checks:
            self._require_in_range(index, self.code.length(array))
        address = element_address(self.code, array, type_, self.code.widen(index))
        self._require_same(location.address, address, "an element's address is wrong")
        return location

    def position_in(self, string: Value, index: Value, span: Span) -> Operand:
        position = self.inner.position_in(string, index, span)
        index = self._hidden(index)
        self._require_in_range(index, self.st.size_of(self._hidden(string)))
        self._require_same(position, self.code.widen(index), "a byte's position is wrong")
        return position

    def field_of(self, node: tat.FieldVar, record: Value) -> Location:
        location = self.inner.field_of(node, record)
        if self.st.checks and not isinstance(location, InRegister):
            is_there = self.code.compare("!=", self._hidden(record), None)
            self._require(is_there, "a field of nil went unchecked")
        return location

    def operate(self, node: tat.BinOp, left: Value, right: Value) -> Value:
        result, code = self.inner.operate(node, left, right), self.code
        if is_static(left) and is_static(right):
            return result
        if node.op is Op.Divide and isinstance(right, int) and right > 1:
            quotient = code.builder.sdiv(self._hidden(left), self.unit.operand(right))
            self._require_same(result, quotient, "a quotient is wrong")
        right = self._hidden(right)
        if node.op is Op.Divide:
            self._require(code.compare("!=", right, 0), "a division by zero went unchecked")
        elif node.op is Op.Power:
            self._require(code.compare(">=", right, 0), "a negative exponent went unchecked")
        else:
            self._require_same(result, wrapping(code, node.op, left, right), "a result is wrong")
        return result

    # Assumptions

    def load(self, location: Location, type_: types.Type, name: str = "") -> Value:
        value = self.inner.load(location, type_, name)
        if location.address is not None and not isinstance(location, InRegister):
            now = self.code.load(type_, self._hidden(location.address), location.memory)
            self._require_same(value, now, "a value has changed since it was loaded")
            if isinstance(type_, types.Record) and not isinstance(location.memory, Var):
                self._require_in_the_heap(value)
        return value

    def emit_builtin(self, builtin: library.Builtin, arguments: list[Value], span: Span) -> Value:
        result = self.inner.emit_builtin(builtin, arguments, span)
        if builtin.signature.result is types.STRING and types.STRING in self.unit.layouts.unboxed:
            code, string = self.code, self._hidden(result)
            is_short = code.compare("<=", self.st.size_of(string), MOST_PACKED)
            is_right = code.compare("==", is_packed(code, string), is_short)
            self._require(is_right, "a string is not packed just when it is short")
            if (byte := self.st.bytes_of.get(result)) is not None:
                first = self.inner.emit_builtin(library.BY_NAME["ord"], [string], span)
                self._require_same(byte, first, "a string has another byte than was thought")
        return result

    def compare(self, node: tat.BinOp, left: Value, right: Value) -> Truth:
        outcome = self.inner.compare(node, left, right)
        if node.left.type is types.INT and not (is_static(left) and is_static(right)):
            self._require_outcome(outcome, self.code.test(node.op, self._hidden(left), right))
        return outcome

    def compare_strings(self, relation: str, left: Value, right: Value) -> Truth:
        outcome = self.inner.compare_strings(relation, left, right)
        order = self.st.emit_builtin(library.BY_NAME["strcmp"], [left, right], self._blamed)
        self._require_outcome(outcome, self.code.compare(relation, order, 0))
        return outcome

    def emit_call(
        self, node: tat.Exp | None, callee: Routine, function: Operand, arguments: list[Value]
    ) -> Value:
        """A direct call of a method or a closure must go where the indirect call would. In the
        REPL it need not, since each entry has its own copy of the code."""
        is_direct = isinstance(function, ir.Function) and not self.st.settings.session
        if is_direct and isinstance(node, tat.MethodCall):
            method = find_method(self.code, self._hidden(arguments[0]), node.slot, node.name)
            self._require_same(function, method, "a call goes to the wrong method")
        elif is_direct and isinstance(node, tat.Apply):
            code = self.code.load_as(PTR, self._hidden(arguments[-1]), layout.CLOSURES)
            self._require_same(function, code, "a call goes to the wrong function")
        return self.inner.emit_call(node, callee, function, arguments)

    def _hidden(self, value: Value) -> Operand:
        return self.code.builder.disguise(self.unit.operand(value))

    def _require(self, holds: Operand, complaint: str) -> None:
        self.code.check(holds, "audit_failed", self._blamed, self.unit.text(complaint))

    def _require_same(self, claimed: Value, actual: Value, complaint: str) -> None:
        claimed, builder = self.unit.operand(claimed), self.code.builder
        if isinstance(claimed.type, ir.LiteralStructType):
            for n in range(len(claimed.type.elements)):
                parts = [builder.extract_value(record, n) for record in (claimed, actual)]
                self._require_same(parts[0], parts[1], complaint)
        else:
            self._require(self.code.compare("==", self._hidden(claimed), actual), complaint)

    def _require_in_the_heap(self, record: Operand) -> None:
        """A record that is found in a field or an element must not be in a frame, and the frames
        lie between the stack's limit and that of the top level."""
        if record.type == PTR and not self.st.settings.session:
            code, record = self.code, self._hidden(record)
            ends = self.unit.external("stack_limit"), self._stack_base
            low, high = [code.load_as(PTR, end, "stack ends") for end in ends]
            is_below = code.compare("<", record, low, signed=False)
            is_above = code.compare(">", record, high, signed=False)
            self._require(code.builder.or_(is_below, is_above), "a record in a frame has escaped")

    def _require_in_range(self, index: Operand, length: Value) -> None:
        in_range = self.code.compare("<", index, length, signed=False)
        self._require(in_range, "an index out of range went unchecked")

    def _require_outcome(self, claimed: Truth, actual: Operand) -> None:
        claimed = I1(claimed) if isinstance(claimed, bool) else claimed
        self._require(self.code.compare("==", claimed, actual), "a comparison came out wrongly")
