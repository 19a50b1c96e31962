"""Templates for variables: declaring, reading and assigning one, wherever its home is."""

from __future__ import annotations

from llvmlite import ir

from tiger.analysis.survey import Home, Var
from tiger.staging.environment import Entry, Env, Known
from tiger.staging.ir import llvm
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import Stage
from tiger.staging.templates import heap
from tiger.tat import nodes as tat
from tiger.tat import types


def declare_run(st: Stage, node: tat.LetInEnd, env: Env) -> Env:
    chunk: list[Entry] = []
    inner = env.push(chunk)
    session = st.settings.session
    for declaration in node.declarations:
        assert isinstance(declaration, tat.Variable)
        variable = st.survey.variable(declaration)
        if session and variable in st.staging.session_slots and variable.chunk < session.ready:
            chunk.append(Known(None) if variable.type is types.VOID else variable)
        else:
            st.between_steps(declaration)
            chunk.append(declare(st, variable, st.exp(declaration.value, inner)))
    return inner


def declare(st: Stage, variable: Var, value: Value) -> Entry:
    """Give a new variable its first value, and say what its entry in the environment is."""
    if variable.type is types.VOID:
        return Known(None)
    if is_static(value) and not variable.assigned and not st.staging.for_debugger:
        return Known(value)
    name, type_ = variable.node.name, llvm.type_of(variable.type)
    if isinstance(value, ir.Instruction) and value.name.startswith("."):
        value.name = name  # for the IR's readers
    if st.debug and not isinstance(variable.node, tat.Parameter):
        st.debug.move_to(variable.node)
    if variable.home is Home.BOX:
        is_pointer = types.is_reference(variable.type)
        st.addresses[variable] = heap.allocate(st.code, variable.node.span, 1, is_pointer)
    elif variable.home in (Home.SLOT, Home.CELL) or (
        st.staging.for_debugger and not _is_global(variable)
    ):
        st.addresses[variable] = st.code.stack_slot(type_, name)
    if variable in st.addresses or _is_global(variable):
        st.code.store(value, address_of(st, variable), variable)
    if st.is_in_register(variable) or not variable.assigned:
        st.code.registers[variable] = value
    if st.debug and st.staging.for_debugger:
        st.debug.describe(variable, address_of(st, variable))
    return variable


def read(st: Stage, entry: Entry) -> Value:
    if isinstance(entry, Known):
        return entry.value
    assert isinstance(entry, Var)
    if entry in st.code.registers and not (st.staging.for_debugger and entry in st.addresses):
        return st.code.registers[entry]
    location = heap.Location(address_of(st, entry), entry)
    return heap.read(st, location, entry.type, entry.node.name)


def assign(st: Stage, entry: Entry, value: Value) -> None:
    if not isinstance(entry, Var):
        return  # it is valueless
    if st.is_in_register(entry):
        st.code.registers[entry] = value
    else:
        st.code.store(value, address_of(st, entry), entry)


def address_of(st: Stage, variable: Var) -> Operand:
    if not _is_global(variable):
        return st.addresses[variable]
    unit = st.unit

    def define() -> Operand:
        if (slot := st.staging.session_slots.get(variable)) is not None:
            session = unit.external("session").get_reference()
            text = f"getelementptr (i64, ptr {session}, i64 {slot})"
            address = ir.FormattedConstant(llvm.PTR, text)
        else:
            zero = ir.Constant(llvm.type_of(variable.type), None)
            address = unit.variable(f"var.{variable.node.name}", zero)
        if types.is_reference(variable.type):
            unit.roots.append(address)
        return address

    return unit.once(("global", variable), define)


def _is_global(variable: Var) -> bool:
    return variable.home in (Home.GLOBAL, Home.DISPLAY)


def is_shared_by_address(variable: Var) -> bool:
    return variable.home in (Home.CELL, Home.BOX)


def capture_type(variable: Var) -> llvm.Type:
    return llvm.PTR if is_shared_by_address(variable) else llvm.type_of(variable.type)


def hand_over(st: Stage, variable: Var) -> Value:
    """What a routine that captures the variable is given: its address, or its value."""
    return st.addresses[variable] if is_shared_by_address(variable) else read(st, variable)


def receive(st: Stage, variable: Var, handed: Operand) -> None:
    handed.name = variable.node.name
    if is_shared_by_address(variable):
        st.addresses[variable] = handed
    else:
        st.code.registers[variable] = handed
    if st.debug and st.staging.for_debugger:
        slot = st.code.stack_slot(handed.type, variable.node.name)
        st.code.builder.store(handed, slot)
        st.debug.describe(variable, slot, indirect=is_shared_by_address(variable))
