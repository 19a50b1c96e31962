"""Whatever has been typed so far, no question about it fails."""

import json
import re
from random import Random

from lsprotocol.types import ClientCapabilities
from support import ROOT, tiger

from tiger.base.dialects import COMMON
from tiger.base.options import Options
from tiger.base.source import Source
from tiger.syntax.lexer import tokenize
from tiger.syntax.tokens import BOOK_KEYWORDS, CLASS_KEYWORDS, IMPORT_KEYWORDS
from tiger.tools.editor import completion, descriptions
from tiger.tools.editor.protocol import Translator
from tiger.tools.editor.reading import Reading
from tiger.tools.editor.relexing import relex


def test_every_question_about_damaged_examples():
    random, ours, answers = Random(0), Translator("utf-16", ClientCapabilities(), {}), 0
    for path in sorted((ROOT / "examples").glob("*.tig")) * 4:
        whole = path.read_text()
        start = random.randrange(len(whole))
        text = whole[:start] + whole[start + random.choice([1, 5, 30, 9999]) :]
        reading = Reading(Source(path.name, text.encode()), Options(), {})
        for error in reading.errors:
            ours.diagnostic(error, reading.source, False)
        ours.semantic_tokens(reading)
        ours.symbols(reading)
        list(descriptions.inferred_types(reading))
        for offset in (start, random.randrange(len(text))):
            cursor = completion.Cursor(text, offset)
            descriptions.hover(reading, offset)
            completion.enclosing_call(cursor, reading, cursor.anchor)
            for each in completion.completions(cursor, reading, cursor.anchor):
                answers += isinstance(each, str) or bool(descriptions.summary(each, reading))
    assert answers > 1000


def test_lexing_again_in_one_place_gives_what_lexing_it_all_does():
    def facts(lexed):
        tokens = [(t.type, t.span.start, t.span.end, t.literal) for t in lexed.tokens]
        return tokens, [(c.start, c.end) for c in lexed.comments], lexed.errors, lexed.trusted

    text = (
        'let import "a" primitive f() /* b */ var primitive := "c\\\n \\" // d\n in x<y; a:=1 end'
    )
    before, random, reused = tokenize(Source("", text.encode()), COMMON), Random(0), 0
    for _ in range(1500):
        at, typed = (
            random.randrange(len(text)),
            random.choice([*'/*"=>: \nx1\\', "/*", "//", "", ""]),
        )
        source = Source("", (text[:at] + typed + text[at + random.choice([0, 0, 1, 4]) :]).encode())
        if again := relex(before, source, COMMON):
            assert facts(again) == facts(tokenize(source, COMMON)), source.text
            reused += 1
    assert reused > 500


def test_check_and_lint_as_json(write):
    write("bad.tig", 'let var n := 0 in\n  n := "a" end')
    write("idle.tig", "let var idle := 0 in end")
    status, output, errors = tiger("check", "--json", "bad.tig", "idle.tig", "gone.tig")
    wrong, gone = json.loads(output)
    assert (status, errors, gone["file"], gone["line"]) == (1, "", "gone.tig", None)
    assert [wrong[key] for key in ("line", "column", "end_column", "kind")] == [2, 8, 11, "type"]
    assert wrong["labels"][0]["message"] == "declared here"
    assert tiger("check", "--json", "idle.tig") == (0, "[]\n", "")
    status, output, _ = tiger("lint", "--json", "idle.tig")
    (lint,) = json.loads(output)
    assert (status, lint["severity"], lint["rule"]) == (1, "warning", "unused-variable")


def test_the_editors_keywords_are_the_lexers():
    keywords = {*BOOK_KEYWORDS, *CLASS_KEYWORDS, *IMPORT_KEYWORDS}
    grammar = json.loads((ROOT / "editors/vscode/tiger.tmLanguage.json").read_text())
    scopes = ("keyword.control", "keyword.other", "constant.language")
    rules = [
        rule["match"] for rule in grammar["patterns"] if rule.get("name", "").startswith(scopes)
    ]
    assert {word for rule in rules for word in rule[3:-3].split("|")} == keywords
    syntax = (ROOT / "editors/vim/syntax/tiger.vim").read_text()
    assert set(" ".join(re.findall("syntax keyword tigerKeyword (.*)", syntax)).split()) == keywords
