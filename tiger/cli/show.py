"""tmp"""

from tiger.cli import arguments as shared
from tiger.cli import streams
from tiger.files import read_argument
from tiger.pipeline import Compilation


def configure(p):
    p.add_argument("stage")
    p.add_argument("file")
    shared.add_language(p)
    shared.add_optimisation(p)


def main(a):
    c = Compilation(read_argument(a.file), shared.options_from(a))
    m = c.module(c.stage(c.check()))
    if a.stage != "llvm":
        m.optimise()
    streams.write(m.assembly() if a.stage == "asm" else m.ir())
    return 0
