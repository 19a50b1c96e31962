"""Finds the subcommand, runs it, and turns whatever ends it into a message and a status."""

from __future__ import annotations

import gc
import os
import sys
from importlib import import_module
from typing import NoReturn

from tiger import __version__
from tiger.base import streams
from tiger.base.diagnostics import (
    BROKEN_PIPE_STATUS,
    BUG_STATUS,
    INTERRUPTED_STATUS,
    USAGE_STATUS,
    CompileError,
)
from tiger.base.limits import DeepRecursion
from tiger.cli.arguments import Parser, UsageError

COMMANDS = {
    "run": "compile a program and run it",
    "eval": "print the value of an expression",
    "check": "report the errors in programs",
    "build": "make an executable or an object file",
    "config": "print the flags that link an object with C",
    "test": "run a suite of programs, here or on another compiler",
    "grade": "mark a class's compilers or programs",
    "generate": "write random programs to test a compiler with",
    "reduce": "shrink a program on which another compiler goes wrong",
    "show": "print one stage of compilation",
    "explore": "write a web page that links all the stages",
    "trace": "run a program step by step",
    "repl": "type declarations and expressions at a prompt",
    "fmt": "lay source files out",
    "query": "search programs with XPath or a tree pattern",
    "lint": "point out likely mistakes",
    "lsp": "serve an editor",
    "dialects": "list the dialects, or print one as a file to adapt",
}

_HELP = """\
usage: tiger [COMMAND] [OPTIONS] FILE

A compiler for Appel's Tiger language. `tiger FILE` is short for `tiger run FILE`.

commands:
{commands}

examples:
  tiger queens.tig                    compile and run
  tiger eval '6 * 7'                  print 42
  tiger check --dialect epita *.tig   only look for errors
  tiger build queens.tig -o queens    make an executable
  tiger show llvm queens.tig          see what staging leaves to be run
  tiger test suite/                   run a folder of test programs

`tiger COMMAND --help` lists a command's options, and `tiger --version` gives the version.
"""


def console() -> NoReturn:
    """The entry point of the command, which owns its process."""
    gc.set_threshold(200_000, 50, 50)  # we build large trees and little garbage
    status = main(sys.argv[1:])
    os._exit(status)  # nothing is buffered, and freeing it all would take as long as a short run


def main(words: list[str]) -> int:
    try:
        with DeepRecursion():
            return _dispatch(words)
    except CompileError as error:
        streams.report(error.diagnostics)
        return error.status
    except UsageError as error:
        from tiger.base.excerpts import printable

        command = f"tiger {words[0]}" if words and words[0] in COMMANDS else "tiger"
        streams.say(f"tiger: error: {printable(str(error))}\nTry `{command} --help`.")
        return USAGE_STATUS
    except streams.OutputError as failure:
        if isinstance(failure.error, BrokenPipeError):
            return BROKEN_PIPE_STATUS
        streams.say(f"tiger: error: cannot write the output: {failure.error.strerror}")
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED_STATUS
    except MemoryError:
        streams.say("tiger: error: out of memory")
        return 1
    except SystemExit as finished:  # argparse, after --help
        return int(finished.code or 0)
    except Exception as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            return INTERRUPTED_STATUS
        if os.environ.get("TIGER_TRACEBACK"):
            raise
        streams.say(f"tiger: internal error: {type(error).__name__}: {error}")
        streams.say("This is a bug in tiger. Set TIGER_TRACEBACK=1 for details to report.")
        return BUG_STATUS


def _overview() -> str:
    return _HELP.format(commands="\n".join(f"  {n:<10}{text}" for n, text in COMMANDS.items()))


def _dispatch(words: list[str]) -> int:
    match words:
        case []:
            streams.say(_overview(), end="")
            return USAGE_STATUS
        case ["-h" | "--help", *_] | ["help"]:
            streams.write(_overview())
            return 0
        case ["help", name] if name in COMMANDS:
            words = [name, "--help"]
        case ["--version", *_]:
            streams.write(f"tiger {__version__}\n")
            return 0
        case [first, *_] if first not in COMMANDS:
            _refuse_misplaced_command(words)
            words = ["run", *words]
    name, *rest = words
    command = import_module(f"tiger.cli.commands.{name}")
    parser = Parser(f"tiger {name}", command.__doc__)
    command.configure(parser)
    return int(command.main(parser.parse(rest)))


def _refuse_misplaced_command(words: list[str]) -> None:
    first = words[0]
    if first.startswith("-") and (
        late := [w for w in words[1:-1] if w in COMMANDS and not os.path.exists(w)]
    ):
        raise UsageError(f"options follow the command: `tiger {late[0]} {first} ...`")
    if first.isalpha() and not os.path.exists(first):
        from difflib import get_close_matches

        if close := get_close_matches(first, COMMANDS, n=1, cutoff=0.65):
            raise UsageError(f"there is no command or file `{first}`; did you mean `{close[0]}`?")
