"""The `Stage`: all that is known and all that has been emitted, while a program is being staged.

Every template is a plain function whose first parameter, `st`, is the stage. Through it a template
reaches the results of the analyses, the LLVM module that is being built (`unit`), and the emitter
of the current function's instructions (`code`). It stages its operands with `st.exp`, which is one
of the *seams* that `seams.py` lists.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Hashable

from tiger.analysis.callgraph import CallGraph
from tiger.analysis.survey import Home, Routine, Survey, Var
from tiger.evaluator.values import Closure
from tiger.staging import seams
from tiger.staging.folding import ConstantFolder
from tiger.staging.ir import splitting
from tiger.staging.ir.emitter import Emitter, Label
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Unit, Value
from tiger.staging.seams import Seams
from tiger.staging.settings import Settings, SourceMap
from tiger.tat import nodes as tat
from tiger.tat import types


class Stage(Seams):
    # Of the function that is being staged. `functions.begin_function` sets these.
    routine: Routine
    code: Emitter
    addresses: dict[Var, Operand]  # of the variables that live on the stack or in the heap
    bytes_of: dict[Operand, Value]  # for strings that are known to be short, their `ord`
    break_to: Label | None  # the end of the innermost loop
    last_calls: Container[int]  # the `id` of each call in tail position
    must_check_stack: bool  # on entry

    def __init__(self, program: tat.Program, settings: Settings, survey: Survey) -> None:
        self.program, self.settings, self.survey = program, settings, survey
        self.graph = CallGraph(survey)
        self.checks = settings.checks  # of indices and nil
        self.unit = Unit(settings.triple, settings.data_layout, survey.classes)
        size = sum(routine.size for routine in survey.routines)
        self.folding: ConstantFolder | None = ConstantFolder(size)  # None turns it off
        # A function is staged only if residual code calls it, and after the code that does.
        self.pending: deque[Callable[[], None]] = deque()
        self.functions: dict[Operand, Routine] = {}  # those that have been staged

        # For the dialects that have classes, or functions as values
        self.classes: dict[types.Type, Closure] = {}
        self.method_tables: dict[types.Class, Operand] = {}
        self.identities: dict[Hashable, int] = {}  # of the closures that are constants
        self.known_functions: dict[Operand, Routine] = {}  # for some closures, whose code they have

        # What an extension may leave for the audit, or for `Residual`
        self.narrowed: dict[Operand, Value] = {}  # values that must equal what they were made from
        self.source_map: SourceMap | None = None
        self.work_words = 0

    def labels(self, construct: tat.Node, *names: str) -> list[Label]:
        """Labels inside an `if`, an `&`, an `|` or a loop, where the paths through it meet."""
        assigned = self.survey.assigned_in(construct)
        variables = [v for v in assigned if v.home is Home.REGISTER and v.type is not types.VOID]
        return [Label(name, variables) for name in names]

    def is_recursive_tail_call(self, node: tat.Exp | None, callee: Routine) -> bool:
        """Whether this call may have to become a jump, so that a recursion needs no stack."""
        return id(node) in self.last_calls and callee.recurs_with(self.routine)

    def split(self, function: Operand) -> list[splitting.Piece]:
        """Cut a finished function up if it is too much for LLVM, and gdb need not know it."""
        routine = self.functions[function]
        if self.settings.debug == "full" or not splitting.is_too_much(function, routine.loop_depth):
            return []
        return splitting.split(self.unit, function)


class Extension(Seams):
    """An optimisation or a mode. It defines the seams that it changes, and keeps its own state."""

    def __init__(self, st: Stage) -> None:
        self.st, self.unit, self.survey = st, st.unit, st.survey
        self.inner = Seams()  # each seam as it would be without this extension

    @property
    def code(self) -> Emitter:
        return self.st.code

    def install(self) -> None:
        """From now on, the stage's calls of those seams come here first."""
        for name in seams.NAMES:
            setattr(self.inner, name, getattr(self.st, name))
            if getattr(type(self), name) is not getattr(Seams, name):
                setattr(self.st, name, getattr(self, name))

    def remove(self) -> None:
        for name in seams.NAMES:
            setattr(self.st, name, getattr(self.inner, name))

    def finish(self) -> None:
        """Called once every function has been staged, for work on the module as a whole."""
