"""The extension for the REPL, whose program goes on after each entry, and even after an error.

Each entry is compiled as a whole program: all the declarations so far, and then the entry itself.
So that their values last from one entry to the next, the variables of those declarations live in
an array that the REPL owns, and are initialised only by the entry that declares them.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator

from tiger.analysis.survey import Home, Routine, Survey, Var
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.unit import Value
from tiger.staging.settings import Session
from tiger.staging.stage import Extension, Stage
from tiger.staging.templates import functions, scopes
from tiger.tat import nodes as tat
from tiger.tat import types


def keep_variables(program: tat.Program, survey: Survey, session: Session) -> None:
    """Make the session's variables globals. A later entry may assign any of them."""
    for node in _lets_of(program, session):
        for variable in _variables_of(node, survey):
            variable.assigned, variable.home = True, Home.GLOBAL


class Repl(Extension):
    def __init__(self, st: Stage, session: Session) -> None:
        super().__init__(st)
        self._session = session
        lets = list(_lets_of(st.program, session))
        # The session's own chunks, by `id`. A `let` inside a function may be at the same depth.
        self._chunks = {id(node): chunk for chunk, node in enumerate(lets)}
        self._shown: set[Routine] = set()
        variables = [variable for node in lets for variable in _variables_of(node, st.survey)]
        st.unit.session_slots = {v: session.slots[n] for n, v in enumerate(variables)}
        st.unit.most_arguments = sys.maxsize  # one entry's code cannot see another's globals
        st.unit.is_interruptible = True
        st.identities = session.identities
        st.graph.leave_open()

    def exp(self, node: tat.Exp, env: Env) -> Value:
        if isinstance(node, tat.LetInEnd) and id(node) in self._chunks:
            return self.st.exp(node.body, self._push_chunk(node, self._chunks[id(node)], env))
        return self.inner.exp(node, env)

    def _push_chunk(self, node: tat.LetInEnd, chunk: int, env: Env) -> Env:
        if chunk < self._session.ready and (variables := _variables_of(node, self.survey)):
            return env.push([None if v.type is types.VOID else v for v in variables])
        inner = scopes.push_chunk(self.st, node, env)
        if self.st.settings.debug == "nodes" and self._session.is_new(chunk):
            for entry in inner.top:  # for `:show`, since nothing calls them yet
                if isinstance(entry, Closure) and isinstance(entry.node, tat.Function):
                    self._shown.add(self.survey.routine(entry.node))
                    if not self.survey.routine(entry.node).escapes_as:  # or it is staged anyway
                        functions.function_for(self.st, entry)
        return inner

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        """Ctrl-C raises the stack's limit. So a loop that tests the limit can be stopped, at a
        point where its variables are whole."""
        counter = self.inner.begin_loop(node, head, first)
        self.code.check_stack(node.span, self.st.routine.name)
        return counter

    def finish(self) -> None:
        """Memory outlives an error, so every store must be done before the runtime is called."""
        for function, routine in self.st.functions.items():
            function.linkage = "" if routine in self._shown else function.linkage
        for function in self.unit.module.functions:
            function.attributes -= {each for each in function.attributes if "inaccessible" in each}


def _lets_of(program: tat.Program, session: Session) -> Iterator[tat.LetInEnd]:
    """Those that hold the session's declarations, from the outermost."""
    node = program.body
    for _ in range(session.kept):
        assert isinstance(node, tat.LetInEnd)
        yield node
        node = node.body


def _variables_of(node: tat.LetInEnd, survey: Survey) -> list[Var]:
    return [survey.variable(each) for each in node.declarations if isinstance(each, tat.Variable)]
