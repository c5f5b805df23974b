import os
import shutil

import pytest

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        (pytest.fail if os.environ.get("DEBOND_NEEDS_BROWSER") else pytest.skip)("no Chromium is on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # SwiftShader gives WebGL on a machine without a graphics card.
        started = playwright.chromium.launch(executable_path=found, args=[*_QUIET, "--enable-unsafe-swiftshader"])
        yield started
        started.close()


@pytest.fixture
def visit(browser):
    """Opens a folder's report. The test fails on a console error, a request, or a page wider than the screen."""
    pages, faults = [], []

    def open_report(folder, width=1280, before=None, **options):
        address = (folder / "report.html").as_uri()
        page = browser.new_page(viewport={"width": width, "height": 900}, offline=True, **options)
        page.set_default_timeout(90_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda sent: sent.url.startswith((address, "data:", "blob:")) or faults.append(sent.url))
        if before:
            page.add_init_script(before)
        page.goto(address)
        pages.append(page)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("body[data-ready]")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_report
    for page in pages:
        page.close()
    assert not faults
