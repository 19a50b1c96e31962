"""The page, in a real browser."""

import re
from pathlib import Path

import pytest
from large import large_program
from support import ROOT, tiger


@pytest.fixture
def explore(browser, write):
    page = browser.new_page(viewport={"width": 1366, "height": 640}, offline=True)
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
    assert len({request.url.partition("#")[0] for request in requests}) == 1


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


@pytest.mark.long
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
        ("/* dialect: epita */ let class c {} in end", "does not cover classes"),
        (f"printi({' + '.join(['ord(getchar())'] * 400)})", "too large"),
    ],
    ids=["dialect", "size"],
)
def test_the_book_says_what_it_does_not_cover(explore, text, why):
    page = explore(text, stages="mips")
    assert open_panes(page) == ["source", "llvm"]
    assert why in page.locator("#missing").inner_text()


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


@pytest.mark.long
def test_a_huge_program_gets_only_the_front_end(explore):
    page = explore(f"({'; '.join(['printi(1 + 2)'] * 11_000)})", stages="llvm,tat")
    assert open_panes(page) == ["source", "tat"]
    assert "too large" in page.locator("#missing").inner_text()
    assert page.get_by_role("button", name="Optimised").is_disabled()


# With a mouse that crosses what lies on its way


def glide(page, target, click=False):
    box = target.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=25)
    if click:
        page.mouse.down()
        page.mouse.up()


def word(page, text):
    return page.locator("#pane-source span").get_by_text(text, exact=True).first


def scrolled(page, pane):
    return page.locator(f"#pane-{pane} .scroller").evaluate("area => area.scrollTop")


def in_sight(page, pane, selector):
    """The texts of those parts that are wholly inside the pane's window."""
    script = """(area, selector) => [...area.querySelectorAll(selector)].filter(part => {
        const range = document.createRange(), outer = area.getBoundingClientRect();
        range.selectNodeContents(part);
        const inner = range.getBoundingClientRect();
        return inner.top >= outer.top && inner.bottom <= outer.bottom && inner.right <= outer.right;
    }).map(part => part.textContent)"""
    return page.locator(f"#pane-{pane} .scroller").evaluate(script, selector)


def test_a_click_holds_while_the_pointer_crosses_other_functions(explore):
    page = explore(QUEENS, stages="mips,interference", options=["--registers", "4"])
    glide(page, word(page, "is_safe"), click=True)
    page.get_by_label("Round").select_option(index=1)
    before = scrolled(page, "mips")
    glide(page, word(page, "draw"))
    glide(page, page.get_by_role("button", name="Start"), click=True)
    assert page.get_by_label("Function").input_value() == "is_safe.2"
    assert page.get_by_label("Round").input_value() == "round 2/2"
    assert scrolled(page, "mips") == before > 0
    assert lit(page, "source").startswith("function is_safe")
    for name in ("draw", "is_safe"):
        glide(page, word(page, name), click=True)
    assert page.get_by_label("Round").input_value() == "round 2/2"


@pytest.mark.long
@pytest.mark.parametrize("stage", ["interference", "flow"])
def test_a_function_chosen_from_the_list_holds(explore, stage):
    page = explore(QUEENS, stages=stage)
    choice = page.get_by_label("Function")
    choice.select_option(index=0)
    chosen = choice.input_value()
    glide(page, word(page, "draw"))
    assert choice.input_value() == chosen
    glide(page, word(page, "draw"), click=True)
    assert "draw" in choice.input_value()


@pytest.mark.long
def test_frames_say_why_a_variable_escapes_and_which_are_spilled(explore):
    options = ["--registers", "4"]
    page = explore(QUEENS, stages="frames", options=options)
    assert "before spilling" in page.text_content("#pane-frames h2")
    glide(page, page.get_by_text("place.4 (line 30)").last, click=True)
    assert lit(page, "source") == "solutions"
    assert in_sight(page, "source", '[data-number="30"] .lit') == ["solutions"]
    said = tiger("show", "mips", "p.tig", "--function=is_safe", *options)[1]
    slots = dict(re.findall(r"# (t\d+) is spilled to (\S+)", said))
    frame = page.locator("#pane-frames").inner_text().split("\nis_safe.2:")[1].split("\ndraw.3:")[0]
    shown = dict(re.findall(r"InReg\((t\d+)\)(?: +later spilled to (\S+))?", frame))
    assert any(shown.values()) and shown == {temp: slots.get(temp, "") for temp in shown}


