"""The typing rules for expressions. `Checker.exp` takes an expression of the AST and gives the
same expression as a node of the TAT, which has a type, and in which each name has become a
`(chunk, index)` pair.

Nearly every rule has the same three steps: check the parts with `exp`, say with `expect` which type
each must have, and build the node. `_while` is a short example. A rule that is broken does not
raise an exception. It reports the error and goes on, so that one run finds all the errors. If it
cannot tell the expression's type it gives `invalid`, whose type is `ERROR`. That type fits
everywhere, so the expressions around it do not complain of the same mistake again.

A line that mentions `extensions` or `inference` does nothing for a program in the book's Tiger, so
a first reading can skip it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from tiger.base.source import Span
from tiger.semantics import extensions
from tiger.semantics.calls import check_call
from tiger.semantics.context import Context
from tiger.semantics.declarations import check_let
from tiger.semantics.errors import hints, messages
from tiger.semantics.operations import check_binary
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.operators import Op
from tiger.tat.types import ERROR, INT, NIL, STRING, VOID


class Checker(Context):
    def exp(self, node: ast.Exp) -> tat.Exp:
        match node:
            case ast.Var():
                return self._var(node)
            case ast.Int():
                return tat.ConstInt(node.span, INT, node.value)
            case ast.String():
                return tat.ConstString(node.span, STRING, node.value)
            case ast.Nil():
                return tat.Nil(node.span, NIL)
            case ast.Binary():
                return check_binary(self, node)
            case ast.Negate():
                return self._negate(node)
            case ast.Field():
                return self.field(node, self.exp(node.record))
            case ast.Subscript():
                return self._subscript(node)
            case ast.Call():
                return self.call(node)
            case ast.Record():
                return self._record(node)
            case ast.Array():
                return self._array(node)
            case ast.Sequence():
                return self._sequence(node.span, node.items)
            case ast.Assign():
                return self._assign(node)
            case ast.If():
                return self._if(node)
            case ast.While():
                return self._while(node)
            case ast.For():
                return self._for(node)
            case ast.Break():
                return self._break(node)
            case ast.Let():
                return self._let(node)
            case ast.Apply():
                return extensions.closures.check_apply(self, node, self.exp(node.function))
            case ast.New():
                return extensions.classes.check_new(self, node)
            case ast.MethodCall():
                return extensions.classes.check_method_call(self, node)
            case _:
                assert_never(node)

    # Places: variables, fields and elements, which are what can be assigned

    def _var(self, node: ast.Var) -> tat.Exp:
        if self.dialect.closures and (value := extensions.closures.as_value(self, node.name)):
            return value
        symbol = self.lookup(node.name, "variable")
        if not symbol:
            return self.invalid(node)
        if symbol.role == "function":
            self.report(messages.not_a_variable(symbol, node.span))
            return self.invalid(node)
        return self.use(symbol, node.name)

    def field(self, node: ast.Field, record: tat.Exp) -> tat.Exp:
        if isinstance(record.type, types.Class):
            return extensions.classes.check_attribute_use(self, node, record, record.type)
        if not isinstance(record.type, types.Record):
            if record.type is not ERROR:
                self.report(messages.not_a_record(record, node.name))
            return self.invalid(node)
        index = record.type.fields.find(node.name.text)
        if index is None:
            messages.report_missing_field(self, record.type, node.name)
            return self.invalid(node)
        field = record.type.fields[index]
        self.used.add(field.span)
        return tat.FieldVar(node.span, field.type, record, index, field.name)

    def _subscript(self, node: ast.Subscript) -> tat.Exp:
        array = self.exp(node.array)
        index = self.expect(self.exp(node.index), INT, "an index")
        if not isinstance(array.type, types.Array):
            if array.type is not ERROR:
                self.report(messages.not_an_array(array))
            return self.invalid(node)
        return tat.SubscriptVar(node.span, array.type.element, array, index)

    def _assign(self, node: ast.Assign) -> tat.Exp:
        place, value = self.exp(node.place), self.stored(self.exp(node.value))
        if not isinstance(place, tat.Place):
            if isinstance(place, tat.FuncValue):  # anything else has been reported already
                self.report(messages.assigned_function(place))
            return tat.ExpList(node.span, VOID, ())
        variable = None
        if isinstance(node.place, ast.Var):
            variable = self.find(node.place.name.text, "variable")
        if variable and variable.role in ("counter", "self"):
            self.report(messages.read_only(variable, place.span))
        if not types.fits(value.type, place.type):
            self.report(messages.wrong_new_value(place, value, variable))
        return tat.Assign(node.span, VOID, place, value)

    # Values

    def call(self, node: ast.Call) -> tat.Exp:
        if self.dialect.closures and (callee := extensions.closures.as_callee(self, node.name)):
            return extensions.closures.check_apply(self, node, callee)
        if self.dialect.overloading:
            return extensions.overloading.check_call(self, node)
        return check_call(self, node)

    def _negate(self, node: ast.Negate) -> tat.Exp:
        """The TAT has no negation: `-x` becomes `0 - x`."""
        operand = self.expect(self.exp(node.operand), INT, "the operand of `-`")
        sign = Span(node.span.source, node.span.start, node.span.start + 1)
        return tat.BinOp(node.span, INT, tat.ConstInt(sign, INT, 0), operand, Op.Minus, sign)

    def _record(self, node: ast.Record) -> tat.Exp:
        """A new record gives a value to every field, in the order of the type's declaration."""
        link = self.link(node.type)
        record = link.type
        if not isinstance(record, types.Record):
            if record is not ERROR:
                self.error("type", f"`{link.name}` is not a record type", link.span)
            return self.invalid(node, *[field.value for field in node.fields])
        declared = {field.name: field for field in record.fields}
        values = [self.exp(field.value) for field in node.fields]
        for written, value in zip(node.fields, values, strict=True):
            if field := declared.get(written.name.text):
                self.used.add(field.span)
                labels = hints.declared_here(field.span)
                self.expect(value, field.type, f"the field `{field.name}`", *labels)
            else:
                messages.report_missing_field(self, record, written.name)
        names = [field.name.text for field in node.fields]
        if names != list(declared) and declared.keys() >= set(names):
            self.report(messages.misordered_fields(node, record))
        return tat.Record(node.span, record, link.chunk, link.index, link.name, tuple(values))

    def _array(self, node: ast.Array) -> tat.Exp:
        link = self.link(node.type)
        if not isinstance(link.type, types.Array):
            if link.type is not ERROR:
                self.report(messages.not_an_array_type(link))
            return self.invalid(node, node.size, node.value)
        size = self.expect(self.exp(node.size), INT, "the size of an array")
        what = f"the initial value of each element of `{link.name}`"
        value = self.expect(self.exp(node.value), link.type.element, what)
        return tat.Array(node.span, link.type, link.chunk, link.index, link.name, size, value)

    # Control

    def _sequence(self, span: Span, written: Sequence[ast.Exp]) -> tat.Exp:
        """A sequence has the type of its last expression, and `()` has no value."""
        items = [self.exp(item) for item in written]
        if len(items) == 1:
            return items[0]
        return tat.ExpList(span, items[-1].type if items else VOID, tuple(items))

    def _let(self, node: ast.Let) -> tat.Exp:
        """The body is passed as a function, to be checked once the declarations are in scope."""
        end = Span(node.span.source, node.span.end - len("end"), node.span.end)
        span = node.body[0].span.to(node.body[-1].span) if node.body else end
        return check_let(
            self, node.span, node.declarations, lambda: self._sequence(span, node.body)
        )

    def _if(self, node: ast.If) -> tat.Exp:
        test = self.expect(self.exp(node.test), INT, "the condition of `if`")
        then = self.exp(node.then)
        otherwise = self.exp(node.otherwise) if node.otherwise else None
        type_ = self._type_of_if(node, then, otherwise)
        if self.inference:
            type_ = self.inference.type_of_if(type_, then, otherwise)
        return tat.If(node.span, type_, test, then, otherwise)

    def _type_of_if(self, node: ast.If, then: tat.Exp, otherwise: tat.Exp | None) -> types.Type:
        """With no `else` there must be no value. With one, the two branches must agree."""
        if not otherwise:
            if not types.fits(then.type, VOID):
                self.report(messages.missing_else(then))
            return VOID if then.type is VOID else ERROR
        type_ = types.join(then.type, otherwise.type)
        if type_ is None:
            self.report(messages.different_branches(then, otherwise))
            return ERROR
        if type_ is NIL and not self.dialect.nil_if:
            self.report(messages.nil_branches(node))
            return ERROR
        return type_

    def _while(self, node: ast.While) -> tat.Exp:
        test = self.expect(self.exp(node.test), INT, "the condition of `while`")
        return tat.While(node.span, VOID, test, self._loop_body(node.body, "while"))

    def _for(self, node: ast.For) -> tat.Exp:
        """The counter has a chunk to itself, which the body can see and the bounds cannot."""
        low = self.expect(self.exp(node.low), INT, "the first value of `for`")
        high = self.expect(self.exp(node.high), INT, "the last value of `for`")
        self.scopes.push()
        self.scopes.declare(Symbol(node.name.text, "counter", node.name.span, INT))
        body = self._loop_body(node.body, "for")
        self.scopes.pop()
        return tat.For(node.span, VOID, node.name.text, node.name.span, low, high, body)

    def _loop_body(self, node: ast.Exp, keyword: str) -> tat.Exp:
        """A loop's body may hold a `break`, and must not have a value."""
        self.loops += 1
        body = self.exp(node)
        self.loops -= 1
        if not types.fits(body.type, VOID) and not self.dialect.loop_values:
            self.report(messages.loop_with_value(body, keyword))
        return body

    def _break(self, node: ast.Break) -> tat.Exp:
        if not self.loops:
            self.report(messages.stray_break(node, self.loop_outside))
        return tat.Break(node.span, VOID)
