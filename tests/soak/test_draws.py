"""Every setting of the compiler is drawn. When one of these fails, add the new one to draws.py."""

import ast
import inspect
import re
from dataclasses import fields
from importlib import import_module
from itertools import combinations
from pathlib import Path

import meetings
import pytest
import thresholds
from draws import WAYS, Draw, draw
from support import ROOT

import tiger
from tiger.base.dialects import DIALECTS, RULES
from tiger.base.options import Options
from tiger.cli.arguments import Parser
from tiger.staging.settings import Settings

DRAWS = [draw(seed) for seed in range(1000)]

# Flags that change nothing in the program's code, with the reason.
NOT_SETTINGS = {
    "help": "",
    "timings": "it only reports",
    "include": "imports end at the checker",
    "engine": "the evaluator is what the others are held to",
    "load": "the evaluator cannot call C",
    "libraries": "likewise",
    "machine": "it is for a file of assembly",
    "output": "it only names a file",
    "cc": "the run links by itself, to choose the runtime",
    "object_only": "likewise",
}
# The field of `Draw` that decides each of the compiler's own.
DECIDED_BY = {
    **dict.fromkeys(["dialect", "default_dialect"], "dialect"),
    **dict.fromkeys(["triple", "data_layout"], "target"),
    **dict.fromkeys(["profile", "in_parts", "session", "keep_value"], "ways"),
}


@pytest.mark.parametrize("command", ["run", "build", "repl", "eval"])
def test_every_flag_is_drawn(command):
    parser = Parser(command, None)
    import_module(f"tiger.cli.commands.{command}").configure(parser)
    operands = [] if command == "repl" else ["x"]
    parsed = [vars(parser.parse([*each.flags(command), *operands])) for each in DRAWS[:100]]
    flags = {action.dest for action in parser._actions if action.option_strings}
    varied = {name for name in parsed[0] if len({repr(each[name]) for each in parsed}) > 1}
    in_the_file = set() if command == "repl" else {"dialect"}
    assert flags - NOT_SETTINGS.keys() - in_the_file == varied


def test_every_option_is_drawn():
    keywords = set(inspect.signature(tiger.compile_file).parameters) - {"path", "dialect"}
    assert keywords - NOT_SETTINGS.keys() == Draw().keywords().keys()
    names = {*Options.field_names, *Settings.field_names} - NOT_SETTINGS.keys()
    assert {DECIDED_BY.get(name, name) for name in names} <= {f.name for f in fields(Draw)}


def test_every_setting_of_the_runtime_is_drawn():
    text = "".join(path.read_text() for path in (ROOT / "runtime").glob("*.c"))
    assert set(re.findall(r'tiger_setting\("(\w+)"', text)) == Draw().environment().keys()


def test_every_dialect_and_rule_is_drawn():
    assert {each.dialect for each in DRAWS} > DIALECTS.keys()
    for rule in RULES:
        assert len({repr(each.rules[rule]) for each in DRAWS if each.rules}) > 1, rule


def test_every_threshold_is_shrunk():
    def is_numeric(value):
        values = list(value.values()) if isinstance(value, dict) else [value]
        return all(type(each) in (int, float) for each in values)

    found = set()
    for module in thresholds.modules():
        for node in ast.parse(Path(module.__file__).read_bytes()).body:
            names = [n for n in ast.walk(node) if isinstance(getattr(n, "ctx", None), ast.Store)]
            if isinstance(node, ast.Assign | ast.AnnAssign):
                constants = [n.id for n in names if getattr(n, "id", "").isupper()]
                found |= {name for name in constants if is_numeric(getattr(module, name))}
    assert found == {*thresholds.SHRUNK, *thresholds.FIXED, *thresholds.WITH_SHRUNK_RUNTIME}


def test_any_two_settings_meet():
    def traits(each):
        simple = [f.name for f in fields(Draw) if f.name not in ("ways", "rules", "shrunk")]
        found = {(name, getattr(each, name)) for name in simple if name != "prelude"}
        return found | {(way, True) for way in each.ways if way != "book"}

    seen = [sorted(traits(draw(seed)), key=repr) for seed in range(3000)]
    met = {pair for each in seen for pair in combinations(each, 2)}
    everything = sorted({trait for each in seen for trait in each}, key=repr)
    assert {(way, True) for way in WAYS if way != "book"} < set(everything)
    assert {(a, b) for a, b in combinations(everything, 2) if a[0] != b[0]} == met


def test_the_measure_of_reach_still_fits_the_source():
    watched = meetings.OF_A_LOOP | meetings.IN_A_LOOP | meetings.OF_A_FUNCTION | meetings.AFTERWARDS
    assert [name for name, (owner, method) in watched.items() if not hasattr(owner, method)] == []
