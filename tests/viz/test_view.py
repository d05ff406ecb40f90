"""Each page in real Chromium. Every test also holds that no script fails and no request leaves."""

import http.client
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support import browser
from tests.support.browser import choose, drop, enter, press
from tests.support.inputs import ROOT, flow_model

pytestmark = pytest.mark.xdist_group("view")
PATIENCE = 120_000  # a first run compiles the engine
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def chromium():
    if not browser.find_chromium():
        outcome = pytest.fail if os.environ.get("SIASIM_REQUIRE_BROWSER") else pytest.skip
        outcome("no Chromium was found. Install it, or name one in SIASIM_BROWSER.")
    with browser.chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def address():
    with browser.server() as (found, output):
        yield found
        assert output() == f"The view is at {found}. Ctrl-C stops it.\n"


@pytest.fixture
def visit(chromium):
    context = chromium.new_context(
        viewport={"width": 1366, "height": 768}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(PATIENCE)
    faults = []

    def open_page(address, tab=None):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("response", lambda r: r.status >= 400 and faults.append(r.url))
        page.on(
            "request",
            lambda r: r.url.startswith((address, "blob:", "data:")) or faults.append(r.url),
        )
        page.goto(address)
        if tab:
            wait_for_time(page, "0")
            page.get_by_role("tab", name=tab).click()
        return page

    yield open_page
    context.close()
    assert faults == []


@pytest.fixture
def page(visit, address):
    opened = visit(address)
    wait_for_time(opened, "0")
    return opened


def wait_for_time(page, time):
    expect(page.locator(".sia-clock")).to_have_attribute("data-time", time)


def play_until(page, time):
    press(page, "Play")
    page.wait_for_function(f"+document.querySelector('.sia-clock').dataset.time >= {time}")


def download(page, name):
    with page.expect_download() as event:
        press(page, name)
    return Path(event.value.path()).read_bytes()


def copied(page):
    press(page, "Copy command")
    return page.evaluate("navigator.clipboard.readText()").removeprefix("siasim ")


def marked_labels(page):
    return page.locator(".sia-side label.error--text")


def picture(page):
    return page.locator(".sia-network canvas").last.evaluate("canvas => canvas.toDataURL()")


def test_play_pause_and_reset_many_times_without_a_freeze(page):
    page.get_by_label("Speed").fill("7")
    for _ in range(12):
        play_until(page, 0.5)
        press(page, "Pause")
        press(page, "Reset")
        wait_for_time(page, "0")
    press(page, "Step")
    wait_for_time(page, "0.25")
    play_until(page, 50)
    assert int(page.locator(".sia-count").first.inner_text()) < 700  # the opening scene takes off


@pytest.mark.parametrize("engine", ["mesa", "fast"])
def test_coverage_changes_during_a_run_and_the_command_repeats_what_was_shown(page, cli, engine):
    choose(page, "model", "vaccination-coupled")
    choose(page, "engine", engine)
    enter(page, "until", "4")
    enter(page, "p", "0")
    expect(page.locator(".sia-command")).to_contain_text(re.compile("--until 4.*--set p=0.0"))
    expect(page.locator(".sia-figures")).to_contain_text(re.compile(engine, re.IGNORECASE))
    for time in ("0.1", "0.2"):
        press(page, "Step")
        wait_for_time(page, time)
    enter(page, "p", "1")
    expect(page.locator(".sia-command")).to_contain_text("--during p=1.0@0.2")
    page.get_by_label("Speed").fill("7")
    play_until(page, 4)
    table = download(page, "Table").decode()
    vaccinated = [float(row.split(",")[3]) for row in table.splitlines()[1:]]
    assert vaccinated[2] == 0 < vaccinated[4]
    assert table == cli(f"{copied(page)} --format csv").out
    assert download(page, "Figure").startswith(b"\x89PNG")


def test_a_slider_keeps_its_value_through_two_resets(page):
    page.locator(".v-slider").first.click()
    expect(page.get_by_label("mu", exact=True)).not_to_have_value("0.25")
    moved = page.get_by_label("mu", exact=True).input_value()
    for _ in range(2):
        press(page, "Step")
        wait_for_time(page, "0.25")
        press(page, "Reset")
        wait_for_time(page, "0")
    expect(page.get_by_label("mu", exact=True)).to_have_value(moved)
    expect(page.locator(".sia-command")).to_contain_text(f"--set mu={moved}")


def test_a_dropped_network_is_drawn_and_its_names_stay_text(page, write):
    hub = "<img/src=x/onerror=alert(1)>"
    drop(page, write("".join(f"{hub},p{i}\n" for i in range(40)), "<b>star.csv"))
    expect(page.locator(".sia-main .sia-note")).to_contain_text(
        "Note: <b>star.csv: 41 nodes and 40 edges"
    )
    expect(page.locator(".sia-figures")).to_contain_text("m 1.95")
    canvas = page.locator(".sia-network canvas").last
    canvas.hover()
    expect(page.locator(".sia-tip")).to_contain_text(f"Agent {hub}")
    before = picture(page)
    page.mouse.wheel(0, -300)
    page.wait_for_function(
        "old => document.querySelector('.sia-network canvas + canvas').toDataURL() != old",
        arg=before,
    )
    zoomed = picture(page)
    canvas.drag_to(page.locator(".sia-legend"))
    assert picture(page) not in (before, zoomed)


def test_a_dropped_record_plays_and_the_command_repeats_it(page, write, cli, monkeypatch):
    rows = "".join(f"{i % 60},{(7 * i + 1) % 60},{i // 30}\n" for i in range(300))
    path = Path(write(f"from,to,day\n{rows}", "record.csv"))
    drop(page, path)
    enter(page, "until", "")
    enter(page, "times", "day")
    page.get_by_text("shuffle times").click()
    page.get_by_text("per contact", exact=True).click()
    expect(page.locator(".sia-main .sia-note").last).to_contain_text("the chance 0.632.")
    press(page, "Play")
    wait_for_time(page, "9.25")
    monkeypatch.chdir(path.parent)
    line = copied(page)
    assert "--shuffle times" in line
    assert cli(f"{line} --format csv").out.encode() == download(page, "Table")


def test_a_dropped_model_gets_controls_and_a_bad_file_gets_a_message(page, write):
    drop(page, write("format = 1\nuntill = 3", "flu.toml"))
    expect(page.locator(".sia-error")).to_have_text(re.compile("^flu.toml: unknown key 'untill'"))
    flows = ("Well", "Ill", {"Ill": "spread"}), ("Ill", "Well", 0.1)
    drop(
        page,
        write(flow_model({"Well": 90, "Ill": 10}, *flows, parameters={"spread": 0.7}), "flu.toml"),
    )
    expect(page.get_by_label("spread", exact=True)).to_have_value("0.7")
    expect(page.locator(".sia-legend")).to_contain_text("Ill 100")
    expect(page.locator(".sia-error")).to_have_count(0)


@pytest.mark.parametrize(
    ("label", "bad", "message", "good"),
    [("agents", "many", "agents must be a number", "50"), ("mu", "-1", "mu is -1", "0.3")],
)
def test_a_bad_value_shows_its_message_and_the_page_lives_on(page, label, bad, message, good):
    enter(page, label, bad)
    expect(page.locator(".sia-error")).to_contain_text(message)
    expect(marked_labels(page)).to_have_text([label])
    enter(page, label, good)
    expect(page.locator(".sia-error")).to_have_count(0)
    expect(marked_labels(page)).to_have_count(0)
    press(page, "Step")
    wait_for_time(page, "0.25")


def test_an_error_names_a_control_and_marks_it_and_its_advice_works(page, write):
    drop(page, write("20 1 2\n20 2 3\n40 1 3\n60 3 4\n", "contacts.txt"))
    expect(page.locator(".sia-error")).to_contain_text("Choose with “columns” set to 2,3 or")
    expect(marked_labels(page)).to_have_text(["columns"])
    enter(page, "columns", "2,3")
    expect(page.locator(".sia-main .sia-note")).to_contain_text("4 nodes and 4 edges")
    expect(marked_labels(page)).to_have_count(0)


def test_two_tabs_are_kept_apart(page, visit, address):
    enter(page, "mu", "0.5")
    press(page, "Step")
    wait_for_time(page, "0.25")
    other = visit(address)
    wait_for_time(other, "0")
    expect(other.get_by_label("mu", exact=True)).to_have_value("0.25")
    enter(other, "agents", "20000")
    expect(other.locator(".sia-figures")).to_contain_text("engine fast")
    play_until(other, 1)
    wait_for_time(page, "0.25")
    expect(page.locator(".sia-figures")).to_contain_text("engine Mesa")


def test_a_tab_that_closes_during_play_asks_for_no_more(page):
    play_until(page, 0.5)
    page.evaluate("dispatchEvent(new Event('pagehide'))")  # as on closing, but the page stays
    page.wait_for_timeout(500)  # several steps would be due
    assert page.locator(".sia-bar button").first.inner_text() == "Play"


def test_the_automaton_page_is_exact_and_a_click_infects_a_cell(visit, address):
    page = visit(address, "Automaton")
    rows = page.locator(".sia-orbit tr")
    expect(rows.nth(4).locator("td")).to_have_text(
        ["3", "-10", "-5", "5", "0", re.compile("Y - A"), "Z - B"]
    )
    expect(page.locator(".sia-count")).to_have_text("1")
    page.locator(".sia-wave canvas").click(position={"x": 20, "y": 20})
    expect(page.locator(".sia-count")).to_have_text("2")
    play_until(page, 3)
    enter(page, "X", "0.5")
    expect(rows.nth(2)).to_contain_text("-9/2")
    enter(page, "X", "half")
    expect(page.locator(".sia-error")).to_contain_text("X must be an integer")
    enter(page, "X", str(10**25 + 1))
    expect(rows.nth(2)).to_contain_text(str(10**25 - 4))
    assert f"1,{10**25 - 4},{10**25 + 1},2" in download(page, "Table").decode()


def start_a_long_comparison(page):
    enter(page, "replicates", "5000000")
    expect(page.locator(".sia-command")).to_contain_text("--replicates 5000000")
    press(page, "Run")
    expect(page.get_by_text("Running:")).to_be_visible()


def test_the_compare_page_can_cancel_and_gives_the_verdict(visit, address):
    page = visit(address, "Compare")
    start_a_long_comparison(page)
    press(page, "Cancel")
    enter(page, "replicates", "1000")
    expect(page.locator(".sia-command")).to_contain_text("--replicates 1000")
    press(page, "Run")
    expect(page.locator(".sia-words")).to_contain_text("Verdict: agree")
    assert download(page, "Table").startswith(b"time,compartment,equations,mean")


def test_half_typed_text_outlasts_the_progress_of_a_run(visit, address):
    page = visit(address, "Compare")
    start_a_long_comparison(page)
    field = page.get_by_label("replicates", exact=True)
    field.fill("12")
    page.wait_for_timeout(2000)  # the progress is redrawn several times
    typed = field.input_value()
    press(page, "Cancel")
    assert typed == "12"
    expect(page.locator(".sia-command")).to_contain_text("--replicates 12 ")


def test_the_heterogeneity_page_runs_two_networks_above_the_study(visit, address):
    page = visit(address, "Heterogeneity")
    expect(page.locator(".sia-figures")).to_contain_text(
        ["m 4.00σ² 0.00c 4.00", re.compile(r"σ² 2\d\.")]
    )
    play_until(page, 2)
    expect(page.locator(".sia-figure img")).to_be_visible()
    assert len(download(page, "Table").splitlines()) == 7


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


def test_our_model_steps_under_mesas_own_solaraviz(visit):
    with browser.server(browser.other_app(ROOT / "examples" / "solaraviz.py")) as (address, _):
        page = visit(address)
        expect(page.locator("img.widget-image, .solara-image img")).to_have_count(2)
        press(page, "Step")
        expect(page.get_by_text("Step: 1")).to_be_visible()
        page.close()


def test_a_model_or_a_network_with_needs_of_its_own_runs_when_picked(page):
    choose(page, "network", "ring")
    expect(page.locator(".sia-command")).to_contain_text(re.compile("ring:100.*--agents 100 "))
    choose(page, "model", "blower")
    expect(page.locator(".sia-command")).to_contain_text(
        re.compile("blower --network mixed --agents 1000 .*--engine")
    )
    expect(page.locator(".sia-error")).to_have_count(0)
