"""One server and one Chromium for all the browser tests, which are in the xdist group "view"."""

import os

import pytest
from playwright.sync_api import expect

from tests.support import browser

PATIENCE = 120_000  # a first run compiles the engine
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="package")
def chromium():
    if not browser.find_chromium():
        outcome = pytest.fail if os.environ.get("SIASIM_REQUIRE_BROWSER") else pytest.skip
        outcome("no Chromium was found. Install it, or name one in SIASIM_BROWSER.")
    with browser.chromium() as launched:
        yield launched


@pytest.fixture(scope="package")
def address():
    with browser.server() as (found, output):
        yield found
        assert output() == f"The view is at {found}. Ctrl-C stops it.\n", output()


@pytest.fixture
def new_page(chromium):
    """Opens a blank tab. The test fails if a script does, or if a request goes to another host."""
    context = chromium.new_context(
        viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(PATIENCE)
    faults = []

    def open_tab(address):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("response", lambda r: r.status >= 400 and faults.append(r.url))
        page.on(
            "request",
            lambda r: r.url.startswith((address, "blob:", "data:")) or faults.append(r.url),
        )
        # Vue catches an error in a template, and only reports it.
        page.on("console", lambda m: m.type == "error" and faults.append(m.text))
        return page

    yield open_tab
    context.close()
    assert faults == []


@pytest.fixture
def visit(new_page, address):
    """Opens the view with a query in its address."""

    def open_view(query=""):
        page = new_page(address)
        page.goto(f"{address}/?{query}")
        browser.settle(page)
        return page

    return open_view


@pytest.fixture
def page(visit):
    return visit()
