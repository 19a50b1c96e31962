"""The templates stay plain, and are a whole compiler by themselves."""

import importlib
import pkgutil
import re
import sys

from support import ROOT, run

from tiger import staging
from tiger.staging import seams
from tiger.staging.stage import Extension
from tiger.staging.templates.plain import PlainStage


def extensions():
    for module in pkgutil.walk_packages(staging.__path__, "tiger.staging."):
        importlib.import_module(module.name)
    pending = [Extension]
    while pending:
        below = [each for each in pending.pop().__subclasses__() if "tiger." in each.__module__]
        pending += below
        yield from below


def public_methods(class_):
    return {name for name, value in vars(class_).items() if callable(value) and name[0] != "_"}


def test_each_seam_has_the_template_of_its_name():
    assert {name: vars(PlainStage)[name].__name__ for name in public_methods(PlainStage)} == {
        name: name for name in seams.NAMES
    }


def test_extensions_override_the_seams_and_nothing_else():
    assert set().union(*map(public_methods, extensions())) == {*seams.NAMES, "finish"}


def test_no_optimisation_inherits_from_another():
    optimisations = [each for each in extensions() if ".specialise." in each.__module__]
    assert {each.__bases__ for each in optimisations} == {(Extension,)}


def test_a_template_reaches_a_seam_only_through_the_stage():
    """A direct call would pass the extensions by."""
    direct = re.compile(rf"(?<!def )\b({'|'.join(seams.NAMES)})\(\s*(self\.)?st[,)]")
    for path in (ROOT / "tiger" / "staging").rglob("*.py"):
        assert not direct.search(path.read_text("utf-8")), path


def test_templates_do_not_speak_of_extensions():
    for path in (ROOT / "tiger" / "staging" / "templates").glob("*.py"):
        words = r"(?i)\bguard|unroll|\brepl\b|session|debug|gdb|effort|settings"
        assert not re.search(words, path.read_text("utf-8")), path


def test_no_extension_is_loaded_without_optimisation():
    script = """if True:
        import sys, tiger
        print(tiger.compile_file(sys.argv[1], level=0).run().status, *sys.modules)"""
    _, output, _ = run(sys.executable, "-c", script, ROOT / "examples" / "queens.tig")
    status, *modules = output.split()
    assert status == "0"
    assert "tiger.staging.templates.loops" in modules
    assert not [name for name in modules if re.search("specialise|staging.modes|dwarf", name)]
