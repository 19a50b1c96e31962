"""The options that several subcommands share, and how they become `Options`."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NoReturn

from tiger.base import streams
from tiger.base.diagnostics import refusal
from tiger.base.options import DIALECT_CHOICES, Options, names_a_dialect

if TYPE_CHECKING:
    from _typeshed import SupportsWrite

Arguments = argparse.Namespace

_SHIELD = "\0"  # no real argument can hold it


class UsageError(Exception):
    """The command line makes no sense."""


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=26, width=90)  # asking the terminal is slow


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str | None) -> None:
        # Abbreviations would make every new option a break for somebody.
        super().__init__(
            prog, description=description, formatter_class=_Formatter, allow_abbrev=False
        )

    def parse(self, words: list[str]) -> Arguments:
        """Options may stand between the operands, as with `cc`. All after `--` are operands."""
        end = words.index("--") if "--" in words else len(words)
        # argparse mishandles `--` when it intermixes, so those operands go through in disguise.
        shielded = [*words[:end], *[_SHIELD + word for word in words[end + 1 :]]]
        arguments = self.parse_intermixed_args(shielded)
        for name, value in vars(arguments).items():
            if isinstance(value, str):
                setattr(arguments, name, value.removeprefix(_SHIELD))
            elif isinstance(value, list):
                value[:] = [item.removeprefix(_SHIELD) for item in value]
        return arguments

    def error(self, message: str) -> NoReturn:
        raise UsageError(message.replace(_SHIELD, ""))

    def print_help(self, file: SupportsWrite[str] | None = None) -> None:
        streams.write(self.format_help())


def at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isascii() or not text.isdigit() or len(text) > 30 or int(text) < least:
            raise argparse.ArgumentTypeError(
                f"expected a whole number from {least} up, not `{text}`"
            )
        return int(text)

    return whole_number


def files_named(paths: Iterable[str], imports_too: bool = False) -> list[str]:
    """The paths, with the programs under each folder in its place."""
    files = []
    for path in paths:
        if path == "-" or not os.path.isdir(path):
            files.append(path)
            continue
        from pathlib import Path

        from tiger.course.suites.names import PROGRAMS, files_under

        suffixes = (*PROGRAMS, ".tih") if imports_too else PROGRAMS
        if not (found := list(files_under(Path(path), suffixes))):
            raise refusal("file", f"cannot read {path}: it is a folder with no .tig file in it")
        files += map(str, found)
    return files


def dialect_name(name: str) -> str:
    if not names_a_dialect(name):
        message = f"invalid choice: '{name}' (choose from {DIALECT_CHOICES})"
        raise argparse.ArgumentTypeError(message)
    return name


def add_dialect(parser: Parser) -> None:
    parser.add_argument(
        "--dialect",
        type=dialect_name,
        metavar="NAME",
        help=f"{DIALECT_CHOICES}; default: the file's /* dialect: ... */, else $TIGER_DIALECT, "
        "else common",
    )


def add_language(parser: Parser) -> None:
    add_dialect(parser)
    parser.add_argument(
        "--structural", action="store_true", help="copy and compare records and arrays by value"
    )
    parser.add_argument(
        "-I", dest="include", metavar="DIR", action="append", help="look here too for imports"
    )


def add_optimisation(parser: Parser) -> None:
    parser.add_argument(
        "-O",
        dest="level",
        type=int,
        choices=range(4),
        help="optimisation level, as in -O2; default: as much as turns out to be needed",
    )
    add_no_checks(parser)


def add_no_checks(parser: Parser) -> None:
    about = "drop the index and nil checks; for assembly, those of the calling convention"
    parser.add_argument("--no-checks", action="store_true", help=about)


def add_backtrace(parser: Parser) -> None:
    parser.add_argument(
        "--backtrace",
        action=argparse.BooleanOptionalAction,
        help="record calls, for an error's chain; or give only the error's first line",
    )


def add_registers(parser: Parser) -> None:
    about = "leave the book's allocator K registers, from 4 to all 24"
    parser.add_argument("--registers", metavar="K", type=at_least(4), help=about)


def add_target(parser: Parser) -> None:
    parser.add_argument("--target", metavar="TRIPLE", help="as in aarch64-linux-gnu")
    parser.add_argument("--cpu", metavar="NAME", help="`native`, or a CPU's name in LLVM")


def add_libraries(parser: Parser) -> None:
    parser.add_argument(
        "--load",
        metavar="LIB.so",
        action="append",
        default=[],
        help="take primitives from this shared library",
    )


def allow_leading_minus(parser: Parser) -> None:
    """argparse takes what looks like a negative number for an operand; so is `-(1 + 2)`."""
    parser._negative_number_matcher = re.compile(r"-+[^-A-Za-z]|-[a-z]+\(")


def options_from(arguments: Arguments) -> Options:
    given = vars(arguments)
    default = os.environ.get("TIGER_DIALECT") or "common"
    if not names_a_dialect(default) and not arguments.dialect:
        raise UsageError(f"TIGER_DIALECT is `{default}`; the dialects are {DIALECT_CHOICES}")
    return Options(
        dialect=arguments.dialect,
        default_dialect=default,
        structural=given.get("structural", False),
        include=tuple(given.get("include") or ()),
        level=given.get("level"),
        checks=not given.get("no_checks"),
        backtrace=bool(given.get("backtrace")),
        profiling=given.get("profile", False),
        target=given.get("target"),
        cpu=given.get("cpu") or (None if given.get("target") else "native"),
    )
