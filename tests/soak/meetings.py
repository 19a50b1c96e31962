"""Watches staging, and notes which optimisations and which constructs meet in one loop."""

from collections import defaultdict

from tiger.analysis import counted
from tiger.staging import program
from tiger.staging.extensions import extensions_for
from tiger.staging.folding import ConstantFolder
from tiger.staging.ir import splitting
from tiger.staging.specialise.appending import Appending
from tiger.staging.specialise.budget import Budget
from tiger.staging.specialise.direct_calls import DirectCalls
from tiger.staging.specialise.frame_records import FrameRecords
from tiger.staging.specialise.guard import Guard
from tiger.staging.specialise.higher_order import HigherOrder
from tiger.staging.specialise.idioms import Idioms
from tiger.staging.specialise.packed_strings import PackedStrings
from tiger.staging.specialise.recursion import RecursionInlining
from tiger.staging.specialise.segments import SegmentGuard
from tiger.staging.specialise.value_records import ValueRecords
from tiger.staging.specialise.versioning import LoopVersioning
from tiger.staging.stage import Extension
from tiger.tat import nodes as tat

# Each is known to have been applied when that method returns. These are made on a whole loop,
OF_A_LOOP = {
    "loop versioning": (Guard, "enter_loop"),
    "bounds-check hoisting": (Guard, "check_ends"),
    "counted while": (Guard, "count_while"),
    "loop segments": (SegmentGuard, "_end_before"),
    "loop unrolling": (LoopVersioning, "_unroll"),
}
# these on something that a loop may hold,
IN_A_LOOP = {
    "constant folding": (ConstantFolder, "fold"),
    "packed concatenation": (PackedStrings, "_concat"),
    "appending in place": (Appending, "_append"),
    "value records": (ValueRecords, "_new_record"),
    "records in frames": (FrameRecords, "_new_record"),
    "direct calls": (DirectCalls, "_choose"),
    "remainder": (Idioms, "_remainder"),
    "substring comparison": (PackedStrings, "_stands_at"),
}
# and these on a function. Its recursion counts as a loop, if it is inlined.
OF_A_FUNCTION = {
    "recursion inlining": (RecursionInlining, "_inline"),
    "copy for a function value": (HigherOrder, "_note_targets"),
}
AFTERWARDS = {"splitting": (splitting, "split"), "hot loops": (Budget, "_optimise_hot_loops")}
OPTIMISATIONS = [*OF_A_LOOP, *IN_A_LOOP, *OF_A_FUNCTION, *AFTERWARDS]


def may_meet(optimisation, construct):
    """False where the optimisation refuses any code that holds the construct."""
    if construct == "Self":  # it is always the first thing that an initialiser does
        return False
    if optimisation in OF_A_LOOP:
        simple = {kind.__name__ for kind in counted._SIMPLE} | {"For", "Apply"}
        return construct in simple and (optimisation, construct) != ("loop segments", "Break")
    return optimisation != "recursion inlining" or construct not in ("For", "While", "Break")


def watch():
    """Gives a set that will gain each pair that meets, from now until the process ends."""
    met = set()
    loops = []  # those being staged, each with the constructs and the optimisations in it
    whole = [set(), set()]  # the same of the current function
    in_loops_of = defaultdict(set)  # the constructs, by LLVM function

    class Watcher(Extension):
        def exp(self, node, env):
            for constructs, _ in [*loops, whole]:
                constructs.add(type(node).__name__)
            if not isinstance(node, tat.Loop):
                return self.inner.exp(node, env)
            loops.append((set(), set()))
            try:
                return self.inner.exp(node, env)
            finally:
                constructs, optimisations = loops.pop()
                in_loops_of[self.code.function] |= constructs
                met.update((one, other) for one in optimisations for other in constructs)

        def define(self, routine, function, stage):
            whole[:] = set(), set()
            self.inner.define(routine, function, stage)
            for one in whole[1]:
                repeated = whole[0] if one == "recursion inlining" else in_loops_of[function]
                met.update((one, other) for other in repeated)

    def note(name, arguments):
        if name in AFTERWARDS:
            met.update((name, other) for other in in_loops_of[arguments[1]])
        around = loops[-1:] if name in OF_A_LOOP else loops if name in IN_A_LOOP else []
        for _, optimisations in [whole] if name in OF_A_FUNCTION else around:
            optimisations.add(name)

    def noting(name, method):
        def noted(*arguments):
            result = method(*arguments)
            note(name, arguments)
            return result

        return noted

    program.extensions_for = lambda st: [*extensions_for(st), Watcher(st)]
    for name, (owner, method) in (OF_A_LOOP | IN_A_LOOP | OF_A_FUNCTION | AFTERWARDS).items():
        setattr(owner, method, noting(name, getattr(owner, method)))
    return met
