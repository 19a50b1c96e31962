"""Writes a whole program, and runs it on the evaluator to learn what to expect of it."""

from __future__ import annotations

from dataclasses import dataclass
from io import BytesIO

from tiger.base.diagnostics import RUNTIME_STATUS
from tiger.base.dialects import COMMON, Dialect
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.evaluator.evaluator import Evaluator
from tiger.evaluator.world import World
from tiger.pipeline import Compilation
from tiger.testing.generator import declarations
from tiger.testing.generator.expressions import Expressions
from tiger.testing.generator.model import (
    INT,
    STRING,
    ArrayType,
    Meter,
    RecordType,
    Scope,
    Type,
)
from tiger.testing.generator.shapes import calls, churn, operands, sweeps
from tiger.testing.generator.shapes.frames import LIBRARY
from tiger.testing.generator.writer import Writer, let

_PRELUDE = """\
var zero := ord(getchar()) + 1  /* the input is empty, but no compiler can know that */
function within(n: int, limit: int): int =
  let var rest := n - n / limit * limit in if rest < 0 then rest + limit else rest end
function nonzero(n: int): int = if n = 0 then 1 else n
function shortened(s: string): string = if size(s) > 30 then substring(s, 7, 19) else s
function show(n: int) = ({print_int}(n); print(" "))
function say(s: string) = for i := 0 to size(s) - 1 do show(ord(substring(s, i, 1)))"""

_BOOK_PRINT = """\
function digits(n: int) = (if n <= -10 then digits(n / 10); print(chr(48 - (n - n / 10 * 10))))
function decimal(n: int) = if n < 0 then (print("-"); digits(n)) else digits(-n)"""

_FAULTY_SHARE = 0.075  # of programs, which end with a loop that goes out of range


@dataclass(frozen=True)
class Generated:
    text: str  # with the directives that `tiger test` needs
    output: bytes


def generate(seed: int, dialect: Dialect = COMMON) -> Generated:
    text = program_text(seed, dialect)
    status, output, errors = evaluate(text)
    if status == RUNTIME_STATUS and errors:
        text += "/* expect-error: runtime */\n"
    elif status:
        text += f"/* expect-status: {status} */\n"
    return Generated(text, output)


def evaluate(text: str, structural: bool = False) -> tuple[int, bytes, bytes]:
    """The status, the output and the errors of the program, given no input."""
    source = Source("generated.tig", text.encode())
    output, errors = BytesIO(), BytesIO()
    program = Compilation(source, Options(structural=structural)).check()
    status = Evaluator(World(BytesIO(), output, errors)).run(program)
    return status, output.getvalue(), errors.getvalue()


def program_text(seed: int, dialect: Dialect = COMMON) -> str:
    w = Expressions(seed, dialect)
    scope = Scope(Meter(4000, rank_limit=99))
    written = [_PRELUDE.format(print_int=dialect.library[0] if dialect.library else "decimal")]
    written += [] if dialect.library else [_BOOK_PRINT]
    written.append(LIBRARY)

    def add(text: str, after: Scope) -> Scope:
        written.append(text)
        return after

    scope = add(*declarations.data_type(w, scope, element=INT))
    for _ in range(w.random.randint(1, 3)):
        scope = add(*declarations.data_type(w, scope))
    for _ in range(w.random.randint(1, 2) if dialect.classes else 0):
        scope = add(*declarations.class_(w, scope, 1))
    for name, type_ in zip(w.names(len(scope.types)), scope.types, strict=True):
        scope = add(*declarations.variable(w, scope, 1, name, type_))
    for _ in range(w.random.randint(1, 2)):
        scope = add(*declarations.functions(w, scope, 2))
    body = [w.statement(scope, w.random.choice([2, 2, 3])) for _ in range(w.random.randint(2, 4))]
    for shape in _shapes(w, scope):
        body.insert(w.random.randint(0, len(body)), shape)
    body += [line for name, v in scope.variables.items() for line in _dump(name, v.type, 2)]
    if w.chance(_FAULTY_SHARE):
        body.append(sweeps.faulty(w, scope))
    header = f"/* tiger generate --seed {seed} */\n"
    header += f"/* dialect: {dialect.name} */\n"
    return header + let(written, [*body, 'print("\\n")']) + "\n"


def _shapes(w: Writer, scope: Scope) -> list[str]:
    """Statements that each aim at something that compilers optimise."""
    weights = {
        sweeps.allocating: 6,
        sweeps.guarded: 7,
        calls.recursion: 2,
        calls.folding: 1.5,
        calls.captures: 1.5,
        calls.survivors: 1.5 * w.dialect.classes,
        operands.order: 1.5,
        operands.strings: 2.5,
        operands.arithmetic: 1,
        operands.wide: 0.25,
        churn.churn: 1.5,
    }
    return [
        shape(w, scope) for shape in w.random.choices(list(weights), list(weights.values()), k=3)
    ]


def _dump(place: str, type_: Type, depth: int) -> list[str]:
    """Statements that print what the place holds."""
    if type_ in (INT, STRING):
        return [f"{'show' if type_ is INT else 'say'}({place})"]
    if depth and isinstance(type_, ArrayType):
        parts = _dump(f"{place}[i{depth}]", type_.element, depth - 1)
        return [f"for i{depth} := 0 to {type_.length - 1} do ({'; '.join(parts)})"]
    if depth and isinstance(type_, RecordType):
        parts = [
            p for name, t in type_.fields.items() for p in _dump(f"{place}.{name}", t, depth - 1)
        ]
        return [f'if {place} = nil then print("nil ") else ({"; ".join(parts)})']
    return []
