"""Templates for declaring, reading and assigning variables.

Before staging, `analysis/captures.py` has given each variable a *home*. Most live in a register:
the emitter just remembers the variable's current value, and no load or store is needed. One that a
nested function assigns needs an address, on the stack or in the heap. A variable that is never
assigned, and whose first value is static, needs no home at all: its uses become that constant.
"""

from __future__ import annotations

from tiger.analysis.survey import Home, Var
from tiger.staging.environment import Entry, Env
from tiger.staging.ir import layout, llvm
from tiger.staging.ir.instructions import Instruction
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.memory import Location, allocate
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage
from tiger.staging.templates import heap
from tiger.tat import nodes as tat
from tiger.tat import types


def declare(st: Stage, variable: Var, value: Value) -> Entry:
    """Give a new variable its first value, and say what its entry in the environment is."""
    if variable.type is types.VOID or (is_static(value) and not variable.assigned):
        return value
    if isinstance(value, Instruction) and value.name.startswith("."):  # for the IR's readers
        value.name = st.code.function.scope.register(variable.node.name)
    type_ = st.unit.type_of(variable.type)
    if variable.home is Home.BOX:
        words, holds_pointers = layout.words_in(type_), bool(llvm.pointers_in(type_))
        st.addresses[variable] = allocate(st.code, variable.node.span, words, holds_pointers)
    elif variable.home in (Home.SLOT, Home.CELL):
        st.addresses[variable] = st.code.stack_slot(type_, variable.node.name)
    if variable.home not in (Home.REGISTER, Home.ARGUMENT):
        heap.store(st, location_of(st, variable), value)
    if variable.home is Home.REGISTER or not variable.assigned:
        st.code.registers[variable] = value
    return variable


def read(st: Stage, entry: Entry) -> Value:
    if not isinstance(entry, Var):
        return entry
    if entry in st.code.registers:
        return st.code.registers[entry]
    return st.load(location_of(st, entry), entry.type, entry.node.name)


def assign(st: Stage, node: tat.Assign, env: Env) -> None:
    place = node.place
    if isinstance(place, tat.FieldVar):
        heap.store(st, heap.find_field(st, place, env), st.exp(node.value, env))
    elif isinstance(place, tat.SubscriptVar):
        heap.store(st, heap.find_element(st, place, env), st.exp(node.value, env))
    elif not isinstance(variable := env.get(place.chunk, place.index), Var):
        st.exp(node.value, env)  # it is valueless
    elif variable.home is Home.REGISTER:
        st.code.registers[variable] = st.exp(node.value, env)
    else:
        heap.store(st, location_of(st, variable), st.exp(node.value, env))


def location_of(st: Stage, variable: Var) -> Location:
    if variable.home in (Home.GLOBAL, Home.DISPLAY):
        return Location(st.unit.global_for(variable), variable)
    return Location(st.addresses[variable], variable)


# Captures: a routine is handed the address of a variable that is assigned, and else its value.


def capture_type(st: Stage, variable: Var) -> llvm.Type:
    return llvm.PTR if variable.assigned else st.unit.type_of(variable.type)


def hand_over(st: Stage, variable: Var) -> Value:
    return st.addresses[variable] if variable.assigned else read(st, variable)


def receive(st: Stage, variable: Var, handed: Operand) -> None:
    name = variable.node.name  # an argument makes its name unique by itself
    handed.name = st.code.function.scope.register(name) if isinstance(handed, Instruction) else name
    (st.addresses if variable.assigned else st.code.registers)[variable] = handed
