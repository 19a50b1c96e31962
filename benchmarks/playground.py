"""Measures the playground's download, and how soon it answers. Run `make site` first.

Each round is a first visit, with an empty cache, to a server on this machine. The browser may be
told to slow the network down to a home connection's speed.
"""

import os
import shutil
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, sync_playwright

SITE = Path(__file__).resolve().parents[1] / "build" / "site"
NETWORKS = {"unlimited": -1, "20 Mbit/s": 20e6 / 8}  # in bytes a second
ROUNDS = 5


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


def visit(browser: Browser, address: str, speed: float) -> tuple[float, float]:
    """The seconds until the editor is there, and until the first example has printed."""
    with browser.new_context() as context:
        page = context.new_page()
        limits = {
            "offline": False,
            "latency": 0,
            "downloadThroughput": speed,
            "uploadThroughput": -1,
        }
        session = context.new_cdp_session(page)
        session.send("Network.enable")
        session.send("Network.emulateNetworkConditions", limits)
        start = time.perf_counter()
        page.goto(address)
        page.wait_for_function("() => document.querySelector('.cm-line')")
        editor = time.perf_counter() - start
        page.click("#run")
        page.wait_for_function("() => document.querySelector('#output .out')")
        return editor, time.perf_counter() - start


def main() -> None:
    sizes = {path.name: path.stat().st_size for path in (SITE / "playground").iterdir()}
    first = sum(sizes[name] for name in ("index.html", "page.css", "page.js"))
    rest = sum(size for name, size in sizes.items() if name.endswith(".bin"))
    print(f"the page is {first / 1e6:.1f} MB, and then it downloads {rest / 1e6:.1f} MB\n")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=str(SITE)))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}/playground/"
    print("| Network | Seconds to the editor | Seconds to the first output |\n|---|--:|--:|")
    with sync_playwright() as driver:
        chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
        browser = driver.chromium.launch(executable_path=chromium)
        for name, speed in NETWORKS.items():
            editor, output = zip(
                *[visit(browser, address, speed) for _ in range(ROUNDS)], strict=True
            )
            print(f"| {name} | {median(editor):.1f} | {median(output):.1f} |")


if __name__ == "__main__":
    main()
