"""Binds and type-checks a program. `check` gives its TAT, or raises with every error in it.

This file has the rules for expressions, one method each. The result is the same in every dialect:
what a dialect changes is either refused here or spelt out in the tree.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar, assert_never

from tiger.base.diagnostics import CompileError, Diagnostic, Label, in_source_order
from tiger.base.dialects import Dialect
from tiger.base.source import Span
from tiger.semantics import calls
from tiger.semantics.context import Context
from tiger.semantics.declarations import check_let
from tiger.semantics.errors import hints
from tiger.semantics.extensions import classes
from tiger.semantics.extensions.inference import Inference
from tiger.semantics.imports import Importer
from tiger.semantics.operations import check_binary
from tiger.semantics.scopes import Symbol
from tiger.syntax import ast
from tiger.tat import nodes as tat
from tiger.tat import types
from tiger.tat.operators import Op
from tiger.tat.types import ERROR, INT, NIL, STRING, VOID

_Checker = TypeVar("_Checker", bound="Checker")


def check(tree: ast.File, dialect: Dialect, importer: Importer, structural: bool) -> tat.Program:
    _, program, errors = check_leniently(tree, lambda: Checker(dialect, importer, structural))
    if errors:
        raise CompileError(errors)
    return program


def check_leniently(
    tree: ast.File, new_checker: Callable[[], _Checker]
) -> tuple[_Checker, tat.Program, list[Diagnostic]]:
    """The checker of the last pass, and what it found. With errors, the TAT cannot be run."""
    inference = Inference()
    while True:
        checker = new_checker()
        dialect, importer = checker.dialect, checker.importer
        body = checker.within_preludes(tree, dialect, inference)
        if importer.errors or not inference.needs_another_pass():
            break
    # Without one of its imports, a program's other errors may well be that file's absence.
    errors = importer.errors or checker.errors.raised() or inference.unsettled()
    in_prelude = [error for error in errors if error.span and error.span.source.is_of_dialect]
    program = tat.Program(body, dialect.value_is_status and body.type is INT, tree.span.source)
    return checker, program, in_source_order(checker.misspellings.blame(in_prelude or errors))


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
                return calls.check_call(self, node)
            case ast.Apply():
                return calls.check_apply(self, node, self.exp(node.function))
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
            case ast.New():
                return classes.check_new(self, node)
            case ast.MethodCall():
                return classes.check_method_call(self, node)
            case _:
                assert_never(node)

    def within_preludes(
        self, tree: ast.File, dialect: Dialect, inference: Inference, done: int = 0
    ) -> tat.Exp:
        """Each prelude is a `let` around the program, read by its own rules."""
        if done == len(dialect.preludes):
            self.follow(dialect, inference)
            self.scopes.withdraw_library(but=dialect.library)
            return self._program(tree)
        self.follow(dialect.preludes[done].rules, inference)
        return check_let(
            self,
            tree.span,
            self.importer.prelude(dialect.preludes[done]),
            lambda: self.within_preludes(tree, dialect, inference, done + 1),
        )

    def _program(self, tree: ast.File) -> tat.Exp:
        if isinstance(tree, ast.Declarations):
            return check_let(self, tree.span, tree.declarations, lambda: self._main(tree.span))
        return self.exp(tree)

    def _main(self, span: Span) -> tat.Exp:
        """The body of a program that is made of declarations: `_main()`, if there is one."""
        symbol = self.find("_main", "function")
        if self.dialect.overloading:
            symbol = self.scopes.overloads("_main").get((), symbol)
        if not symbol or not symbol.span:
            return tat.ExpList(Span(span.source, span.end, span.end), VOID, ())
        if symbol.signature and symbol.signature.parameters:
            self.error("type", "`_main` must not take parameters", symbol.span)
            return tat.ExpList(symbol.span, VOID, ())
        return calls.check_call(self, ast.Call(symbol.span, ast.Name(symbol.span, "_main"), ()))

    # Places

    def _var(self, node: ast.Var) -> tat.Exp:
        symbol = self.find(node.name.text, "variable")
        if not symbol and self.dialect.closures:
            symbol = self.find(node.name.text, "function")
        if not (symbol := symbol or self.lookup(node.name, "variable")):
            return self.invalid(node)
        if symbol.role == "function" and self.dialect.closures:
            return calls.check_function_value(self, node.name, symbol)
        if symbol.role == "function":
            message = f"`{symbol.name}` is a function, not a variable"
            hint = f"to call it, write `{symbol.name}(...)`"
            labels, rules = hints.declared_here(symbol.span), "closures function_name_space"
            self.error("type", message, node.span, *labels, hint=hint, rules=rules)
            return self.invalid(node)
        return self.use(symbol, node.name)

    def field(self, node: ast.Field, record: tat.Exp) -> tat.Exp:
        name, type_ = node.name, record.type
        if isinstance(type_, types.Record | types.Class):
            index = type_.fields.find(name.text)
            if index is not None:
                self.misspellings.used.add(type_.fields[index].span)
                return tat.FieldVar(node.span, type_.fields[index].type, record, index, name.text)
        if isinstance(type_, types.Record):
            self._no_such_field(type_, name)
        elif isinstance(type_, types.Class):
            classes.report_missing_member(self, type_, name, "attribute")
        elif type_ is not ERROR:
            message = f"only a record has fields, and this is {hints.describe(type_)}"
            self.error("type", message, record.span, hint=hints.for_length(name.text, type_))
        return self.invalid(node)

    def _no_such_field(self, record: types.Record, name: ast.Name) -> None:
        names = [field.name for field in record.fields]
        message, labels = f"`{record}` has no field `{name.text}`", hints.declared_here(record.span)
        hint = f"its fields: {', '.join(names) or 'none'}"
        error = Diagnostic("type", message, name.span, labels=tuple(labels), hint=hint)
        self.no_such_member(error, name, record.fields)

    def _subscript(self, node: ast.Subscript) -> tat.Exp:
        array = self.exp(node.array)
        index = self.expect(self.exp(node.index), INT, "an index")
        if isinstance(array.type, types.Array):
            return tat.SubscriptVar(node.span, array.type.element, array, index)
        if array.type is not ERROR:
            message = f"only an array can be indexed, and this is {hints.describe(array.type)}"
            hint = "one character is `substring(s, i, 1)`" if array.type is STRING else ""
            self.error("type", message, array.span, hint=hint)
        return self.invalid(node)

    def _assign(self, node: ast.Assign) -> tat.Exp:
        place, value = self.exp(node.place), self.stored(self.exp(node.value))
        if isinstance(place, tat.FuncValue):
            hint = f"a variable can hold it, and be assigned: `var v := {place.name}`"
            message = f"`{place.name}` is a function, and cannot be assigned"
            self.error("type", message, place.span, hint=hint)
        if not isinstance(place, tat.Place):
            return tat.ExpList(node.span, VOID, ())
        labels: list[Label] = []
        if isinstance(node.place, ast.Var) and (symbol := self.lookup(node.place.name, "variable")):
            labels = hints.declared_here(symbol.span)
            if symbol.role == "counter":
                message = f"`{symbol.name}` counts a `for` loop, and cannot be assigned"
                self.error("type", message, place.span, *labels, hint="use a `while` loop")
            elif symbol.role == "self":
                self.error("type", "`self` cannot be assigned", place.span)
        if not types.fits(value.type, place.type):
            self.expect(value, place.type, f"the new value of `{place.span.text[:40]}`", *labels)
        return tat.Assign(node.span, VOID, place, value)

    # Values

    def _negate(self, node: ast.Negate) -> tat.Exp:
        operand = self.expect(self.exp(node.operand), INT, "the operand of `-`")
        sign = Span(node.span.source, node.span.start, node.span.start + 1)
        return tat.BinOp(node.span, INT, tat.ConstInt(sign, INT, 0), operand, Op.Minus, sign)

    def _record(self, node: ast.Record) -> tat.Exp:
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
                self.misspellings.used.add(field.span)
                label = Label(field.span, "declared here")
                self.expect(value, field.type, f"the field `{field.name}`", label)
            else:
                self._no_such_field(record, written.name)
        names = [field.name.text for field in node.fields]
        if names != list(declared) and declared.keys() >= set(names):
            self._misordered_fields(node, record, [name for name in declared if name not in names])
        return tat.Record(node.span, record, link.chunk, link.index, link.name, tuple(values))

    def _misordered_fields(self, node: ast.Record, type_: types.Record, missing: list[str]) -> None:
        message = "a new record must give each field once, in the declared order"
        if missing:
            message = f"this `{type_}` has no value for `{'`, `'.join(missing)}`"
        hint = f"write `{type_}{{{', '.join(f'{f.name} = ...' for f in type_.fields)}}}`"
        self.error("type", message, node.span, *hints.declared_here(type_.span), hint=hint)

    def _array(self, node: ast.Array) -> tat.Exp:
        link = self.link(node.type)
        if not isinstance(link.type, types.Array):
            if link.type is not ERROR:
                hint = f"declare one, as in `type row = array of {link.name}`, and use its name"
                self.error("type", f"`{link.name}` is not an array type", link.span, hint=hint)
            return self.invalid(node, node.size, node.value)
        size = self.expect(self.exp(node.size), INT, "the size of an array")
        what = f"the initial value of each element of `{link.name}`"
        value = self.expect(self.exp(node.value), link.type.element, what)
        return tat.Array(node.span, link.type, link.chunk, link.index, link.name, size, value)

    # Control

    def _sequence(self, span: Span, written: Sequence[ast.Exp]) -> tat.Exp:
        items = [self.exp(item) for item in written]
        if len(items) == 1:
            return items[0]
        return tat.ExpList(span, items[-1].type if items else VOID, tuple(items))

    def _let(self, node: ast.Let) -> tat.Exp:
        end = Span(node.span.source, node.span.end - len("end"), node.span.end)
        span = node.body[0].span.to(node.body[-1].span) if node.body else end
        return check_let(
            self, node.span, node.declarations, lambda: self._sequence(span, node.body)
        )

    def _if(self, node: ast.If) -> tat.Exp:
        test = self.expect(self.exp(node.test), INT, "the condition of `if`")
        then = self.exp(node.then)
        if not node.otherwise:
            if not types.fits(then.type, VOID):
                error = hints.mismatch(then, VOID, "an `if` without `else`", ())
                self.errors.append(error.replace(code="missing-else"))
            type_ = VOID if then.type is VOID or self.inference else ERROR
            return tat.If(node.span, type_, test, then, None)
        otherwise = self.exp(node.otherwise)
        return tat.If(node.span, self._join(node, then, otherwise), test, then, otherwise)

    def _join(self, node: ast.If, then: tat.Exp, otherwise: tat.Exp) -> types.Type:
        if self.inference and ERROR in (then.type, otherwise.type):  # a result not known yet
            return otherwise.type if then.type is ERROR else then.type
        type_ = types.join(then.type, otherwise.type)
        if type_ is None:
            first = Label(hints.result_of(then).span, f"`then` is {hints.describe(then.type)}")
            self.expect(otherwise, then.type, "like the `then` branch, the `else` branch", first)
        elif type_ is NIL and not self.dialect.nil_if:
            message = "both branches are `nil`, so this `if` has no type"
            self.error("type", message, node.span, rules="nil_if")
            type_ = ERROR
        return type_ or ERROR

    def _while(self, node: ast.While) -> tat.Exp:
        test = self.expect(self.exp(node.test), INT, "the condition of `while`")
        return tat.While(node.span, VOID, test, self._loop_body(node.body, "while"))

    def _for(self, node: ast.For) -> tat.Exp:
        low = self.expect(self.exp(node.low), INT, "the first value of `for`")
        high = self.expect(self.exp(node.high), INT, "the last value of `for`")
        self.scopes.push()
        self.scopes.declare(Symbol(node.name.text, "counter", node.name.span, INT))
        body = self._loop_body(node.body, "for")
        self.scopes.pop()
        return tat.For(node.span, VOID, node.name.text, node.name.span, low, high, body)

    def _loop_body(self, node: ast.Exp, keyword: str) -> tat.Exp:
        self.loops += 1
        body = self.exp(node)
        if not self.dialect.loop_values and not types.fits(body.type, VOID):
            error = hints.mismatch(body, VOID, f"the body of `{keyword}`", ())
            is_meant = not hints.is_equality(hints.result_of(body))
            self.errors.append(error.replace(rules="loop_values" * is_meant))
        self.loops -= 1
        return body

    def _break(self, node: ast.Break) -> tat.Exp:
        if not self.loops:
            hint = "it cannot leave a loop that is outside its function" * self.loop_outside
            self.error("binding", "this `break` is not in the body of a loop", node.span, hint=hint)
        return tat.Break(node.span, VOID)
