"""Print a random program that is well typed, ends, and prints what it computed.

With -o, write a suite of them for `tiger test`. They use what their dialect adds, such as classes.
"""

from __future__ import annotations

import argparse
import os
import re
from difflib import get_close_matches

from tiger.base import streams
from tiger.base.courses import find_dialect
from tiger.base.diagnostics import refusal
from tiger.base.files import reason, write_atomically
from tiger.base.source import encode
from tiger.cli import arguments as shared
from tiger.course.generator.features import FEATURES
from tiger.course.generator.mistakes import KINDS
from tiger.course.generator.program import MAX_SIZE, Recipe, generate, require_usual_library


def configure(parser: shared.Parser) -> None:
    add = parser.add_argument
    add("--seed", metavar="N", type=shared.at_least(0), help="default: a random one")
    add(
        "--count",
        metavar="N",
        type=shared.at_least(1),
        default=1,
        help="how many, from that seed on",
    )
    add("-o", dest="folder", metavar="DIR", help="write seed-N.tig and seed-N.out there")
    add("--portable", action="store_true", help="leave out all that the book leaves open")
    add("--ordered", action="store_true", help="--portable, but operands go from left to right")
    add("--size", metavar="N", type=shared.at_least(1), help="statements in its body; default: 5-7")
    add(
        "--without",
        metavar="FEATURE",
        type=_feature,
        action="append",
        default=[],
        help=f"leave out {', '.join(FEATURES)}; may be repeated",
    )
    add("--invalid", choices=KINDS, help="put in exactly one error of this kind")
    shared.add_dialect(parser)


def _feature(text: str) -> str:
    name = re.sub("[ _]", "-", text.lower())
    if name in FEATURES:
        return name
    close = [each for each in FEATURES if name and each.startswith(name)]
    close = close or get_close_matches(name, FEATURES, n=1, cutoff=0.55)
    hint = f"did you mean `{close[0]}`?" if close else f"the features are {', '.join(FEATURES)}"
    if "," in text:
        hint = "give each its own --without"
    raise argparse.ArgumentTypeError(f"there is no feature `{text}`; {hint}")


def main(arguments: shared.Arguments) -> int:
    options = shared.options_from(arguments)
    dialect = find_dialect(options.dialect or options.default_dialect)
    require_usual_library(dialect)
    first = int.from_bytes(os.urandom(3)) if arguments.seed is None else arguments.seed
    if (arguments.size or 0) > MAX_SIZE:
        raise shared.UsageError(f"--size takes at most {MAX_SIZE} statements")
    without, portable = frozenset(arguments.without), arguments.portable or arguments.ordered
    recipe = Recipe(portable, arguments.size, without, arguments.invalid, arguments.ordered)
    if not arguments.folder:
        if arguments.count > 1:
            raise shared.UsageError("--count needs a folder to write to: add -o DIR")
        streams.write(generate(first, dialect, recipe).text)
        return 0
    try:
        os.makedirs(arguments.folder, exist_ok=True)
    except OSError as error:
        raise refusal("file", f"cannot make {arguments.folder}: {reason(error)}") from None
    for seed in range(first, first + arguments.count):
        program = generate(seed, dialect, recipe)
        stem = os.path.join(arguments.folder, f"seed-{seed}")
        if program.output is not None:
            write_atomically(f"{stem}.out", program.output)
        text = program.text
        if dialect.files:  # the comment's path is relative to the file that holds it
            moved = os.path.relpath(dialect.name, arguments.folder)
            text = text.replace(f"/* dialect: {dialect.name} */", f"/* dialect: {moved} */", 1)
        write_atomically(f"{stem}.tig", encode(text))
    return 0
