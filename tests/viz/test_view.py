"""The People page in real Chromium."""

import hashlib
import io
import re
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import (
    choose,
    control,
    copied,
    download,
    drop,
    enter,
    go_to,
    open_file,
    play_to_the_end,
    play_until,
    press,
    settle,
    shown,
    tick,
)
from tests.support.inputs import flow_model

pytestmark = pytest.mark.xdist_group("view")

SMALL = "agents=200&until=10"


def wait_for_time(page, time):
    expect(shown(page, ".sia-clock")).to_have_attribute("data-time", time)


def step_to(page, *times):
    for time in times:
        press(page, "Step")
        wait_for_time(page, time)


def marked_labels(page):
    return shown(page, ".sia-marked label")


def picture(page):
    return page.locator(".sia-network canvas").last.evaluate("canvas => canvas.toDataURL()")


def test_play_pause_and_replay_many_times_without_a_freeze(visit):
    page = visit("network=mixed&agents=200&until=150")
    control(page, "Speed").fill("7")
    for _ in range(8):
        play_until(page, 0.5)
        press(page, "Pause")
        press(page, "Replay")
        wait_for_time(page, "0")
    step_to(page, "0.25")


def test_the_opening_run_ends_in_a_sentence_that_counts_the_dead(page, cli):
    expect(page.locator(".sia-opening")).to_contain_text("970 without HIV and 30 living with HIV")
    play_to_the_end(page)
    table = pd.read_csv(io.StringIO(cli(f"{copied(page)} --format csv").out))
    people = (2000 * table[["S", "I", "A"]]).round().astype(int)
    well, ill, with_aids = people.iloc[-1]
    dead = 1000 - well - ill - with_aids
    assert dead > 300
    expect(page.locator(".sia-count")).to_have_text(list(map(str, [well, ill, with_aids, dead])))
    expect(page.locator(".sia-ending")).to_contain_text(f"{1000 - well} of 1,000 people")
    expect(page.locator(".sia-ending")).to_contain_text(f"{dead} died with AIDS")
    expect(page.locator(".sia-outcomes")).to_contain_text(f"at once{people.I.max()}, at time")


@pytest.mark.parametrize("engine", ["mesa", "fast"])
def test_a_change_on_the_way_is_marked_replayed_and_in_the_command(visit, cli, engine):
    page = visit(f"model=vaccination-coupled&agents=500&seed=1&until=4&set.p=0&engine={engine}")
    expect(page.locator(".sia-figures")).to_contain_text(re.compile(engine, re.IGNORECASE))
    step_to(page, "0.1", "0.2")
    enter(page, "Share of newcomers who are vaccinated", "1")
    expect(page.locator(".sia-command")).to_contain_text("--set p=0.0 --during p=1.0@0.2")
    expect(page.locator(".sia-chart canvas")).to_have_attribute("data-marks", re.compile("→ 1$"))
    play_to_the_end(page)
    table = download(page, "Table").decode()
    vaccinated = [float(row.split(",")[3]) for row in table.splitlines()[1:]]
    assert vaccinated[2] == 0 < vaccinated[5]
    assert table == cli(f"{copied(page)} --format csv").out

    frames = int(page.locator(".sia-clock").get_attribute("data-frames"))
    press(page, "Replay")
    expect(page.locator(".sia-clock")).to_have_attribute("data-frames", str(frames + 40))
    assert download(page, "Table").decode() == table


def test_a_value_for_all_the_levels_of_a_parameter_is_the_one_that_runs(visit):
    page = visit("model=hiv-core-group&agents=100&until=1&set.c=7")
    expect(page.locator(".sia-command")).to_contain_text("'c[high]=7.0' --set 'c[low]=7.0'")
    for level in ("low", "high"):
        expect(page.locator(f'[data-key="set.c[{level}]"] input').first).to_have_value("7")


def test_the_chart_the_picture_and_the_gif_are_saved(visit):
    page = visit("agents=100&until=2")
    step_to(page, "0.25")
    saved = [Image.open(io.BytesIO(download(page, name))) for name in ("Chart", "Picture", "GIF")]
    assert [image.format for image in saved] == ["PNG", "PNG", "GIF"]
    assert saved[2].n_frames == 9  # the start and 8 steps
    wait_for_time(page, "0.25")


def test_a_pinned_run_stands_beside_a_new_one(visit):
    page = visit(SMALL)
    play_to_the_end(page)
    first = page.locator(".sia-outcomes td").all_inner_texts()
    press(page, "Pin")
    press(page, "New run")
    expect(page.locator(".sia-difference")).to_contain_text("Seed: 1, now")
    expect(page.locator(".sia-command")).not_to_contain_text("--seed 1 ")
    expect(page.locator(".sia-ending")).not_to_be_empty()
    expect(page.locator(".sia-outcomes tr:has([scope=row]) td:nth-child(2)")).to_have_text(first)
    press(page, "Unpin")
    expect(page.locator(".sia-outcomes td")).to_have_count(len(first))


