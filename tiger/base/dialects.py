"""The dialects of Tiger: the book's language, and the variants of it that courses teach.

Each difference between them is a *rule*, which is a field of `Dialect`. For example, `power` says
whether `a ^ b` is allowed. The front end asks about a rule, and never for the dialect's name,
so a course can make its own mixture. Later phases need neither: the TAT means the same
whichever dialect it came from.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Literal

from tiger.base.frozen import Frozen
from tiger.base.source import Source, Span

if TYPE_CHECKING:
    from tiger.base.conventions import Conventions


class Dialect(Frozen):
    name: str  # for a course's own, the path of its file
    line_comments: bool = False  # // to the end of the line
    book_escapes: bool = True  # \^c and gaps, and \ddd is decimal rather than octal
    c_escapes: bool = False  # \a \b \f \r \v \xHH
    multiline_strings: bool = False
    power: bool = False  # a ^ b
    function_name_space: bool = False  # functions do not hide variables, nor the reverse
    boolean_logic: bool = False  # & and | give only 0 or 1
    void_equality: bool = False  # () = ()
    nil_if: bool = True  # if c then nil else nil
    declaration_programs: bool = False  # a program may be declarations, with _main
    value_is_status: bool = True  # an int program's value is its exit status
    imports: Literal["no", "contextual", "reserved"] = "no"  # import and primitive
    classes: bool = False
    book_classes: bool = False  # attributes by their bare names, and `self` in nested functions
    closures: bool = False  # function types, and functions as values
    overloading: bool = False
    postfix_anywhere: bool = False  # f().x and (a)[i]
    inferred_results: bool = False  # a function with no result type has its body's
    loop_values: bool = False  # a loop's body may have a value, which is dropped
    library: tuple[str, ...] = ()  # besides the book's ten functions
    files: tuple[Source, ...] = ()  # that describe a course's own
    preludes: tuple[Prelude, ...] = ()  # the outermost first
    machine: Conventions | None = None  # that a course's compilers write for

    def anywhere(self, rule: str) -> bool:
        """Whether that rule holds for the program, or for one of its preludes."""
        return any(getattr(each, rule) for each in [self, *[p.rules for p in self.preludes]])

    def syntax(self) -> tuple[object, ...]:
        """Dialects that agree in this parse a text alike."""
        lexical = self.line_comments, self.book_escapes, self.c_escapes, self.multiline_strings
        words = self.power, self.declaration_programs, self.imports, self.classes
        return *lexical, *words, self.closures, self.postfix_anywhere


class Prelude(Frozen):
    """Declarations that stand around every program of a dialect."""

    source: Source
    rules: Dialect  # of the file that names it, which it was written for


_EPITA_LIBRARY = ("print_int", "print_err", "streq", "strcmp")

APPEL = Dialect("appel")
COMMON = Dialect(
    "common",
    line_comments=True,
    c_escapes=True,
    power=True,
    imports="contextual",
    library=("printi", *_EPITA_LIBRARY, "println", "printline", "prints", "itoa", "getline"),
)
EPITA = Dialect(
    "epita",
    book_escapes=False,
    c_escapes=True,
    multiline_strings=True,
    function_name_space=True,
    boolean_logic=True,
    void_equality=True,
    nil_if=False,
    declaration_programs=True,
    value_is_status=False,
    imports="reserved",
    classes=True,
    library=_EPITA_LIBRARY,
)
FUN = COMMON.replace(name="fun", closures=True, postfix_anywhere=True)
OBJECT = COMMON.replace(name="object", classes=True, book_classes=True)
EPITA_OVERLOAD = EPITA.replace(name="epita-overload", overloading=True)
DIALECTS = {each.name: each for each in (COMMON, APPEL, EPITA, FUN, OBJECT, EPITA_OVERLOAD)}

RULES = Dialect.field_names[1 : Dialect.field_names.index("library") + 1]

# The dialect is not known yet, so this reads strings and comments as the most lenient would.
_LANDMARK = r'"(?:[^"\\]|\\\^.|\\\s+\\|\\.)*+"|//[^\r\n]*|/\*'
_DIRECTIVE = r"/\*\s*dialect\s*:\s*([\w-]+|[^\s*][^\r\n*]*\.(?i:toml))\s*\*/"


def declared_name(source: Source) -> Span | None:
    """What the file's first `/* dialect: NAME */` comment names."""
    text, position = source.text, 0
    if "dialect" not in text:
        return None
    while landmark := re.compile(_LANDMARK).search(text, position):
        position = landmark.end()
        if directive := re.compile(_DIRECTIVE).match(text, landmark.start()):
            return Span(source, *directive.span(1))
        if landmark[0] == "/*":
            position = comment_end(text, position) or len(text)
    return None


def comment_end(text: str, position: int) -> int | None:
    """Where the comment whose `/*` ends at `position` ends. Comments nest in every dialect."""
    depth = 1
    for mark in re.compile(r"/\*|\*/").finditer(text, position):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return None
