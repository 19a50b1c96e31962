"""Lets `s := concat(s, piece)` change the string where it is, when nothing else holds it.

Strings are immutable, so each such step would make a new one and drop the old. But if the old
string has been nowhere but in `s`, nobody can tell that it was reused. So each variable or field
that grows in this way gets a word of the runtime's, its *note*:

    the append     writes there the address of the string that it has just made
    any other use  of the variable clears it, since the string may now be shared

When the next append finds its string's address still in the note, it may change that string. The
collector clears a note whose string is dead, or another string could come to have its address.
"""

from __future__ import annotations

from functools import partial
from itertools import islice

from tiger.analysis.counted import memory_of
from tiger.analysis.survey import Memory, Var, is_one_byte
from tiger.staging.environment import Env
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value, is_static
from tiger.staging.specialise.packed_strings import join_in_line
from tiger.staging.specialise.plans import Plans
from tiger.staging.stage import Extension, Stage
from tiger.staging.templates import builtins
from tiger.tat import library, types
from tiger.tat import nodes as tat

NOTES = 64  # in the runtime's array. It does no harm if two variables have the same one.
_LARGEST_OPERAND = 60  # nodes that are looked through


class Appending(Extension):
    def __init__(self, st: Stage, plans: Plans) -> None:
        super().__init__(st)
        self._plans = plans
        self._appends: dict[int, Memory] = {}  # by the `id` of the `concat`, what it adds to
        self._glances: set[int] = set()  # the `id` of each use that cannot keep the string
        self._copies_fields = tat.Copy in map(type, self.survey.nodes)
        for node in self.survey.nodes:
            if isinstance(node, tat.Assign | tat.FuncCall):
                self._find(node)
        self._growing = {m: n for n, m in enumerate(dict.fromkeys(self._appends.values()))}

    def _find(self, node: tat.Node) -> None:
        match node:
            case tat.Assign(
                place=place,
                value=tat.FuncCall(chunk=library.BUILTIN_FUNCS, name="concat") as call,
            ) if _is_path(place) and place == call.arguments[0]:
                memory = memory_of(place, self.survey)
                is_copied = self._copies_fields and not isinstance(memory, Var)
                if not is_copied and self._leaves_alone(call.arguments[1], memory):
                    self._appends[id(call)] = memory
            case tat.FuncCall(chunk=library.BUILTIN_FUNCS, name="size", arguments=[string]):
                self._glances.add(id(string))
            case tat.FuncCall(arguments=[tat.SimpleVar() as string, index, _]) if is_one_byte(node):
                if self._leaves_alone(index, self.survey.variable(string)):
                    self._glances.add(id(string))

    def _leaves_alone(self, operand: tat.Exp, memory: Memory) -> bool:
        """The string is held while the operand is worked out, so that must not append to it."""
        is_private = isinstance(memory, Var) and not memory.users
        nodes = list(islice(tat.walk(operand), _LARGEST_OPERAND + 1))
        return len(nodes) <= _LARGEST_OPERAND and all(
            (is_private or not _calls_the_program(node)) and not self._assigns(node, memory)
            for node in nodes
        )

    def _assigns(self, node: tat.Node, memory: Memory) -> bool:
        return isinstance(node, tat.Assign) and memory_of(node.place, self.survey) == memory

    def exp(self, node: tat.Exp, env: Env) -> Value:
        if node.type is types.STRING and self._growing:
            if isinstance(node, tat.FuncCall):
                if id(node) in self._appends and self._plans.is_hot(self.st):
                    return self._append(node, env)
            elif isinstance(node, tat.SimpleVar | tat.FieldVar) and id(node) not in self._glances:
                return self._use(node, env)
        return self.inner.exp(node, env)

    def _use(self, node: tat.Place, env: Env) -> Value:
        string = self.inner.exp(node, env)
        if (memory := memory_of(node, self.survey)) in self._growing:
            self.code.store(None, self._note(memory), "notes")
        return string

    def _append(self, call: tat.FuncCall, env: Env) -> Value:
        string = self.inner.exp(call.arguments[0], env)
        piece = self.st.exp(call.arguments[1], env)
        if is_static(string) and is_static(piece):
            concat = library.BY_NAME["concat"]
            return builtins.call_builtin(self.st, concat, [string, piece], call.span)
        place, note = self.unit.place(call.span), self._note(self._appends[id(call)])
        in_runtime = partial(self.code.call, "packed_append", place, string, piece, note)
        return join_in_line(self.code, string, piece, in_runtime)

    def _note(self, memory: Memory) -> Operand:
        return self.unit.external_word("notes", self._growing[memory] % NOTES)


def _is_path(place: tat.Exp) -> bool:
    """Whether it is a variable or a chain of fields, which is the same place each time."""
    while isinstance(place, tat.FieldVar):
        place = place.record
    return isinstance(place, tat.SimpleVar)


def _calls_the_program(node: tat.Node) -> bool:
    if isinstance(node, tat.FuncCall):
        return node.chunk != library.BUILTIN_FUNCS
    return isinstance(node, tat.MethodCall | tat.Apply | tat.New)
