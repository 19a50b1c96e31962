"""The grammar's LALR tables: one set for each choice among its optional productions.

Building them takes longer than checking a typical program, so the package's build saves them
beside this file. If they are missing, or the grammar has been edited since, they are built in
memory. Nothing is written at run time.
"""

from __future__ import annotations

import marshal
import os
from functools import cache
from itertools import combinations
from types import SimpleNamespace
from typing import Any

from ply import yacc

from tiger.base.dialects import Dialect
from tiger.syntax import grammar

SAVED = os.path.join(os.path.dirname(__file__), "tables.bin")

Table = Any  # PLY's `LRTable`, with its productions bound to the grammar's actions
Choice = tuple[str, ...]  # the rules whose productions are in

_RULES = sorted(set(grammar.OPTIONAL.values()))
CHOICES = [choice for count in range(len(_RULES) + 1) for choice in combinations(_RULES, count)]


def build(choice: Choice, log: object = None) -> Any:
    """Run PLY on the grammar. It reports conflicts to `log` only when `debug` is on."""
    left_out = {action for action, rule in grammar.OPTIONAL.items() if rule not in choice}
    quiet = yacc.NullLogger()
    return yacc.yacc(
        module=SimpleNamespace(**{k: v for k, v in vars(grammar).items() if k not in left_out}),
        tabmodule="tiger.syntax.no_such_tables",
        write_tables=False,
        debug=log is not None,
        debuglog=quiet,
        errorlog=quiet if log is None else log,
    )


def save(path: str) -> None:
    with open(path, "wb") as file:
        marshal.dump({(_signature(), choice): _packed(choice) for choice in CHOICES}, file)


def for_dialect(dialect: Dialect) -> Table:
    return load(tuple([rule for rule in _RULES if getattr(dialect, rule)]))


@cache
def load(choice: Choice = ()) -> Table:
    try:
        with open(SAVED, "rb") as file:
            packed = marshal.loads(file.read())[_signature(), choice]
    except (OSError, EOFError, ValueError, LookupError, TypeError):
        packed = _packed(choice)
    table = yacc.LRTable()
    table.lr_action, table.lr_goto, productions = marshal.loads(packed)
    table.lr_productions = [yacc.MiniProduction(*row, "", 0) for row in productions]
    table.bind_callables(vars(grammar))
    return table


def _signature() -> str:
    rules = [(name, action.__doc__) for name, action in vars(grammar).items() if name[:2] == "p_"]
    return repr((grammar.tokens, grammar.precedence, grammar.OPTIONAL, rules))


def _packed(choice: Choice) -> bytes:
    """Each set is packed apart, so that a run unpacks only its own."""
    parser = build(choice)
    productions = [(p.str, p.name, p.len, p.func) for p in parser.productions]
    return marshal.dumps((parser.action, parser.goto, productions))
