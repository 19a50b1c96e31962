"""Runs trees, canonical or not, and reports what is wrong with them as it meets it.

Each call has temporaries of its own, even those that stand for registers. So a register matters
only where a call starts or ends: arguments arrive in some, and the callee-saved ones must be left
as they were found.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from tiger.base.conventions import Conventions
from tiger.base.diagnostics import INTERRUPTED_STATUS, RUNTIME_STATUS
from tiger.base.excerpts import place_of, quotation
from tiger.base.source import Span
from tiger.book import tree as t
from tiger.evaluator.chains import chain_text
from tiger.evaluator.world import ExitError, World
from tiger.student import binding, guesses
from tiger.student.library import FUNCTIONS, Library
from tiger.student.memory import CODE, AddressError, Memory
from tiger.student.steps import (
    BRANCH,
    CONSTANT,
    COPY,
    JUMP,
    LOAD,
    OPERATE,
    RETURN,
    STORE,
    Steps,
)
from tiger.tat.operators import TigerError

_MOST_CALLS, _MOST_WORDS = 1_100_000, 100_000_000  # on the stack
_OVERFLOW = "stack overflow: too many nested calls, the last to `{}`"
_CALLERS = 0x5AFE_0000  # what the caller has in a callee-saved register, plus the slot's number


class _GuessError(TigerError):
    """An error that another setting of `[machine]` might cure."""

    def __init__(self, message: str, hint: str) -> None:
        super().__init__(message)
        self.hint = hint


class _Routine(Steps):
    """A procedure's steps, and what it finds when it is called."""

    def __init__(
        self, procedure: t.Procedure, addresses: dict[str, int], machine: Conventions | None
    ) -> None:
        table = machine or Conventions()
        named = [each for each in table.arguments if isinstance(each, str)]
        self.arguments = {name: binding.register(name, table) for name in named}
        saved = {binding.register(name, table) for name in table.callee_saved} - {t.FP, t.RV}
        super().__init__(procedure, [*self.arguments.values(), *saved], addresses, table.word)
        self.kept = {self.temps[name]: name for name in sorted(saved)}
        self.start = list[Any]([None] * self.slots)
        for name in [*saved, *map(binding.assigned, binding.restores(procedure))]:
            self.start[self.temps[str(name)]] = _CALLERS + self.temps[str(name)]
        offsets = [each for each in procedure.formals if isinstance(each, int)]
        offsets += binding.offsets(procedure) if machine else []
        self.bytes_above = max([-table.word, *offsets]) + table.word
        # Some translators call for effect, and then take the result from its register.
        self.reads_results = bool(table.rv) and t.RV in guesses.temps_read(procedure)


class _Call(NamedTuple):
    """As a stack trace shows it."""

    name: str
    site: Span

    def identity(self) -> str:
        return self.name

    def line(self) -> str:
        return f"  in `{self.name}`, called at {place_of(self.site)}\n"


