"""List the built-in dialects, or print one as a file for a course to start from.

Given a course's own file, check it and its prelude, and print the rules that it comes to.
"""

from __future__ import annotations

from tiger.base import streams
from tiger.base.courses import FORMAT_VERSION, as_toml
from tiger.base.dialects import DIALECTS, RULES, Dialect
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.cli import arguments as shared
from tiger.pipeline import Compilation

_DIALECTS = {
    "common": "the default: the book, and what courses commonly add to it",
    "appel": "the book, and nothing more",
    "epita": "EPITA's reference manual, with its classes",
    "fun": "common, with functions as values (the book's chapter 15)",
    "object": "common, with the book's classes (chapter 14)",
    "epita-overload": "epita, with overloaded functions",
}
_RULES = {
    "line_comments": "// starts a comment",
    "book_escapes": r"\^c, gaps, and \ddd in decimal; if false, \ooo in octal",
    "c_escapes": r"\a \b \f \r \v \xHH",
    "multiline_strings": "a string may hold a line end",
    "power": "a ^ b",
    "function_name_space": "a function and a variable may share a name",
    "boolean_logic": "& and | give only 0 or 1",
    "void_equality": "() = ()",
    "nil_if": "if c then nil else nil",
    "declaration_programs": "a program may be declarations, with _main",
    "value_is_status": "an int program's value is its exit status",
    "imports": 'import and primitive: "no", "contextual" or "reserved"',
    "classes": "class, extends, method and new",
    "book_classes": "attributes by their bare names, and self in nested functions",
    "closures": "function types, and functions as values",
    "overloading": "functions that differ in their parameters may share a name",
    "postfix_anywhere": "f().x and (a)[i]",
    "inferred_results": "a function with no result type has its body's",
    "loop_values": "a loop's body may have a value, which is dropped",
    "library": "besides the book's ten",
}


def configure(parser: shared.Parser) -> None:
    parser.add_argument(
        "name", metavar="NAME", nargs="?", type=shared.dialect_name, help="print this one"
    )


def main(arguments: shared.Arguments) -> int:
    if arguments.name:
        compilation = Compilation(Source("", b""), Options(arguments.name))
        compilation.check_dialect()
        streams.write(_as_file(compilation.dialect))
    else:
        streams.write("".join(f"{name:<16}{_DIALECTS[name]}\n" for name in DIALECTS))
    return 0


def _as_file(dialect: Dialect) -> str:
    head = [f"version = {FORMAT_VERSION}", f"extends = {as_toml(dialect.name)}"]
    head += ['# prelude = "course.tih"      # declarations that every program can use', ""]
    settings = {rule: f"{rule} = {as_toml(getattr(dialect, rule))}" for rule in RULES}
    rules = [f"{setting:<29} # {_RULES[rule]}" for rule, setting in settings.items()]
    return "\n".join([*head, "[rules]", *rules, *_machine(dialect), ""])


def _machine(dialect: Dialect) -> list[str]:
    if not (machine := dialect.machine):
        return []
    settings = dict(zip(machine.field_names, machine.field_values(), strict=True))
    del settings["names"]
    given = [f"{key} = {as_toml(to)}" for key, to in settings.items() if to not in (None, "", ())]
    names = [f"{as_toml(theirs)} = {as_toml(ours)}" for theirs, ours in machine.names]
    return ["", "[machine]", *given, *(["", "[machine.names]", *names] if names else [])]