@pytest.mark.long
@pytest.mark.parametrize("registers", ["4", "18"])
def test_liveness_keeps_both_columns_beside_the_graph(explore, registers):
    page = explore(QUEENS, stages="liveness,interference", options=["--registers", registers])
    glide(page, word(page, "is_safe"), click=True)
    assert page.text_content(".columns").split() == ["LIVE", "IN", "LIVE", "OUT"]
    area = page.locator("#pane-liveness .scroller")
    assert area.evaluate("area => area.scrollWidth <= area.clientWidth")
    assert any(row.startswith("is_safe.2: round 1") for row in in_sight(page, "liveness", ".row"))


@pytest.mark.long
def test_liveness_follows_the_round_and_lights_a_temporary(explore):
    page = explore(QUEENS, stages="liveness,interference", options=["--registers", "4"])
    glide(page, word(page, "is_safe"), click=True)
    page.get_by_label("Round").select_option(index=1)
    assert "is_safe.2: round 2 of 2" in in_sight(page, "liveness", ".row")
    box = page.locator(".temp", has_text="for t4").first
    temp = box.get_attribute("data-temp")
    glide(page, box, click=True)
    glide(page, page.get_by_role("button", name="Start"))
    named = in_sight(page, "liveness", ".named")
    assert len(named) >= 4 and set(named) == {temp}
    rows = [row.strip() for row in in_sight(page, "liveness", ".row")]
    assert f"# {temp} serves the spill of t4 (file)" in rows


@pytest.mark.long
@pytest.mark.parametrize("stage", ["AST", "Instructions", "MIPS"])
def test_a_pane_opens_on_the_whole_selection_and_tab_keeps_it(explore, stage):
    page, pane = explore(QUEENS, stages="none"), stage.lower()
    glide(page, page.locator('[data-number="16"] span').get_by_text("distance"), click=True)
    selection = lit(page, "source")
    press(page, stage)
    everything = page.locator(f"#pane-{pane} .lit").all_text_contents()
    assert len(everything) > 1 and in_sight(page, pane, ".lit") == everything
    while page.evaluate("document.activeElement.ariaLabel") != stage:
        page.keyboard.press("Tab")
    assert lit(page, "source") == selection
    assert page.locator(f"#pane-{pane} .cursor.lit").count() == 1


@pytest.mark.long
def test_the_address_restores_the_panes_and_acts_when_edited(explore):
    page = explore(TOUR)
    for name in ("MIPS", "Pin MIPS", "Source"):
        press(page, name)
    page.reload()
    assert open_panes(page) == ["mips"]
    press(page, "AST")
    assert open_panes(page) == ["ast", "mips"]
    page.evaluate("location.hash = 'tokens,frames'")
    page.locator("#pane-frames").wait_for()
    assert open_panes(page) == ["source", "tokens", "frames"]


@pytest.mark.long
def test_a_program_with_errors_has_the_stages_that_it_reached(explore):
    name = "a_long_name" * 6
    page = explore(f"(flush();\n {name}(1))", status=4, stages="tokens,ast")
    assert open_panes(page) == ["source", "errors", "tokens", "ast"]
    assert "type checker" in page.locator("#missing").inner_text()
    assert name in "".join(in_sight(page, "errors", ".error > :first-child"))
    glide(page, page.locator("#pane-ast span", has_text="flush"))
    assert lit(page, "source") == "flush()"
    assert "RPAREN" in lit(page, "tokens")


@pytest.mark.long
def test_a_program_that_does_not_parse_has_its_tokens(explore):
    page = explore("1 + ", status=3, stages="ast,tokens")
    assert open_panes(page) == ["source", "errors", "tokens"]
    assert "does not parse" in page.locator("#missing").inner_text()


@pytest.mark.long
@pytest.mark.parametrize("text", [QUEENS, "flush()"], ids=["long", "short"])
def test_the_page_opens_on_the_programs_own_code(explore, text):
    assert in_sight(explore(text), "llvm", ".row > span")[0].startswith("define ")


@pytest.mark.long
def test_the_graph_and_the_live_sets_start_together_and_show_every_spill(explore):
    page = explore(QUEENS, stages="liveness,interference", options=["--registers", "4"])
    assert in_sight(page, "liveness", ".row")[0] == "is_safe.2: round 1 of 2"
    options = page.get_by_label("Function").locator("option").all_text_contents()
    assert {"distance.1", "is_safe.2 (spills)"} <= set(options)
    page.get_by_label("Round").select_option(index=1)
    table = page.locator("#pane-liveness").inner_text().split("is_safe.2:")[1].split("draw.3:")[0]
    drawn = page.locator(".temp", has_text=" for ").evaluate_all(
        "all => all.map(x => x.dataset.temp)"
    )
    assert "fit in this pane" in page.text_content(".stack")
    assert set(drawn) == set(re.findall(r"# (t\d+) serves", table))


@pytest.mark.long
def test_a_minus_sign_is_not_marked_as_computed(explore):
    assert explore("printi(-ord(getchar()))").locator("#pane-source .static").count() == 0
