"""The page, in a real browser."""

import os
import re
import shutil
from pathlib import Path

import pytest
from large import large_program
from support import ROOT, tiger

CHROMIUM = (
    os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield driver.chromium.launch(executable_path=CHROMIUM, args=quiet)


@pytest.fixture
def explore(browser, write):
    page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
    problems, requests = [], []
    page.on("pageerror", problems.append)
    page.on("dialog", problems.append)
    page.on("request", requests.append)

    def open_page(text, status=0, name="p.tig", stages="", options=()):
        assert tiger("explore", write(name, text), "-o", "p.html", *options)[0] == status
        page.goto(Path("p.html").resolve().as_uri() + f"#{stages}")
        return page

    yield open_page
    page.close()
    assert problems == []
    assert len(requests) == 1


TOUR = (ROOT / "examples" / "tour.tig").read_text()
QUEENS = (ROOT / "examples" / "queens.tig").read_text()


def lit(page, pane):
    return "".join(page.locator(f"#pane-{pane} .lit").all_text_contents())


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_panes(page):
    return [pane.get_attribute("id")[5:] for pane in page.locator("section:visible").all()]


@pytest.mark.long
def test_the_strip_chooses_and_pins(explore):
    page = explore(TOUR)
    assert open_panes(page) == ["source", "llvm"]
    assert page.evaluate(
        "(a => a.scrollWidth <= a.clientWidth)(document.querySelector('.scroller'))"
    )
    for name in ("MIPS", "Pin MIPS", "AST", "Tokens"):
        press(page, name)
    assert open_panes(page) == ["source", "tokens", "mips"]
    assert page.url.endswith("#mips,tokens")
    press(page, "MIPS")
    assert open_panes(page) == ["source", "tokens"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("stage", "words"),
    [
        ("tokens", "printi"),
        ("ast", "Call name=printi"),
        ("tree", "CALL(NAME printi"),
        ("canon", "CALL(NAME printi"),
        ("instructions", "jal tig_printi"),
        ("liveness", "jal tig_printi"),
        ("mips", "jal tig_printi"),
    ],
)
def test_each_stage_is_linked_to_the_source(explore, stage, words):
    page = explore(TOUR, stages=stage)
    page.locator("#pane-source span", has_text="printi").hover()
    assert words in lit(page, stage)
    assert "getchar" not in lit(page, stage)


def test_stepping_through_a_colouring(explore):
    options = ["--registers", "4"]
    page = explore(QUEENS, stages="interference", options=options)
    said = tiger("show", "mips", "p.tig", "--steps", "--function=is_safe", *options)[1]
    steps = [line[4:] for line in said.split("# round ")[1].splitlines()[1:]]
    selected = dict(re.findall(r"select (\w+): it gets (\S+)", "\n".join(steps)))
    drawn = [each.locator("text").all_text_contents() for each in page.locator(".coloured").all()]
    assert {name.split()[0]: register for name, register in drawn} == selected
    assert page.locator(".spilled").count() == sum("is spilled" in step for step in steps) > 0
    press(page, "Start")
    for step in steps[:4]:
        press(page, "Step")
        assert page.text_content(".story").endswith(step)
    assert (page.locator(".coloured").count(), page.locator(".stacked").count()) == (0, 3)
    page.locator(".temp", has_text="safe").hover()
    assert lit(page, "source") == "var safe := 1"
    page.locator("#pane-source span", has_text="solutions").first.hover()
    assert page.text_content(".story").endswith(steps[3])
    page.get_by_label("Step of the colouring").press("End")
    press(page, "Step")
    assert page.get_by_label("Round").input_value() == "round 2/2"


@pytest.mark.long
@pytest.mark.parametrize("stage", ["drawing", "flow", "interference"])
def test_a_drawing_fits_its_pane_and_starts_on_a_function(explore, stage):
    page = explore(QUEENS, stages=stage)
    pane, picture = [page.locator(f"#pane-{stage} {each}") for each in (".canvas", "svg")]
    outer, inner = pane.bounding_box(), picture.bounding_box()
    assert all(outer[side] / 2 < inner[side] <= outer[side] + 1 for side in ("width", "height"))
    choice = page.locator(f"#pane-{stage} select").first
    assert "is_safe" in (choice.input_value() if choice.count() else picture.text_content())


@pytest.mark.long
def test_deeply_indented_source_is_in_sight(explore):
    page = explore("(\n" + " " * 200 + "flush())")
    pane, word = page.locator("#pane-source"), page.locator("#pane-source span", has_text="flush")
    assert word.bounding_box()["x"] < pane.bounding_box()["width"] - 100


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("/* dialect: epita */ flush()", "appel and common"),
        (f"printi({' + '.join(['ord(getchar())'] * 400)})", "too large"),
    ],
    ids=["dialect", "size"],
)
def test_the_book_says_what_it_does_not_cover(explore, text, why):
    page = explore(text, stages="mips")
    assert open_panes(page) == ["source", "llvm"]
    assert why in page.locator("button:disabled").last.get_attribute("title")


