"""The other pages, the lessons, the menus and the address, in real Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    choose,
    control,
    copied,
    download,
    enter,
    go_to,
    open_file,
    play_to_the_end,
    play_until,
    press,
    settle,
    shown,
)
from viz.view.lesson import builtin_lessons

pytestmark = pytest.mark.xdist_group("view")


def errors(page):
    return shown(page, ".sia-error, .sia-problem:not(:empty), .sia-refusal:not(:empty)")


def command(page):
    return shown(page, ".sia-command")


def test_the_equations_follow_a_slider_while_it_is_dragged(visit, cli):
    page = visit("page=equations")
    choose(page, "Model", "perelson")
    expect(shown(page, ".sia-plots h2")).to_contain_text(["Healthy T cells", "Free virus"])
    control(page, "Clearance of virus, slider").hover()
    page.mouse.down()
    expect(command(page)).to_contain_text("--set mu_V=")
    assert "mu_V" not in page.url  # only where it is let go is a place to come Back to
    page.mouse.up()
    expect(page).to_have_url(re.compile("mu_V"))
    settle(page)
    assert download(page, "Table").decode() == cli(f"{copied(page)} --format csv").out
    go_to(page, "People")
    expect(control(page, "Model")).to_have_value("sia")


def test_the_automaton_is_exact_and_says_what_its_letters_mean(visit):
    page = visit("page=automaton&automaton.model=sia-map")
    rows = page.locator(".sia-orbit tr")
    expect(rows.nth(4).locator("td")).to_have_text(
        ["3", "-10", "-5", "5", "0", re.compile("Y - A"), "Z - B"]
    )
    expect(page.locator(".sia-rule dl")).to_contain_text(re.compile("YThe size of y: .*HIV"))
    enter(page, "X", "0.5")
    expect(rows.nth(2)).to_contain_text("-9/2")
    enter(page, "X", "half")
    expect(errors(page)).to_contain_text("X must be an integer")
    enter(page, "X", str(10**25 + 1))
    expect(rows.nth(2)).to_contain_text(str(10**25 - 4))
    assert f"1,{10**25 - 4},{10**25 + 1},2" in download(page, "Table").decode()


def test_the_automaton_runs_in_space_and_a_click_infects_a_cell(visit):
    page = visit("page=automaton&automaton.model=sia-wave")
    expect(page.locator(".sia-count")).to_have_text("1")
    page.locator(".sia-wave canvas").click(position={"x": 200, "y": 60})
    expect(page.locator(".sia-count")).to_have_text("2")
    expect(page.locator(".sia-foot")).to_contain_text("No command repeats this run")
    choose(page, "Model", "rule-184")
    enter(page, "U", "1,1,1,0,1")
    play_to_the_end(page)
    expect(page.locator(".sia-count")).to_have_text("4")  # no car leaves a ring road


def test_a_check_can_be_cancelled_and_its_verdict_outlasts_leaving_the_page(visit, cli):
    page = visit("page=compare&replicates=5000000")
    press(page, "Run the check")
    expect(shown(page, ".sia-wait progress")).to_be_visible()
    control(page, "Runs").fill("200")
    before = shown(page, "progress").get_attribute("value")
    expect(shown(page, "progress")).not_to_have_attribute("value", before)
    expect(control(page, "Runs")).to_have_value("200")  # half-typed text outlasts a redrawing
    press(page, "Cancel")
    press(page, "Run the check")
    expect(page.locator(".sia-verdict")).to_contain_text("Verdict:")
    go_to(page, "Lessons")
    go_to(page, "People against equations")
    assert "--replicates 200" in (line := copied(page))
    assert download(page, "Table").decode() == cli(f"{line} --format csv").out
    enter(page, "Runs", "300")
    expect(page.locator(".sia-outdated")).to_be_visible()
    assert copied(page) == line


def test_two_networks_of_one_mean_run_above_their_study(visit, cli):
    page = visit("page=heterogeneity&replicates=5&until=10")
    expect(page.locator(".sia-figures")).to_contain_text(
        ["Average partners 4.00variance 0.00", re.compile(r"variance 1\d\.")]
    )
    play_until(page, 1)
    press(page, "Run the study")
    expect(page.locator(".sia-figure img")).to_be_visible()
    assert download(page, "Table").decode() == cli(f"{copied(page)} --format csv").out


def test_each_lesson_opens_and_its_button_sets_the_second_run_beside_the_first(visit):
    page = visit("page=lessons")
    for lesson in builtin_lessons().values():
        go_to(page, "Lessons")
        page.locator(".sia-cards button", has_text=lesson.words["title"]).click()
        expect(shown(page, ".sia-lesson h2")).to_have_text(lesson.words["question"])
        settle(page)
        expect(page.get_by_role("button", name="Unpin")).to_have_count(0)
        first = command(page).inner_text()
        press(page, lesson.button)
        expect(page.get_by_role("button", name="Start the lesson again")).to_be_visible()
        expect(command(page)).not_to_have_text(first)
        settle(page)
        if lesson.page == "agents":
            expect(shown(page, ".sia-outcomes")).to_contain_text("Pinned, to")
            expect(shown(page, ".sia-difference")).to_contain_text(", now ")
            expect(shown(page, ".sia-clock")).not_to_contain_text("the end")
        expect(errors(page)).to_have_count(0)


def test_a_lessons_pin_outlasts_exploring_and_goes_when_it_starts_again(visit):
    page = visit("lesson=test-and-treat")
    press(page, "Start the programme")
    expect(shown(page, ".sia-outcomes")).to_contain_text("Pinned, to year 2050")
    expect(page.get_by_role("button", name="Start the lesson again")).to_be_visible()
    settle(page)
    for share in ("0.5", "1"):
        enter(page, "Whether the programme runs", share)
        expect(shown(page, ".sia-difference")).to_contain_text(f"0, now {share}")
    play_until(page, 1981)
    press(page, "Start the lesson again")
    expect(shown(page, ".sia-clock")).to_have_text("year 1980")
    expect(shown(page, ".sia-outcomes")).not_to_contain_text("Pinned")
    expect(command(page)).not_to_contain_text("--during")


def test_a_teachers_lesson_gives_a_student_the_same_run(visit, write):
    teacher = visit("agents=150&turnover=0.5&set.k=1.5&place.I=best-connected")
    line = copied(teacher)
    go_to(teacher, "Lessons")
    control(teacher, "Title").fill("Hubs")
    control(teacher, "Question").fill("<b>Who</b> starts it?")
    path = write(download(teacher, "Save the lesson"), "hubs.toml")

    student = visit("page=lessons")
    open_file(student, path)
    student.reload()
    expect(student.locator(".sia-lesson h2")).to_have_text("<b>Who</b> starts it?")
    assert sorted(copied(student).split(" --")) == sorted(line.split(" --"))


MENUS = {
    "agents": ["Living with HIV: who", "Engine", "Rule for a step", "Chart", "Network", "Model"],
    "equations": ["Show", "Kind of equations", "Model"],
    "heterogeneity": ["Network", "Model"],
    "compare": ["Equations to compare with"],
    "automaton": ["Network", "Model"],
}


@pytest.mark.parametrize("name", MENUS)
def test_every_choice_in_a_menu_works(visit, name):
    # Equations for lasting partners take seconds, so only the People page waits for them.
    fresh = "&turnover=inf" if name in ("heterogeneity", "equations") else ""
    page = visit(f"page={name}&agents=200&automaton.steps=3{fresh}")
    for label in MENUS[name]:
        first = control(page, label).input_value()
        values = control(page, label).locator("option").evaluate_all("all => all.map(o => o.value)")
        assert len(values) > 1
        for value in [*(each for each in values if each != first), first]:
            choose(page, label, value)
            assert errors(page).all_inner_texts() == [], (label, value)
            assert control(page, label).input_value() == value
            assert shown(page, ".sia-main canvas, .sia-orbit, .sia-main .sia-row").count()


def test_reload_back_and_a_bookmark_all_give_the_settings_that_were_on_screen(page, visit):
    enter(page, "Variance of partners", "20")
    enter(page, "Living with HIV", "100")
    line = copied(page)
    assert "negbin:m=4,var=20" in line
    assert "--init S=0.45 --init I=0.05" in line
    go_to(page, "Equations")
    bookmark = visit(page.url.partition("?")[2])
    expect(bookmark.locator("[aria-current]")).to_have_text("Equations")
    expect(command(bookmark)).to_contain_text("var=20")

    page.go_back()
    page.reload()
    expect(command(page)).to_have_text(f"siasim {line}")
    page.go_back()
    expect(page.locator(".sia-opening")).to_contain_text("970 without HIV")
    expect(control(page, "Variance of partners")).to_have_value("20")
    page.go_forward()
    expect(page.locator(".sia-opening")).to_contain_text("900 without HIV")


def test_an_address_that_names_a_file_is_refused_and_the_page_lives_on(visit, write):
    page = visit(f"network={write('ann,bob', 'private.csv')}&plot=x.png")
    expect(page.locator(".sia-error")).to_contain_text("An address cannot name a file")
    expect(page.locator(".sia-refusal")).to_contain_text("'plot'")
    choose(page, "Network", "ring")
    expect(errors(page)).to_have_count(0)
    play_until(page, 0.5)
