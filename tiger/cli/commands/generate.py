"""Print a random program that is well typed, ends, and prints what it computed.

With -o, write a suite of them for `tiger test`. With --dialect epita they use classes too.
"""

from __future__ import annotations

import os

from tiger.base.diagnostics import refusal
from tiger.base.dialects import DIALECTS
from tiger.base.files import reason, write_atomically
from tiger.cli import arguments as shared
from tiger.cli import streams
from tiger.testing.generator.program import generate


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
    shared.add_dialect(parser)


def main(arguments: shared.Arguments) -> int:
    options = shared.options_from(arguments)
    dialect = DIALECTS[options.dialect or options.default_dialect]
    first = int.from_bytes(os.urandom(3)) if arguments.seed is None else arguments.seed
    if not arguments.folder:
        if arguments.count > 1:
            raise shared.UsageError("--count needs a folder to write to: add -o DIR")
        streams.write(generate(first, dialect).text)
        return 0
    try:
        os.makedirs(arguments.folder, exist_ok=True)
    except OSError as error:
        raise refusal("file", f"cannot make {arguments.folder}: {reason(error)}") from None
    for seed in range(first, first + arguments.count):
        program, stem = generate(seed, dialect), os.path.join(arguments.folder, f"seed-{seed}")
        write_atomically(f"{stem}.out", program.output)
        write_atomically(f"{stem}.tig", program.text.encode())
    return 0
