"""The built site and its playground, in a real browser, from a plain web server."""

import base64
import fcntl
import re
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlencode

import pytest
from playwright.sync_api import expect
from support import ROOT, needs, run, tiger
from test_tutorial import programs

pytestmark = needs("npm")
expect.set_options(timeout=60_000)

# These go past the playground's limit on calls, which is lower than the command's.
TOO_DEEP = ("million_deep", "stack_overflow")
LANGUAGE_TESTS = [
    path for path in sorted(ROOT.glob("tests/language/**/*.tig")) if path.stem not in TOO_DEEP
]


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def built(tmp_path_factory, worker_id):
    """The site is built once, however many processes run the tests."""
    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "served" / "course"
    folder.parent.mkdir(exist_ok=True)
    with open(folder.parent / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "playground" / "page.js").exists():
            settings = ROOT / "docs/site/mkdocs.yml"
            status, _, said = run(
                sys.executable, "-m", "mkdocs", "build", "-f", settings, "-d", folder
            )
            assert status == 0, said
    return folder


@pytest.fixture(scope="module")
def site(built):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=built.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/course/"
        server.shutdown()


@pytest.fixture
def page(browser, site):
    context = browser.new_context(viewport={"width": 1366, "height": 640})
    problems, requests = [], []
    context.on("weberror", lambda problem: problems.append(problem.error))
    context.on("dialog", problems.append)
    context.on("request", lambda request: requests.append(request.url))
    yield context.new_page()
    context.close()
    assert problems == []
    assert [url for url in requests if not url.startswith((site, "blob:", "data:"))] == []


@pytest.fixture
def playground(page, site):
    page.goto(f"{site}playground/")
    return page


def link(text, given=""):
    fields = {"code": text, "input": given}
    return "#" + urlencode({k: base64.urlsafe_b64encode(v.encode()) for k, v in fields.items()})


def show(page, text, given=""):
    script = """hash => new Promise(done => {
        history.replaceState(null, "", "#");
        addEventListener("hashchange", () => done(), {once: true});
        location.hash = hash;
    })"""
    page.evaluate(script, link(text, given))


def finish(page):
    """Runs the program. Gives the status line, the output and the errors."""
    script = """async () => {
        const byId = id => document.getElementById(id);
        byId("run").click();
        while (!byId("stop").disabled) await new Promise(done => setTimeout(done, 5));
        const all = name => [...byId("output").querySelectorAll(name)].map(x => x.textContent);
        return [byId("status").textContent, all(".out").join(""), all(".err").join("")];
    }"""
    return tuple(page.evaluate(script))


def text_of(page):
    return "\n".join(page.locator(".cm-line").all_text_contents())


def retype(page, text):
    page.get_by_label("Program", exact=True).click()
    page.keyboard.press("Control+a")
    page.keyboard.insert_text(text)


@pytest.mark.parametrize("half", [0, 1])
def test_the_language_tests_give_the_commands_answers(playground, write, half):
    differences = []
    for path in LANGUAGE_TESTS[half::2]:
        text, given = [
            each.read_text("utf-8", "replace") if each.exists() else ""
            for each in (path, path.with_suffix(".in"))
        ]
        show(playground, text, given)
        name = write("program.tig", text)
        status, *printed = tiger("run", "--engine=eval", name, stdin=given)
        ending, *shown = finish(playground)
        said = 0 if ending == "Finished." else re.findall(r"status (\d+)", ending)
        if (said, shown) != ([str(status)] if status else 0, printed):
            differences.append((path.name, ending, shown, status, printed))
    assert len(LANGUAGE_TESTS) > 300 and differences == []


def test_each_lesson_opens_its_programs(page, site):
    links = []
    for name in dict.fromkeys(name for name, *_ in programs()):
        page.goto(f"{site}tutorial/{name.replace('.md', '.html')}")
        found = page.get_by_role("link", name="Open in the playground")
        links += found.evaluate_all("all => all.map(each => each.href)")
    for address, (_, source, _, output, error) in zip(links, programs(), strict=True):
        page.goto(address)
        expect(page.locator(".cm-line").first).to_have_text(source.split("\n")[0])
        _, printed, errors = finish(page)
        assert printed == output and errors.startswith(error) and bool(errors) == bool(error)


