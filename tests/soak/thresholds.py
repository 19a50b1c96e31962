"""The sizes at which the compiler changes its method, and small values for each.

A program must be large to be split, to run out of a budget or to have too many captures. With the
thresholds shrunk, small programs take those paths too. The runtime's are shrunk all together, by
building it with TIGER_SHRUNK (see runtime/basics.h).
"""

import importlib
import pkgutil
from functools import cache

import tiger

# Each constant is known by its name, whichever module defines or imports it.
SHRUNK = {
    # Where variables live
    "_MOST_PASSED": (0, 1, 2),
    "_MOST_PHIS": (0, 2, 8),
    "_MOST_ARGUMENTS": (2, 3),
    "INLINE_WORDS": (0, 1, 3),
    "_MOST_LISTED": (-1,),
    "_MOST_STEPS": (0.1, 1),
    "_MOST_IN_A_RECURSION": (1, 3),
    # How values are stored and called
    "_LARGEST_VALUE": (8, 16, 200),
    "_DEEPEST_VALUE": (1, 2),
    "_MOST_FRAME_BYTES": (0, 40),
    "_LARGEST_OPERAND": (1, 4),
    "NOTES": (1, 2),
    "_LARGEST_IN_A_FRAME": (1, 100),
    "_LARGEST_MAKER": (10, 500),
    "_ALL_MAKERS": (20, 60),
    "_MOST_CLASSES": (2,),
    "_MOST_TARGETS": (1, 2, 50),
    # Value ranges
    "_MOST_VISITS": (-2000, -300),  # the program's size is added to it
    "_LARGEST_FOLLOWED": (0, 500),
    "_LARGEST_FORMULA": (0, 500),
    "_EXACT_STEPS": (0, 40),
    # Constant folding
    "FUEL_PER_CALL": (5, 40, 300),
    "FUEL_PER_PROGRAM": (-2000, -500, 0),  # the program's size is added to it
    "_LONGEST_FOLDED_STRING": (1, 6),
    # Loops, recursion and copies
    "_MOST_NODES": (80, 250),
    "_MOST_UNROLLED": (1, 2, 3),
    "_MOST_TESTS": (1, 2),
    "_INLINED_NODES": (25, 80),
    "_INLINED_LEVELS": (1, 2),
    "_LARGEST_COPY": (40, 100),
    "_ALL_COPIES": (60, 200),
    # Budgets
    "_FOR_FULL": tuple(dict.fromkeys([None, 1, 2, 3], budget) for budget in (25, 70)),
    "_LONG_ROUTINE": (0, 15, 40),
    "_LARGEST_HELPER": (0, 500),
    "_FEW_GUESSES": (0,),
    "_FOR_GUESSES": (0, 20),
    "_TINY": (0, 8),
    "_MOST_INLINED": (0, 60),
    "_LONGEST_STRETCH": (0, 12),
    "_MOST_TERMS": (1, 3),
    "_LONGEST_INLINED_CYCLE": (0, 1),
    "_MOST_UNALLOCATED": (0, 30),
    # Splitting
    "LONGEST_FUNCTION": (20, 150),
    "DEEPEST_NEST": (0, 1, 2),
    "_MOST_PRESSURE": (100, 2000),
    "_LONGEST_PIECE": (8, 25, 80),
    "_LONGEST_LOOP": (0, 40),
    # Names and debug information
    "_LONGEST_NAME": (2, 9),
    "_MOST_AROUND": (0, 2),
    "_DEEPEST_SCOPE": (0, 2),
    # Tiers, and running again to explain an error
    "_BUSY": (1, 500),
    "_SHORTEST_PART": (1, 300),
    "_HOT_SHARE": (3, 10, 40),
    "_MOST_INPUT_BYTES": (0,),
    "_WORTH_OPTIMISING": (-1,),
}

# The other numbers in those modules. Changing one would not open a path, or would just be wrong.
FIXED = {
    *("WORD", "INT_BYTES", "STRING_BYTES_AT", "READABLE", "ELEMENTS_AT", "IDENTITY_AT", "_PLACE"),
    *("_DIRECTIONS", "_MARK", "MOST_PACKED", "_TAG", "_LENGTH"),
    *("_ARGUMENT_REGISTERS", "_RESULT_REGISTERS"),
    *("_NODE_COST", "_PLAIN_LOOP_COST", "_FULL_LOOP_COST", "_RECURSION_HEAT"),
    *(
        "_BUSY_SECONDS",
        "_WORK_IN_A_SECOND",
        "_WATCHING_SECONDS",
        "_SECONDS",
        "_SECONDS_TO_OVERFLOW",
    ),
    *("_MOST_ROWS", "_LONGEST_EXCERPT"),
    *("_COMPILER_STACK_BYTES", "_STACK_BYTES", "_MOST_PROCESSES", "_BUSY_SECONDS"),
}

WITH_SHRUNK_RUNTIME = {"LONG_STRING": 12}  # as in runtime/layout.h

_PARTS = ("tiger.analysis", "tiger.staging", "tiger.run")


@cache
def modules():
    """Those that decide what code a program is run on."""
    found = pkgutil.walk_packages(tiger.__path__, "tiger.")
    return [importlib.import_module(m.name) for m in found if m.name.startswith(_PARTS)]


def apply(values):
    """Set the constants, for the rest of this process's life."""
    for name, value in values.items():
        homes = [module for module in modules() if hasattr(module, name)]
        assert homes, f"no module has the constant {name}"
        for module in homes:
            setattr(module, name, value)
