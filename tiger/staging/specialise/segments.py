"""Lets the fast copy of a loop assume how its tests of the counter come out.

In `for w := 0 to n do if w < weight then a[w] else a[w - weight]`, no guard could check the second
index for the whole loop. So the loop is run in *segments*, in each of which the test comes out one
way. The guard makes the test, shortens the segment to where that would change, and checks an index
only if the tests lead to it. LLVM then gives each outcome a loop of its own.
"""

from __future__ import annotations

from tiger.staging.ir import flow, llvm
from tiger.staging.ir.emitter import RELATIONS
from tiger.staging.ir.instructions import Block
from tiger.staging.ir.llvm import Operand
from tiger.staging.ir.unit import Value
from tiger.staging.specialise.guard import Guard
from tiger.tat.operators import Op

_MOST_TESTS = 3  # each doubles the loops that LLVM may make
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
# As a rising value passes a bound, a test changes on reaching it (0), on leaving it (1), or both.
_CHANGES = {"<": (0,), ">=": (0,), "<=": (1,), ">": (1,), "==": (0, 1), "!=": (0, 1)}


class SegmentGuard(Guard):
    _tests: tuple[Operand, ...] = ()

    def test_ahead(self, op: Op, left: Value, right: Value) -> Operand | None:
        """The outcome of a comparison for the whole segment, if it is of the right kind."""
        relation = RELATIONS[op]
        if right in self.progressions:
            left, right, relation = right, left, _MIRRORED[relation]
        moving = self.progressions.get(left)
        if not moving or moving.step not in (1, -1) or not self.is_invariant(right):
            return None
        if len(self._tests) == _MOST_TESTS:
            return None
        builder, first, bound = self.builder, self.widen(moving.first), self.widen(right)
        if moving.step == 1:
            distance, changes = builder.sub(bound, first), _CHANGES[relation]
            self._end_before(builder.sub(llvm.i64(2**31), first))  # where it would wrap
        else:
            distance, changes = builder.sub(first, bound), _CHANGES[_MIRRORED[relation]]
            self._end_before(builder.add(first, llvm.i64(2**31 + 1)))
        for change in changes:
            self._end_before(builder.add(distance, llvm.i64(change)))
        self._tests += (self.compare(relation, moving.first, right),)
        return self._tests[-1]

    def _end_before(self, iteration: Operand) -> None:
        """Unless it is the first, or before that: as an unsigned number, -1 is larger than any."""
        last = self.builder.sub(iteration, llvm.i64(1))
        is_sooner = self.compare("<", last, self.last, signed=False)
        self.last = self.builder.select(is_sooner, last, self.last, "last")

    def require_in_loop(self, holds: Operand) -> None:
        for test, outcome in self._outcomes_on_the_way():
            holds = self.builder.or_(holds, self.builder.not_(test) if outcome else test)
        self.require(holds)

    def _outcomes_on_the_way(self) -> list[tuple[Operand, bool]]:
        """Those that every path to the current point of the loop has depended on."""
        known: dict[Block, set[tuple[Operand, bool]]] = {}
        for block in self.blocks_of_loop() if self._tests else ():
            jump: Operand = block.instructions[-1] if block.is_terminated else None
            for way, target in enumerate(flow.targets(jump) if jump else ()):
                facts = set(known.get(block, ()))
                if jump.operands[0] in self._tests:
                    facts.add((jump.operands[0], way == 0))
                known[target] = known.get(target, facts) & facts
        facts = known.get(self.body.builder.block, set())
        return [
            (test, way) for test in self._tests for way in (True, False) if (test, way) in facts
        ]
