"""The server: whom it answers, and what it says when it cannot start."""

import http.client
import socket
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.support import browser
from tests.support.browser import press
from tests.support.inputs import ROOT

pytestmark = pytest.mark.xdist_group("view")


@pytest.mark.parametrize("headers", [{"Host": "example.org"}, {"Origin": "http://example.org"}])
def test_a_request_from_another_sites_page_is_turned_away(address, headers):
    connection = http.client.HTTPConnection(address.removeprefix("http://"))
    connection.request("GET", "/", headers=headers)
    assert connection.getresponse().status == 403
    connection.close()


def test_a_port_in_use_gets_a_clear_message(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli(f"view --no-browser --port {taken.getsockname()[1]}")
    assert outcome.status == 2
    assert "in use. Choose another with --port" in outcome.err


def test_without_the_extra_the_command_says_what_to_install():
    script = "import sys; sys.modules['solara'] = None; from siasim.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "view"], capture_output=True, text=True)
    assert (done.returncode, 'pip install ".[view]"' in done.stderr) == (2, True)


def test_our_model_steps_under_mesas_own_solaraviz(new_page):
    with browser.server(browser.other_app(ROOT / "examples" / "solaraviz.py")) as (address, _):
        page = new_page(address)
        page.goto(address)
        expect(page.locator("img.widget-image, .solara-image img")).to_have_count(2)
        press(page, "Step")
        expect(page.get_by_text("Step: 1")).to_be_visible()
        page.close()
