"""The templates stay plain, and are a whole compiler by themselves."""

import ast
import re
import sys

from support import ROOT, run

STAGING = ROOT / "tiger" / "staging"
CORE = [STAGING / "stage.py", *(STAGING / "templates").glob("*.py")]
EXTENSIONS = [
    STAGING / "audit.py",
    STAGING / "repl.py",
    STAGING / "debugging.py",
    STAGING / "counting.py",
    STAGING / "recording.py",
    *STAGING.glob("specialise/*.py"),
]


def methods(paths):
    for path in paths:
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef) and node.name not in (
                "Guard",
                "SegmentGuard",
                "Effort",
            ):
                yield from (each for each in node.body if isinstance(each, ast.FunctionDef))


def test_extensions_override_the_seams_and_nothing_else():
    core = list(methods(CORE))
    seams = {m.name for m in core if "seam" in map(ast.unparse, m.decorator_list)}
    overridden = {m.name for m in methods(EXTENSIONS)} & {m.name for m in core}
    assert overridden == seams


def test_no_family_of_templates_hides_anothers_method():
    names = [method.name for method in methods(CORE[1:])]
    assert len(names) == len(set(names))


def test_templates_do_not_speak_of_extensions():
    for path in CORE[1:]:
        words = r"(?i)\bguard|unroll|prompt|session|debug|gdb|effort|settings"
        assert not re.search(words, path.read_text("utf-8")), path


def test_no_extension_is_loaded_without_optimisation():
    script = """if True:
        import sys, tiger
        print(tiger.compile_file(sys.argv[1], level=0).run().status, *sys.modules)"""
    status, *modules = run(sys.executable, "-c", script, ROOT / "examples" / "queens.tig")[
        1
    ].split()
    assert status == "0"
    assert "tiger.staging.templates.loops" in modules
    assert not [
        name
        for name in modules
        if re.search("specialise|staging.repl|debugging|counting|recording|dwarf", name)
    ]
