"""One walk over the TAT, before staging, that notes who declares, uses, assigns and calls what.

The TAT cannot be changed, so the facts go into objects beside it. Each variable gets a `Var`, which
says whether it is ever assigned and which other functions use it. Each function gets a `Routine`,
which lists its variables, calls and loops. The `Survey` leads from a node to its object.

`captures.py` and `callgraph.py` draw their conclusions from these objects, and store them there.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from typing import assert_never, cast

from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.chunks import Environment
from tiger.tat.operators import Op

_SHORT_CIRCUITS = (Op.And, Op.Or)
_ALLOCATING_BUILTINS = ("concat", "substring", "itoa", "getline")

# Where paths meet, each variable in a register that they may have assigned needs a phi. In a long
# `else if` chain that would be quadratic, so a construct that may need more phis than this, and
# any around it, keep their variables in memory.
_MOST_PHIS = 4096


class Home(Enum):
    """Where a variable lives at run time. `captures.py` chooses."""

    REGISTER = "a register"
    ARGUMENT = "a register, passed by value to the functions that use it"
    SLOT = "a stack slot, since very many paths assign variables around it"
    CELL = "a stack cell, passed by address to the functions that use it"
    BOX = "a heap box, shared with the objects and closures that use it"
    GLOBAL = "a global"
    DISPLAY = "a global, which its function saves and restores"


class Var:
    """A variable, a parameter or a loop counter; or what holds the closure of a function."""

    def __init__(
        self, node: tat.VariableDec | tat.Function, owner: Routine, chunk: int, index: int
    ) -> None:
        self.node = node
        self.type = types.INT if isinstance(node, tat.For) else node.type
        self.owner = owner
        self.chunk, self.index = chunk, index
        self.once = False  # its declaration runs at most once: at top level, outside any loop
        self.assigned = False
        self.users: dict[Routine, None] = {}  # other than its owner; dicts are our ordered sets
        self.home = Home.REGISTER


# A kind of memory. No two kinds overlap, since Tiger has no casts and no pointers into things.
Memory = Var | types.Field | types.Array | str


class Routine:
    """What becomes one machine function: a function, a method, a class's initialisers, or the
    program's top level, whose `node` is None."""

    def __init__(self, node: tat.Function | tat.Method | tat.ClassType | None) -> None:
        self.node = node
        self.name = node.name if node else "main"
        self.variables: list[Var] = []
        self.outer_variables: dict[Var, None] = {}  # those of others that it uses itself
        self.calls: list[tuple[Routine, int]] = []  # each with the depth of loops around it
        self.last_calls: dict[int, tat.Call] = {}  # by `id`, each that is the last thing done
        self.captures: dict[Var, None] = {}  # what it must be handed; `captures.py` fills it in
        self.cycle: list[Routine] = []  # those that it recurs with; `callgraph.py` fills it in

        # For the dialects that have classes, or functions as values
        self.holder: Var | None = None  # the variable that holds its closure, should it need one
        self.escapes_as: types.Function | None = None  # its type, if it is used as a value
        self.method_calls: list[tuple[tat.MethodCall, int]] = []
        self.value_calls: list[tuple[tat.Apply, int]] = []
        self.methods: dict[int, Routine] = {}  # of a class, by slot

        # For the optimisations, and for very large functions
        self.self_calls = 0
        self.tail_calls: set[int] = set()  # those of its last calls that are of itself
        self.size = self.size_in_loops = 0  # in nodes, without nested routines
        self.loops: dict[int, int] = {}  # by `id`, the size of each without the loops inside it
        self.loop_depth = 0  # of the deepest nest
        self.joins = 0  # its constructs in which paths meet,
        self.large_joins = 0  # and those of them that keep their variables in memory
        self.declares_routines = False
        self.allocates = False  # by itself

    @property
    def recursive(self) -> bool:
        return bool(self.cycle)

    def recurs_with(self, other: Routine) -> bool:
        """Whether each can lead to a call of the other. Such routines share one `cycle`."""
        return self.recursive and self.cycle is other.cycle


Assigned = dict[Var, None]