def test_pointing_lights_the_other_panes(explore):
    page = explore(TOUR, stages="tat,drawing,llvm,opt,asm,flow")
    page.locator("#pane-source span", has_text="printi").hover()
    assert "FuncCall<builtin_funcs, 10" in lit(page, "tat")
    assert all("tiger_print_int" in lit(page, pane) for pane in ("llvm", "opt", "asm"))
    assert "tiger_read_byte" not in lit(page, "llvm")
    page.locator("#pane-asm span", has_text="tiger_read_byte").hover()
    assert lit(page, "source") == "getchar()"
    page.locator("#pane-flow g").filter(has=page.get_by_text("while.body", exact=True)).hover()
    assert lit(page, "source") == "total + 4"
    page.locator("#pane-source span", has_text="while").click()
    page.locator("#pane-source span", has_text="printi").hover()
    page.locator("#pane-drawing g", has_text="While").hover()
    assert lit(page, "source").startswith("while total")


@pytest.mark.long
def test_a_name_shows_its_type_pair_and_declaration(explore):
    page = explore(TOUR)
    page.locator("#pane-source span", has_text="limit").last.click()
    about = page.text_content("#about")
    assert all(fact in about for fact in ("int", "(1, 0)", "var limit: int, line 4", "10"))
    assert page.text_content("#pane-source .declares") == "limit"


@pytest.mark.long
def test_static_and_dead_parts_are_marked(explore):
    page = explore(TOUR)
    static = "".join(page.locator("#pane-source .static:not(.value)").all_text_contents())
    assert static == "square(3) + 1limit4"
    assert page.locator("#pane-source .value").all_text_contents() == ["10", "10"]
    assert "n * n" in "".join(page.locator("#pane-source .dead").all_text_contents())


@pytest.mark.long
def test_by_keyboard(explore):
    page = explore(TOUR)
    while page.evaluate("document.activeElement.className") != "scroller":
        page.keyboard.press("Tab")
    for key in ["ArrowDown"] * 7 + ["ArrowRight"] * 2:
        page.keyboard.press(key)
    assert lit(page, "source") == "total"
    page.keyboard.press("u")
    assert lit(page, "source") == "printi(total)"
    for key in ("ArrowLeft", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    assert lit(page, "source") == "var total := ord(getchar())"
    page.keyboard.press("Escape")
    assert lit(page, "source") == ""


def test_program_text_is_text(explore):
    hostile = "</script><script>alert(1)</script><!-- <img src=x onerror=alert(2)> $title"
    page = explore(f'print("{hostile}") /* {hostile} */', name="<b>.tig")
    assert page.text_content("#pane-source").count(hostile) == 2
    assert page.text_content("h1") == "Tiger <b>.tig"


def test_a_program_with_errors(explore):
    page = explore('(pirnt("a");\n 1 + "</pre>")', status=4)
    assert page.locator("#pane-source .wrong").all_text_contents() == ["pirnt", '"</pre>"']
    page.locator(".error", has_text="did you mean `print`").hover()
    assert lit(page, "source") == "pirnt"


@pytest.mark.long
def test_a_large_program_keeps_a_small_document(explore):
    page = explore(large_program(100)[0])
    page.evaluate("document.querySelector('#pane-source .scroller').scrollTop = 1e6")
    page.locator("#pane-source span", has_text="f99").last.hover()
    assert "fn.f99" in lit(page, "llvm")
    assert page.evaluate("document.querySelectorAll('*').length") < 12_000
