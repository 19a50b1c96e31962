"""The extension for `tiger run --profile`: code that counts how often each stretch begins.

Each stretch (see `analysis/stretches.py`) has a word in the host's array `tiger_counts`. Every copy
that an optimisation makes of it adds to the same word, so the counts are the same at every level.
"""

from __future__ import annotations

from tiger.analysis.stretches import stretches_of
from tiger.staging.environment import Env
from tiger.staging.ir import llvm
from tiger.staging.ir.emitter import Label
from tiger.staging.ir.unit import Value
from tiger.staging.stage import Extension, Stage
from tiger.tat import nodes as tat


class Profiling(Extension):
    def __init__(self, st: Stage) -> None:
        super().__init__(st)
        st.folding = None  # a call that was folded would not be counted
        self._numbers = {id(each.root): n for n, each in enumerate(stretches_of(st.program))}
        self._condition: tat.Exp | None = None  # that has been counted, and may yet come to `exp`

    def exp(self, node: tat.Exp, env: Env) -> Value:
        if node is not self._condition:
            self._count(node)
        return self.inner.exp(node, env)

    def branch(self, node: tat.Exp, env: Env, yes: Label, no: Label) -> None:
        self._count(node)
        self._condition = node
        self.inner.branch(node, env, yes, no)

    def _count(self, node: tat.Exp) -> None:
        """The program may be stopped at any moment, so LLVM must not keep the count elsewhere."""
        if (number := self._numbers.get(id(node))) is not None:
            code, word = self.code, self.unit.external_word("counts", number)
            count = code.builder.add(code.load_as(llvm.I64, word, "counts"), llvm.i64(1))
            store = code.builder.store(count, word, is_volatile=True)
            store.set_metadata("tbaa", self.unit.alias_tag("counts"))
