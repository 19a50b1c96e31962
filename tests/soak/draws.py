"""Draws the settings that a seed's program is compiled and run with.

Each is drawn by itself, so any two can meet, and no one has to think of the pair beforehand. A test
fails if the compiler gains a flag, an option or a rule that is never drawn.
"""

import json
from dataclasses import dataclass, field, fields
from random import Random

import thresholds

from tiger.base.dialects import COMMON, DIALECTS, RULES

# The ways to run a program, and the share of the seeds that takes each. One seed may take several.
WAYS = {
    "run": 0.4,
    "tiers": 0.2,
    "build": 0.25,
    "repl": 0.08,
    "api": 0.08,
    "eval": 0.03,
    "mapped": 0.03,
    "book": 0.25,  # of those that the book's back end covers
}
CROSS = ("aarch64", "riscv64")
BOOK_STAGES = ("tree", "canon", "mips", "mips with 4 registers")

COURSE, PRELUDE = "course.toml", "course.tih"
_PRELUDE_TEXT = """\
var negations := 0
function not(n: int): int = (negations := negations + 1; n = 0)
"""


@dataclass(frozen=True)
class Draw:
    ways: tuple[str, ...] = ("run",)
    dialect: str = "common"
    rules: dict = field(default_factory=dict)  # if the dialect is COURSE
    prelude: bool = False  # likewise
    structural: bool = False
    level: int | None = None
    checks: bool = True
    backtrace: bool | None = None
    debug: bool = False
    cache: bool = False
    profiling: bool = False
    audit: bool = False
    target: str | None = None  # the architecture, if it is not this machine's
    cpu: str | None = None
    sanitized: bool = False  # an executable's runtime is under AddressSanitizer and UBSan
    stress: int = 0  # collect at every so many allocations
    shrunk_runtime: bool = False
    shrunk: dict = field(default_factory=dict)  # the compiler's thresholds
    book_stages: tuple[str, ...] = BOOK_STAGES

    def __str__(self):
        """Only what differs from the defaults."""
        pairs = [(f.name, getattr(self, f.name)) for f in fields(self)]
        return ", ".join(f"{n}={v}" for n, v in pairs if v != getattr(Draw(), n))

    @property
    def suits_the_book(self):
        """Those that may have classes or function values are left to the other ways."""
        rules = DIALECTS.get(self.dialect, COMMON).replace(**self.rules)
        return not (self.structural or rules.classes or rules.closures)

    def files(self):
        """What must stand beside the program."""
        if self.dialect != COURSE:
            return {}
        lines = ["version = 1", f'prelude = "{PRELUDE}"' if self.prelude else "", "[rules]"]
        lines += [f"{rule} = {json.dumps(value)}" for rule, value in self.rules.items()]
        return {COURSE: "\n".join(lines), PRELUDE: _PRELUDE_TEXT}

    def flags(self, command):
        """The settings that the command takes, as its flags."""
        wanted = {
            f"--dialect={self.dialect}": command == "repl",  # a file names its own
            "--structural": self.structural,
            f"-O{self.level}": self.level is not None,
            "--no-checks": not self.checks,
            "--backtrace": command in ("run", "eval") and self.backtrace is True,
            "--no-backtrace": command in ("run", "eval") and self.backtrace is False,
            "--no-cache": command == "run" and not self.cache,
            "--profile": command == "run" and self.profiling,
            "-g": command == "build" and self.debug,
            f"--target={self.target}-linux-gnu": command == "build" and self.target,
            f"--cpu={self.cpu}": command == "build" and self.cpu and not self.target,
        }
        return [flag for flag, is_wanted in wanted.items() if is_wanted]

    def keywords(self):
        """Those that the Python API takes."""
        return {"structural": self.structural, "level": self.level, "checks": self.checks}

    def environment(self):
        every = self.stress * 25 if self.structural else self.stress  # a deep copy allocates a lot
        return {"TIGER_GC_STRESS": str(every), "TIGER_HEAP_MB": "512"}


def draw(seed):
    def random(setting):
        """Each setting has a stream of its own, so adding one does not change the others."""
        return Random(f"{seed} {setting}")

    def chance(setting, share):
        return random(setting).random() < share

    def among(setting, weights):
        return random(setting).choices(list(weights), list(weights.values()))[0]

    def rule(name):
        if name == "library":
            return [function for function in COMMON.library if chance(function, 0.6)]
        if name == "imports":
            return random(name).choice(["no", "contextual", "reserved"])
        return chance(name, 0.5)

    dialect = among("dialect", {**dict.fromkeys(DIALECTS, 1), "common": 2, "fun": 2, COURSE: 7})
    rules = {name: rule(name) for name in RULES}
    rules["book_classes"] &= rules["classes"]
    shrinking = among("shrinking", {0: 3, 0.2: 4, 0.6: 3})
    drawn = Draw(
        dialect=dialect,
        rules=rules if dialect == COURSE else {},
        prelude=dialect == COURSE and chance("prelude", 0.25),
        structural=chance("structural", 0.1),
        level=among("level", {None: 1.5, 0: 1.5, 1: 1, 2: 2, 3: 4}),
        checks=chance("checks", 0.9),
        backtrace=among("backtrace", {None: 6, True: 2, False: 2}),
        debug=chance("debug", 0.25),
        cache=chance("cache", 0.3),
        profiling=chance("profiling", 0.1),
        audit=chance("audit", 0.35),
        target=among("target", {None: 3, **dict.fromkeys(CROSS, 1)}),
        cpu=among("cpu", {None: 1, "native": 1}),
        sanitized=chance("sanitized", 0.3),
        stress=among("stress", {0: 3, 1: 5, 3: 1, 20: 1}),
        shrunk_runtime=chance("shrunk runtime", 0.5),
        shrunk={
            name: random(f"value of {name}").choice(values)
            for name, values in thresholds.SHRUNK.items()
            # Most programs assign links, and so would get lists and never anchors.
            if chance(name, 0.4 if name == "_MOST_LISTED" else shrinking)
        },
        book_stages=(random("book stage").choice(BOOK_STAGES),),
    )
    ways = [way for way, share in WAYS.items() if chance(f"way {way}", share)]
    if ways in ([], ["book"]):
        ways.append("run")
    ways = [way for way in ways if way != "book" or drawn.suits_the_book]
    return Draw(**{**vars(drawn), "ways": tuple(ways)})
