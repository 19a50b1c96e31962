"""The page, in a real browser."""

import os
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
    page = browser.new_page(viewport={"width": 1600, "height": 900}, offline=True)
    problems, requests = [], []
    page.on("pageerror", problems.append)
    page.on("dialog", problems.append)
    page.on("request", requests.append)

    def open_page(text, status=0, name="p.tig"):
        assert tiger("explore", write(name, text), "-o", "p.html")[0] == status
        page.goto(Path("p.html").resolve().as_uri())
        return page

    yield open_page
    page.close()
    assert problems == []
    assert len(requests) == 1


TOUR = (ROOT / "examples" / "tour.tig").read_text()


def lit(page, pane):
    return "".join(page.locator(f"#pane-{pane} .lit").all_text_contents())


def test_pointing_lights_the_other_panes(explore):
    page = explore(TOUR)
    page.locator("#pane-source span", has_text="printi").hover()
    assert "FuncCall<builtin_funcs, 10" in lit(page, "tat")
    assert all("tiger_print_int" in lit(page, pane) for pane in ("llvm", "opt", "asm"))
    assert "tiger_read_byte" not in lit(page, "llvm")
    page.locator("#pane-asm span", has_text="tiger_read_byte").hover()
    assert lit(page, "source") == "getchar()"
    page.locator("#flow g").filter(has=page.get_by_text("while.body", exact=True)).hover()
    assert lit(page, "source") == "total + 4"
    page.locator("#tree g", has_text="While").hover()
    assert lit(page, "source").startswith("while total")


def test_a_name_shows_its_type_pair_and_declaration(explore):
    page = explore(TOUR)
    page.locator("#pane-source span", has_text="limit").last.click()
    about = page.text_content("#about")
    assert all(fact in about for fact in ("int", "(1, 0)", "var limit: int, line 4", "10"))
    assert page.text_content("#pane-source .declares") == "limit"


def test_static_and_dead_parts_are_marked(explore):
    page = explore(TOUR)
    static = "".join(page.locator("#pane-source .static:not(.value)").all_text_contents())
    assert static == "square(3) + 1limit4"
    assert page.locator("#pane-source .value").all_text_contents() == ["10", "10"]
    assert "n * n" in "".join(page.locator("#pane-source .dead").all_text_contents())


def test_by_keyboard(explore):
    page = explore(TOUR)
    while page.evaluate("document.activeElement.getAttribute('aria-label')") != "Source":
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


def test_a_large_program_keeps_a_small_document(explore):
    page = explore(large_program(200)[0])
    page.evaluate("document.querySelector('#pane-source .scroller').scrollTop = 1e6")
    page.locator("#pane-source span", has_text="f199").last.hover()
    assert "fn.f199" in lit(page, "llvm")
    assert page.evaluate("document.querySelectorAll('*').length") < 12_000