def test_the_editor_helps_as_she_types(playground):
    retype(playground, "/* \U0001f405 */ let var total = 1 in printi(total) end")
    expect(playground.locator("#problems")).to_contain_text("expected `:=`")
    assert playground.locator(".cm-lintRange-error").all_text_contents() == ["="]
    assert playground.locator(".tok-keyword").all_text_contents() == ["let", "var", "in", "end"]
    playground.locator(".cm-lintRange-error").hover()
    playground.get_by_role("button", name=re.compile("Replace")).click()
    expect(playground.locator("#problems")).to_be_empty()
    playground.locator(".tok-number").hover()
    expect(playground.locator(".hover code")).to_have_text("int")
    playground.get_by_label("Program", exact=True).press("End")
    for _ in ") end":
        playground.keyboard.press("ArrowLeft")
    playground.keyboard.press("F1")
    expect(playground.locator("#status")).to_contain_text("total: int")
    playground.keyboard.type(" + tot")
    expect(playground.get_by_role("option", name="total: int")).to_be_visible()
    playground.wait_for_timeout(200)  # the list ignores keys for a moment after it opens
    for key in ("ArrowDown", "Enter", "Shift+Alt+F"):
        playground.keyboard.press(key)
    formatted = "let var total := 1 in printi(total + total) end"
    expect(playground.locator(".cm-line").nth(1)).to_have_text(formatted)
    playground.keyboard.press("Control+Enter")
    expect(playground.locator("#output")).to_have_text("2")
    playground.keyboard.press("Tab")
    assert playground.evaluate("!document.activeElement.closest('.cm-content')")


def test_a_runaway_program_gets_a_message(playground):
    endless = '(print("begun"); while 1 do ())'
    retype(playground, endless)
    playground.click("#run")
    expect(playground.locator("#output")).to_have_text("begun")
    expect(playground.locator("#status")).to_contain_text("endless loop")
    playground.click("#stop")
    expect(playground.locator("#status")).to_contain_text("you pressed Stop")
    assert text_of(playground) == endless
    show(playground, 'while 1 do print("flood\\n")')
    status, output, _ = finish(playground)
    assert "printed more" in status and 240_000 < len(output) < 260_000
    show(playground, "let function f(n: int): int = 1 + f(n + 1) in f(0) end")
    assert "stack overflow" in finish(playground)[2]
    show(playground, 'let var s := "x" in while 1 do s := concat(s, s) end')
    assert "out of memory" in finish(playground)[2]
    chain = "type l = {t: l} var x: l := nil in for i := 1 to 200000 do x := l{t = x}; x := nil"
    show(playground, f"let {chain}; printi(7) end")
    assert finish(playground) == ("Finished.", "7", "")
    wrap = "function wrap(g: f): f = let function h(): int = g() in h end"
    chain = "var x: f := one in for i := 1 to 50000 do x := wrap(x); x := one; printi(x()) end"
    show(
        playground,
        f"/* dialect: fun */ let type f = () -> int function one(): int = 1 {wrap} {chain}",
    )
    assert finish(playground) == ("Finished.", "1", "")


def test_her_work_outlives_a_reload_an_example_a_link_and_another_tab(playground, site):
    retype(playground, "printi(1)")
    playground.fill("#input", "given")
    playground.select_option("#dialect", "epita")
    playground.reload()
    assert text_of(playground) == "printi(1)"
    assert [playground.input_value(each) for each in ("#input", "#dialect")] == ["given", "epita"]
    other = playground.context.new_page()
    other.goto(f"{site}playground/")
    assert text_of(other) == "printi(1)"
    retype(other, "printi(2)")
    retype(playground, "printi(3)")
    playground.select_option("#programs", label="hanoi")
    show(playground, "printi(4)")
    retype(playground, "printi(5)")
    expect(playground).to_have_url(f"{site}playground/")
    playground.reload()
    assert text_of(playground) == "printi(5)"
    own = playground.locator('optgroup[label="Your programs"] option').all_text_contents()
    assert [each[-9:] for each in own] == ["printi(5)", "printi(3)", "printi(2)"]


