"""The state that templates share: a `Staging` for the program, and a `Stage` for each function."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable

from llvmlite import ir

from tiger.analysis.callgraph import CallGraph
from tiger.analysis.captures import place_variables
from tiger.analysis.survey import Home, Routine, Survey, Var
from tiger.base.source import Span
from tiger.staging.environment import Closure, Env, Static
from tiger.staging.folding import Folder
from tiger.staging.ir import llvm
from tiger.staging.ir.dwarf import DebugInfo, FunctionInfo
from tiger.staging.ir.emitter import Emitter, Label
from tiger.staging.ir.llvm import PTR, Operand
from tiger.staging.ir.unit import Memory, Unit, Value
from tiger.staging.settings import Settings
from tiger.staging.specialise.effort import Effort
from tiger.staging.specialise.hoisting import Guard
from tiger.tat import nodes as tat
from tiger.tat import types

_LONGEST_STRETCH = 400  # instructions


class Staging:
    def __init__(
        self,
        program: tat.Program,
        settings: Settings,
        new_stage: Callable[[Staging, Routine, Operand], Stage],
    ) -> None:
        self.settings = settings
        self.new_stage = new_stage
        self.survey = Survey(program)
        self.session_slots = self._keep_session_variables(program.body)
        place_variables(self.survey)
        self.for_debugger = settings.debug == "full"  # each line and variable must stay
        for variable in self.survey.main.variables if self.for_debugger else ():
            if variable.once:  # so that it can be seen from every function
                variable.home = Home.GLOBAL
        self.graph = CallGraph(self.survey)
        self.effort = Effort(self.graph, settings)
        self.unit = Unit(settings, self.survey.classes)
        self.debug = DebugInfo(self.unit, program.source) if settings.debug != "none" else None
        self.folder = Folder(sum(routine.size for routine in self.survey.routines))
        self.classes: dict[types.Class, Closure] = {}
        # A function is staged only if residual code calls it, and after the code that does.
        self.pending: deque[Callable[[], None]] = deque()
        self.static_values: dict[int, Static] = {}  # by node, when `debug` is "nodes"

    def _keep_session_variables(self, node: tat.Exp) -> dict[Var, int]:
        slots: dict[Var, int] = {}
        if not (session := self.settings.session):
            return slots
        for _ in range(session.kept):
            assert isinstance(node, tat.LetInEnd)
            for declaration in node.declarations:
                if isinstance(declaration, tat.Variable):
                    variable = self.survey.variable(declaration)
                    variable.assigned, variable.home = True, Home.GLOBAL
                    slots[variable] = session.slots[len(slots)]
            node = node.body
        return slots


class Stage(ABC):
    def __init__(self, staging: Staging, routine: Routine, function: Operand) -> None:
        self.staging = staging
        self.unit = staging.unit
        self.survey = staging.survey
        self.settings = staging.settings
        self.routine = routine
        self.code = Emitter(self.unit, function)
        self.debug: FunctionInfo | None = None
        self.addresses: dict[Var, Operand] = {}  # of the variables in cells and boxes
        self.bytes_of: dict[Operand, Value] = {}  # for strings known to be short: their `ord`
        self.break_to: Label | None = None
        self.restart: Label | None = None  # where a tail call of this function jumps, if it does
        self.loop_depth = 0
        self._last_cut = 0
        self.guard: Guard | None = None  # while the fast copy of a loop is staged
        self.inlining = 0  # how many function bodies are being staged in line

    @abstractmethod
    def exp(self, node: tat.Exp, env: Env) -> Value:
        """Stage an expression for its value."""

    @abstractmethod
    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        """Stage an expression as a condition: all its paths end at `yes` or at `no`."""

    def label(self, name: str, construct: tat.Node) -> Label:
        """A label inside an `if`, an `&`, an `|` or a loop, where the paths through it meet."""
        assigned = self.survey.assigned_in(construct)
        return Label(name, [variable for variable in assigned if self.is_in_register(variable)])

    def is_in_register(self, variable: Var) -> bool:
        in_register = variable.home is Home.REGISTER and variable.type is not types.VOID
        return in_register and not self.staging.for_debugger

    def emitter_for(self, *operands: Value, reading: Memory | None = None) -> Emitter:
        """Where to emit work that has no effect: ahead of the loop, if it is the same each time."""
        guard = self.guard
        if guard and reading not in guard.written and all(map(guard.is_invariant, operands)):
            return guard
        return self.code

    def between_steps(self, following: tat.Node) -> None:
        """LLVM's time on a block grows much faster than its length. So a long sequence is cut
        now and then, by a test that costs little and that LLVM cannot remove."""
        made = self.code.instructions_made()
        if made - self._last_cut > _LONGEST_STRETCH and not self.guard and self.settings.level != 0:
            self._last_cut = made
            self.check_stack(following.span, self.routine.name, afresh=True)

    def check_stack(self, span: Span, name: str, afresh: bool = False) -> None:
        """At the prompt this is also how Ctrl-C is noticed, since that raises the limit."""
        builder, address = self.code.builder, self.unit.external("stack_limit")
        if afresh or self.settings.session:
            limit = builder.load_atomic(address, "monotonic", 8, "stack.limit", typ=PTR)
        else:
            limit = self.code.load_as(PTR, address, "stack limit", "stack.limit")
        here = builder.call(self.unit.intrinsic("llvm.stacksave.p0", ir.FunctionType(PTR, [])), [])
        llvm.add_attributes(here, "memory(inaccessiblemem: read)")  # the stack pointer, no more
        has_room = builder.icmp_unsigned(">", here, limit)
        self.code.check(has_room, "stack_overflow", span, self.unit.text(name))
