"""Templates for `let` and `:=`, and for a variable wherever its home is.

`analysis/captures.py` has chosen the homes.
"""

from __future__ import annotations

from tiger.analysis.survey import Home, Var
from tiger.evaluator.values import Closure
from tiger.staging.environment import Entry, Env
from tiger.staging.ir import llvm
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.memory import allocate
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.stage import seam
from tiger.staging.templates.heap import Heap, Location
from tiger.tat import nodes as tat
from tiger.tat import types


class Variables(Heap):
    @seam
    def push_chunk(self, node: tat.LetInEnd, env: Env) -> Env:
        chunk: list[Entry] = []
        inner = env.push(chunk)
        for declaration in node.declarations:
            if isinstance(declaration, tat.Variable):
                value = self.step(declaration.value, inner)
                chunk.append(self.declare(self.survey.variable(declaration), value))
            else:  # no code yet: a function is staged if it is called
                chunk.append(closure := Closure(declaration, inner))
                if isinstance(declaration, tat.ClassType):  # it may be reached without its name
                    self.classes[declaration.type] = closure
        self.close_over(chunk)
        return inner

    @seam
    def declare(self, variable: Var, value: Value) -> Entry:
        """Give a new variable its first value, and say what its entry in the environment is."""
        if variable.type is types.VOID or (is_static(value) and not variable.assigned):
            return value
        llvm.name_after(value, variable.node.name)
        if variable.home is Home.BOX:
            is_pointer = types.is_reference(variable.type)
            self.addresses[variable] = allocate(self.code, variable.node.span, 1, is_pointer)
        elif variable.home in (Home.SLOT, Home.CELL):
            type_ = llvm.type_of(variable.type)
            self.addresses[variable] = self.code.stack_slot(type_, variable.node.name)
        if variable.home not in (Home.REGISTER, Home.ARGUMENT):
            self.store(self.location_of(variable), value)
        if variable.home is Home.REGISTER or not variable.assigned:
            self.code.registers[variable] = value
        return variable

    def read(self, entry: Entry) -> Value:
        if not isinstance(entry, Var):
            return entry
        if entry in self.code.registers:
            return self.code.registers[entry]
        return self.load(self.location_of(entry), entry.type, entry.node.name)

    def assign(self, node: tat.Assign, env: Env) -> None:
        place = node.place
        if isinstance(place, tat.FieldVar):
            self.store(self.field(place, env), self.exp(node.value, env))
        elif isinstance(place, tat.SubscriptVar):
            self.store(self.element(place, env), self.exp(node.value, env))
        elif not isinstance(variable := env.get(place.chunk, place.index), Var):
            self.exp(node.value, env)  # it is valueless
        elif variable.home is Home.REGISTER:
            self.code.registers[variable] = self.exp(node.value, env)
        else:
            self.store(self.location_of(variable), self.exp(node.value, env))

    def location_of(self, variable: Var) -> Location:
        if variable.home in (Home.GLOBAL, Home.DISPLAY):
            return Location(self.unit.once(variable, lambda: self.new_global(variable)), variable)
        return Location(self.addresses[variable], variable)

    @seam
    def new_global(self, variable: Var) -> Operand:
        return self.unit.global_variable(f"var.{variable.node.name}", variable.type)

    # Captures: a routine is handed the address of a variable that is assigned, and else its value.

    def capture_type(self, variable: Var) -> llvm.Type:
        return llvm.PTR if variable.assigned else llvm.type_of(variable.type)

    def hand_over(self, variable: Var) -> Value:
        return self.addresses[variable] if variable.assigned else self.read(variable)

    @seam
    def receive(self, variable: Var, handed: Operand) -> None:
        handed.name = variable.node.name
        (self.addresses if variable.assigned else self.code.registers)[variable] = handed
