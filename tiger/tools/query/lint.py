"""Lint rules: reading them from TOML, and running them together.

A rule is either a query, from `rules.toml` or from a course's file, or a function in
`suspicions.py`. Both kinds have an id, by which a course can disable or replace them.

Courses keep rule files, so what is accepted here must stay accepted, with the same meaning.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tiger.base.diagnostics import Diagnostic, in_source_order, refusal
from tiger.base.files import read_source
from tiger.base.spelling import did_you_mean
from tiger.base.toml import Toml
from tiger.tat import nodes as tat
from tiger.tat.preludes import is_in_prelude
from tiger.tools.query.document import ATTRIBUTES, Document, Node
from tiger.tools.query.engine import PatternQuery, SharedTraversal, XPathQuery
from tiger.tools.query.reader import QueryError
from tiger.tools.query.suspicions import PYTHON_RULES, Nodes, PythonRule
from tiger.tools.query.xpath.parser import StrayName

BUILT_IN = os.path.join(os.path.dirname(__file__), "rules.toml")
FORMAT_VERSION = 1

_FILE_KEYS = {"version": int, "disable": list, "rule": list}
_RULE_KEYS = dict.fromkeys(("id", "message", "hint", "query", "pattern"), str)


@dataclass(frozen=True)
class QueryRule:
    id: str
    query: XPathQuery | PatternQuery
    message: str
    hint: str


Rule = QueryRule | PythonRule


def load_rules(
    paths: Sequence[str],
    disabled: Iterable[str] = (),
    warn: Callable[[Diagnostic], None] = lambda _: None,
) -> list[Rule]:
    """The built-in rules and then each file's. A rule replaces an earlier file's of the same id."""
    built_in: list[Rule] = [*_read_rules(BUILT_IN, _read_table(BUILT_IN, warn)), *PYTHON_RULES]
    rules = {rule.id: rule for rule in built_in}
    off = list(disabled)
    for path in paths:
        table = _read_table(path, warn)
        rules |= {rule.id: rule for rule in _read_rules(path, table)}
        off += map(str, table.get("disable", []))
    for name in off:
        if name not in rules:
            raise refusal(
                "file", f"there is no rule `{name}` to disable", hint=did_you_mean(name, rules)
            )
    return [rule for rule in rules.values() if rule.id not in off]


def _read_table(path: str, warn: Callable[[Diagnostic], None]) -> dict[str, Any]:
    file = Toml(read_source(path))
    table = file.table
    if not file.is_utf8:
        message = f"{path} is not UTF-8, so it is read as Windows-1252"
        warn(Diagnostic("file", message, hint="if its letters come out wrong, save it as UTF-8"))
    if table.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise refusal("file", f"{path}: this tiger reads only `version = {FORMAT_VERSION}`")
    _check_keys(path, table, _FILE_KEYS)
    return table


def _check_keys(where: str, table: object, allowed: Mapping[str, type]) -> None:
    if not isinstance(table, dict):
        raise refusal("file", f"{where}: a rule is a table, begun with `[[rule]]`")
    for key, value in table.items():
        if key not in allowed:
            hint = did_you_mean(key, allowed) or f"the keys are {', '.join(allowed)}"
            raise refusal("file", f"{where}: unknown key `{key}`", hint=hint)
        if not isinstance(value, allowed[key]):
            wanted = "begun with `[[rule]]`" if key == "rule" else f"a {allowed[key].__name__}"
            raise refusal("file", f"{where}: `{key}` must be {wanted}")


def _read_rules(path: str, table: dict[str, Any]) -> list[QueryRule]:
    rules = [_read_rule(path, number, each) for number, each in enumerate(table.get("rule", []), 1)]
    if len({rule.id for rule in rules}) < len(rules):
        raise refusal("file", f"{path}: two rules have the same `id`")
    return rules


def _read_rule(path: str, number: int, table: Any) -> QueryRule:
    where = f"{path}, rule {number}"
    _check_keys(where, table, _RULE_KEYS)
    if not table.keys() >= {"id", "message"} or ("query" in table) == ("pattern" in table):
        raise refusal("file", f"{where}: give `id`, `message`, and either `query` or `pattern`")
    for key in re.findall(r"\{(\w+)\}", table["message"]):
        if key not in ATTRIBUTES:
            hint = f"the attributes are {', '.join(ATTRIBUTES)}"
            raise refusal("file", f"{where}: `{{{key}}}` in the message is no attribute", hint=hint)
    origin = f"{path} [{table['id']}]"
    query = (
        XPathQuery(table["query"], origin, is_rule=True)
        if "query" in table
        else PatternQuery(table["pattern"], origin, is_rule=True)
    )
    # Version 1 of the format allows a stray name, so that stays a warning for the caller to show.
    if not all(isinstance(warning, StrayName) for warning in query.warnings):
        raise QueryError(query.warnings)
    if isinstance(query, XPathQuery) and not query.gives_nodes:
        hint = "to warn about a whole program, write `/Program[...]`"
        raise refusal("file", f"{where}: the query must select nodes", hint=hint)
    return QueryRule(table["id"], query, table["message"], table.get("hint", ""))


def queries_of(rules: Sequence[Rule]) -> list[XPathQuery | PatternQuery]:
    return [rule.query for rule in rules if isinstance(rule, QueryRule)]


class Linter:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = rules
        self._paths = SharedTraversal([q for q in queries_of(rules) if isinstance(q, XPathQuery)])

    def warnings(self, program: tat.Program) -> list[Diagnostic]:
        found = in_source_order(
            warning.replace(message=f"{warning.message} [{rule.id}]", lint=rule.id)
            for rule, warning in self._run(program)
        )
        # A file that is imported twice is in the tree twice.
        return list({(str(each.span), each.message): each for each in found}.values())

    def _run(self, program: tat.Program) -> Iterator[tuple[Rule, Diagnostic]]:
        document, nodes = Document(program), Nodes(program)
        shared = iter(self._paths.run(document))
        for rule in self._rules:
            if isinstance(rule, PythonRule):
                for finding in rule.find(nodes):
                    if not is_in_prelude(finding.node):
                        yield rule, rule.warning(finding)
            else:
                query = rule.query
                for node in (
                    next(shared) if isinstance(query, XPathQuery) else query.nodes(document)
                ):
                    yield rule, _warning(rule, document, node)


def _warning(rule: QueryRule, document: Document, node: Node) -> Diagnostic:
    attributes, tree = document.attributes[int(node)], document.nodes[int(node)]
    message = re.sub(r"\{(\w+)\}", lambda key: attributes.get(key[1], key[0]), rule.message)
    is_named = isinstance(tree, tat.Declaration) and not isinstance(tree, tat.For)
    span = tree.name_span if isinstance(tree, tat.Declaration) and is_named else tree.span
    return Diagnostic("type", message, span, hint=rule.hint)
