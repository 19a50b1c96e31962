"""Each recipe in docs/book.md catches its chapter's classic bugs, planted in our own back end.

`python tests/book/test_recipes.py` prints how many of 30 programs catch each.
"""

import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tiger.base.dialects import COMMON
from tiger.base.limits import DeepRecursion
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.book import assembly, canon, frames, instructions, translate
from tiger.book import tree as t
from tiger.book.backend import Backend
from tiger.book.liveness import Liveness
from tiger.book.views import view
from tiger.course.generator.program import Recipe, generate
from tiger.pipeline import Compilation
from tiger.tat import nodes as tat

PORTABLE, ORDERED = Recipe(portable=True), Recipe(portable=True, ordered=True)


def own_frame_as_the_link(patch):
    right = translate._Translator.call

    def call(self, node):
        made = right(self, node)
        if isinstance(self.frames.bindings.declaration(node), tat.Function):
            made.arguments[0] = t.Temp(t.FP)
        return made

    patch.setattr(translate._Translator, "call", call)


def at_most_one_link_followed(patch):
    def pointer(self, wanted):
        own = t.Temp(t.FP)
        return own if wanted is self.frame else translate._word(own, frames.STATIC_LINK)

    patch.setattr(translate._Translator, "frame_pointer", pointer)


def never_escaping(kind):
    def plant(patch):
        right = frames.Frame.allocate

        def allocate(self, variable, escapes, names):
            return right(self, variable, escapes and not isinstance(variable, kind), names)

        patch.setattr(frames.Frame, "allocate", allocate)

    return plant


def everything_commutes(patch):
    patch.setattr(canon, "_commutes", lambda value, assigned: True)


def temporaries_commute(patch):
    right = canon._commutes
    patch.setattr(canon, "_commutes", lambda value, assigned: right(value, set()))


def calls_define_only_their_result(patch):
    patch.setattr(instructions, "CALLER_SAVED", ("$v0", *instructions.ARGUMENTS))


def callee_saved_not_saved(patch):
    patch.setattr(assembly, "CALLEE_SAVED", ())


def one_pass_of_liveness(patch):
    right = Liveness._iterate
    patch.setattr(Liveness, "_iterate", lambda self: right(self) and [])


# Each with its recipe, and the stage whose output is run.
BUGS = {
    "a call passes its own frame as the static link": (own_frame_as_the_link, PORTABLE, "tree"),
    "at most one static link is followed": (at_most_one_link_followed, PORTABLE, "tree"),
    "a parameter never escapes": (never_escaping(tat.Parameter), PORTABLE, "tree"),
    "a `for` variable never escapes": (never_escaping(tat.For), PORTABLE, "tree"),
    "`commute` is always true": (everything_commutes, ORDERED, "canon"),
    "a TEMP commutes with anything": (temporaries_commute, ORDERED, "canon"),
    "a call does not define the $t registers": (calls_define_only_their_result, PORTABLE, "mips"),
    "callee-saved registers are not saved": (callee_saved_not_saved, PORTABLE, "mips"),
    "liveness makes only one pass": (one_pass_of_liveness, PORTABLE, "mips"),
}


@cache
def program(seed, recipe):
    return generate(seed, COMMON, recipe)


def passes(seed, recipe, stage):
    """As a student would run it: the assembly comes without the library."""
    with DeepRecursion():
        text, output = vars(program(seed, recipe)).values()
        checked = Compilation(Source("p.tig", text.encode()), Options()).check()
        made = view(stage, "text", Backend(checked), None, False).partition("# The library")[0]
    with TemporaryDirectory() as folder:
        (path := Path(folder, "p.s" if stage == "mips" else "p.tree")).write_text(made)
        command = ["timeout", "5", sys.executable, "-m", "tiger", "run", path]
        done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
    return (done.returncode, done.stdout) == (0, output)


@pytest.mark.long
@pytest.mark.parametrize("bug", BUGS)
def test_the_recipe_catches_it(bug, monkeypatch):
    plant, recipe, stage = BUGS[bug]
    plant(monkeypatch)
    seed = next((seed for seed in range(1, 31) if not passes(seed, recipe, stage)), None)
    monkeypatch.undo()
    assert seed
    assert passes(seed, recipe, stage)


if __name__ == "__main__":
    for name, (plant, recipe, stage) in BUGS.items():
        with pytest.MonkeyPatch.context() as patch:
            plant(patch)
            print(sum(not passes(seed, recipe, stage) for seed in range(1, 31)), name, flush=True)
