"""The runtime's modules depend on one another in one direction, and keep their state private."""

import re

from support import ROOT, run

from tiger.backend import runtime

# Each may use those on the lines before its own. runtime/basics.h tells the reader the same.
LAYERS = [
    "tiger",
    "basics",
    "layout library system",
    "blocks buffer chains stack",
    "stop census",
    "quotas retry replay",
    "output",
    "errors",
    "input collect",
    "heap",
    "primitives texts",
    "strings arrays power execute",
    "packed",
    "run",
    "main",
]
RANK = {name: rank for rank, line in enumerate(LAYERS) for name in line.split()}
FOR_COMPILED_CODE = {"tiger_pools", "tiger_stack_limit", "tiger_short_strings", "tiger_result"}
FOR_COMPILED_CODE |= {"tiger_top_frame", "tiger_notes"}
BEHIND_INLINE_FUNCTIONS = {"tiger_busy", "tiger_interrupted"}
FILES = sorted((ROOT / "runtime").glob("*.[ch]"))


def module(stem):
    return "system" if stem in ("linux", "posix") else stem


def symbols(*words):
    """The module, nm's letter and the name of each external symbol."""
    status, listing, _ = run("nm", "-A", "-g", *words)
    assert status == 0
    found = re.findall(r"(\w+)\.s?o:\w* +(\w) (tiger_\w+)", listing)
    return [(module(stem), letter, name) for stem, letter, name in found]


def test_includes_point_one_way():
    assert {module(path.stem) for path in FILES} == RANK.keys()
    for path in FILES:
        own = module(path.stem)
        for used in re.findall(r'#include "(.*)\.h"', path.read_text()):
            assert used == own or RANK[used] < RANK[own], f"{path.name} includes {used}.h"


def test_symbols_point_one_way():
    found = symbols(runtime.ARCHIVE)
    homes = {name: own for own, letter, name in found if letter not in "Uwv"}
    uses = [(own, name) for own, letter, name in found if letter == "U" and name != "tiger_main"]
    assert ("heap", "tiger_mark") in uses
    assert [(own, name) for own, name in uses if RANK[homes[name]] >= RANK[own]] == []


def test_only_what_compiled_code_touches_is_an_exported_variable():
    def variables(*words):
        return {name for _, letter, name in symbols(*words) if letter in "BCDGRS"}

    assert variables("-D", f"{runtime.FOLDER}/libtiger.so") == FOR_COMPILED_CODE
    assert variables(runtime.ARCHIVE) == FOR_COMPILED_CODE | BEHIND_INLINE_FUNCTIONS
    for name in BEHIND_INLINE_FUNCTIONS:
        assert {path.stem for path in FILES if name in path.read_text()} == {"stop"}
