"""Chromium, and a loopback server for it to read a folder from."""

import shutil
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import pytest
from playwright.sync_api import sync_playwright

PHONE = {"width": 390, "height": 800}
PATIENCE = 180  # seconds; only a failing test waits this long


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.fail("Chromium is not on the PATH; .ci/run installs it", pytrace=False)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


class _Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def handle(self):
        with suppress(ConnectionError):  # the browser left the page
            super().handle()


@contextmanager
def serve(folder):
    """Yield the address of a folder. As on GitHub Pages, it is not the root of its host."""
    with TemporaryDirectory() as root:
        Path(root, "site").symlink_to(folder, target_is_directory=True)
        with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=root)) as server:
            Thread(target=server.serve_forever, daemon=True).start()
            try:
                yield f"http://127.0.0.1:{server.server_port}/site/"
            finally:
                server.shutdown()


@contextmanager
def tab(browser, base, viewport=PHONE):
    """Yield a new page. Requests for anything not under base are noted in .outside, never sent."""
    with browser.new_context(viewport=viewport) as context:
        context.set_default_timeout(PATIENCE * 1000)
        page = context.new_page()
        page.base, page.outside, page.replies = base, [], []
        context.route(
            lambda url: not url.startswith(base),
            lambda route: (page.outside.append(route.request.url), route.abort()),
        )
        page.on("response", lambda reply: page.replies.append(reply))
        yield page


def load(page, address):
    """Open a page of the site, wait for its equations, and unfold whatever is folded."""
    page.goto(page.base + address, wait_until="networkidle")
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    page.locator("details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