def test_typing_over_a_program_keeps_it(playground):
    retype(playground, 'print("the work of an afternoon")')
    retype(playground, "x")
    playground.reload()
    playground.select_option("#programs", index=3)
    assert text_of(playground) == 'print("the work of an afternoon")'


def test_a_link_neither_undoes_an_edit_nor_opens_in_part(playground):
    retype(playground, "printi(12345)")
    playground.click("#share")
    address = playground.evaluate("location.href")
    retype(playground, "printi(6)")
    playground.reload()
    assert text_of(playground) == "printi(6)"
    playground.goto(address[:-2])
    expect(playground.locator("#status")).to_contain_text("damaged")
    assert text_of(playground) == "printi(6)"


def test_a_shared_program_stays_text(playground, site):
    hostile = "</script><img src=x onerror=alert(1)> \u00e9"
    retype(playground, f'(print("{hostile}"); print(getchar()))')
    playground.fill("#input", "!")
    playground.click("#share")
    other = playground.context.new_page()
    playground.evaluate("localStorage.clear()")
    other.goto(playground.url)
    assert finish(other) == ("Finished.", f"{hostile}!", "")
    other.click("#stages")
    stages = other.frame_locator("iframe")
    expect(stages.locator("#pane-source")).to_contain_text(hostile)
    expect(stages.locator("#missing")).to_contain_text("LLVM")
    stages.get_by_role("button", name="MIPS", exact=True).click()
    expect(stages.locator("#pane-mips")).to_contain_text("jal tig_getchar")
    assert other.locator("img").count() == stages.locator("img").count() == 0


def test_version_1_of_a_link_and_of_a_draft(page, site):
    page.goto(
        f"{site}playground/#v=1&dialect=epita&input=QQ&code=cHJpbnRfaW50KG9yZChnZXRjaGFyKCkpKQ"
    )
    assert finish(page) == ("Finished.", "65", "")
    draft = '{"text":"flush()","input":"","dialect":"fun","time":1,"key":"tiger-draft-1:1"}'
    page.evaluate("draft => localStorage.setItem('tiger-draft-1:1', draft)", draft)
    other = page.context.new_page()
    other.goto(f"{site}playground/#code=%%%")
    expect(other.locator("#status")).to_contain_text("damaged")
    assert (text_of(other), other.input_value("#dialect")) == ("flush()", "fun")


def test_the_editor_works_before_python_and_without_it(page, site):
    held = []
    page.route("**/python-*.bin", lambda route: held.append(route))
    page.goto(f"{site}playground/")
    retype(page, "printi(1)")
    expect(page.locator("#progress")).to_be_visible()
    held[0].fulfill(status=404)
    expect(page.locator("#loading")).to_contain_text("did not load")
    assert "did not load" in finish(page)[0]
    assert text_of(page) == "printi(1)"


def test_on_a_phone(playground):
    playground.set_viewport_size({"width": 360, "height": 640})
    assert playground.evaluate("document.documentElement.scrollWidth") <= 360
    playground.click("#run")
    expect(playground.locator("#output")).to_have_text("Hello, world!\n")
    expect(playground.locator("#output .out")).to_be_in_viewport()


def test_search_and_navigation(page, site):
    page.goto(site)
    page.get_by_role("textbox", name="Search").press_sequentially("static link", delay=50)
    expect(page.locator(".md-search-result__link").first).to_be_visible()
    page.keyboard.press("Escape")
    page.locator("article").get_by_role("link", name="the playground", exact=True).click()
    expect(page.locator("#run")).to_be_visible()


def test_no_link_is_broken(built):
    for path in built.rglob("*.html"):
        links = re.findall(
            r'<(?:a|img|link|script) [^>]*(?:href|src)="([^"#:]+)["#]', path.read_text()
        )
        broken = [each for each in links if not (path.parent / unquote(each)).exists()]
        assert path.name == "404.html" or broken == [], path
