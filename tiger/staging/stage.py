"""What all the templates share.

A template is a method. Each file of `templates/` adds one family of them, as a subclass of `Stage`,
and `Templates` joins the families into a complete compiler.

Speed, the prompt and the debugger are *extensions*: further subclasses, which `program.py` mixes in
when they are wanted. They override only the methods that are marked `@seam`, so a template never
has to mention them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from tiger.analysis.callgraph import CallGraph
from tiger.analysis.captures import place_variables
from tiger.analysis.survey import Home, Routine, Survey, Var
from tiger.base.source import Span
from tiger.evaluator.values import Closure
from tiger.staging.environment import Entry, Env
from tiger.staging.folding import Folder
from tiger.staging.ir import splitting
from tiger.staging.ir.emitter import Emitter, Label
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Unit, Value
from tiger.staging.settings import Settings, SourceMap
from tiger.tat import nodes as tat
from tiger.tat import types

_Method = TypeVar("_Method")


def seam(method: _Method) -> _Method:
    """Marks a method that an extension overrides. It does nothing else."""
    return method


class Stage(ABC):
    def __init__(self, program: tat.Program, settings: Settings) -> None:
        self.program = program
        self.settings = settings
        self.checks = settings.checks  # of indices and nil
        self.survey = Survey(program)
        self.unit = Unit(settings.triple, settings.data_layout, self.survey.classes)
        self.folder = Folder(sum(routine.size for routine in self.survey.routines))
        self.classes: dict[types.Type, Closure] = {}
        self.method_tables: dict[types.Class, Operand] = {}
        # A function is staged only if residual code calls it, and after the code that does.
        self.pending: deque[Callable[[], None]] = deque()
        self.functions: dict[Operand, Routine] = {}  # those that have been staged
        self.identities: dict[Hashable, int] = {}  # of the closures that are constants
        self.source_map: SourceMap | None = None
        self.work_words = 0
        self.analyse()

    @seam
    def analyse(self) -> None:
        place_variables(self.survey)
        self.graph = CallGraph(self.survey)

    @seam
    def begin_function(self, routine: Routine, function: Operand) -> None:
        """Functions are staged one at a time, and this is the state of the current one."""
        self.functions[function] = routine
        self.routine = routine
        self.code = Emitter(self.unit, function)
        self.addresses: dict[Var, Operand] = {}  # of the variables in slots, cells and boxes
        self.bytes_of: dict[Operand, Value] = {}  # for strings known to be short: their `ord`
        self.break_to: Label | None = None
        self.last_calls = routine.last_calls

    @seam
    def end_function(self) -> None:
        self.code.finish()

    @seam
    def finish(self) -> None:
        """Stage every function that the code so far calls, and those that they call."""
        while self.pending:
            self.pending.popleft()()
        self.unit.close_undefined()

    def split(self, function: Operand) -> list[splitting.Piece]:
        """Cut a finished function up if it is too much for LLVM, and gdb need not know it."""
        routine = self.functions[function]
        if self.settings.debug == "full" or not splitting.is_too_much(function, routine.loop_depth):
            return []
        return splitting.split(self.unit, function)

    @seam
    def optimises(self, loop: int | None = None) -> bool:
        """Whether LLVM is to optimise the current routine, or its loop of that `id`."""
        return False

    @abstractmethod
    def exp(self, node: tat.Exp, env: Env) -> Value:
        """Stage an expression for its value."""

    @abstractmethod
    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        """Stage an expression as a condition: all its paths end at `yes` or at `no`."""

    @abstractmethod
    def close_over(self, chunk: Sequence[Entry]) -> None:
        """Make a closure for each function of a new chunk that is used as a value."""

    @abstractmethod
    def call_escaping(self, node: tat.FuncCall, callee: Routine, arguments: list[Value]) -> Value:
        """Call such a function by its name."""

    @seam
    def step(self, node: tat.Exp, env: Env) -> Value:
        """Stage one of what may be very many expressions in a row."""
        return self.exp(node, env)

    def labels(self, construct: tat.Node, *names: str) -> list[Label]:
        """Labels inside an `if`, an `&`, an `|` or a loop, where the paths through it meet."""
        assigned = self.survey.assigned_in(construct)
        variables = [v for v in assigned if v.home is Home.REGISTER and v.type is not types.VOID]
        return [Label(name, variables) for name in names]

    @seam
    def check_stack(self, span: Span, name: str) -> None:
        self.code.check_stack(span, name)