def test_a_person_is_followed_and_moved_and_then_no_command_repeats_the_run(visit, write):
    page = visit("model=sia&seed=1&init.I=0&set.k=10000&set.mu=0&rule=exponential")
    hub = "<img/src=x/onerror=alert(1)>"
    drop(page, write("".join(f"{hub},p{i}\n" for i in range(40)), "<b>star.csv"))
    expect(page.locator(".sia-notes")).to_contain_text("Note: <b>star.csv: 41 nodes and 40 edges")
    settle(page)
    canvas = page.locator(".sia-network canvas").last
    canvas.hover()
    expect(page.locator(".sia-tip")).to_contain_text(f"Person {hub}")
    canvas.click()
    expect(page.locator(".sia-partners")).to_contain_text("Partners now (40)")
    control(page, "Move them to").select_option(label="Living with HIV")
    press(page, "Move")
    expect(page.locator(".sia-foot")).to_contain_text("No command repeats this run")
    step_to(page, "1")
    expect(page.locator(".sia-infected")).to_contain_text("They infected (40)")
    page.locator(".sia-infected").get_by_role("button", name="p7", exact=True).click()
    expect(page.locator(".sia-card strong")).to_have_text("Person p7: Living with HIV")
    expect(page.locator(".sia-infectors")).to_contain_text(hub)

    before = picture(page)
    canvas.hover()
    page.mouse.wheel(0, -300)
    page.wait_for_function(
        "old => document.querySelector('.sia-network canvas + canvas').toDataURL() != old",
        arg=before,
    )
    zoomed = picture(page)
    canvas.drag_to(page.locator(".sia-figures"))
    assert picture(page) not in (before, zoomed)


def test_a_record_plays_and_the_command_repeats_it(page, write, cli, monkeypatch):
    rows = "".join(f"{i % 60},{(7 * i + 1) % 60},{i // 30}\n" for i in range(300))
    path = Path(write(f"from,to,day\n{rows}", "record.csv"))
    open_file(page, path)
    enter(page, "Column of times", "day")
    tick(page, "Shuffle the times")
    tick(page, "Transmission is per partner")
    expect(page.locator(".sia-notes")).to_contain_text("the chance 0.632.")
    play_to_the_end(page)
    wait_for_time(page, "9.25")
    monkeypatch.chdir(path.parent)
    line = copied(page)
    assert "--shuffle times" in line
    assert cli(f"{line} --format csv").out.encode() == download(page, "Table")


def test_a_survey_with_a_long_name_is_read_and_crushes_nothing(visit, write, cli, monkeypatch):
    page = visit(SMALL)
    path = Path(write("partners\n" + "1\n2\n3\n" * 20, f"{'a_very_long_name_' * 6}.csv"))
    width = control(page, "Partnerships end").bounding_box()["width"]
    open_file(page, path)
    expect(page.locator(".sia-error")).to_contain_text("“The file is a survey” ticked")
    tick(page, "The file is a survey")
    expect(page.locator(".sia-figures")).to_contain_text(re.compile(r"Average partners [12]\.\d"))
    assert control(page, "Partnerships end").bounding_box()["width"] == width
    assert page.locator(".sia-side").evaluate("side => side.scrollWidth <= side.clientWidth")
    play_to_the_end(page)
    monkeypatch.chdir(path.parent)
    assert cli(f"{copied(page)} --format csv").out.encode() == download(page, "Table")


def test_a_dropped_model_gets_controls_and_a_bad_file_gets_a_message(page, write):
    drop(page, write("format = 1\nuntill = 3", "flu.toml"))
    expect(page.locator(".sia-refusal")).to_have_text(re.compile("^flu.toml: unknown key 'untill'"))
    flows = ("Well", "Ill", {"Ill": "spread"}), ("Ill", "Well", 0.1)
    model = flow_model({"Well": 90, "Ill": 10}, *flows, parameters={"spread": 0.7})
    drop(page, write(model, "flu.toml"))
    expect(page.get_by_label("spread", exact=True)).to_have_value("0.7")
    expect(page.locator(".sia-box")).to_have_text(["900Well", "100Ill"])
    expect(page.locator(".sia-refusal")).to_be_empty()


