"""Runs the tutorial's programs.

Every `tiger` block in a lesson is a whole program. The blocks between it and the next program say
what it does: `input` is its standard input, `output` is all that it prints, and `error` is the
start of what it prints on standard error when its file is called program.tig.
"""

import re

import pytest
from support import ROOT, tiger

TUTORIAL = ROOT / "docs" / "tutorial"
LESSONS = sorted(TUTORIAL.glob("[0-9]*.md"))
BLOCK = re.compile(r"(?ms)^```(\w+)\n(.*?)^```$")


def programs():
    """Yields (page name, source, input, output, error). A block that is left out is ""."""
    for lesson in LESSONS:
        examples = []
        for language, text in BLOCK.findall(lesson.read_text("utf-8")):
            if language == "tiger":
                examples.append({"tiger": text})
            elif language in ("input", "output", "error"):
                assert examples and language not in examples[-1], f"{lesson.name}: stray {language}"
                examples[-1][language] = text
        for blocks in examples:
            texts = [blocks.get(name, "") for name in ("tiger", "input", "output", "error")]
            yield (lesson.name, *texts)


@pytest.mark.parametrize("program", list(programs()), ids=lambda program: program[0])
def test_a_program_does_what_its_lesson_says(program, write):
    _, source, stdin, output, error = program
    assert output or error
    status, printed, errors = tiger("run", write("program.tig", source), stdin=stdin)
    assert printed == output
    if error:
        assert status != 0
        assert errors.startswith(error)
    else:
        assert (status, errors) == (0, "")


def test_the_correct_programs_are_formatted_and_pass_the_linter(write):
    files = [
        write(f"{page}-{number}.tig", source)
        for number, (page, source, _, _, error) in enumerate(programs())
        if not error
    ]
    assert tiger("fmt", "--check", *files) == (0, "", "")
    assert tiger("lint", *files) == (0, "", "")


def test_each_lesson_has_a_program():
    assert LESSONS
    assert {page for page, *_ in programs()} == {lesson.name for lesson in LESSONS}


def test_the_contents_list_every_lesson_in_order():
    contents = (TUTORIAL / "README.md").read_text("utf-8")
    listed = re.findall(r"(?m)^\d+\. \[.*\]\((.*)\)$", contents)
    assert listed == [lesson.name for lesson in LESSONS]


def test_each_lesson_links_to_the_next():
    following = [lesson.name for lesson in LESSONS[1:]] + ["README.md"]
    for lesson, name in zip(LESSONS, following, strict=True):
        assert lesson.read_text("utf-8").endswith(f"]({name})\n"), lesson.name
