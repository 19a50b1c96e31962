"""The extensions that tie code to the source: one for gdb, and one for `show` and `explore`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NoReturn

from tiger.analysis.survey import Home, Routine, Var
from tiger.evaluator.values import Closure
from tiger.staging.environment import Entry, Env, Static
from tiger.staging.folding import NotStaticError
from tiger.staging.ir.dwarf import DebugInfo
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.llvm import I32, Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.settings import SourceMap
from tiger.staging.templates.expressions import Templates
from tiger.tat import nodes as tat
from tiger.tat import types


class Located(Templates):
    """Gives each instruction the place of the node that it came from."""

    def analyse(self) -> None:
        super().analyse()
        self.dwarf = DebugInfo(self.unit, self.program.source, self.settings.debug == "full")

    def begin_function(self, routine: Routine, function: Operand) -> None:
        super().begin_function(routine, function)
        self.debug = self.dwarf.function(routine.node, self.code)

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        def to_the_end() -> Value:
            result = stage()
            if not isinstance(routine.node, tat.ClassType):
                self.debug.move_to_end()
            return result

        super().define(routine, function, to_the_end)

    def exp(self, node: tat.Exp, env: Env) -> Value:
        with self.debug.at(node):
            return super().exp(node, env)

    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        with self.debug.at(node):
            super().branch(node, env, yes, no)

    def declare(self, variable: Var, value: Value) -> Entry:
        if not isinstance(variable.node, tat.Parameter):
            self.debug.move_to(variable.node)
        return super().declare(variable, value)

    def finish(self) -> None:
        super().finish()
        self.dwarf.finish()


class Mapped(Located):
    """Notes what staging found out about each node, and changes no code."""

    def analyse(self) -> None:
        super().analyse()
        self._values: dict[int, Static] = {}
        self.source_map = SourceMap(self.dwarf.nodes, self._values)
        self._varying: set[int] = set()  # a node may be staged more than once

    def exp(self, node: tat.Exp, env: Env) -> Value:
        value = super().exp(node, env)
        self._note(node, is_static(value), value)
        return value

    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        before = len(yes.arrivals), len(no.arrivals)
        super().branch(node, env, yes, no)
        is_true, is_false = len(yes.arrivals) > before[0], len(no.arrivals) > before[1]
        value = self._values.get(id(node), is_true)  # better a number, if it is
        self._note(node, is_true != is_false and bool(value) == is_true, value)

    def _note(self, node: tat.Exp, is_known: bool, value: Value) -> None:
        values = self._values
        if not is_known or id(node) in self._varying or values.setdefault(id(node), value) != value:
            self._varying.add(id(node))
            values.pop(id(node), None)


class Debuggable(Located):
    """Describes each variable to gdb, and keeps each variable and each line from vanishing."""

    def analyse(self) -> None:
        variables = [v for routine in self.survey.routines for v in routine.variables]
        for variable in variables:
            variable.assigned = True  # as the user may; so it is never static
        super().analyse()
        for variable in variables:
            if variable.once:  # so that it can be seen from every function
                variable.home = Home.GLOBAL
            elif variable.home is Home.REGISTER:
                variable.home = Home.SLOT

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        def with_outer_globals() -> Value:
            for variable in routine.outer_variables:
                if variable.home in (Home.GLOBAL, Home.DISPLAY):  # two may share a name
                    self.debug.describe(variable, self.location_of(variable).address)
            return stage()

        super().define(routine, function, with_outer_globals)

    def declare(self, variable: Var, value: Value) -> Entry:
        entry = super().declare(variable, value)
        if variable.type is not types.VOID and not isinstance(variable.node, tat.Function):
            self.debug.describe(variable, self.location_of(variable).address)
        return entry

    def receive(self, variable: Var, handed: Operand) -> None:
        super().receive(variable, handed)
        if not isinstance(variable.node, tat.Function):
            self.debug.describe(variable, handed)

    def fold(self, callee: Closure, arguments: list[Value]) -> Value:
        raise NotStaticError

    def break_(self) -> NoReturn:
        # A line with no instruction could not take a breakpoint.
        self.code.store(0, self.code.stack_slot(I32, "break"), "debugger")
        super().break_()
