"""Writes a whole program, and runs it on the evaluator to learn what to expect of it.

A program is made of *sections*: some declarations, a few statements, and then the printing of what
the variables hold. Sections share only the prelude, so each can be checked and mended alone.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO

from tiger.base.diagnostics import RUNTIME_STATUS, CompileError, refusal
from tiger.base.dialects import APPEL, COMMON, Dialect
from tiger.base.options import Options
from tiger.base.source import Source, Span
from tiger.course.generator import declarations
from tiger.course.generator.expressions import Expressions
from tiger.course.generator.features import features_of, with_dependants
from tiger.course.generator.mistakes import spoil
from tiger.course.generator.model import (
    INT,
    STRING,
    ArrayType,
    Meter,
    RecordType,
    Scope,
    Type,
)
from tiger.course.generator.portability import find_offence
from tiger.course.generator.prelude import Prelude
from tiger.course.generator.shapes import (
    calls,
    churn,
    closures,
    medley,
    operands,
    records,
    sweeps,
    texts,
)
from tiger.course.generator.writer import Shape, Writer, let, sequence
from tiger.evaluator.evaluator import Evaluator
from tiger.evaluator.world import World
from tiger.pipeline import Compilation
from tiger.tat import library, types
from tiger.tat import nodes as tat

MAX_SIZE = 1000  # well within the limit on a file's size, whatever the other options

_FAULTY_SHARE = 0.075  # of programs, which end with a loop that goes out of range
_SECTION_SIZE = 6  # statements
_TRIES = 8  # at a shape without the absent features, and at a statement that is portable
_FUEL = 2_000_000


@dataclass(frozen=True)
class Recipe:
    """The options of `tiger generate`, besides the seed and the dialect."""

    portable: bool = False
    size: int | None = None  # statements; None is five to seven
    without: frozenset[str] = frozenset()
    invalid: str | None = None
    ordered: bool = False

    def words(self) -> list[str]:
        words = ["--ordered"] if self.ordered else ["--portable"] * self.portable
        if self.size:
            words.append(f"--size {self.size}")
        words += [f"--without {feature}" for feature in sorted(self.without)]
        return [*words, f"--invalid {self.invalid}"] if self.invalid else words


_PLAIN = Recipe()


@dataclass(frozen=True)
class Generated:
    text: str  # with the directives that `tiger test` needs
    output: bytes | None  # None if it does not compile


def generate(seed: int, dialect: Dialect = COMMON, recipe: Recipe = _PLAIN) -> Generated:
    text = program_text(seed, dialect, recipe)
    if recipe.invalid:
        return Generated(text, None)
    status, output, errors = evaluate(text)
    if status == RUNTIME_STATUS and errors:
        text += "/* expect-error: runtime */\n"
    elif status:
        text += f"/* expect-status: {status} */\n"
    return Generated(text, output)


def require_usual_library(dialect: Dialect) -> None:
    """A prelude may put functions of other types in place of those that the programs call."""
    if not dialect.preludes:
        return
    Compilation(Source("", b""), Options(dialect.name)).check_dialect()
    for function in [f for f in library.FUNCTIONS if f.is_available(dialect.library)]:
        taken, result = function.signature.parameters, function.signature.result
        arguments = ", ".join("0" if each is types.INT else '""' for each in taken)
        with suppress(CompileError):
            call = _checked(f"{function.name}({arguments})", Options(dialect.name))
            if call.body.type is result:
                continue
        message = f"cannot write programs in {dialect.name}: its prelude changes `{function.name}`"
        raise refusal("file", message, hint="use the dialect that it extends")


def evaluate(text: str, structural: bool = False) -> tuple[int, bytes, bytes]:
    """The status, the output and the errors of the program, given no input."""
    output, errors = BytesIO(), BytesIO()
    program = _checked(text, Options(structural=structural))
    status = Evaluator(World(BytesIO(), output, errors)).run(program)
    return status, output.getvalue(), errors.getvalue()


def _checked(text: str, options: Options) -> tat.Program:
    return Compilation(Source("generated.tig", text.encode()), options).check()


def program_text(
    seed: int, dialect: Dialect = COMMON, recipe: Recipe = _PLAIN, faulty: float = _FAULTY_SHARE
) -> str:
    """`faulty` is the chance that it ends with a loop whose index leaves its array."""
    absent = with_dependants(recipe.without)
    written_in = APPEL if recipe.portable and dialect is COMMON else dialect
    if "classes" in absent:
        written_in = written_in.replace(classes=False, book_classes=False)
    if "closures" in absent:
        written_in = written_in.replace(closures=False)
    w = Expressions(seed, written_in, recipe.portable, absent)
    w.ordered = recipe.ordered
    w.shapes = _weights(w)
    prelude, size = Prelude(w), recipe.size

    danger, w.danger, sections = w.danger, 0, []  # an early error would waste all that follows
    while size and size > _SECTION_SIZE:
        sections.append(_Section.write(w, prelude, _SECTION_SIZE))
        size -= _SECTION_SIZE
    w.danger = danger
    sections.append(last := _Section.write(w, prelude, size))
    if w.chance(faulty) and not w.portable and (fault := last.fitting(sweeps.faulty)):
        last.report.append(fault)

    first, *others = sections
    command = ["tiger generate", f"--seed {seed}", f"--dialect {dialect.name}", *recipe.words()]
    header = f"/* {' '.join(command)} */\n/* dialect: {dialect.name} */\n"
    body = first.body() + [let(each.declarations, each.body()) for each in others]
    text = prelude.around(header, first.declarations, body)
    return spoil(w, text, dialect, recipe.invalid) if recipe.invalid else text


@dataclass
class _Statement:
    text: str
    shape: Shape | None = None  # that it was meant to have
    tries: int = 0


@dataclass
class _Section:
    w: Writer
    prelude: Prelude
    scope: Scope
    declarations: list[str] = field(default_factory=list)
    statements: list[_Statement] = field(default_factory=list)
    report: list[str] = field(default_factory=list)

    @classmethod
    def write(cls, w: Writer, prelude: Prelude, size: int | None) -> _Section:
        while True:
            scope = Scope(Meter(4000, rank_limit=99), types=declarations.simple_types(w))
            section = cls(w, prelude, scope)
            section._declare(most=3 if size is None else min(size, 3))
            section._fill(size)
            if not w.portable or section._make_portable():
                return section

    def body(self) -> list[str]:
        return [statement.text for statement in self.statements] + self.report

    def _declare(self, most: int) -> None:
        w = self.w

        def add(write: Callable[[Writer, Scope], tuple[str, Scope]]) -> None:
            text, self.scope = write(w, self.scope)
            self.declarations.append(text)

        if w.has("arrays") and most > 1:
            add(partial(declarations.data_type, element=INT))
        for _ in range(w.random.randint(1, most) if w.has("arrays") or w.has("records") else 0):
            add(declarations.data_type)
        for _ in range(w.random.randint(1, most) if w.dialect.closures else 0):
            add(declarations.function_type)
            if w.chance(0.4) and (w.has("arrays") or w.has("records")):
                add(declarations.data_type)
        for _ in range(w.random.randint(1, min(most, 2)) if w.dialect.classes else 0):
            add(partial(declarations.class_, depth=1))
        kinds = self.scope.types + (INT,) * max(most - len(self.scope.types), 0)
        for name, type_ in zip(w.names(len(kinds)), kinds[-8:], strict=True):
            add(partial(declarations.variable, depth=1, name=name, type_=type_))
        for _ in range(w.random.randint(1, min(most, 2)) if w.has("functions") else 0):
            add(partial(declarations.functions, depth=min(most, 2)))
        for _ in range(most if w.dialect.overloading and w.has("functions") else 0):
            add(partial(declarations.overload, depth=1))

    def _fill(self, size: int | None) -> None:
        w = self.w
        if size is None:
            free, shapes = w.random.randint(1, 3), [medley.medley, *_some_shapes(w, 3)]
        else:
            free, shapes = size - size // 2, _some_shapes(w, size // 2)
        shapes += [operands.order] * w.ordered
        self.statements = [_Statement(self._free()) for _ in range(free)]
        for statement in [_Statement(self._shaped(s), s) for s in shapes]:
            self.statements.insert(w.random.randint(0, len(self.statements)), statement)
        for name, variable in self.scope.variables.items():
            self.report += _dump(w, name, variable.type, 2)

    def _free(self) -> str:
        return self.w.statement(self.scope, self.w.random.choice([2, 2, 3]))

    def _shaped(self, shape: Shape) -> str:
        return self.fitting(shape) or self.fitting(*_some_shapes(self.w, 1)) or self._free()

    def fitting(self, shape: Shape) -> str | None:
        """A shape is free to use any feature, so it is tried until it uses none that is absent."""
        absent = self.w.absent
        for _ in range(_TRIES):
            text = shape(self.w, self.scope)
            if not absent or absent.isdisjoint(features_of(self.prelude.with_library(text))):
                return text
        return None

    def _make_portable(self) -> bool:
        """Write each statement that offends again. Gives up if the blame lies elsewhere."""
        while True:
            text = self.prelude.around("", self.declarations, self.body())
            program = _checked(text, Options(self.w.dialect.name))
            if not (offence := find_offence(program, b"", _FUEL, self.w.ordered)):
                return True
            blamed = self._statement_at(offence.trail, program)
            if not blamed or blamed.tries == _TRIES:
                return False
            blamed.tries += 1
            blamed.text = self._shaped(blamed.shape) if blamed.shape else self._free()

    def _statement_at(self, trail: Sequence[Span], program: tat.Program) -> _Statement | None:
        body = program.body
        while isinstance(body, tat.LetInEnd):
            body = body.body
        assert isinstance(body, tat.ExpList)
        for statement, node in zip(self.statements, body.items, strict=False):
            if any(node.span.start <= at.start and at.end <= node.span.end for at in trail):
                return statement
        return None


def _some_shapes(w: Writer, count: int) -> list[Shape]:
    return w.random.choices(list(w.shapes), list(w.shapes.values()), k=count)


def _weights(w: Writer) -> dict[Shape, float]:
    return {
        sweeps.allocating: 6,
        sweeps.guarded: 7,
        calls.recursion: 2,
        calls.folding: 1.5,
        calls.captures: 1.5,
        calls.survivors: 1.5 * w.dialect.classes,
        closures.higher_order: 6 * w.dialect.closures,
        closures.makers: 5 * w.dialect.closures,
        operands.order: 1.5 * (not w.portable),
        operands.strings: 2.5,
        operands.arithmetic: 1 * (not w.portable),
        operands.wide: 0.25,
        churn.churn: 1.5,
        medley.medley: 3,
        records.values: 4 * (not w.portable),
        records.temporaries: 3 * (not w.portable),
        records.dispatch: 5 * (w.dialect.classes and not w.portable),
        texts.pieces: 2 * (not w.portable),
        texts.appends: 2 * (not w.portable),
        operands.remainders: 2 * (not w.portable),
    }


def _dump(w: Writer, place: str, type_: Type, depth: int) -> list[str]:
    """Statements that print what the place holds."""
    if type_ in (INT, STRING):
        return [f"{'show' if type_ is INT else 'say'}({place})"]
    if depth and isinstance(type_, ArrayType):
        indices = [f"i{depth}"] if w.has("for") else map(str, sorted({0, type_.length - 1}))
        parts = [p for i in indices for p in _dump(w, f"{place}[{i}]", type_.element, depth - 1)]
        if parts and w.has("for"):
            return [f"for i{depth} := 0 to {type_.length - 1} do {_block(parts)}"]
        return parts
    if depth and isinstance(type_, RecordType):
        fields = type_.fields.items()
        parts = [p for name, t in fields for p in _dump(w, f"{place}.{name}", t, depth - 1)]
        inside = [f"if {place} <> nil then {_block(parts)}"] if parts else []
        return [f"show({place} = nil)", *inside]
    return []


def _block(statements: list[str]) -> str:
    return statements[0] if len(statements) == 1 else sequence(statements)
