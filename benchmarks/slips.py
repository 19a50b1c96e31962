"""How often one wrong token in an example gives exactly one error, near that token."""

import re
from collections import Counter
from collections.abc import Iterator
from random import Random

from harness import HERE, Bench, heading, row

import tiger
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.pipeline import Compilation
from tiger.syntax.lexer import tokenize

KINDS = ("delete", "insert", "swap", "misspell")


def _misspelt(word: str, random: Random) -> str:
    at, letter = random.randrange(len(word)), random.choice("abcdefghijklmnopqrstuvwxyz")
    before, here, after = word[:at], word[at], word[at + 1 :]
    slips = [before + after, before + letter + after, before + here + here + after]
    return random.choice([*slips, before + after[:1] + here + after[1:]]) or letter


def slips(count: int, seed: int = 0) -> Iterator[tuple[str, str, int]]:
    """Each is a kind, a whole program, and the line of the change. Every token is as likely."""
    random, places = Random(seed), []
    for path in sorted((HERE.parent / "examples").glob("*.tig")):
        compilation = Compilation(Source(path.name, path.read_bytes()), Options())
        spans = [token.span for token in tokenize(compilation.source, compilation.dialect).tokens]
        places += [(spans, n) for n in range(len(spans) - 1)]
    words = [(spans, n) for spans, n in places if re.match("[A-Za-z]", spans[n].text)]
    for number in range(count):
        kind = KINDS[number % len(KINDS)]
        spans, n = random.choice(words if kind == "misspell" else places)
        span, following = spans[n : n + 2]
        text, end = span.source.text, span.end
        if kind == "swap":
            new, end = (
                f" {following.text} {text[end : following.start]} {span.text} ",
                following.end,
            )
        elif kind == "insert":
            new = f" {random.choice(spans).text} {span.text}"
        else:
            new = _misspelt(span.text, random) if kind == "misspell" else " "
        yield kind, text[: span.start] + new + text[end:], span.line


def tally(count: int, seed: int = 0) -> dict[str, Counter[str]]:
    totals = {kind: Counter[str]() for kind in (*KINDS, "all")}
    for kind, text, line in slips(count, seed):
        if errors := tiger.check(text):
            is_one = len(errors) == 1
            is_near = is_one and abs(errors[0].line - line) <= 1
            is_marked = is_one and any(abs(e.span.line - line) <= 1 for e in errors[0].labels)
            for each in (kind, "all"):
                totals[each].update(errors=1, one=is_one, near=is_near, marked=is_near or is_marked)
    return totals


def measure(bench: Bench) -> None:
    heading("Slip", "Are errors", "Exactly one", "And within a line", "Or its label is")
    for kind, total in tally(4000, seed=1).items():
        shares = [f"{total[key] / total['errors']:.1%}" for key in ("one", "near", "marked")]
        row(kind, total["errors"], *shares)
