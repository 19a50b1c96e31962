"""The extensions that tie code to the source, by giving each instruction debug information.

`Debuggable` is for `tiger build -g`, and describes lines and variables to gdb. `Mapped` is for
`tiger show` and `tiger explore`, which display the node that each instruction came from.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import cast

from tiger.analysis.surroundings import surroundings
from tiger.analysis.survey import Home, Routine, Survey, Var
from tiger.staging.environment import Entry, Env, Static
from tiger.staging.ir.dwarf import DebugInfo
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.llvm import I32, Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.settings import SourceMap
from tiger.staging.stage import Extension, Stage
from tiger.staging.templates.variables import location_of
from tiger.tat import nodes as tat
from tiger.tat import types

_MOST_AROUND = 32  # outer variables that a function shows without using them; each takes stack
_NO_CODE = tat.Function | tat.Primitive | tat.TypeDec


class Located(Extension):
    """Gives each instruction the place of the node that it came from."""

    def __init__(self, st: Stage) -> None:
        super().__init__(st)
        source, is_full = st.program.source, st.settings.debug == "full"
        self.dwarf = self.unit.once("dwarf", lambda: DebugInfo(self.unit, source, is_full))

    def begin_function(self, routine: Routine, function: Operand) -> None:
        self.inner.begin_function(routine, function)
        self.debug = self.dwarf.function(routine.node, self.code)

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        def to_the_end() -> Value:
            result = stage()
            if not isinstance(routine.node, tat.ClassType):
                self.debug.move_to_end()
            return result

        self.inner.define(routine, function, to_the_end)

    def exp(self, node: tat.Exp, env: Env) -> Value:
        with self.debug.at(node):
            return self.inner.exp(node, env)

    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        with self.debug.at(node):
            self.inner.branch(node, env, yes, no)

    def declare(self, variable: Var, value: Value) -> Entry:
        if not isinstance(variable.node, tat.Parameter):
            self.debug.move_to(variable.node)
        return self.inner.declare(variable, value)

    def finish(self) -> None:
        self.dwarf.finish()


class Mapped(Located):
    """Notes what staging found out about each node, and changes no code."""

    def __init__(self, st: Stage) -> None:
        super().__init__(st)
        self._values: dict[int, Static] = {}
        self.st.source_map = SourceMap(self.dwarf.nodes, self._values)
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
    """Describes each variable to gdb, and keeps each variable and each line from vanishing.

    gdb takes a function to begin at its first instruction that has a place. So until its parameters
    are stored and its outer variables found, nothing has one, and nothing branches."""

    def __init__(self, st: Stage) -> None:
        super().__init__(st)
        st.folding, st.unit.inline_words = None, 0
        for variable in _all_variables(st.survey):
            if variable.once:
                variable.home = Home.GLOBAL
            elif variable.home is Home.REGISTER:
                variable.home = Home.SLOT

    def begin_function(self, routine: Routine, function: Operand) -> None:
        super().begin_function(routine, function)
        self._is_starting = isinstance(routine.node, tat.Function | tat.Method)
        if self._is_starting:  # the check must wait for the body
            self.st.must_check_stack = False

    def define(self, routine: Routine, function: Operand, stage: Callable[[], Value]) -> None:
        def with_outer_globals() -> Value:
            for variable in routine.outer_variables:
                if variable.home in (Home.GLOBAL, Home.DISPLAY):
                    self.debug.describe(variable, location_of(self.st, variable).address)
            return stage()

        super().define(routine, function, with_outer_globals)

    def exp(self, node: tat.Exp, env: Env) -> Value:
        if self._is_starting:
            self._is_starting = False
            with self.debug.at(_first_step(node)):
                self._mark_line()
                if (routine := self.st.routine).node and routine.recursive:
                    self.code.check_stack(routine.node.name_span, routine.name)
        if isinstance(node, tat.Break):
            with self.debug.at(node):
                self._mark_line()
        return super().exp(node, env)

    def declare(self, variable: Var, value: Value) -> Entry:
        entry = super().declare(variable, value)
        if variable.type is not types.VOID and not isinstance(variable.node, tat.Function):
            self.debug.describe(variable, location_of(self.st, variable).address)
        return entry

    def receive(self, variable: Var, handed: Operand) -> None:
        self.inner.receive(variable, handed)
        if variable in self.st.routine.outer_variables:  # the rest it only passes on
            self.debug.describe(variable, handed)

    def _mark_line(self) -> None:
        """A line with no instruction could not take a breakpoint."""
        self.code.store(0, self.code.stack_slot(I32, "line"), "debugger")


def expose_variables(program: tat.Program, survey: Survey) -> None:
    """Let the debugger's user read and assign every variable that is in scope."""
    variables = _all_variables(survey)
    for variable in variables:
        variable.assigned = True  # as the user may; so it is never static
    # Every function sees a global, so it is described again only if another shares its name.
    names = Counter(variable.node.name for variable in variables if variable.once)
    for routine, around in surroundings(program, survey, _MOST_AROUND).items():
        for variable in around:
            if not variable.once or names[variable.node.name] > 1:
                variable.users[routine] = routine.outer_variables[variable] = None


def _all_variables(survey: Survey) -> list[Var]:
    """Those that the program declares, and not those that hold a function's closure."""
    variables = [variable for routine in survey.routines for variable in routine.variables]
    return [variable for variable in variables if not isinstance(variable.node, tat.Function)]


def _first_step(node: tat.Exp) -> tat.Node:
    """Past any `let` or `(`, which do nothing themselves."""
    while isinstance(node, tat.LetInEnd | tat.ExpList) and (parts := tat.children(node)):
        first = next(part for part in parts if not isinstance(part, _NO_CODE))
        node = first.value if isinstance(first, tat.Variable) else cast(tat.Exp, first)
    return node