class Machine:
    def __init__(
        self, fragments: t.Fragments, world: World, machine: Conventions | None = None
    ) -> None:
        """The fragments must be as `reader` gives them: every label is defined, and only once."""
        self._fragments, self._world, self._table = fragments, world, machine or Conventions()
        self._memory, procedures = Memory(self._table.word), fragments.procedures
        self._runtime = Library(self._memory, world, self._table)
        labels = [*FUNCTIONS, *[each.label for each in procedures]]
        labels += [node.name for node in binding.all_nodes(fragments) if isinstance(node, t.Label)]
        addresses = {label: CODE + t.WORD * number for number, label in enumerate(labels)}
        self._library = {
            CODE + t.WORD * number: (name, self._runtime.meaning(name))
            for number, name in enumerate(FUNCTIONS)
        }
        addresses |= {
            label: self._memory.new_string(text) for label, text in fragments.strings.items()
        }
        self._routines = {
            addresses[each.label]: _Routine(each, addresses, machine) for each in procedures
        }
        self._main = self._routine = self._routines[addresses[t.MAIN]]
        self._callers: list[tuple[_Routine, list[Any], int, int, int]] = []
        self._blamed: t.Node | t.Procedure | None = None
        self.explanation = ""  # for standard error, after an error's first line

    def run(self) -> int:
        """Gives the exit status."""
        try:
            try:
                return self._execute() % 256
            finally:
                self._world.flush()
        except (TigerError, MemoryError) as error:
            origin = self._blamed and self._blamed.origin
            place = origin if isinstance(origin, Span) else None
            with suppress(ExitError):
                self._world.report(str(place or "tiger"), str(error) or "out of memory")
            self.explanation = (quotation(place) if place else "") + self._chain()
            self.explanation += "".join(
                f"  = hint: {hint}\n" for hint in self._hints(error) if hint
            )
            return RUNTIME_STATUS
        except ExitError as end:
            if end.status and self._mistakes_lengths():
                self.explanation = f"tiger: hint: {guesses.about_arrays(self._table)}\n"
            return end.status
        except KeyboardInterrupt:
            return INTERRUPTED_STATUS

    # Explaining an error

    def _chain(self) -> str:
        callees = [*[caller[0] for caller in self._callers[1:]], self._routine]
        calls = []
        for callee, (caller, _, _, position, _) in zip(callees, self._callers, strict=False):
            call = caller.steps[position - 1][3]
            assert call
            assert isinstance(call.origin, Span)
            calls.append(_Call(callee.procedure.label, call.origin))
        return chain_text(calls[::-1])

    def _hints(self, error: Exception) -> list[str]:
        hints = [error.hint] if isinstance(error, _GuessError) else []
        if isinstance(error, AddressError):
            hints.append(guesses.about_word(self._fragments, self._table.word))
        if self._mistakes_lengths() or self._is_one_past_an_array(error):
            hints.append(guesses.about_arrays(self._table))
        return hints

    def _is_one_past_an_array(self, error: Exception) -> bool:
        """On the side to which the other layout would take it."""
        word, arrays = self._table.word, self._runtime.arrays
        if not isinstance(error, AddressError):
            return False
        if self._table.arrays == "length":
            return error.address + word in arrays
        # A compiler that took element 0 for the length would not have changed it.
        return not self._table.arrays and any(
            error.address == start + word * length and self._memory.load(start) == value
            for start, (length, value) in arrays.items()
            if length
        )

    def _mistakes_lengths(self) -> bool:
        """Whether a bounds check may have taken element 0 for the length. The runtime that has
        `tig_initArray` most often gives the address of the length."""
        if self._table.arrays or not self._runtime.arrays:
            return False
        names = [node for node in binding.all_nodes(self._fragments) if isinstance(node, t.Name)]
        written = {each.origin.text for each in names if isinstance(each.origin, Span)}
        is_that_runtime = any("tig_initArray" in text for text in written)
        return is_that_runtime and self._memory.last_loaded in self._runtime.arrays

    # Calls

    def _enter(self, routine: _Routine, arguments: list[int]) -> tuple[list[Any], int]:
        procedure, slots, word = routine.procedure, routine.start.copy(), self._table.word
        placed, above = list(zip(procedure.formals, arguments, strict=False)), routine.bytes_above
        if self._table.arguments:
            places = self._table.places(len(arguments))
            places = [routine.arguments[p] if isinstance(p, str) else p for p in places]
            placed = [*zip(places, arguments, strict=True), *placed]  # a header has the last word
            above = max([above, *[each + word for each in places if isinstance(each, int)]])
        if len(arguments) != len(procedure.formals) and (
            procedure.formals or not self._table.arguments
        ):
            counts = f"{len(procedure.formals)} formals, but is given {len(arguments)} arguments"
            hint = "list the formals after PROC, or their places as `arguments` in `[machine]`"
            message = f"`{procedure.label}` has {counts}; a static link counts as one"
            raise _GuessError(message, "" if procedure.formals else hint)
        below = max([procedure.frame_bytes, *[-at for at, _ in placed if isinstance(at, int)]])
        slots[0], mark = self._memory.push_frame(below, above)
        for place, value in placed:
            if isinstance(place, str):
                slots[routine.temps[place]] = value
            else:
                self._memory.store(slots[0] + place, value)
        return slots, mark

    def _leave(self, routine: _Routine, slots: list[Any]) -> int:
        for slot, name in routine.kept.items():
            if slots[slot] != routine.start[slot]:
                label = routine.procedure.label
                raise TigerError(f"`{label}` does not restore `{name}`, which is callee-saved")
        result: int = slots[1] or 0
        return result

    def _call_library(self, address: int, arguments: list[int]) -> int:
        if address not in self._library:
            raise TigerError("what is called here is not a procedure")
        name, function = self._library[address]
        if (wanted := FUNCTIONS[name]) is None or len(arguments) == wanted:
            return function(*arguments)
        has_link = len(arguments) == wanted + 1
        if has_link and self._table.library_link:
            return function(*arguments[1:])
        noun = "argument" if wanted == 1 else "arguments"
        message = f"`{name}` takes {wanted} {noun}, but is given {len(arguments)}"
        if name == "allocRecord" and arguments[:1] == [len(arguments) - 1]:
            hint = 'if those are its fields, give its name the meaning "makeRecord"'
            raise _GuessError(message, f"{hint} in `[machine.names]`")
        if not has_link:
            raise TigerError(message)
        hint = f"to pass it one, {guesses.to_set('library_link = true')}"
        raise _GuessError(f"{message}; the library takes no static link", hint)

    def _unset(self, node: t.Node | None, routine: _Routine) -> TigerError:
        name = getattr(node, "name", "?")
        hint = guesses.about_unset(name, routine.procedure, self._fragments)
        return _GuessError(f"the temporary `{name}` is read before it is set", hint)

    def _execute(self) -> int:
        routine, memory, callers, position = self._main, self._memory, self._callers, 0
        links = len(routine.procedure.formals) or min(len(self._table.arguments), 1)
        slots, mark = self._enter(routine, [0] * links)
        steps, node, words = routine.steps, None, 0
        try:
            while True:
                kind, slot, detail, node = steps[position]
                position += 1
                if kind == COPY:
                    if (value := slots[detail]) is None:
                        raise self._unset(node, routine)
                    slots[slot] = value
                elif kind == CONSTANT:
                    slots[slot] = detail
                elif kind == OPERATE:
                    slots[slot] = detail(slots[slot], slots[slot + 1])
                elif kind == LOAD:
                    slots[slot] = memory.load(slots[slot])
                elif kind == BRANCH:
                    position = routine.positions[
                        detail[1 if detail[0](slots[slot], slots[slot + 1]) else 2]
                    ]
                elif kind == STORE:
                    memory.store(slots[slot], slots[slot + 1])
                elif kind == JUMP:
                    if (position := routine.positions.get(slots[slot], -1)) < 0:
                        raise TigerError("what is jumped to here is not a label of this procedure")
                elif kind == RETURN:
                    result = self._leave(routine, slots)
                    if not callers:
                        return result
                    memory.pop_frame(mark)
                    words -= routine.slots
                    routine, slots, mark, position, slot = callers.pop()
                    steps, slots[slot] = routine.steps, result
                    if routine.reads_results:
                        slots[1] = result
                elif callee := self._routines.get(slots[slot]):
                    words += callee.slots
                    if len(callers) >= _MOST_CALLS or words + mark > _MOST_WORDS:
                        raise TigerError(_OVERFLOW.format(callee.procedure.label))
                    entered = self._enter(callee, slots[slot + 1 : slot + 1 + detail])
                    callers.append((routine, slots, mark, position, slot))
                    (slots, mark), routine, steps, position = entered, callee, callee.steps, 0
                else:
                    arguments = slots[slot + 1 : slot + 1 + detail]
                    slots[slot] = self._call_library(slots[slot], arguments)
                    if routine.reads_results:
                        slots[1] = slots[slot]
        except TypeError:  # an operand that is None
            raise TigerError(
                "a jump has led into this expression, past one of its operands"
            ) from None
        finally:
            self._routine, self._blamed = routine, node or routine.procedure
