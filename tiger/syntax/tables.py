"""The grammar's LALR tables.

Building them takes longer than checking a typical program, so the package's build saves them
beside this file. If they are missing, or the grammar has been edited since, they are built in
memory. Nothing is written at run time.
"""

from __future__ import annotations

import marshal
import os
from functools import cache
from typing import Any

from ply import yacc

from tiger.syntax import grammar

SAVED = os.path.join(os.path.dirname(__file__), "tables.bin")


def build(log: object = None) -> Any:
    """Run PLY on the grammar. It reports conflicts to `log` only when `debug` is on."""
    quiet = yacc.NullLogger()
    return yacc.yacc(
        module=grammar,
        tabmodule="tiger.syntax.no_such_tables",
        write_tables=False,
        debug=log is not None,
        debuglog=quiet,
        errorlog=log or quiet,
    )


def save(path: str) -> None:
    with open(path, "wb") as file:
        marshal.dump(_as_data(build()), file)


@cache
def load() -> Any:
    """PLY's `LRTable`, with its productions bound to the grammar's actions."""
    try:
        with open(SAVED, "rb") as file:
            data = marshal.loads(file.read())
    except (OSError, EOFError, ValueError):
        data = None
    if not data or data[0] != _signature():
        data = _as_data(build())
    table = yacc.LRTable()
    _, table.lr_action, table.lr_goto, productions = data
    table.lr_productions = [yacc.MiniProduction(*row, "", 0) for row in productions]
    table.bind_callables(vars(grammar))
    return table


def _signature() -> str:
    rules = [(name, action.__doc__) for name, action in vars(grammar).items() if name[:2] == "p_"]
    return repr((grammar.tokens, grammar.precedence, rules))


def _as_data(parser: Any) -> tuple[Any, ...]:
    productions = [(p.str, p.name, p.len, p.func) for p in parser.productions]
    return _signature(), parser.action, parser.goto, productions