class Survey:
    def __init__(self, program: tat.Program) -> None:
        self.main = Routine(None)
        self.routines = [self.main]
        self.nodes: list[tat.Node] = []  # the expressions and declarations, each before its parts
        self.classes: dict[types.Class, Routine] = {}
        self.instantiated: set[types.Class] = set()  # the classes that some `new` names
        self.builtins: set[str] = set()  # the library's functions that are called by name
        self.escaping: list[Routine] = []  # library functions and primitives too, one for each use
        # For each assignment to a field or an element: the type of the whole, and of the value.
        self.stores: set[tuple[types.Type, types.Type]] = set()
        self._by_node: dict[int, Var | Routine] = {}
        self._regions: dict[int, Assigned] = {}
        self._routine, self._assigned, self._loops = self.main, Assigned(), 0
        self._visit(program.body, Environment())

    def variable(self, node: tat.VariableDec | tat.SimpleVar) -> Var:
        found = self._by_node[id(node)]
        assert isinstance(found, Var)
        return found

    def routine(self, node: tat.Declaration | tat.FuncValue) -> Routine:
        found = self._by_node[id(node)]
        assert isinstance(found, Routine)
        return found

    def callee(self, node: tat.Call) -> Routine | None:
        """None for a built-in, a primitive, a method or a value."""
        found = self._by_node.get(id(node))
        return found if isinstance(found, Routine) else None

    def spots(self) -> list[tuple[Routine, int | None]]:
        """The places that may turn out to be hot spots: each routine, and then each with the `id`
        of one of its loops. They come in the same order in every process."""
        return [(routine, loop) for routine in self.routines for loop in (None, *routine.loops)]

    def assigned_in(self, node: tat.Node) -> Assigned:
        """The outer variables that an `if`, an `&`, an `|` or a loop assigns: at least all those
        whose home is a register."""
        return self._regions[id(node)]

    def _visit(self, node: tat.Exp, scope: Environment[tat.Declaration]) -> None:
        self._routine.size += 1
        self.nodes.append(node)
        match node:
            case tat.SimpleVar():
                self._use(node, scope)
            case tat.ConstInt():
                pass
            case tat.BinOp() if node.op in _SHORT_CIRCUITS:
                with self._joining(node, scope):
                    self._visit_children(node, scope)
            case tat.BinOp() | tat.SubscriptVar() | tat.FieldVar() | tat.ExpList():
                self._visit_children(node, scope)
            case tat.Assign():
                self._visit_children(node, scope)
                self._note_assignment(node.place, node.value)
            case tat.If():
                with self._joining(node, scope):
                    self._visit_children(node, scope)
            case tat.While():  # paths meet inside it, and all its parts may run many times
                with self._joining(node, scope), self._looping(node):
                    self._visit_children(node, scope)
            case tat.For():
                self._visit(node.low, scope)
                self._visit(node.high, scope)
                with self._joining(node, scope), self._looping(node):
                    self._declare(node, scope.depth, 0)
                    self._visit(node.body, scope.push((node,)))
            case tat.LetInEnd():
                self._let(node, scope.push(node.declarations))
            case tat.ConstString() | tat.Nil() | tat.Break() | tat.Self():
                pass
            case tat.Record() | tat.Array() | tat.Copy():
                self._routine.allocates = True
                self._visit_children(node, scope)
            case tat.FuncValue():
                self._escape(node, scope)
            case tat.FuncCall() | tat.MethodCall() | tat.Apply() | tat.New():
                self._note_call(node, scope)
                self._visit_children(node, scope)
            case _:
                assert_never(node)

    def _visit_children(self, node: tat.Exp, scope: Environment[tat.Declaration]) -> None:
        for child in tat.children(node):
            self._visit(cast(tat.Exp, child), scope)

    def _use(self, node: tat.SimpleVar, scope: Environment[tat.Declaration]) -> None:
        variable = self._by_node[id(node)] = self._by_node[id(scope.get(node.chunk, node.index))]
        assert isinstance(variable, Var)
        if variable.owner is not self._routine and variable.type is not types.VOID:
            variable.users[self._routine] = self._routine.outer_variables[variable] = None

    def _note_assignment(self, place: tat.Place, value: tat.Exp) -> None:
        if isinstance(place, tat.SimpleVar):
            variable = self.variable(place)
            variable.assigned = True
            self._assigned[variable] = None
        else:
            whole = place.record if isinstance(place, tat.FieldVar) else place.array
            self.stores.add((whole.type, value.type))

    def _escape(self, node: tat.FuncValue, scope: Environment[tat.Declaration]) -> None:
        declared = scope.get(node.chunk, node.index) if node.chunk >= 0 else None
        routine = self.routine(declared) if isinstance(declared, tat.Function) else Routine(None)
        self._by_node[id(node)], routine.name = routine, node.name
        if not routine.escapes_as:
            assert isinstance(node.type, types.Function)
            routine.escapes_as = node.type
            self.escaping.append(routine)
        if (holder := routine.holder) and holder.owner is not self._routine:
            holder.users[self._routine] = None

    def _note_call(self, node: tat.Exp, scope: Environment[tat.Declaration]) -> None:
        allocates = isinstance(node, tat.New | tat.MethodCall | tat.Apply)
        if isinstance(node, tat.MethodCall):
            self._routine.method_calls.append((node, self._loops))
        elif isinstance(node, tat.Apply):
            self._routine.value_calls.append((node, self._loops))
        elif isinstance(node, tat.New) and node.type is not types.OBJECT:
            assert isinstance(node.type, types.Class)
            self._call(self.classes[node.type])
            self.instantiated.add(node.type)
        elif isinstance(node, tat.FuncCall) and node.chunk == library.BUILTIN_FUNCS:
            self.builtins.add(node.name)
            allocates = node.name in _ALLOCATING_BUILTINS and not is_one_byte(node)
        elif isinstance(node, tat.FuncCall):
            callee = scope.get(node.chunk, node.index)
            if isinstance(callee, tat.Function):
                self._by_node[id(node)] = self._call(self.routine(callee))
            else:
                allocates = True
        self._routine.allocates |= allocates

    def _call(self, callee: Routine) -> Routine:
        self._routine.calls.append((callee, self._loops))
        self._routine.self_calls += callee is self._routine
        return callee

    def _let(self, node: tat.LetInEnd, scope: Environment[tat.Declaration]) -> None:
        for index, declaration in enumerate(node.declarations):
            if isinstance(declaration, tat.Function | tat.ClassType):
                routine = self._add_routine(declaration)
                if isinstance(declaration, tat.Function) and not self._runs_once():
                    routine.holder = Var(declaration, self._routine, scope.depth - 1, index)
        for index, declaration in enumerate(node.declarations):
            self.nodes.append(declaration)
            if isinstance(declaration, tat.Variable):
                self._visit(declaration.value, scope)
                self._declare(declaration, scope.depth - 1, index)
            elif isinstance(declaration, tat.Function):
                self._function(declaration, scope)
            elif isinstance(declaration, tat.ClassType):
                self._class(declaration, scope)
        self._visit(node.body, scope)

    def _declare(self, node: tat.VariableDec, chunk: int, index: int) -> None:
        variable = self._by_node[id(node)] = Var(node, self._routine, chunk, index)
        variable.once = self._runs_once()
        self._routine.variables.append(variable)

    def _runs_once(self) -> bool:
        return self._routine is self.main and not self._loops

    def _add_routine(self, node: tat.Function | tat.Method | tat.ClassType) -> Routine:
        routine = self._by_node[id(node)] = Routine(node)
        self.routines.append(routine)
        self._routine.declares_routines = True
        if isinstance(node, tat.ClassType):
            assert isinstance(node.type, types.Class)
            self.classes[node.type] = routine
        return routine

    def _function(
        self, node: tat.Function | tat.Method, scope: Environment[tat.Declaration]
    ) -> None:
        with self._in_routine(self.routine(node)):
            for index, parameter in enumerate(node.parameters):
                self._declare(parameter, scope.depth, index)
            self._visit(node.body, scope.push(node.parameters))
            routine, calls = self._routine, list(_last_calls(node.body))
            routine.last_calls = {id(call): call for call in calls}
            routine.tail_calls = {id(call) for call in calls if self.callee(call) is routine}

    def _class(self, node: tat.ClassType, scope: Environment[tat.Declaration]) -> None:
        assert isinstance(node.type, types.Class)
        with self._in_routine(self.routine(node)):
            if node.type.parent in self.classes:
                self._call(self.classes[node.type.parent])
            for member in node.members:
                self.nodes.append(member)
                if isinstance(member, tat.Attribute):
                    self._visit(member.value, scope)
                else:
                    self._routine.methods[member.slot] = self._add_routine(member)
                    self._function(member, scope)

    @contextmanager
    def _in_routine(self, routine: Routine) -> Iterator[None]:
        """What is visited meanwhile belongs to that routine."""
        outer = self._routine, self._assigned, self._loops
        self._routine, self._assigned, self._loops = routine, {}, 0
        yield
        self._routine, self._assigned, self._loops = outer

    @contextmanager
    def _joining(self, node: tat.Node, scope: Environment[tat.Declaration]) -> Iterator[None]:
        """For a construct in which paths join: note which outer variables it assigns, since each
        will need a phi node there."""
        outer, self._assigned = self._assigned, {}
        routine = self._routine
        joins, large_joins = routine.joins, routine.large_joins
        routine.joins += 1
        yield
        inner = {v: None for v in self._assigned if v.chunk < scope.depth and not v.users}
        if len(inner) * (routine.joins - joins) > _MOST_PHIS or routine.large_joins > large_joins:
            routine.large_joins += 1
            for variable in inner:
                variable.home = Home.SLOT
            inner = {}
        self._regions[id(node)], self._assigned = inner, outer
        outer |= inner

    @contextmanager
    def _looping(self, node: tat.Node) -> Iterator[None]:
        """What is visited meanwhile may run many times."""
        routine, outside = self._routine, self._routine.size - self._routine.size_in_loops
        self._loops += 1
        routine.loop_depth = max(routine.loop_depth, self._loops)
        yield
        routine.loops[id(node)] = routine.size - routine.size_in_loops - outside
        routine.size_in_loops += routine.loops[id(node)]
        self._loops -= 1


def _last_calls(body: tat.Exp) -> Iterator[tat.Call]:
    """The calls whose result is the body's."""
    ends: list[tat.Exp | None] = [body]
    while ends:
        match ends.pop():
            case tat.FuncCall() | tat.MethodCall() | tat.Apply() as call:
                yield call
            case tat.If(then=then, otherwise=otherwise):
                ends += [then, otherwise]
            case tat.LetInEnd(body=last) | tat.BinOp(op=Op.And | Op.Or, right=last):
                ends.append(last)
            case tat.ExpList(items=items):
                ends += items[-1:]


def is_one_byte(call: tat.FuncCall) -> bool:
    """Whether this is `substring(s, i, 1)`, Tiger's way to index a string."""
    if call.chunk != library.BUILTIN_FUNCS or call.name != "substring":
        return False
    count = call.arguments[2]
    return isinstance(count, tat.ConstInt) and count.value == 1
