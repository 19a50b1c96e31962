"""Runs what the docs show.

In a `console` block each `$` line is run, and what follows is its output; `...` stands for any text
and `[status N]` for a status other than 0. An HTML comment above a block can save it as a file, or
name the programs that it needs: without them the rest of the page is run, and the test is skipped.
A note `from: FILE` says that the block quotes that file.
"""

import doctest
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("docs/tutorial/*.md")),
]
BLOCK = re.compile(r"(?ms)^(?:<!-- ([^\n]*) -->\n)?```(\w+)\n(.*?)^```$")


def run_session(text, env):
    for command, expected in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", text):
        done = subprocess.run(
            ["bash", "-c", command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=env,
            encoding="utf-8",
        )
        output = done.stdout.rstrip() + (f"\n[status {done.returncode}]" if done.returncode else "")
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", expected.rstrip())))
        assert re.fullmatch(pattern, output, re.DOTALL), f"$ {command}\n{output}"
        assert ("[status" in expected) == bool(done.returncode), f"$ {command}\n{output}"


def patched_compiler(diffs):
    """A copy of the project with the diffs applied, and the environment in which it is used."""
    for folder in ("tiger", "runtime"):
        shutil.copytree(ROOT / folder, Path("patched", folder))
    for diff in diffs:
        heading, *lines = diff.splitlines()
        path = Path("patched", heading.removeprefix("--- "))
        old = "".join(f"\n{line[1:]}" for line in lines if line[0] == " ") + "\n"
        assert path.read_text().count(old) == 1, diff
        path.write_text(path.read_text().replace(old, "".join(f"\n{x[1:]}" for x in lines) + "\n"))
    sources = [
        path for path in Path("patched/runtime").glob("*.c") if path.stem not in ("main", "run")
    ]
    subprocess.run(
        ["cc", "-shared", "-fPIC", *sources, "-o", "patched/tiger/lib/libtiger.so"], check=True
    )
    return {**os.environ, "PYTHONPATH": os.path.abspath("patched")}


@pytest.mark.long_for("book.md", "building.md", "generating.md", "testing.md")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```console" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_commands(page, write):
    shutil.copytree(ROOT / "examples", "examples")
    blocks, env = BLOCK.findall(page.read_text("utf-8")), None
    missing = set()
    for note, language, text in blocks:
        if note.startswith("file: "):
            write(note.removeprefix("file: "), text)
        elif note == "after the diffs":
            env = patched_compiler([text for _, language, text in blocks if language == "diff"])
        needed = note.split()[1:] if note.startswith("needs: ") else []
        if absent := {name for name in needed if not shutil.which(name)}:
            missing |= absent
        elif language == "console":
            run_session(text, env)
    if missing:
        pytest.skip(f"needs {', '.join(sorted(missing))}")


def test_quoted_code_is_the_code():
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text("utf-8"))]
    quotations = [(note[6:], text) for note, _, text in blocks if note.startswith("from: ")]
    assert quotations
    for path, text in quotations:
        assert text in (ROOT / path).read_text("utf-8")


def test_the_sizes_in_the_reading_order():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| `(tiger/\S+\.py)` \| ([\d,]+) \|", page)
    assert rows
    for files, stated in rows:
        text = subprocess.check_output(["bash", "-c", f"cat {files}"], cwd=ROOT)
        assert text.count(b"\n") == pytest.approx(int(stated.replace(",", "")), rel=0.15), files


@pytest.mark.parametrize("path", ["docs/api.md", "tiger/__init__.py"])
def test_python_examples(path):
    failed, tried = doctest.testfile(str(ROOT / path), module_relative=False)
    assert tried and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    links = re.findall(r"\]\(([^)#\s]*)(?:#([\w-]+))?\)", BLOCK.sub("", page.read_text("utf-8")))
    assert links
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
