"""The extension for the prompt, whose program goes on after each entry, and even after an error."""

from __future__ import annotations

import sys

from tiger.analysis.callgraph import Dispatch
from tiger.analysis.survey import Home, Routine, Var
from tiger.base.source import Span
from tiger.evaluator.values import Closure
from tiger.staging.environment import Env
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.templates.expressions import Templates
from tiger.tat import nodes as tat
from tiger.tat import types


class Prompt(Templates):
    # The session's variables live in the host's array.

    def analyse(self) -> None:
        assert self.settings.session
        self._session, self._slots = self.settings.session, dict[Var, int]()
        # The session's own chunks, by `id`. A `let` inside a function may be at the same depth.
        self._chunks: dict[int, int] = {}
        node = self.program.body
        for chunk in range(self._session.kept):
            assert isinstance(node, tat.LetInEnd)
            self._chunks[id(node)] = chunk
            for variable in self._variables_of(node):
                variable.assigned, variable.home = True, Home.GLOBAL
                self._slots[variable] = self._session.slots[len(self._slots)]
            node = node.body
        self.unit.most_arguments = sys.maxsize  # one entry's code cannot see another's globals
        self._shown: set[Routine] = set()
        self.identities = self._session.identities
        super().analyse()
        # A subclass may be yet to come, so any method call may go anywhere, and any call recur.
        self._any_method = Dispatch(None)
        self._any_method.cycle = [self._any_method]
        for routine in self.survey.routines:
            routine.cycle = self._any_method.cycle

    def target(self, class_: types.Class, slot: int) -> Routine:
        return self._any_method

    def target_of(self, node: tat.Apply, closure: Operand) -> Routine:
        """An earlier entry's closure has that entry's code."""
        return self.graph.known.of(node.function) or self._any_method

    def push_chunk(self, node: tat.LetInEnd, env: Env) -> Env:
        if (chunk := self._chunks.get(id(node))) is None:
            return super().push_chunk(node, env)
        if chunk < self._session.ready and (variables := self._variables_of(node)):
            return env.push([None if v.type is types.VOID else v for v in variables])
        inner = super().push_chunk(node, env)
        if self.settings.debug == "nodes" and self._session.is_new(chunk):
            for entry in inner.top:  # for `:show`, since nothing calls them yet
                if isinstance(entry, Closure) and isinstance(entry.node, tat.Function):
                    self._shown.add(self.survey.routine(entry.node))
                    if not self.survey.routine(entry.node).escapes_as:  # or it is staged anyway
                        self.function(entry)
        return inner

    def new_global(self, variable: Var) -> Operand:
        if variable not in self._slots:
            return super().new_global(variable)
        address = self.unit.external_word("session", self._slots[variable])
        self.unit.roots += [address] * types.is_reference(variable.type)
        return address

    def finish(self) -> None:
        """Memory outlives an error, so every store must be done before the runtime is called."""
        super().finish()
        for function, routine in self.functions.items():
            function.linkage = "" if routine in self._shown else function.linkage
        for function in self.unit.module.functions:
            function.attributes -= {each for each in function.attributes if "inaccessible" in each}

    def _variables_of(self, node: tat.LetInEnd) -> list[Var]:
        declared = [each for each in node.declarations if isinstance(each, tat.Variable)]
        return [self.survey.variable(declaration) for declaration in declared]

    # Ctrl-C raises the stack's limit, so code that tests that often stops with its variables whole.

    def check_stack(self, span: Span, name: str) -> None:
        self.code.check_stack(span, name, afresh=True)

    def begin_loop(self, node: tat.Exp, head: Label, first: Value = None) -> Value:
        counter = super().begin_loop(node, head, first)
        self.check_stack(node.span, self.routine.name)
        return counter