def test_a_models_text_is_edited_in_place_and_outlasts_a_reload(page):
    press(page, "Edit the model’s text")
    area = page.get_by_label("Text of the model")
    text = area.input_value()
    area.fill(text.replace('rate = "lam"', 'rate = "lamb"'))
    expect(page.locator("dialog .sia-error")).to_contain_text("Did you mean 'lam'?")
    line = text.splitlines().index('rate = "lam"') + 1
    expect(page.locator(".sia-faulty")).to_have_text(str(line))
    page.reload()  # which loses no draft
    press(page, "Edit the model’s text")
    expect(area).to_have_value(re.compile('"lamb"'))
    area.fill(text.replace("Died with AIDS", "Were lost"))
    press(page, "Use this model")
    expect(area).to_be_hidden()
    page.reload()
    expect(page.locator(".sia-box")).to_contain_text(["970", "30", "0", "Were lost"])
    assert download(page, "Model").decode() == text.replace("Died with AIDS", "Were lost")


def test_a_bookmark_asks_for_its_file_and_goes_on_when_it_is_given(visit, write):
    path = write("ann,bob\nbob,cat\ncat,dan\n", "bookmarked.csv")
    fingerprint = hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16]
    page = visit(f"network=file:{fingerprint}/bookmarked.csv")
    expect(page.locator(".sia-error")).to_contain_text("needs the file bookmarked.csv")
    open_file(page, path)
    expect(page.locator(".sia-opening")).to_contain_text("there are 4 people")


@pytest.mark.parametrize(
    ("label", "bad", "message", "good", "time"),
    [
        ("People", "many", "“People” must be a number", "50", "0.25"),
        ("Progress to AIDS", "-1", "mu is -1", "0.3", "0.5"),  # the run is kept
    ],
)
def test_after_an_error_nothing_plays_or_downloads(page, label, bad, message, good, time):
    step_to(page, "0.25")
    enter(page, label, bad)
    expect(page.locator(".sia-error")).to_contain_text(message)
    expect(marked_labels(page)).to_have_text([label])
    expect(page.get_by_role("button", name=re.compile("Play|Table|Copy"))).to_have_count(0)
    enter(page, label, good)
    expect(marked_labels(page)).to_have_count(0)
    step_to(page, time)


def test_a_run_that_a_parameter_kept_from_starting_starts_once_that_is_mended(visit):
    page = visit("set.mu=-1")
    expect(page.locator(".sia-error")).to_contain_text("mu is -1")
    enter(page, "Progress to AIDS", "0.3")
    step_to(page, "0.25")


def test_an_error_names_a_control_and_marks_it_and_its_advice_works(page, write):
    drop(page, write("20 1 2\n20 2 3\n40 1 3\n60 3 4\n", "contacts.txt"))
    expect(page.locator(".sia-error")).to_contain_text("Choose with “Columns” set to 2,3 or")
    expect(marked_labels(page)).to_have_text(["Columns"])
    enter(page, "Columns", "2,3")
    expect(page.locator(".sia-notes")).to_contain_text("4 nodes and 4 edges")
    expect(marked_labels(page)).to_have_count(0)


def test_a_run_waits_while_its_page_is_left_and_tabs_are_kept_apart(page, visit):
    control(page, "Progress to AIDS, slider").press("ArrowRight")
    settle(page)
    step_to(page, "0.25")
    go_to(page, "Equations")
    expect(control(page, "Progress to AIDS")).to_have_value("0.255")
    go_to(page, "People")
    wait_for_time(page, "0.25")

    other = visit("agents=20000")
    expect(control(other, "Progress to AIDS")).to_have_value("0.25")
    expect(other.locator(".sia-figures")).to_contain_text("engine fast")
    play_until(other, 1)
    other.evaluate("dispatchEvent(new Event('pagehide'))")  # as on closing, but the page stays
    expect(other.locator(".sia-bar button").first).to_have_text("Play")
    step_to(page, "0.5")


def test_on_a_slow_machine_the_foot_follows_each_change(new_page, address):
    page = new_page(address)
    page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 8})
    page.goto(address)
    settle(page)
    expect(page.locator(".sia-command")).to_contain_text("--agents 1000 ")
    choose(page, "Network", "ring")
    expect(page.locator(".sia-command")).to_contain_text("--network ring:100 ")
    step_to(page, "0.25")
    enter(page, "Transmission", "2")
    expect(page.locator(".sia-command")).to_contain_text("--during k=2.0@0.25")


def test_a_step_that_keeps_the_browser_waiting_is_announced(new_page, address):
    page, held = new_page(address), []

    def pass_on_all_but_steps(route):
        server = route.connect_to_server()
        route.on_message(
            lambda m: held.append((server, m)) if '"step"' in str(m) else server.send(m)
        )

    page.route_web_socket(re.compile(".*"), pass_on_all_but_steps)
    page.goto(address)
    settle(page)
    press(page, "Step")
    expect(shown(page, ".sia-wait")).to_contain_text("Working out the next step")
    ((server, message),) = held
    server.send(message)
    wait_for_time(page, "0.25")
    expect(shown(page, ".sia-wait")).to_have_count(0)
