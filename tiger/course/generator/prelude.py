"""The helpers that generated code calls, written with only the features that it may use.

`Prelude.around` makes a program: it declares just the helpers that are needed, and gives each
`show` and `say` its line's number to print. Without functions, helpers are written in place.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from tiger.base.source import Source
from tiger.course.generator.writer import Writer, let
from tiger.syntax import ast
from tiger.syntax.parser import parse

FILLED = 48  # elements at the end of an array that differ from the rest

_LIBRARY = {  # of the shapes
    "ints": "type ints = array of int",
    "chain": "type chain = {head: int, tail: chain}",
    "chains": "type chains = array of chain",
    "numbers": f"""\
function numbers(n: int, salt: int): ints =
  let var made := ints[n] of salt
  in for i := 1 to (if n < {FILLED} then n else {FILLED}) do made[n - i] := salt + i * i;
     made
  end""",
    "links": """\
function links(n: int, salt: int): chains =
  let var made := chains[n] of chain{head = salt, tail = nil}
  in for i := 1 to (if n < 6 then n else 6) do made[n - i] := chain{head = i, tail = nil};
     made
  end""",
    "letters": """\
function letters(n: int, salt: int): string =
  let var made := concat(letter(salt), "burning bright, in the forests")
  in while size(made) < n do made := concat(made, made); substring(made, 0, n) end""",
}


@dataclass(frozen=True)
class _Helper:
    parameters: str  # with names that no argument can hold
    result: str
    body: str  # on one line, so that writing it out moves no other line


class Prelude:
    def __init__(self, w: Writer) -> None:
        self._w = w
        self._helpers = self._arithmetic() | self._output()
        # No compiler can know that the input is empty. But runtimes differ at its end.
        zero = 'size("")' if w.portable else "ord(getchar()) + 1  /* the input is empty */"
        zero = zero if w.has("strings") else "0"
        self._declarations = {"zero": f"var zero := {zero}"}
        for name, helper in self._helpers.items() if w.has("functions") else ():
            heading = f"{name}({helper.parameters}){helper.result and ': '}{helper.result}"
            self._declarations[name] = f"function {heading} =\n  {helper.body}"
        self._declarations |= _LIBRARY

    def around(self, header: str, declarations: Sequence[str], body: Sequence[str]) -> str:
        needed = _needed(self._declarations, " ".join([*declarations, *body]))
        lines = (header + let([*needed, *declarations], body)).split("\n")
        text = "".join(
            re.sub(r"(?<!function )\b(show|say)\(", rf"\1({number}, ", line) + "\n"
            for number, line in enumerate(lines, 1)
        )
        return text if self._w.has("functions") else self._written_out(text)

    def with_library(self, shape: str) -> ast.Node:
        """The shape, and the part of the prelude that it needs and that cannot be adapted."""
        return self._parse(let(_needed(_LIBRARY, shape), [shape]))

    def _parse(self, text: str) -> ast.Node:
        return parse(Source("generated.tig", text.encode()), self._w.dialect)

    # The helpers

    def _arithmetic(self) -> dict[str, _Helper]:
        rest = "number - number / limit * limit"
        within = f"let var rest := {rest} in if rest < 0 then rest + limit else rest end"
        letter = "chr(within(salt, 256))"
        if self._w.portable:
            within = "let var whole := if number < 0 then -number else number in {} end"
            within = within.format(rest.replace("number", "whole"))
            letter = "chr(32 + within(salt, 95))"
        shortened = "if size(text) > 30 then substring(text, 7, 19) else text"
        return {
            "within": _Helper("number: int, limit: int", "int", within),
            "nonzero": _Helper("number: int", "int", "if number = 0 then 1 else number"),
            "shortened": _Helper("text: string", "string", shortened),
            "letter": _Helper("salt: int", "string", letter),
        }

    def _output(self) -> dict[str, _Helper]:
        w, put = self._w, self._put
        given = [name for name in ("printi", "print_int") if name in w.dialect.library]
        decimal = given[0] if given else "decimal"
        space, end = put(" "), put("\n")
        if w.portable:
            contents = f"{put(' [')}; print(text); {put(']')}"
        elif w.has("for"):  # any byte may be in it
            each = f"({space}; {decimal}(ord(substring(text, at, 1))))"
            contents = f"for at := 0 to size(text) - 1 do {each}"
        else:
            contents = f"{space}; {decimal}(size(text)); {space}; {decimal}(ord(text))"
        label = f"({put('line ')}; {decimal}(place); {put(':')})"
        show = f"(label(place); {space}; {decimal}(shown); {end})"
        return ({} if given else self._decimal()) | {
            "label": _Helper("place: int", "", label),
            "show": _Helper("place: int, shown: int", "", show),
            "say": _Helper("place: int, text: string", "", f"(label(place); {contents}; {end})"),
        }

    def _put(self, text: str) -> str:
        """The book has no other way to print than `print`, so `chr` stands in for strings."""
        if self._w.has("strings"):
            return 'print("' + text.replace("\n", "\\n") + '")'
        return "; ".join(f"print(chr({ord(character)}))" for character in text)

    def _decimal(self) -> dict[str, _Helper]:
        """`digits` takes the magnitude, or its negative if that might be the least integer."""
        w = self._w
        plus, minus, beyond = ("+", "-", "> ") if w.portable else ("-", "+", "< -")

        def last_digit(number: str) -> str:
            return f"print(chr(48 {plus} {number} {minus} {number} / 10 * 10))"

        if w.has("recursion"):
            digits = f"(if rest {beyond}9 then digits(rest / 10); {last_digit('rest')})"
        elif w.has("while"):
            digits = (
                f"let var unit := 1 in while rest / unit {beyond}9 do unit := unit * 10; "
                f"while unit do ({last_digit('rest / unit')}; unit := unit / 10) end"
            )
        else:
            units = [10**power for power in range(8 if w.portable else 9, 0, -1)]
            steps = [f"if rest / {unit} then {last_digit(f'rest / {unit}')}" for unit in units]
            digits = f"({'; '.join(steps)}; {last_digit('rest')})"
        sign = f"if number < 0 then {self._put('-')}"
        turned = f"if number {'<' if w.portable else '>'} 0 then -number else number"
        return {
            "digits": _Helper("rest: int", "", digits),
            "decimal": _Helper("number: int", "", f"({sign}; digits({turned}))"),
        }

    # Without functions

    def _written_out(self, text: str) -> str:
        return self._rewritten(self._parse(text), text, 0, len(text))

    def _rewritten(self, node: ast.Node, text: str, start: int, end: int) -> str:
        if isinstance(node, ast.Call) and node.name.text in self._helpers:
            arguments = [self._rewritten(a, text, a.span.start, a.span.end) for a in node.arguments]
            return self._expansion(node.name.text, arguments)
        parts = []
        for child in ast.children(node):
            span = child.span
            parts += [text[start : span.start], self._rewritten(child, text, span.start, span.end)]
            start = span.end
        return "".join(parts) + text[start:end]

    def _expansion(self, name: str, arguments: Sequence[str]) -> str:
        if name == "label":
            return self._put(f"line {arguments[0]}:")
        helper = self._helpers[name]
        body, variables = helper.body, []
        for parameter, value in zip(
            re.findall(r"(\w+):", helper.parameters), arguments, strict=True
        ):
            if value.isdigit():
                body = re.sub(rf"\b{parameter}\b", value, body)
            else:
                variables.append(f"var {parameter} := {value}")
        body = self._written_out(body)
        return f"let {' '.join(variables)} in {body} end" if variables else f"({body})"


def _needed(declarations: dict[str, str], text: str) -> list[str]:
    """Those that the text names, and those that they do. Each uses only earlier ones."""
    words, needed = set(re.findall(r"\w+", text)), []
    for name, declaration in reversed(declarations.items()):
        if name in words:
            needed.append(declaration)
            words.update(re.findall(r"\w+", declaration))
    return needed[::-1]
