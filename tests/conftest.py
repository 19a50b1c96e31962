import gc
import os
import re
import shutil
import signal
import sys
import zlib
from fnmatch import fnmatchcase
from pathlib import Path

import preloaded
import pytest
from support import ENGINES, run, tiger

COMPILE_ERROR = re.compile(rb"/\* expect-error: (lexical|syntax|binding|type)\b")
LONG_ON_THE_EVALUATOR = {"million_deep", "stack_overflow", "mandelbrot", "pi", "queens", "sudoku"}


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")
    parser.addoption("--no-preload", action="store_true", help="start each `tiger` afresh")


def pytest_configure(config):
    gc.set_threshold(200_000, 50, 50)  # as in the command, since trees are large and garbage rare
    if not config.getoption("no_preload"):
        preloaded.enable()
        config.add_cleanup(preloaded.stop)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    programs = {(item.path, item.name) for item in items if item.path.suffix == ".tig"}
    items[:] = [item for item in items if not is_a_repeat(item, programs)]
    for item in filter(is_a_long_case, items):
        item.add_marker("long")


def is_a_repeat(item, programs):
    """A program that does not compile reaches no engine, so one try is enough. Its name chooses
    which, and so each engine's way of reporting errors is still tried by a third of them."""
    if item.path.suffix != ".tig" or not COMPILE_ERROR.search(item.path.read_bytes()):
        return False
    chosen = ENGINES[zlib.crc32(item.path.name.encode()) % len(ENGINES)]
    return item.name != chosen and (item.path, chosen) in programs


def is_a_long_case(item):
    def is_named_by(marker):
        return any(fnmatchcase(item.callspec.id, str(pattern)) for pattern in marker.args)

    if marker := item.get_closest_marker("long_for"):
        return is_named_by(marker)
    if marker := item.get_closest_marker("long_except"):
        return not is_named_by(marker)
    return item.name == "eval" and item.path.stem in LONG_ON_THE_EVALUATOR


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("no_skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nerror: tests were skipped, and --no-skips forbids that", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def _private_settings(tmp_path_factory):
    """No test sees or changes the user's cache, history or dialect."""
    home = tmp_path_factory.mktemp("home")
    os.environ.update(XDG_CACHE_HOME=str(home), XDG_STATE_HOME=str(home))
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for name in ("TIGER_DIALECT", "TIGER_TRACEBACK", "NO_COLOR", "CC", "PYTHONUNBUFFERED"):
        os.environ.pop(name, None)
    # The pytests that we start need neither our options nor the editor's slow plug-ins.
    os.environ["PYTEST_ADDOPTS"] = "-p no:pytest-lsp -p no:asyncio"
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Moves to an empty folder, and gives a function that writes a file there."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, contents):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return name

    return write_file


@pytest.fixture
def command(write):
    """The command that runs a program on an engine. `c` is the source of its primitives."""

    def make(engine, text, c=None):
        write("p.tig", text)
        if engine == "native":
            assert tiger("build", "p.tig", *([write("h.c", c)] if c else [])) == (0, "", "")
            return ["./p"]
        if c:
            assert run("cc", "-shared", "-fPIC", write("h.c", c), "-o", "h.so") == (0, "", "")
        return ["tiger", "run", "--engine", engine, *(["--load", "h.so"] if c else []), "p.tig"]

    return make


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser")
    if not (chromium := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield driver.chromium.launch(executable_path=chromium, args=quiet)
